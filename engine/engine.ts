import { Cache } from './cache.ts';
import { checkGraph, type CheckResult } from './checker.ts';
import { evaluateGraph, type Evaluation, type GraphRun } from './evaluator.ts';
import type { Flights } from './flights.ts';
import { KeptResults } from './kept-results.ts';
import type { Host } from './host.ts';
import type { Library } from './library.ts';
import type { Graph, Project } from './project.ts';
import type { Session } from './session.ts';

export interface CheckOptions {
  /** The folder that the project's paths are relative to. */
  readonly folder?: string;
  /** Polled while working; once it is true, the call rejects with `Cancelled`. */
  readonly cancelled?: () => boolean;
}

export interface EvaluateOptions extends CheckOptions, GraphRun {
  /** Computes again what the host's store has kept. */
  readonly afresh?: boolean;
  /** Lets runs that have moved to a worker go on after a cancellation, for the next evaluation to take over. */
  readonly flights?: Flights;
}

export type Diagram = Graph & Pick<Project, 'files' | 'subsystems'>;

const DEFAULT_CACHE_BYTES = 2 * 2 ** 30;

/** Checks and evaluates diagrams. Results are cached, so after an edit only what lies downstream runs again. */
export class Engine {
  readonly cache: Cache;
  private readonly kept?: KeptResults;

  constructor(
    readonly library: Library,
    readonly host: Host,
    cacheBytes = DEFAULT_CACHE_BYTES,
  ) {
    this.cache = new Cache(cacheBytes);
    this.kept = host.store && new KeptResults(host.store);
  }

  check(project: Diagram, options: CheckOptions = {}): Promise<CheckResult> {
    return checkGraph(project, this.session(project, options));
  }

  evaluate(project: Diagram, options: EvaluateOptions = {}): Promise<Evaluation> {
    return evaluateGraph(project, this.session(project, options), options);
  }

  private session({ files, subsystems }: Diagram, options: EvaluateOptions): Session {
    const { folder = '', cancelled = () => false, afresh, flights } = options;
    const { library, host, cache, kept } = this;
    return { library, host, cache, kept, afresh, flights, scope: { folder, files, subsystems }, cancelled, depth: 0 };
  }
}
