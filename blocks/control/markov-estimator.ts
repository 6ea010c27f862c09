/** Markov parameters from data taken in open or closed loop: the VARX estimate, checked and put in the user's units. */
import { BlockError } from '../../engine/index.ts';
import { scaleColumns, scaleRows, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { range } from '../../numerics/vector.ts';
import {
  channelLevel,
  estimateVarx,
  hasStrayOffsets,
  requireFreeInputs,
  requireVarxData,
  workingRecord,
  type RecordOptions,
  type VarxOptions,
} from '../core/index.ts';
import {
  frameOf,
  plantChannels,
  refusing,
  timeSeriesKind,
  type MarkovPredictor,
  type ModelSignal,
  type TimeSeries,
} from '../kinds/index.ts';

export const MARKOV_TOLERANCE = 1e-11;

/** The same predictor for channels that are multiplied by `factors`: those of the inputs, then of the outputs. */
export function rescalePredictor(markov: MarkovPredictor, factors: ArrayLike<number>): MarkovPredictor {
  const { Xi, D, Omega, innovationCovariance, deviations, inputs } = markov;
  const toY = Array.from(factors).slice(inputs.length);
  const fromZ = range(Xi.cols + inputs.length).map((j) => 1 / factors[j % factors.length]);
  const scaled = (M: Mat, rows: readonly number[], columns: readonly number[]): Mat =>
    scaleRows(scaleColumns(M, columns), rows);
  return {
    ...markov,
    Xi: scaled(Xi, toY, fromZ),
    D: D && scaled(D, toY, fromZ),
    Omega: Omega && scaled(Omega, fromZ, fromZ),
    innovationCovariance: scaled(innovationCovariance, toY, toY),
    deviations: deviations.map((deviation, j) => deviation * factors[j]),
  };
}

/** A slightly bent plant misses its own operating point on average, by too little to matter to a predictor. */
const isOffCentre = (data: TimeSeries): boolean =>
  plantChannels(data).some((j) => {
    const { mean, deviation } = channelLevel(data, j);
    return Math.abs(mean - data.channels[j].offset) > 0.1 * deviation;
  });

/** About the record's operating point. By default its own offsets are kept if the plant can rest at them. */
export function estimateMarkov(
  record: TimeSeries,
  { standardize = 'if-needed', ...options }: VarxOptions & RecordOptions,
  monitor: Monitor = silent,
): MarkovPredictor {
  requireVarxData(timeSeriesKind.facts(record), options, refusing);
  // The regression is the same in any units, so only stray offsets call for a change.
  const data =
    standardize === 'always' || (isOffCentre(record) && hasStrayOffsets(record)) ? workingRecord(record) : record;
  const { inputs, outputs, sampleTime, timeUnit } = frameOf(data);
  const channels = [...inputs, ...outputs];
  const spreads = plantChannels(data).map((index) => channelLevel(data, index).deviation);
  const constant = inputs.find((_, j) => spreads[j] === 0);
  if (constant)
    throw new BlockError(
      `The input "${constant.name}" is constant, so its effect cannot be estimated. Excite it, or leave it out.`,
    );
  const estimate = estimateVarx(data, { method: 'qr', ...options }, monitor);
  const fullRank = estimate.rank === estimate.parameterCovariance.rows;
  if (!fullRank && inputs.length > 0) {
    // Without a feedthrough, the newest inputs among the regressors are a sample old.
    const { lags, feedthrough = false } = options;
    requireFreeInputs(data, feedthrough ? lags : Math.max(1, lags - 1), feedthrough);
  }
  const signal = ({ name, unit, offset }: ModelSignal): ModelSignal => ({ name, unit, offset });
  const working: MarkovPredictor = {
    kind: 'Markov',
    form: 'predictor',
    lags: estimate.lags,
    Xi: estimate.coefficients,
    D: estimate.D,
    innovationCovariance: estimate.residualCovariance,
    Omega: fullRank ? estimate.parameterCovariance : null,
    samples: estimate.samples,
    deviations: Float64Array.from(channels, ({ scale }, j) => spreads[j] / scale),
    inputs: inputs.map(signal),
    outputs: outputs.map(signal),
    sampleTime,
    timeUnit,
  };
  return rescalePredictor(
    working,
    channels.map(({ scale }) => scale),
  );
}
