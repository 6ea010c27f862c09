import { castDraft, current } from 'immer';
import { library } from '../../blocks/library.ts';
import { own, splitAddress, upstreamOf, type BlockEntry, type Point } from '../../engine/index.ts';
import { BLOCK, overlaps, placeOf, portNamesOf, snap, type Box, type Wire } from '../../figures/diagram-geometry.ts';
import { withoutOverlap } from '../../figures/diagram-layout.ts';
import { currentGraph, edit } from '../document/document-store.ts';
import { addBlock, connect, spliceInto } from '../document/graph-edits.ts';
import { arranged } from '../document/layout.ts';
import { select } from '../document/selection.ts';
import type { Socket } from './canvas-store.ts';
import { matchingPort, portsOf, specAt, splicePorts, wireBetween } from './ports.ts';
import { centreOf, focusCanvas, holdViewport, itemBoxes, reveal, visibleBox, zoomToFit } from './viewport.ts';

const TYPICAL_HEIGHT = 150;

export interface Placement {
  /** The block's top left corner. Without it, a free place is found. */
  readonly at?: Point;
  /** A socket to wire the new block to. */
  readonly socket?: Socket;
  /** A wire to splice it into. */
  readonly wire?: Wire;
}

/** The corner for a block held by its header at this point. */
export const cornerUnder = ([x, y]: Point): Point => [snap(x - BLOCK.width / 2), snap(y - 16)];

function freePlace(socket: Socket | undefined): Point {
  const beside = socket && placeOf(currentGraph(), splitAddress(socket.address)[0]);
  const [x, y] = beside
    ? [beside[0] + (socket.side === 'outputs' ? BLOCK.pitch : -BLOCK.pitch), beside[1]]
    : cornerUnder(centreOf(visibleBox()));
  return clearOfOthers([x, y]);
}

/** The first place, from this one down, where a block covers no other. */
function clearOfOthers([x, y]: Point): Point {
  const taken = [...itemBoxes().blocks.values()];
  const box = { x, y, width: BLOCK.width, height: TYPICAL_HEIGHT };
  while (taken.some((other) => overlaps(other, box))) box.y += 40;
  return [box.x, box.y];
}

/** Adds a block, wires it as asked, and selects it. */
export function placeBlock(entry: BlockEntry, { at, socket, wire }: Placement = {}, gesture?: unknown): string {
  const block = library.blocks.get(entry.type);
  // A splice makes room by itself.
  const place =
    (at && (wire ? at : clearOfOthers(at))) ?? freePlace(socket ?? (wire && { address: wire.from, side: 'outputs' }));
  const port = block && socket && matchingPort(block, socket);
  const ports = block && wire && splicePorts(block, wire);
  holdViewport();
  const id = edit((graph) => {
    const added = addBlock(graph, { ...entry, version: block?.version }, place);
    const many = socket && port && (socket.side === 'inputs' ? specAt(socket) : block.inputs[port])?.many;
    if (socket && port) connect(graph, wireBetween(socket, `${added}.${port}`), !!many);
    if (wire && ports) {
      spliceInto(graph, added, ports, wire);
      const spliced = current(graph);
      graph.layout = castDraft(withoutOverlap(spliced, portNamesOf(spliced, library), [added]));
    }
    return added;
  }, gesture);
  select({ blocks: [id] });
  if (!at) reveal(id);
  focusCanvas();
  return id;
}

export function coversAnother(id: string): boolean {
  const { blocks } = itemBoxes();
  const box = blocks.get(id);
  return !!box && [...blocks.values()].some((other) => other !== box && overlaps(box, other));
}

/** Lays the diagram out afresh, in the undo step of `gesture` if there is one. */
export async function arrangeAll(gesture?: unknown): Promise<void> {
  const before = currentGraph();
  const placement = await arranged(before, portNamesOf({ ...before, layout: {} }, library, portsOf));
  if (currentGraph() !== before) return;
  edit((graph) => void Object.assign(graph, castDraft(placement)), gesture);
  zoomToFit();
}

export function isUnwired(id: string): boolean {
  const { blocks } = currentGraph();
  return upstreamOf(blocks[id]).length === 0 && !Object.values(blocks).some((entry) => upstreamOf(entry).includes(id));
}

/** The wire nearest the middle of a box on the screen that the block could be spliced into. */
export function wireUnder({ x, y, width, height }: Box, block: { type: string } | { id: string }): Wire | null {
  const ports = 'id' in block ? portsOf(block.id) : library.blocks.get(block.type);
  if (!ports) return null;
  const offsets = Array.from({ length: Math.floor(height / 8) + 1 }, (_, k) => 8 * k);
  for (const offset of offsets.sort((a, b) => Math.abs(a - height / 2) - Math.abs(b - height / 2))) {
    const wire = document
      .elementsFromPoint(x + width / 2, y + offset)
      .map(wireOf)
      .find((found) => found && splicePorts(ports, found));
    if (wire && own(currentGraph().blocks, splitAddress(wire.to)[0])) return wire;
  }
  return null;
}

export function wireOf(element: Element): Wire | undefined {
  const { from, to } = element.closest<SVGElement>('[data-from]')?.dataset ?? {};
  return from && to ? { from, to } : undefined;
}
