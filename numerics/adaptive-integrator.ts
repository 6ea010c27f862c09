/**
 * Integrates ẋ = f(x, t) from sample to sample, with error control. It takes Dormand–Prince steps of order 5 while
 * accuracy limits them, and extrapolates the linearly implicit Euler method to order 5 while stability would
 * (Hairer and Wanner, "Solving ordinary differential equations II", sections IV.2 and IV.9).
 */
import { inverse } from './lu.ts';
import { matrixOf, zeros, type Mat } from './matrix.ts';

/** Writes f(x, t). A rate that is not finite rejects the step. */
export type Rates = (state: Float64Array, time: number, rates: Float64Array) => void;

interface Step {
  readonly time: number;
  readonly h: number;
  /** For an implicit step, (I − h J / m)⁻¹ for each m of `SUBSTEPS`. */
  readonly solvers?: readonly Mat[];
}

const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const COUPLING = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
].map((row) => Float64Array.from(row));
const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

const SUBSTEPS = [2, 3, 4, 5, 6];
/** Lagrange's weights for a substep of zero length, from the results of `counts` substeps. */
const limitWeights = (counts: readonly number[]): number[] =>
  counts.map((m) => counts.reduce((weight, other) => (other === m ? weight : (weight * m) / (m - other)), 1));
const LIMIT = limitWeights(SUBSTEPS);
const LOWER_LIMIT = [0, ...limitWeights(SUBSTEPS.slice(1))];

/** An explicit step is near its limit of stability when h times the fastest rate passes this. */
const STIFF = 2;
const MOST_ATTEMPTS = 20_000;
/** As a share of the sample. Such a step is taken whatever its error, to get past a jump or away from zero. */
const LEAST_STEP = 1e-12;
/** Dry friction chatters at any step. So many rejections in one sample loosen the tolerance tenfold, down to the loosest. */
const [PATIENCE, LOOSEST] = [16, 1e-3];

export class AdaptiveIntegrator {
  /** The steps tried so far: a measure of the work done. */
  attempts = 0;
  private steps: Step[] = [];
  private h = Infinity;
  private isStiff = false;
  private readonly slopes: Float64Array[];
  private readonly peaks: Float64Array;
  private readonly probe: Float64Array;
  private readonly next: Float64Array;
  private readonly error: Float64Array;

  /** The error of each step is held to `tolerance` times the largest size that each state has had. */
  constructor(
    private readonly order: number,
    private readonly tolerance = 1e-6,
  ) {
    const vector = (): Float64Array => new Float64Array(order);
    this.slopes = NODES.map(vector);
    [this.peaks, this.probe, this.next, this.error] = [vector(), vector(), vector(), vector()];
  }

