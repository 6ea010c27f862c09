import { fileNameOf, listOf } from '../../engine/index.ts';
import { commit, isEdited, useDocument } from '../document/document-store.ts';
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

/** The last fingerprint seen of each file, and the paths already asked about. */
const seen = new Map<string, string>();
const asked = new Set<string>();

/** Each file that the diagram reads, and whether a block follows it. */
function dataFiles({ blocks }: RunState): Map<string, boolean> {
  const files = new Map<string, boolean>();
  for (const { check, run, stale } of blocks.values()) {
    for (const file of [...(check?.files ?? []), ...((!stale && run?.files) || [])])
      files.set(file, !!files.get(file) || check?.params.follow === true);
  }
  return files;
}

const markOf = (status: FileStatus): string => (status.state === 'file' ? status.fingerprint : status.state);

async function look(): Promise<void> {
  const { id, path, fingerprint } = useDocument.getState();
  const files = dataFiles(useRun.getState());
  const paths = [...files.keys(), ...(path ? [path] : [])];
  const statuses = paths.length ? await service.statFiles(paths) : [];
  if (useDocument.getState().id !== id) return;

  const changed = paths.filter((file, k) => {
    const [before, now] = [seen.get(file) ?? (file === path ? fingerprint : undefined), markOf(statuses[k])];
    seen.set(file, now);
    return before !== undefined && before !== now && before !== 'outside' && !(file === path && now === fingerprint);
  });
  for (const file of changed) {
    if (file === path) offerReload(path, seen.get(path) === 'missing');
    else if (files.get(file)) requestRun();
    else
      setBanner('data', {
        text: `"${fileNameOf(file)}" has changed on disk since it was read.`,
        actions: { 'Read it again': () => requestRun({ force: true }) },
      });
  }
  const outside = paths.filter((file, k) => statuses[k].state === 'outside' && !asked.has(file));
  for (const file of outside) asked.add(file);
  if (outside.length > 0) attempt(() => askForAccess(outside));
}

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
    if (before.busy && !run.busy && [...dataFiles(run).keys()].some((file) => !seen.has(file))) poll();
  });
  useDocument.subscribe((state, before) => {
    if (state.id !== before.id) for (const memory of [seen, asked]) memory.clear();
    if (state.id !== before.id || (state.fingerprint !== before.fingerprint && state.fingerprint)) setBanner('project');
  });
}
