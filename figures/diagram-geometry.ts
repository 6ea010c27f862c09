import { own, splitAddress, type Graph, type Library, type Note, type Point, type PortSpecs } from '../engine/index.ts';
import { foldedChecks, portsInUse } from './folding.ts';
import { textWidth, type Size } from './markup.ts';

/** The measures of a block on the canvas, which the layout and the report share. */
export const BLOCK = { width: 164, pitch: 204, header: 44, row: 17, thumbnail: { width: 148, height: 44 }, footer: 54 };
export const GRID = 8;

export interface PortNames {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** How many more are folded away. */
  readonly hidden?: number;
  /** The rows of sockets with none folded away. */
  readonly mostRows?: number;
  /** The height to keep to, by giving up the thumbnail. */
  readonly squeezedTo?: number;
}

export type Side = 'inputs' | 'outputs';

export interface Box extends Size {
  readonly x: number;
  readonly y: number;
}

export interface Wire {
  /** `block.port`. */
  readonly from: string;
  readonly to: string;
}

export function wiresOf(graph: Graph): Wire[] {
  return Object.entries(graph.blocks).flatMap(([id, { inputs = {} }]) =>
    Object.entries(inputs).flatMap(([port, sources]) =>
      [sources].flat().map((from) => ({ from, to: `${id}.${port}` })),
    ),
  );
}

type Declared = { readonly inputs: PortSpecs; readonly outputs: PortSpecs } | undefined;

/**
 * The sockets of each block that is drawn. A port that a wire names is never hidden. One for which `unfolds` holds goes
 * below the others, so that none of those moves.
 */
export function portNamesOf(
  graph: Graph,
  library: Library,
  described: (id: string) => Declared = () => undefined,
  unfolds: (id: string, side: Side, port: string) => boolean = () => false,
): Map<string, PortNames> {
  const checks = foldedChecks(graph);
  const wired = new Map(
    Object.keys(graph.blocks).map((id) => [id, { inputs: [] as string[], outputs: [] as string[] }]),
  );
  for (const { from, to } of wiresOf(graph)) {
    const [[source, output], [target, input]] = [splitAddress(from), splitAddress(to)];
    if (checks.has(target)) continue;
    wired.get(source)?.outputs.push(output);
    wired.get(target)?.inputs.push(input);
  }
  const namesOf = (id: string, side: Side): { names: string[]; hidden: number } => {
    const declared = described(id) ?? library.blocks.get(graph.blocks[id].type);
    const { shown, folded } = portsInUse(declared?.[side] ?? {}, side, wired.get(id)?.[side] ?? []);
    const unfolded = folded.filter((port) => unfolds(id, side, port));
    return { names: [...shown, ...unfolded], hidden: folded.length - unfolded.length };
  };
  return new Map(
    [...wired.keys()]
      .filter((id) => !checks.has(id))
      .map((id) => {
        const [inputs, outputs] = [namesOf(id, 'inputs'), namesOf(id, 'outputs')];
        const mostRows = Math.max(...[inputs, outputs].map(({ names, hidden }) => names.length + hidden));
        return [id, { inputs: inputs.names, outputs: outputs.names, hidden: inputs.hidden + outputs.hidden, mostRows }];
      }),
  );
}

export function blockSize({ inputs, outputs, mostRows = 0, squeezedTo }: PortNames): Size {
  const sockets = BLOCK.header + BLOCK.row * Math.max(1, inputs.length, outputs.length);
  // Unfolding may take the room of the thumbnail, and one row of the gap below.
  const reserved = BLOCK.header + BLOCK.row * (mostRows - 1);
  return {
    width: BLOCK.width,
    height: squeezedTo ? Math.max(squeezedTo, sockets) : Math.max(reserved, sockets + BLOCK.footer),
  };
}

/** A block whose unfolded ports would take it over a neighbour puts them where its thumbnail was. */
export function withinRoom(
  graph: Graph,
  folded: ReadonlyMap<string, PortNames>,
  unfolded: ReadonlyMap<string, PortNames>,
): Map<string, PortNames> {
  return new Map(
    [...unfolded].map(([id, names]) => {
      const [grown, { height }] = [blockBox(graph, id, names), blockSize(folded.get(id) ?? names)];
      const covers =
        grown.height > height &&
        [...folded].some(([other, ports]) => other !== id && overlaps(grown, blockBox(graph, other, ports)));
      return [id, covers ? { ...names, squeezedTo: height } : names];
    }),
  );
}

export const placeOf = (graph: Graph, id: string): Point => own(graph.layout, id) ?? [0, 0];

export function socketPoint([x, y]: Point, ports: PortNames, side: Side, port: string): Point {
  return [side === 'inputs' ? x : x + BLOCK.width, y + BLOCK.header + BLOCK.row * (ports[side].indexOf(port) + 0.5)];
}

export const NOTE = { fontSize: 16, lineHeight: 23, padding: 12, width: 640 };

/** A note without a size of its own is as tall as its text needs. */
export function noteBox({ text, position: [x, y] = [0, 0], size }: Note, width = NOTE.width): Box {
  if (size) return { x, y, width: size[0], height: size[1] };
  const lines = text
    .split('\n')
    .reduce(
      (sum, line) => sum + Math.max(1, Math.ceil(textWidth(line, 0.93 * NOTE.fontSize) / (width - 2 * NOTE.padding))),
      0,
    );
  return { x, y, width, height: lines * NOTE.lineHeight + 2 * NOTE.padding };
}

export function boundsOf(boxes: readonly Box[]): Box {
  if (boxes.length === 0) return { x: 0, y: 0, width: 0, height: 0 };
  const [x, y] = [Math.min(...boxes.map((box) => box.x)), Math.min(...boxes.map((box) => box.y))];
  return {
    x,
    y,
    width: Math.max(...boxes.map((box) => box.x + box.width)) - x,
    height: Math.max(...boxes.map((box) => box.y + box.height)) - y,
  };
}

export function blockBox(graph: Graph, id: string, ports: PortNames): Box {
  const [x, y] = placeOf(graph, id);
  return { x, y, ...blockSize(ports) };
}

export function overlaps(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

export const snap = (value: number): number => Math.round(value / GRID) * GRID;
