// From data files to a job's diagram, or to blocks in the open one.
import type { DataFile } from '../../blocks/jobs/index.ts';
import {
  fileNameOf,
  folderOf,
  joinPath,
  newProject,
  relativePath,
  type BlockEntry,
  type JsonObject,
  type Point,
} from '../../engine/index.ts';
import { jobBlockOf } from '../../figures/answer.ts';
import { placeBlock } from '../canvas/placing.ts';
import { useDocument, type DocumentState } from '../document/document-store.ts';
import { effectiveParams, setBlockParams } from '../document/set-params.ts';
import { ask } from '../evaluation/runner.ts';
import { askUser, showDialog } from '../ui/dialogs.tsx';
import { pathInProject } from './choose-file.ts';
import { ImportDialog, type ImportChoice, type ImportProps } from './ImportDialog.tsx';
import { inLikelyOrder } from './jobs.ts';
import { openUnsaved } from './open-unsaved.ts';
import { cautionOfSecondFile, usesOfSecondFile } from './second-file.ts';

const ADD = 'Add to the diagram';
const START_ANEW = 'Something else…';

const showImport = (props: Omit<ImportProps, 'onAnswer'>): Promise<ImportChoice | undefined> =>
  showDialog<ImportChoice>((onAnswer) => <ImportDialog {...props} onAnswer={onAnswer} />);

function readerBlock(path: string, { domain, params }: ImportChoice): BlockEntry {
  return { type: domain === 'time' ? 'data.file' : 'data.frequency-file', params: { ...params, path } };
}

/** The names of a record's channels, or none if the file holds no record. */
async function channelsOf(path: string, settings: JsonObject = {}): Promise<string[]> {
  const preview = await ask((api) => api.preview(path, settings)).catch(() => undefined);
  return preview?.domain === 'time' ? preview.columns.filter(({ isChannel }) => isChannel).map(({ name }) => name) : [];
}

/** Records of one plant have the same channels, though one may have a few more, such as a label. */
function areAlike(a: readonly string[], b: readonly string[]): boolean {
  const shared = a.filter((name) => b.includes(name)).length;
  return shared > 0 && shared === Math.min(a.length, b.length);
}

async function importTogether(given: readonly string[], at?: Point): Promise<void> {
  const paths = inLikelyOrder(given.map(fileNameOf)).map((k) => given[k]);
  const choice = await showImport({ paths, action: ADD, offersJobs: true });
  if (!choice) return;
  const { job, domain, params, purpose, truth } = choice;
  const folder = folderOf(choice.paths[0]);
  if (job) {
    const files = choice.paths.map((path): DataFile => {
      const relative = relativePath(folder, path);
      return { ...params, path: relative.startsWith('../') ? path : relative };
    });
    return openUnsaved(await ask((api) => api.plan({ job, domain, files, purpose, truth }, folder)), folder, true);
  }
  if (!useDocument.getState().open) await openUnsaved(newProject(), folder, false);
  for (const [k, path] of choice.paths.entries())
    placeBlock(readerBlock(pathInProject(path), choice), { at: k === 0 ? at : undefined });
}

/** Asks what a further record of the open job's plant is for. False if it is not one, or is wanted for something else. */
async function importIntoJob(path: string, state: DocumentState): Promise<boolean> {
  const main = state.open && state.trail.length === 0 ? jobBlockOf(state.project) : undefined;
  const reader = Object.values(state.project.blocks).find(({ type }) => type === 'data.file');
  if (main === undefined || !reader) return false;
  const { path: first, ...settings } = reader.params as unknown as DataFile;
  const { inputs = [], outputs = [], references, ...reading } = settings;
  const present = await channelsOf(path, reading);
  const needed = [...inputs, ...outputs];
  const isSameFile = joinPath(state.folder, first) === path;
  if (isSameFile || needed.length === 0 || !needed.every((name) => present.includes(name))) return false;
  const file = { ...settings, references: references?.filter((name) => present.includes(name)) ?? [] };
  const uses = usesOfSecondFile(main, { ...file, path: pathInProject(path) });
  const answer = await askUser(
    `What is ${fileNameOf(path)} for?`,
    `It has the channels of ${fileNameOf(first)}, and can join this diagram.${cautionOfSecondFile(main, fileNameOf(first))}`,
    [START_ANEW, ...[...uses.keys()].reverse()],
  );
  await uses.get(answer ?? '')?.();
  return answer !== START_ANEW;
}

export async function importData(paths: readonly string[], at?: Point): Promise<void> {
  if (paths.length === 1 && (await importIntoJob(paths[0], useDocument.getState()))) return;
  const [first, ...others] = paths.length > 1 ? await Promise.all(paths.map((path) => channelsOf(path))) : [[]];
  if (others.every((channels) => areAlike(first, channels))) return importTogether(paths, at);
  for (const [k, path] of paths.entries()) await importTogether([path], k === 0 ? at : undefined);
}

/** Shows the preview for a data block, and writes the choices back. */
export async function editColumns(id: string, file: string): Promise<void> {
  const initial = effectiveParams(useDocument.getState(), id);
  const choice = await showImport({ paths: [file], action: 'Apply', initial });
  if (choice) setBlockParams(id, choice.params);
}
