import { type Complex, cDiv, complex } from './complex.ts';
import { type Mat, hstack, requireFinite, scale, sliceColumns, subtract, transpose, vstack } from './matrix.ts';
import { norm } from './vector.ts';

/** A dense complex matrix, stored by rows like `Mat`. */
export interface ComplexMat {
  readonly rows: number;
  readonly cols: number;
  readonly re: Float64Array;
  readonly im: Float64Array;
}

export function complexZeroMatrix(rows: number, cols: number): ComplexMat {
  return { rows, cols, re: new Float64Array(rows * cols), im: new Float64Array(rows * cols) };
}

export function complexMatrixOf(rows: number, cols: number, entry: (i: number, j: number) => Complex): ComplexMat {
  const A = complexZeroMatrix(rows, cols);
  for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) setComplexEntry(A, i, j, entry(i, j));
  return A;
}

export function toComplexMatrix(real: Mat, imaginary?: Mat): ComplexMat {
  const im = imaginary?.data.slice() ?? new Float64Array(real.data.length);
  return { rows: real.rows, cols: real.cols, re: real.data.slice(), im };
}

export const complexIdentity = (n: number): ComplexMat => complexMatrixOf(n, n, (i, j) => complex(i === j ? 1 : 0));

/** These two share the matrix's storage. */
export const realPart = (A: ComplexMat): Mat => ({ rows: A.rows, cols: A.cols, data: A.re });
export const imaginaryPart = (A: ComplexMat): Mat => ({ rows: A.rows, cols: A.cols, data: A.im });

/** The Frobenius norm. */
export const complexNorm = ({ re, im }: ComplexMat): number => Math.hypot(norm(re), norm(im));

export function complexEntry(A: ComplexMat, i: number, j: number): Complex {
  return complex(A.re[i * A.cols + j], A.im[i * A.cols + j]);
}

export function setComplexEntry(A: ComplexMat, i: number, j: number, value: Complex): void {
  A.re[i * A.cols + j] = value.re;
  A.im[i * A.cols + j] = value.im;
}

/** The conjugate transpose. */
export function adjoint(A: ComplexMat): ComplexMat {
  return toComplexMatrix(transpose(realPart(A)), scale(transpose(imaginaryPart(A)), -1));
}

export function complexSubtract(A: ComplexMat, B: ComplexMat): ComplexMat {
  return toComplexMatrix(subtract(realPart(A), realPart(B)), subtract(imaginaryPart(A), imaginaryPart(B)));
}

export const complexAdd = (A: ComplexMat, B: ComplexMat): ComplexMat =>
  complexSubtract(A, complexScale(B, complex(-1)));

export function complexScale(A: ComplexMat, factor: Complex): ComplexMat {
  const scaled = complexZeroMatrix(A.rows, A.cols);
  for (let i = 0; i < A.rows; i++) addRow(scaled, i, factor.re, factor.im, A, i);
  return scaled;
}

export function complexMultiply(A: ComplexMat, B: ComplexMat): ComplexMat {
  if (A.cols !== B.rows) throw new RangeError(`Cannot multiply ${A.rows} × ${A.cols} by ${B.rows} × ${B.cols}.`);
  const product = complexZeroMatrix(A.rows, B.cols);
  for (let i = 0; i < A.rows; i++) {
    for (let k = 0; k < A.cols; k++) addRow(product, i, A.re[i * A.cols + k], A.im[i * A.cols + k], B, k);
  }
  return product;
}

/** The real matrix [Re −Im; Im Re], which acts as A does and has each of its singular values twice. */
export function realEmbedding(A: ComplexMat): Mat {
  const [re, im] = [realPart(A), imaginaryPart(A)];
  return vstack(hstack(re, scale(im, -1)), hstack(im, re));
}

/**
 * Turns the right part of [A B] into A⁻¹B by elimination with row exchanges, and spoils the left. False if A is
 * singular. Zeros are skipped, so a Hessenberg A takes O(n²).
 */
export function solveInPlace(M: ComplexMat): boolean {
  const { rows: n, cols, re, im } = M;
  for (let k = 0; k < n; k++) {
    let best = k;
    let largest = 0;
    for (let i = k; i < n; i++) {
      const size = Math.abs(re[i * cols + k]) + Math.abs(im[i * cols + k]);
      if (size > largest) {
        best = i;
        largest = size;
      }
    }
    if (largest === 0) return false;
    swapRows(M, k, best);
    scaleRow(M, k, cDiv(complex(1), complexEntry(M, k, k)));
    for (let i = k + 1; i < n; i++) addRow(M, i, -re[i * cols + k], -im[i * cols + k], M, k, k + 1);
  }
  for (let k = n - 1; k > 0; k--)
    for (let i = 0; i < k; i++) addRow(M, i, -re[i * cols + k], -im[i * cols + k], M, k, n);
  return true;
}

/** X with A X = B, or null if A is singular. */
export function tryComplexSolve(A: ComplexMat, B: ComplexMat): ComplexMat | null {
  const n = A.rows;
  if (A.cols !== n || B.rows !== n) throw new RangeError(`Cannot solve ${n} × ${A.cols} against ${B.rows} rows.`);
  const [re, im] = [realPart, imaginaryPart].map((part) => hstack(part(A), part(B)));
  if (!solveInPlace({ rows: n, cols: re.cols, re: re.data, im: im.data })) return null;
  const X = { rows: n, cols: B.cols, re: sliceColumns(re, n).data, im: sliceColumns(im, n).data };
  return X.re.every(Number.isFinite) && X.im.every(Number.isFinite) ? X : null;
}

export function complexSolve(A: ComplexMat, B: ComplexMat): ComplexMat {
  const X = tryComplexSolve(A, B);
  if (X) return X;
  for (const part of [realPart(A), imaginaryPart(A), realPart(B), imaginaryPart(B)]) requireFinite(part, 'A matrix');
  throw new RangeError(`The complex ${A.rows} × ${A.cols} matrix is singular.`);
}

export const complexInverse = (A: ComplexMat): ComplexMat => complexSolve(A, complexIdentity(A.rows));

/** Row i of `target` += (re + j·im) · row k of `source`, from column `from` on. */
function addRow(target: ComplexMat, i: number, re: number, im: number, source: ComplexMat, k: number, from = 0): void {
  if (re === 0 && im === 0) return;
  const { cols } = target;
  for (let j = from; j < cols; j++) {
    const sourceRe = source.re[k * cols + j];
    const sourceIm = source.im[k * cols + j];
    target.re[i * cols + j] += re * sourceRe - im * sourceIm;
    target.im[i * cols + j] += re * sourceIm + im * sourceRe;
  }
}

function scaleRow({ cols, re, im }: ComplexMat, i: number, factor: Complex): void {
  for (let k = i * cols; k < (i + 1) * cols; k++) {
    const scaledRe = re[k] * factor.re - im[k] * factor.im;
    im[k] = re[k] * factor.im + im[k] * factor.re;
    re[k] = scaledRe;
  }
}

function swapRows({ cols, re, im }: ComplexMat, i: number, k: number): void {
  if (i === k) return;
  for (const part of [re, im]) {
    for (let j = 0; j < cols; j++) {
      const held = part[i * cols + j];
      part[i * cols + j] = part[k * cols + j];
      part[k * cols + j] = held;
    }
  }
}
