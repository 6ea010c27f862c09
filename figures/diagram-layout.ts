import dagre from '@dagrejs/dagre';
import { mapValues, own, splitAddress, type Graph, type Point } from '../engine/index.ts';
import {
  BLOCK,
  blockBox,
  blockSize,
  boundsOf,
  noteBox,
  snap,
  wiresOf,
  type Box,
  type PortNames,
} from './diagram-geometry.ts';

const COLUMN_GAP = 52;
const STACK_GAP = 24;
const ROW_GAP = 56;
const PITCH = BLOCK.width + COLUMN_GAP;
/** The shape of the canvas pane, which a long chain is folded to suit. */
const ASPECT = 2.3;
const MIN_COLUMNS = 5;

type Ports = ReadonlyMap<string, PortNames>;
type Placement = Pick<Graph, 'layout' | 'notes'>;

/** Places every block afresh, with the text notes above them. */
export function arrange(graph: Graph, ports: Ports): Placement {
  const notes = graph.notes && mapValues(graph.notes, (note) => (note.frame ? note : { ...note, position: undefined }));
  return placeMissing({ ...graph, layout: {}, notes }, ports);
}

/** Places the blocks and notes that have no place, and moves nothing else. New blocks go below the others. */
export function placeMissing(graph: Graph, ports: Ports): Placement {
  const boxesOf = (layout: Graph['layout']): Box[] =>
    [...ports].filter(([id]) => own(layout, id)).map(([id, names]) => blockBox({ ...graph, layout }, id, names));
  const placed = boundsOf(boxesOf(graph.layout));
  const top = placed.height ? snap(placed.y + placed.height + ROW_GAP) : 0;
  const loose = new Map([...ports].filter(([id]) => !own(graph.layout, id)));
  const layout = {
    ...graph.layout,
    ...mapValues(folded(rankedColumns(graph, loose)), ([x, y]): Point => [x + placed.x, y + top]),
  };

  const placedNotes = Object.values(graph.notes ?? {}).filter(({ position }) => position);
  const all = boundsOf([...boxesOf(layout), ...placedNotes.map((note) => noteBox(note))]);
  const width = snap(Math.min(1280, Math.max(480, all.width)));
  let ceiling = all.y - 16;
  const notes = Object.entries(graph.notes ?? {})
    .reverse()
    .map(([id, note]) => {
      if (note.position) return [id, note] as const;
      const box = noteBox(note, width);
      ceiling = snap(ceiling - box.height - STACK_GAP);
      return [id, { ...note, position: [all.x, ceiling], size: [box.width, box.height] }] as const;
    });
  return { layout, notes: graph.notes && Object.fromEntries(notes.reverse()) };
}

interface Member {
  readonly id: string;
  readonly height: number;
}

/** Blocks by rank, each column in the order that crosses the fewest wires. */
function rankedColumns(graph: Graph, ports: Ports): Member[][] {
  const ranking = new dagre.graphlib.Graph().setGraph({ rankdir: 'LR' }).setDefaultEdgeLabel(() => ({}));
  // The prefix keeps an id such as "constructor" from meeting dagre's plain objects.
  for (const [id, names] of ports) ranking.setNode(`#${id}`, { ...blockSize(names) });
  for (const wire of wiresOf(graph)) {
    const [from, to] = [splitAddress(wire.from)[0], splitAddress(wire.to)[0]];
    if (from !== to && ports.has(from) && ports.has(to)) ranking.setEdge(`#${from}`, `#${to}`);
  }
  if (ports.size > 0) dagre.layout(ranking);
  const nodes = [...ports.keys()].map((id) => ({ id, ...(ranking.node(`#${id}`) as Box) }));
  const ranks = [...new Set(nodes.map(({ x }) => x))].sort((a, b) => a - b);
  return ranks.map((rank) => nodes.filter(({ x }) => x === rank).sort((a, b) => a.y - b.y));
}

const heightOf = (column: readonly Member[]): number =>
  column.reduce((sum, { height }) => sum + height + STACK_GAP, -STACK_GAP);

function rowsOf(columns: readonly Member[][], perRow: number): Member[][][] {
  return Array.from({ length: Math.ceil(columns.length / perRow) }, (_, row) =>
    columns.slice(row * perRow, (row + 1) * perRow),
  );
}

/** Lays the columns in as many rows as lets the whole be shown largest. */
function folded(columns: readonly Member[][]): Record<string, Point> {
  const cost = (perRow: number): number => {
    const rows = rowsOf(columns, perRow);
    const height = rows.reduce((sum, row) => sum + Math.max(...row.map(heightOf)) + ROW_GAP, 0);
    // Each fold costs a long wire, so it has to earn its place.
    return Math.max(perRow * PITCH, ASPECT * height) * 1.08 ** rows.length;
  };
  let perRow = Math.max(1, columns.length);
  for (let candidate = perRow - 1; candidate >= MIN_COLUMNS; candidate--)
    if (cost(candidate) < cost(perRow)) perRow = candidate;

  const places: [string, Point][] = [];
  let top = 0;
  for (const row of rowsOf(columns, perRow)) {
    const rowHeight = Math.max(...row.map(heightOf));
    const aligned = row.every((column) => column.length === 1);
    row.forEach((column, place) => {
      let y = top + (aligned ? 0 : (rowHeight - heightOf(column)) / 2);
      for (const { id, height } of column) {
        places.push([id, [place * PITCH, snap(y)]]);
        y += height + STACK_GAP;
      }
    });
    top += rowHeight + ROW_GAP;
  }
  return Object.fromEntries(places);
}
