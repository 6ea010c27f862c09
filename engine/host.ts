import type { JsonObject } from './json.ts';
import type { Description, Values } from './block.ts';
import type { Place } from './problem.ts';
import type { Graph } from './project.ts';
import type { Scope } from './scope.ts';

export interface FileSource {
  /** The last part of the path. */
  readonly name: string;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly fingerprint: string;
  bytes(): Promise<Uint8Array>;
  /** A source may read each chunk into `scratch`, over the one before. */
  chunks(scratch?: Uint8Array): AsyncIterable<Uint8Array>;
  /** Opens another file of the same folder, for a format that comes as two. */
  readonly beside?: (name: string) => Promise<FileSource>;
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
  /** In place of the block's `run`: one item of a task that it spreads. */
  readonly task?: { readonly name: string; readonly item: unknown };
}

/** Calls a block's `describe` or `run` in a worker where users' scripts may be loaded. */
export interface Sandbox {
  describe(call: SandboxCall, reporter: Reporter): Promise<Description>;
  run(call: SandboxRun, reporter: Reporter): Promise<Record<string, unknown>>;
}

/** What all the trials of a study share. Plain data. */
export interface TrialPlan {
  readonly graph: Graph;
  readonly scope: Scope;
  /** By `block.port`: the results of the stages that ran once. */
  readonly given: Values;
  /** For each output to collect, its `block.port`. */
  readonly results: Readonly<Record<string, string>>;
}

export interface TrialOutcome {
  /** Absent when the trial failed. */
  readonly outputs?: Values;
  readonly error?: string;
  readonly warnings: readonly string[];
}

export interface TrialWatcher {
  readonly cancelled: () => boolean;
  /** Called once for each trial, in any order. If it throws, so does the run. */
  readonly finished: (index: number, outcome: TrialOutcome) => void;
}

/** Evaluates one diagram under many settings, on workers that each have an engine of their own. */
export interface Pool {
  /** Whether the workers have this type of block. */
  knows(type: string): boolean;
  /** Each trial is a set of values by `block.param`. */
  run(plan: TrialPlan, trials: readonly JsonObject[], watcher: TrialWatcher): Promise<void>;
}

/** The same workers, for work that has proved long. */
export interface Crew {
  readonly size: number;
  /** How many milliseconds work may take in the engine's own thread. */
  readonly patience: number;
  /** How many milliseconds must be left of it for a move to pay. */
  readonly worthMoving: number;
  /** The engine's thread also serves a window, so long work moves even where it ends no sooner. */
  readonly freesThread: boolean;
  knows(type: string): boolean;
  knowsTask(name: string): boolean;
  runTask(name: string, shared: unknown, item: unknown, reporter: Reporter): Promise<unknown>;
  runBlock(call: SandboxRun, reporter: Reporter): Promise<Values>;
}

/** Bytes by name, which outlive the program. */
export interface ResultStore {
  /** Changes whenever the code of any block may have. */
  readonly build: string;
  list(): Promise<readonly string[]>;
  /** Undefined for an entry that is absent or damaged. */
  read(name: string): Promise<Uint8Array | undefined>;
  write(name: string, bytes: Uint8Array): Promise<void>;
}

/** All that the engine needs of a platform. */
export interface Host {
  /** `path` has forward slashes. Rejects with a message for the user when the file cannot be read. */
  openFile(path: string): Promise<FileSource>;
  readonly sandbox?: Sandbox;
  readonly pool?: Pool;
  readonly crew?: Crew;
  readonly store?: ResultStore;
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
