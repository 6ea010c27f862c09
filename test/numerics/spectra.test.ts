import { describe, expect, it } from 'vitest';
import { complex, cSqrt } from '../../numerics/complex.ts';
import * as cm from '../../numerics/complex-matrix.ts';
import { eigen, eigenvalues, hermitianEigenvalues } from '../../numerics/eigen.ts';
import { solveContinuousLyapunov, solveDiscreteLyapunov } from '../../numerics/lyapunov.ts';
import {
  add,
  addScaled,
  diagonal,
  fromRows,
  identity,
  matrixOf,
  maxAbs,
  scale,
  scaleColumns,
  scaleRows,
  transpose,
  zeros,
} from '../../numerics/matrix.ts';
import { expm, logm, matrixPower } from '../../numerics/matrix-functions.ts';
import { polynomialFromRoots, polynomialRoots } from '../../numerics/polynomial.ts';
import { multiply } from '../../numerics/product.ts';
import {
  RiccatiError,
  solveContinuousRiccati,
  solveDiscreteRiccati,
  steadyKalmanGain,
} from '../../numerics/riccati.ts';
import { realSchur } from '../../numerics/schur.ts';
import { inverse } from '../../numerics/lu.ts';
import { expectNear, expectRoots, forRandomCases, randomSystem } from './assertions.ts';

const scalar = (value) => fromRows([[value]]);

describe('eigenvalues', () => {
  it('factors any matrix as Q T Qᵀ, sparse integer ones included', () => {
    forRandomCases(
      (random, n) => {
        for (const A of [random.normalMatrix(n, n), matrixOf(n, n, () => Math.trunc(random.uniform(-1.4, 1.4)))]) {
          const { Q, T } = realSchur(A);
          expectNear(multiply(Q, T, transpose(Q)), A, 1e-12);
          expectNear(multiply(Q, transpose(Q)), identity(n), 1e-13);
          const { values, vectors } = eigen(A);
          const spectrum = cm.complexMatrixOf(n, n, (i, j) => (i === j ? values[i] : complex(0)));
          const defect = cm.complexSubtract(
            cm.complexMultiply(cm.toComplexMatrix(A), vectors),
            cm.complexMultiply(vectors, spectrum),
          );
          expect(maxAbs(cm.realEmbedding(defect))).toBeLessThan(1e-7);
        }
      },
      12,
      150,
    );
  });

  it('copes with a cyclic shift, a zero matrix and wild scaling', () => {
    expectRoots(eigenvalues(matrixOf(4, 4, (i, j) => Number((i + 1) % 4 === j))), [1, -1, [0, 1], [0, -1]]);
    expectRoots(eigenvalues(zeros(3, 3)), [0, 0, 0]);
    expectRoots(
      eigenvalues(
        fromRows([
          [2, 1e12, 0],
          [1e-12, 2, 1e12],
          [0, 1e-12, 2],
        ]),
      ),
      [2, 2 + Math.SQRT2, 2 - Math.SQRT2],
    );
    expect(() => eigenvalues(scalar(NaN))).toThrow(/finite/);
  });

  it('finds Hermitian eigenvalues, inverses and square roots', () => {
    const H = cm.toComplexMatrix(
      diagonal([2, 2]),
      fromRows([
        [0, 1],
        [-1, 0],
      ]),
    );
    expectNear(hermitianEigenvalues(H), [3, 1]);
    expectNear(cm.realEmbedding(cm.complexMultiply(H, cm.complexInverse(H))), identity(4));
    expect(() => cm.complexInverse(cm.complexZeroMatrix(2, 2))).toThrow(/singular/);
    expectRoots([cSqrt(complex(-3, -4))], [[1, -2]]);
  });

  it('goes between roots and coefficients', () => {
    expectRoots(polynomialRoots([0, 1, -3, 7, -5, 0]), [0, 1, [1, 2], [1, -2]]);
    expectNear(polynomialFromRoots([complex(1), complex(1, 2), complex(1, -2)]), [1, -3, 7, -5]);
  });
});

