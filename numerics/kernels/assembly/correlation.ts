// Cross spectra of many channels, for correlation at short lags. A complex number is one register: real, imaginary.
import { addProduct, at } from './memory';
import { addMatrixProduct } from './product';

function twiddle(value: v128, cosine: v128, sine: v128): v128 {
  return addProduct(f64x2.mul(value, cosine), f64x2.shuffle(value, value, 1, 0), sine);
}

/**
 * Radix-2 transforms down the columns of X, a matrix of `size` rows of `width` complex numbers, from the stage that
 * joins rows `half` apart. The rows end in bit-reversed order. Root k is four doubles: cos, cos, sin, −sin of 2πk/size.
 */
export function transformColumns(X: usize, size: i32, width: i32, roots: usize, half: i32): void {
  const row = at(0, 2 * width);
  for (; half >= 1; half >>= 1) {
    const apart = row * half;
    const rootStep = at(0, (2 * size) / half);
    for (let group = X, end = X + row * size; group < end; group += 2 * apart) {
      for (let p = group, root = roots; p < group + apart; root += rootStep) {
        const cosine = v128.load(root),
          sine = v128.load(root, 16);
        const rowEnd = p + row;
        do {
          const a = v128.load(p),
            b = v128.load(p + apart);
          v128.store(p, f64x2.add(a, b));
          v128.store(p + apart, twiddle(f64x2.sub(a, b), cosine, sine));
        } while ((p += 16) < rowEnd);
      }
    }
  }
}

/**
 * Transforms one segment of every channel, padded with zeros to twice its length. The real parts come from `samples`
 * and the imaginary parts `apart` samples later. The padding makes the first stage a plain copy and twiddle.
 */
export function transformSegment(
  X: usize,
  length: i32,
  channels: i32,
  samples: usize,
  stride: i32,
  apart: i32,
  roots: usize,
): void {
  const padding = at(0, 2 * channels * length);
  for (let k = 0, p = X; k < length; k++) {
    const cosine = v128.load(at(roots, 4 * k)),
      sine = v128.load(at(roots, 4 * k), 16);
    for (let c = 0, source = at(samples, k); c < channels; c++, p += 16, source = at(source, stride)) {
      const value = v128.load64_lane(at(source, apart), v128.load64_zero(source), 1);
      v128.store(p, value);
      v128.store(p + padding, twiddle(value, cosine, sine));
    }
  }
  transformColumns(X, 2 * length, channels, roots, length >> 1);
}

/**
 * At each of `size` frequencies, adds the real products of every segment's spectrum with that of the segment and its
 * successor together. The successor lies half a transform later, which flips its sign at the odd frequencies.
 */
export function addCrossSpectra(
  sums: usize,
  spectra: usize,
  stride: i32,
  segments: i32,
  size: i32,
  channels: i32,
  work: usize,
): void {
  const width = 2 * channels;
  for (let f = 0; f < size; f++) {
    const own = at(spectra, f * width);
    const sign = f64x2.splat(2 * f < size ? 1 : -1);
    for (let s = 0, joined = work; s < segments; s++) {
      let p = at(own, s * stride);
      const end = at(p, width);
      do {
        v128.store(joined, addProduct(v128.load(p), sign, v128.load(at(p, stride))));
        joined += 16;
      } while ((p += 16) < end);
    }
    addMatrixProduct(at(sums, f * width * width), width, width, width, segments, 1, work, 1, width, own, stride, 1);
  }
}
