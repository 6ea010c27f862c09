import { fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { StartWorker, WorkerReport } from '../../engine/index.ts';

export interface ChildOptions {
  /** Where the built workers lie. Default: beside this module, as source or built. */
  readonly folder?: string;
  /** Flags for Node. */
  readonly flags?: readonly string[];
  /** The child kills itself when it holds more. */
  readonly memoryBytes?: number;
  /** The message for a child that ran out of memory. */
  readonly outOfMemory: string;
}

const KEPT_ERROR_CHARACTERS = 4000;

/** A worker runs users' scripts, so of the environment it gets only what the system needs to start Node. */
const LOADER_VARIABLE = /^(LD_LIBRARY_PATH|LD_PRELOAD|DYLD_(FALLBACK_)?LIBRARY_PATH|LIBPATH|NIX_LD\w*|SystemRoot)$/i;

const loaderVariables = (): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => LOADER_VARIABLE.test(name)));

/**
 * Runs `NAME.worker` in a process of its own. A thread would start sooner, but V8 answers some exhaustions of memory,
 * such as an array that grows without end, by aborting the whole process.
 */
export function childProcess(
  name: string,
  { folder, flags = [], memoryBytes = Infinity, outOfMemory }: ChildOptions,
): StartWorker {
  return ({ report, lost }) => {
    const fromSource = folder === undefined && import.meta.url.endsWith('.ts');
    const entry = join(folder ?? dirname(fileURLToPath(import.meta.url)), `${name}.worker.${fromSource ? 'ts' : 'js'}`);
    const loader = fromSource ? ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href] : [];
    const child = fork(entry, [String(memoryBytes)], {
      execArgv: [...loader, ...flags],
      env: loaderVariables(),
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    let errors = '';
    child.stderr?.on('data', (text: Buffer) => (errors = (errors + text.toString()).slice(0, KEPT_ERROR_CHARACTERS)));
    child.on('message', (message) => report(message as WorkerReport));
    child.on('error', (error) => lost(`The ${name} worker failed: ${error.message}.`));
    child.on('close', (code, signal) => {
      const exhausted = signal === 'SIGKILL' || /out of memory|invalid (size|array length)/i.test(errors);
      lost(
        exhausted
          ? outOfMemory
          : `The ${name} worker ended unexpectedly (${signal ?? `code ${code}`}). ${errors}`.trim(),
      );
    });
    return {
      send: (request) => void child.send(request as object, () => undefined),
      end: () => void child.kill('SIGKILL'),
      hold: (held) => {
        const handles = [child, child.channel, child.stderr] as (
          Partial<Pick<typeof child, 'ref' | 'unref'>> | null | undefined
        )[];
        for (const handle of handles) handle?.[held ? 'ref' : 'unref']?.();
      },
    };
  };
}
