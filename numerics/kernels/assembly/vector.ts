// Vector and matrix-vector kernels. The latter take four rows at a time, so the vector is loaded once for all four.
import { addProduct, at, read, sumOfLanes, write } from './memory';

export function dot(x: usize, y: usize, n: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let j = 0;
  for (; j + 4 <= n; j += 4) {
    even = addProduct(even, v128.load(at(x, j)), v128.load(at(y, j)));
    odd = addProduct(odd, v128.load(at(x, j), 16), v128.load(at(y, j), 16));
  }
  let sum = sumOfLanes(f64x2.add(even, odd));
  for (; j < n; j++) sum += read(x, j) * read(y, j);
  return sum;
}

function addPair(target: usize, a: v128, b: v128): void {
  v128.store(target, addProduct(v128.load(target), a, b));
}

/** y += factor · x. */
export function axpy(y: usize, factor: f64, x: usize, n: i32): void {
  const both = f64x2.splat(factor);
  let j = 0;
  if (n >= 2) {
    do addPair(at(y, j), both, v128.load(at(x, j)));
    while ((j += 2) < n - 1);
  }
  if (j < n) write(y, j, read(y, j) + factor * read(x, j));
}

/** x ← factor · (x − offset). */
export function rescale(x: usize, n: i32, offset: f64, factor: f64): void {
  const shift = f64x2.splat(offset);
  const both = f64x2.splat(factor);
  let j = 0;
  if (n >= 2) {
    do v128.store(at(x, j), f64x2.mul(both, f64x2.sub(v128.load(at(x, j)), shift)));
    while ((j += 2) < n - 1);
  }
  if (j < n) write(x, j, factor * (read(x, j) - offset));
}

/** y = A x. */
export function dotRows(y: usize, A: usize, stride: i32, rows: i32, cols: i32, x: usize): void {
  const paired = cols & ~1;
  let i = 0;
  for (; i + 4 <= rows && paired > 0; i += 4) {
    const a0 = at(A, i * stride),
      a1 = at(a0, stride),
      a2 = at(a1, stride),
      a3 = at(a2, stride);
    let s0 = f64x2.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    let j: usize = 0;
    do {
      const pair = v128.load(x + j);
      s0 = addProduct(s0, pair, v128.load(a0 + j));
      s1 = addProduct(s1, pair, v128.load(a1 + j));
      s2 = addProduct(s2, pair, v128.load(a2 + j));
      s3 = addProduct(s3, pair, v128.load(a3 + j));
    } while ((j += 16) < at(0, paired));
    write(y, i, sumOfLanes(s0));
    write(y, i + 1, sumOfLanes(s1));
    write(y, i + 2, sumOfLanes(s2));
    write(y, i + 3, sumOfLanes(s3));
  }
  if (paired < cols) {
    for (let r = 0; r < i; r++) write(y, r, read(y, r) + read(A, r * stride + paired) * read(x, paired));
  }
  for (; i < rows; i++) write(y, i, dot(at(A, i * stride), x, cols));
}

/** y += factor · Aᵀ x. */
export function combineRows(y: usize, factor: f64, A: usize, stride: i32, rows: i32, cols: i32, x: usize): void {
  const paired = cols & ~1;
  let i = 0;
  for (; i + 4 <= rows && paired > 0; i += 4) {
    const a0 = at(A, i * stride),
      a1 = at(a0, stride),
      a2 = at(a1, stride),
      a3 = at(a2, stride);
    const x0 = f64x2.splat(factor * read(x, i)),
      x1 = f64x2.splat(factor * read(x, i + 1));
    const x2 = f64x2.splat(factor * read(x, i + 2)),
      x3 = f64x2.splat(factor * read(x, i + 3));
    let j: usize = 0;
    do {
      const upper = addProduct(addProduct(v128.load(y + j), x0, v128.load(a0 + j)), x1, v128.load(a1 + j));
      v128.store(y + j, addProduct(addProduct(upper, x2, v128.load(a2 + j)), x3, v128.load(a3 + j)));
    } while ((j += 16) < at(0, paired));
  }
  if (paired < cols) {
    let sum: f64 = 0;
    for (let r = 0; r < i; r++) sum += read(x, r) * read(A, r * stride + paired);
    write(y, paired, read(y, paired) + factor * sum);
  }
  for (; i < rows; i++) axpy(y, factor * read(x, i), at(A, i * stride), cols);
}

/** A += factor · x yᵀ. */
export function addOuter(A: usize, stride: i32, rows: i32, cols: i32, factor: f64, x: usize, y: usize): void {
  const paired = cols & ~1;
  let i = 0;
  for (; i + 4 <= rows && paired > 0; i += 4) {
    const a0 = at(A, i * stride),
      a1 = at(a0, stride),
      a2 = at(a1, stride),
      a3 = at(a2, stride);
    const x0 = f64x2.splat(factor * read(x, i)),
      x1 = f64x2.splat(factor * read(x, i + 1));
    const x2 = f64x2.splat(factor * read(x, i + 2)),
      x3 = f64x2.splat(factor * read(x, i + 3));
    let j: usize = 0;
    do {
      const pair = v128.load(y + j);
      addPair(a0 + j, x0, pair);
      addPair(a1 + j, x1, pair);
      addPair(a2 + j, x2, pair);
      addPair(a3 + j, x3, pair);
    } while ((j += 16) < at(0, paired));
  }
  if (paired < cols) {
    const last = factor * read(y, paired);
    for (let r = 0; r < i; r++) write(A, r * stride + paired, read(A, r * stride + paired) + read(x, r) * last);
  }
  for (; i < rows; i++) axpy(at(A, i * stride), factor * read(x, i), y, cols);
}

/**
 * Applies plane rotations to the rows of X, the last first. The plane i · rows + j and the tangent of half the angle
 * turn the rows (i, j) into (c i − s j, s i + c j). `cols` is even.
 */
export function rotateRows(X: usize, rows: i32, cols: i32, planes: usize, tangents: usize, count: i32): void {
  for (let r = count - 1; r >= 0 && cols > 0; r--) {
    const plane = load<u32>(planes + 4 * r);
    const x = at(X, (plane / rows) * cols);
    const y = at(X, (plane % rows) * cols);
    const t = read(tangents, r);
    const sine = (2 * t) / (1 + t * t);
    const c = f64x2.splat(1 - t * sine);
    const s = f64x2.splat(sine);
    let j: usize = 0;
    do {
      const a = v128.load(x + j),
        b = v128.load(y + j);
      v128.store(x + j, f64x2.sub(f64x2.mul(c, a), f64x2.mul(s, b)));
      v128.store(y + j, addProduct(f64x2.mul(s, a), c, b));
    } while ((j += 16) < at(0, cols));
  }
}
