// Orders the blocks of each column by the sockets that their wires join, so that few wires cross.
import { splitAddress, type Point } from '../engine/index.ts';
import { socketPoint, type PortNames, type Wire } from './diagram-geometry.ts';

export type Columns = readonly (readonly string[])[];
type Ports = ReadonlyMap<string, PortNames>;
type Segment = readonly [from: Point, to: Point];

/** Counting crossings takes the square of the wires, and a larger diagram is not read at a glance anyway. */
const MOST_WIRES = 80;

/** Each wire as a straight line. Those into one socket arrive in their order, a hair apart. */
function segmentsOf(wires: readonly Wire[], ports: Ports, places: ReadonlyMap<string, Point>): Segment[] {
  const pointOf = (address: string, side: 'inputs' | 'outputs'): Point => {
    const [id, port] = splitAddress(address);
    return socketPoint(places.get(id) ?? [0, 0], ports.get(id) ?? { inputs: [], outputs: [] }, side, port);
  };
  return wires.map(({ from, to }, k) => {
    const [x, y] = pointOf(to, 'inputs');
    return [pointOf(from, 'outputs'), [x, y + k / wires.length]];
  });
}

function cross(a: Segment, b: Segment): boolean {
  const heightAt = ([[x1, y1], [x2, y2]]: Segment, x: number): number => y1 + ((y2 - y1) * (x - x1)) / (x2 - x1);
  const [left, right] = [Math.max(a[0][0], b[0][0]), Math.min(a[1][0], b[1][0])];
  return left < right && (heightAt(a, left) - heightAt(b, left)) * (heightAt(a, right) - heightAt(b, right)) < -1e-6;
}

export const crossingsAmong = (wires: readonly Wire[], ports: Ports, places: ReadonlyMap<string, Point>): number =>
  segmentsOf(wires, ports, places).reduce(
    (sum, segment, k, all) => sum + all.slice(0, k).filter((other) => cross(segment, other)).length,
    0,
  );

function swapped(columns: Columns, place: number, row: number): Columns {
  const column = columns[place];
  return columns.with(place, column.with(row, column[row + 1]).with(row + 1, column[row]));
}

/** Swaps neighbours, or turns over all the columns up to one, for as long as that helps. */
export function uncrossed(
  start: Columns,
  wires: readonly Wire[],
  ports: Ports,
  placesOf: (columns: Columns) => Map<string, Point>,
): Columns {
  if (wires.length > MOST_WIRES) return start;
  const costOf = (columns: Columns): number => crossingsAmong(wires, ports, placesOf(columns));
  const changes = start.flatMap((column, place): ((columns: Columns) => Columns)[] => [
    ...column.slice(1).map((_, row) => (columns: Columns) => swapped(columns, place, row)),
    (columns) => columns.map((each, k) => (k <= place ? each.toReversed() : each)),
  ]);
  let [best, least] = [start, costOf(start)];
  for (let before = Infinity; least < before && least > 0;) {
    before = least;
    for (const change of changes) {
      const trial = change(best);
      const cost = costOf(trial);
      if (cost < least) [best, least] = [trial, cost];
    }
  }
  return best;
}
