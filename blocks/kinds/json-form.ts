// Parts of a model's JSON form, read from a file that may have been edited by hand.
import { z } from 'zod';
import { fromRows } from '../../numerics/matrix.ts';
import { kindNameOf } from '../../engine/index.ts';
import type { StateSpace } from './state-space.ts';

export const jsonMatrix = z
  .array(z.array(z.number()))
  .refine((rows) => rows.every(({ length }) => length === rows[0].length), 'its rows differ in length')
  .transform((rows) => fromRows(rows));

/** The form as `schema` reads it, or an error that names the first faulty key. */
export function readForm<T>(schema: z.ZodType<T>, json: unknown): T {
  const { data, error } = schema.safeParse(json);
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
