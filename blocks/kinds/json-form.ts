// Parts of a model's JSON form, read from a file that may have been edited by hand.
import * as z from 'zod/mini';
import english from 'zod/v4/locales/en.js';
import { fromRows } from '../../numerics/matrix.ts';
import { kindNameOf } from '../../engine/index.ts';
import type { StateSpace } from './state-space.ts';

export const jsonMatrix = z.pipe(
  z
    .array(z.array(z.number()))
    .check(z.refine((rows) => rows.every(({ length }) => length === rows[0].length), 'its rows differ in length')),
  z.transform((rows) => fromRows(rows)),
);

/** The form as `schema` reads it, or an error that names the first faulty key. */
export function readForm<T>(schema: z.core.$ZodType<T>, json: unknown): T {
  const { data, error } = z.safeParse(schema, json, { error: english().localeError });
  if (!error) return data;
  const [{ path, message }] = error.issues;
  throw new Error(`"${path.join('.')}" of the model is faulty: ${message}. Save the model again.`);
}

/** A discrete linear model that another holds under `key`. */
export function innerLinearModel(
  json: Readonly<Record<string, unknown>>,
  key: string,
  inner: (part: unknown) => unknown,
): StateSpace {
  const model = inner(json[key]);
  if (kindNameOf(model) === 'StateSpace' && (model as StateSpace).domain === 'discrete') return model as StateSpace;
  throw new Error(`"${key}" of the model must be a discrete linear model. Save the model again.`);
}
