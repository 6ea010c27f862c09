// B and D by square-root recursive least squares, with a variable memory and the SCAD penalty (Fan and Li, 2001).
// The penalty is a ridge row √(L κ) on one of the L coefficients at each sample, with κ = slope(|θ|) / |θ|.
import { param, type ParamValues } from '../../engine/index.ts';
import { solveArray } from '../../numerics/in-place.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import { updateTriangular } from '../../numerics/qr.ts';
import { dot } from '../../numerics/vector.ts';
import { OutputRegressor, RUNAWAY_NOTICE } from './output-regressor.ts';
import type { TrackerSizes } from './settings.ts';
import { VariableForgetting, type ForgettingSettings } from './variable-forgetting.ts';

const penalised = { when: { scad: ['auto', 'fixed'] } };

export const scadParams = {
  scad: param.choice(
    ['off', 'auto', 'fixed'],
    'Drives negligible entries of B and D to zero, and leaves large ones unbiased.',
    { label: 'SCAD' },
  ),
  threshold: param.number(
    0.05,
    'Entries below about this are driven to zero. With auto, the most the threshold may be.',
    { min: 0, ...penalised },
  ),
  taper: param.number(3.7, 'Entries above this many thresholds are not penalised.', {
    above: 2,
    advanced: true,
    ...penalised,
  }),
};

export type ScadSettings = ParamValues<typeof scadParams> & ForgettingSettings;

/** The start term, as a share of the size of the signals. */
export const START_SHARE = 0.01;
const NONZERO = 1e-3;
/** A diagonal entry that has faded to this share of the largest so far is about to lose its coefficient. */
const FADED = 1e-9;

/** κ, the ridge weight whose pull at θ equals the penalty's. */
export function scadWeight(theta: number, threshold: number, taper: number): number {
  const size = Math.abs(theta);
  const slope = size <= threshold ? threshold : Math.max(0, taper * threshold - size) / (taper - 1);
  return slope / Math.max(size, 1e-3 * threshold + 1e-12);
}

export class ScadRegression {
  readonly forgetting: VariableForgetting;
  threshold = 0;
  /** The samples absorbed, each at its faded weight. */
  weight = 0;
  private readonly regressor: OutputRegressor;
  /** [R, r], with θ = R⁻¹ r. */
  private readonly array: Mat;
  private readonly theta: Mat;
  private readonly largestPivots: Float64Array;
  private power = 0;
  private updates = 0;

  constructor(
    sizes: TrackerSizes,
    order: number,
    private readonly settings: ScadSettings,
    private readonly notice: (message: string) => void,
  ) {
    this.regressor = new OutputRegressor(sizes, order);
    const L = this.regressor.unknowns;
    this.array = zeros(L, L + 1);
    this.theta = zeros(L, 1);
    this.largestPivots = new Float64Array(L);
    this.forgetting = new VariableForgetting(settings, this.theta.data);
  }

  /** Starts from a faint belief that θ is zero. */
  seed(inputSize: number): void {
    for (let k = 0; k < this.array.rows; k++) this.array.data[k * (this.array.cols + 1)] = START_SHARE * inputSize;
  }

  update(C: Mat, u: ArrayLike<number>, y: ArrayLike<number>): void {
    const { array, theta, forgetting } = this;
    const { lambda } = forgetting;
    let squaredError = 0;
    let power = 0;
    for (let i = 0; i < y.length; i++) {
      const row = this.regressor.load(i, C, u, y);
      squaredError += (y[i] - dot(theta.data, row)) ** 2;
      for (let k = 0; k < array.rows; k++) power += row[k] * row[k];
      updateTriangular(array, row, i === 0 ? lambda : 1);
    }
    this.weight = lambda * this.weight + 1;
    this.power += (power - this.power) / this.weight;
    if (this.settings.scad !== 'off' && forgetting.isWarm) this.penalise(this.updates % array.rows, lambda);
    this.updates++;
    this.anchorFadedCoefficients();
    solveArray(array, theta);
    forgetting.observe(squaredError, theta.data, forgetting.varies ? this.weight * this.inverseSquares() : 0);
  }

  /** Steps the simulated states. An unstable A is scaled back to the unit circle for this alone. */
  advance(A: Mat, radius: number, u: ArrayLike<number>): void {
    if (radius > 1 + 1e-9) this.notice('A was unstable, so it was scaled back to the unit circle for fitting B and D.');
    if (!this.regressor.advance(A, u, 1 / Math.max(1, radius))) this.notice(RUNAWAY_NOTICE);
  }

  matrices(): { B: Mat; D: Mat } {
    return this.regressor.matrices(this.theta);
  }

  /** Rotates in the equation weight · θk = weight · target. */
  private pull(k: number, weight: number, target: number): void {
    const row = this.regressor.row.fill(0);
    row[k] = weight;
    row[this.array.rows] = weight * target;
    updateTriangular(this.array, row);
  }

  private penalise(k: number, lambda: number): void {
    const { scad, threshold, taper } = this.settings;
    this.threshold = scad === 'auto' ? Math.min(threshold, this.automaticThreshold(lambda)) : threshold;
    const kappa = scadWeight(this.theta.data[k], this.threshold, taper);
    if (kappa > 0) this.pull(k, Math.sqrt(this.array.rows * kappa), 0);
  }

  private automaticThreshold(lambda: number): number {
    const { rows: L, cols, data } = this.array;
    let squares = 0;
    let active = 0;
    for (let i = 0; i < L; i++) {
      for (let j = i; j < L; j++) squares += data[i * cols + j] ** 2;
      if (Math.abs(this.theta.data[i]) > NONZERO) active++;
    }
    return (
      (1 - lambda) *
      L *
      this.power *
      Math.sqrt(this.forgetting.noise / ((squares / this.weight + 1e-8) * Math.max(1, active)))
    );
  }

  /** A coefficient that the data no longer excite keeps its value. */
  private anchorFadedCoefficients(): void {
    const { rows, cols, data } = this.array;
    for (let k = 0; k < rows; k++) {
      const pivot = data[k * cols + k];
      const floor = FADED * (this.largestPivots[k] = Math.max(this.largestPivots[k], pivot));
      if (pivot < floor) this.pull(k, 10 * floor, this.theta.data[k]);
    }
  }

  /** ‖R⁻¹‖², a column at a time. */
  private inverseSquares(): number {
    const { rows, cols, data } = this.array;
    const column = this.regressor.row;
    let squares = 0;
    for (let j = 0; j < rows; j++) {
      for (let i = j; i >= 0; i--) {
        let rest = i === j ? 1 : 0;
        for (let k = i + 1; k <= j; k++) rest -= data[i * cols + k] * column[k];
        column[i] = rest / data[i * cols + i];
        squares += column[i] * column[i];
      }
    }
    return squares;
  }
}
