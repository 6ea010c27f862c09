/** The ss and tf objects of Octave's control package, as the plain variables that a model file may hold. */
import type { ObjectStore } from './object-store.ts';
import { type Fields, itemsOf, type MatValue } from './values.ts';

function polynomialOf(fields: Fields, name: string, store: ObjectStore): MatValue | undefined {
  const [only, ...others] = itemsOf(store.field(fields, name));
  return only?.kind === 'struct' && others.length === 0 ? store.field(only.elements.at(0), 'poly') : undefined;
}

/** Undefined for MATLAB's own objects, whose layout is not published, and for a matrix of transfer functions. */
export function modelFields(className: string, fields: Fields, store: ObjectStore): Fields | undefined {
  const common = store.inner(fields, 'lti');
  if (!common?.has('tsam') || !['ss', 'tf'].includes(className)) return undefined;
  const parts =
    className === 'ss'
      ? ['a', 'b', 'c', 'd', 'e'].map((name) => [name, fields.get(name)] as const)
      : ['num', 'den'].map((name) => [name, polynomialOf(fields, name, store)] as const);
  const found = parts.flatMap(([name, value]) => (value ? [[name, value] as const] : []));
  return found.length === parts.length ? new Map([...common, ...found]) : undefined;
}
