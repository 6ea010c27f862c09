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
  /** Halfway along. A detour runs level at this height, which may lie above or below every block. */
  readonly middle: Point;
}

/** The level part of a detour. */
interface Lane {
  /** Wires from one output share a lane, and so read as one line that branches. */
  readonly source: string;
  readonly level: number;
  readonly left: number;
  readonly right: number;
}

const CORNER = 8;
/** The upright parts of detours take turns among this many places beside a block. */
const RISERS = 4;
const [LANE_PITCH, MOST_LANES] = [6, 10];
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
  const ends = wires.flatMap((wire) => {
    const [from, to] = [pointOf(wire.from, 'outputs'), pointOf(wire.to, 'inputs')];
    return from && to ? { wire, from, to, span: to[0] - from[0] } : [];
  });
  const [lanes, risers] = [[] as Lane[], new Map<string, number>()];
  // Short detours come first and take the inner lanes, so that they nest.
  const routes = ends
    .toSorted((a, b) => a.span - b.span)
    .map(({ wire, from, to, span }): RoutedWire => {
      if (span > CORNER && !curveHits(from, to, boxes))
        return { ...wire, path: curvedWire(from, to), middle: [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2] };
      const riser = risers.get(wire.from) ?? risers.size % RISERS;
      risers.set(wire.from, riser);
      const [out, back] = [from[0] + 9 + 3 * riser, to[0] - 9 - 3 * riser];
      const stretch = { source: wire.from, left: Math.min(out, back), right: Math.max(out, back) };
      const level = freeLevel({ ...stretch, level: (from[1] + to[1]) / 2 }, boxes, lanes);
      lanes.push({ ...stretch, level });
      const corners: Point[] = [from, [out, from[1]], [out, level], [back, level], [back, to[1]], to];
      return { ...wire, path: roundedPath(corners), middle: [(out + back) / 2, level] };
    });
  // The short ones are drawn last, so that the pointer finds them where they set out together with a detour.
  return routes.reverse();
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

/** The heights at which a level line passes every box: in each gap, the few that lie nearest `wanted`. */
function levelsPast(boxes: readonly Box[], wanted: number): number[] {
  const levels: number[] = [];
  let bottom = -Infinity;
  for (const { y, height } of [...boxes.toSorted((a, b) => a.y - b.y), { y: Infinity, height: 0 }]) {
    const clearance = y - bottom > 4 * CLEARANCE ? CLEARANCE : CLEARANCE / 2;
    const [low, high] = [bottom + clearance, y - clearance];
    const nearest = Math.max(low, Math.min(high, wanted));
    for (let k = -MOST_LANES; k <= MOST_LANES; k++)
      if (nearest + k * LANE_PITCH >= low && nearest + k * LANE_PITCH <= high) levels.push(nearest + k * LANE_PITCH);
    bottom = Math.max(bottom, y + height);
  }
  return levels.sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
}

/** The height nearest the one wanted that is clear of the blocks and of the lanes of other outputs. */
function freeLevel(
  { source, level: wanted, left, right }: Lane,
  boxes: readonly Box[],
  lanes: readonly Lane[],
): number {
  const between = boxes.filter(({ x, width }) => x < right && x + width > left);
  const beside = lanes.filter((lane) => lane.left < right && lane.right > left);
  const isFree = (level: number): boolean =>
    between.every(({ y, height }) => level < y - 4 || level > y + height + 4) &&
    beside.every((lane) => lane.source === source || Math.abs(lane.level - level) >= LANE_PITCH - 1);
  const levels = levelsPast(between, wanted);
  const nearest = levels.find(isFree) ?? levels[0];
  const shared = beside.find(
    (lane) => lane.source === source && Math.abs(lane.level - nearest) < SHARING_REACH && isFree(lane.level),
  );
  return shared?.level ?? nearest;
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
