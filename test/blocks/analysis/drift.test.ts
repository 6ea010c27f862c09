import { expect, it } from 'vitest';
import { whitenerOf } from '../../../blocks/analysis/drift.ts';
import { cholesky } from '../../../numerics/cholesky.ts';
import { diagonalOf, fromColumns, matrixOf, sliceRows, vstack } from '../../../numerics/matrix.ts';
import { transposeMultiply } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { sum } from '../../../numerics/vector.ts';

it('whitens as the Cholesky factor of the disturbance’s covariance does, experiment by experiment', () => {
  const [drift, lengths] = [{ pole: 0.85, coloured: 3, walk: 16, bend: 0 }, [300, 41]];
  const signals = fromColumns([1, 2, 3, 4].map((seed) => createRandom(seed).normals(341)));
  const covariance = (i, j) => Number(i === j) + 3 * 0.85 ** Math.abs(i - j) + 16 * (1 + Math.min(i, j) / 300);
  const factors = lengths.map((length) => cholesky(matrixOf(length, length, covariance)));
  const white = vstack(
    solveLower(factors[0], sliceRows(signals, 0, 300)),
    solveLower(factors[1], sliceRows(signals, 300)),
  );

  const { gram, logDeterminant } = whitenerOf(drift, lengths);
  const expected = transposeMultiply(white, white).data;
  gram(signals).data.forEach((value, k) => expect(value).toBeCloseTo(expected[k], 9));
  expect(logDeterminant).toBeCloseTo(2 * sum(factors.map((L) => sum(diagonalOf(L).map(Math.log)))), 9);
});
