// B and D from the factor. With T the block Toeplitz matrix of D, CB, CAB, …, the first block column of the factor
// obeys L31 = G (…) + T L11. A matrix Q with Q G = 0 leaves Q T L11 = Q L31, which is linear in Z = [D; B].
import type { Pointer } from '../../numerics/kernels/exports.ts';
import { at, withWorkspace, type Workspace } from '../../numerics/kernels/workspace.ts';
import { leastSquares, solveTriangularized, type LeastSquares } from '../../numerics/least-squares.ts';
import {
  blockDiagonal,
  hstack,
  identity,
  matrixOf,
  entry,
  rowOf,
  setBlock,
  sliceColumns,
  sliceRows,
  submatrix,
  scale,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { multiply, multiplyTransposed, multiplyViews } from '../../numerics/product.ts';
import { Triangularizer, extendLq, orthonormalComplement } from '../../numerics/qr.ts';
import { solveUpper } from '../../numerics/triangular.ts';
import { axpy, range } from '../../numerics/vector.ts';
import { sharedRows, transposedView, writeView } from '../../numerics/view.ts';
import { RANK_TOLERANCE } from '../core/index.ts';
import {
  factorBlock,
  factorSizes,
  factorView,
  rowsInGroups,
  type Factor,
  type ModelMatrices,
  type Subspace,
} from '../kinds/index.ts';
import { upperInverseOf } from './common.ts';
import { factorOf } from './stage.ts';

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
function blockCoefficients(space: Workspace, { factor: { frame, horizon }, F }: Problem, Q: Mat): Pointer {
  const [l, size] = [frame.outputs.length, Q.rows * F.cols];
  const [q, f, N] = [space.upload(Q.data), space.upload(F.data), space.zeros(horizon * size)];
  for (let i = 0; i < horizon; i++) {
    const [block, moved, depth] = [at(N, i * size), at(q, i * l), F.rows - i * l];
    space.kernels.addMatrixProduct(block, F.cols, Q.rows, F.cols, depth, 1, moved, Q.cols, 1, f, F.cols, 1);
  }
  return N;
}

const stackBlockColumns = (J: Mat, width: number): Mat =>
  vstack(...range(J.cols / width).map((i) => sliceColumns(J, i * width, (i + 1) * width)));

/** Solves Q T L11 = Q L31 as it stands, so that L11 is never inverted: Σ Nᵢ Z L11ᵢ = Q L31, one equation an entry. */
function solveWeighted(problem: Problem, Q: Mat): BdFit {
  const { factor, F } = problem;
  const [m, unknowns, L11] = [factor.frame.inputs.length, F.cols, factorView(factor, 1, 1)];
  const targets = multiplyViews(transposedView(factorView(factor, 3, 1)), transposedView(Q)).data;
  const size = m * unknowns;
  const L = withWorkspace((space) => {
    // Entry ((b, c), (r, a)) is Σᵢ L11ᵢ(b, c) Nᵢ(r, a): the whole Kronecker sum as one product.
    const [rows, cols] = [m * L11.cols, Q.rows * unknowns];
    const [N, inputs, sums] = [blockCoefficients(space, problem, Q), space.uploadView(L11), space.zeros(rows * cols)];
    space.kernels.addMatrixProduct(sums, cols, rows, cols, factor.horizon, 1, inputs, 1, rows, N, cols, 1);
    return extendLq(zeros(size + 1, size + 1), targets.length, (chunk, first) => {
      for (let b = 0; b < m; b++) {
        const start = sums / 8 + (b * targets.length + first) * unknowns;
        const equations = { rows: unknowns, cols: chunk.cols, entries: space.heap, start, down: 1, across: unknowns };
        writeView(equations, chunk.data, b * unknowns * chunk.cols, chunk.cols);
      }
      chunk.data.set(targets.subarray(first, first + chunk.cols), size * chunk.cols);
    });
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
  const N = withWorkspace((space) =>
    space.download(blockCoefficients(space, problem, Q), factor.horizon * Q.rows, problem.F.cols),
  );
  return leastSquares(N, stackBlockColumns(J, factor.frame.inputs.length), RANK_TOLERANCE);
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
function stateEquationError(subspace: Subspace, { A, C }: Pick<ModelMatrices, 'A' | 'C'>): Mat {
  const [n, l, inverse] = [A.rows, C.rows, upperInverseOf(subspace)];
  const error = multiplyTransposed(scale(vstack(A, C), -1), subspace.G);
  for (let i = 0; i < n; i++) axpy(1, rowOf(inverse, i), rowOf(error, i).subarray(l));
  for (let i = 0; i < l; i++) error.data[(n + i) * error.cols + i] += 1;
  return error;
}

/** F for the observability matrix O without its last block row. */
function firstBlockColumn(O: Mat, outputs: number, feedthrough: boolean): Mat {
  return blockDiagonal(feedthrough ? identity(outputs) : zeros(outputs, 0), O);
}

/** [D; B] from Q T L11 = Q L31, for a Q of the caller's own. O is the observability matrix without its last block row. */
export function solveToeplitzEquation(factor: Factor, O: Mat, Q: Mat, feedthrough: boolean): BdFit {
  return solveWeighted({ factor, F: firstBlockColumn(O, factor.frame.outputs.length, feedthrough) }, Q);
}

export function fitBdToFactor(
  subspace: Subspace,
  model: Pick<ModelMatrices, 'A' | 'C'>,
  method: FactorBdMethod,
  feedthrough: boolean,
): BdFit {
  const [{ G }, l] = [subspace, model.C.rows];
  const problem = { factor: factorOf(subspace), F: firstBlockColumn(sharedRows(G, 0, G.rows - l), l, feedthrough) };
  if (method === 'kronecker') return solveWeighted(problem, stateEquationError(subspace, model));
  const solve = { toeplitz: solveToeplitz, direct: solveDirect, iv: solveWeighted }[method];
  return solve(problem, transpose(orthonormalComplement(G)));
}
