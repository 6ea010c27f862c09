// The two steps from a linear system's signals to its Jacobian: a bank of filters, and sparse sums of their states.
import { addProduct, at, read, write } from './memory';
import { addTile } from './product';

/**
 * Runs ψ⁺ = Aᵀψ + c z for four signals z at once, which are rows of Z. M is [A; cᵀ] in strips of four columns,
 * `width` in all. `state` holds the n × 4 states, and like `spare` has room for `width` + 1 rows. State a of signal s
 * goes to row s n + a of Ψ. The rows of Z and Ψ lie `stride` apart, and `count` is even.
 */
export function filterFour(
  M: usize,
  n: i32,
  width: i32,
  state: usize,
  spare: usize,
  Z: usize,
  Psi: usize,
  stride: i32,
  count: i32,
): void {
  const row = at(0, stride);
  const block = at(0, n * stride);
  for (let k = 0; k < count; k++) {
    for (let s = 0; s < 4; s++) write(state, 4 * n + s, read(Z, s * stride + k));
    const end = at(state, 4 * n);
    for (let from = state, to = at(Psi, k); from < end; from += 32, to += row) {
      store<f64>(to, load<f64>(from));
      store<f64>(to + block, load<f64>(from, 8));
      store<f64>(to + 2 * block, load<f64>(from, 16));
      store<f64>(to + 3 * block, load<f64>(from, 24));
    }
    for (let a = 0; a < width; a += 4) addTile(at(spare, 4 * a), 4, 0, 4, 1, at(M, a * (n + 1)), state, n + 1);
    const used = state;
    state = spare;
    spare = used;
  }
}

/**
 * Each of the `rows` rows of Y becomes a weighted sum of signals. For each in turn, `terms` holds the number of its
 * terms, and then a factor and a pointer for each. `count` is rounded up to a multiple of eight.
 */
export function combineSignals(Y: usize, stride: i32, rows: i32, terms: usize, count: i32): void {
  for (let i = 0; i < rows; i++, Y = at(Y, stride)) {
    const first = terms + 8;
    terms = at(first, 2 * <i32>read(terms, 0));
    for (let k: usize = 0; k < at(0, count); k += 64) {
      let s0 = f64x2.splat(0),
        s1 = s0,
        s2 = s0,
        s3 = s0;
      for (let term = first; term < terms; term += 16) {
        const factor = v128.load64_splat(term);
        const signal = <usize>load<u32>(term, 8) + k;
        s0 = addProduct(s0, factor, v128.load(signal));
        s1 = addProduct(s1, factor, v128.load(signal, 16));
        s2 = addProduct(s2, factor, v128.load(signal, 32));
        s3 = addProduct(s3, factor, v128.load(signal, 48));
      }
      v128.store(Y + k, s0);
      v128.store(Y + k, s1, 16);
      v128.store(Y + k, s2, 32);
      v128.store(Y + k, s3, 48);
    }
  }
}
