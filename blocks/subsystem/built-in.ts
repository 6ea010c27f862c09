import {
  defineBlock,
  specOf,
  withParam,
  type Block,
  type BlockDefinition,
  type BlockEntry,
  type Facts,
  type Fields,
  type Graph,
  type JsonObject,
  type Ports,
} from '../../engine/index.ts';
import { bindDiagram, inferThrough, runThrough } from './bound-diagram.ts';
import { exposedAddresses } from './exposed.ts';
import { ANY, INPUT_TYPE, OUTPUT_TYPE } from './terminals.ts';
import { rewiredAll, unusedId } from './wires.ts';

type Derived = 'run' | 'infer' | 'describe' | 'sandboxed' | 'passesScripts';

export interface SubsystemDefinition<I extends Ports, O extends Ports, P extends Fields> extends Omit<
  BlockDefinition<I, O, P, undefined>,
  Derived
> {
  /** The inner blocks, as in a project file. The source `$.port` is the subsystem's input `port`. */
  readonly blocks: Graph['blocks'];
  /** For each output, the inner `block.port` that gives it. */
  readonly results: { readonly [Name in keyof O]: string };
  /** For each parameter, the inner `block.param` or several that it sets. */
  readonly exposed: { readonly [Name in keyof P]: string | readonly string[] };
}

const diagrams = new WeakMap<Block, Graph>();

/** The diagram inside a block that `defineSubsystem` made. */
export const builtInDiagram = (block: Block | undefined): Graph | undefined => block && diagrams.get(block);

/** A library block that is a diagram of other blocks: a newcomer uses it whole, and an expert opens it. */
export function defineSubsystem<I extends Ports, O extends Ports, P extends Fields>(
  definition: SubsystemDefinition<I, O, P>,
): Block {
  const { blocks: _blocks, results: _results, exposed: _exposed, ...outside } = definition;
  const graph = diagramOf(definition);
  const block = defineBlock<Ports, Ports, Fields>({
    ...(outside as Omit<BlockDefinition<Ports, Ports, Fields, undefined>, Derived>),
    passesScripts: true,
    infer: (inputs, params, context) =>
      inferThrough(
        bindDiagram(graph, params as JsonObject, inputs as Record<string, Facts>),
        { builtIn: true },
        context,
      ),
    run: (inputs, params, context) =>
      runThrough(bindDiagram(graph, params as JsonObject, inputs), { builtIn: true }, context),
  });
  diagrams.set(block, graph);
  return block;
}

function diagramOf<I extends Ports, O extends Ports, P extends Fields>(
  definition: SubsystemDefinition<I, O, P>,
): Graph {
  const { title, summary, inputs, params, results, exposed } = definition;
  const terminals: Record<string, BlockEntry> = {};
  const sources = new Map<string, string>();
  for (const [name, port] of Object.entries(inputs)) {
    const { kinds, optional = false, many } = specOf(port);
    if (many)
      throw new Error(`Input "${name}" of ${definition.type} takes many wires, which a subsystem's input cannot.`);
    const id = unusedId({ ...definition.blocks, ...terminals }, name);
    terminals[id] = { type: INPUT_TYPE, params: { name, kind: kinds.length === 1 ? kinds[0] : ANY, optional } };
    sources.set(`$.${name}`, `${id}.value`);
  }
  const blocks = { ...terminals, ...definition.blocks };
  for (const [name, value] of Object.entries<string>(results)) {
    blocks[unusedId(blocks, name)] = { type: OUTPUT_TYPE, params: { name }, inputs: { value } };
  }
  let graph: Graph = {
    title,
    description: summary,
    blocks: rewiredAll(blocks, (source) => sources.get(source) ?? source),
    exposed,
  };
  for (const [name, field] of Object.entries(params)) {
    for (const address of exposedAddresses(graph, name)) graph = withParam(graph, address, field.default);
  }
  return graph;
}
