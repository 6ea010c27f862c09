/** Runs a periodic model: a discrete one as it stands, a continuous one by the trapezoidal rule or by Runge–Kutta. */
import { BlockError } from '../../../engine/index.ts';
import { complexZeros, inverseRealFft, realFft } from '../../../numerics/fft.ts';
import { rungeKutta4 } from '../../../numerics/integrate.ts';
import { inverse } from '../../../numerics/lu.ts';
import { addScaled, identity, zeros, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { apply } from '../../../numerics/product.ts';
import { axpy, dot } from '../../../numerics/vector.ts';
import { requireMemory } from '../limits.ts';
import { fastestRate } from './floquet.ts';
import { atPhase, constantMatrix, harmonicsOf, type PeriodicMatrix } from './periodic-matrix.ts';
import type { PeriodicStateSpace } from './periodic-model.ts';

export interface PeriodicRun {
  readonly sampleTime: number;
  /** The time of the first sample. */
  readonly start: number;
  readonly scheme: 'tustin' | 'ode';
  /** What the input does between samples, for `ode`. `periodic` is exact for a multisine of whole periods. */
  readonly interpolation: 'periodic' | 'linear' | 'hold';
  /** How often the input is played before the part that is kept. */
  readonly warmUp: number;
  readonly initialState?: ArrayLike<number>;
}

/** From the state at sample k to the next. Samples count on through the warm-up, which has the negative ones. */
type Step = (x: Float64Array, k: number) => Float64Array;

const LONGEST_TABLE = 100_000;
const [LEAST_SUBSTEPS, MOST_SUBSTEPS, STEPS_PER_RADIAN] = [8, 1000, 16];

const cyclic = (values: Float64Array, k: number): number =>
  values[((k % values.length) + values.length) % values.length];

/** A coefficient at tick k of a clock, remembered over one period where that is a whole number of ticks. */
function ticking(
  M: PeriodicMatrix,
  period: number,
  start: number,
  tick: number,
  then = (value: Mat): Mat => value,
): (k: number) => Mat {
  const at = (k: number): Mat => then(atPhase(M, (2 * Math.PI * ((start % period) + k * tick)) / period));
  const count = harmonicsOf(M) === 0 ? 1 : Math.round(period / tick);
  const repeats = harmonicsOf(M) === 0 || Math.abs((count * tick) / period - 1) < 1e-12;
  if (!repeats || count > LONGEST_TABLE) return at;
  const table = new Array<Mat | undefined>(count);
  return (k) => (table[((k % count) + count) % count] ??= at(k));
}

function discreteStep({ A, B, period }: PeriodicStateSpace, u: Float64Array, { start, sampleTime }: PeriodicRun): Step {
  const [Ak, Bk] = [A, B].map((M) => ticking(M, period, start, sampleTime));
  return (x, k) => {
    const next = apply(Ak(k), x);
    axpy(cyclic(u, k), Bk(k).data, next);
    return next;
  };
}

/** (I − h A⁺) x⁺ = (I + h A) x + h (B u + B⁺ u⁺), with h half a sample. */
function trapezoidalStep(
  { A, B, period }: PeriodicStateSpace,
  u: Float64Array,
  { start, sampleTime }: PeriodicRun,
): Step {
  const [I, h] = [identity(A.mean.rows), sampleTime / 2];
  const forward = ticking(A, period, start, sampleTime, (value) => addScaled(I, h, value));
  const backward = ticking(A, period, start, sampleTime, (value) => inverse(addScaled(I, -h, value)));
  const Bk = ticking(B, period, start, sampleTime);
  return (x, k) => {
    const known = apply(forward(k), x);
    axpy(h * cyclic(u, k), Bk(k).data, known);
    axpy(h * cyclic(u, k + 1), Bk(k + 1).data, known);
    return apply(backward(k + 1), known);
  };
}

/** The band-limited periodic signal through the samples, at `factor` times their rate. */
function upsampled(u: Float64Array, factor: number): Float64Array {
  requireMemory(8 * u.length * factor, 'Interpolating the input', 'Use a shorter record, or linear interpolation.');
  const { re, im } = realFft(u);
  const half = complexZeros((u.length * factor) / 2 + 1);
  re.forEach((value, bin) => {
    const share = 2 * bin === u.length ? factor / 2 : factor;
    [half.re[bin], half.im[bin]] = [share * value, share * im[bin]];
  });
  return inverseRealFft(half, u.length * factor);
}

function integratingStep(
  model: PeriodicStateSpace,
  u: Float64Array,
  { start, sampleTime, interpolation }: PeriodicRun,
): Step {
  const substeps = Math.max(LEAST_SUBSTEPS, Math.ceil(STEPS_PER_RADIAN * fastestRate(model) * sampleTime));
  if (substeps > MOST_SUBSTEPS) {
    throw new RangeError(
      `The model is so fast that each sample needs ${substeps} integration steps, and the limit is ${MOST_SUBSTEPS}. Sample faster, or use the Tustin scheme.`,
    );
  }
  const ticks = 2 * substeps;
  const tick = sampleTime / ticks;
  const [Ak, Bk] = [model.A, model.B].map((M) => ticking(M, model.period, start, tick));
  const fine = interpolation === 'periodic' ? upsampled(u, ticks) : undefined;
  return (x, k) => {
    const rise = interpolation === 'linear' ? (cyclic(u, k + 1) - cyclic(u, k)) / ticks : 0;
    const slope = (state: Float64Array, time: number): Float64Array => {
      const within = Math.round(time / tick);
      const at = k * ticks + within;
      const rate = apply(Ak(at), state);
      axpy(fine ? cyclic(fine, at) : cyclic(u, k) + within * rise, Bk(at).data, rate);
      return rate;
    };
    return rungeKutta4(slope, x, 0, sampleTime, substeps);
  };
}

/** For departures `u` from the operating point, which `measure` adds back. */
export function periodicSteps(
  model: PeriodicStateSpace,
  u: Float64Array,
  run: PeriodicRun,
): { step: Step; measure: (x: Float64Array, k: number) => number } {
  const stepper =
    model.domain === 'discrete' ? discreteStep : run.scheme === 'tustin' ? trapezoidalStep : integratingStep;
  const [Ck, Dk, level] = [model.C, model.D, model.rest?.output ?? constantMatrix(zeros(1, 1))].map((M) =>
    ticking(M, model.period, run.start, run.sampleTime),
  );
  return {
    step: stepper(model, u, run),
    measure: (x, k) => level(k).data[0] + dot(Ck(k).data, x) + Dk(k).data[0] * cyclic(u, k),
  };
}

export function simulatePeriodic(
  model: PeriodicStateSpace,
  u: Float64Array,
  run: PeriodicRun,
  monitor: Monitor = silent,
): Float64Array {
  const { rest } = model;
  const { step, measure } = periodicSteps(model, rest ? u.map((value) => value - rest.input) : u, run);
  const y = new Float64Array(u.length);
  let x: Float64Array = run.initialState ? Float64Array.from(run.initialState) : new Float64Array(model.A.mean.rows);
  const first = -run.warmUp * u.length;
  for (let k = first; k < u.length; k++) {
    if (k % 64 === 0) monitor.progress((k - first) / (u.length - first));
    if (k >= 0) y[k] = measure(x, k);
    x = step(x, k);
  }
  if (y.every((value) => Math.abs(value) < 1e150)) return y;
  throw new BlockError(
    'The simulation overflows: a Floquet multiplier lies outside the unit circle. Shorten the run, or correct the model.',
  );
}
