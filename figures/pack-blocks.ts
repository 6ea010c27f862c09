import dagre from '@dagrejs/dagre';
import { splitAddress, type Graph, type Point } from '../engine/index.ts';
import { BLOCK, blockSize, snap, wiresOf, type Box, type PortNames } from './diagram-geometry.ts';
import { uncrossed, type Columns } from './uncross.ts';

export const STACK_GAP = 24;
export const ROW_GAP = 56;
/** A diagram this wide reads well as it is, so packing it tighter gains nothing. */
const READABLE_WIDTH = 1300;
/** A block moved out of its rank costs a long wire, and has to earn it. */
const SHORT_STACK_PENALTY = 1.06;

interface Member extends Box {
  readonly id: string;
  /** The members in earlier ranks that feed it. */
  readonly sources: Member[];
  /** The length of the longest chain that it feeds. */
  lead: number;
}

type Column = readonly Member[];

/** Blocks by rank, each column in the order that crosses the fewest wires. */
function rankedColumns(graph: Graph, ports: ReadonlyMap<string, PortNames>): Column[] {
  const ranking = new dagre.graphlib.Graph().setGraph({ rankdir: 'LR' }).setDefaultEdgeLabel(() => ({}));
  const edges = wiresOf(graph)
    .map(({ from, to }) => [splitAddress(from)[0], splitAddress(to)[0]])
    .filter(([from, to]) => from !== to && ports.has(from) && ports.has(to));
  // The prefix keeps an id such as "constructor" from meeting dagre's plain objects.
  for (const [id, names] of ports) ranking.setNode(`#${id}`, { ...blockSize(names) });
  for (const [from, to] of edges) ranking.setEdge(`#${from}`, `#${to}`);
  if (ports.size > 0) dagre.layout(ranking);

  const members = new Map(
    [...ports.keys()].map((id): [string, Member] => [
      id,
      { ...(ranking.node(`#${id}`) as Box), id, sources: [], lead: 0 },
    ]),
  );
  for (const [from, to] of edges.map((ends) => ends.flatMap((id) => members.get(id) ?? [])))
    if (from.x < to.x) to.sources.push(from);
  const lastFirst = [...members.values()].sort((a, b) => b.x - a.x || a.y - b.y);
  for (const { sources, lead } of lastFirst)
    for (const source of sources) source.lead = Math.max(source.lead, lead + 1);
  return [...new Set(lastFirst.map(({ x }) => x))].reverse().map((rank) => lastFirst.filter(({ x }) => x === rank));
}

/** Columns of at most `limit` blocks: the ones that feed least wait for a later column. */
function withShortStacks(ranked: readonly Column[], limit: number): Column[] {
  const columns: Column[] = [];
  const placed = new Set<Member>();
  let waiting: Member[] = [];
  while (columns.length < ranked.length || waiting.length > 0) {
    waiting.push(...(ranked.at(columns.length) ?? []));
    const ready = waiting.filter(({ sources }) => sources.every((source) => placed.has(source)));
    const column = ready
      .sort((a, b) => b.lead - a.lead)
      .slice(0, limit)
      .sort((a, b) => a.y - b.y);
    for (const member of column) placed.add(member);
    waiting = waiting.filter((member) => !placed.has(member));
    columns.push(column);
  }
  return columns;
}

type Ports = ReadonlyMap<string, PortNames>;

const heightOf = (column: readonly string[], ports: Ports): number =>
  column.reduce((sum, id) => sum + blockHeight(id, ports) + STACK_GAP, -STACK_GAP);
const blockHeight = (id: string, ports: Ports): number =>
  blockSize(ports.get(id) ?? { inputs: [], outputs: [] }).height;
const tallest = (columns: Columns, ports: Ports): number =>
  Math.max(0, ...columns.map((column) => heightOf(column, ports)));

function placesOf(columns: Columns, ports: Ports): Map<string, Point> {
  const whole = tallest(columns, ports);
  // Lone blocks share their top edge, so that the wires of a chain run level.
  const lone = tallest(
    columns.filter((column) => column.length === 1),
    ports,
  );
  const places = new Map<string, Point>();
  columns.forEach((column, place) => {
    let y = (whole - (column.length === 1 ? lone : heightOf(column, ports))) / 2;
    for (const id of column) {
      places.set(id, [place * BLOCK.pitch, snap(y)]);
      y += blockHeight(id, ports) + STACK_GAP;
    }
  });
  return places;
}

/** Places for the blocks in `ports`, to fill a pane `aspect` times as wide as high. Every wire runs from left to right. */
export function packBlocks(graph: Graph, ports: Ports, aspect: number): Record<string, Point> {
  const ranked = rankedColumns(graph, ports);
  const [{ columns }] = [Infinity, 4, 3, 2]
    .map((limit) => {
      const columns = withShortStacks(ranked, limit).map((column) => column.map(({ id }) => id));
      const width = Math.max(
        READABLE_WIDTH,
        columns.length * BLOCK.pitch,
        aspect * (tallest(columns, ports) + ROW_GAP),
      );
      return { columns, cost: width * (limit < Infinity ? SHORT_STACK_PENALTY : 1) };
    })
    .sort((a, b) => a.cost - b.cost);
  const wires = wiresOf(graph).filter(({ from, to }) => [from, to].every((end) => ports.has(splitAddress(end)[0])));
  return Object.fromEntries(
    placesOf(
      uncrossed(columns, wires, ports, (order) => placesOf(order, ports)),
      ports,
    ),
  );
}