describe('matrix functions', () => {
  it('matches closed forms', () => {
    expectNear(
      expm(
        fromRows([
          [0, -30],
          [30, 0],
        ]),
      ),
      [Math.cos(30), -Math.sin(30), Math.sin(30), Math.cos(30)],
      1e-13,
    );
    expectNear(
      logm(
        fromRows([
          [1, 5],
          [0, 1],
        ]),
      ),
      [0, 5, 0, 0],
      1e-13,
    );
    expectNear(
      matrixPower(
        fromRows([
          [1, 1],
          [1, 0],
        ]),
        10,
      ),
      [89, 55, 55, 34],
      0,
    );
    expectNear(
      matrixPower(
        fromRows([
          [4, 5],
          [0, 9],
        ]),
        0.5,
      ),
      [2, 1, 0, 3],
      1e-13,
    );
    expect(() => logm(scalar(-0.2))).toThrow(/no real logarithm/);
  });

  it('inverts the exponential', () => {
    forRandomCases((random, n) => {
      const { A } = randomSystem(random, n, 1, 1, 3);
      expectNear(logm(expm(A)), A, 1e-9);
    });
  });
});

describe('Lyapunov and Riccati equations', () => {
  it('leaves no residual in a Lyapunov equation', () => {
    forRandomCases((random, n) => {
      const { A, B } = randomSystem(random, n, 2, 1);
      const [Q, F] = [multiply(B, transpose(B)), addScaled(A, -1, identity(n))];
      const [X, Y] = [solveDiscreteLyapunov(A, Q), solveContinuousLyapunov(F, Q)];
      expectNear(add(multiply(A, X, transpose(A)), Q), X, 1e-9);
      expectNear(add(multiply(F, Y), multiply(Y, transpose(F)), Q), zeros(n, n), 1e-9);
    });
    expect(() => solveDiscreteLyapunov(scalar(1), scalar(1))).toThrow(/no unique solution/);
  });

  it('agrees with the Riccati recursion, with a cross term and in any units', () => {
    forRandomCases((random, n) => {
      const { A, B, C, D } = randomSystem(random, n, 2, 4, 1.2);
      const [Q, R, S] = [multiply(transpose(C), C), multiply(transpose(D), D), multiply(transpose(C), D)];
      let [X, gain] = [identity(n), null];
      for (let k = 0; k < 400; k++) {
        gain = multiply(inverse(add(R, multiply(transpose(B), X, B))), add(multiply(transpose(B), X, A), transpose(S)));
        const [F, G] = [addScaled(A, -1, multiply(B, gain)), addScaled(C, -1, multiply(D, gain))];
        X = add(multiply(transpose(F), X, F), multiply(transpose(G), G));
      }
      expectNear(solveDiscreteRiccati(A, B, Q, R, S).X, X, 1e-8 * maxAbs(X));
      const units = Array.from({ length: n }, () => 10 ** random.uniform(-6, 6));
      const back = units.map((unit) => 1 / unit);
      const cost = 10 ** random.uniform(-12, 12);
      const scaled = solveDiscreteRiccati(
        scaleRows(scaleColumns(A, units), back),
        scaleRows(B, back),
        scale(scaleRows(scaleColumns(Q, units), units), cost),
        scale(R, cost),
        scale(scaleRows(S, units), cost),
      );
      expectNear(scaleColumns(scaled.gain, back), gain, 1e-7 * maxAbs(gain));
    });
  });

  it('solves the textbook and the degenerate cases', () => {
    const [A, B] = [
      fromRows([
        [0, 1],
        [0, 0],
      ]),
      fromRows([[0], [1]]),
    ];
    expectNear(solveContinuousRiccati(A, B, identity(2), scalar(1)).gain, [1, Math.sqrt(3)]);
    expectNear(solveContinuousRiccati(scalar(-1e-6), scalar(1), scalar(0), scalar(1)).X, [0]);
    expectNear(solveDiscreteRiccati(A, B, identity(2), scalar(0)).X, [1, 0, 0, 2]);
    expectRoots(
      solveDiscreteRiccati(diagonal([2, 0.3]), fromRows([[1], [1]]), zeros(2, 2), scalar(1)).poles,
      [0.5, 0.3],
    );
    expectNear(steadyKalmanGain(scalar(1), scalar(1), scalar(1), scalar(1)).P, [(1 + Math.sqrt(5)) / 2]);
    expectNear(steadyKalmanGain(scalar(0.9), scalar(1), scalar(0.25), scalar(1), scalar(0.5)).K, [0.5]);
  });

  it('says so when no stabilising solution exists', () => {
    expect(() => solveDiscreteRiccati(diagonal([2, 0.5]), fromRows([[0], [1]]), identity(2), scalar(1))).toThrow(
      RiccatiError,
    );
    expect(() => solveContinuousRiccati(scalar(1), scalar(0), scalar(1), scalar(1))).toThrow(RiccatiError);
    expect(() => solveDiscreteRiccati(scalar(1), scalar(1), scalar(0), scalar(1))).toThrow(RiccatiError);
  });
});
