import { type Mat, shapeOf, transpose, zeros } from './matrix.ts';

/** A · B · …, from left to right. */
export function multiply(A: Mat, ...others: Mat[]): Mat {
  return others.reduce((product, B) => {
    if (product.cols !== B.rows) throw new RangeError(`Cannot multiply ${shapeOf(product)} by ${shapeOf(B)}.`);
    return multiplyTransposed(product, transpose(B));
  }, A);
}

/** A · Bᵀ. */
export function multiplyTransposed(A: Mat, B: Mat): Mat {
  if (A.cols !== B.cols) throw new RangeError(`Cannot multiply ${shapeOf(A)} by the transpose of ${shapeOf(B)}.`);
  const C = zeros(A.rows, B.rows);
  const [a, b, depth] = [A.data, B.data, A.cols];
  for (let i = 0; i < A.rows; i++) {
    for (let j = 0; j < B.rows; j++) {
      let total = 0;
      for (let k = 0; k < depth; k++) total += a[i * depth + k] * b[j * depth + k];
      C.data[i * B.rows + j] = total;
    }
  }
  return C;
}

/** Aᵀ · B. */
export const transposeMultiply = (A: Mat, B: Mat): Mat => multiply(transpose(A), B);

/** A · x, written into `out` if given, which must not be `x`. */
export function apply(A: Mat, x: ArrayLike<number>, out: Float64Array = new Float64Array(A.rows)): Float64Array {
  const { rows, cols, data } = A;
  if (x.length !== cols) throw new RangeError(`Cannot multiply ${shapeOf(A)} by a vector of length ${x.length}.`);
  for (let i = 0; i < rows; i++) {
    let total = 0;
    for (let j = 0; j < cols; j++) total += data[i * cols + j] * x[j];
    out[i] = total;
  }
  return out;
}
