// The radix-2 transform of one complex signal, held as its real and its imaginary parts. Two butterflies run at a time.
import { at, read, write } from './memory';

function reverseBitOrder(x: usize, n: i32): void {
  for (let i = 1, j = 0; i < n; i++) {
    let bit = n >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i >= j) continue;
    const held = read(x, i);
    write(x, i, read(x, j));
    write(x, j, held);
  }
}

/** The first stage, whose only twiddle is 1. */
function joinNeighbours(x: usize, n: i32): void {
  for (let i = 0; i < n; i += 2) {
    const a = read(x, i),
      b = read(x, i + 1);
    write(x, i, a + b);
    write(x, i + 1, a - b);
  }
}

/** In place. `roots` holds the n / 2 cosines and then the sines of −2πk / n. */
export function transformSignal(re: usize, im: usize, n: i32, roots: usize): void {
  reverseBitOrder(re, n);
  reverseBitOrder(im, n);
  joinNeighbours(re, n);
  joinNeighbours(im, n);
  const sines = at(0, n >> 1),
    toIm = im - re;
  for (let half = at(0, 2), step = at(0, n >> 2); step >= 8; half *= 2, step >>= 1) {
    for (let start = re; start < at(re, n); start += 2 * half) {
      let p = start,
        root = roots;
      do {
        const cos = v128.load64_lane(root + step, v128.load64_zero(root), 1),
          sin = v128.load64_lane(root + sines + step, v128.load64_zero(root + sines), 1);
        const aRe = v128.load(p),
          aIm = v128.load(p + toIm),
          bRe = v128.load(p + half),
          bIm = v128.load(p + half + toIm);
        const turnedRe = f64x2.sub(f64x2.mul(bRe, cos), f64x2.mul(bIm, sin)),
          turnedIm = f64x2.add(f64x2.mul(bRe, sin), f64x2.mul(bIm, cos));
        v128.store(p, f64x2.add(aRe, turnedRe));
        v128.store(p + toIm, f64x2.add(aIm, turnedIm));
        v128.store(p + half, f64x2.sub(aRe, turnedRe));
        v128.store(p + half + toIm, f64x2.sub(aIm, turnedIm));
        root += 2 * step;
      } while ((p += 16) < start + half);
    }
  }
}
