import { WorkerSandbox } from '../../blocks/script/sandbox/client.ts';
import { formatBytes, type Host } from '../../engine/index.ts';
import { childProcess } from './child-process.ts';
import { openNodeFile } from './node-files.ts';

export interface NodeHostOptions {
  /** The most memory that the script sandbox may hold, in bytes. Default: 2 GiB. */
  readonly scriptMemory?: number;
}

/** The engine's host on Node: it reads what the user's account can. Workers start when they are first needed. */
export function createNodeHost({ scriptMemory = 2 ** 31 }: NodeHostOptions = {}): Host {
  const sandbox = new WorkerSandbox(
    childProcess('script', {
      flags: [`--max-old-space-size=${Math.ceil(scriptMemory / 2 ** 20)}`],
      memoryBytes: scriptMemory,
      outOfMemory: `The script ran out of memory, of which it may use ${formatBytes(scriptMemory)}. Look for a list that grows without end, or work on fewer samples.`,
    }),
  );
  return { openFile: openNodeFile, sandbox, close: () => sandbox.close() };
}
