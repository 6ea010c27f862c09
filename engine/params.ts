import type { Json, JsonObject } from './json.ts';

/** What every parameter may say about itself, beside its default and its line of help. */
export interface FieldOptions {
  /** Shown in the form. Without it the name is spelt out: `pastHorizon` reads "Past horizon". */
  readonly label?: string;
  readonly unit?: string;
  /** Other spellings that projects, `--set` and `call` accept. A project is saved with the parameter's own name. */
  readonly aliases?: readonly string[];
  /** A text of several lines. */
  readonly multiline?: boolean;
  /** Folded away in the form. */
  readonly advanced?: boolean;
  /** Shown only while each named parameter has one of the listed values. */
  readonly when?: Readonly<Record<string, readonly Json[]>>;
}

/** `min` and `max` are allowed values; `above` and `below` are not. */
export interface Range {
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
}

/** Where a channel picker finds its names: an input port (default: the first), narrowed to one role. */
export interface ChannelSource {
  readonly port?: string;
  readonly role?: string;
}

/** A starting point that the editor offers for a code parameter. */
export interface CodeTemplate {
  readonly title: string;
  readonly source: string;
}

type Shape =
  | ({ readonly type: 'number' | 'integer' | 'numbers' } & Range)
  | { readonly type: 'boolean' | 'text' | 'texts' | 'matrix' | 'path' | 'paths' | 'json' }
  | { readonly type: 'code'; readonly language: 'typescript'; readonly templates?: readonly CodeTemplate[] }
  | { readonly type: 'choice' | 'choices'; readonly options: readonly string[] }
  | ({ readonly type: 'channel' | 'channels' } & ChannelSource)
  | { readonly type: 'group' | 'list'; readonly fields: Fields };

/** A parameter as plain data. The form, the validator, the JSON Schema and the reference all derive from it. */
export type Field = Shape &
  FieldOptions & {
    readonly default: Json;
    readonly help: string;
    /** A word accepted in place of a value, such as "auto" or "none". */
    readonly word?: string;
  };

export type Fields = Readonly<Record<string, Field>>;

/** A field that remembers the type of its value. */
export type Param<T> = Field & { readonly valueType?: T };
export type ParamValues<P> = {
  readonly [Name in keyof P]: P[Name] extends { valueType?: infer T } ? Exclude<T, undefined> : never;
};

type Builder<T, Options = unknown> = (initial: T, help: string, options?: FieldOptions & Options) => Param<T>;

function builder<T extends Json, Options = unknown>(type: Shape['type']): Builder<T, Options> {
  return (initial, help, options) => ({ type, default: initial, help, ...options }) as Param<T>;
}

export function defaultsOf<P extends Fields>(fields: P): ParamValues<P> {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.default])) as ParamValues<P>;
}

/** Builders of parameters. Each takes the default, one line of help, then options. */
export const param = {
  number: builder<number, Range>('number'),
  integer: builder<number, Range>('integer'),
  numbers: builder<readonly number[], Range>('numbers'),
  boolean: builder<boolean>('boolean'),
  text: builder<string>('text'),
  texts: builder<readonly string[]>('texts'),
  /** A list of rows. A bare number is read as 1 × 1, and `[]` is the usual spelling of "not given". */
  matrix: builder<readonly (readonly number[])[]>('matrix'),
  /** A file, relative to the project. Save As, relinking and "Save with data" find files through this type. */
  path: builder<string>('path'),
  paths: builder<readonly string[]>('paths'),
  channel: builder<string, ChannelSource>('channel'),
  channels: builder<readonly string[], ChannelSource>('channels'),
  /** Free-form JSON, checked by the block itself. */
  json: <T extends Json = JsonObject>(initial: NoInfer<T>, help: string, options?: FieldOptions): Param<T> =>
    builder<T>('json')(initial, help, options),
  code: (
    initial: string,
    help: string,
    options?: FieldOptions & { readonly templates?: readonly CodeTemplate[] },
  ): Param<string> => ({
    type: 'code',
    language: 'typescript',
    default: initial,
    help,
    ...options,
  }),
  /** One of `choices`; the first is the default. */
  choice: <const C extends string>(choices: readonly C[], help: string, options?: FieldOptions): Param<C> => ({
    type: 'choice',
    options: choices,
    default: choices[0],
    help,
    ...options,
  }),
  choices: <const C extends string>(
    choices: readonly C[],
    initial: readonly NoInfer<C>[],
    help: string,
    options?: FieldOptions,
  ): Param<readonly C[]> => ({ type: 'choices', options: choices, default: initial, help, ...options }),
  seed: (): Param<number> => ({
    type: 'integer',
    default: 1,
    min: 0,
    max: 2 ** 32 - 1,
    help: 'The same seed gives the same random numbers.',
  }),
  group: <P extends Fields>(fields: P, help: string, options?: FieldOptions): Param<ParamValues<P>> => ({
    type: 'group',
    fields,
    default: defaultsOf(fields) as JsonObject,
    help,
    ...options,
  }),
  /** Any number of groups; none by default. */
  list: <P extends Fields>(fields: P, help: string, options?: FieldOptions): Param<readonly ParamValues<P>[]> => ({
    type: 'list',
    fields,
    default: [],
    help,
    ...options,
  }),
  /** Also accepts `word`, which becomes the default: `param.or('auto', param.integer(4, …))`. */
  or: <const W extends string, T>(word: W, field: Param<T>): Param<T | W> => ({ ...field, word, default: word }),
};
