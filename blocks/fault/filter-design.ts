/**
 * The stable fault estimation filter of Wan, Keviczky and Verhaegen (2017): the open-loop inverse, corrected by the
 * residual that it leaves unexplained.
 *
 *   f̂ = C₁ x̂ + R₀ zs,   x̂⁺ = (Φ₁ − Kr C₂) x̂ + (Bz + Kr Q₀) zs
 */
import { BlockError, formatNumber } from '../../engine/index.ts';
import { tryCholesky } from '../../numerics/cholesky.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { lu, solveLu } from '../../numerics/lu.ts';
import { solveDiscreteLyapunov } from '../../numerics/lyapunov.ts';
import {
  add,
  diagonalOf,
  entry,
  hstack,
  identity,
  matrixOf,
  pickColumns,
  scale,
  scaleColumns,
  scaleRows,
  sliceColumns,
  subtract,
  symmetrize,
  transpose,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { orthonormalComplement } from '../../numerics/qr.ts';
import { RiccatiError, steadyKalmanGain } from '../../numerics/riccati.ts';
import { dcGain, seriesSystems, type LinearSystem } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import { markovFromModel } from '../control/index.ts';
import type { RecordOptions } from '../core/index.ts';
import {
  bareSignal,
  matricesInWorkingUnits,
  predictorTerm,
  type MarkovPredictor,
  type StateSpace,
} from '../kinds/index.ts';
import { inScaledChannels, plantSignals } from './channels.ts';
import type { FaultFilter } from './fault-filter.ts';
import {
  faultPath,
  inverseFromMarkov,
  inverseFromModel,
  type FaultPath,
  type InverseDynamics,
  type InverseRealization,
} from './fault-inverse.ts';

export interface FaultFilterSettings {
  /** The faulty channels: places among the inputs, then the outputs. */
  readonly places: readonly number[];
  /** `none` gives the open-loop inverse. */
  readonly gain: 'h2' | 'none';
  /** Default: 1 for actuators whose feedthrough is slight, else 0. */
  readonly delay?: number;
}

const NO_STABLE_INVERSE =
  'The path from these faults to the outputs has a zero on or outside the unit circle, so no stable filter can invert it.';

const congruence = (M: Mat, covariance: Mat): Mat => symmetrize(multiply(M, covariance, transpose(M)));

/** Kr, from the outputs that the faults do not use up. The cross term's sign follows the error dynamics (eq. 20), not eqs. 42–43. */
function h2Gain({ Phi1, B1, C2 }: InverseDynamics, { H, D2 }: FaultPath, Re: Mat): Mat {
  if (!tryCholesky(Re))
    throw new BlockError(
      'The H2 gain needs noise, and the innovation covariance is singular. Use noisy data, or no gain.',
      { param: 'gain' },
    );
  if (H.rows === H.cols) return zeros(Phi1.rows, H.rows);
  const spare = transpose(orthonormalComplement(H));
  const Db = multiply(spare, D2);
  try {
    const cross = scale(multiply(B1, Re, transpose(Db)), -1);
    return multiply(
      steadyKalmanGain(Phi1, multiply(spare, C2), congruence(B1, Re), congruence(Db, Re), cross).K,
      spare,
    );
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    throw new BlockError(`${NO_STABLE_INVERSE} Try another order, or add a sensor.`);
  }
}

/** The system from z(k) to [z(k − delay); …; z(k)], for `w` channels. */
export function delayLine(w: number, delay: number): LinearSystem {
  const n = w * delay;
  const all = identity(n + w);
  const next = matrixOf(n, n + w, (i, j) => Number(j === i + w));
  return { A: sliceColumns(next, 0, n), B: sliceColumns(next, n), C: sliceColumns(all, 0, n), D: sliceColumns(all, n) };
}

/** Puts a filter on zs, for scaled channels, behind a delay line and in the user's units. */
function causalForm(
  { A, B, C, D }: LinearSystem,
  { places, delay }: FaultPath,
  m: number,
  scales: Float64Array,
): LinearSystem {
  const [w, taps] = [scales.length, delay + 1];
  const inZs = range(taps).flatMap((t) => range(w).map((j) => (j < m ? t * m + j : taps * m + t * (w - m) + j - m)));
  const fromSamples = (M: Mat): Mat =>
    scaleColumns(
      pickColumns(M, inZs),
      inZs.map((_, c) => 1 / scales[c % w]),
    );
  const toFaults = (M: Mat): Mat =>
    scaleRows(
      M,
      places.map((place) => scales[place]),
    );
  return seriesSystems(delayLine(w, delay), { A, B: fromSamples(B), C: toFaults(C), D: toFaults(fromSamples(D)) });
}

function assemble(
  markov: MarkovPredictor,
  scales: Float64Array,
  path: FaultPath,
  inverse: InverseDynamics,
  gain: FaultFilterSettings['gain'],
  monitor: Monitor,
): FaultFilter {
  const { inputs, outputs, sampleTime, timeUnit, innovationCovariance: Re } = markov;
  const [{ places, delay, Pi, D2, Z0 }, { Phi1, Bz, B1, C1, C2 }] = [path, inverse];
  const Kr = gain === 'h2' ? h2Gain(inverse, path, Re) : zeros(Phi1.rows, outputs.length);
  const A = subtract(Phi1, multiply(Kr, C2));
  const radius = spectralRadius(A);
  const unstable = `The filter is unstable: its pole radius is ${formatNumber(radius)}.`;
  if (radius >= 1 && gain === 'h2') {
    const remedy =
      places.length === outputs.length
        ? 'No output is left to stabilise it with: name fewer faults.'
        : 'Try another order.';
    throw new BlockError(`${unstable} ${NO_STABLE_INVERSE} ${remedy}`);
  }
  if (radius >= 1) monitor.warn(`${unstable} Its estimates will diverge; the H2 gain is there to prevent this.`);
  const stateError = radius < 1 && solveDiscreteLyapunov(A, congruence(add(B1, multiply(Kr, D2)), Re));
  const variances = stateError && diagonalOf(add(congruence(C1, stateError), congruence(Pi, Re)));
  const system = { A, B: add(Bz, multiply(Kr, D2, Z0)), C: C1, D: multiply(Pi, Z0) };
  return {
    kind: 'FaultFilter',
    method: gain === 'h2' ? 'H2 filter' : 'Open-loop inverse',
    ...causalForm(system, path, inputs.length, scales),
    inputs,
    outputs,
    faults: places.map((place) => plantSignals(markov)[place]).map(bareSignal),
    delay,
    radius,
    deviations: variances ? places.map((place, i) => scales[place] * Math.sqrt(Math.max(0, variances[i]))) : null,
    sampleTime,
    timeUnit,
  };
}

const MOST_STEADY_ERROR = 0.1;

/** A low order can miss the inverse's steady gain. The predictor tells where a lasting fault takes a stable plant. */
function warnOfSteadyError(
  filter: FaultFilter,
  markov: MarkovPredictor,
  places: readonly number[],
  monitor: Monitor,
): void {
  const [m, l] = [markov.inputs.length, markov.outputs.length];
  const terms = range(markov.lags + 1).map((lag) => predictorTerm(markov, lag));
  const total = (side: 'Hu' | 'Hy'): Mat => terms.map((term) => term[side]).reduce((sum, H) => add(sum, H));
  const [atRest, steady] = [lu(subtract(identity(l), total('Hy'))), filter.radius < 1 && dcGain(filter)];
  if (!steady || atRest.singular) return;
  const shifts = pickColumns(hstack(solveLu(atRest, total('Hu')), identity(l)), places);
  const gains = diagonalOf(multiply(sliceColumns(steady, m), shifts));
  const worst = gains.findIndex((gain, i) => places[i] < m && Math.abs(gain - 1) > MOST_STEADY_ERROR);
  if (worst < 0) return;
  monitor.warn(
    `A lasting fault of 1 in "${filter.faults[worst].name}" reads ${formatNumber(gains[worst], 2)} at this order. Raise the order, or use Fault filter from model.`,
  );
}

export function faultFilterFromMarkov(
  given: MarkovPredictor,
  settings: FaultFilterSettings & InverseRealization & { readonly scaleChannels: boolean },
  monitor: Monitor = silent,
): { filter: FaultFilter; singularValues: Float64Array } {
  const { markov, scales } = inScaledChannels(given, settings.scaleChannels);
  const path = faultPath(markov, settings.places, settings.delay, monitor);
  const inverse = inverseFromMarkov(markov, path, settings, monitor);
  const filter = assemble(markov, scales, path, inverse, settings.gain, monitor);
  warnOfSteadyError(filter, given, settings.places, monitor);
  return { filter, singularValues: inverse.singularValues };
}

/** The lags against which a model's feedthrough is judged. */
const JUDGED_LAGS = 20;
const MOST_NOISE_RATIO = 20;

/** For a discrete model with a Kalman gain. */
export function faultFilterFromModel(
  model: StateSpace,
  { places, gain, delay, standardize = 'if-needed' }: FaultFilterSettings & RecordOptions,
  monitor: Monitor = silent,
): FaultFilter {
  const given = markovFromModel(model, Math.max(JUDGED_LAGS, delay ?? 1), monitor);
  const m = model.inputs.length;
  // A model knows the size of its noise, and not that of its signals.
  const deviations = given.deviations.map((_, j) =>
    j < m ? 1 : Math.sqrt(entry(given.innovationCovariance, j - m, j - m)),
  );
  const isUnlike = Math.max(...deviations.slice(m)) > MOST_NOISE_RATIO * Math.min(...deviations.slice(m));
  const { markov, scales } = inScaledChannels({ ...given, deviations }, standardize === 'always' || isUnlike);
  const channels = plantSignals(model).map((signal, j) => ({ ...signal, role: 'output' as const, scale: scales[j] }));
  const scaled = matricesInWorkingUnits(model, { inputs: channels.slice(0, m), outputs: channels.slice(m) });
  const path = faultPath(markov, places, delay, monitor);
  return assemble(markov, scales, path, inverseFromModel({ ...model, ...scaled }, path), gain, monitor);
}
