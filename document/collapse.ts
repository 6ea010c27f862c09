import {
  mapValues,
  own,
  splitAddress,
  withAncestors,
  withDescendants,
  type BlockEntry,
  type Graph,
  type Library,
  type Point,
  type Project,
} from '../engine/index.ts';
import { entryIn, graphIn, withGraph, type Within } from './graphs.ts';
import { INSTANCE_TYPE } from '../blocks/subsystem/instance-block.ts';
import { INPUT_TYPE, OUTPUT_TYPE } from '../blocks/subsystem/terminals.ts';
import { pick, rewiredAll, sourcesRead, unusedId } from '../blocks/subsystem/wires.ts';

export interface CollapseOptions {
  readonly within?: Within;
  readonly title?: string;
  /** Notes that move inside with the blocks. */
  readonly notes?: readonly string[];
  /** The names of a block's outputs, as the checker found them. Default: those that its type declares. */
  readonly outputsOf?: (id: string) => readonly string[];
}

/** How far the input and output blocks stand from the rest, and from each other. */
const TERMINAL_STEP: Point = [300, 150];

/** Replaces blocks by one subsystem block, with a port for each wire that crosses the selection's edge. */
export function collapseToSubsystem(
  project: Project,
  library: Library,
  ids: readonly string[],
  { within, title = 'Subsystem', notes = [], outputsOf }: CollapseOptions = {},
): { readonly project: Project; readonly id: string; readonly subsystem: string } {
  const graph = graphIn(project, within);
  requireCollapsible(graph, ids);
  const isInside = (address: string): boolean => ids.includes(splitAddress(address)[0]);
  const [inside, outside] = [pick(graph.blocks, isInside), pick(graph.blocks, (id) => !isInside(id))];
  const declaredOutputs = (id: string): string[] =>
    Object.keys(library.blocks.get(graph.blocks[id].type)?.outputs ?? {});
  const inputs = namedPorts(
    sourcesRead(inside).filter((source) => !isInside(source)),
    graph,
  );
  const outputs = namedPorts(
    [...sourcesRead(outside).filter(isInside), ...looseEnds(graph, ids, outputsOf ?? declaredOutputs)],
    graph,
  );
  if (outputs.size === 0)
    throw new Error('These blocks give no result, so their subsystem would have no output. Select more of them.');

  const subsystem = unusedId(project.subsystems, title.toLowerCase());
  const id = unusedId(outside, subsystem);
  const exposed = handedOn(graph.exposed ?? {}, isInside, id);
  const inner = withTerminals({ blocks: inside, layout: pick(graph.layout, isInside) }, inputs, outputs, graph);
  const instance: BlockEntry = {
    type: INSTANCE_TYPE,
    title,
    params: { subsystem },
    ...(inputs.size > 0 && { inputs: Object.fromEntries([...inputs].map(([source, name]) => [name, source])) }),
  };
  // Where the first of its blocks stood is free, while their centre may lie on another block.
  const place = Object.values(pick(graph.layout, isInside))
    .sort((a, b) => a[0] - b[0] || a[1] - b[1])
    .at(0);
  const defined = withGraph(project, subsystem, {
    title,
    ...inner,
    exposed: exposed.inner,
    notes: pick(graph.notes, (note) => notes.includes(note)),
  });
  const collapsed = withGraph(defined, within, {
    blocks: {
      ...rewiredAll(outside, (source) => (isInside(source) ? `${id}.${outputs.get(source)}` : source)),
      [id]: instance,
    },
    layout: { ...pick(graph.layout, (other) => !isInside(other)), ...(place && { [id]: place }) },
    notes: pick(graph.notes, (note) => !notes.includes(note)),
    exposed: exposed.outer,
  });
  return { project: collapsed, id, subsystem };
}

