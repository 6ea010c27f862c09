// The second least-squares problems of Delgado and Lopes dos Santos (2004). G has orthonormal columns throughout.

import { leastSquares, solveTriangularized } from '../../numerics/least-squares.ts';
import {
  blockDiagonal,
  hstack,
  identity,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { apply, multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { updateTriangular } from '../../numerics/qr.ts';
import { pseudoInverse, svd } from '../../numerics/svd.ts';
import { range } from '../../numerics/vector.ts';
import { shiftMatrices } from '../subspace/index.ts';
import { OutputRegressor, RUNAWAY_NOTICE } from './output-regressor.ts';
import type { TrackerSizes } from './settings.ts';
import { StabilityTest } from './stability.ts';

const RANK_TOLERANCE = 1e-11;

type Matrices = Record<'A' | 'B' | 'C' | 'D', Mat>;

/**
 * The orthonormal basis of U's span that is nearest to `previous`, so that earlier rows of a regression keep their
 * meaning. The plain projection U Uᵀ previous is the same to first order, but shrinks a little at every sample.
 */
export function alignBasis(U: Mat, previous: Mat): Mat {
  const { U: left, V: right } = svd(transposeMultiply(U, previous));
  return multiply(U, multiplyTransposed(left, right));
}

/** PO-MOESP: A and C by shift invariance, then B and D by regression on the simulated states. */
export class PoSolver {
  private readonly regressor: OutputRegressor;
  private readonly array: Mat;
  private model: { A: Mat; C: Mat };
  private stable: Mat;
  private readonly stability: StabilityTest;

  constructor(
    private readonly sizes: TrackerSizes,
    order: number,
    private readonly notice: (message: string) => void,
  ) {
    this.regressor = new OutputRegressor(sizes, order);
    this.array = zeros(this.regressor.unknowns, this.regressor.unknowns + 1);
    this.stable = zeros(order, order);
    this.stability = new StabilityTest(order);
    this.model = { A: this.stable, C: zeros(sizes.outputs, order) };
  }

  rebase(G: Mat): void {
    this.model = shiftMatrices(G, this.sizes.outputs);
    if (this.stability.growthOf(this.model.A) <= 1 + 1e-9) this.stable = this.model.A;
    else
      this.notice(
        'A was unstable, so B and D were fitted with the last stable one. The factor solver needs no stable A.',
      );
  }

  update(u: ArrayLike<number>, y: ArrayLike<number>, forgetting: number): void {
    for (let i = 0; i < y.length; i++)
      updateTriangular(this.array, this.regressor.load(i, this.model.C, u, y), i === 0 ? forgetting : 1);
    this.coast(u);
  }

  coast(u: ArrayLike<number>): void {
    if (!this.regressor.advance(this.stable, u)) this.notice(RUNAWAY_NOTICE);
  }

  solve(): Matrices {
    return {
      ...this.model,
      ...this.regressor.matrices(solveTriangularized(this.array, this.array.rows, RANK_TOLERANCE).X),
    };
  }
}

/**
 * What the first `count` entries of a column predict of its entries from `count` on, by the factor's first rows.
 * A regressor that the earlier ones explain, as most do without noise, is passed over.
 */
function predict({ cols, data }: Mat, column: Float64Array, count: number): Float64Array {
  const weights = new Float64Array(count);
  const predicted = new Float64Array(cols - count);
  for (let j = 0; j < count; j++) {
    const pivot = data[j * cols + j];
    let [rest, squares] = [column[j], pivot * pivot];
    for (let i = 0; i < j; i++) {
      rest -= data[i * cols + j] * weights[i];
      squares += data[i * cols + j] ** 2;
    }
    if (pivot <= RANK_TOLERANCE * Math.sqrt(squares)) continue;
    weights[j] = rest / pivot;
    for (let k = count; k < cols; k++) predicted[k - count] += weights[j] * data[j * cols + k];
  }
  return predicted;
}

/** R-MOESP: regresses [next state; present output] on [state; future inputs]. */
export class RSolver {
  private readonly array: Mat;
  private G = zeros(0, 0);
  private toState = this.G;
  private toNextState = this.G;

  constructor(
    private readonly sizes: TrackerSizes,
    private readonly order: number,
    private readonly horizon: number,
  ) {
    const regressors = order + sizes.inputs * horizon;
    this.array = zeros(regressors, regressors + order + sizes.outputs);
  }

  rebase(G: Mat): void {
    this.G = G;
    this.toState = transpose(G);
    this.toNextState = pseudoInverse(sliceRows(G, 0, G.rows - this.sizes.outputs), RANK_TOLERANCE);
  }

  /** `past` regresses on [uf; up; yp], and `extended` on the present outputs too. */
  update(column: Float64Array, past: Mat, extended: Mat, forgetting: number): void {
    const [n, l, a] = [this.order, this.sizes.outputs, this.sizes.inputs * this.horizon];
    const b = column.length - l * this.horizon;
    const row = new Float64Array(this.array.cols);
    row.set(apply(this.toState, predict(past, column, b)));
    row.set(column.subarray(0, a), n);
    row.set(apply(this.toNextState, predict(extended, column, b + l)), n + a);
    row.set(column.subarray(b, b + l), 2 * n + a);
    updateTriangular(this.array, row, forgetting);
  }

  solve(): Matrices {
    const { G, order: n, horizon: s } = this;
    const { inputs: m, outputs: l } = this.sizes;
    // [A KA; C KC], where KC = Q T and T is the block Toeplitz matrix of D, CB, CAB, …
    const solution = transpose(solveTriangularized(this.array, this.array.rows, RANK_TOLERANCE).X);
    const C = submatrix(solution, n, 0, l, n);
    const Q = subtract(hstack(identity(l), zeros(l, G.rows - l)), multiplyTransposed(C, G));
    const F = blockDiagonal(identity(l), sliceRows(G, 0, G.rows - l));
    const N = vstack(...range(s).map((j) => multiply(sliceColumns(Q, j * l), sliceRows(F, 0, F.rows - j * l))));
    const KC = vstack(...range(s).map((j) => submatrix(solution, n, n + j * m, l, m)));
    const { X } = leastSquares(N, KC, RANK_TOLERANCE);
    return { A: submatrix(solution, 0, 0, n, n), B: sliceRows(X, l), C, D: sliceRows(X, 0, l) };
  }
}
