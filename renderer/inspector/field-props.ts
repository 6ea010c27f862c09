import { createContext } from 'react';
import { resolveParams, type Field, type Json } from '../../engine/index.ts';

export interface FieldProps<F extends Field = Field> {
  /** For the label's `for`. */
  readonly id: string;
  readonly name: string;
  readonly field: F;
  readonly value: Json | undefined;
  /** Changes in a row that pass the same `gesture` make one undo step. */
  readonly onChange: (value: Json, gesture?: unknown) => void;
}

export type FieldOf<Type extends Field['type']> = Field & { readonly type: Type };

/** The block whose form this is. */
export const FormBlock = createContext('');

/** Hands on a typed value, or throws if the field does not take it. */
export function commitChecked({ name, field, onChange }: FieldProps, value: Json, gesture?: unknown): void {
  const { issues } = resolveParams({ [name]: field }, { [name]: value });
  if (issues.length > 0) throw new Error(issues[0].message);
  onChange(value, gesture);
}

/** An empty field, or its word typed out, stands for the word. */
export const meansWord = ({ word }: Field, text: string): boolean =>
  word !== undefined && ['', word].includes(text.trim().toLowerCase());
