import { isRecord } from '../../engine/index.ts';
import { rowOf, type Mat } from '../../numerics/matrix.ts';
import { fromMlMatrix, isMlMatrix } from '../../blocks/script/from-ml-matrix.ts';

const MAX_ITEMS = 12;
const MAX_DEPTH = 3;

/** A script's `console`. Each call becomes one line of the block's log. */
export function scriptConsole(log: (line: string) => void): object {
  const print = (...values: unknown[]): void =>
    log(values.map((value) => (typeof value === 'string' ? value : show(value, 0))).join(' '));
  return { log: print, info: print, warn: print, error: print, debug: print };
}

function show(value: unknown, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return `[function ${value.name}]`;
  if (typeof value !== 'object' || value === null || value instanceof Error) return String(value);
  if (isMlMatrix(value)) return show(fromMlMatrix(value), depth);
  if (depth > MAX_DEPTH) return '…';
  const inner = (item: unknown): string => show(item, depth + 1);
  if (value instanceof Map || value instanceof Set) return show([...value], depth);
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as ArrayLike<unknown>;
    return `[${firstOf(list.length, (k) => inner(list[k]))}]`;
  }
  if (isMat(value)) return `${value.rows} × ${value.cols} [${firstOf(value.rows, (i) => show(rowOf(value, i), 0))}]`;
  const entries = Object.entries(value);
  return `{ ${firstOf(entries.length, (k) => `${entries[k][0]}: ${inner(entries[k][1])}`)} }`;
}

function isMat(value: unknown): value is Mat {
  return (
    isRecord(value) &&
    value.data instanceof Float64Array &&
    typeof value.rows === 'number' &&
    typeof value.cols === 'number'
  );
}

function firstOf(count: number, item: (index: number) => string): string {
  const shown = Array.from({ length: Math.min(count, MAX_ITEMS) }, (_, k) => item(k));
  return [...shown, ...(count > MAX_ITEMS ? [`… ${count - MAX_ITEMS} more`] : [])].join(', ');
}
