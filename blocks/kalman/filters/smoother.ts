/**
 * The Rauch–Tung–Striebel smoother, in the adjoint form of Bryson and Frazier. With T = (I − K H) Φ at sample k,
 *   λ(k−1) = Tᵀ λ(k) + (H Φ)ᵀ S⁻¹ ν,     Λ(k−1) = Tᵀ Λ(k) T + (H Φ)ᵀ S⁻¹ H Φ,
 * and the smoothed estimate is z + P λ with covariance P − P Λ P. No state covariance is inverted, so states that
 * are known exactly, and models without process noise, do no harm. That subtraction fails where the filter needed
 * a square root, so there the smoother takes Rauch's own form, with the gain G that the filter found.
 */
import { combine, complement, congruence, shifted, times, transposeOver } from '../../../numerics/in-place.ts';
import { rowOf, transpose, zeros, type Mat } from '../../../numerics/matrix.ts';
import { difference } from '../equations/caller.ts';
import type { Step } from './update.ts';

/** The n × n matrix stored in row k. */
function matrixInRow(table: Mat, k: number, n: number): Mat {
  return { rows: n, cols: n, data: rowOf(table, k) };
}

export class Smoother {
  /** For each sample: Tᵀ, and what its measurement adds to λ and to Λ. */
  private readonly backward: Mat;
  private readonly evidence: Mat;
  private readonly information: Mat;
  private readonly gains = new Map<number, NonNullable<Step['backward']>>();

  constructor(
    samples: number,
    private readonly order: number,
  ) {
    this.backward = zeros(samples, order * order);
    this.evidence = zeros(samples, order);
    this.information = zeros(samples, order * order);
  }

  record(k: number, { transition, update, backward }: Step): void {
    if (backward) this.gains.set(k, backward);
    const T = update ? times(complement(update.gain, update.H), transition) : transition;
    rowOf(this.backward, k).set(transpose(T).data);
    if (!update) return;
    const seen = times(update.H, transition);
    const weights = transposeOver(seen, update.factor);
    rowOf(this.evidence, k).set(shifted(undefined, weights, update.known));
    rowOf(this.information, k).set(times(weights, seen).data);
  }

  /** Turns filtered means and covariances, one row a sample, into smoothed ones in place. */
  smooth(means: Mat, covariances: Mat, progress: (share: number) => void): void {
    const n = this.order;
    let lambda = new Array<number>(n).fill(0);
    let Lambda = zeros(n, n);
    for (let k = means.rows - 1; k > 0; k--) {
      if (k % 64 === 0) progress(1 - k / means.rows);
      const back = matrixInRow(this.backward, k, n);
      lambda = shifted(rowOf(this.evidence, k), back, lambda);
      Lambda = congruence(back, Lambda, matrixInRow(this.information, k, n));
      const [mean, P] = [rowOf(means, k - 1), matrixInRow(covariances, k - 1, n)];
      const G = this.gains.get(k);
      mean.set(G ? shifted(mean, G.gain, difference(rowOf(means, k), G.predicted)) : shifted(mean, P, lambda));
      const smoothed = G
        ? congruence(G.gain, matrixInRow(covariances, k, n), G.rest)
        : combine(1, P, -1, congruence(P, Lambda));
      P.data.set(smoothed.data);
    }
  }
}
