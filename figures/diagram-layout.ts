import { mapValues, own, type Graph, type Point } from '../engine/index.ts';
import { blockBox, boundsOf, noteBox, snap, type Box, type PortNames } from './diagram-geometry.ts';
import { packBlocks, ROW_GAP, STACK_GAP } from './pack-blocks.ts';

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
    ...mapValues(packBlocks(graph, loose), ([x, y]): Point => [x + placed.x, y + top]),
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
