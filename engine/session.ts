import type { Cache } from './cache.ts';
import { checkGraph } from './checker.ts';
import type { BaseContext, DescribeContext, InferContext } from './context.ts';
import { hashOf } from './hash.ts';
import type { Host, Sandbox } from './host.ts';
import type { Flights } from './flights.ts';
import type { KeptResults } from './kept-results.ts';
import type { Library } from './library.ts';
import { Cancelled, distinctIssues, issueOf, type Issue } from './problem.ts';
import { Reader, unchanged, type Dependency, type Scope } from './scope.ts';

/** What one pass over one diagram works with. */
export interface Session {
  readonly library: Library;
  readonly host: Host;
  readonly cache: Cache;
  readonly kept?: KeptResults;
  /** Kept results are replaced, not read. */
  readonly afresh?: boolean;
  /** Where set, runs may outlive this evaluation. */
  readonly flights?: Flights;
  readonly scope: Scope;
  readonly cancelled: () => boolean;
  /** How many diagrams enclose this one. */
  readonly depth: number;
}

const MAX_DEPTH = 16;
const MAX_LOG_LINES = 500;

export function innerSession(session: Session, scope = session.scope): Session {
  if (session.depth >= MAX_DEPTH) {
    throw new Error(`Subsystems nest deeper than the limit of ${MAX_DEPTH} levels. Check that none includes itself.`);
  }
  return { ...session, scope, depth: session.depth + 1 };
}

export function sandboxOf({ host }: Session): Sandbox {
  if (host.sandbox) return host.sandbox;
  throw new Error('This block runs a script, and the engine was given a host without a sandbox.');
}

/**
 * Gathers what one call of a block's code reads and reports. Every block of every run comes through here, so the
 * contexts are built by assignment: spreading one and adding fields is several times slower.
 */
export class Call {
  readonly reader: Reader;
  readonly issues: Issue[] = [];
  readonly log: string[] = [];

  constructor(private readonly session: Session) {
    this.reader = new Reader(session.host, session.scope);
  }

  baseContext(): BaseContext {
    const { session, reader } = this;
    return {
      library: session.library,
      scope: session.scope,
      warn: (message, place) => void this.issues.push({ severity: 'warning', message, ...place }),
      openFile: (path) => reader.openFile(path),
      subsystem: (name) => reader.subsystem(name),
      check: async (graph, options) => {
        const inner = innerSession(session, options?.scope);
        const result = await checkGraph(graph, inner, options?.given);
        reader.adopt(result.dependencies, inner.scope);
        return result;
      },
    };
  }

  inferContext(content: unknown): InferContext {
    const error: InferContext['error'] = (message, place) =>
      void this.issues.push({ severity: 'error', message, ...place });
    return Object.assign(this.baseContext(), { content, error });
  }

  workContext(onProgress?: (share: number) => void): DescribeContext {
    const { cache, cancelled } = this.session;
    const work: Omit<DescribeContext, keyof BaseContext> = {
      cancelled,
      progress: (share) => {
        if (cancelled()) throw new Cancelled();
        onProgress?.(share);
      },
      log: (line) => {
        if (this.log.length < MAX_LOG_LINES) this.log.push(line);
        else this.log[MAX_LOG_LINES] = `Only the first ${MAX_LOG_LINES} lines are kept.`;
      },
      memo: async <T>(key: unknown, compute: () => T | Promise<T>): Promise<T> => {
        const name = hashOf(['memo', key]);
        const known = cache.get(name) as { value: T } | undefined;
        if (known) return known.value;
        const value = await compute();
        cache.set(name, { value });
        return value;
      },
      loadScript: () => {
        throw new Error(
          'Scripts load only in the sandbox. Mark the block as sandboxed, or its input as carrying a script.',
        );
      },
    };
    return Object.assign(this.baseContext(), work);
  }
}

/** The end of a call, good or bad. Failures are cached too, so that an edit elsewhere does not repeat a slow one. */
export interface Outcome<T> {
  /** Names the result: the call, everything it read, and what it warned of. */
  readonly key: string;
  readonly value?: T;
  readonly issues: readonly Issue[];
  readonly log: readonly string[];
  readonly dependencies: readonly Dependency[];
  readonly milliseconds: number;
}

export async function cachedCall<T>(
  session: Session,
  key: string,
  compute: (call: Call) => Promise<T | undefined>,
  kept?: KeptResults,
): Promise<Outcome<T> & { readonly cached: boolean }> {
  const known = session.cache.get(key) as Outcome<T> | undefined;
  if (known && (await unchanged(known.dependencies, session.scope))) return { cached: true, ...known };
  const stored = kept && !session.afresh ? await kept.get<T>(key) : undefined;
  if (stored) {
    session.cache.set(key, stored);
    return { cached: true, ...stored };
  }
  const call = new Call(session);
  const started = performance.now();
  const value = await compute(call).catch((error: unknown) => {
    // Whatever a cancelled call ends with says nothing about the block.
    if (session.cancelled()) throw new Cancelled();
    return void call.issues.push(issueOf(error));
  });
  const { dependencies } = call.reader;
  const issues = distinctIssues(call.issues);
  const outcome = {
    // A study that lost trials to a time limit says so, and what follows from it must not serve a whole one.
    key: hashOf([key, dependencies.map(({ fingerprint }) => fingerprint).sort(), issues.map(({ message }) => message)]),
    value,
    issues,
    log: call.log,
    dependencies,
    milliseconds: performance.now() - started,
  };
  session.cache.set(key, outcome);
  if (kept) await kept.offer(key, outcome);
  return { cached: false, ...outcome };
}
