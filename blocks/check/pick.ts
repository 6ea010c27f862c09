/** Picks numbers out of a value's JSON form by a dotted path. */
import { BlockError, isRecord, listOf, messageOf, own, suggest } from '../../engine/index.ts';

export const PATH_HELP = `A **path** picks from the value's JSON form, in steps joined by dots.

| Step | Picks |
| --- | --- |
| \`percent\` | that field; of a list, that field of every item |
| \`0\`, \`-1\` | the first or last item of a list |
| \`100:\`, \`2:5\` | the items from one place up to, but not including, another |
| \`*\` | every item, so \`A.*.0\` is the first column of A |
| \`gain\` | of a list, the item whose name that is |
| \`output=y2\` | of a list, the items whose field has that value |
| \`length\` | the number of items |

A record's channels and a table's columns can be picked by name. True counts as 1, and false as 0.`;

const isList = (node: unknown): node is unknown[] => Array.isArray(node);
const nameOf = (node: unknown): unknown => (isRecord(node) ? (node.name ?? node.label) : undefined);

/** The channels of a record or the columns of a table, which the JSON form keeps apart from their names. */
function namedColumns({ channels, experiments, columns, rows }: Record<string, unknown>): Map<unknown, () => unknown> {
  if (isList(channels) && isList(experiments)) {
    return new Map(channels.map((channel, j) => [nameOf(channel), () => pickNodes(experiments, `values.${j}`).flat()]));
  }
  if (isList(columns) && isList(rows))
    return new Map(columns.map((column, j) => [nameOf(column), () => pickNodes(rows, `*.${j}`)]));
  return new Map();
}

function stepIntoList(list: unknown[], step: string): unknown[] {
  if (step === '*') return list;
  if (step === 'length') return [list.length];
  if (/^-?\d+$/.test(step)) {
    if (Number(step) < list.length && Number(step) >= -list.length) return [list.at(Number(step))];
    throw new Error(`The list has ${list.length} items, counted from 0, so there is no item ${step}.`);
  }
  const slice = /^(-?\d*):(-?\d*)$/.exec(step);
  if (slice) return list.slice(Number(slice[1]), slice[2] === '' ? undefined : Number(slice[2]));
  const named = list.filter((item) => nameOf(item) === step);
  if (named.length > 0) return named;
  const test = /^([^=]+)=(.*)$/.exec(step);
  if (test) return list.filter((item) => isRecord(item) && String(own(item, test[1])) === test[2]);
  return list.flatMap((item) => stepInto(item, step, list.map(nameOf)));
}

function stepInto(node: unknown, step: string, siblings: unknown[] = []): unknown[] {
  if (isList(node)) return stepIntoList(node, step);
  if (!isRecord(node)) throw new Error(`The path goes on to "${step}" after it has reached ${JSON.stringify(node)}.`);
  if (step === '*') return Object.values(node);
  if (Object.hasOwn(node, step)) return [node[step]];
  const columns = namedColumns(node);
  const column = columns.get(step);
  if (column) return [column()];
  const known = [...Object.keys(node), ...columns.keys(), ...siblings].filter((name) => typeof name === 'string');
  throw new Error(`The value has no "${step}". ${suggest(step, known)}`);
}

function pickNodes(json: unknown, path: string): unknown[] {
  const steps = path
    .replace(/\[([-\d:*]+)\]/g, '.$1')
    .split('.')
    .filter(Boolean);
  return steps.reduce<unknown[]>((nodes, step) => nodes.flatMap((node) => stepInto(node, step)), [json]);
}

function collectNumbers(node: unknown, numbers: number[]): void {
  if (typeof node === 'number' || typeof node === 'boolean') numbers.push(Number(node));
  else if (isList(node)) for (const item of node) collectNumbers(item, numbers);
  else if (isRecord(node) && 're' in node && 'im' in node) collectNumbers([node.re, node.im], numbers);
  else if (isRecord(node)) throw new Error(`The path must go on to a field: ${listOf(Object.keys(node), 'or')}.`);
  else
    throw new Error(
      node === null
        ? 'A picked entry is missing or not finite.'
        : `The path leads to the text ${JSON.stringify(node)}, not to a number.`,
    );
}

/** The numbers under `path`, row by row. `param` is the parameter that holds the path. */
export function pickNumbers(json: unknown, path: string, param = 'path'): number[] {
  const numbers: number[] = [];
  try {
    collectNumbers(pickNodes(json, path), numbers);
  } catch (error) {
    throw new BlockError(messageOf(error), { param });
  }
  return numbers;
}
