import type { CheckResult } from './checker.ts';
import type { Evaluation } from './evaluator.ts';
import type { Figure } from './figure.ts';
import type { JsonObject } from './json.ts';
import type { FileSource, Pool, Reporter } from './host.ts';
import type { Facts } from './kind.ts';
import type { Library } from './library.ts';
import type { Place } from './problem.ts';
import type { Graph } from './project.ts';
import type { Scope } from './scope.ts';
import type { Batches, Task } from './task.ts';

/** What `describe`, `infer` and `run` can all do. Whatever they read through it becomes part of the result's key. */
export interface BaseContext {
  readonly library: Library;
  /** The project the block lives in. */
  readonly scope: Scope;
  /** Reports a result that was repaired, fell back or is doubtful. */
  readonly warn: (message: string, place?: Place) => void;
  /** Opens an embedded file, or one relative to the project. */
  readonly openFile: (path: string) => Promise<FileSource>;
  /** One of the project's embedded definitions. */
  readonly subsystem: (name: string) => Graph;
  /** Type-checks a diagram inside the block. */
  readonly check: (graph: Graph, options?: InnerCheck) => Promise<CheckResult>;
}

export interface InnerCheck {
  /** Facts by `block.port`. A block with a given output is taken as it stands. */
  readonly given?: Readonly<Record<string, Facts>>;
  /** For a diagram that lives in another project. */
  readonly scope?: Scope;
}

export interface InnerEvaluation {
  /** Values by `block.port`. A block with a given output does not run. */
  readonly given?: Readonly<Record<string, unknown>>;
  readonly scope?: Scope;
  /** Runs only these blocks and what they need. */
  readonly targets?: readonly string[];
  /** Takes the inner progress, which otherwise becomes the block's own. */
  readonly progress?: (share: number) => void;
}

export interface DescribeContext extends BaseContext, Reporter {
  /** Caches work that only some parameters affect, such as parsing a file. `key` must name all that it depends on. */
  readonly memo: <T>(key: unknown, compute: () => T | Promise<T>) => Promise<T>;
  /** Evaluates a user's module and returns its exports. Works only in the sandbox. */
  readonly loadScript: (source: string) => Record<string, unknown>;
}

export interface InferContext<Content = unknown> extends BaseContext {
  /** What `describe` found. */
  readonly content: Content;
  /** Keeps the block from running. Say what was needed, what was given and what to change. */
  readonly error: (message: string, place?: Place) => void;
}

/** What a long run has found so far. */
export interface Interim {
  readonly figures: readonly Figure[];
  /** The parameters that end the run here. A stop in the window sets them, and so keeps this result. */
  readonly keep?: JsonObject;
}

/** `progress` throws once the work is cancelled, so a long loop should call it every few milliseconds. */
export interface RunContext<Content = unknown> extends DescribeContext {
  readonly content: Content;
  /** For each input, the titles of the blocks wired to it: names for legends and tables. */
  readonly sources: Readonly<Record<string, readonly string[]>>;
  /** Whether two inputs stem from different files of one sort, as a model and a record that it has not seen. */
  readonly areFromOtherFiles?: (port: string, other: string) => boolean;
  /** Evaluates a diagram inside the block, on the same cache. */
  readonly evaluate: (graph: Graph, options?: InnerEvaluation) => Promise<Evaluation>;
  readonly pool: Pool | undefined;
  /** Runs a search, on the workers once it proves long. The answer is that of `runBatches`, on any number of them. */
  readonly spread: <Shared, Item, Result, Answer>(
    task: Task<Shared, Item, Result>,
    shared: Shared,
    batches: Batches<Item, Result, Answer>,
    share?: () => number,
  ) => Promise<Answer>;
  readonly interim: (interim: Interim) => void;
  /**
   * State left by an earlier run of this block with the same parameters, on any inputs. It may be gone.
   * To stay pure, use it only after checking that it belongs to a prefix of today's inputs.
   */
  readonly checkpoint: { readonly load: () => unknown; readonly save: (state: unknown) => void };
}
