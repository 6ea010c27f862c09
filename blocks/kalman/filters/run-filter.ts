/** Runs any filter over one experiment, and keeps what it found. */
import { formatBytes, formatNumber } from '../../../engine/index.ts';
import { solveForward } from '../../../numerics/in-place.ts';
import { copyMatrix, rowOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import { stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { Breakdown } from '../equations/caller.ts';
import type { Samples } from './problem.ts';
import { Smoother } from './smoother.ts';
import type { Estimate, Filter, Step } from './update.ts';

/** Each table has a row for each sample. */
export interface FilterRun {
  readonly samples: Samples;
  readonly means: Mat;
  readonly deviations: Mat;
  /** Whole covariances, by rows. A long record keeps none unless it is smoothed. */
  readonly covariances?: Mat;
  /** NaN where nothing was measured. */
  readonly innovations: Mat;
  /** The standard deviations that the filter expected of them. */
  readonly expected: Mat;
  /** The normalised innovation squared, νᵀ S⁻¹ ν, and the number of measurements in it. */
  readonly nis: Float64Array;
  readonly measurements: Float64Array;
  readonly iterations: Float64Array;
  readonly converged: Float64Array;
  /** The total filter's estimates of the errors in the inputs, then in the outputs. */
  readonly errors?: Mat;
  readonly final: Estimate;
}

export interface RunOptions {
  readonly smooth: boolean;
  /** Given, it asks for `errors`. */
  readonly inputLag?: number;
}

/** The filter broke down at `time`. The caller knows the pass and the remedies. */
export class Divergence extends Error {
  constructor(
    reason: string,
    private readonly time: number,
  ) {
    super(reason);
  }

  explained(where: string, remedy: string): string {
    return `The filter diverged at t = ${formatNumber(this.time, 6)}${where}: ${this.message}. ${remedy}`;
  }
}

const MOST_BYTES = 2 ** 30;
const MOST_COVARIANCE_ENTRIES = 2 ** 23;
const PROGRESS_EVERY = 16;

export function requireMemory(samples: number, order: number, outputs: number, smooth: boolean): void {
  const bytes = 8 * samples * (4 * order + 5 * outputs + 5 + (smooth ? 3 * order ** 2 : 0));
  if (bytes <= MOST_BYTES) return;
  throw new Error(
    `${samples} samples of ${order} states need ${formatBytes(bytes)}, and the limit is ${formatBytes(MOST_BYTES)}. Crop the record${smooth ? ', or turn the smoother off' : ''}.`,
  );
}

/** Calls `keep` with every step, and gives the last estimate. */
export function sweep(
  filter: Filter,
  initial: Estimate,
  { times }: Samples,
  { progress }: Monitor,
  keep?: (k: number, step: Step) => void,
): Estimate {
  let [k, estimate] = [0, initial];
  try {
    while (k < times.length) {
      for (const step of filter(estimate, k)) {
        requireFiniteEstimate(step);
        keep?.(k, step);
        estimate = step;
        if (k++ % PROGRESS_EVERY === 0) progress(k / times.length);
      }
    }
  } catch (error) {
    throw error instanceof Breakdown ? new Divergence(error.message, times[k]) : error;
  }
  return { mean: estimate.mean, covariance: copyMatrix(estimate.covariance) };
}

function requireFiniteEstimate({ mean, covariance }: Estimate): void {
  for (let i = 0; i < mean.length; i++) {
    if (!Number.isFinite(mean[i])) throw new Breakdown('the estimate is no longer finite');
    if (!Number.isFinite(covariance.data[i * mean.length + i])) throw new Breakdown('the covariance overflowed');
  }
}

export function runFilter(
  filter: Filter,
  initial: Estimate,
  samples: Samples,
  { smooth, inputLag }: RunOptions,
  monitor: Monitor,
): FilterRun {
  const [count, n, l, m] = [samples.times.length, initial.mean.length, samples.outputs.cols, samples.inputs.cols];
  const run = {
    samples,
    means: zeros(count, n),
    deviations: zeros(count, n),
    covariances: smooth || count * n * n <= MOST_COVARIANCE_ENTRIES ? zeros(count, n * n) : undefined,
    innovations: missing(count, l),
    expected: missing(count, l),
    nis: missing(count, 1).data,
    measurements: new Float64Array(count),
    iterations: new Float64Array(count),
    converged: new Float64Array(count),
    errors: inputLag === undefined ? undefined : zeros(count, m + l),
  };
  const smoother = smooth ? new Smoother(count, n) : undefined;
  const final = sweep(filter, initial, samples, stageOf(monitor, 0, smooth ? 0.8 : 1), (k, step) => {
    run.means.data.set(step.mean, k * n);
    run.covariances?.data.set(step.covariance.data, k * n * n);
    keepDeviations(run.deviations, k, step.covariance.data);
    run.iterations[k] = step.iterations;
    run.converged[k] = Number(step.settled);
    keepInnovation(run, k, step);
    if (run.errors) keepErrors(run.errors, k, k - (inputLag ?? 0), step, l);
    smoother?.record(k, step);
  });
  if (smoother && run.covariances) {
    smoother.smooth(run.means, run.covariances, stageOf(monitor, 0.8, 1).progress);
    for (let k = 0; k < count; k++) keepDeviations(run.deviations, k, rowOf(run.covariances, k));
  }
  return { ...run, final };
}

const missing = (rows: number, cols: number): Mat => ({ rows, cols, data: new Float64Array(rows * cols).fill(NaN) });

function keepDeviations({ cols: n, data }: Mat, k: number, P: Float64Array): void {
  for (let i = 0; i < n; i++) data[k * n + i] = Math.sqrt(Math.max(0, P[i * n + i]));
}

function keepInnovation(run: Omit<FilterRun, 'final'>, k: number, { update }: Step): void {
  if (!update) return;
  const l = update.known.length;
  const whitened = [...update.known];
  solveForward(update.factor, whitened);
  run.nis[k] = 0;
  for (let i = 0; i < l; i++) {
    if (Number.isNaN(update.innovation[i])) continue;
    run.innovations.data[k * l + i] = update.innovation[i];
    run.expected.data[k * l + i] = Math.sqrt(update.S.data[i * l + i]);
    run.nis[k] += whitened[i] ** 2;
    run.measurements[k]++;
  }
}

function keepErrors(
  { cols, data }: Mat,
  k: number,
  drivingRow: number,
  { errors, update }: Step,
  outputs: number,
): void {
  const m = cols - outputs;
  for (let i = 0; i < outputs; i++)
    data[k * cols + m + i] = errors && !Number.isNaN(update?.innovation[i]) ? errors.outputs[i] : NaN;
  for (let j = 0; errors && j < m; j++) {
    data[k * cols + j] += errors.measuring[j];
    if (k > 0) data[drivingRow * cols + j] += errors.driving[j];
  }
}
