import type { AreaPlugin } from 'rete-area-plugin';
import type { Point } from '../../engine/index.ts';
import { blockBox, boundsOf, noteBox, overlaps, wiresOf, type Box } from '../../figures/diagram-geometry.ts';
import { routeWires } from '../../figures/wire-routes.ts';
import { currentGraph } from '../document/document-store.ts';
import { useCanvas } from './canvas-store.ts';
import type { Schemes } from './mirror.ts';
import { currentPortNames } from './ports.ts';

export const ZOOM = { min: 0.05, max: 2.5 };
const MARGIN = 10;
/** How far badges and sockets stand out from a block. */
const OVERHANG = 10;
/** What the buttons take of each lower corner. */
const CONTROLS = { width: 116, height: 38 };

let plugin: AreaPlugin<Schemes> | undefined;
/** Until the user pans or zooms, the diagram stays fitted as the pane changes size. */
let fitted = true;

export function attachViewport(area: AreaPlugin<Schemes> | undefined): void {
  plugin = area;
}

export const focusCanvas = (): void => plugin?.container.focus({ preventScroll: true });
export const holdViewport = (): void => void (fitted = false);
export const refitIfUntouched = (): void => (fitted ? zoomToFit() : undefined);
const frame = (): DOMRect => plugin?.container.getBoundingClientRect() ?? new DOMRect();

export function toDiagram({ clientX, clientY }: { readonly clientX: number; readonly clientY: number }): Point {
  const { x, y, k } = useCanvas.getState().transform;
  const { left, top } = frame();
  return [(clientX - left - x) / k, (clientY - top - y) / k];
}

/** The part of the diagram that is on screen. */
export function visibleBox(): Box {
  const { x, y, k } = useCanvas.getState().transform;
  const { width, height } = useCanvas.getState().size;
  return { x: -x / k, y: -y / k, width: width / k, height: height / k };
}

export const centreOf = ({ x, y, width, height }: Box): Point => [x + width / 2, y + height / 2];

export function panTo(x: number, y: number): void {
  holdViewport();
  void plugin?.area.translate(x, y);
}

export function centreOn([x, y]: Point, zoom = useCanvas.getState().transform.k): void {
  const { width, height } = frame();
  const k = Math.max(ZOOM.min, Math.min(ZOOM.max, zoom));
  void plugin?.area.zoom(k);
  panTo(Math.round(width / 2 - k * x), Math.round(height / 2 - k * y));
}

export const zoomBy = (factor: number): void =>
  centreOn(centreOf(visibleBox()), factor * useCanvas.getState().transform.k);

export function itemBoxes(): { blocks: Map<string, Box>; notes: Map<string, Box> } {
  const graph = currentGraph();
  return {
    blocks: new Map([...currentPortNames()].map(([id, ports]) => [id, blockBox(graph, id, ports)])),
    notes: new Map(Object.entries(graph.notes ?? {}).map(([id, note]) => [id, noteBox(note)])),
  };
}

/** All that is drawn, with the wires that go round the blocks. */
export function diagramBounds(): Box {
  const { blocks, notes } = itemBoxes();
  const graph = currentGraph();
  const lanes = routeWires(graph, currentPortNames(), wiresOf(graph)).map(({ middle: [x, y] }) => ({
    x,
    y,
    width: 0,
    height: 0,
  }));
  const { x, y, width, height } = boundsOf([...blocks.values()]);
  const badged = { x: x - OVERHANG, y: y - OVERHANG, width: width + 2 * OVERHANG, height: height + 2 * OVERHANG };
  return boundsOf([...(blocks.size > 0 ? [badged] : []), ...notes.values(), ...lanes]);
}

export function zoomToFit(): void {
  const bounds = diagramBounds();
  const { width, height } = frame();
  const zoomFor = (room: number): number =>
    Math.min(1, (width - 2 * MARGIN) / bounds.width, (room - 2 * MARGIN) / bounds.height);
  const [[x, y], whole] = [centreOf(bounds), zoomFor(height)];
  const corners = [-width / 2, width / 2 - CONTROLS.width].map((left): Box => ({
    x: x + left / whole,
    y: y + (height / 2 - CONTROLS.height) / whole,
    width: CONTROLS.width / whole,
    height: CONTROLS.height / whole,
  }));
  const { blocks, notes } = itemBoxes();
  const isCovered = [...blocks.values(), ...notes.values()].some((box) =>
    corners.some((corner) => overlaps(box, corner)),
  );
  const kept = isCovered && height > 4 * CONTROLS.height ? CONTROLS.height - MARGIN - OVERHANG / 2 : 0;
  const zoom = zoomFor(height - kept);
  centreOn([x, y + kept / 2 / zoom], zoom);
  fitted = true;
}

/** Brings a block into view, unless it is there already. */
export function reveal(id: string): void {
  const box = itemBoxes().blocks.get(id);
  const view = visibleBox();
  const whole = box && boundsOf([view, box]);
  if (whole && whole.width + whole.height > view.width + view.height + 1) centreOn(centreOf(box));
}
