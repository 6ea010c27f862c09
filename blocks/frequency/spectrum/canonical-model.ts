/**
 * Canonical variate analysis on covariances (Larimore, 1990). The states are the combinations of past outputs that
 * correlate most with the future, and A, C and the noise come from regressing the next state and the output on them.
 * Such a model is stable and its spectrum positive by construction, and a weak peak counts as much as a strong one.
 */
import { cholesky } from '../../../numerics/cholesky.ts';
import {
  entry,
  hstack,
  identity,
  matrixOf,
  sliceRows,
  submatrix,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { lq } from '../../../numerics/qr.ts';
import { lazyLeftSvd } from '../../../numerics/svd.ts';
import { solveLower, solveUpper } from '../../../numerics/triangular.ts';
import { covarianceHankel } from './circle-spectrum.ts';
import { covariancesOfNoise, type CovarianceMatrices } from './covariance-model.ts';

/** A white floor, as a share of the variance, that keeps the factors finite where the spectrum vanishes. */
const FLOOR = 1e-12;

/** The Cholesky factor of the covariance of `blocks` samples, stacked forwards (1) or backwards (−1) in time. */
function stackedFactor(terms: readonly Mat[], blocks: number, direction: 1 | -1): Mat {
  const l = terms[0].rows;
  const toeplitz = matrixOf(blocks * l, blocks * l, (a, b) => {
    const lag = direction * (Math.floor(a / l) - Math.floor(b / l));
    const covariance = lag >= 0 ? entry(terms[lag], a % l, b % l) : entry(terms[-lag], b % l, a % l);
    return a === b ? covariance * (1 + FLOOR * blocks) : covariance;
  });
  return cholesky(toeplitz, 'The covariance that this spectrum implies');
}

/** Decomposes once, and gives the model of any order. */
export function canonicalModels(terms: readonly Mat[], blocks: number): (order: number) => CovarianceMatrices {
  const l = terms[0].rows;
  // The factor of w = [y(k); y(k − 1); …], whose leading block is also that of the past alone.
  const window = stackedFactor(terms, blocks + 1, -1);
  const past = submatrix(window, 0, 0, blocks * l, blocks * l);
  const future = stackedFactor(terms, blocks, 1);
  const { left } = lazyLeftSvd(solveLower(past, transpose(solveLower(future, covarianceHankel(terms, blocks)))));
  return (n) => {
    const J = transpose(solveUpper(transpose(past), left(n)));
    const [state, next] = [hstack(zeros(n, l), J), hstack(J, zeros(n, l))];
    const L = lq(multiply(vstack(state, next, hstack(identity(l), zeros(l, blocks * l))), window));
    const gains = transpose(solveUpper(transpose(submatrix(L, 0, 0, n, n)), transpose(submatrix(L, n, 0, n + l, n))));
    const residual = submatrix(L, n, n, n + l, n + l);
    return covariancesOfNoise(sliceRows(gains, 0, n), sliceRows(gains, n), multiplyTransposed(residual, residual));
  };
}
