/** Searches in one variable (Brent, Algorithms for Minimization without Derivatives, 1973). */

const GOLDEN = (3 - Math.sqrt(5)) / 2;
const MAX_STEPS = 300;

export interface ScalarMinimum {
  readonly x: number;
  readonly value: number;
}

/** A local minimum in [low, high], by parabolic steps guarded by golden sections. NaN counts as infinitely bad. */
export function minimizeScalar(f: (x: number) => number, low: number, high: number, tolerance = 1e-8): ScalarMinimum {
  const at = (x: number): ScalarMinimum => {
    const value = f(x);
    return { x, value: Number.isNaN(value) ? Infinity : value };
  };
  const floor = 1e-3 * (high - low);
  let best = at(low + GOLDEN * (high - low));
  let [second, third, step, earlierStep] = [best, best, 0, 0];
  for (let count = 0; count < MAX_STEPS; count++) {
    const least = tolerance * (Math.abs(best.x) + floor);
    if (Math.max(best.x - low, high - best.x) <= 2 * least) break;
    const vertex = stepToVertex(best, second, third);
    const inside = best.x + vertex > low + least && best.x + vertex < high - least;
    if (inside && Math.abs(vertex) < Math.abs(earlierStep) / 2 && Math.abs(earlierStep) > least) {
      [earlierStep, step] = [step, vertex];
    } else {
      earlierStep = (best.x < (low + high) / 2 ? high : low) - best.x;
      step = GOLDEN * earlierStep;
    }
    const trial = at(best.x + (step < 0 ? -1 : 1) * Math.max(Math.abs(step), least));
    const improved = trial.value <= best.value;
    const [kept, bound] = improved ? [trial, best] : [best, trial];
    if (bound.x < kept.x) low = bound.x;
    else high = bound.x;
    if (improved) [best, second, third] = [trial, best, second];
    else if (trial.value <= second.value || second === best) [second, third] = [trial, second];
    else if (trial.value <= third.value || third === best || third === second) third = trial;
  }
  return best;
}

function stepToVertex(a: ScalarMinimum, b: ScalarMinimum, c: ScalarMinimum): number {
  const r = (a.x - b.x) * (a.value - c.value);
  const q = (a.x - c.x) * (a.value - b.value);
  return ((a.x - b.x) * r - (a.x - c.x) * q) / (2 * (q - r));
}

/** A zero of f between two points where it differs in sign: false position, with a bisection every other step. */
export function findRoot(f: (x: number) => number, low: number, high: number, tolerance = 1e-14): number {
  let [atLow, atHigh] = [f(low), f(high)];
  if (atLow === 0 || atHigh === 0) return atLow === 0 ? low : high;
  if (!(Math.sign(atLow) * Math.sign(atHigh) < 0)) {
    throw new RangeError(`No sign change: the function is ${atLow} at ${low} and ${atHigh} at ${high}.`);
  }
  for (let count = 0; count < MAX_STEPS && Math.abs(high - low) > tolerance * Math.abs(high); count++) {
    const share = atLow / (atLow - atHigh);
    const x = low + (count % 2 === 0 && share > 0 && share < 1 ? share : 0.5) * (high - low);
    const value = f(x);
    if (value === 0) return x;
    if (Math.sign(value) === Math.sign(atLow)) [low, atLow] = [x, value];
    else [high, atHigh] = [x, value];
  }
  return Math.abs(atLow) < Math.abs(atHigh) ? low : high;
}
