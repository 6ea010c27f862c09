import { isRecord, type Json } from './json.ts';

/** What is known of a value before it exists. A fact that is absent is unknown, and passes every check. */
export type Facts = { readonly kind?: string } & Readonly<Record<string, unknown>>;

/** Kinds of one group share a socket and wire colour. */
export type KindGroup = 'signal' | 'frequency' | 'stage' | 'model' | 'design' | 'result';

/** A type of value that flows down wires. Values are immutable plain data; objects carry the kind's name in `kind`. */
export interface Kind<V = unknown, F extends object = object> {
  readonly name: string;
  readonly group: KindGroup;
  /** One or two sentences: what the value is. */
  readonly help: string;
  /** The JSON form in words, for the reference. */
  readonly jsonForm: string;
  /** The value may hold NaN as the mark of something missing. */
  readonly allowsMissing?: boolean;
  facts(value: V): F;
  /** What a wire tells of itself: "2 in, 3 out, 1247 samples at 1 s". */
  describe(facts: Partial<F>): string;
  /** Defaults to `plainJson`. `inner` gives the JSON form of a value of another kind that this one holds. */
  toJson?(value: V, inner?: (part: unknown) => Json): Json;
  /**
   * The value of a JSON form, or undefined if the form is of another kind. It throws if the form is its own but faulty.
   * `inner` reads a model that this one holds. A kind that has it can be read by the model file block.
   */
  fromJson?(json: Readonly<Record<string, unknown>>, inner: (part: unknown) => unknown): V | undefined;
  /** What is wrong with a value that a script made, if anything. */
  validate?(value: V): string | undefined;
  /** The value holds a user's source, so any block it is wired to runs in the sandbox. */
  carriesScript?(value: V): boolean;
}

export function defineKind<V, F extends object = object>(kind: Kind<V, F>): Kind<V, F> {
  return kind;
}

export function kindNameOf(value: unknown): string | undefined {
  if (typeof value === 'number') return 'Number';
  if (typeof value === 'string') return 'Text';
  return isRecord(value) && typeof value.kind === 'string' ? value.kind : undefined;
}
