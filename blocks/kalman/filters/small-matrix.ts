/**
 * The few matrix operations that a filter repeats at every sample. At its sizes, allocation and copying to the
 * kernels cost more than the arithmetic, so these share buffers and skip zeros.
 */
import { zeros, type Mat } from '../../../numerics/matrix.ts';
import { Breakdown } from '../equations/caller.ts';
import type { Vector } from '../equations/state-model.ts';

const SLAB_LENGTH = 4096;
let slab = new ArrayBuffer(0);
let slabUsed = SLAB_LENGTH;

/** A zero matrix cut from a shared buffer, several times cheaper than one of its own. Copy it to keep it. */
export function temporary(rows: number, cols: number): Mat {
  const length = rows * cols;
  if (length <= 8 || length > SLAB_LENGTH / 4) return zeros(rows, cols);
  if (slabUsed + length > SLAB_LENGTH) [slab, slabUsed] = [new ArrayBuffer(8 * SLAB_LENGTH), 0];
  const data = new Float64Array(slab, 8 * slabUsed, length);
  slabUsed += length;
  return { rows, cols, data };
}

/** C += factor · A B. */
function addProduct(C: Mat, factor: number, A: Mat, B: Mat): Mat {
  const { rows, cols: depth, data: a } = A;
  const { cols, data: b } = B;
  const c = C.data;
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < depth; k++) {
      const weight = factor * a[i * depth + k];
      if (weight === 0) continue;
      for (let j = 0; j < cols; j++) c[i * cols + j] += weight * b[k * cols + j];
    }
  }
  return C;
}

export const times = (A: Mat, B: Mat): Mat => addProduct(temporary(A.rows, B.cols), 1, A, B);

/** a A + b B. */
export function combine(a: number, A: Mat, b: number, B: Mat): Mat {
  const sum = temporary(A.rows, A.cols);
  for (let k = 0; k < sum.data.length; k++) sum.data[k] = a * A.data[k] + b * B.data[k];
  return sum;
}

function eye(n: number): Mat {
  const I = temporary(n, n);
  for (let i = 0; i < n; i++) I.data[i * n + i] = 1;
  return I;
}

/** I − K H. */
export const complement = (K: Mat, H: Mat): Mat => addProduct(eye(K.rows), -1, K, H);

/** A P Aᵀ + Q for symmetric P and Q. The result is exactly symmetric. */
export function congruence(A: Mat, P: Mat, Q?: Mat): Mat {
  const { rows: n, cols: depth, data: a } = A;
  const ap = times(A, P).data;
  const result = temporary(n, n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let total = Q ? Q.data[i * n + j] : 0;
      for (let k = 0; k < depth; k++) total += ap[i * depth + k] * a[j * depth + k];
      result.data[i * n + j] = result.data[j * n + i] = total;
    }
  }
  return result;
}

/** x + A v. */
export function shifted(x: Vector | undefined, { rows, cols, data }: Mat, v: Vector): number[] {
  const result: number[] = [];
  for (let i = 0; i < rows; i++) {
    let total = x ? x[i] : 0;
    for (let j = 0; j < cols; j++) total += data[i * cols + j] * v[j];
    result.push(total);
  }
  return result;
}

/** Aᵀ v. */
export function pulledBack({ rows, cols, data }: Mat, v: Vector): number[] {
  const result: number[] = [];
  for (let j = 0; j < cols; j++) {
    let total = 0;
    for (let i = 0; i < rows; i++) total += data[i * cols + j] * v[i];
    result.push(total);
  }
  return result;
}

/** The lower triangular L with L Lᵀ = P. A direction without variance gives a zero column. */
export function semidefiniteFactor({ rows: n, data: p }: Mat): Mat {
  const L = temporary(n, n);
  const l = L.data;
  for (let j = 0; j < n; j++) {
    for (let i = j; i < n; i++) {
      let rest = p[i * n + j];
      for (let k = 0; k < j; k++) rest -= l[i * n + k] * l[j * n + k];
      if (i === j && !(rest > 1e-15 * Math.abs(p[j * n + j]))) break;
      l[i * n + j] = i === j ? Math.sqrt(rest) : rest / l[j * n + j];
    }
  }
  return L;
}

/** Overwrites the n entries of `x` from `start` with L⁻¹ x. A zero column of L gives a zero. */
export function solveForward({ rows: n, data: l }: Mat, x: Float64Array | number[], start = 0): void {
  for (let i = 0; i < n; i++) {
    let rest = x[start + i];
    for (let k = 0; k < i; k++) rest -= l[i * n + k] * x[start + k];
    x[start + i] = l[i * n + i] > 0 ? rest / l[i * n + i] : 0;
  }
}

/** The same with L⁻ᵀ. */
export function solveBackward({ rows: n, data: l }: Mat, x: Float64Array | number[], start = 0): void {
  for (let i = n - 1; i >= 0; i--) {
    let rest = x[start + i];
    for (let k = i + 1; k < n; k++) rest -= l[k * n + i] * x[start + k];
    x[start + i] = l[i * n + i] > 0 ? rest / l[i * n + i] : 0;
  }
}

/** Bᵀ (L Lᵀ)⁻¹. */
export function transposeOver(B: Mat, L: Mat): Mat {
  const result = temporary(B.cols, B.rows);
  for (let j = 0; j < B.cols; j++) {
    for (let i = 0; i < B.rows; i++) result.data[j * B.rows + i] = B.data[i * B.cols + j];
    solveForward(L, result.data, j * B.rows);
    solveBackward(L, result.data, j * B.rows);
  }
  return result;
}

const TAYLOR_REACH = 0.5;
const TAYLOR_TOLERANCE = 1e-11;
const MAX_SQUARINGS = 100;

/** e^(J h) by a scaled and squared Taylor series, to the ten digits or so that a covariance can use. */
export function transitionMatrix(J: Mat, h: number): Mat {
  const n = J.rows;
  let squares = 0;
  for (let k = 0; k < n * n; k++) squares += J.data[k] * J.data[k];
  const size = h * Math.sqrt(squares);
  const squarings = Math.max(0, Math.ceil(Math.log2(size / TAYLOR_REACH)));
  if (!(squarings <= MAX_SQUARINGS)) throw new Breakdown('the linearised equations are too steep to integrate');
  const shrink = 2 ** -squarings;
  let degree = 1;
  for (let term = size * shrink; term > TAYLOR_TOLERANCE * size * shrink; term *= (size * shrink) / degree) degree++;

  let E = eye(n);
  let spare = temporary(n, n);
  for (let k = degree; k > -squarings; k--) {
    const next = spare;
    for (let i = 0; i < n * n; i++) next.data[i] = 0;
    if (k > 0) for (let i = 0; i < n; i++) next.data[i * n + i] = 1;
    // Horner's rule, then the squarings.
    addProduct(next, k > 0 ? (h * shrink) / k : 1, k > 0 ? J : E, E);
    spare = E;
    E = next;
  }
  return E;
}
