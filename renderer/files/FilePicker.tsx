import { ArrowUp, File, Folder, FolderPlus } from 'lucide-react';
import { useCallback, useEffect, useState, type ReactNode } from 'react';
import { formatBytes, joinPath, messageOf } from '../../engine/index.ts';
import { TextEntry } from '../inspector/TextEntry.tsx';
import { service, type FolderEntry, type FolderListing, type NamedFolder } from '../platform/index.ts';
import { Modal } from '../ui/dialogs.tsx';
import { IconButton } from '../ui/IconButton.tsx';

interface Props {
  readonly title: string;
  readonly folder: string;
  /** The proposed name, when saving. */
  readonly name?: string;
  readonly onAnswer: (path?: string) => void;
}

/** Stands in for the system's file dialogs in a browser. */
export function FilePicker({ title, folder, name: proposed, onAnswer }: Props): ReactNode {
  const [listing, setListing] = useState<FolderListing>();
  const [places, setPlaces] = useState<NamedFolder[]>([]);
  const [name, setName] = useState(proposed ?? '');
  const [fault, setFault] = useState<string>();
  const saving = proposed !== undefined;

  const show = useCallback((path: string | Promise<string>): void => {
    setFault(undefined);
    Promise.resolve(path)
      .then((whole) => service.listFolder(whole))
      .then(setListing, (error) => setFault(messageOf(error)));
  }, []);
  useEffect(() => {
    show(folder);
    service.places().then(setPlaces, () => undefined);
  }, [folder, show]);

  const here = listing?.path ?? folder;
  const enter = ({ path }: FolderEntry): void => {
    show(path);
    if (!saving) setName('');
  };
  const accept = (): void => {
    const subfolder = listing?.entries.find((entry) => entry.isFolder && entry.name === name);
    if (subfolder) enter(subfolder);
    else if (name.trim()) onAnswer(joinPath(here, name.trim()));
  };
  const makeFolder = (): void => {
    if (!name.trim() || name === proposed)
      return setFault("Type the new folder's name below, then press this button again.");
    show(service.makeFolder(here, name.trim()));
    setName(proposed ?? '');
  };
  const footer = (
    <>
      <input
        aria-label="File name"
        placeholder="File name"
        autoFocus
        value={name}
        onFocus={({ target }) => target.select()}
        onChange={({ target }) => setName(target.value)}
        onKeyDown={({ key }) => key === 'Enter' && accept()}
      />
      <button className="button" onClick={() => onAnswer()}>
        Cancel
      </button>
      <button className="button primary" disabled={!name.trim()} onClick={accept}>
        {saving ? 'Save' : 'Open'}
      </button>
    </>
  );
  return (
    <Modal title={title} className="medium picker" onClose={onAnswer} footer={footer}>
      <div className="picker-path">
        <IconButton
          icon={ArrowUp}
          label="Up one folder"
          disabled={!listing?.parent}
          onClick={() => show(listing?.parent ?? here)}
        />
        <TextEntry aria-label="Folder" text={here} onCommit={(path) => show(joinPath(here, path))} />
        {saving && <IconButton icon={FolderPlus} label="New folder" onClick={makeFolder} />}
      </div>
      {fault && <p className="field-fault">{fault}</p>}
      <div className="picker-panes">
        <div>
          {places.map((place) => (
            <button key={place.name} className="menu-item" title={place.path} onClick={() => show(place.path)}>
              {place.name}
            </button>
          ))}
        </div>
        <div className="picker-files">
          {listing?.entries.map((entry) => (
            <button
              key={entry.path}
              className="menu-item"
              aria-pressed={entry.name === name}
              onClick={() => (entry.isFolder ? enter(entry) : setName(entry.name))}
              onDoubleClick={() => !entry.isFolder && onAnswer(entry.path)}
            >
              {entry.isFolder ? <Folder /> : <File />}
              <span>{entry.name}</span>
              {!entry.isFolder && <kbd>{formatBytes(entry.size)}</kbd>}
            </button>
          ))}
          {listing?.entries.length === 0 && <p className="empty">This folder is empty.</p>}
          {!!listing?.omitted && <p className="empty">{listing.omitted} more are not listed. Type the name.</p>}
        </div>
      </div>
    </Modal>
  );
}
