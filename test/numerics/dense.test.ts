import fc from 'fast-check';
import {
  Matrix,
  SingularValueDecomposition,
  determinant as referenceDeterminant,
  pseudoInverse as referenceInverse,
} from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { cholesky, solveCholesky, tryCholesky } from '../../numerics/cholesky.ts';
import { correlationSums } from '../../numerics/correlation.ts';
import { leastSquares } from '../../numerics/least-squares.ts';
import { determinant, inverse, solve } from '../../numerics/lu.ts';
import {
  add,
  diagonal,
  diagonalOf,
  fromRows,
  hstack,
  identity,
  matrixOf,
  maxAbs,
  rowOf,
  scale,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  subtract,
  toRows,
  transpose,
  zeros,
} from '../../numerics/matrix.ts';
import { apply, multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import {
  Triangularizer,
  fullQr,
  lq,
  orthonormalComplement,
  qr,
  triangularize,
  updateTriangular,
} from '../../numerics/qr.ts';
import { pseudoInverse, rank, singularValues, svd } from '../../numerics/svd.ts';
import { symmetricEigen, symmetricSquareRoot } from '../../numerics/symmetric-eigen.ts';
import { linspace, logspace, norm, range, standardDeviation } from '../../numerics/vector.ts';

function random(rows, cols, seed = 1) {
  let state = seed;
  return matrixOf(rows, cols, () => (state = (state * 48271 + 11) % 2147483647) / 2 ** 30 - 1);
}
const reference = (A) => new Matrix(toRows(A));
const close = (A, B, tolerance = 1e-11) => {
  expect([A.rows, A.cols]).toEqual([B.rows, B.cols]);
  expect(maxAbs(subtract(A, B))).toBeLessThanOrEqual(tolerance * maxAbs(B));
};
const orthonormal = (Q) => close(transposeMultiply(Q, Q), identity(Q.cols));
const size = fc.integer({ min: 1, max: 70 });
const forShapes = (check) =>
  fc.assert(
    fc.property(size, size, size, (m, n, k) => void check(random(m, n, 1e6 + k), k)),
    { seed: 7, numRuns: 25 },
  );

describe('products', () => {
  it('match ml-matrix at any shape', () => {
    forShapes((A, k) => {
      const B = random(A.cols, k, 5);
      const expected = fromRows(reference(A).mmul(reference(B)).to2DArray());
      close(multiply(A, B), expected);
      close(multiplyTransposed(A, transpose(B)), expected);
      close(transposeMultiply(transpose(A), B), expected);
    });
  });

  it('name the shapes that clash', () => {
    expect(() => multiply(zeros(2, 3), zeros(2, 3))).toThrow('2 × 3 by 2 × 3');
    expect([
      ...apply(
        fromRows([
          [1, 2],
          [3, 4],
        ]),
        [1, -1],
      ),
    ]).toEqual([-1, -1]);
  });
});

describe('QR', () => {
  it('gives orthonormal and triangular factors', () => {
    forShapes((A) => {
      for (const { Q, R } of [qr(A), fullQr(A)]) {
        close(multiply(Q, R), A);
        orthonormal(Q);
        expect(
          toRows(R).every((row, i) => row.every((value, j) => j > i || (j === i ? value >= 0 : value === 0))),
        ).toBe(true);
      }
      close(multiplyTransposed(lq(A), lq(A)), multiplyTransposed(A, A));
    });
  });

  it('gives the same factor whole, in chunks and row by row', () => {
    const A = random(1500, 37);
    const expected = transpose(cholesky(transposeMultiply(A, A)));
    const stream = new Triangularizer(37);
    for (const [from, to] of [
      [0, 3],
      [3, 700],
      [700, 1500],
    ])
      stream.absorb(sliceRows(A, from, to));
    close(stream.factor(), expected);
    close(triangularize(A), expected);
    const R = zeros(37, 37);
    for (const i of range(1500)) updateTriangular(R, rowOf(A, i).slice(), 0.99);
    close(
      R,
      triangularize(
        scaleRows(
          A,
          range(1500).map((i) => 0.99 ** ((1499 - i) / 2)),
        ),
      ),
    );
  });

  it('completes a basis', () => {
    const A = random(9, 4);
    const N = orthonormalComplement(A);
    expect(N.cols).toBe(5);
    orthonormal(N);
    expect(maxAbs(transposeMultiply(A, N))).toBeLessThan(1e-14);
  });
});

describe('square systems', () => {
  it('are solved by LU and by Cholesky', () => {
    forShapes((B, k) => {
      const A = add(random(B.rows, B.rows, k), scale(identity(B.rows), 9));
      close(multiply(A, solve(A, B)), B);
      const P = multiplyTransposed(A, A);
      close(multiply(P, solveCholesky(cholesky(P), B)), B);
    });
    expect(determinant(random(6, 6))).toBeCloseTo(referenceDeterminant(reference(random(6, 6))), 12);
  });

  it('are refused when singular, indefinite or not finite', () => {
    expect(() =>
      inverse(
        fromRows([
          [1, 2],
          [2, 4],
        ]),
      ),
    ).toThrow('singular');
    expect(tryCholesky(diagonal([1, -1]))).toBeNull();
    expect(() => svd(diagonal([1, NaN]))).toThrow('row 2, column 2');
  });
});

describe('spectral decompositions', () => {
  it('give the singular values of ml-matrix, with vectors that rebuild the matrix', () => {
    forShapes((A) => {
      const { U, S, V } = svd(A);
      const tall = reference(A.rows < A.cols ? transpose(A) : A);
      close(diagonal(S), diagonal(new SingularValueDecomposition(tall).diagonal));
      close(diagonal(singularValues(A)), diagonal(S));
      close(multiplyTransposed(scaleColumns(U, S), V), A);
      [U, V].forEach(orthonormal);
    });
  });

  it.each([1, 1e-170, 1e170])('find the rank at scale %d', (unit) => {
    const A = scale(multiply(random(30, 4), random(4, 12, 9)), unit);
    expect(rank(A)).toBe(4);
    orthonormal(svd(A).U);
    close(multiply(A, pseudoInverse(A), A), A);
  });

  it('diagonalise a symmetric matrix', () => {
    forShapes((B) => {
      const A = multiplyTransposed(B, B);
      const indefinite = subtract(A, scale(identity(A.rows), 3));
      const { values, vectors } = symmetricEigen(indefinite);
      close(multiplyTransposed(scaleColumns(vectors, values), vectors), indefinite);
      orthonormal(vectors);
      expect([...values]).toEqual([...values].sort((a, b) => b - a));
      close(multiply(symmetricSquareRoot(A), symmetricSquareRoot(A)), A);
    });
    expect([...diagonalOf(symmetricSquareRoot(diagonal([4, 0, 9])))]).toEqual([2, 0, 3]);
  });
});

describe('least squares', () => {
  it('matches the pseudoinverse, whatever the units of the columns', () => {
    const [A, B, units] = [random(50, 3), random(50, 2, 4), [1e-9, 1, 1e9]];
    const expected = fromRows(referenceInverse(reference(A)).mmul(reference(B)).to2DArray());
    const fit = leastSquares(scaleColumns(A, units), B);
    close(scaleRows(fit.X, units), expected);
    expect(fit.rank).toBe(3);
    expect(fit.condition).toBeLessThan(10);
  });

  it('shares the weight between duplicated columns and reports the lost rank', () => {
    const a = sliceColumns(random(20, 2), 1);
    const fit = leastSquares(hstack(a, a), scale(a, 2));
    close(fit.X, fromRows([[1], [1]]));
    expect(fit.rank).toBe(1);
    expect(fit.condition).toBeGreaterThan(1e14);
  });
});

it('builds and measures vectors', () => {
  expect([...linspace(0, 1, 3), ...logspace(1, 100, 3), ...range(2, 4)]).toEqual([0, 0.5, 1, 1, 10, 100, 2, 3]);
  expect(norm([3e200, 4e200]) / 5e200).toBeCloseTo(1, 14);
  expect(standardDeviation([1e9 + 1, 1e9 - 1])).toBe(1);
});

describe('hard cases', () => {
  const entries = fc.constantFrom(0, 0, 0, 1, -1, 2, 1e-9, 1e-20, 1e9);
  const sparse = fc.tuple(
    fc.integer({ min: 1, max: 9 }),
    fc.integer({ min: 1, max: 9 }),
    fc.array(entries, { minLength: 81, maxLength: 81 }),
  );

  it('sparse, repeated and graded entries are decomposed', () => {
    const check = ([rows, cols, values]) => {
      const A = matrixOf(rows, cols, (i, j) => values[9 * i + j]);
      const { U, S, V } = svd(A);
      close(multiplyTransposed(scaleColumns(U, S), V), A, 1e-13);
      const symmetric = matrixOf(rows, rows, (i, j) => values[9 * Math.min(i, j) + Math.max(i, j)]);
      const eigen = symmetricEigen(symmetric);
      close(multiplyTransposed(scaleColumns(eigen.vectors, eigen.values), eigen.vectors), symmetric, 1e-13);
      [U, V, eigen.vectors].forEach(orthonormal);
      close(multiplyTransposed(lq(A), lq(A)), multiplyTransposed(A, A), 1e-13);
    };
    fc.assert(fc.property(sparse, check), { seed: 3, numRuns: 500 });
  });

  it('matrices wider than a block of the kernels are factored', () => {
    const A = random(301, 410);
    const L = cholesky(multiplyTransposed(A, A));
    close(lq(A), L);
    close(multiply(L, transpose(L), solveCholesky(L, A)), A);
    expect(norm(singularValues(A)) / norm(A.data)).toBeCloseTo(1, 12);
  });

  it('empty matrices pass through', () => {
    expect(svd(zeros(3, 0)).U).toEqual(zeros(3, 0));
    expect(lq(zeros(2, 0))).toEqual(zeros(2, 2));
    expect(leastSquares(zeros(3, 0), zeros(3, 2)).X).toEqual(zeros(0, 2));
    expect(inverse(zeros(0, 0))).toEqual(zeros(0, 0));
  });
});

it('sums lagged products as the definition does, over several records', () => {
  const check = (channels, lags, lengths) => {
    const data = lengths.map((length) => random(channels, length, 1e6 + length));
    const records = data.map((Z) =>
      range(channels).map((c) => ({ values: rowOf(Z, c).map((z) => 4 * z + c), offset: c, scale: 4 })),
    );
    const direct = (lag) =>
      add(
        zeros(channels, channels),
        ...data
          .filter((Z) => Z.cols > lag)
          .map((Z) => multiplyTransposed(sliceColumns(Z, lag), sliceColumns(Z, 0, Z.cols - lag))),
      );
    close(hstack(...correlationSums(records, lags)), hstack(...range(lags).map(direct)), 1e-13);
  };
  const lengths = fc.array(fc.integer({ min: 1, max: 6000 }), { minLength: 1, maxLength: 3 });
  fc.assert(fc.property(fc.integer({ min: 1, max: 5 }), size, lengths, check), { seed: 5, numRuns: 20 });
});
