import type { Block, Values } from './block.ts';
import { gatherInputs, inferFacts, type CheckedBlock } from './checker.ts';
import type { RunContext } from './context.ts';
import type { BlockResult, Evaluation, GraphRun, Observer } from './evaluator.ts';
import type { Audience } from './flights.ts';
import { withAncestors, withDescendants } from './graph-order.ts';
import { hashOf, rememberKey } from './hash.ts';
import type { SandboxRun } from './host.ts';
import { mapValues, own } from './json.ts';
import { kindNameOf } from './kind.ts';
import { runSlowBlock, spread, type Workplace } from './long-work.ts';
import { resolveParams } from './param-schema.ts';
import { wireRefusal } from './port.ts';
import { BlockError, distinctIssues, hasError } from './problem.ts';
import { currentParams } from './project-file.ts';
import { sourcesOf, splitAddress, upstreamOf, type Graph } from './project.ts';
import { checkedOutputs, runBlock } from './run-block.ts';
import { cachedCall, innerSession, sandboxOf, type Call, type Outcome, type Session } from './session.ts';

export const NOTHING = {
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

/** The results of one walk through a diagram. */
export class Pass {
  readonly results = new Map<string, BlockResult>();
  /** The fingerprints of what each block read for its description, such as its data file. */
  private readonly readings = new Map<string, readonly string[]>();

  constructor(
    private readonly graph: Graph,
    private readonly session: Session,
    private readonly evaluateInner: (graph: Graph, session: Session, run: GraphRun) => Promise<Evaluation>,
  ) {}

  valueAt(address: string): unknown {
    const [id, port] = splitAddress(address);
    return own(this.results.get(id)?.outputs, port);
  }

  private keyAt(address: string): string {
    const [id, port] = splitAddress(address);
    return own(this.results.get(id)?.keys, port) ?? '';
  }

  async resultOf(id: string, checked: CheckedBlock, audience: Audience): Promise<BlockResult> {
    const { block, passes, issues, log } = checked;
    const entry = this.graph.blocks[id];
    this.readings.set(
      id,
      checked.dependencies.map(({ fingerprint }) => fingerprint),
    );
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
    const run = (session: Session, heard: Audience): Promise<Outcome<Values> & { cached: boolean }> => {
      const compute = (call: Call): Promise<Values | undefined> => {
        heard.progress(0);
        const context = this.runContext(id, { ...checked, block }, { inputs, sources }, call, session, heard);
        return this.compute(id, { ...checked, block }, inputs, context, call, heard.leave);
      };
      return cachedCall(session, key, compute, session.kept);
    };
    // A block within a subsystem goes on, or ends, with the block that holds it.
    const { flights, depth, cancelled } = this.session;
    const outcome = await (flights && depth === 0
      ? flights.join(key, audience, cancelled, (heard, isOver) => run({ ...this.session, cancelled: isOver }, heard))
      : run(this.session, audience));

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
    return shared ? port : (this.graph.blocks[id].title ?? this.stageNameOf(id) ?? this.typeTitleOf(id) ?? id);
  }

  /** A model goes by its method and not by its last stage, unless another of the same stage would share that name. */
  private stageNameOf(id: string): string | undefined {
    const { blocks } = this.graph;
    const methodOf = (at: string): string | undefined => {
      const block = this.session.library.blocks.get(blocks[at].type);
      const [source] = block?.namedAfter === undefined ? [] : sourcesOf(blocks[at], block.namedAfter);
      if (source !== undefined) return own(blocks, splitAddress(source)[0]) && methodOf(splitAddress(source)[0]);
      return block?.methodName?.(resolveParams(block.params, currentParams(blocks[at], block)).values);
    };
    const name = methodOf(id);
    const isNamesake = (other: string): boolean =>
      other !== id && blocks[other].type === blocks[id].type && methodOf(other) === name;
    return name !== undefined && !Object.keys(blocks).some(isNamesake) ? name : undefined;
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
    leave: () => void,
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
    const request = { type: block.type, params, inputs, content, sources: context.sources };
    const runHere = (given: RunContext): Promise<Values> => runBlock(block, inputs, params, given);
    const { crew } = this.session.host;
    let outputs: Values;
    if (block.sandboxed || (scripted && !block.passesScripts)) {
      leave();
      outputs = await sandboxOf(this.session).run(request, context);
    } else if (block.slow && crew?.knows(block.type) && (crew.freesThread || (crew.size > 1 && this.hasRival(id)))) {
      outputs = await runSlowBlock(request, runHere, context, crew, leave);
    } else outputs = await runHere(context);
    return checkedOutputs(outputs, checked.outputs, library);
  }

  /** Whether another slow block could run beside this one. */
  private hasRival(id: string): boolean {
    const [before, after] = [withAncestors(this.graph, [id]), withDescendants(this.graph, [id])];
    return Object.entries(this.graph.blocks).some(
      ([other, { type }]) =>
        this.session.library.blocks.get(type)?.slow &&
        !before.has(other) &&
        !after.has(other) &&
        !this.results.has(other),
    );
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

  private areFromOtherFiles(id: string, ...ports: readonly string[]): boolean {
    const { blocks } = this.graph;
    const [first, second] = ports.map((port) => {
      const wired = sourcesOf(blocks[id], port).map((source) => splitAddress(source)[0]);
      return [...withAncestors(this.graph, wired)].flatMap((at) =>
        (this.readings.get(at) ?? []).map((fingerprint) => ({ type: blocks[at].type, fingerprint })),
      );
    });
    const share = (key: 'type' | 'fingerprint'): boolean => first.some((a) => second.some((b) => a[key] === b[key]));
    return share('type') && !share('fingerprint');
  }

  private runContext(
    id: string,
    checked: CheckedBlock & { block: Block },
    { inputs, sources }: Pick<SandboxRun, 'inputs' | 'sources'>,
    call: Call,
    session: Session,
    { progress: onProgress, interim, leave }: Audience,
  ): RunContext {
    const context = call.workContext(onProgress);
    const { pool, crew } = session.host;
    const checkpointKey = `checkpoint ${id} ${checked.key}`;
    const { block, params, content } = checked;
    const inSandbox: Workplace['inSandbox'] = (task, reporter) =>
      sandboxOf(session).run({ type: block.type, params, inputs, content, sources, task }, reporter);
    return {
      content,
      sources,
      areFromOtherFiles: (port, other) => this.areFromOtherFiles(id, port, other),
      pool: pool && {
        knows: (type) => pool.knows(type),
        run: (...study) => {
          leave();
          return pool.run(...study);
        },
      },
      spread: (...search) =>
        spread({ crew, reporter: context, inSandbox, leave, memory: session.flights && session.cache }, ...search),
      interim,
      ...context,
      checkpoint: {
        load: () => session.cache.get(checkpointKey),
        save: (state) => session.cache.set(checkpointKey, state),
      },
      evaluate: async (graph, { scope, progress = context.progress, ...options } = {}) => {
        const inner = innerSession(session, scope);
        const observer: Observer = { progress: (_block, _share, overall) => progress(overall), waiting: leave };
        const evaluation = await this.evaluateInner(graph, inner, { ...options, observer });
        call.reader.adopt(evaluation.dependencies, inner.scope);
        return evaluation;
      },
    };
  }
}
