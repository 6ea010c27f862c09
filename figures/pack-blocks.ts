import dagre from '@dagrejs/dagre';
import { splitAddress, type Graph, type Point } from '../engine/index.ts';
import { BLOCK, blockSize, snap, wiresOf, type Box, type PortNames } from './diagram-geometry.ts';

export const STACK_GAP = 24;
export const ROW_GAP = 56;
/** The shape of the canvas pane. */
export const ASPECT = 3.4;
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

const heightOf = (column: Column): number => column.reduce((sum, { height }) => sum + height + STACK_GAP, -STACK_GAP);
const tallest = (columns: readonly Column[]): number => Math.max(0, ...columns.map(heightOf));

/** Lower when the whole can be shown larger. */
const costOf = (columns: readonly Column[]): number =>
  Math.max(READABLE_WIDTH, columns.length * BLOCK.pitch, ASPECT * (tallest(columns) + ROW_GAP));

/** Places for the blocks in `ports`. Every wire runs from left to right. */
export function packBlocks(graph: Graph, ports: ReadonlyMap<string, PortNames>): Record<string, Point> {
  const ranked = rankedColumns(graph, ports);
  const [{ columns }] = [Infinity, 4, 3, 2]
    .map((limit) => {
      const columns = withShortStacks(ranked, limit);
      return { columns, cost: costOf(columns) * (limit < Infinity ? SHORT_STACK_PENALTY : 1) };
    })
    .sort((a, b) => a.cost - b.cost);
  // Lone blocks share their top edge, so that the wires of a chain run level.
  const lone = tallest(columns.filter((column) => column.length === 1));
  const places: [string, Point][] = [];
  columns.forEach((column, place) => {
    let y = (tallest(columns) - (column.length === 1 ? lone : heightOf(column))) / 2;
    for (const { id, height } of column) {
      places.push([id, [place * BLOCK.pitch, snap(y)]]);
      y += height + STACK_GAP;
    }
  });
  return Object.fromEntries(places);
}
