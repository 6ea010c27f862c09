import { library } from '../../blocks/library.ts';
import { embedProject } from '../../document/index.ts';
import { fileNameOf, folderOf, newProject, parseProject, type Point, type Project } from '../../engine/index.ts';
import { placeBlock } from '../canvas/placing.ts';
import { closeDocument, commit, currentGraph, openDocument, useDocument } from '../document/document-store.ts';
import { useSelection } from '../document/selection.ts';
import { setBlockParams } from '../document/set-params.ts';
import { desktop, service, uploadFile, type OpenedFile } from '../platform/index.ts';
import { launchInfo } from '../shell/launch.ts';
import { askUser } from '../ui/dialogs.tsx';
import { chooseFile, pathInProject } from './choose-file.ts';
import { importData } from './import-data.tsx';
import { openUnsaved } from './open-unsaved.ts';
import { readProject } from './read-project.ts';
import { confirmClosing } from './save.ts';

export const openBlank = async (): Promise<void> =>
  openUnsaved(newProject(), (await launchInfo()).workingFolder, false);

export async function openExample(name: string): Promise<void> {
  const project = parseProject(await service.exampleText(name));
  await openUnsaved(project, (await launchInfo()).workingFolder, false);
}

export async function closeProject(): Promise<void> {
  if (await confirmClosing()) closeDocument();
}

export const openPath = async (path: string): Promise<void> => openChosen(await service.open(path));

export async function openChosen(file: OpenedFile | undefined): Promise<void> {
  if (!file) return;
  if (file.kind === 'data') return importData([file.path]);
  const { path } = file;
  const { project, fingerprint } = await readProject(path);
  if (path.startsWith(`${(await launchInfo()).scratchFolder}/`)) return openUnsaved(project, folderOf(path), false);
  if (!(await confirmClosing())) return;
  openDocument(project, { path, folder: folderOf(path), fingerprint });
  await service.rememberProject(path, project.title ?? fileNameOf(path));
}

/** Points the selected data block, or the only one, at another file. */
export async function replaceData(): Promise<void> {
  const { blocks } = currentGraph();
  const readers = Object.keys(blocks).filter((id) => blocks[id].type.startsWith('data.'));
  const selected = readers.filter((id) => useSelection.getState().blocks.includes(id));
  const [id, ...others] = selected.length > 0 ? selected : readers;
  if (id === undefined) throw new Error('This diagram reads no data file. Import one first.');
  if (others.length > 0)
    throw new Error('This diagram reads several files. Select the block whose file should change.');
  const file = await chooseFile('Choose the new data');
  if (file) setBlockParams(id, { path: pathInProject(file.path) });
}

const hasOutputs = ({ blocks }: Project): boolean =>
  Object.values(blocks).some(({ type }) => type === 'subsystem.output');

/** Uses a saved project as a block of this one. */
export async function insertProject(path: string, at?: Point): Promise<void> {
  const { project: other } = await readProject(path);
  if (!hasOutputs(other))
    throw new Error(
      `"${fileNameOf(path)}" has no Output block, so it has no ports. Add Input and Output blocks to it first.`,
    );
  const text = `A link to "${fileNameOf(path)}" follows later changes to that file. An embedded copy travels with this project.`;
  const answer = await askUser('Use the project as a block', text, ['Open it instead', 'Link', 'Embed']);
  if (answer === 'Open it instead') return openPath(path);
  const block = { type: 'subsystem.instance', title: other.title };
  if (answer === 'Link') placeBlock({ ...block, params: { path: pathInProject(path) } }, { at });
  if (answer !== 'Embed') return;
  const { project, subsystem } = embedProject(useDocument.getState().project, library, other, pathInProject(path));
  commit(project, answer + path);
  placeBlock({ ...block, params: { subsystem } }, { at }, answer + path);
}

/** A browser does not tell where a dropped file lies, so there it is copied beside the project. */
export async function openDropped(dropped: readonly File[], at?: Point): Promise<void> {
  const { open, path, folder } = useDocument.getState();
  const files: OpenedFile[] = [];
  for (const file of dropped)
    files.push(await service.open(desktop?.pathOfFile(file) ?? (await uploadFile(file, path ? folder : undefined))));
  const project = files.find(({ kind }) => kind === 'project');
  if (project)
    return open && hasOutputs((await readProject(project.path)).project)
      ? insertProject(project.path, at)
      : openChosen(project);
  // The samples of a COMTRADE record are read with its configuration.
  const paths = files.map((file) => file.path.toLowerCase());
  const records = files.filter((_, k) => !(paths[k].endsWith('.dat') && paths.includes(`${paths[k].slice(0, -3)}cfg`)));
  if (records.length > 0)
    await importData(
      records.map((file) => file.path),
      at,
    );
}
