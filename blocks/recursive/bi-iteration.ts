// The shift equation Wa A = Wb by one pass of the bi-iteration SVD, which goes on from the pass before:
//   QB = Q of qr(Wa QA),   (QA, RA) = qr(Waᵀ QB),   Wa⁺ = QA RA⁻ᵀ QBᵀ.
import { forwardSubstitute, multiplyInto } from '../../numerics/in-place.ts';
import { identity, zeros, type Mat } from '../../numerics/matrix.ts';

const DEPENDENT = 1e-10;

/** Modified Gram–Schmidt, in place. False if the columns are not independent. */
function orthonormalise({ rows, cols: n, data: Q }: Mat, { data: R }: Mat): boolean {
  for (let k = 0; k < n; k++) {
    for (let j = k; j < n; j++) {
      let product = 0;
      for (let i = 0; i < rows; i++) product += Q[i * n + k] * Q[i * n + j];
      if (j === k) {
        const length = (R[k * n + k] = Math.sqrt(product));
        if (!(length > DEPENDENT * R[0])) return false;
        for (let i = 0; i < rows; i++) Q[i * n + k] /= length;
      } else {
        R[k * n + j] = product;
        for (let i = 0; i < rows; i++) Q[i * n + j] -= product * Q[i * n + k];
      }
    }
  }
  return true;
}

/** out ← Aᵀ B. */
function crossInto({ rows, cols, data }: Mat, A: Mat, B: Mat): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      let total = 0;
      for (let k = 0; k < A.rows; k++) total += A.data[k * rows + i] * B.data[k * cols + j];
      data[i * cols + j] = total;
    }
  }
}

export class BiIteration {
  readonly A: Mat;
  /** A view of W's first block row. */
  readonly C: Mat;
  private readonly Wa: Mat;
  private readonly Wb: Mat;
  private QA: Mat;
  private readonly QB: Mat;
  private readonly R: Mat;
  private readonly rotated: Mat;

  /** Follows W, which its owner updates in place. */
  constructor(W: Mat, outputs: number) {
    const n = W.cols;
    const view = (top: number, rows: number): Mat => ({
      rows,
      cols: n,
      data: W.data.subarray(top * n, (top + rows) * n),
    });
    [this.C, this.Wa, this.Wb] = [view(0, outputs), view(0, W.rows - outputs), view(outputs, W.rows - outputs)];
    [this.A, this.R, this.rotated] = [0, 1, 2].map(() => zeros(n, n));
    [this.QA, this.QB] = [identity(n), zeros(W.rows - outputs, n)];
  }

  /** False if Wa has lost its rank. A then stays as it was. */
  update(): boolean {
    const { QA, QB, R, rotated } = this;
    multiplyInto(QB, this.Wa, QA);
    if (!orthonormalise(QB, R)) return false;
    crossInto(QA, this.Wa, QB);
    if (!orthonormalise(QA, R)) {
      this.QA = identity(QA.rows);
      return false;
    }
    crossInto(rotated, QB, this.Wb);
    forwardSubstitute(R, rotated);
    multiplyInto(this.A, QA, rotated);
    return true;
  }
}
