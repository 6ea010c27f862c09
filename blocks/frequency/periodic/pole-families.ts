/** Each pole λ of a periodic system appears in its lifted model as the family λ exp(−2πjk / N), k = −Nh … Nh. */
import { cConj, cDistance, cMul, formatComplex, polar, type Complex } from '../../../numerics/complex.ts';
import { range } from '../../../numerics/vector.ts';

export interface PoleFamily {
  /** The index of the eigenvalue for each k. The middle one is λ, on or above the real axis. */
  readonly members: readonly number[];
  /** The farthest a member lies from its place, in steps of 2π / N. */
  readonly mismatch: number;
}

const SAME_POLE = 1e-9;

function requireDistinct(values: readonly Complex[]): void {
  const repeated = values.find((value, k) => values.slice(0, k).some((other) => cDistance(value, other) < SAME_POLE));
  if (!repeated) return;
  throw new RangeError(
    `The lifted model has the pole ${formatComplex(repeated)} twice, so its families cannot be told apart. Lower the order.`,
  );
}

/** Takes the best family first. A complex one takes its conjugate family with it, which is not listed. */
export function poleFamilies(values: readonly Complex[], harmonics: number, perPeriod: number): PoleFamily[] {
  requireDistinct(values);
  const step = (2 * Math.PI) / perPeriod;
  const nearest = (target: Complex, among: readonly number[]): number =>
    among.reduce((best, k) => (cDistance(values[k], target) < cDistance(values[best], target) ? k : best));
  const conjugates = values.map((value) => nearest(cConj(value), range(values.length)));
  const families: PoleFamily[] = [];

  for (let unused = range(values.length); unused.length > 0;) {
    const trials = unused.flatMap((centre) => {
      if (values[centre].im < 0) return [];
      const places = range(-harmonics, harmonics + 1).map((k) => cMul(values[centre], polar(1, -k * step)));
      const members = places.map((place) => nearest(place, unused));
      const claimed = values[centre].im > 0 ? [...members, ...members.map((k) => conjugates[k])] : members;
      const mismatch = Math.max(...members.map((k, at) => cDistance(values[k], places[at]))) / step;
      return new Set(claimed).size === claimed.length ? [{ members, mismatch, claimed }] : [];
    });
    const [best] = trials.sort((a, b) => a.mismatch - b.mismatch);
    if (!best) {
      throw new RangeError(
        `${unused.length} of the ${values.length} lifted poles form no family of ${2 * harmonics + 1}. Check the order, the period and the state harmonics; a negative multiplier needs the period doubled.`,
      );
    }
    families.push({ members: best.members, mismatch: best.mismatch });
    unused = unused.filter((k) => !best.claimed.includes(k));
  }
  return families;
}
