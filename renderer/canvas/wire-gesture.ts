import { sourcesOf, splitAddress } from '../../engine/index.ts';
import { BLOCK, snap, type Wire } from '../../figures/diagram-geometry.ts';
import { searchBlocks } from '../commands/BlockSearch.tsx';
import { currentGraph, edit } from '../document/document-store.ts';
import { connect, disconnect } from '../document/graph-edits.ts';
import { notify } from '../ui/notices.ts';
import { trackPointer } from '../ui/track-pointer.ts';
import { useCanvas, type Socket } from './canvas-store.ts';
import { fittingSockets, portsOf, refusalOf, specAt, wireBetween } from './ports.ts';
import { toDiagram } from './viewport.ts';

export function socketOf(element: Element | null): Socket | undefined {
  const { socket: address, side } = element?.closest<HTMLElement>('[data-socket]')?.dataset ?? {};
  return address && (side === 'inputs' || side === 'outputs') ? { address, side } : undefined;
}

/** The wire that dragging from a wired input picks up. */
function wireAt({ address, side }: Socket): Wire | undefined {
  if (side === 'outputs' || specAt({ address, side })?.many) return undefined;
  const [id, port] = splitAddress(address);
  const from = sourcesOf(currentGraph().blocks[id], port).at(-1);
  return from === undefined ? undefined : { from, to: address };
}

type Landing = { wire: Wire; refusal?: undefined } | { wire?: undefined; refusal: string };

/** What letting go here would do: over a block's body, the wire finds a port that fits. */
function landingAt(
  start: Socket,
  fitting: ReadonlySet<string>,
  { clientX, clientY }: PointerEvent,
): Landing | undefined {
  const element = document.elementFromPoint(clientX, clientY);
  const socket = socketOf(element);
  const id = element?.closest<HTMLElement>('[data-block]')?.dataset.block;
  if (id === undefined) return undefined;
  if (socket?.side === start.side) return { refusal: 'A wire joins an output to an input.' };
  const side = start.side === 'outputs' ? 'inputs' : 'outputs';
  const ports = socket ? [socket.address] : Object.keys(portsOf(id)[side]).map((port) => `${id}.${port}`);
  const fits = ports.filter((address) => fitting.has(address));
  const end = fits.find((address) => !wireAt({ address, side })) ?? fits.at(0) ?? ports.at(0);
  if (end === undefined) return { refusal: `This block has no ${side}.` };
  const wire = wireBetween(start, end);
  const refusal = refusalOf(wire);
  return refusal ? { refusal } : { wire };
}

export function dragWire(socket: Socket, press: PointerEvent): void {
  const lifted = wireAt(socket);
  const start: Socket = lifted ? { address: lifted.from, side: 'outputs' } : socket;
  const fitting = new Set(fittingSockets(start));
  trackPointer(press, {
    move: (event) =>
      useCanvas.setState({
        draft: { start, fitting, pointer: toDiagram(event), refusal: landingAt(start, fitting, event)?.refusal },
      }),
    release: (event, dragged) => {
      if (!dragged) return;
      const landing = landingAt(start, fitting, event);
      const wire = landing?.wire;
      if (landing?.refusal) return notify(landing.refusal, 'warning');
      if (lifted && wire?.to === lifted.to) return;
      const many = wire && specAt({ address: wire.to, side: 'inputs' })?.many;
      edit((graph) => {
        if (lifted) disconnect(graph, lifted);
        if (wire) connect(graph, wire, !!many);
      });
      if (wire || lifted || !document.elementFromPoint(event.clientX, event.clientY)?.closest('.canvas')) return;
      const [x, y] = toDiagram(event);
      void searchBlocks({
        socket: start,
        at: [snap(start.side === 'outputs' ? x : x - BLOCK.width), snap(y - BLOCK.header)],
      });
    },
    finish: () => useCanvas.setState({ draft: null }),
  });
}
