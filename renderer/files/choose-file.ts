import { createElement } from 'react';
import { fileNameOf, joinPath, relativePath } from '../../engine/index.ts';
import { useDocument } from '../document/document-store.ts';
import { desktop, service, type OpenedFile } from '../platform/index.ts';
import { launchInfo } from '../shell/launch.ts';
import { askUser, showDialog } from '../ui/dialogs.tsx';
import { FilePicker } from './FilePicker.tsx';

/** Beside the project, unless it lives nowhere that the user would look. */
async function startingFolder(): Promise<string> {
  const { folder, path } = useDocument.getState();
  const { workingFolder, scratchFolder } = await launchInfo();
  return path || (folder && !folder.startsWith(scratchFolder)) ? folder : workingFolder;
}

export async function chooseFile(title: string): Promise<OpenedFile | undefined> {
  const folder = await startingFolder();
  if (desktop) return desktop.showOpenDialog({ title, defaultPath: folder });
  const path = await showDialog<string>((onAnswer) => createElement(FilePicker, { title, folder, onAnswer }));
  return path === undefined ? undefined : service.open(path);
}

/** A place to write to, which the user has agreed to overwrite if it is taken. */
export async function chooseDestination(title: string, proposed: string): Promise<string | undefined> {
  const folder = await startingFolder();
  const name = proposed.replace(/[\\/:*?"<>|]/g, '-');
  const extension = name.replace(/^.*\./, '');
  if (desktop)
    return desktop.showSaveDialog({
      title,
      defaultPath: joinPath(folder, name),
      filters: [{ name: extension.toUpperCase(), extensions: [extension] }],
    });
  const typed = await showDialog<string>((onAnswer) => createElement(FilePicker, { title, folder, name, onAnswer }));
  if (typed === undefined) return undefined;
  const path = fileNameOf(typed).includes('.') ? typed : `${typed}.${extension}`;
  await service.allow(path);
  const [{ state }] = await service.statFiles([path]);
  return state !== 'file' ||
    (await askUser('Replace the file?', `"${fileNameOf(path)}" exists already.`, ['Cancel', 'Replace'])) === 'Replace'
    ? path
    : undefined;
}

/** How the document names a file. Until it is saved it has no real home, so a file elsewhere keeps its whole path. */
export function pathInProject(file: string): string {
  const { folder, path } = useDocument.getState();
  const relative = relativePath(folder, file);
  return path || !relative.startsWith('../') ? relative : file;
}

export async function chooseProjectFile(): Promise<string | undefined> {
  const file = await chooseFile('Choose a file');
  return file && pathInProject(file.path);
}
