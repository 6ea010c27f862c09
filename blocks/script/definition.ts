import type { AbstractMatrix } from 'ml-matrix';
import type { Field, Kind, ParamValues, PortLike, ValueOf } from '../../engine/index.ts';
import type { Mat, Rows } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import type * as everything from '../index.ts';
import type { MatrixValue } from '../kinds/index.ts';

type Exports = typeof everything;
type ValueOfKind<K> = K extends Kind<infer V> ? V : never;
type TaggedValue = Extract<ValueOfKind<Exports[Extract<keyof Exports, `${string}Kind`>]>, { readonly kind: string }>;

/** The value of each kind, by the kind's name. */
export type KindValues = { Number: number; Text: string; any: unknown } & {
  [Value in TaggedValue as Value['kind']]: Value;
};
type KindName = keyof KindValues;

/** A kind's name. With `?` the port may stay empty; with `[]` an input takes many wires. */
export type ScriptPort = KindName | `${KindName}?` | `${KindName}[]` | PortLike;

type InputValue<P> = P extends KindName
  ? KindValues[P]
  : P extends `${infer Name extends KindName}?`
    ? KindValues[Name] | undefined
    : P extends `${infer Name extends KindName}[]`
      ? readonly KindValues[Name][]
      : ValueOf<P>;
type OutputValue<P> =
  InputValue<P> | (P extends 'Matrix' | 'Matrix?' ? MatrixValue | Mat | AbstractMatrix | Rows : never);
type OutputValues<O> = {
  readonly [Name in keyof O as O[Name] extends `${string}?` ? never : Name]: OutputValue<O[Name]>;
} & {
  readonly [Name in keyof O as O[Name] extends `${string}?` ? Name : never]?: OutputValue<O[Name]>;
};

/** A default value, or a field from `param` with help, a unit and a range. */
export type ScriptParam = number | boolean | string | number[] | string[] | number[][] | Field;

type SettingValues<P> = {
  readonly [Name in keyof P]: P[Name] extends Field
    ? ParamValues<P>[Name]
    : P[Name] extends boolean
      ? boolean
      : P[Name] extends never[]
        ? number[]
        : P[Name];
};

export interface ScriptBlock<I, O, P> {
  /** For each input, its kind: `{ data: 'TimeSeries' }`. Add `?` for an optional one, or `[]` for many wires. */
  readonly inputs?: I;
  /** For each output, its kind: `{ peak: 'Number' }`. */
  readonly outputs?: O;
  /** The settings in the block's form: a default such as `{ gain: 2 }`, or `param.number(2, 'Help.', { min: 0 })`. */
  readonly params?: P;
  /** Computes the outputs. `monitor` reports progress and warnings, and can be handed to built-in methods. */
  run(
    inputs: { readonly [Name in keyof I]: InputValue<I[Name]> },
    params: SettingValues<P>,
    monitor: Monitor,
  ): NoInfer<OutputValues<O>> | (keyof O extends never ? void : never);
}

type None = Record<never, never>;

/** Declares a script block. Make it the default export; the types of `run` follow from the ports and parameters. */
export function block<
  const I extends Readonly<Record<string, ScriptPort>> = None,
  const O extends Readonly<Record<string, ScriptPort>> = None,
  P extends Readonly<Record<string, ScriptParam>> = None,
>(definition: ScriptBlock<I, O, P>): ScriptBlock<I, O, P> {
  return definition;
}
