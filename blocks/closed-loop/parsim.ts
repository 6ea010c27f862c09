// PARSIM-E, as set out in Di Ruscio (2009). Step i regresses the output i samples ahead on the past, and on the
// inputs and innovations in between: y(k + i) = Zᵢ past + Σⱼ C A^(i−j−1) (B u(k + j) + K e(k + j)) + e(k + i).
// Its residual is the next innovation. The stacked Zᵢ span the observability matrix.
import {
  add,
  identity,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  subtract,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import { lazyLeftSvd, pseudoInverse } from '../../numerics/svd.ts';
import { range } from '../../numerics/vector.ts';
import { frameOf, type DataFrame, type MarkovSequence, type StateSpace, type TimeSeries } from '../kinds/index.ts';
import { shiftMatrices } from '../subspace/index.ts';
import { screenedFactor, factorOfStretches, RANK_TOLERANCE, regress, withoutRounding } from '../core/index.ts';
import type { ClosedLoopOptions } from './horizons.ts';
import { chooseOrder, modelAndSubspace, type ClosedLoopIdentification } from './innovation-model.ts';
import { identifyWithSizes, type Sizes } from './sizes.ts';

export interface ParsimOptions extends Omit<ClosedLoopOptions, 'feedthrough'> {
  /** `modified` reuses the impulse response of the earlier steps, so that its regressors never change. */
  readonly method?: 'full' | 'modified';
  /** `past` decomposes the predictions, and `none`, as published, their coefficients. */
  readonly weighting?: 'past' | 'none';
}

export interface ParsimIdentification extends ClosedLoopIdentification {
  /** The responses to the inputs and to the innovation, as the regressions found them. */
  readonly markov: MarkovSequence;
}

/** Rows of the factor: the past, then for each future sample its inputs and outputs. */
interface Rows {
  readonly past: Mat;
  readonly U: readonly Mat[];
  readonly Y: readonly Mat[];
}

interface Steps {
  readonly Z: Mat[];
  /** C A^(i−1) [B K] for i = 1, 2, … */
  readonly impulse: Mat[];
  readonly innovation: Mat;
}

function fullSteps({ past, U, Y }: Rows, monitor: Monitor): Steps {
  const Z: Mat[] = [];
  const between: Mat[] = [];
  let last = zeros(0, 0);
  Y.forEach((target, i) => {
    monitor.progress(i / Y.length);
    const { coefficients, residual } = regress(target, vstack(past, ...between));
    Z.push(sliceColumns(coefficients, 0, past.rows));
    between.push(vstack(U[i], withoutRounding(residual, target)));
    last = coefficients;
  });
  const width = between[0].rows;
  const impulse = range(1, Y.length).map((i) => sliceColumns(last, last.cols - i * width, last.cols - (i - 1) * width));
  return { Z, impulse, innovation: sliceRows(between[0], U[0].rows) };
}

function modifiedSteps({ past, U, Y }: Rows, monitor: Monitor): Steps {
  const first = regress(Y[0], past);
  const innovation = withoutRounding(first.residual, Y[0]);
  const [Z, between] = [[first.coefficients], [vstack(U[0], innovation)]];
  const regressors = vstack(past, between[0]);
  const solver = regress(identity(regressors.cols), regressors).coefficients;
  const impulse: Mat[] = [];
  for (let i = 1; i < Y.length; i++) {
    monitor.progress(i / Y.length);
    const known = range(1, i).map((j) => multiply(impulse[i - j - 1], between[j]));
    const target = subtract(Y[i], add(zeros(Y[i].rows, Y[i].cols), ...known));
    const coefficients = multiply(target, solver);
    Z.push(sliceColumns(coefficients, 0, past.rows));
    impulse.push(sliceColumns(coefficients, past.rows));
    between.push(vstack(U[i], withoutRounding(subtract(target, multiply(coefficients, regressors)), Y[i])));
  }
  return { Z, impulse, innovation };
}

function markovOf(impulse: readonly Mat[], frame: DataFrame, { inputs, outputs }: StateSpace): MarkovSequence {
  const [m, l] = [inputs.length, outputs.length];
  const from = [...frame.inputs, ...frame.outputs].map(({ scale }) => 1 / scale);
  const terms = impulse.map((term) =>
    scaleRows(
      scaleColumns(term, from),
      frame.outputs.map(({ scale }) => scale),
    ),
  );
  return {
    kind: 'Markov',
    form: 'impulse',
    inputs,
    outputs,
    sampleTime: frame.sampleTime,
    timeUnit: frame.timeUnit,
    terms: [zeros(l, m), ...terms.map((term) => sliceColumns(term, 0, m))],
    noiseTerms: [identity(l), ...terms.map((term) => sliceColumns(term, m))],
  };
}

function parsim(
  data: TimeSeries,
  options: ParsimOptions,
  sizes: Sizes,
  monitor: Monitor,
): Pick<ParsimIdentification, 'model' | 'subspace' | 'markov'> {
  const { method = 'full', weighting = 'past' } = options;
  const frame = frameOf(data);
  const [m, l] = [frame.inputs.length, frame.outputs.length];
  const { horizon, pastHorizon } = sizes;
  screenedFactor(data, pastHorizon, false, stageOf(monitor, 0.1, 0.3));
  const L = factorOfStretches(data, [['uy', 0, pastHorizon + horizon]], stageOf(monitor, 0.3, 0.6));
  const starts = range(horizon).map((i) => (pastHorizon + i) * (m + l));
  const past = sliceRows(L, 0, starts[0]);
  const rows = {
    past,
    U: starts.map((top) => sliceRows(L, top, top + m)),
    Y: starts.map((top) => sliceRows(L, top + m, top + m + l)),
  };
  const { Z, impulse, innovation } = (method === 'full' ? fullSteps : modifiedSteps)(rows, stageOf(monitor, 0.6, 1));
  const spanning = weighting === 'past' ? multiply(vstack(...Z), sliceColumns(past, 0, past.rows)) : vstack(...Z);
  const { S, left } = lazyLeftSvd(spanning);
  const choice = chooseOrder(S, { horizon, outputs: l, columns: past.rows }, sizes.order, monitor);
  const G = left(choice.order);
  const gains = multiply(pseudoInverse(sliceRows(G, 0, G.rows - l), RANK_TOLERANCE), vstack(...impulse));
  const form = {
    ...shiftMatrices(G, l),
    B: sliceColumns(gains, 0, m),
    K: sliceColumns(gains, m),
    D: zeros(l, m),
    innovationCovariance: multiplyTransposed(innovation, innovation),
  };
  const result = modelAndSubspace(form, choice, frame, horizon, monitor);
  return { ...result, markov: markovOf(impulse, frame, result.model) };
}

/** A model with its Kalman gain and without feedthrough, from data taken in open or closed loop. */
export function identifyParsim(
  data: TimeSeries,
  options: ParsimOptions = {},
  monitor: Monitor = silent,
): ParsimIdentification {
  return identifyWithSizes(
    data,
    options,
    (record, sizes, reporter) => parsim(record, options, sizes, reporter),
    monitor,
  );
}
