// A gain K for a model that was fitted by simulation. Its error v should follow x⁺ = A x + K e, v = C x + e, but the
// noise need not share the plant's poles, so several gains are tried and the best one-step predictor is kept.
import { leastSquares } from '../../../numerics/least-squares.ts';
import {
  add,
  diagonal,
  diagonalOf,
  fromRows,
  identity,
  scale,
  sliceColumns,
  trace,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { RiccatiError, steadyKalmanGain } from '../../../numerics/riccati.ts';
import {
  observabilityMatrix,
  predictOutputs,
  type LinearSystem,
  type Signals,
} from '../../../numerics/systems/index.ts';
import { logspace, range, sum } from '../../../numerics/vector.ts';
import { timeSeries, totalSamples } from '../../kinds/index.ts';
import { estimateVarx } from '../../subspace/index.ts';

export interface NoiseModel {
  readonly K: Mat;
  readonly innovationCovariance: Mat;
}

const MOST_LAGS = 20;
/** A gain must predict this much better than none. */
const WORTHWHILE = 0.995;

function innovationCovarianceOf({ A, C }: LinearSystem, K: Mat, errors: readonly Signals[]): Mat {
  const noiseOnly = { A, B: zeros(A.rows, 0), C, D: zeros(C.rows, 0) };
  const [first, ...others] = errors.map((v) => {
    const e = fromRows(
      predictOutputs(noiseOnly, K, [], v).map((predicted, i) => predicted.map((value, k) => v[i][k] - value)),
    );
    return multiplyTransposed(e, e);
  });
  return scale(add(first, ...others), 1 / sum(errors.map((v) => v[0].length)));
}

/** Gains whose C Aᵏ K match the first terms of the impulse response of an autoregression of the errors. */
function matchedGains({ A, C }: LinearSystem, errors: readonly Signals[]): Mat[] {
  const l = C.rows;
  const record = timeSeries(errors[0].map((values, i) => ({ name: String(i), values })));
  const lags = Math.min(
    MOST_LAGS,
    Math.floor(sum(errors.map((v) => v[0].length)) / (10 * (l + errors.length))),
    Math.ceil(200 / l),
  );
  const data = { ...record, experiments: errors.filter((v) => v[0].length > lags).map((raw) => ({ raw, start: 0 })) };
  if (lags < 1 || totalSamples(data) < 5 * lags * l) return [];
  const { coefficients } = estimateVarx(data, { lags });
  const response = [identity(l)];
  const least = Math.ceil(A.rows / l);
  for (let k = 1; k <= 4 * least + 4; k++) {
    const terms = range(1, Math.min(k, lags) + 1).map((lag) =>
      multiply(sliceColumns(coefficients, (lags - lag) * l, (lags - lag + 1) * l), response[k - lag]),
    );
    response.push(add(zeros(l, l), ...terms));
  }
  return [least, 2 * least + 1, 4 * least + 4].map(
    (count) => leastSquares(observabilityMatrix(A, C, count), vstack(...response.slice(1, count + 1)), 1e-6).X,
  );
}

/** `errors` are y − ŷ by run and output. `drive` has a column for each way in which a disturbance may enter the state. */
export function fitNoiseModel(system: LinearSystem, drive: Mat, errors: readonly Signals[]): NoiseModel {
  const { A, C } = system;
  const judged = (K: Mat): NoiseModel => ({ K, innovationCovariance: innovationCovarianceOf(system, K, errors) });
  const lossOf = ({ innovationCovariance }: NoiseModel): number => sum(diagonalOf(innovationCovariance).map(Math.sqrt));
  const none = judged(zeros(A.rows, C.rows));
  if (trace(none.innovationCovariance) < 1e-16) return none;
  const R = diagonal(diagonalOf(none.innovationCovariance).map((variance) => variance + 1e-12));
  const size = trace(R) / C.rows;
  const covariances = [
    // Passing a gain through the Riccati equation keeps its noise spectrum and makes its predictor stable.
    ...matchedGains(system, errors).map((K) => ({ Q: multiplyTransposed(multiply(K, R), K), S: multiply(K, R) })),
    ...Array.from(logspace(1e-3, 1e5, 9), (ratio) => ({
      Q: scale(multiplyTransposed(drive, drive), ratio * size),
      S: undefined,
    })),
  ];
  let best = { model: none, loss: WORTHWHILE * lossOf(none) };
  for (const { Q, S } of covariances) {
    try {
      const model = judged(steadyKalmanGain(A, C, Q, R, S).K);
      if (lossOf(model) < best.loss) best = { model, loss: lossOf(model) };
    } catch (error) {
      if (!(error instanceof RiccatiError)) throw error;
    }
  }
  return best.model;
}
