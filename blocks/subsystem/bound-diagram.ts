import {
  BlockError,
  mapValues,
  own,
  splitAddress,
  withAncestors,
  type BaseContext,
  type CheckResult,
  type Facts,
  type Graph,
  type InferContext,
  type JsonObject,
  type Place,
  type Problem,
  type RunContext,
  type Scope,
  type Values,
} from '../../engine/index.ts';
import { exposedNameOf, withExposedValues } from './exposed.ts';
import { INPUT_TYPE, OUTPUT_TYPE, terminalsOf } from './terminals.ts';
import { pick, rewiredAll } from './wires.ts';

/** A subsystem's diagram as one block uses it. `T` is what its inputs carry: facts or values. */
export interface BoundDiagram<T> {
  readonly graph: Graph;
  /** By the `block.port` of each wired input block. */
  readonly given: Readonly<Record<string, T>>;
  /** For each output port, the inner `block.port` that feeds it. */
  readonly results: Readonly<Record<string, string>>;
}

/** The whole diagram with its exposed parameters set and its inputs supplied, as the window shows it. */
export function bindDiagram<T>(
  definition: Graph,
  values: JsonObject,
  inputs: Readonly<Record<string, T | undefined>>,
): BoundDiagram<T> {
  const graph = withExposedValues(definition, values);
  const blocks = { ...graph.blocks };
  const given: Record<string, T> = {};
  const empty = new Set<string>();
  for (const { name, id, entry, source } of terminalsOf(graph, INPUT_TYPE)) {
    const supplied = own(inputs, name);
    if (supplied !== undefined) {
      given[`${id}.value`] = supplied;
      blocks[id] = { ...entry, inputs: undefined };
    } else if (!source && entry.params?.optional === true) empty.add(id);
  }
  const kept = rewiredAll(
    pick(blocks, (id) => !empty.has(id)),
    (source) => (empty.has(splitAddress(source)[0]) ? undefined : source),
  );
  const outputs = terminalsOf({ blocks: kept }, OUTPUT_TYPE);
  const results = Object.fromEntries(outputs.flatMap(({ name, source }) => (source ? [[name, source]] : [])));
  return { graph: { ...graph, blocks: kept }, given, results };
}

/** Without whatever feeds no output: a project's own test data, views and expectations. */
export function neededPart<T>(bound: BoundDiagram<T>): BoundDiagram<T> {
  const { graph, results } = bound;
  const needed = withAncestors(
    graph,
    Object.values(results).map((source) => splitAddress(source)[0]),
  );
  return { ...bound, graph: { blocks: pick(graph.blocks, (id) => needed.has(id)), exposed: graph.exposed } };
}

export function factsAt({ blocks }: CheckResult, address: string): Facts {
  const [id, port] = splitAddress(address);
  return own(blocks.get(id)?.facts, port) ?? {};
}

/** How a block that holds a diagram speaks of it. */
export interface Enclosure {
  /** For a diagram that lives in another project. */
  readonly scope?: Scope;
  /** Its exposed parameters are the block's own, and its inner blocks go unnamed, as in a built-in. */
  readonly builtIn?: boolean;
}

export function innerMessage({ block, message }: Problem, graph: Graph): string {
  return block === null ? message : `In "${own(graph.blocks, block)?.title ?? block}": ${message}`;
}

/** An inner problem as the enclosing block reports it: at the exposed parameter, if it concerns one. */
function outerIssue(problem: Problem, graph: Graph, { builtIn }: Enclosure): [message: string, place: Place] {
  const exposed = exposedNameOf(graph, `${problem.block}.${problem.param}`);
  const place = exposed === undefined ? {} : { param: builtIn ? exposed : 'values' };
  // A method's stages read its own record, so mending that helps them. Their settings are not the method's.
  const remedy = builtIn && problem.remedy && 'insert' in problem.remedy && { remedy: problem.remedy };
  return [builtIn ? problem.message : innerMessage(problem, graph), { ...place, ...remedy }];
}

/** Passes the warnings on, and throws the first error. */
export function raiseProblems(
  problems: readonly Problem[],
  graph: Graph,
  enclosure: Enclosure,
  context: BaseContext,
): void {
  for (const problem of problems)
    if (problem.severity === 'warning') context.warn(...outerIssue(problem, graph, enclosure));
  const error = problems.find(({ severity }) => severity === 'error');
  if (error) throw new BlockError(...outerIssue(error, graph, enclosure));
}

export async function inferThrough(
  bound: BoundDiagram<Facts>,
  enclosure: Enclosure,
  context: InferContext,
): Promise<Record<string, Facts>> {
  const { graph, given, results } = neededPart(bound);
  const check = await context.check(graph, { given, scope: enclosure.scope });
  raiseProblems(check.problems, graph, enclosure, context);
  return mapValues(results, (source) => factsAt(check, source));
}

export async function runThrough(
  bound: BoundDiagram<unknown>,
  enclosure: Enclosure,
  context: RunContext,
): Promise<Values> {
  const { graph, given, results } = neededPart(bound);
  const evaluation = await context.evaluate(graph, { given, scope: enclosure.scope });
  for (const [id, { log }] of evaluation.blocks) for (const line of log) context.log(`${id}: ${line}`);
  raiseProblems(evaluation.problems, graph, enclosure, context);
  return mapValues(results, evaluation.value);
}
