// What holds a method's arguments to the same rules as its block's form and wires.
import { BlockError, resolveParams, type Fields, type JsonObject, type ParamValues } from '../../engine/index.ts';
import type { Reporting } from './signal.ts';

/** Throws at the first error, where the checker would collect it. */
export const refusing: Reporting = {
  error: (message, place) => {
    throw new BlockError(message, place);
  },
};

/** Settings from a script or program, checked and completed as those of a block are. */
export function withDefaults<P extends Fields>(fields: P, given: Partial<NoInfer<ParamValues<P>>>): ParamValues<P> {
  const { values, issues } = resolveParams(fields, given as JsonObject);
  for (const { message, param } of issues) refusing.error(message, { param });
  return values as ParamValues<P>;
}

export const unlessAuto = (setting: number | 'auto' | undefined): number | undefined =>
  setting === 'auto' ? undefined : setting;
