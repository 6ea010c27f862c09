/**
 * The dual active-set method of Goldfarb and Idnani (1983), for the point nearest to w₀ within limits:
 *
 *   min |w − w₀|² + Σ slack² / softness   subject to   lower ≤ free + rows w − slack ≤ upper.
 *
 * It starts at w₀ and takes in the most violated limit, letting go of any whose multiplier would change sign.
 * A slack only adds its softness to the diagonal of the active rows' Gram matrix, whose factor R is updated.
 * c-code.ts and python-code.ts write the same steps.
 */
import { rowOf } from '../../../numerics/matrix.ts';
import { axpy, dot, largestMagnitude, range } from '../../../numerics/vector.ts';
import type { MovePlan } from '../../kinds/index.ts';

export type LimitRows = Pick<MovePlan, 'rows' | 'rowLimits' | 'softness' | 'mostIterations'>;

/** A violation below this share of the terms that make it is rounding. */
export const TOLERANCE = 1e-12;
/** A unit row whose squared distance from the active rows is below this depends on them. */
export const DEPENDENT = 1e-15;

/** Hard rows that are active are independent, so there are no more of them than unknowns. */
export const mostActive = ({ rows, softness }: LimitRows): number =>
  Math.min(rows.rows, rows.cols + softness.filter((soft) => soft > 0).length);

export class ActiveSetSolver {
  /** Those of the last solution. */
  iterations = 0;
  private readonly rows: Float64Array[];
  private readonly active: number[] = [];
  /** +1 at the upper limit, −1 at the lower, 0 while free. */
  private readonly side: Int8Array;
  private readonly multipliers: Float64Array;
  /** The columns of the upper triangular R. */
  private readonly factor: Float64Array[];
  private readonly shares: Float64Array;
  private readonly direction: Float64Array;

  constructor(private readonly problem: LimitRows) {
    const { rows } = problem;
    const size = mostActive(problem) + 1;
    this.rows = range(rows.rows).map((i) => rowOf(rows, i));
    this.side = new Int8Array(rows.rows);
    this.multipliers = new Float64Array(rows.rows);
    this.factor = range(size).map(() => new Float64Array(size));
    this.shares = new Float64Array(size);
    this.direction = new Float64Array(rows.cols);
  }

  /** Turns w from w₀ into the solution. False if it stopped short of it. */
  solve(w: Float64Array, free: Float64Array): boolean {
    this.active.length = this.iterations = 0;
    this.side.fill(0);
    this.multipliers.fill(0);
    const size = largestMagnitude(w);
    for (;;) {
      const worst = this.mostViolated(w, free, size + largestMagnitude(w));
      if (!worst) return true;
      if (!this.takeIn(w, worst.row, worst.excess)) return false;
    }
  }

  private mostViolated(w: Float64Array, free: Float64Array, size: number): { row: number; excess: number } | undefined {
    const { lower, upper } = this.problem.rowLimits;
    let [row, excess] = [-1, 0];
    for (let i = 0; i < free.length; i++) {
      if (this.side[i] !== 0) continue;
      const value = free[i] + dot(this.rows[i], w);
      const beyond = value - Math.min(Math.max(value, lower[i]), upper[i]);
      if (Math.abs(beyond) <= Math.max(Math.abs(excess), TOLERANCE * (size + Math.abs(free[i])))) continue;
      row = i;
      excess = beyond;
    }
    return row < 0 ? undefined : { row, excess };
  }

  private takeIn(w: Float64Array, row: number, excess: number): boolean {
    const { active, side, multipliers, shares } = this;
    const sign = Math.sign(excess);
    let left = Math.abs(excess);
    while (this.iterations < this.problem.mostIterations) {
      this.iterations++;
      const distance = this.project(row);
      let step = distance > DEPENDENT && active.length < shares.length - 1 ? left / distance : Infinity;
      let leaving = -1;
      for (let a = 0; a < active.length; a++) {
        const fall = sign * side[active[a]] * shares[a];
        if (fall <= 0 || multipliers[active[a]] >= step * fall) continue;
        step = multipliers[active[a]] / fall;
        leaving = a;
      }
      if (step === Infinity) return false;
      axpy(-sign * step, this.direction, w);
      for (let a = 0; a < active.length; a++) multipliers[active[a]] -= step * sign * side[active[a]] * shares[a];
      multipliers[row] += step;
      if (leaving < 0) {
        this.factor[active.length][active.length] = Math.sqrt(distance);
        side[row] = sign;
        active.push(row);
        return true;
      }
      left -= step * distance;
      this.letGo(leaving);
    }
    return false;
  }

  /** Splits a row into shares of the active rows and a direction across them. Gives that direction's squared length. */
  private project(row: number): number {
    const { active, rows, factor, shares, direction } = this;
    const { softness } = this.problem;
    const column = factor[active.length];
    for (let a = 0; a < active.length; a++) {
      let sum = dot(rows[active[a]], rows[row]);
      for (let b = 0; b < a; b++) sum -= factor[a][b] * column[b];
      shares[a] = column[a] = sum / factor[a][a];
    }
    direction.set(rows[row]);
    let inSlacks = softness[row];
    for (let a = active.length - 1; a >= 0; a--) {
      shares[a] /= factor[a][a];
      for (let b = 0; b < a; b++) shares[b] -= factor[a][b] * shares[a];
      axpy(-shares[a], rows[active[a]], direction);
      inSlacks += softness[active[a]] * shares[a] ** 2;
    }
    return inSlacks + dot(direction, direction);
  }

  /** Removes a column of R, and makes it triangular again by Givens rotations. */
  private letGo(place: number): void {
    const { active, factor } = this;
    const [row] = active.splice(place, 1);
    this.side[row] = this.multipliers[row] = 0;
    factor.push(...factor.splice(place, 1));
    for (let a = place; a < active.length; a++) {
      const length = Math.hypot(factor[a][a], factor[a][a + 1]);
      const [cos, sin] = [factor[a][a] / length, factor[a][a + 1] / length];
      for (let b = a; b < active.length; b++) {
        const above = factor[b][a];
        factor[b][a] = cos * above + sin * factor[b][a + 1];
        factor[b][a + 1] = cos * factor[b][a + 1] - sin * above;
      }
    }
  }
}
