import { addProduct, at, read, write } from './memory';

/** y = Mᵀ z, for an M whose `width` is a multiple of eight. The sums stay in registers. */
function combineEights(y: usize, M: usize, width: i32, rows: i32, z: usize): void {
  const end = at(z, rows);
  for (let j = 0; j < width; j += 8) {
    let s0 = f64x2.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    let row = at(M, j),
      p = z;
    do {
      const value = v128.load64_splat(p);
      s0 = addProduct(s0, value, v128.load(row));
      s1 = addProduct(s1, value, v128.load(row, 16));
      s2 = addProduct(s2, value, v128.load(row, 32));
      s3 = addProduct(s3, value, v128.load(row, 48));
      row = at(row, width);
    } while ((p += 8) < end);
    v128.store(at(y, j), s0);
    v128.store(at(y, j), s1, 16);
    v128.store(at(y, j), s2, 32);
    v128.store(at(y, j), s3, 48);
  }
}

/**
 * `count` steps of [x⁺; y] = Mᵀ [u; x]. U and Y hold one row of `count` samples for each channel.
 * z holds [u; x], and `next` has room for `width` numbers.
 */
export function advanceSystem(
  M: usize,
  width: i32,
  states: i32,
  inputs: i32,
  outputs: i32,
  z: usize,
  next: usize,
  U: usize,
  Y: usize,
  count: i32,
): void {
  for (let k = 0; k < count; k++) {
    for (let j = 0; j < inputs; j++) write(z, j, read(U, j * count + k));
    combineEights(next, M, width, inputs + states, z);
    for (let i = 0; i < states; i++) write(z, inputs + i, read(next, i));
    for (let i = 0; i < outputs; i++) write(Y, i * count + k, read(next, states + i));
  }
}
