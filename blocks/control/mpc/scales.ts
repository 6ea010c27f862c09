/** The plant's own scales of time and size. Defaults are stated in them, so that they hold in any units. */
import { cAbs } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { columnOf, entry, matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { axpy, largestMagnitude, range } from '../../../numerics/vector.ts';

/** [output][input][k]: the response k samples after a unit step. */
export type StepResponses = readonly (readonly Float64Array[])[];

/** For a plant without feedthrough. */
export function stepResponses({ A, B, C }: LinearSystem, samples: number): StepResponses {
  const responses = range(C.rows).map(() => range(B.cols).map(() => new Float64Array(samples + 1)));
  for (let j = 0; j < B.cols; j++) {
    const drive = columnOf(B, j);
    let x: Float64Array = new Float64Array(A.rows);
    for (let k = 1; k <= samples; k++) {
      x = apply(A, x);
      axpy(1, drive, x);
      for (const [i, y] of apply(C, x).entries()) responses[i][j][k] = y;
    }
  }
  return responses;
}

export interface Sizes {
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
}

const BALANCING_SWEEPS = 50;

/**
 * An input's size is its span where it has one, and an output's is how far the inputs then move it. An input without
 * a span is sized to have an equal say. The first guess follows the nonzero gains, so it already scales with the units.
 */
export function balancedSizes(gains: Mat, spans: readonly number[]): Sizes {
  const [rows, columns] = [range(gains.rows), range(gains.cols)];
  const inputs = spans.map((span) => (Number.isFinite(span) ? span : 0));
  const reach = (): number[] => rows.map((i) => Math.hypot(...columns.map((j) => entry(gains, i, j) * inputs[j])));
  const say = (j: number, outputs: number[]): number =>
    Math.hypot(...rows.map((i) => (outputs[i] > 0 ? entry(gains, i, j) / outputs[i] : 0)));
  while (inputs.includes(0)) {
    const outputs = reach();
    const linked = columns.find((j) => inputs[j] === 0 && say(j, outputs) > 0);
    inputs[linked ?? inputs.indexOf(0)] = linked === undefined ? 1 : 1 / say(linked, outputs);
  }
  const equalSay = Math.sqrt(gains.rows / gains.cols);
  for (let sweep = 0; sweep < BALANCING_SWEEPS; sweep++) {
    const outputs = reach();
    for (const j of columns)
      if (!Number.isFinite(spans[j]) && say(j, outputs) > 0) inputs[j] = equalSay / say(j, outputs);
  }
  return { inputs, outputs: reach() };
}

/** The largest magnitude of each step response up to sample `until(output)`. */
export const peakGains = (steps: StepResponses, until: (output: number) => number): Mat =>
  matrixOf(steps.length, steps[0].length, (i, j) => largestMagnitude(steps[i][j].subarray(0, until(i) + 1)));

/** All in samples. */
export interface Timing {
  /** For each output, how long the inputs take to start moving it the right way. */
  readonly deadTimes: readonly number[];
  /** A time constant that the loop can reasonably have. */
  readonly response: number;
  /** The time in which an unstable plant's response grows e-fold. Infinite for any other. */
  readonly growth: number;
  /** Whether an output keeps moving after a step. */
  readonly integrates: boolean;
}

const LONGEST_PROBE = 20_000;
/** A mode slower than this counts as an integrator. */
const SLOWEST = LONGEST_PROBE / 8;
/** A path with less of its output's reach than this does not set the pace. */
const MINOR = 0.3;

/** A response that does not settle is timed by its slope. An inverse response counts as dead time. */
function pathTiming(step: Float64Array, integrations = 0): { dead: number; response: number; integrates: boolean } {
  const [peak, last] = [largestMagnitude(step), step[step.length - 1]];
  if (integrations < 3 && Math.abs(last - step[step.length >> 1]) > 0.2 * peak)
    return pathTiming(
      step.map((value, k) => value - step[Math.max(0, k - 1)]),
      integrations + 1,
    );
  const level = Math.abs(last) > 0.1 * peak ? last : (step.find((value) => Math.abs(value) === peak) ?? 1);
  const risen = step.findIndex((value) => value / level >= 0.63);
  const dead = Math.max(
    0,
    step.subarray(0, risen).findLastIndex((value) => value / level <= 0.05),
  );
  const integrates = integrations > 0;
  return { dead, integrates, response: integrates ? Math.max(8, risen) : Math.max(2, (risen - dead) / 3, dead / 2) };
}

export function timingOf(system: LinearSystem, spans: readonly number[]): Timing {
  const rates = eigenvalues(system.A).map((pole) => Math.log(cAbs(pole)));
  const fastestGrowth = Math.max(...rates);
  const n = system.A.rows;
  if (fastestGrowth > 1 / SLOWEST) {
    const firstEffect = (paths: readonly Float64Array[]): number =>
      range(n + 1).findIndex((k) => paths.some((step) => step[k] !== 0));
    const deadTimes = stepResponses(system, n).map((paths) => Math.max(0, firstEffect(paths) - 1));
    return {
      deadTimes,
      response: Math.min(Math.max(1, 0.5 / fastestGrowth), 50),
      growth: 1 / fastestGrowth,
      integrates: false,
    };
  }
  const slowestDecay = Math.max(-1, ...rates.filter((rate) => rate < -0.1 / SLOWEST));
  const probe = Math.min(LONGEST_PROBE, Math.ceil(64 + 4 * n - 8 / slowestDecay));
  const steps = stepResponses(system, probe);
  const gains = peakGains(steps, () => probe);
  const sizes = balancedSizes(gains, spans);
  const timings = steps.map((paths, i) =>
    paths
      .filter((_, j) => entry(gains, i, j) * sizes.inputs[j] > (MINOR * sizes.outputs[i]) / Math.sqrt(paths.length))
      .map((step) => pathTiming(step)),
  );
  // An output is as quick as the quickest input that matters to it, and the slowest output sets the pace.
  const quickest = timings.map((paths) => paths.toSorted((a, b) => a.dead + a.response - b.dead - b.response).at(0));
  return {
    deadTimes: quickest.map((path) => path?.dead ?? 0),
    response: Math.max(2, ...quickest.map((path) => path?.response ?? 0)),
    growth: Infinity,
    integrates: timings.flat().some(({ integrates }) => integrates),
  };
}
