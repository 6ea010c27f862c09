import { splitAddress, type Graph, type Point } from '../engine/index.ts';
import {
  blockBox,
  boundsOf,
  overlaps,
  placeOf,
  socketPoint,
  type Box,
  type PortNames,
  type Side,
  type Wire,
} from './diagram-geometry.ts';
import { px } from './markup.ts';

export interface RoutedWire extends Wire {
  /** An SVG path. */
  readonly path: string;
  readonly middle: Point;
}

interface Track {
  readonly place: number;
  /** The height of the last lane it took. */
  lane?: number;
}

const CORNER = 8;
const TRACKS = 5;
const TRACK_PITCH = 6;
const CLEARANCE = 12;
const SHARING_REACH = 160;

/** A curve where the way is free; otherwise a route along a lane between the rows of blocks. */
export function routeWires(graph: Graph, ports: ReadonlyMap<string, PortNames>, wires: readonly Wire[]): RoutedWire[] {
  const boxes = [...ports].map(([id, names]) => blockBox(graph, id, names));
  const pointOf = (address: string, side: Side): Point | undefined => {
    const [id, port] = splitAddress(address);
    const names = ports.get(id);
    return names && socketPoint(placeOf(graph, id), names, side, port);
  };
  // Wires from one output share a track, and so read as one line that branches.
  const tracks = new Map<string, Track>();
  return wires.flatMap((wire) => {
    const [from, to] = [pointOf(wire.from, 'outputs'), pointOf(wire.to, 'inputs')];
    if (!from || !to) return [];
    if (to[0] > from[0] + CORNER && !curveHits(from, to, boxes)) {
      return { ...wire, path: curvedWire(from, to), middle: [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2] };
    }
    const track = tracks.get(wire.from) ?? { place: tracks.size % TRACKS };
    tracks.set(wire.from, track);
    return { ...wire, ...detour(from, to, track, boxes) };
  });
}

const reachOf = (from: Point, to: Point): number => Math.max(24, Math.min(120, Math.abs(to[0] - from[0]) / 2));

export function curvedWire(from: Point, to: Point): string {
  const [[x1, y1], [x2, y2]] = [from, to];
  const reach = reachOf(from, to);
  return `M${px(x1)} ${px(y1)}C${px(x1 + reach)} ${px(y1)} ${px(x2 - reach)} ${px(y2)} ${px(x2)} ${px(y2)}`;
}

function curveHits(from: Point, to: Point, boxes: readonly Box[]): boolean {
  const [[x1, y1], [x2, y2]] = [from, to];
  const span = boundsOf([from, to].map(([x, y]) => ({ x, y, width: 0, height: 0 })));
  const near = boxes.filter((box) => overlaps(box, span));
  if (near.length === 0) return false;
  const reach = reachOf(from, to);
  const steps = Math.min(60, Math.ceil((span.width + span.height) / 30));
  for (let step = 1; step < steps; step++) {
    const [t, s] = [step / steps, 1 - step / steps];
    const x = s ** 3 * x1 + 3 * s * s * t * (x1 + reach) + 3 * s * t * t * (x2 - reach) + t ** 3 * x2;
    const y = (s ** 3 + 3 * s * s * t) * y1 + (3 * s * t * t + t ** 3) * y2;
    if (near.some((box) => overlaps(box, { x, y, width: 0, height: 0 }))) return true;
  }
  return false;
}

function detour(
  [x1, y1]: Point,
  [x2, y2]: Point,
  track: Track,
  boxes: readonly Box[],
): Pick<RoutedWire, 'path' | 'middle'> {
  const [out, back] = [x1 + 10 + 3 * track.place, x2 - 10 - 3 * track.place];
  const between = boxes.filter(({ x, width }) => x < Math.max(out, back) && x + width > Math.min(out, back));
  const isFree = (level: number): boolean => between.every(({ y, height }) => level < y - 4 || level > y + height + 4);
  const nearest = freeLane(between, (y1 + y2) / 2, track.place);
  const lane =
    track.lane !== undefined && isFree(track.lane) && Math.abs(track.lane - nearest) < SHARING_REACH
      ? track.lane
      : nearest;
  track.lane = lane;
  const corners: Point[] = [
    [x1, y1],
    [out, y1],
    [out, lane],
    [back, lane],
    [back, y2],
    [x2, y2],
  ];
  return { path: roundedPath(corners), middle: [(out + back) / 2, lane] };
}

/** The height nearest `wanted` at which a level line passes every box. */
function freeLane(boxes: readonly Box[], wanted: number, track: number): number {
  const lanes: number[] = [];
  const offset = CLEARANCE + TRACK_PITCH * track;
  let bottom = -Infinity;
  for (const { y, height } of [...boxes].sort((a, b) => a.y - b.y)) {
    if (y - bottom >= 2 * offset) lanes.push(Math.max(bottom + offset, Math.min(y - offset, wanted + offset)));
    else if (y - bottom >= CLEARANCE) lanes.push(bottom + ((track + 1) * (y - bottom)) / (TRACKS + 1));
    bottom = Math.max(bottom, y + height);
  }
  lanes.push(Math.max(bottom + offset, wanted));
  return lanes.reduce((best, lane) => (Math.abs(lane - wanted) < Math.abs(best - wanted) ? lane : best));
}

function roundedPath(points: readonly Point[]): string {
  const written = ([x, y]: Point): string => `${px(x)} ${px(y)}`;
  const toward = ([x, y]: Point, [tx, ty]: Point): Point => {
    const share = Math.min(0.5, CORNER / (Math.hypot(tx - x, ty - y) || 1));
    return [x + share * (tx - x), y + share * (ty - y)];
  };
  const bends = points
    .slice(1, -1)
    .map(
      (corner, k) =>
        `L${written(toward(corner, points[k]))}Q${written(corner)} ${written(toward(corner, points[k + 2]))}`,
    );
  return `M${written(points[0])}${bends.join('')}L${written(points[points.length - 1])}`;
}
