import { create } from 'zustand';
import { hasError, type Issue, type JsonObject, type Problem } from '../../engine/index.ts';
import { INTERIM_VIEW, type CheckReport, type EngineEvent, type RunReport } from './reports.ts';

export interface BlockState {
  readonly check?: CheckReport;
  readonly run?: RunReport;
  /** The run belongs to an earlier form of the diagram. */
  readonly stale: boolean;
  readonly thumbnail?: string;
}

export interface Working {
  readonly share: number;
  /** The parameters that end the run at what it has found so far. */
  readonly keep?: JsonObject;
}

export interface RunState {
  readonly blocks: ReadonlyMap<string, BlockState>;
  /** The blocks at work. */
  readonly running: ReadonlyMap<string, Working>;
  readonly busy: boolean;
  readonly paused: boolean;
}

export const useRun = create<RunState>(() => ({ blocks: new Map(), running: new Map(), busy: false, paused: false }));

const UNSEEN: BlockState = { stale: true };
export const stateOf = ({ blocks }: RunState, id: string): BlockState => blocks.get(id) ?? UNSEEN;

/** The block is at work, and its view is what it has found so far. */
export const showsInterim = (run: RunState, id: string): boolean =>
  run.running.has(id) && stateOf(run, id).run?.views[0] === INTERIM_VIEW;

/** An unchanged report keeps its identity, so that only the blocks that changed are drawn again. */
const reuse = <T>(old: T | undefined, fresh: T): T =>
  old !== undefined && JSON.stringify(old) === JSON.stringify(fresh) ? old : fresh;

export function applyEvents(events: readonly EngineEvent[]): void {
  let { blocks: known } = useRun.getState();
  const running = new Map(useRun.getState().running);
  let blocks = new Map(known);
  const update = (id: string, change: Partial<BlockState>): void => {
    const old = known.get(id) ?? UNSEEN;
    const same = Object.entries(change).every(([key, value]) => old[key as keyof BlockState] === value);
    blocks.set(id, same ? old : { ...old, ...change });
  };
  for (const event of events) {
    known = blocks;
    if (event.type === 'checked') {
      blocks = new Map();
      for (const id of running.keys()) if (!event.blocks.has(id)) running.delete(id);
      for (const [id, check] of event.blocks) update(id, { check: reuse(known.get(id)?.check, check) });
    } else if (event.type === 'progress') {
      if (event.block !== undefined) running.set(event.block, { ...running.get(event.block), share: event.share });
    } else if (event.type === 'interim') {
      running.set(event.block, { share: running.get(event.block)?.share ?? 0, keep: event.keep });
      update(event.block, { run: event.report, stale: true });
    } else if (event.type === 'finished') {
      running.delete(event.block);
      update(event.block, { run: reuse(known.get(event.block)?.run, event.report), stale: false });
    } else if (known.has(event.block)) {
      update(event.block, { thumbnail: event.svg });
    }
  }
  useRun.setState({ blocks, running });
}

export function markStale(ids: ReadonlySet<string>): void {
  useRun.setState(({ blocks, running }) => ({
    running: new Map([...running].filter(([id]) => !ids.has(id))),
    blocks: new Map(
      [...blocks].map(([id, state]) => [id, ids.has(id) && !state.stale ? { ...state, stale: true } : state]),
    ),
  }));
}

const NO_ISSUES: readonly Issue[] = [];

export function issuesOf({ check, run, stale }: BlockState): readonly Issue[] {
  return (stale || !run ? check?.issues : run.issues) ?? NO_ISSUES;
}

export function problemsOf(blocks: RunState['blocks']): Problem[] {
  const problems = [...blocks].flatMap(([block, state]) => issuesOf(state).map((issue) => ({ block, ...issue })));
  return problems.sort((a, b) => a.severity.localeCompare(b.severity));
}

export type Status = 'waiting' | 'running' | 'done' | 'cached' | 'warning' | 'error' | 'blocked' | 'bypassed';

export function statusOf(state: BlockState, running: boolean): Status {
  const issues = issuesOf(state);
  if (running) return 'running';
  if (hasError(issues)) return 'error';
  if (state.stale || !state.run) return 'waiting';
  if (state.run.status === 'blocked' || state.run.status === 'bypassed') return state.run.status;
  return issues.length > 0 ? 'warning' : state.run.cached ? 'cached' : 'done';
}
