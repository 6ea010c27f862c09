import dagre from '@dagrejs/dagre';
import { splitAddress, type Graph, type Point } from '../engine/index.ts';
import { BLOCK, blockSize, snap, wiresOf, type Box, type PortNames } from './diagram-geometry.ts';

export const STACK_GAP = 24;
export const ROW_GAP = 56;
/** The shape of the canvas pane, which a long chain is folded to suit. */
export const ASPECT = 2.1;
/** A diagram this wide reads well as it is, so packing it tighter gains nothing. */
const READABLE_WIDTH = 1300;
const MIN_COLUMNS = 5;
/** A fold costs a long wire, and so does a block moved out of its rank: each has to earn its place. */
const PENALTY = { fold: 1.15, shortStacks: 1.06 };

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
const rowHeight = (row: readonly Column[]): number => Math.max(...row.map(heightOf));

/** Each way to cut the columns into rows of one length. */
function foldings(columns: readonly Column[]): Column[][][] {
  const most = Math.max(1, Math.ceil(columns.length / MIN_COLUMNS));
  const lengths = Array.from({ length: columns.length }, (_, k) => columns.length - k).filter(
    (length) => length * most >= columns.length,
  );
  return lengths.map((length) =>
    Array.from({ length: Math.ceil(columns.length / length) }, (_, row) =>
      columns.slice(row * length, (row + 1) * length),
    ),
  );
}

/** Lower when the whole can be shown larger. */
function costOf(rows: readonly Column[][]): number {
  const height = rows.reduce((sum, row) => sum + rowHeight(row) + ROW_GAP, 0);
  return Math.max(READABLE_WIDTH, rows[0].length * BLOCK.pitch, ASPECT * height) * PENALTY.fold ** rows.length;
}

/** Places for the blocks in `ports`, flowing left to right in as many rows as shows them largest. */
export function packBlocks(graph: Graph, ports: ReadonlyMap<string, PortNames>): Record<string, Point> {
  const ranked = rankedColumns(graph, ports);
  const candidates = [Infinity, 4, 3, 2].flatMap((limit) =>
    foldings(withShortStacks(ranked, limit)).map((rows) => ({
      rows,
      cost: costOf(rows) * (limit < Infinity ? PENALTY.shortStacks : 1),
    })),
  );
  const places: [string, Point][] = [];
  let top = 0;
  for (const row of candidates.sort((a, b) => a.cost - b.cost).at(0)?.rows ?? []) {
    // Lone blocks of a row share their top edge, so that the wires of a chain run level.
    const lone = Math.max(...row.map((column) => (column.length === 1 ? heightOf(column) : 0)));
    row.forEach((column, place) => {
      let y = top + (rowHeight(row) - (column.length === 1 ? lone : heightOf(column))) / 2;
      for (const { id, height } of column) {
        places.push([id, [place * BLOCK.pitch, snap(y)]]);
        y += height + STACK_GAP;
      }
    });
    top += rowHeight(row) + ROW_GAP;
  }
  return Object.fromEntries(places);
}
