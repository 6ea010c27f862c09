import { fileNameOf, listOf } from '../../engine/index.ts';
import { markOfFile } from '../../engine/scope.ts';
import { commit, isEdited, useDocument } from '../document/document-store.ts';
import type { ReadFile } from '../evaluation/reports.ts';
import { useRun, type RunState } from '../evaluation/run-store.ts';
import { requestRun } from '../evaluation/runner.ts';
import { service, type FileStatus } from '../platform/index.ts';
import { setBanner } from '../shell/Banners.tsx';
import { askUser } from '../ui/dialogs.tsx';
import { attempt } from '../ui/notices.ts';
import { readProject } from './read-project.ts';

const POLL_INTERVAL = 1000;

let queue: Promise<unknown> = Promise.resolve();

/** Saves and looks at the disk take turns, so that our own save is never taken for another program's. */
export function exclusively<T>(work: () => Promise<T>): Promise<T> {
  const done = queue.then(work);
  queue = done.catch(() => undefined);
  return done;
}

/** The state of each file that the user was last told of, so that no change is announced twice. */
const announced = new Map<string, string>();

function isNews(file: string, status: FileStatus): boolean {
  const mark = status.state === 'file' ? status.fingerprint : status.state;
  const known = announced.get(file) === mark;
  announced.set(file, mark);
  return !known;
}

/** Each file that the diagram read, and whether its block follows it. */
function dataFiles({ blocks }: RunState): (ReadFile & { readonly follow: boolean })[] {
  return [...blocks.values()].flatMap(({ check, run, stale }) =>
    [...(check?.files ?? []), ...((!stale && run?.files) || [])].map((read) => ({
      ...read,
      follow: check?.params.follow === true,
    })),
  );
}

async function look(): Promise<void> {
  const { id, path, fingerprint } = useDocument.getState();
  const run = useRun.getState();
  const files = run.busy ? [] : dataFiles(run).sort((a, b) => Number(b.follow) - Number(a.follow));
  const paths = [...files.map(({ file }) => file), ...(path ? [path] : [])];
  const statuses = paths.length ? await service.statFiles(paths) : [];
  if (useDocument.getState().id !== id) return;

  const project = statuses.at(files.length);
  if (path && project && isNews(`project ${path}`, project) && fingerprintIn(project) !== (fingerprint ?? undefined))
    offerReload(path, project.state === 'missing');
  // A run that began meanwhile reads the files anew.
  if (useRun.getState().busy || useRun.getState().blocks !== run.blocks) return;
  const outside: string[] = [];
  files.forEach(({ file, fingerprint: read, follow }, k) => {
    const status = statuses[k];
    if (!isNews(file, status)) return;
    if (status.state === 'outside') outside.push(file);
    else if (markOfFile(file, fingerprintIn(status)) === read) return;
    else if (follow) requestRun();
    else
      setBanner('data', {
        text: `"${fileNameOf(file)}" has changed on disk since it was read.`,
        actions: { 'Read it again': () => requestRun({ force: true }) },
      });
  });
  if (outside.length > 0) attempt(() => askForAccess(outside));
}

const fingerprintIn = (status: FileStatus): string | undefined =>
  status.state === 'file' ? status.fingerprint : undefined;

function offerReload(path: string, missing: boolean): void {
  if (missing) {
    useDocument.setState({ saved: null, fingerprint: null });
    return setBanner('project', {
      text: `"${fileNameOf(path)}" is no longer on disk. Save to write it again.`,
      actions: { Close: () => undefined },
    });
  }
  const reload = async (): Promise<void> => {
    const { project, fingerprint } = await readProject(path);
    commit(project);
    useDocument.setState({ saved: project, fingerprint });
  };
  const warning = isEdited(useDocument.getState()) ? ' Reloading replaces your changes; Undo brings them back.' : '';
  setBanner('project', {
    text: `"${fileNameOf(path)}" was changed by another program.${warning}`,
    actions: { Reload: reload, 'Keep mine': () => useDocument.setState({ saved: null }) },
  });
}

export async function askForAccess(files: readonly string[]): Promise<void> {
  const text = `This project reads ${listOf(files.map((file) => `"${file}"`))}, outside its own folder.`;
  if ((await askUser('Allow access?', text, ['Refuse', 'Allow'])) !== 'Allow') return;
  await Promise.all(files.map((file) => service.allow(file)));
  requestRun();
}

/** Notices changes on disk, and files that the project may not read yet. */
export function watchFiles(): void {
  let looking = false;
  const poll = (): void => {
    if (looking) return;
    looking = true;
    // A service that does not answer is reported when the user next needs it.
    void exclusively(look)
      .catch(() => undefined)
      .finally(() => (looking = false));
  };
  setInterval(poll, POLL_INTERVAL);
  useRun.subscribe((run, before) => {
    if (run.busy && !before.busy) setBanner('data');
    if (before.busy && !run.busy && dataFiles(run).some(({ file }) => !announced.has(file))) poll();
  });
  useDocument.subscribe((state, before) => {
    if (state.id !== before.id) announced.clear();
    if (state.id !== before.id || (state.fingerprint !== before.fingerprint && state.fingerprint)) setBanner('project');
  });
}
