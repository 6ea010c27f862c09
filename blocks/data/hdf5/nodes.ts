/** Groups, datasets and attributes as the HDF5 library hands them over. */
import type { Dataset, Group } from 'h5wasm';
import { readingLimits, requireNesting } from '../limits.ts';

export const [INTEGER, FLOAT, BITFIELD, COMPOUND, REFERENCE] = [0, 1, 4, 6, 7];

export type Node = object | null;
export const isGroup = (node: Node): node is Group => node !== null && 'keys' in node;
export const isDataset = (node: Node): node is Dataset => node !== null && 'shape' in node;

export function toDoubles(value: unknown): Float64Array {
  if (value instanceof Float64Array) return value;
  return typeof value === 'object' && value
    ? Float64Array.from(value as ArrayLike<number | bigint>, Number)
    : Float64Array.of(Number(value));
}

/** By its name, or the first whose name fits a pattern. */
export function textAttribute({ attrs }: Group | Dataset, name: string | RegExp): string | undefined {
  const key = Object.keys(attrs).find((own) => (typeof name === 'string' ? own === name : name.test(own)));
  const [stated] = key && attrs[key].shape ? [attrs[key].value].flat() : [];
  return typeof stated === 'string' ? stated : undefined;
}

/** The real and imaginary parts, if the dataset holds complex numbers. */
export function complexParts(dataset: Dataset): Float64Array[] | undefined {
  const members = dataset.metadata.compound_type?.members.map(({ name }) => name).join();
  if (!/^r(?:eal)?,i(?:mag)?$/.test(members ?? '')) return undefined;
  const pairs = (dataset.shape?.length === 0 ? [dataset.value] : dataset.value) as number[][];
  return [0, 1].map((part) => toDoubles(pairs.map((pair) => pair[part])));
}

/** Bounds a walk through a file, whose links may form loops and diamonds. */
export class Visits {
  private count = 0;

  constructor(private readonly most = 4 * readingLimits.columns) {}

  add(depth: number): void {
    requireNesting(depth);
    if (++this.count <= this.most) return;
    throw new Error(`The file has more than ${this.most} variables. Save the ones you need on their own.`);
  }
}
