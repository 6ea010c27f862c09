import type { Json, JsonObject } from './json.ts';
import type { Description } from './block.ts';
import type { Place } from './problem.ts';

export interface FileSource {
  /** The last part of the path. */
  readonly name: string;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly fingerprint: string;
  bytes(): Promise<Uint8Array>;
  chunks(): AsyncIterable<Uint8Array>;
}

/** How work in another thread reports back, and learns that it is no longer wanted. */
export interface Reporter {
  readonly progress: (share: number) => void;
  readonly warn: (message: string, place?: Place) => void;
  readonly log: (line: string) => void;
  readonly cancelled: () => boolean;
}

export interface SandboxCall {
  readonly type: string;
  readonly params: JsonObject;
}

export interface SandboxRun extends SandboxCall {
  readonly inputs: Readonly<Record<string, unknown>>;
  readonly content: unknown;
  readonly sources: Readonly<Record<string, readonly string[]>>;
}

/** Calls a block's `describe` or `run` in a worker where users' scripts may be loaded. */
export interface Sandbox {
  describe(call: SandboxCall, reporter: Reporter): Promise<Description>;
  run(call: SandboxRun, reporter: Reporter): Promise<Record<string, unknown>>;
}

/** Runs a family's named job on workers, each with an engine of its own. */
export interface Pool {
  readonly size: number;
  run(job: string, shared: unknown, tasks: readonly Json[], reporter: Reporter): Promise<unknown[]>;
}

/** All that the engine needs of a platform. */
export interface Host {
  /** `path` has forward slashes. Rejects with a message for the user when the file cannot be read. */
  openFile(path: string): Promise<FileSource>;
  readonly sandbox?: Sandbox;
  readonly pool?: Pool;
  /** Ends the workers now. Idle ones never keep a program alive, so this is optional. */
  close?(): void;
}

export function memoryFile(name: string, content: Uint8Array, fingerprint: string): FileSource {
  return {
    name,
    size: content.length,
    fingerprint,
    bytes: () => Promise.resolve(content),
    async *chunks() {
      yield await Promise.resolve(content);
    },
  };
}
