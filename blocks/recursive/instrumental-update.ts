// Extended instrumental variables (Friedlander, 1984). With Cg ← λ Cg + g ξᵀ and Cz ← λ Cz + z ξᵀ, it keeps
// W = Cz Cgᵀ P and P = (Cg Cgᵀ)⁻¹ by a rank-two update:
//   Ψ = [Cg ξ, g],  K = ([−ξᵀξ λ; λ 0] + Ψᵀ P Ψ)⁻¹ Ψᵀ P,  W ← W + ([Cz ξ, z] − W Ψ) K,  P ← (P − P Ψ K) / λ².
import { isBounded } from '../../numerics/in-place.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import { apply } from '../../numerics/product.ts';
import { dot } from '../../numerics/vector.ts';

/** One sample as the update reads it: qg = Cg ξ and qz = Cz ξ, from before the sample. */
export interface InstrumentalSample {
  readonly g: Float64Array;
  readonly z: Float64Array;
  readonly qg: Float64Array;
  readonly qz: Float64Array;
  readonly instrument: Float64Array;
}

export function instrumentalSample(order: number, rows: number, instruments: number): InstrumentalSample {
  const [g, qg, z, qz, instrument] = [order, order, rows, rows, instruments].map((length) => new Float64Array(length));
  return { g, z, qg, qz, instrument };
}

/** Whether P can still be the inverse of a covariance. */
export function isSound(W: Mat, P: Mat): boolean {
  for (let k = 0; k < P.rows; k++) if (!(P.data[k * P.cols + k] > 0)) return false;
  return isBounded(W.data);
}

export class InstrumentalUpdate {
  P: Mat;
  private readonly scratch: readonly Float64Array[];

  constructor(order: number) {
    this.P = zeros(order, order);
    this.scratch = Array.from({ length: 4 }, () => new Float64Array(order));
  }

  /** Updates W in place. False if it broke down, and W and P are then spoilt. */
  apply(W: Mat, { g, z, qg, qz, instrument }: InstrumentalSample, lambda: number): boolean {
    const [Pq, Pg, K1, K2] = this.scratch;
    const [n, w, p] = [W.cols, W.data, this.P.data];
    apply(this.P, qg, Pq);
    apply(this.P, g, Pg);
    const [a, b, d] = [dot(qg, Pq) - dot(instrument, instrument), dot(qg, Pg) + lambda, dot(g, Pg)];
    const determinant = a * d - b * b;
    // The determinant is −λ² det(Cg Cgᵀ after) / det(λ² Cg Cgᵀ before).
    if (!(determinant < 0)) return false;
    for (let j = 0; j < n; j++) {
      K1[j] = (d * Pq[j] - b * Pg[j]) / determinant;
      K2[j] = (a * Pg[j] - b * Pq[j]) / determinant;
    }
    for (let i = 0; i < W.rows; i++) {
      let first = qz[i];
      let second = z[i];
      for (let j = 0; j < n; j++) {
        first -= w[i * n + j] * qg[j];
        second -= w[i * n + j] * g[j];
      }
      for (let j = 0; j < n; j++) w[i * n + j] += first * K1[j] + second * K2[j];
    }
    for (let i = 0; i < n; i++) {
      for (let j = i; j < n; j++)
        p[j * n + i] = p[i * n + j] = (p[i * n + j] - Pq[i] * K1[j] - Pg[i] * K2[j]) / (lambda * lambda);
    }
    return isSound(W, this.P);
  }
}
