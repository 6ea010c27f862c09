import { Cache } from './cache.ts';
import { checkGraph, type CheckResult } from './checker.ts';
import { evaluateGraph, type Evaluation, type GraphRun } from './evaluator.ts';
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

export type EvaluateOptions = CheckOptions & GraphRun;
export type Diagram = Graph & Pick<Project, 'files' | 'subsystems'>;

const DEFAULT_CACHE_BYTES = 2 * 2 ** 30;

/** Checks and evaluates diagrams. Results are cached, so after an edit only what lies downstream runs again. */
export class Engine {
  readonly cache: Cache;

  constructor(
    readonly library: Library,
    readonly host: Host,
    cacheBytes = DEFAULT_CACHE_BYTES,
  ) {
    this.cache = new Cache(cacheBytes);
  }

  check(project: Diagram, options: CheckOptions = {}): Promise<CheckResult> {
    return checkGraph(project, this.session(project, options));
  }

  evaluate(project: Diagram, options: EvaluateOptions = {}): Promise<Evaluation> {
    return evaluateGraph(project, this.session(project, options), options);
  }

  private session({ files, subsystems }: Diagram, { folder = '', cancelled = () => false }: CheckOptions): Session {
    const { library, host, cache } = this;
    return { library, host, cache, scope: { folder, files, subsystems }, cancelled, depth: 0 };
  }
}
