// B and D from the factor. With T the block Toeplitz matrix of D, CB, CAB, …, the first block column of the factor
// obeys L31 = G (…) + T L11. A matrix Q with Q G = 0 leaves Q T L11 = Q L31, which is linear in Z = [D; B].
import { at, withWorkspace } from '../../numerics/kernels/workspace.ts';
import { leastSquares, solveTriangularized, type LeastSquares } from '../../numerics/least-squares.ts';
import {
  blockDiagonal,
  hstack,
  identity,
  matrixOf,
  entry,
  setBlock,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { Triangularizer, extendLq, orthonormalComplement } from '../../numerics/qr.ts';
import { solveUpper } from '../../numerics/triangular.ts';
import { range } from '../../numerics/vector.ts';
import { factorBlock, factorSizes, rowsInGroups, type Factor, type ModelMatrices } from '../kinds/index.ts';
import { RANK_TOLERANCE, pinv } from './common.ts';

export type FactorBdMethod = 'kronecker' | 'toeplitz' | 'direct' | 'iv';

/** X holds [D; B], or B alone without feedthrough. */
export type BdFit = LeastSquares;

interface Problem {
  readonly factor: Factor;
  /** Turns the unknowns into the first block column of T. */
  readonly F: Mat;
}

/** Block column i of Q T is this matrix times the first block column of T: Q moved i blocks to the left. */
function shifted(Q: Mat, i: number, outputs: number): Mat {
  const moved = zeros(Q.rows, Q.cols);
  setBlock(moved, 0, 0, sliceColumns(Q, i * outputs));
  return moved;
}

/** [N₀; N₁; …], where Nᵢ Z is block column i of Q T. */
function blockCoefficients({ factor: { frame, horizon }, F }: Problem, Q: Mat): Mat {
  const [l, size] = [frame.outputs.length, Q.rows * F.cols];
  return withWorkspace((space) => {
    const [q, f, N] = [space.upload(Q.data), space.upload(F.data), space.zeros(horizon * size)];
    for (let i = 0; i < horizon; i++) {
      space.kernels.addMatrixProduct(
        at(N, i * size),
        F.cols,
        Q.rows,
        F.cols,
        F.rows - i * l,
        1,
        at(q, i * l),
        Q.cols,
        1,
        f,
        F.cols,
        1,
      );
    }
    return space.download(N, horizon * Q.rows, F.cols);
  });
}

const stackBlockColumns = (J: Mat, width: number): Mat =>
  vstack(...range(J.cols / width).map((i) => sliceColumns(J, i * width, (i + 1) * width)));

/** Solves Q T L11 = Q L31 as it stands, so that L11 is never inverted: Σ Nᵢ Z L11ᵢ = Q L31, one equation an entry. */
function solveWeighted(problem: Problem, Q: Mat): BdFit {
  const { factor, F } = problem;
  const [m, unknowns, L11] = [factor.frame.inputs.length, F.cols, factorBlock(factor, 1, 1)];
  // Entry ((b, c), (r, a)) is Σᵢ L11ᵢ(b, c) Nᵢ(r, a): the whole Kronecker sum as one product.
  const flatN = { ...blockCoefficients(problem, Q), rows: factor.horizon, cols: Q.rows * unknowns };
  const sums = transposeMultiply({ rows: factor.horizon, cols: m * L11.cols, data: L11.data }, flatN).data;
  const targets = transpose(multiply(Q, factorBlock(factor, 3, 1))).data;
  const size = m * unknowns;
  const L = extendLq(zeros(size + 1, size + 1), targets.length, ({ cols, data }, first) => {
    for (let row = 0; row < size; row++) {
      const start = (Math.floor(row / unknowns) * targets.length + first) * unknowns + (row % unknowns);
      for (let k = 0; k < cols; k++) data[row * cols + k] = sums[start + k * unknowns];
    }
    data.set(targets.subarray(first, first + cols), size * cols);
  });
  const fit = solveTriangularized(transpose(L), size, RANK_TOLERANCE);
  return {
    ...fit,
    X: matrixOf(unknowns, m, (a, b) => entry(fit.X, b * unknowns + a, 0)),
    rank: Math.floor(fit.rank / m),
  };
}

/** Solves Q T = Q L31 L11⁻¹. */
function solveDirect(problem: Problem, Q: Mat): BdFit {
  const { factor } = problem;
  const J = transpose(
    solveUpper(transpose(factorBlock(factor, 1, 1)), transpose(multiply(Q, factorBlock(factor, 3, 1)))),
  );
  return leastSquares(blockCoefficients(problem, Q), stackBlockColumns(J, factor.frame.inputs.length), RANK_TOLERANCE);
}

/** Q T from the past and the future together: Q [Lyp L31] [Lup L11]⁺, with the past rows cut to the input columns. */
function toeplitzEstimate({ L, groups }: Factor, Q: Mat): Mat {
  const [inputs, past, outputs] = factorSizes(groups);
  const pastInputs = rowsInGroups(groups, 'past-inputs');
  const width = inputs + pastInputs;
  const U = hstack(submatrix(L, inputs, 0, inputs, width), submatrix(L, 0, 0, inputs, inputs));
  const Y = hstack(submatrix(L, width, 0, outputs, width), submatrix(L, inputs + past, 0, outputs, inputs));
  return transpose(leastSquares(transpose(U), transpose(multiply(Q, Y)), RANK_TOLERANCE).X);
}

/** First the impulse response, free of any structure, and then Z from that. */
function solveToeplitz({ factor, F }: Problem, Q: Mat): BdFit {
  const [m, l] = [factor.frame.inputs.length, factor.frame.outputs.length];
  const J = toeplitzEstimate(factor, Q);
  const stream = new Triangularizer(Q.cols + m);
  for (let i = 0; i < factor.horizon; i++) stream.absorb(hstack(shifted(Q, i, l), sliceColumns(J, i * m, (i + 1) * m)));
  const R = sliceRows(stream.factor(), 0, Q.cols);
  const response = leastSquares(sliceColumns(R, 0, Q.cols), sliceColumns(R, Q.cols), RANK_TOLERANCE);
  const fit = leastSquares(F, response.X, RANK_TOLERANCE);
  return { ...fit, rank: fit.rank - (Q.cols - response.rank) };
}

/** What the state equation leaves of a column of future outputs: [next state; output] − [A; C] · state. */
function stateEquationError(G: Mat, { A, C }: Pick<ModelMatrices, 'A' | 'C'>): Mat {
  const l = C.rows;
  const next = hstack(zeros(A.rows, l), pinv(sliceRows(G, 0, G.rows - l)));
  return subtract(vstack(next, hstack(identity(l), zeros(l, G.rows - l))), multiplyTransposed(vstack(A, C), G));
}

/** [D; B] from Q T L11 = Q L31, for a Q of the caller's own. O is the observability matrix without its last block row. */
export function solveToeplitzEquation(factor: Factor, O: Mat, Q: Mat, feedthrough: boolean): BdFit {
  const l = factor.frame.outputs.length;
  return solveWeighted({ factor, F: sliceColumns(blockDiagonal(identity(l), O), feedthrough ? 0 : l) }, Q);
}

export function fitBdToFactor(
  factor: Factor,
  G: Mat,
  model: Pick<ModelMatrices, 'A' | 'C'>,
  method: FactorBdMethod,
  feedthrough: boolean,
): BdFit {
  const l = model.C.rows;
  const F = sliceColumns(blockDiagonal(identity(l), sliceRows(G, 0, G.rows - l)), feedthrough ? 0 : l);
  const problem = { factor, F };
  if (method === 'kronecker') return solveWeighted(problem, stateEquationError(G, model));
  const solve = { toeplitz: solveToeplitz, direct: solveDirect, iv: solveWeighted }[method];
  return solve(problem, transpose(orthonormalComplement(G)));
}