function requireCollapsible(graph: Graph, ids: readonly string[]): void {
  if (ids.length === 0) throw new Error('Select the blocks to collapse first.');
  const terminal = ids.find((id) => [INPUT_TYPE, OUTPUT_TYPE].includes(entryIn(graph, id).type));
  if (terminal)
    throw new Error(`"${terminal}" is a port of this diagram and must stay in it. Leave it out of the selection.`);
  const upstream = withAncestors(graph, ids);
  const expectation = ids.find((id) => graph.blocks[id].type.startsWith('check.'));
  if (expectation)
    throw new Error(
      `Only what feeds an output runs in a subsystem, so "${expectation}" would check nothing. Leave it out of the selection.`,
    );
  const between = [...withDescendants(graph, ids)].find((id) => upstream.has(id) && !ids.includes(id));
  if (between)
    throw new Error(`"${between}" lies between selected blocks, so the subsystem would feed itself. Select it too.`);
}

/** The outputs of selected blocks that nothing reads. Without a port, those blocks would no longer run. */
function looseEnds(graph: Graph, ids: readonly string[], outputsOf: (id: string) => readonly string[]): string[] {
  const read = new Set(sourcesRead(graph.blocks).map((source) => splitAddress(source)[0]));
  return ids.filter((id) => !read.has(id)).flatMap((id) => outputsOf(id).map((port) => `${id}.${port}`));
}

/** A port name for each source: its own port's, or its block's where that would say too little. */
function namedPorts(sources: readonly string[], graph: Graph): Map<string, string> {
  const taken: Record<string, true> = {};
  return new Map(
    sources.map((source) => {
      const [id, port] = splitAddress(source);
      const shared = sources.some((other) => splitAddress(other)[1] === port && other !== source);
      const name = unusedId(taken, shared || own(graph.blocks, id)?.type === INPUT_TYPE ? id : port);
      taken[name] = true;
      return [source, name];
    }),
  );
}

function withTerminals(inner: Graph, inputs: Map<string, string>, outputs: Map<string, string>, outer: Graph): Graph {
  const blocks = { ...inner.blocks };
  const layout = { ...inner.layout };
  const places = Object.values(layout);
  const xs = places.map(([x]) => x);
  const add = (name: string, entry: BlockEntry, x: number, row: number): string => {
    const id = unusedId(blocks, name);
    blocks[id] = entry;
    if (places.length > 0) layout[id] = [x, Math.min(...places.map(([, y]) => y)) + row * TERMINAL_STEP[1]];
    return id;
  };
  const replaced = new Map(
    [...inputs].map(([source, name], row) => {
      // Legends name a wire after the block it comes from, so the input block takes over that title.
      const [from] = splitAddress(source);
      const entry = { type: INPUT_TYPE, title: own(outer.blocks, from)?.title ?? from, params: { name } };
      return [source, `${add(name, entry, Math.min(...xs) - TERMINAL_STEP[0], row)}.value`];
    }),
  );
  for (const [row, [value, name]] of [...outputs].entries()) {
    add(name, { type: OUTPUT_TYPE, params: { name }, inputs: { value } }, Math.max(...xs) + TERMINAL_STEP[0], row);
  }
  return { blocks: rewiredAll(blocks, (source) => replaced.get(source) ?? source), layout };
}

type Exposed = NonNullable<Graph['exposed']>;

/** Parameters that the outer diagram exposes stay exposed, through the new block. */
function handedOn(
  exposed: Exposed,
  isInside: (address: string) => boolean,
  id: string,
): { inner: Exposed; outer: Exposed } {
  const moved = pick(
    mapValues(exposed, (addresses) => [addresses].flat().filter(isInside)),
    (name) => [exposed[name]].flat().some(isInside),
  );
  const outer = mapValues(exposed, (addresses, name) =>
    own(moved, name)
      ? [...[addresses].flat().filter((address) => !isInside(address)), `${id}.values.${name}`]
      : addresses,
  );
  return { inner: moved, outer };
}
