import { availableParallelism } from 'node:os';
import { WorkerSandbox } from '../../runtime/sandbox/client.ts';
import { WorkerPool } from '../../runtime/pool/client.ts';
import { formatBytes, type Host, type Library } from '../../engine/index.ts';
import { childProcess } from './child-process.ts';
import { openNodeFile } from './node-files.ts';

export interface NodeHostOptions {
  /** The most memory that a script may hold, in bytes. Default: 2 GiB. */
  readonly scriptMemory?: number;
  /** How many workers share the trials of studies and the candidates of searches; 0 runs them in this thread. Default: one for each core, up to 16. */
  readonly workers?: number;
  /** The folder of `script.worker.js` and `study.worker.js`, for a program that bundles this library. */
  readonly workerFolder?: string;
}

const usualWorkers = (): number => Math.min(availableParallelism(), 16);

/**
 * Workers fill every core, so what V8 does in the background comes out of the trials. Each collects its own garbage,
 * and on Node 20, whose flag this is, optimises only code that is truly hot.
 */
const STUDY_FLAGS = [
  '--single-threaded-gc',
  ...(process.versions.v8.startsWith('11.3.') ? ['--interrupt-budget=1000000'] : []),
];

/** A worker takes half a second to start and longer to warm up, so only work with seconds to go gains by moving. */
const HABITS = { patience: 500, worthMoving: 3000, freesThread: false };

/** A host whose workers take on the blocks and tasks of `library`, which may be a part of the built-in one. */
export function workerHost(
  library: Library,
  { scriptMemory = 2 ** 31, workers = usualWorkers(), workerFolder: folder }: NodeHostOptions = {},
): Host {
  const sandbox = new WorkerSandbox(
    childProcess('script', {
      folder,
      flags: [`--max-old-space-size=${Math.ceil(scriptMemory / 2 ** 20)}`],
      memoryBytes: scriptMemory,
      outOfMemory: `The script ran out of memory, of which it may use ${formatBytes(scriptMemory)}. Look for a list that grows without end, or work on fewer samples.`,
    }),
    { size: Math.max(1, workers), spare: 0, patience: HABITS.patience },
  );
  const outOfMemory = 'The work ran out of memory. Make it smaller, or use fewer workers.';
  const pool =
    workers > 0
      ? new WorkerPool(childProcess('study', { folder, flags: STUDY_FLAGS, outOfMemory }), workers, library, HABITS)
      : undefined;
  return {
    openFile: openNodeFile,
    sandbox,
    pool,
    crew: pool,
    close: () => {
      sandbox.close();
      pool?.close();
    },
  };
}
