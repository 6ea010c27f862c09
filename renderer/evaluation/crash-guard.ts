// A script that exhausts memory takes the whole page with it. A mark is therefore kept with the file service while a
// project with scripts runs, and a project that opens with its mark still there is not run.
import { library } from '../../blocks/library.ts';
import type { Project } from '../../engine/index.ts';
import type { DocumentState } from '../document/document-store.ts';
import { service } from '../platform/index.ts';
import { setBanner } from '../shell/Banners.tsx';
import { useRun } from './run-store.ts';

const WHY =
  'The window ended while this project was running its scripts, perhaps because one used up the memory. Live is off, so that you can mend it first.';

let seen: string | undefined;
let isHeld = false;
let mark: string | undefined;

/** A linked project may hold a script too. */
function mayHoldScripts(project: Project): boolean {
  return [project, ...Object.values(project.subsystems ?? {})].some(({ blocks }) =>
    Object.values(blocks).some(({ type, params }) => {
      const block = library.blocks.get(type);
      return block?.sandboxed ?? (block?.params.subsystem !== undefined && Boolean(params?.path));
    }),
  );
}

/** Call before a run. Resolves to whether its scripts must be held. A service that fails here stops no run. */
export async function guardScripts(state: DocumentState, isForced: boolean, resume: () => void): Promise<boolean> {
  // A recovery copy comes back under the id that it had.
  const key = state.path ?? state.id;
  const hasScripts = mayHoldScripts(state.project);
  if (state.id !== seen) {
    seen = state.id;
    await releaseGuard();
    isHeld = hasScripts && (await service.getStored('running', key).catch(() => null)) !== null;
    if (isHeld) useRun.setState({ paused: true });
    if (isHeld) setBanner('crash', { text: WHY, actions: { 'Run it anyway': resume } });
  }
  isHeld &&= useRun.getState().paused && !isForced;
  if (isHeld) return true;
  setBanner('crash');
  if (hasScripts && mark !== key) {
    await releaseGuard();
    await service.setStored('running', (mark = key), true).catch(() => undefined);
  }
  return false;
}

/** Call when the engine is idle again. */
export async function releaseGuard(): Promise<void> {
  const key = mark;
  mark = undefined;
  if (key !== undefined) await service.removeStored('running', key).catch(() => undefined);
}
