// The initial state of a linear model from a few measured samples. Least squares alone would give a slow or weakly seen
// mode any size that shaves the noise. With the prior x₀ = μ + L z, z ~ N(0, I), from the states the model usually has,
//   z = argmin ‖r − Φ L z‖² + σ² ‖z‖²,
// where r is what the start μ leaves unexplained, Φ the free response, and σ² the noise variance of largest evidence.
import { fromColumns, identity, scaleRows, transpose, zeros, type Mat } from '../../numerics/matrix.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { covarianceFactor } from '../../numerics/random.ts';
import { svd } from '../../numerics/svd.ts';
import {
  estimateInitialState,
  observabilityMatrix,
  simulateSystem,
  type LinearSystem,
  type OperatingPoint,
  type Signals,
} from '../../numerics/systems/index.ts';
import { axpy, dot, range, standardDeviation, sum } from '../../numerics/vector.ts';
import { outputFit } from './fit.ts';
import { firstOverflow } from './match-data.ts';

interface Recorded {
  readonly inputs: Signals;
  readonly measured: Signals;
}

/** The usual states are taken from this many samples, of this many experiments. */
const [PRIOR_SAMPLES, PRIOR_EXPERIMENTS] = [4000, 8];
/** A warm-up with more entries in Φ than this needs no prior. */
const MOST_ENTRIES = 4e5;
/** Every state, also one that no input drives, may move an output by this share of its deviation. */
const LEAST_FREEDOM = 0.1;
/** Keeps the covariance of states that move together definite. */
const JITTER = 1e-9;

/** The states and outputs of the model on a record, from the fitted start if there are outputs to fit it to. */
function visit(
  system: LinearSystem,
  point: OperatingPoint,
  record: Partial<Recorded> & { inputs: Signals },
  length: number,
): { states: Signals; outputs: Signals } {
  const { inputs, measured } = record;
  const n = system.A.rows;
  const samples = Math.min(length, PRIOR_SAMPLES);
  const weights = measured?.map((y) => 1 / (standardDeviation(y) || 1));
  const initialState = measured && estimateInitialState(system, inputs, measured, { ...point, weights });
  const run = { ...point, initialState, samples };
  const stateOutputs = { ...system, C: identity(n), D: zeros(n, inputs.length) };
  return {
    states: simulateSystem(stateOutputs, inputs, { ...run, outputOffsets: [] }).outputs,
    outputs: simulateSystem(system, inputs, run).outputs,
  };
}

function meanAndCovariance(visits: readonly Signals[]): { mean: Float64Array; covariance: Mat } {
  const n = visits[0].length;
  const count = sum(visits.map(([first]) => first.length));
  const mean = Float64Array.from(range(n), (i) => sum(visits.map((states) => sum(states[i]))) / count);
  const covariance = zeros(n, n);
  for (const states of visits) {
    const centred = fromColumns(states.map((x, i) => x.map((value) => value - mean[i])));
    axpy(1 / count, multiply(transpose(centred), centred).data, covariance.data);
  }
  return { mean, covariance };
}

/** For each state, the variance with which its free response reaches `LEAST_FREEDOM` of an output's deviation. */
function leastVariances({ A, C }: LinearSystem, deviations: readonly number[], samples: number): number[] {
  const relative = scaleRows(
    C,
    deviations.map((deviation) => 1 / deviation),
  );
  const { rows, cols, data } = observabilityMatrix(A, relative, Math.min(samples, 200) + A.rows);
  return range(cols).map((j) => {
    const peak = range(rows).reduce((most, i) => Math.max(most, Math.abs(data[i * cols + j])), 0);
    return peak > 0 ? (LEAST_FREEDOM / peak) ** 2 : 0;
  });
}

/** The σ², from `least` up, under which r is most likely. `along` holds its parts along the singular vectors. */
function noiseVariance(
  singular: Float64Array,
  along: Float64Array,
  beyond: number,
  count: number,
  least: number,
): number {
  const cost = (variance: number): number =>
    sum(singular.map((s, k) => along[k] ** 2 / (s * s + variance) + Math.log(s * s + variance))) +
    beyond / variance +
    (count - singular.length) * Math.log(variance);
  const grid = range(113).map((k) => 10 ** (4 - k / 4));
  return grid.filter((variance) => variance >= least).reduce((best, next) => (cost(next) < cost(best) ? next : best));
}

/** Undefined where a prior is of no use: for a long warm-up, or a model that runs away. */
export function warmStart(
  system: LinearSystem,
  point: OperatingPoint,
  { inputs, measured, samples }: Recorded & { readonly samples: number },
  training: readonly Recorded[],
): Float64Array | undefined {
  const [n, p, count] = [system.A.rows, measured.length, measured[0].length];
  if (n === 0 || n * p * count > MOST_ENTRIES) return undefined;
  const seen = training.slice(0, PRIOR_EXPERIMENTS);
  const visits = seen.length
    ? seen.map((record) => visit(system, point, record, record.measured[0].length))
    : [visit(system, point, { inputs }, samples)];
  if (firstOverflow(visits.flatMap(({ states }) => states)) !== undefined) return undefined;

  const deviations = measured.map(
    (y, i) => Math.max(standardDeviation(y), ...visits.map(({ outputs }) => standardDeviation(outputs[i]))) || 1,
  );
  // An output's errors count in units of what they were on the training data, and are not taken to be smaller now.
  const errorSizes = deviations.map((deviation, i) => {
    if (seen.length === 0) return deviation;
    const simulated = visits.map(({ outputs }) => outputs[i]);
    const { rmsError } = outputFit(
      seen.map((record, e) => record.measured[i].subarray(0, simulated[e].length)),
      simulated,
    );
    return Math.max(rmsError, 1e-9 * deviation);
  });
  const { mean, covariance } = meanAndCovariance(visits.map(({ states }) => states));
  leastVariances(system, deviations, samples).forEach(
    (variance, j) => (covariance.data[j * (n + 1)] += variance + JITTER * covariance.data[j * (n + 1)]),
  );
  const sizes = range(n).map((j) => Math.sqrt(covariance.data[j * (n + 1)]) || 1);
  const correlation = {
    ...covariance,
    data: covariance.data.map((c, k) => c / (sizes[k % n] * sizes[Math.floor(k / n)])),
  };
  const L = scaleRows(covarianceFactor(correlation), sizes);

  const usual = simulateSystem(system, inputs, { ...point, initialState: mean, samples: count }).outputs;
  const r = new Float64Array(count * p).map((_, row) => {
    const [k, i] = [Math.floor(row / p), row % p];
    return (measured[i][k] - usual[i][k]) / errorSizes[i];
  });
  const weighted = scaleRows(
    system.C,
    errorSizes.map((size) => 1 / size),
  );
  const { U, S, V } = svd(multiply(observabilityMatrix(system.A, weighted, count), L));
  const along = apply(transpose(U), r);
  const rest = apply(U, along).map((value, k) => r[k] - value);
  const variance = noiseVariance(S, along, dot(rest, rest), r.length, seen.length ? 1 : 0);
  axpy(
    1,
    apply(
      L,
      apply(
        V,
        along.map((value, k) => (value * S[k]) / (S[k] ** 2 + variance)),
      ),
    ),
    mean,
  );
  return mean;
}
