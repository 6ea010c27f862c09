// Cholesky factor and triangular solves, blocked so that nearly all their work is a matrix product.
import { at, clear, read, write } from './memory';
import { addMatrixProduct } from './product';
import { combineRows } from './vector';

const PANEL = 64;

function factorFewColumns(A: usize, n: i32, from: i32, to: i32): bool {
  for (let i = from; i < n; i++) {
    const row = at(A, i * n);
    for (let j = from; j < min(to, i + 1); j++) {
      let rest = read(row, j);
      for (let k = from; k < j; k++) rest -= read(row, k) * read(A, j * n + k);
      if (i === j && !(rest > 0)) return false;
      write(row, j, i === j ? sqrt(rest) : rest / read(A, j * n + j));
    }
  }
  return true;
}

function factorColumns(A: usize, n: i32, from: i32, to: i32): bool {
  if (to - from <= 4) return factorFewColumns(A, n, from, to);
  const middle = to - min(PANEL, ((to - from + 4) >> 3) << 2);
  if (!factorColumns(A, n, from, middle)) return false;
  const done = at(A, middle * n + from);
  addMatrixProduct(at(A, middle * n + middle), n, n - middle, to - middle, middle - from, -1, done, n, 1, done, 1, n);
  return factorColumns(A, n, middle, to);
}

/** Overwrites the lower triangle of A by its Cholesky factor, and spoils the rest. False if A is not positive definite. */
export function cholesky(A: usize, n: i32): bool {
  // The products stray up to a panel beyond the diagonal, where leftovers could be slow subnormal numbers.
  for (let i = 0; i < n; i++) clear(at(A, i * n + i + 1), min(PANEL, n - i - 1));
  return factorColumns(A, n, 0, n);
}

/** Solves for the rows `from` to `to` of X, which holds the right side less what the other solved rows explain. */
export function substitute(T: usize, n: i32, lower: bool, X: usize, cols: i32, from: i32, to: i32): void {
  if (to - from > 8 && cols >= 4) {
    const middle = from + (((to - from + 4) >> 3) << 2);
    const first = lower ? from : middle,
      firstEnd = lower ? middle : to;
    const second = lower ? middle : from,
      secondEnd = lower ? to : middle;
    substitute(T, n, lower, X, cols, first, firstEnd);
    addMatrixProduct(
      at(X, second * cols),
      cols,
      secondEnd - second,
      cols,
      firstEnd - first,
      -1,
      at(T, second * n + first),
      n,
      1,
      at(X, first * cols),
      cols,
      1,
    );
    substitute(T, n, lower, X, cols, second, secondEnd);
    return;
  }
  for (let solved = 0; solved < to - from; solved++) {
    const i = lower ? from + solved : to - 1 - solved;
    const known = lower ? from : i + 1;
    const row = at(X, i * cols);
    combineRows(row, -1, at(X, known * cols), cols, solved, cols, at(T, i * n + known));
    const pivot = read(T, i * n + i);
    for (let j = 0; j < cols; j++) write(row, j, read(row, j) / pivot);
  }
}
