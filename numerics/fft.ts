/** The discrete Fourier transform X[k] = Σ x[t] e^(−2πikt/N) for any N: radix 2, or else Bluestein's chirp method. */
import { withWorkspace } from './kernels/workspace.ts';
import { largestMagnitude } from './vector.ts';

export interface ComplexArray {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

export const complexZeros = (length: number): ComplexArray => ({
  re: new Float64Array(length),
  im: new Float64Array(length),
});

export const nextPowerOfTwo = (n: number): number => (n <= 1 ? 1 : 2 ** (32 - Math.clz32(n - 1)));

export function fft(re: ArrayLike<number>, im?: ArrayLike<number>): ComplexArray {
  const x = complexZeros(re.length);
  x.re.set(re);
  if (im) x.im.set(im);
  if (re.length <= 1) return x;
  return re.length === nextPowerOfTwo(re.length) ? radixTwo(x) : bluestein(x);
}

export function inverseFft({ re, im }: ComplexArray): ComplexArray {
  // Swapping the real and imaginary parts on both sides reverses the direction of the transform.
  const swapped = fft(im, re);
  for (let k = 0; k < re.length; k++) {
    swapped.re[k] /= re.length;
    swapped.im[k] /= re.length;
  }
  return { re: swapped.im, im: swapped.re };
}

/** Bins 0 to ⌊N/2⌋ of a real signal's transform; the others are their conjugates. */
export function realFft(signal: ArrayLike<number>): ComplexArray {
  const { re, im } = fft(signal);
  const bins = Math.floor(signal.length / 2) + 1;
  return { re: re.slice(0, bins), im: im.slice(0, bins) };
}

/** The real signal of `length` samples whose `realFft` is `half`. */
export function inverseRealFft(half: ComplexArray, length: number): Float64Array {
  const full = complexZeros(length);
  for (let k = 0; k < length; k++) {
    const mirrored = 2 * k > length;
    full.re[k] = half.re[mirrored ? length - k : k];
    full.im[k] = mirrored ? -half.im[length - k] : half.im[k];
  }
  return inverseFft(full).re;
}

const DIRECT_CONVOLUTION_LIMIT = 64;

/** The full linear convolution, of length a + b − 1. */
export function convolve(a: ArrayLike<number>, b: ArrayLike<number>): Float64Array {
  if (a.length === 0 || b.length === 0) return new Float64Array(0);
  const length = a.length + b.length - 1;
  if (Math.min(a.length, b.length) <= DIRECT_CONVOLUTION_LIMIT) return convolveDirectly(a, b);
  const [x, y] = [a, b].map((signal) => paddedTransform(signal, nextPowerOfTwo(length)));
  return inverseFft(multiplyInPlace(x, y)).re.slice(0, length);
}

/** Gives the response from rest to signals of `length` samples, of the filter with this impulse response. */
export function convolverOf(impulse: Float64Array, length: number): (signal: Float64Array) => Float64Array {
  // A tail below rounding would only lengthen the transforms.
  const least = Number.EPSILON * largestMagnitude(impulse);
  const taps = impulse.subarray(0, length).findLastIndex((value) => Math.abs(value) > least) + 1;
  const size = nextPowerOfTwo(length + taps);
  const filter = paddedTransform(impulse.subarray(0, taps), size);
  return (signal) => inverseFft(multiplyInPlace(paddedTransform(signal, size), filter)).re.subarray(0, length);
}

function paddedTransform(signal: ArrayLike<number>, size: number): ComplexArray {
  const padded = complexZeros(size);
  padded.re.set(signal);
  return radixTwo(padded);
}

/** The convolution by its defining sum, which keeps small entries accurate beside large ones. */
export function convolveDirectly(a: ArrayLike<number>, b: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(a.length + b.length - 1);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) sum[i + j] += a[i] * b[j];
  return sum;
}

/** Callers transform many segments of one length in a row, so the latest table is the one worth keeping. */
function rememberLast<T>(build: (n: number) => T): (n: number) => T {
  let last: { n: number; table: T } | undefined;
  return (n) => {
    if (last?.n !== n) last = { n, table: build(n) };
    return last.table;
  };
}

function unitPhasors(count: number, angle: (k: number) => number): ComplexArray {
  const table = complexZeros(count);
  for (let k = 0; k < count; k++) {
    table.re[k] = Math.cos(angle(k));
    table.im[k] = Math.sin(angle(k));
  }
  return table;
}

const twiddles = rememberLast((n) => {
  const { re, im } = unitPhasors(n / 2, (k) => (-2 * Math.PI * k) / n);
  return new Float64Array(n).map((_, k) => (2 * k < n ? re[k] : im[k - n / 2]));
});

/** In place. */
function radixTwo(x: ComplexArray): ComplexArray {
  const n = x.re.length;
  withWorkspace((space) => {
    const [re, im, roots] = [x.re, x.im, twiddles(n)].map((values) => space.upload(values));
    space.kernels.transformSignal(re, im, n, roots);
    x.re.set(space.view(re, n));
    x.im.set(space.view(im, n));
  });
  return x;
}

/** Multiplies the leading entries of `x` by `factors`. */
function multiplyInPlace(x: ComplexArray, factors: ComplexArray): ComplexArray {
  for (let k = 0; k < factors.re.length; k++) {
    const re = x.re[k] * factors.re[k] - x.im[k] * factors.im[k];
    x.im[k] = x.re[k] * factors.im[k] + x.im[k] * factors.re[k];
    x.re[k] = re;
  }
  return x;
}

const chirps = rememberLast((n) => {
  const chirp = unitPhasors(n, (k) => (-Math.PI * ((k * k) % (2 * n))) / n);
  const size = nextPowerOfTwo(2 * n - 1);
  const kernel = complexZeros(size);
  for (let k = 0; k < n; k++) {
    kernel.re[k] = kernel.re[(size - k) % size] = chirp.re[k];
    kernel.im[k] = kernel.im[(size - k) % size] = -chirp.im[k];
  }
  return { chirp, kernel: radixTwo(kernel) };
});

function bluestein(x: ComplexArray): ComplexArray {
  const n = x.re.length;
  const { chirp, kernel } = chirps(n);
  const padded = complexZeros(kernel.re.length);
  padded.re.set(x.re);
  padded.im.set(x.im);
  const convolved = inverseFft(multiplyInPlace(radixTwo(multiplyInPlace(padded, chirp)), kernel));
  return multiplyInPlace({ re: convolved.re.slice(0, n), im: convolved.im.slice(0, n) }, chirp);
}
