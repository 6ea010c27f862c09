import type { Values } from './block.ts';
import { checkGraph, portsOf, problemsOf, type CheckedBlock, type CheckResult } from './checker.ts';
import type { Interim } from './context.ts';
import { withAncestors } from './graph-order.ts';
import { keyOf } from './hash.ts';
import { mapValues } from './json.ts';
import { NOTHING, Pass } from './pass.ts';
import { Cancelled, type Issue, type Problem } from './problem.ts';
import { upstreamOf, type Graph } from './project.ts';
import { runInTurn } from './schedule.ts';
import type { Dependency } from './scope.ts';
import type { Session } from './session.ts';

export interface BlockResult {
  /** `blocked`: it did not run, because of the block named in `cause`. */
  readonly status: 'done' | 'failed' | 'blocked' | 'bypassed';
  readonly cause?: string;
  readonly inputs: Values;
  readonly outputs: Values;
  /** For each input, the titles of the blocks wired to it. */
  readonly sources: Readonly<Record<string, readonly string[]>>;
  /** For each output, a key that changes whenever its value may have. */
  readonly keys: Readonly<Record<string, string>>;
  /** Changes whenever the result may have. */
  readonly key: string;
  readonly cached: boolean;
  /** How long the computation took, also when this result came from the cache. */
  readonly milliseconds: number;
  readonly issues: readonly Issue[];
  readonly log: readonly string[];
  readonly dependencies: readonly Dependency[];
}

export interface Evaluation {
  readonly check: CheckResult;
  readonly blocks: ReadonlyMap<string, BlockResult>;
  readonly problems: readonly Problem[];
  readonly dependencies: readonly Dependency[];
  /** The value at `block.port`, if there is one. */
  readonly value: (address: string) => unknown;
}

export interface Observer {
  checked?(check: CheckResult): void | Promise<void>;
  /** A block began to compute, or moved on. `overall` is the share of the whole diagram. */
  progress?(block: string, share: number, overall: number): void;
  interim?(block: string, interim: Interim): void;
  /** Called again and again while only workers are at work. It may throw `Cancelled`. */
  waiting?(): void;
  /** Awaited, so that a worker can answer its messages between blocks. */
  finished?(block: string, result: BlockResult): void | Promise<void>;
}

export interface GraphRun {
  /** Values by `block.port`. A block with a given output does not run. */
  readonly given?: Values;
  /** Runs only these blocks and what they need. */
  readonly targets?: readonly string[];
  readonly observer?: Observer;
}

export async function evaluateGraph(
  graph: Graph,
  session: Session,
  { given = {}, targets, observer }: GraphRun = {},
): Promise<Evaluation> {
  const check = await checkGraph(
    graph,
    session,
    mapValues(given, (value) => session.library.factsOf(value)),
  );
  await observer?.checked?.(check);
  const wanted = targets && withAncestors(withoutWiresInto(graph, given), targets);
  const ids = [...check.blocks.keys()].filter((id) => !wanted || wanted.has(id));
  const pass = new Pass(graph, session, evaluateGraph);
  await runInTurn<BlockResult>({
    ids,
    upstreamOf: (id) => (portsOf(given, id) ? [] : upstreamOf(graph.blocks[id])),
    start: (id, leave) => {
      if (session.cancelled()) throw new Cancelled();
      const supplied = portsOf(given, id);
      if (supplied)
        return Promise.resolve({ ...NOTHING, status: 'done', outputs: supplied, keys: mapValues(supplied, keyOf) });
      return pass.resultOf(id, check.blocks.get(id) as CheckedBlock, {
        progress: (share) => observer?.progress?.(id, share, (pass.results.size + share) / ids.length),
        interim: (interim) => observer?.interim?.(id, interim),
        leave,
      });
    },
    finish: (id, result) => {
      pass.results.set(id, result);
      return observer?.finished?.(id, result);
    },
    waiting: () => {
      if (session.cancelled()) throw new Cancelled();
      observer?.waiting?.();
    },
  });
  // In the diagram's order, whichever branch ended first.
  const blocks = new Map(ids.map((id) => [id, pass.results.get(id) as BlockResult]));
  return {
    check,
    blocks,
    problems: problemsOf(blocks),
    dependencies: [...check.dependencies, ...[...blocks.values()].flatMap((result) => result.dependencies)],
    value: (address) => pass.valueAt(address),
  };
}

function withoutWiresInto(graph: Graph, given: Values): Graph {
  return { blocks: mapValues(graph.blocks, (entry, id) => (portsOf(given, id) ? { type: entry.type } : entry)) };
}
