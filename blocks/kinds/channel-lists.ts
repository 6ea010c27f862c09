import { BlockError, countOf } from '../../engine/index.ts';
import type { Signal } from './signal.ts';

/** The most numbers a block may create: 800 MB. */
const MOST_VALUES = 1e8;

export function requireRoom(samples: number, channels: number): void {
  if (samples * channels <= MOST_VALUES) return;
  const asked = `${countOf(samples, 'sample')} of ${countOf(channels, 'channel')}`;
  throw new BlockError(`${asked} are more than the limit of 100 million values. Ask for fewer samples.`);
}

/** A parameter's list of one value for all, or one for each, as one for each. An empty list gives zeros. */
export function oneForEach(values: readonly number[], count: number, param: string, noun = 'channel'): number[] {
  if (values.length === count) return [...values];
  if (values.length <= 1) return new Array<number>(count).fill(values.at(0) ?? 0);
  const given = `"${param}" has ${values.length} values for ${countOf(count, noun)}`;
  throw new BlockError(`${given}. Give one for all, or one for each.`, { param });
}

/** Numbers the repeats: y, y_2, y_3. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let fresh = name;
    for (let count = 2; taken.has(fresh) || (fresh !== name && names.includes(fresh)); count++)
      fresh = `${name}_${count}`;
    taken.add(fresh);
    return fresh;
  });
}

export function withDistinctNames<S extends Signal>(signals: readonly S[]): S[] {
  return distinctNames(signals.map(({ name }) => name)).map((name, j) => ({ ...signals[j], name }));
}
