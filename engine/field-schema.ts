import * as z from 'zod/mini';
import { resolveParams } from './param-schema.ts';
import type { Field } from './params.ts';

const text = z.optional(z.string());
const bound = z.optional(z.number());
const common = {
  default: z.unknown(),
  help: z.string(),
  label: text,
  unit: text,
  word: text,
  advanced: z.optional(z.boolean()),
  when: z.optional(z.record(z.string(), z.array(z.unknown()))),
};

const fieldSchema: z.ZodMiniType = z.union([
  z.strictObject({
    ...common,
    type: z.enum(['number', 'integer', 'numbers']),
    min: bound,
    max: bound,
    above: bound,
    below: bound,
  }),
  z.strictObject({ ...common, type: z.enum(['boolean', 'text', 'texts', 'matrix', 'json']) }),
  z.strictObject({ ...common, type: z.enum(['choice', 'choices']), options: z.array(z.string()) }),
  z.strictObject({ ...common, type: z.enum(['channel', 'channels']), port: text, role: text }),
  z.strictObject({
    ...common,
    type: z.enum(['group', 'list']),
    fields: z.record(
      z.string(),
      z.lazy(() => fieldSchema),
    ),
  }),
]);

/** What is wrong with a field that a script declared, if anything. A script reads no files, so it has no paths. */
export function fieldFault(declared: unknown): string | undefined {
  if (!fieldSchema.safeParse(declared).success) return 'is not a value or a field that a script can declare.';
  const field = declared as Field;
  const fault = resolveParams({ default: field }, { default: field.default ?? null }).issues.at(0);
  return fault && `has a wrong default: ${fault.message}`;
}
