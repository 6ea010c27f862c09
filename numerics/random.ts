/** Seeded random numbers: xoshiro128** (Blackman and Vigna, 2021) with Marsaglia's polar method for normal draws. */
import { type Mat, entry, matrixOf, maxAbs, requireFinite, shapeOf, zeros } from './matrix.ts';

export interface Random {
  /** Uniform on [low, high), by default [0, 1). */
  uniform: (low?: number, high?: number) => number;
  /** Normal with mean 0 and variance 1. */
  normal: () => number;
  /** One of 0, 1, …, count − 1. */
  integer: (count: number) => number;
  normals: (count: number, deviation?: number) => Float64Array;
  normalMatrix: (rows: number, cols: number) => Mat;
  /** An independent generator. It depends on the seed and the label alone, not on what was drawn so far. */
  stream: (label: string | number) => Random;
}

export const createRandom = (seed: number): Random => generatorNamed(String(seed));

function generatorNamed(name: string): Random {
  const next = xoshiro(Int32Array.from([1, 2, 3, 4], (lane) => hashText(name, lane)));
  const unit = (): number => ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
  const normal = polarMethod(unit);
  return {
    uniform: (low = 0, high = 1) => low + (high - low) * unit(),
    normal,
    integer: (count) => Math.floor(count * unit()),
    normals(count, deviation = 1) {
      const draws = new Float64Array(count);
      for (let k = 0; k < count; k++) draws[k] = deviation * normal();
      return draws;
    },
    normalMatrix: (rows, cols) => matrixOf(rows, cols, normal),
    stream: (label) => generatorNamed(`${name}/${label}`),
  };
}

function hashText(text: string, lane: number): number {
  let hash = Math.imul(lane, 0x9e3779b9);
  for (let k = 0; k < text.length; k++) {
    hash ^= text.charCodeAt(k);
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    hash ^= hash >>> 16;
  }
  return hash;
}

const rotateLeft = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

function xoshiro(state: Int32Array): () => number {
  return () => {
    const result = Math.imul(rotateLeft(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotateLeft(state[3], 11);
    return result;
  };
}

function polarMethod(unit: () => number): () => number {
  let spare = 0;
  let hasSpare = false;
  return () => {
    hasSpare = !hasSpare;
    if (!hasSpare) return spare;
    for (;;) {
      const u = 2 * unit() - 1;
      const v = 2 * unit() - 1;
      const radius = u * u + v * v;
      if (radius >= 1 || radius === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(radius)) / radius);
      spare = v * factor;
      return u * factor;
    }
  };
}

/** Lower triangular L with L Lᵀ = covariance. Unlike a plain Cholesky factor it allows a singular covariance. */
export function covarianceFactor(covariance: Mat, name = 'The covariance'): Mat {
  requireFinite(covariance, name);
  const n = covariance.rows;
  if (covariance.cols !== n) throw new RangeError(`${name} is ${shapeOf(covariance)}. It must be square.`);
  const invalid = `${name} must be symmetric and positive semidefinite, and this one is not.`;
  const L = zeros(n, n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const size = Math.sqrt(Math.abs(entry(covariance, i, i) * entry(covariance, j, j)));
      const slack = 1e-6 * size + 1e-15 * maxAbs(covariance);
      let rest = entry(covariance, i, j);
      if (Math.abs(rest - entry(covariance, j, i)) > slack) throw new RangeError(invalid);
      for (let k = 0; k < j; k++) rest -= entry(L, i, k) * entry(L, j, k);
      if (i === j && rest >= -slack) L.data[i * n + i] = rest > 1e-14 * size ? Math.sqrt(rest) : 0;
      else if (i !== j && entry(L, j, j) > 0) L.data[i * n + j] = rest / entry(L, j, j);
      else if (Math.abs(rest) > slack) throw new RangeError(invalid);
    }
  }
  return L;
}

/** Zero-mean normal noise with the given covariance: one array of `samples` values per channel. */
export function correlatedNormals(random: Random, covariance: Mat, samples: number): Float64Array[] {
  const L = covarianceFactor(covariance);
  const channels = Array.from({ length: L.rows }, () => new Float64Array(samples));
  for (let k = 0; k < samples; k++) {
    for (let j = 0; j < L.rows; j++) {
      const draw = random.normal();
      for (let i = j; i < L.rows; i++) channels[i][k] += L.data[i * L.cols + j] * draw;
    }
  }
  return channels;
}
