import { complexSubtract, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { median } from '../../../numerics/statistics.ts';
import { norm, range } from '../../../numerics/vector.ts';
import { mapColumn, type FrequencyResponse, type StateSpace } from '../../kinds/index.ts';
import { predictLines } from './model-response.ts';

export interface ErrorFigures {
  /** ‖Y − Ŷ‖ / ‖Y‖ over all lines. The largest lines decide it. */
  readonly relative: number;
  /** The median over the lines of |Y − Ŷ| / |Y|. Every line counts alike. */
  readonly typical: number;
  /** The largest |Y − Ŷ| / |U|. */
  readonly peak: number;
}

export interface ResponseError extends ErrorFigures {
  /** The data less the model. */
  readonly lines: FrequencyResponse;
  readonly byOutput: readonly ErrorFigures[];
}

function lineSizes(A: ComplexMat, columns: readonly number[]): Float64Array {
  const parts = columns.map((column) => mapColumn(A, column, Math.hypot));
  return new Float64Array(A.rows).map((_, k) => norm(parts.map((part) => part[k])));
}

export function responseError(model: StateSpace, response: FrequencyResponse, monitor?: Monitor): ResponseError {
  const { coherence, period, ...lines } = response;
  const { U, Y } = response;
  const E = complexSubtract(Y, predictLines(model, response, monitor));
  const drives = lineSizes(U, range(U.cols));
  const figuresOf = (outputs: readonly number[]): ErrorFigures => {
    const [errors, sizes] = [lineSizes(E, outputs), lineSizes(Y, outputs)];
    const shares = errors.map((error, k) => error / sizes[k]).filter(Number.isFinite);
    return {
      relative: norm(errors) === 0 ? 0 : norm(errors) / norm(sizes),
      typical: shares.length > 0 ? median(shares) : 0,
      peak: errors.reduce((peak, error, k) => (drives[k] > 0 ? Math.max(peak, error / drives[k]) : peak), 0),
    };
  };
  return { ...figuresOf(range(Y.cols)), lines: { ...lines, Y: E }, byOutput: range(Y.cols).map((i) => figuresOf([i])) };
}
