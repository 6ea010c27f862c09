import {
  runBatches,
  type Block,
  type Library,
  type Reporter,
  type RunContext,
  type SandboxRun,
} from '../engine/index.ts';

/** The context of a block that runs on a worker, away from its project. `why` ends the refusal of what it lacks there. */
export function detachedContext(
  block: Block,
  { content, sources = {} }: Partial<SandboxRun>,
  library: Library,
  reporter: Reporter,
  why: string,
): RunContext {
  const unavailable = (): never => {
    throw new Error(`"${block.title}" reads files or runs a diagram, which it cannot do ${why}.`);
  };
  return {
    ...reporter,
    library,
    scope: { folder: '' },
    content,
    sources,
    memo: async (_key, compute) => compute(),
    checkpoint: { load: () => undefined, save: () => undefined },
    pool: undefined,
    spread: (task, shared, batches, share) => Promise.resolve(runBatches(task, shared, batches, reporter, share)),
    interim: () => undefined,
    loadScript: unavailable,
    openFile: unavailable,
    subsystem: unavailable,
    check: unavailable,
    evaluate: unavailable,
  };
}
