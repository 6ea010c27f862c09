import type { Point } from '../../engine/index.ts';
import { boundsOf, noteBox, overlaps, placeOf, snap, type Box } from '../../figures/diagram-geometry.ts';
import { currentGraph, edit } from '../document/document-store.ts';
import { moveBlock, spliceInto, type Items } from '../document/graph-edits.ts';
import { select, useSelection } from '../document/selection.ts';
import { isInField, trackPointer } from '../ui/track-pointer.ts';
import { useCanvas } from './canvas-store.ts';
import { isUnwired, wireOf, wireUnder } from './placing.ts';
import { portsOf, splicePorts } from './ports.ts';
import { focusCanvas, holdViewport, itemBoxes, panTo, toDiagram } from './viewport.ts';
import { dragWire, socketOf } from './wire-gesture.ts';

export function itemAt(element: Element): { group: keyof Items; id: string } | undefined {
  const { block, note } = element.closest<HTMLElement>('[data-block], [data-note]')?.dataset ?? {};
  return block ? { group: 'blocks', id: block } : note ? { group: 'notes', id: note } : undefined;
}

/** Starts whatever a press on the canvas means. `panning` is true while the space bar is held. */
export function beginGesture(press: PointerEvent, panning: boolean): void {
  const target = press.target as Element;
  if (isInField(target)) return;
  focusCanvas();
  const [socket, item, wire] = [socketOf(target), itemAt(target), wireOf(target)];
  const adding = press.shiftKey || press.ctrlKey || press.metaKey;
  if (press.button === 2) {
    if (!item || !useSelection.getState()[item.group].includes(item.id))
      select(item ? { [item.group]: [item.id] } : { wire: wire ?? null });
  } else if (press.button === 1 || panning || press.altKey || (press.pointerType === 'touch' && !item)) pan(press);
  else if (socket) dragWire(socket, press);
  else if (item && target.closest('.note-grip')) resizeNote(item.id, press);
  else if (item) dragItems(item, adding, press);
  else if (wire) select({ wire });
  else dragMarquee(adding, press);
}

function pan(press: PointerEvent): void {
  const { x, y } = useCanvas.getState().transform;
  trackPointer(press, {
    move: ({ clientX, clientY }) => panTo(x + clientX - press.clientX, y + clientY - press.clientY),
  });
}

function travel(press: PointerEvent, event: PointerEvent): Point {
  const { k } = useCanvas.getState().transform;
  return [snap((event.clientX - press.clientX) / k), snap((event.clientY - press.clientY) / k)];
}

const encloses = (outer: Box, inner: Box): boolean =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;

/** A function that moves the selection, and all that its frames hold, by a distance from where it is now. */
export function selectionMover(gesture: unknown): (shift: Point) => void {
  const selection = useSelection.getState();
  const start = currentGraph();
  const boxes = itemBoxes();
  const frames = selection.notes.filter((id) => start.notes?.[id].frame).flatMap((id) => boxes.notes.get(id) ?? []);
  const moving = (group: keyof Items): [string, Box][] =>
    [...boxes[group]].filter(
      ([id, box]) => selection[group].includes(id) || frames.some((frame) => encloses(frame, box)),
    );
  const [blocks, notes] = [moving('blocks'), moving('notes')];
  return ([dx, dy]) => {
    holdViewport();
    edit((graph) => {
      for (const [id] of blocks) moveBlock(graph, id, [placeOf(start, id)[0] + dx, placeOf(start, id)[1] + dy]);
      for (const [id, { x, y }] of notes) if (graph.notes?.[id]) graph.notes[id].position = [x + dx, y + dy];
    }, gesture);
  };
}

function dragItems({ group, id }: { group: keyof Items; id: string }, adding: boolean, press: PointerEvent): void {
  const before = useSelection.getState();
  const selected = before[group].includes(id);
  if (!selected) select(adding ? { ...before, wire: null, [group]: [...before[group], id] } : { [group]: [id] });
  const move = selectionMover(press);
  const element = (press.target as Element).closest('[data-block]');
  const spliceable = element && useSelection.getState().blocks.length === 1 && isUnwired(id);
  trackPointer(press, {
    move: (event) => {
      move(travel(press, event));
      if (spliceable) useCanvas.setState({ splice: wireUnder(element.getBoundingClientRect(), { id }) });
    },
    release: (_, dragged) => {
      const { splice } = useCanvas.getState();
      const ports = splice && splicePorts(portsOf(id), splice);
      if (ports) edit((graph) => spliceInto(graph, id, ports, splice), press);
      if (!dragged && selected)
        select(adding ? { ...before, [group]: before[group].filter((other) => other !== id) } : { [group]: [id] });
    },
    finish: () => useCanvas.setState({ splice: null }),
  });
}

const SMALLEST_NOTE = [96, 40];

function resizeNote(id: string, press: PointerEvent): void {
  const { width, height } = noteBox(currentGraph().notes?.[id] ?? { text: '' });
  trackPointer(press, {
    move: (event) => {
      const [dx, dy] = travel(press, event);
      edit(({ notes }) => {
        if (notes?.[id])
          notes[id].size = [Math.max(SMALLEST_NOTE[0], width + dx), Math.max(SMALLEST_NOTE[1], height + dy)];
      }, press);
    },
  });
}

function dragMarquee(adding: boolean, press: PointerEvent): void {
  if (!adding) select();
  const before = useSelection.getState();
  const boxes = itemBoxes();
  const corner = toDiagram(press);
  trackPointer(press, {
    move: (event) => {
      const marquee = boundsOf([corner, toDiagram(event)].map(([x, y]) => ({ x, y, width: 0, height: 0 })));
      const caught = (group: keyof Items, catches: (a: Box, b: Box) => boolean): string[] =>
        [...boxes[group]].filter(([id, box]) => before[group].includes(id) || catches(marquee, box)).map(([id]) => id);
      useCanvas.setState({ marquee });
      select({ blocks: caught('blocks', overlaps), notes: caught('notes', encloses) });
    },
    finish: () => useCanvas.setState({ marquee: null }),
  });
}
