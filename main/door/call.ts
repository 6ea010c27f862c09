import { library } from '../../blocks/library.ts';
import { INPUT_TYPE } from '../../blocks/subsystem/index.ts';
import {
  Engine,
  isRecord,
  mapValues,
  suggest,
  type BlockEntry,
  type Evaluation,
  type Graph,
  type Host,
  type JsonObject,
  type Values,
} from '../../engine/index.ts';
import { createNodeHost } from '../host/node-host.ts';

export interface CallResult {
  /** By the name of the port. */
  readonly outputs: Values;
  readonly warnings: readonly string[];
}

/** Shared, so that workers start once. Idle ones never keep a program alive. */
let host: Host | undefined;

/** A new engine each time: a caller may have changed its arrays in place since the last call. */
export const freshEngine = (): Engine => new Engine(library, (host ??= createNodeHost()));

/** Evaluates a diagram, and rejects with every error if there is one. */
export async function evaluateOrReject(
  graph: Graph,
  given: Values,
  engine = freshEngine(),
): Promise<{ evaluation: Evaluation; warnings: string[] }> {
  const evaluation = await engine.evaluate(graph, { given, folder: process.cwd().replaceAll('\\', '/') });
  const messages = (wanted: string): string[] => [
    ...new Set(evaluation.problems.filter(({ severity }) => severity === wanted).map(({ message }) => message)),
  ];
  if (messages('error').length > 0) throw new Error(messages('error').join('\n'));
  return { evaluation, warnings: messages('warning') };
}

/** Runs any block with checked inputs and parameters, and gives its outputs and warnings. A port that takes many wires takes a list. */
export async function call(type: string, inputs: Values = {}, params: JsonObject = {}): Promise<CallResult> {
  const block = library.blocks.get(type);
  if (!block) throw new Error(`There is no block type "${type}". ${suggest(String(type), [...library.blocks.keys()])}`);
  if (!isRecord(inputs) || 'kind' in inputs || !isRecord(params)) {
    const example = Object.keys(block.inputs).at(0) ?? '';
    throw new Error(`call takes inputs and parameters by name, as in call('${type}', { ${example} }, { … }).`);
  }
  const sources: Record<string, BlockEntry> = {};
  const given: Record<string, unknown> = {};
  const wire = (port: string, value: unknown, title: string): string => {
    if (!library.kindOf(value)) {
      throw new Error(
        `The input "${port}" is no value that a block takes. Use readRecord, timeSeries, stateSpace or the output of a call.`,
      );
    }
    const id = `given${Object.keys(sources).length}`;
    sources[id] = { type: INPUT_TYPE, title };
    given[`${id}.value`] = value;
    return `${id}.value`;
  };
  const wired = Object.fromEntries(Object.entries<unknown>(inputs).filter(([, value]) => value !== undefined));
  const wires = mapValues(wired, (value, port) =>
    Array.isArray(value) ? value.map((item, k) => wire(port, item, `${port} ${k + 1}`)) : wire(port, value, port),
  );
  const subject: BlockEntry = { type, version: block.version, params, inputs: wires };
  const { evaluation, warnings } = await evaluateOrReject({ blocks: { ...sources, subject } }, given);
  return { outputs: evaluation.blocks.get('subject')?.outputs ?? {}, warnings };
}
