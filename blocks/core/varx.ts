// A vector ARX model y(k) = Ξ [z(k − s); …; z(k − 1)] + D u(k) + e(k), with z = [u; y], by least squares on the LQ
// factor of the regressors and the outputs. Its coefficients are the Markov parameters of the one-step predictor.
import { countOf } from '../../engine/index.ts';
import { laggedFactor, type FactorMethod } from '../../numerics/lagged-factor.ts';
import { filterLagged, laggedRows, type LaggedMatrix } from '../../numerics/lagged-matrix.ts';
import {
  hstack,
  identity,
  rowOf,
  scale,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { lazySvd } from '../../numerics/svd.ts';
import { solveLower } from '../../numerics/triangular.ts';
import { norm, range } from '../../numerics/vector.ts';
import {
  indicesWithRole,
  plantChannels,
  refusing,
  requireRegular,
  requireRole,
  timeSeriesKind,
  workingRecords,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { RANK_TOLERANCE } from './regression.ts';

export interface VarxOptions {
  readonly lags: number;
  /** Also regresses on the present input. Off by default. */
  readonly feedthrough?: boolean;
  /** Directions weaker than this share of the strongest are left out, with the regressors scaled to unit size. */
  readonly tolerance?: number;
  readonly method?: FactorMethod;
}

/** All in the working units of the data. */
export interface VarxEstimate {
  readonly lags: number;
  /** Ξ: one block [Hu Hy] for each lag, the oldest first. */
  readonly coefficients: Mat;
  /** Null without feedthrough. */
  readonly D: Mat | null;
  readonly residualCovariance: Mat;
  /** Ω = (Z Zᵀ)⁺ over the regressors of [Ξ D]. The covariance of the stacked columns of [Ξ D] is Ω ⊗ residualCovariance. */
  readonly parameterCovariance: Mat;
  /** The equations for each output: the samples of every experiment less its first `lags`. */
  readonly samples: number;
  /** How many of the regressors are independent. */
  readonly rank: number;
}

const MOST_REGRESSORS = 4000;

/** For `infer`: reports data that cannot support these lags. */
export function requireVarxData(
  data: Partial<TimeSeriesFacts>,
  { lags, feedthrough }: VarxOptions,
  check: Reporting,
): void {
  requireRegular(data, check);
  requireRole(data, 'output', check);
  const refuse = (message: string): void => check.error(message, { param: 'lags' });
  if (!Number.isInteger(lags) || lags < 1) return refuse(`The lags are ${lags}. Give a whole number of at least 1.`);
  const { inputs, outputs, samples = Infinity, experiments = 1, shortest = Infinity } = data;
  if (inputs === undefined || outputs === undefined) return;
  const regressors = lags * (inputs + outputs) + (feedthrough ? inputs : 0);
  const needed = regressors + outputs + experiments * lags;
  const asked = `${countOf(lags, 'lag')} of ${countOf(inputs + outputs, 'channel')}`;
  if (samples < needed)
    refuse(`${asked} need ${needed} samples, and the data have ${samples}. Use fewer lags, or record more.`);
  else if (shortest <= lags)
    refuse(
      `${asked} need ${lags + 1} samples in every experiment, and the shortest has ${shortest}. Use fewer lags, or leave it out.`,
    );
  else if (regressors > MOST_REGRESSORS)
    refuse(`${asked} make ${regressors} regressors, and the limit is ${MOST_REGRESSORS}. Use fewer lags.`);
}

/** [regressors; present outputs]. */
function regressionRows(data: TimeSeries, lags: number, feedthrough: boolean): LaggedMatrix {
  const inputs = indicesWithRole(data, 'input');
  const channels = plantChannels(data);
  const present = range(feedthrough ? 0 : inputs.length, channels.length);
  const rows = [...laggedRows(range(channels.length), 0, lags), ...laggedRows(present, lags, lags + 1)];
  return { records: workingRecords(data, channels), span: lags + 1, rows };
}

/** The inverse of a triangular factor or, if its rows depend on each other, the pseudoinverse at unit row size. */
function invertFactor(L: Mat, tolerance: number): { inverse: Mat; rank: number } {
  const toUnit = range(L.rows).map((i) => 1 / (norm(rowOf(L, i)) || 1));
  const unit = scaleRows(L, toUnit);
  if (range(L.rows).every((i) => unit.data[i * (L.cols + 1)] > tolerance)) {
    const inverse = solveLower(unit, identity(L.rows));
    // This product of norms bounds the condition number, so the decomposition is seldom needed.
    if (norm(inverse.data) * norm(unit.data) * tolerance < 1)
      return { inverse: scaleColumns(inverse, toUnit), rank: L.rows };
  }
  const { S, left, right } = lazySvd(unit, Infinity);
  const rank = S.filter((value) => value > tolerance * S[0]).length;
  const inverse = multiplyTransposed(
    scaleColumns(
      right(rank),
      S.map((value) => 1 / value),
    ),
    left(rank),
  );
  return { inverse: scaleColumns(inverse, toUnit), rank };
}

/** Fits a vector ARX model to the inputs and outputs of every experiment. Without inputs it is a vector AR model. */
export function estimateVarx(data: TimeSeries, options: VarxOptions, monitor: Monitor = silent): VarxEstimate {
  const { lags, feedthrough = false, tolerance = RANK_TOLERANCE, method } = options;
  const facts = timeSeriesKind.facts(data);
  requireVarxData(facts, options, refusing);
  const { L, columns } = laggedFactor(regressionRows(data, lags, feedthrough), method, monitor);
  const size = L.rows - facts.outputs;
  const { inverse, rank } = invertFactor(submatrix(L, 0, 0, size, size), tolerance);
  if (rank < size) {
    monitor.warn(
      `Only ${rank} of the ${size} regressors are independent, so the smallest coefficients that fit were taken. ` +
        'The data are free of noise, or an input is constant, duplicated or wholly set by feedback.',
    );
  }
  const all = multiply(submatrix(L, size, 0, facts.outputs, size), inverse);
  const residual = subtract(sliceRows(L, size), multiply(all, sliceRows(L, 0, size)));
  const pastSize = lags * (facts.inputs + facts.outputs);
  return {
    lags,
    coefficients: sliceColumns(all, 0, pastSize),
    D: feedthrough ? sliceColumns(all, pastSize) : null,
    residualCovariance: scale(multiplyTransposed(residual, residual), columns / (columns - rank)),
    parameterCovariance: scale(transposeMultiply(inverse, inverse), 1 / columns),
    samples: columns,
    rank,
  };
}

/** e(k) from sample `lags` on, in working units: for each experiment, one array for each output. */
export function varxResiduals(
  data: TimeSeries,
  { lags, coefficients, D }: Pick<VarxEstimate, 'lags' | 'coefficients' | 'D'>,
  monitor: Monitor = silent,
): Float64Array[][] {
  const H = regressionRows(data, lags, D !== null);
  const weights = hstack(scale(D ? hstack(coefficients, D) : coefficients, -1), identity(coefficients.rows));
  if (weights.cols !== H.rows.length)
    throw new RangeError(
      `The model has ${weights.cols} terms, and these data give ${H.rows.length}. Use the channels it was fitted to.`,
    );
  const count = H.records.length;
  return H.records.map((record, e) => filterLagged(H, weights, record, stageOf(monitor, e / count, (e + 1) / count)));
}
