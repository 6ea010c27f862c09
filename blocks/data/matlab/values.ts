/** What a MAT-file of any version holds, before it is known which of it is samples. */

export interface MatNumbers {
  readonly kind: 'numbers';
  readonly shape: readonly number[];
  /** By columns. */
  readonly real: Float64Array;
  readonly imaginary?: Float64Array;
  /** Of unsigned integers, in which MATLAB also packs strings and the index of its objects. */
  readonly packed?: { readonly size: number; readonly bytes: Uint8Array };
}

export type Fields = ReadonlyMap<string, MatValue>;

/** A struct array, or an array of objects if it has a class. */
export interface MatStruct {
  readonly kind: 'struct';
  readonly className?: string;
  readonly elements: readonly Fields[];
}

export type MatValue =
  | MatNumbers
  | MatStruct
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'cell'; readonly items: readonly MatValue[] }
  /** An object of a classdef class. Its content is its place in the file's store of objects. */
  | { readonly kind: 'opaque'; readonly className: string; readonly content?: MatValue }
  /** `what` is absent where nothing need be said of it. */
  | { readonly kind: 'other'; readonly what?: string };

export const NOTHING: MatValue = { kind: 'other' };

export const itemsOf = (value: MatValue | undefined): readonly MatValue[] =>
  value?.kind === 'cell' ? value.items : value ? [value] : [];
export const textsOf = (value: MatValue | undefined): string[] =>
  itemsOf(value).map((item) => (item.kind === 'text' ? item.text : ''));
export const numbersOf = (value: MatValue | undefined): MatNumbers | undefined =>
  value?.kind === 'numbers' && value.real.length > 0 ? value : undefined;
export const scalarOf = (value: MatValue | undefined): number | undefined => numbersOf(value)?.real[0];
