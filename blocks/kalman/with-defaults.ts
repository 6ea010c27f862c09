import { resolveParams, type Fields, type JsonObject, type ParamValues } from '../../engine/index.ts';

/** Settings from a script or program, checked and completed as those of a block are. */
export function withDefaults<P extends Fields>(fields: P, given: Partial<NoInfer<ParamValues<P>>>): ParamValues<P> {
  const { values, issues } = resolveParams(fields, given as JsonObject);
  if (issues.length > 0) throw new Error(issues[0].message);
  return values as ParamValues<P>;
}
