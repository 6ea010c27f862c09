import { mapValues, own, type Graph, type Note, type Point } from '../engine/index.ts';
import { opensOnAnswer } from './answer.ts';
import { blockBox, boundsOf, noteBox, overlaps, snap, type Box, type PortNames } from './diagram-geometry.ts';
import { packBlocks, ROW_GAP, STACK_GAP } from './pack-blocks.ts';

type Ports = ReadonlyMap<string, PortNames>;
type Placement = Pick<Graph, 'layout' | 'notes'>;

/** The shape of the canvas pane, which is lower above a job's answer. */
const aspectOf = (graph: Graph): number => (opensOnAnswer(graph) ? 4.7 : 3.2);

/** Places every block afresh, and the text notes beside them. */
export function arrange(graph: Graph, ports: Ports): Placement {
  const notes = graph.notes && mapValues(graph.notes, (note) => (note.frame ? note : { text: note.text }));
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
    ...mapValues(packBlocks(graph, loose, aspectOf(graph)), ([x, y]): Point => [x + placed.x, y + top]),
  };

  const placedNotes = Object.values(graph.notes ?? {}).filter(({ position }) => position);
  const all = boundsOf([...boxesOf(layout), ...placedNotes.map((note) => noteBox(note))]);
  return { layout, notes: graph.notes && placeNotes(graph.notes, all, aspectOf(graph)) };
}

/** Moves each of these blocks down until it covers no other. */
export function withoutOverlap(graph: Graph, ports: Ports, ids: readonly string[]): Graph['layout'] {
  const layout = { ...graph.layout };
  const boxes = new Map([...ports].map(([id, names]) => [id, blockBox(graph, id, names)]));
  const taken = [...boxes].flatMap(([id, box]) => (ids.includes(id) ? [] : box));
  for (const [id, start] of [...boxes].filter(([id]) => ids.includes(id))) {
    let box = start;
    for (let other; (other = taken.find((each) => overlaps(each, box)));)
      box = { ...box, y: snap(other.y + other.height + STACK_GAP) };
    taken.push(box);
    layout[id] = [box.x, box.y];
  }
  return layout;
}

const SIDE_NOTE_WIDTHS = [400, 480, 560];

/** Notes without a place go above the diagram or to its left, whichever leaves it larger on screen. */
function placeNotes(notes: Readonly<Record<string, Note>>, diagram: Box, aspect: number): Record<string, Note> {
  const loose = Object.values(notes).filter(({ position }) => !position);
  const option = (beside: boolean, width: number): { beside: boolean; width: number; stack: number; cost: number } => {
    const stack = loose.reduce((sum, note) => sum + noteBox(note, width).height + STACK_GAP, 0);
    const cost = beside
      ? Math.max(diagram.width + width + ROW_GAP, aspect * Math.max(diagram.height + ROW_GAP, stack))
      : Math.max(diagram.width, aspect * (diagram.height + ROW_GAP + stack));
    return { beside, width, stack, cost };
  };
  const [{ beside, width, stack }] = [
    option(false, snap(Math.min(2000, Math.max(480, diagram.width)))),
    ...SIDE_NOTE_WIDTHS.map((side) => option(true, side)),
  ].sort((a, b) => a.cost - b.cost);
  const x = beside ? diagram.x - width - ROW_GAP : diagram.x;
  let y = beside ? diagram.y : diagram.y - stack - STACK_GAP;
  return mapValues(notes, (note) => {
    if (note.position) return note;
    const box = noteBox(note, width);
    const position: Point = [x, snap(y)];
    y += box.height + STACK_GAP;
    return { ...note, position, size: [box.width, box.height] };
  });
}
