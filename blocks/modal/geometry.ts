/** Where the sensors are and which way they point: from a typed or pasted table, or from a universal file. */
import { BlockError } from '../../engine/index.ts';
import { norm } from '../../numerics/vector.ts';

export type Vector = readonly number[];

export interface Geometry {
  /** By name. A node of a universal file is named by its number. */
  readonly points: ReadonlyMap<string, { readonly position: Vector; readonly direction?: Vector }>;
  /** Chains of points' names. */
  readonly lines: readonly (readonly string[])[];
}

const MOST_POINTS = 20_000;
const AXES = ['x', 'y', 'z'];

function axisOf(word: string): Vector | undefined {
  const [, before, axis, after] = /^([+-]?)([xyz])([+-]?)$/i.exec(word) ?? [];
  return axis ? AXES.map((name) => (name === axis.toLowerCase() ? (before + after === '-' ? -1 : 1) : 0)) : undefined;
}

/** The node and direction in a channel's name, such as "response 12-Z". */
export function nodeOfChannel(name: string): { node: string; direction: Vector } | undefined {
  const [, node, axis] = /^(?:response |reference )?(\d+)[ :]?([+-]?[xyz][+-]?)$/i.exec(name) ?? [];
  const direction = axis ? axisOf(axis) : undefined;
  return direction && { node, direction };
}

/** Fields part at tabs or semicolons, beside which a comma is a decimal mark; else at commas; else at spaces. */
function fieldsOf(row: string): string[] {
  const unquoted = row.replace(/"[^"]*"/g, '');
  const field = /[\t;]/.test(unquoted)
    ? /(?:"[^"]*"|[^\t;])+/g
    : unquoted.includes(',')
      ? /(?:"[^"]*"|[^,])+/g
      : /(?:"[^"]*"|\S)+/g;
  return (row.match(field) ?? []).map((text) => text.trim().replace(/^"(.*)"$/, '$1')).filter(Boolean);
}

/** Which of the three numbers are x, y and z, if a heading such as "Name, Z (m), X (m), Y (m)" says so. */
function orderInHeading(fields: readonly string[]): number[] | undefined {
  const order = AXES.map((axis) =>
    fields.slice(0, 3).findIndex((field) => /^[xyz]\b/i.exec(field)?.[0].toLowerCase() === axis),
  );
  return order.includes(-1) ? undefined : order;
}

/** A row is `name, x, y, z`, then perhaps a direction (`-y`, or three numbers); or `line, name, name, …`. */
export function geometryOfTable(text: string, param: string): Geometry {
  const points = new Map<string, { position: Vector; direction?: Vector }>();
  const lines: string[][] = [];
  const rows = text.split(/\r\n|\r|\n/).map((row) => row.trim());
  let order = [0, 1, 2];
  rows.forEach((row, k) => {
    const [name, ...fields] = fieldsOf(row);
    if (!name || row.startsWith('#')) return;
    if (name.toLowerCase() === 'line') return void lines.push(fields);
    const numbers = fields.map((field) => Number(field.replace(',', '.')));
    const isHeading = points.size === 0 && numbers.every(Number.isNaN) && !/,\s*-?\d/.test(row);
    if (isHeading) return void (order = orderInHeading(fields) ?? order);
    const direction = fields.length === 4 ? axisOf(fields[3]) : fields.length === 6 ? numbers.slice(3) : undefined;
    const isDirected = fields.length === 3 || (direction && norm(direction) > 0);
    if (!isDirected || !numbers.slice(0, 3).every(Number.isFinite)) {
      throw new BlockError(
        `Row ${k + 1} of the geometry, "${row.slice(0, 40)}", should be a name, x, y, z and a direction, as in "floor 1, 0, 0, 3, x".`,
        { param },
      );
    }
    if (points.has(name)) throw new BlockError(`The geometry has two rows for "${name}". Remove one.`, { param });
    points.set(name, {
      position: order.map((column) => numbers[column]),
      direction: direction?.map((value) => value / norm(direction)),
    });
  });
  return checked({ points, lines }, param);
}

function checked(geometry: Geometry, param: string): Geometry {
  const { points, lines } = geometry;
  if (points.size > MOST_POINTS)
    throw new BlockError(
      `The geometry has ${points.size} points and the limit is ${MOST_POINTS}. Keep the measured ones.`,
      { param },
    );
  const unknown = lines.flat().find((name) => !points.has(name));
  if (unknown !== undefined)
    throw new BlockError(`A line runs through "${unknown}", which has no position. Add it.`, { param });
  return geometry;
}

export const isUniversalFile = (text: string): boolean => /^\s*-1[ \t]*[\r\n]/.test(text);

const numbersOf = (row = ''): number[] =>
  (row.match(/[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?/gi) ?? []).map((word) => Number(word.replace(/d/i, 'e')));

/** The nodes of datasets 15 and 2411, and the trace lines of dataset 82, in which a 0 lifts the pen. */
export function geometryOfUff(text: string, param: string): Geometry {
  const points = new Map<string, { position: Vector }>();
  const lines: string[][] = [];
  const addNode = (node: number, position: Vector): void => {
    if (position.length !== 3)
      throw new BlockError(`Node ${node} of the universal file has no x, y and z. The file is damaged.`, { param });
    points.set(String(node), { position });
  };
  for (const dataset of text.split(/^ {0,4}-1[ \t]*$/m)) {
    const [number, ...rows] = dataset.trim().split(/\r\n|\r|\n/);
    if (number.trim() === '15') for (const row of rows.map(numbersOf)) addNode(row[0], row.slice(4));
    if (number.trim() === '2411')
      for (let k = 0; k < rows.length; k += 2) addNode(numbersOf(rows[k])[0], numbersOf(rows[k + 1]));
    if (number.trim() !== '82') continue;
    lines.push([]);
    for (const node of rows.slice(2).flatMap(numbersOf)) {
      if (node === 0) lines.push([]);
      else lines[lines.length - 1].push(String(node));
    }
  }
  if (points.size === 0)
    throw new BlockError(
      'The universal file has no nodes (dataset 15 or 2411). Export the geometry too, or type the positions.',
      { param },
    );
  return checked({ points, lines: lines.filter((line) => line.length > 1) }, param);
}
