// For known A and C the output is linear in θ = [vec D; vec B]:
//   y = [uᵀ ⊗ I, C X] θ,   X⁺ = A X + uᵀ ⊗ I,   X = 0 at rest.
import { multiplyInto } from '../../numerics/in-place.ts';
import { entry, matrixOf, zeros, type Mat } from '../../numerics/matrix.ts';
import type { TrackerSizes } from './settings.ts';

/** A stable X stays far below this many times its inputs. */
const RUNAWAY = 1e12;

export class OutputRegressor {
  /** The length of θ. */
  readonly unknowns: number;
  /** [regressors, target] of one output. */
  readonly row: Float64Array;
  private X: Mat;
  private next: Mat;
  private largestInput = 0;

  constructor(
    private readonly sizes: TrackerSizes,
    private readonly order: number,
  ) {
    this.unknowns = sizes.inputs * (sizes.outputs + order);
    this.row = new Float64Array(this.unknowns + 1);
    [this.X, this.next] = [zeros(order, order * sizes.inputs), zeros(order, order * sizes.inputs)];
  }

  /** Fills `row` for output `i`. */
  load(i: number, C: Mat, u: ArrayLike<number>, y: ArrayLike<number>): Float64Array {
    const { row, X, order: n } = this;
    const { inputs: m, outputs: l } = this.sizes;
    for (let k = 0; k < m * l; k++) row[k] = 0;
    for (let j = 0; j < m; j++) row[j * l + i] = u[j];
    for (let j = 0; j < X.cols; j++) {
      let total = 0;
      for (let k = 0; k < n; k++) total += C.data[i * n + k] * X.data[k * X.cols + j];
      row[m * l + j] = total;
    }
    row[this.unknowns] = y[i];
    return row;
  }

  /** Steps with `shrink` · A. False if X ran away, as it can under a changing A, and was set back to rest. */
  advance(A: Mat, u: ArrayLike<number>, shrink = 1): boolean {
    const { next, order: n } = this;
    multiplyInto(next, A, this.X);
    let largest = 0;
    for (let k = 0; k < next.data.length; k++) largest = Math.max(largest, Math.abs((next.data[k] *= shrink)));
    for (let j = 0; j < u.length; j++) {
      this.largestInput = Math.max(this.largestInput, Math.abs(u[j]));
      for (let k = 0; k < n; k++) next.data[k * next.cols + j * n + k] += u[j];
    }
    this.next = this.X;
    this.X = next;
    if (largest <= RUNAWAY * this.largestInput) return true;
    next.data.fill(0);
    return false;
  }

  matrices(theta: Mat): { B: Mat; D: Mat } {
    const [n, { inputs: m, outputs: l }] = [this.order, this.sizes];
    return {
      B: matrixOf(n, m, (i, j) => entry(theta, m * l + j * n + i, 0)),
      D: matrixOf(l, m, (i, j) => entry(theta, j * l + i, 0)),
    };
  }
}

export const RUNAWAY_NOTICE =
  'The states that B is fitted to ran away under the changing A, and were set back to rest.';
