// The matrix product: A is packed four rows at a time and B four columns, and a 4 × 4 tile of C is summed in registers.
import { addProduct, at, read, write } from './memory';
import { combineRows } from './vector';

// A packed block of B stays in the second-level cache.
const DEPTH = 256;
const WIDTH = 128;
const PACKED = memory.data(DEPTH * WIDTH * 8, 16);
const PACKED_ROWS = memory.data(DEPTH * 4 * 8, 16);
const ZERO_STRIPS = memory.data(8192);

/** Four columns side by side, with zeros for those past the edge. */
function packStrip(strip: usize, B: usize, down: i32, across: i32, depth: i32, cols: i32): void {
  if (cols < 4) {
    for (let k = 0; k < depth; k++) {
      for (let j = 0; j < 4; j++) write(strip, 4 * k + j, j < cols ? read(B, k * down + j * across) : 0);
    }
    return;
  }
  const next = at(0, across);
  const end = at(strip, 4 * depth);
  do {
    v128.store(strip, v128.load64_lane(B + next, v128.load64_zero(B), 1));
    v128.store(strip, v128.load64_lane(B + 3 * next, v128.load64_zero(B + 2 * next), 1), 16);
    B = at(B, down);
  } while ((strip += 32) < end);
}

function addToRow(row: usize, cols: i32, factor: v128, left: v128, right: v128): void {
  if (cols >= 2) v128.store(row, addProduct(v128.load(row), factor, left));
  else v128.store64_lane(row, addProduct(v128.load64_zero(row), factor, left), 0);
  if (cols >= 4) v128.store(row, addProduct(v128.load(row, 16), factor, right), 16);
  else if (cols === 3) v128.store64_lane(row + 16, addProduct(v128.load64_zero(row + 16), factor, right), 0);
}

/** Adds a tile to C. With `rows` at 0 it writes the whole tile, packed, over C instead. */
export function addTile(
  C: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  factor: f64,
  A: usize,
  strip: usize,
  depth: i32,
): void {
  let left0 = f64x2.splat(0),
    left1 = left0,
    left2 = left0,
    left3 = left0;
  let right0 = left0,
    right1 = left0,
    right2 = left0,
    right3 = left0;
  const end = at(strip, 4 * depth);
  do {
    const left = v128.load(strip),
      right = v128.load(strip, 16);
    let a = v128.load64_splat(A);
    left0 = addProduct(left0, a, left);
    right0 = addProduct(right0, a, right);
    a = v128.load64_splat(A, 8);
    left1 = addProduct(left1, a, left);
    right1 = addProduct(right1, a, right);
    a = v128.load64_splat(A, 16);
    left2 = addProduct(left2, a, left);
    right2 = addProduct(right2, a, right);
    a = v128.load64_splat(A, 24);
    left3 = addProduct(left3, a, left);
    right3 = addProduct(right3, a, right);
    A += 32;
  } while ((strip += 32) < end);
  if (rows === 0) {
    v128.store(C, left0);
    v128.store(C, right0, 16);
    v128.store(C, left1, 32);
    v128.store(C, right1, 48);
    v128.store(C, left2, 64);
    v128.store(C, right2, 80);
    v128.store(C, left3, 96);
    v128.store(C, right3, 112);
    return;
  }
  const both = f64x2.splat(factor);
  addToRow(C, cols, both, left0, right0);
  if (rows > 1) addToRow(at(C, stride), cols, both, left1, right1);
  if (rows > 2) addToRow(at(C, 2 * stride), cols, both, left2, right2);
  if (rows > 3) addToRow(at(C, 3 * stride), cols, both, left3, right3);
}

/** C += factor · A B. Each operand has a stride down and a stride across, so a transpose costs nothing. */
export function addMatrixProduct(
  C: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  factor: f64,
  A: usize,
  aDown: i32,
  aAcross: i32,
  B: usize,
  bDown: i32,
  bAcross: i32,
): void {
  if (rows <= 2 && aAcross === 1 && bAcross === 1 && cols >= 16) {
    // Most of a tile would be wasted, and B would be packed for a single use.
    for (let i = 0; i < rows; i++) combineRows(at(C, i * stride), factor, B, bDown, depth, cols, at(A, i * aDown));
    return;
  }
  for (let k = 0; k < depth; k += DEPTH) {
    const deep = min(DEPTH, depth - k);
    for (let first = 0; first < cols; first += WIDTH) {
      const last = min(cols, first + WIDTH);
      for (let j = first; j < last; j += 4) {
        packStrip(at(PACKED, (j - first) * deep), at(B, k * bDown + j * bAcross), bDown, bAcross, deep, last - j);
      }
      for (let i = 0; i < rows; i += 4) {
        packStrip(PACKED_ROWS, at(A, i * aDown + k * aAcross), aAcross, aDown, deep, rows - i);
        for (let j = first; j < last; j += 4) {
          const strip = at(PACKED, (j - first) * deep);
          addTile(at(C, i * stride + j), stride, rows - i, last - j, factor, PACKED_ROWS, strip, deep);
        }
      }
    }
  }
}

function isZero(strip: usize, depth: i32): bool {
  for (let k = 0; k < 4 * depth; k++) if (read(strip, k) !== 0) return false;
  return true;
}

/** The lower triangle of C += AᵀA, for an A of `depth` × n with n ≤ 8192. Each entry is packed once, and zeros are skipped. */
export function addGram(C: usize, n: i32, depth: i32, A: usize, down: i32, across: i32): void {
  const most = min(DEPTH, (DEPTH * WIDTH) / ((n + 3) & ~3));
  for (let k = 0; k < depth; k += most) {
    const deep = min(most, depth - k);
    for (let i = 0; i < n; i += 4) {
      const strip = at(PACKED, i * deep);
      packStrip(strip, at(A, k * down + i * across), down, across, deep, n - i);
      store<bool>(ZERO_STRIPS + i, isZero(strip, deep));
      for (let j = 0; j <= i; j += 4) {
        if (load<bool>(ZERO_STRIPS + i) || load<bool>(ZERO_STRIPS + j)) continue;
        addTile(at(C, i * n + j), n, n - i, n - j, 1, strip, at(PACKED, j * deep), deep);
      }
    }
  }
}
