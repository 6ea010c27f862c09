import { toBase64 } from '../../blocks/kinds/index.ts';
import { library } from '../../blocks/library.ts';
import { withProjectPaths } from '../../blocks/subsystem/index.ts';
import {
  completeProject,
  fileNameOf,
  folderOf,
  formatProject,
  isAbsolutePath,
  joinPath,
  messageOf,
  own,
  refuseOversized,
  relativePath,
  type EmbeddedFile,
  type Project,
} from '../../engine/index.ts';
import { documentName, isEdited, useDocument } from '../document/document-store.ts';
import { useRun } from '../evaluation/run-store.ts';
import { readFile, refusedAs, service, writeFile } from '../platform/index.ts';
import { launchInfo } from '../shell/launch.ts';
import { askUser } from '../ui/dialogs.tsx';
import { chooseDestination } from './choose-file.ts';
import { saveFileAs } from './save-file.ts';
import { exclusively } from './watch-files.ts';

export const projectText = (project: Project): string => formatProject(completeProject(project, library));

export function fileStem(): string {
  return documentName(useDocument.getState()).replace(/\.json$/i, '');
}

/** Resolves to whether the document is now on disk. */
export async function save(): Promise<boolean> {
  const { path, project } = useDocument.getState();
  if (path === null) return saveAs();
  const write = (overwrite: boolean): Promise<void> =>
    exclusively(async () => {
      const fingerprint = await writeFile(
        path,
        projectText(project),
        overwrite ? undefined : useDocument.getState().fingerprint,
      );
      useDocument.setState({ saved: project, fingerprint, gesture: undefined });
    });
  try {
    await write(false);
  } catch (error) {
    if (!refusedAs(error, 'changed')) throw failure(path, error);
    const text = `"${fileNameOf(path)}" was changed or removed by another program since you opened it.`;
    const answer = await askUser('The file has changed', text, ['Cancel', 'Overwrite', 'Save as…']);
    if (answer !== 'Overwrite') return answer === 'Save as…' && saveAs();
    await write(true).catch((cause) => Promise.reject(failure(path, cause)));
  }
  return true;
}

function failure(path: string, cause: unknown): Error {
  return new Error(
    `"${fileNameOf(path)}" was not saved. ${messageOf(cause)} Any earlier file is untouched and your work is still here; try Save as.`,
    { cause },
  );
}

/** The paths by which the document names files on disk. */
function diskPaths(project: Project): string[] {
  const paths = new Set<string>();
  withProjectPaths(project, library, (path) => (own(project.files, path) ? path : (paths.add(path), path)));
  return [...paths];
}

export async function saveAs(): Promise<boolean> {
  const path = await chooseDestination('Save the project', `${fileStem()}.json`);
  if (path === undefined) return false;
  const before = useDocument.getState();
  const folder = folderOf(path);
  const { scratchFolder } = await launchInfo();
  await service.allow(folder);

  // A dropped file waits in the scratch folder until its project has a home.
  const copies = new Map<string, string>();
  for (const file of diskPaths(before.project).map((name) => joinPath(before.folder, name))) {
    if (file.startsWith(`${scratchFolder}/`)) copies.set(file, await service.copyInto(file, folder).catch(() => file));
  }
  const moved = (project: Project): Project =>
    withProjectPaths(project, library, (name) => {
      const file = joinPath(before.folder, name);
      const stays = own(project.files, name) ?? (before.path !== null && isAbsolutePath(name) && !copies.has(file));
      return stays ? name : relativePath(folder, copies.get(file) ?? file);
    });

  await exclusively(async () => {
    const saved = moved(before.project);
    const fingerprint = await writeFile(path, projectText(saved)).catch((cause) =>
      Promise.reject(failure(path, cause)),
    );
    // The history moves too, or an undo would bring back paths that no longer lead anywhere.
    useDocument.setState(({ project, past, future }) => ({
      project: project === before.project ? saved : moved(project),
      past: past.map(moved),
      future: future.map(moved),
      ...{ saved, path, folder, fingerprint, gesture: undefined },
    }));
  });
  await service.rememberProject(path, before.project.title ?? fileNameOf(path));
  return true;
}

/** Writes one self-contained file, and leaves the document as it is. */
export async function saveWithData(): Promise<void> {
  const { project, folder } = useDocument.getState();
  // What the blocks read includes the files of linked projects, which the document itself does not name.
  const read = [...useRun.getState().blocks.values()].flatMap(({ check, run }) => [
    ...(check?.files ?? []),
    ...(run?.files ?? []),
  ]);
  const named = diskPaths(project);
  const files: Record<string, EmbeddedFile> = { ...project.files };
  const embedded = new Map<string, string>();
  for (const name of named) {
    const { bytes } = await readFile(joinPath(folder, name));
    embedded.set(
      name,
      own(files, fileNameOf(name)) ? `${Object.keys(files).length}/${fileNameOf(name)}` : fileNameOf(name),
    );
    files[embedded.get(name) ?? name] = { encoding: 'base64', data: toBase64(bytes) };
  }
  const indirect = read.map(({ file }) => file).find((file) => !named.some((name) => joinPath(folder, name) === file));
  if (indirect)
    throw new Error(
      `A linked project reads "${fileNameOf(indirect)}". Open its block and embed a copy, then save with data again.`,
    );
  const text = projectText({ ...withProjectPaths(project, library, (name) => embedded.get(name) ?? name), files });
  refuseOversized(text.length);
  await saveFileAs(`${fileStem()} with data.json`, text);
}

/** Resolves to whether the document may be closed. */
export async function confirmClosing(): Promise<boolean> {
  const state = useDocument.getState();
  if (!isEdited(state)) return true;
  const answer = await askUser('Save your changes?', `"${documentName(state)}" has changes that are not saved.`, [
    'Discard',
    'Cancel',
    'Save',
  ]);
  const closing = answer === 'Discard' || (answer === 'Save' && (await save()));
  // The window may be gone before the recovery file's own timer fires.
  if (closing) await service.removeStored('recovery', state.id).catch(() => undefined);
  return closing;
}
