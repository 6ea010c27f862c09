import type { Block, Values } from './block.ts';
import {
  checkGraph,
  gatherInputs,
  inferFacts,
  portsOf,
  problemsOf,
  type CheckedBlock,
  type CheckResult,
} from './checker.ts';
import type { RunContext } from './context.ts';
import { withAncestors } from './graph-order.ts';
import { hashOf, keyOf, rememberKey } from './hash.ts';
import { mapValues, own } from './json.ts';
import { kindNameOf } from './kind.ts';
import { wireRefusal } from './port.ts';
import { BlockError, Cancelled, distinctIssues, hasError, type Issue, type Problem } from './problem.ts';
import { sourcesOf, splitAddress, upstreamOf, type Graph } from './project.ts';
import { checkedOutputs, runBlock } from './run-block.ts';
import type { Dependency } from './scope.ts';
import { cachedCall, innerSession, sandboxOf, type Call, type Session } from './session.ts';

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

const NOTHING = {
  inputs: {},
  outputs: {},
  sources: {},
  keys: {},
  key: '',
  cached: false,
  milliseconds: 0,
  issues: [],
  log: [],
  dependencies: [],
};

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
  const queue = [...check.blocks].filter(([id]) => !wanted || wanted.has(id));
  const pass = new Pass(graph, session);
  for (const [place, [id, checked]] of queue.entries()) {
    if (session.cancelled()) throw new Cancelled();
    const supplied = portsOf(given, id);
    const result: BlockResult = supplied
      ? { ...NOTHING, status: 'done', outputs: supplied, keys: mapValues(supplied, keyOf) }
      : await pass.resultOf(id, checked, (share) => observer?.progress?.(id, share, (place + share) / queue.length));
    pass.results.set(id, result);
    await observer?.finished?.(id, result);
  }
  return {
    check,
    blocks: pass.results,
    problems: problemsOf(pass.results),
    dependencies: [...check.dependencies, ...[...pass.results.values()].flatMap((result) => result.dependencies)],
    value: (address) => pass.valueAt(address),
  };
}

function withoutWiresInto(graph: Graph, given: Values): Graph {
  return { blocks: mapValues(graph.blocks, (entry, id) => (portsOf(given, id) ? { type: entry.type } : entry)) };
}

/** The results of one walk through a diagram. */
class Pass {
  readonly results = new Map<string, BlockResult>();

  constructor(
    private readonly graph: Graph,
    private readonly session: Session,
  ) {}

  valueAt(address: string): unknown {
    const [id, port] = splitAddress(address);
    return own(this.results.get(id)?.outputs, port);
  }

  private keyAt(address: string): string {
    const [id, port] = splitAddress(address);
    return own(this.results.get(id)?.keys, port) ?? '';
  }

  async resultOf(id: string, checked: CheckedBlock, onProgress: (share: number) => void): Promise<BlockResult> {
    const { block, passes, issues, log } = checked;
    const entry = this.graph.blocks[id];
    if (hasError(issues)) return { ...NOTHING, status: 'failed', issues, log };
    const cause = this.failureAmong(
      passes ? Object.values(passes).map((source) => splitAddress(source)[0]) : upstreamOf(entry),
    );
    if (cause !== undefined) return { ...NOTHING, status: 'blocked', cause, issues, log };
    if (passes || !block) {
      const keys = mapValues(passes ?? {}, (source) => this.keyAt(source));
      const outputs = mapValues(passes ?? {}, (source) => this.valueAt(source));
      return { ...NOTHING, status: 'bypassed', outputs, keys, key: hashOf(keys) };
    }

    const inputs = gatherInputs(entry, checked, (source) => this.valueAt(source));
    const sources = mapValues(checked.inputs, (_, name) =>
      sourcesOf(entry, name).map((source, _, all) => this.titleAt(source, all)),
    );
    // Only a port of many wires needs names to tell them apart, so elsewhere a new title reruns nothing.
    const names = Object.keys(sources).flatMap((name) => (checked.inputs[name].many ? sources[name] : []));
    const key = hashOf([checked.key, gatherInputs(entry, checked, (source) => this.keyAt(source)), names]);
    const outcome = await cachedCall(this.session, key, (call) => {
      onProgress(0);
      return this.compute(
        id,
        { ...checked, block },
        inputs,
        this.runContext(id, checked, sources, call, onProgress),
        call,
      );
    });

    const outputs = outcome.value ?? {};
    const keys = mapValues(outputs, (_, port) => `${outcome.key}.${port}`);
    for (const port of Object.keys(outputs)) rememberKey(outputs[port], keys[port]);
    return {
      status: outcome.value ? 'done' : 'failed',
      inputs,
      outputs,
      sources,
      keys,
      ...outcome,
      issues: distinctIssues([...issues, ...outcome.issues]),
      // A script is loaded for `describe` and again for `run`, and prints its first lines both times.
      log: log.every((line, k) => line === outcome.log[k]) ? outcome.log : [...log, ...outcome.log],
    };
  }

