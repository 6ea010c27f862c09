import { mapValues, own, type Graph, type Note, type Point } from '../engine/index.ts';
import { blockBox, boundsOf, noteBox, snap, type Box, type PortNames } from './diagram-geometry.ts';
import { ASPECT, packBlocks, ROW_GAP, STACK_GAP } from './pack-blocks.ts';

type Ports = ReadonlyMap<string, PortNames>;
type Placement = Pick<Graph, 'layout' | 'notes'>;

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
    ...mapValues(packBlocks(graph, loose), ([x, y]): Point => [x + placed.x, y + top]),
  };

  const placedNotes = Object.values(graph.notes ?? {}).filter(({ position }) => position);
  const all = boundsOf([...boxesOf(layout), ...placedNotes.map((note) => noteBox(note))]);
  return { layout, notes: graph.notes && placeNotes(graph.notes, all) };
}

const SIDE_NOTE_WIDTH = 400;
/** The room that a note of a few lines takes above a diagram. */
const TOP_NOTE_HEIGHT = 110;

/** Notes without a place go above the diagram or to its left, whichever leaves it larger on screen. */
function placeNotes(notes: Readonly<Record<string, Note>>, diagram: Box): Record<string, Note> {
  const beside =
    Math.max(diagram.width + SIDE_NOTE_WIDTH + ROW_GAP, ASPECT * diagram.height) <
    Math.max(diagram.width, ASPECT * (diagram.height + TOP_NOTE_HEIGHT));
  const width = beside ? SIDE_NOTE_WIDTH : snap(Math.min(2000, Math.max(480, diagram.width)));
  const loose = Object.values(notes).filter(({ position }) => !position);
  const stack = loose.reduce((sum, note) => sum + noteBox(note, width).height + STACK_GAP, 0);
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
