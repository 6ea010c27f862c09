// The choice among models of one record, by how well they predict it: Schwarz's criterion on the one-step errors.
import { sliceRows, addScaled, identity, scale, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiplyTransposed } from '../../numerics/product.ts';
import { steadyKalmanGain } from '../../numerics/riccati.ts';
import { predictorOf, type LinearSystem } from '../../numerics/systems/index.ts';
import { range, sum } from '../../numerics/vector.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { timeSeries, totalSamples, type StateSpace, type TimeSeries } from '../kinds/index.ts';
import { excerptOf, withAtLeast } from './excerpt.ts';
import { onRecord, residualsOf, rmsOf, withOutputsAsInputs } from './residuals.ts';
import { factorOfStretches, regress, rowSizes } from './regression.ts';

export const JUDGED_SAMPLES = 6000;
/** Errors below this share of their output are rounding, and all alike. */
const LEAST_ERROR = 1e-7;
/** A richer model must also cut the error by this share, or a long record would buy states that change nothing. */
const LEAST_GAIN = 0.004;
/** A surplus state often turns out unstable, which a one-step prediction hides. A plant that is shows in every candidate. */
const UNSTABLE_HANDICAP = 0.05;
/** The search ends after so many orders that do no better. */
const PATIENCE = 3;
const NOISE_LAGS = 10;

/** An observer that does little more than keep the errors of an unstable model bounded. */
function weakObserver({ A, B, C }: LinearSystem): Mat {
  const Q = addScaled(scale(multiplyTransposed(B, B), 1e-4), 1e-12, identity(A.rows));
  return steadyKalmanGain(A, C, Q, identity(C.rows), zeros(A.rows, C.rows)).K;
}

/** What an autoregression leaves of the errors. It stands in for the noise model that a model lacks. */
function whitenedSizes(errors: readonly Float64Array[][]): number[] {
  const record = timeSeries(errors[0].map((values) => ({ name: '', values })));
  const [l, samples] = [errors[0].length, sum(errors.map(([values]) => values.length))];
  const lags = Math.min(NOISE_LAGS, Math.floor(samples / (10 * l * errors.length)));
  const all = withAtLeast({ ...record, experiments: errors.map((raw) => ({ raw, start: 0 })) }, lags + 1);
  const L = factorOfStretches(all, [['y', 0, lags + 1]], silent);
  return lags > 0 ? rowSizes(regress(sliceRows(L, lags * l), sliceRows(L, 0, lags * l)).residual) : rowSizes(L);
}

/** The sum over the outputs of the logarithm of the one-step error. */
function predictionLoss(model: StateSpace, data: TimeSeries): number {
  const { system, K, records } = onRecord(model, data);
  const errors = residualsOf(predictorOf(system, K ?? weakObserver(system)), withOutputsAsInputs(records));
  return sum((K ? rmsOf(errors) : whitenedSizes(errors)).map((size) => Math.log(Math.max(size, LEAST_ERROR))));
}

/**
 * The candidate whose model predicts best. They come simplest first, and a cautious choice takes a later one only if it is clearly better. One that
 * cannot be estimated is passed over. The search does not give up before the candidate `hint`.
 */
export function bestPredicting<Candidate>(
  data: TimeSeries,
  candidates: readonly Candidate[],
  modelOf: (candidate: Candidate) => StateSpace,
  { progress }: Pick<Monitor, 'progress'>,
  { hint = candidates[0], isCautious = true }: { hint?: Candidate; isCautious?: boolean } = {},
): Candidate {
  const excerpt = excerptOf(data, JUDGED_SAMPLES);
  const samples = totalSamples(excerpt);
  let best = { index: candidates.indexOf(hint), score: Infinity };
  for (const index of range(candidates.length)) {
    if (best.score < Infinity && index > PATIENCE + Math.max(best.index, candidates.indexOf(hint))) break;
    progress(index / candidates.length);
    try {
      const model = modelOf(candidates[index]);
      const [n, m, l] = [model.A.rows, model.inputs.length, model.outputs.length];
      const grows = spectralRadius(model.A) > 1 + 1 / samples;
      const price = Math.log(samples) / (2 * samples);
      const score = predictionLoss(model, excerpt) + price * n * (m + 2 * l) + (grows ? UNSTABLE_HANDICAP * l : 0);
      if (score < best.score - (isCautious ? LEAST_GAIN + price : 0)) best = { index, score };
    } catch (error) {
      if (!(error instanceof Error) || error instanceof TypeError) throw error;
    }
  }
  return candidates[best.index];
}