  private failureAmong(ids: readonly string[]): string | undefined {
    for (const id of ids) {
      const result = this.results.get(id);
      if (!result || result.status === 'failed') return id;
      if (result.status === 'blocked') return result.cause;
    }
    return undefined;
  }

  /** Two outputs of one block, wired to the same input, go by their ports' names. */
  private titleAt(source: string, wires: readonly string[]): string {
    const [id, port] = splitAddress(source);
    const shared = wires.some((other) => other !== source && splitAddress(other)[0] === id);
    return shared ? port : (this.graph.blocks[id].title ?? this.typeTitleOf(id) ?? id);
  }

  /** What the canvas calls an untitled block, unless a second one bears that name too. */
  private typeTitleOf(id: string): string | undefined {
    const { type } = this.graph.blocks[id];
    const namesakes = Object.values(this.graph.blocks).filter(
      (entry) => entry.type === type && entry.title === undefined,
    );
    return namesakes.length === 1 ? this.session.library.blocks.get(type)?.title : undefined;
  }

  private async compute(
    id: string,
    checked: CheckedBlock & { block: Block },
    inputs: Values,
    context: RunContext,
    call: Call,
  ): Promise<Values | undefined> {
    const { library } = this.session;
    const { block, params, content } = checked;
    const entry = this.graph.blocks[id];
    this.requireValues(id, checked);
    await inferFacts(
      checked,
      gatherInputs(entry, checked, (source) => library.factsOf(this.valueAt(source))),
      call,
    );
    if (hasError(call.issues)) return undefined;

    const scripted = Object.values(inputs)
      .flat()
      .some((value) => library.kindOf(value)?.carriesScript?.(value));
    const outputs =
      block.sandboxed || (scripted && !block.passesScripts)
        ? await sandboxOf(this.session).run(
            { type: block.type, params, inputs, content, sources: context.sources },
            context,
          )
        : await runBlock(block, inputs, params, context);
    return checkedOutputs(outputs, checked.outputs, library);
  }

  /** What the checker could not know: that every wire holds a value, and of which kind. */
  private requireValues(id: string, { inputs }: CheckedBlock): void {
    for (const [name, port] of Object.entries(inputs)) {
      for (const source of sourcesOf(this.graph.blocks[id], name)) {
        const value = this.valueAt(source);
        const bypassed = this.results.get(splitAddress(source)[0])?.status === 'bypassed';
        const why = bypassed
          ? 'that block is bypassed and has nothing of this kind to pass on'
          : 'it gives none with these settings';
        const fault =
          value === undefined
            ? `gets no value from "${source}": ${why}`
            : wireRefusal(kindNameOf(value), port, this.session.library.acceptedBy(port));
        if (fault) throw new BlockError(`Input "${name}" ${fault}. Change that block or the wire.`, { port: name });
      }
    }
  }

  private runContext(
    id: string,
    checked: CheckedBlock,
    sources: RunContext['sources'],
    call: Call,
    onProgress: (share: number) => void,
  ): RunContext {
    const { session } = this;
    const context = call.workContext(onProgress);
    const checkpointKey = `checkpoint ${id} ${checked.key}`;
    return {
      content: checked.content,
      sources,
      pool: session.host.pool,
      ...context,
      checkpoint: {
        load: () => session.cache.get(checkpointKey),
        save: (state) => session.cache.set(checkpointKey, state),
      },
      evaluate: async (graph, { scope, progress = context.progress, ...options } = {}) => {
        const inner = innerSession(session, scope);
        const observer: Observer = { progress: (_block, _share, overall) => progress(overall) };
        const evaluation = await evaluateGraph(graph, inner, { ...options, observer });
        call.reader.adopt(evaluation.dependencies, inner.scope);
        return evaluation;
      },
    };
  }
}