  /** Moves x on by `duration`, in place. False if the equations cannot be followed that far. */
  advance(f: Rates, x: Float64Array, start: number, duration: number): boolean {
    this.steps = [];
    let [done, rejections, nearLimit, tolerance] = [0, 0, 0, this.tolerance];
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++, this.attempts++) {
      const left = duration - done;
      const pieces = Math.max(1, Math.ceil(left / this.h));
      const [h, time] = [left / pieces, start + done];
      const step = { time, h, solvers: this.isStiff ? this.solversFor(f, x, time, h) : undefined };
      this.take(f, x, step);
      if (!step.solvers) this.estimateExplicitError(f, step);
      // What is left of a fast transient dies out before the sample ends.
      else if (pieces > 1) this.error.set(this.damped(step.solvers[0], this.error));
      const excess = this.sizeOf(this.error, x) / tolerance;
      const isLeast = h <= LEAST_STEP * duration;
      if (!Number.isFinite(excess) && isLeast) return false;
      if (!(excess <= 1 || isLeast)) {
        this.h = h * Math.max(0.1, Math.min(0.5, 0.9 * excess ** -0.2) || 0);
        if (++rejections % PATIENCE === 0 && rejections > PATIENCE) tolerance = Math.min(10 * tolerance, LOOSEST);
        continue;
      }
      this.h = Math.max(h * Math.min(5, 0.9 * excess ** -0.2), LEAST_STEP * duration);
      if (!step.solvers && pieces > 4 && this.stiffnessOfLastStep(h, x) > STIFF && ++nearLimit % 3 === 0)
        [this.isStiff, this.h] = [true, 10 * h];
      this.steps.push(step);
      x.set(this.next);
      for (let i = 0; i < x.length; i++) this.peaks[i] = Math.max(this.peaks[i], Math.abs(x[i]));
      if (pieces === 1) return true;
      done += h;
    }
    return false;
  }

  /** Takes the steps of the last `advance` again, for a neighbouring problem. Differences between the two are then smooth. */
  retrace(f: Rates, x: Float64Array): void {
    for (const step of this.steps) {
      this.take(f, x, step);
      x.set(this.next);
    }
  }

  private take(f: Rates, x: Float64Array, step: Step): void {
    if (step.solvers) this.implicitStep(f, x, step, step.solvers);
    else this.explicitStep(f, x, step);
  }

  private explicitStep(f: Rates, x: Float64Array, { time, h }: Step): void {
    const { slopes, order } = this;
    f(x, time, slopes[0]);
    for (let stage = 1; stage <= 6; stage++) {
      const weights = COUPLING[stage];
      const point = stage < 6 ? this.probe : this.next;
      for (let i = 0; i < order; i++) {
        let slope = 0;
        for (let j = 0; j < stage; j++) slope += weights[j] * slopes[j][i];
        point[i] = x[i] + h * slope;
      }
      if (stage < 6) f(point, time + NODES[stage] * h, slopes[stage]);
    }
  }

  private estimateExplicitError(f: Rates, { time, h }: Step): void {
    f(this.next, time + h, this.slopes[6]);
    for (let i = 0; i < this.order; i++) {
      let slope = 0;
      for (let j = 0; j <= 6; j++) slope += ERROR_WEIGHTS[j] * this.slopes[j][i];
      this.error[i] = h * slope;
    }
  }

  /** The last two stages are taken at one time, so their difference shows the fastest rate. */
  private stiffnessOfLastStep(h: number, x: Float64Array): number {
    const rise = this.slopes[6].map((slope, i) => slope - this.slopes[5][i]);
    const run = this.next.map((value, i) => value - this.probe[i]);
    return (h * this.sizeOf(rise, x)) / this.sizeOf(run, x);
  }

  /** m substeps of Δx = (h / m)(I − h J / m)⁻¹ f(x), for each m. The order does not depend on J being exact. */
  private implicitStep(f: Rates, x: Float64Array, { time, h }: Step, solvers: readonly Mat[]): void {
    const { probe, next, error, order } = this;
    const [first, later] = this.slopes;
    f(x, time, first);
    next.set(x);
    error.fill(0);
    SUBSTEPS.forEach((m, level) => {
      probe.set(x);
      for (let substep = 0; substep < m; substep++) {
        if (substep > 0) f(probe, time + (substep * h) / m, later);
        const slope = this.damped(solvers[level], substep > 0 ? later : first);
        for (let i = 0; i < order; i++) probe[i] += (h / m) * slope[i];
      }
      for (let i = 0; i < order; i++) {
        next[i] += LIMIT[level] * (probe[i] - x[i]);
        error[i] += (LIMIT[level] - LOWER_LIMIT[level]) * (probe[i] - x[i]);
      }
    });
  }

  private damped({ data }: Mat, v: Float64Array): Float64Array {
    const { order } = this;
    const result = this.slopes[2].fill(0);
    for (let i = 0; i < order; i++) for (let j = 0; j < order; j++) result[i] += data[i * order + j] * v[j];
    return result;
  }

  /** Undefined once an explicit step would do. */
  private solversFor(f: Rates, x: Float64Array, time: number, h: number): Mat[] | undefined {
    const { order, probe } = this;
    const [here, there] = this.slopes;
    const J = zeros(order, order);
    const sizes = x.map((value, i) => Math.max(Math.abs(value), this.peaks[i]) || 1);
    const rowSums = new Float64Array(order);
    f(x, time, here);
    for (let j = 0; j < order; j++) {
      probe.set(x);
      probe[j] += 1e-8 * Math.max(Math.abs(x[j]), 1e-3 * sizes[j]);
      f(probe, time, there);
      for (let i = 0; i < order; i++) {
        J.data[i * order + j] = (there[i] - here[i]) / (probe[j] - x[j]);
        rowSums[i] += (Math.abs(J.data[i * order + j]) * sizes[j]) / sizes[i];
      }
    }
    const fastest = Math.max(...rowSums);
    this.isStiff = h * fastest > STIFF && fastest < Infinity;
    if (!this.isStiff) return undefined;
    try {
      return SUBSTEPS.map((m) =>
        inverse(matrixOf(order, order, (i, j) => Number(i === j) - (h / m) * J.data[i * order + j])),
      );
    } catch {
      // The step met a growing mode exactly. An explicit one takes its place.
      return undefined;
    }
  }

  /** The largest entry of v, as a share of its state's size. */
  private sizeOf(v: Float64Array, x: Float64Array): number {
    const { order, peaks, next } = this;
    let [floor, worst] = [Number.MIN_VALUE, 0];
    for (let i = 0; i < order; i++) floor = Math.max(floor, 1e-12 * Math.abs(next[i]));
    for (let i = 0; i < order; i++)
      worst = Math.max(worst, Math.abs(v[i]) / Math.max(peaks[i], Math.abs(x[i]), Math.abs(next[i]), floor));
    return floor < Infinity ? worst : NaN;
  }
}
