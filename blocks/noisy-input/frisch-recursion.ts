// The recursive Frisch scheme of Linden, Larkowski and Burnham, "Computational aspects for recursive Frisch scheme
// system identification", ICINCO 2009. Recursive least squares runs beside a compensation of its bias,
// θ = θ_LS + P diag(sy, su) θ, whose variances follow from the Frisch equations linearised about the last estimate.
import { BlockError } from '../../engine/index.ts';
import { downdateCovariance } from '../../numerics/in-place.ts';
import { inverse, lu, solveLu } from '../../numerics/lu.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import { apply } from '../../numerics/product.ts';
import { axpy, dot } from '../../numerics/vector.ts';
import { refusing } from '../kinds/index.ts';
import { pushLag, requirePositive, requireWhole } from './difference-equation.ts';
import { regressorCovariance } from './frisch-moments.ts';
import { frischSizes, type FrischOrders, type FrischSizes } from './frisch-sizes.ts';

export interface RecursiveFrischOptions extends FrischOrders {
  /** `frfs` takes quadratic time a sample rather than cubic, and is rougher at first. */
  readonly method?: 'rfs' | 'frfs';
  readonly forgetting?: number;
  /** Equations that start the recursion by least squares. Default 50, and at least five for each coefficient. */
  readonly warmUp?: number | 'auto';
  /** Default: half the running mean square of the signal. */
  readonly maxInputVariance?: number | 'auto';
  readonly maxOutputVariance?: number | 'auto';
  /** A variance outside its bounds goes to the nearer one (`clip`) or, as published, keeps its old value (`hold`). */
  readonly projection?: 'clip' | 'hold';
}

const CUT_BACK = 0.9;

export const leastWarmUp = ({ na, nb }: FrischSizes): number => 5 * (na + nb);
export const warmUpOf = ({ warmUp = 'auto' }: RecursiveFrischOptions, sizes: FrischSizes): number =>
  warmUp === 'auto' ? Math.max(50, leastWarmUp(sizes)) : warmUp;

/** M += gain · (x yᵀ − M), with x read from `first` on. */
function average({ rows, cols, data }: Mat, gain: number, x: Float64Array, first: number, y: Float64Array): void {
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < cols; j++) data[i * cols + j] += gain * (x[first + i] * y[j] - data[i * cols + j]);
}

/** Row `i` of M without its first entry, times x. */
function tailProduct({ cols, data }: Mat, i: number, x: Float64Array): number {
  let total = 0;
  for (let j = 1; j < cols; j++) total += data[i * cols + j] * x[j - 1];
  return total;
}

/** Estimates A(q) y₀ = B(q) u₀ and the variances of the white noises on u and y, one sample at a time. */
export class RecursiveFrisch {
  /** [a; b]. */
  readonly theta: Float64Array;
  /** The biased estimate that the compensation starts from. */
  readonly leastSquares: Float64Array;
  inputVariance = 0;
  outputVariance = 0;
  /** The updates since the warm-up, and those in which a variance left its bounds. */
  updates = 0;
  projections = 0;

  private readonly sizes: FrischSizes;
  private readonly warmUp: number;
  private readonly S: Mat;
  private readonly Z: Mat;
  /** The inverse of the regressors' mean square, not of their sum. */
  private P: Mat;
  private readonly extended: Float64Array;
  private readonly phi: Float64Array;
  private readonly pastInputs: Float64Array;
  /** dθ / d su. */
  private readonly sensitivity: Float64Array;
  private readonly work: Record<'kappa' | 'iota' | 'slope' | 'base' | 'spare' | 'next', Float64Array>;
  private gain = 1;
  private rows = 0;
  private filled = 0;
  private projected = false;

  constructor(private readonly options: RecursiveFrischOptions = {}) {
    const { na, nb, nz } = (this.sizes = frischSizes(options, refusing));
    const n = na + nb;
    this.warmUp = warmUpOf(options, this.sizes);
    requireWhole('warmUp', this.warmUp, leastWarmUp(this.sizes), 1e9, refusing);
    requirePositive('forgetting', options.forgetting ?? 1, 1, refusing);
    for (const name of ['maxInputVariance', 'maxOutputVariance'] as const) {
      const bound = options[name];
      if (typeof bound === 'number') requirePositive(name, bound, Infinity, refusing);
    }
    const vector = (): Float64Array => new Float64Array(n);
    [this.theta, this.leastSquares, this.sensitivity] = [vector(), vector(), vector()];
    [this.S, this.Z, this.P] = [zeros(n + 1, n + 1), zeros(nz, n + 1), zeros(n, n)];
    this.extended = new Float64Array(n + 1);
    this.phi = this.extended.subarray(1);
    this.pastInputs = new Float64Array(nb + nz);
    this.work = { kappa: vector(), iota: vector(), slope: vector(), base: vector(), spare: vector(), next: vector() };
  }

  /** Forgets the recent samples and keeps the estimate: call it at a gap in the record. */
  restart(): void {
    this.filled = 0;
  }

  /** Takes the next sample. Tells whether the warm-up is over, so that there is an estimate. */
  update(u: number, y: number): boolean {
    if (!Number.isFinite(u + y))
      throw new RangeError(`The sample is u = ${u}, y = ${y}. Both must be finite; at a gap, call restart().`);
    const { na, nb, nz } = this.sizes;
    pushLag(this.extended, 0, na + 1, -y);
    for (let i = 0; i < nb; i++) this.phi[na + i] = this.pastInputs[i];
    if (this.filled++ >= nb + nz) this.takeEquation(y);
    pushLag(this.pastInputs, 0, nb + nz, u);
    return this.rows >= this.warmUp;
  }

  private takeEquation(y: number): void {
    const warming = ++this.rows <= this.warmUp;
    this.gain = warming ? 1 / this.rows : this.gain / ((this.options.forgetting ?? 1) + this.gain);
    average(this.S, this.gain, this.extended, 0, this.extended);
    average(this.Z, this.gain, this.pastInputs, this.sizes.nb, this.extended);
    if (this.rows === this.warmUp) this.start();
    if (warming) return;
    this.projected = false;
    this.updateLeastSquares(y);
    this.updateInputVariance();
    this.updateOutputVariance();
    if (this.options.projection !== 'hold') this.keepContracting();
    this.theta.set(this.compensated());
    this.updates++;
    if (this.projected) this.projections++;
    if (!Number.isFinite(dot(this.theta, this.theta)))
      throw new BlockError(
        `The recursion broke down at equation ${this.rows}. Lower the bounds on the variances or the order, bring the forgetting nearer to 1, or leave out stretches without excitation.`,
      );
  }

  private start(): void {
    this.P = inverse(regressorCovariance(this.S));
    apply(
      this.P,
      this.theta.map((_, i) => -this.S.data[i + 1]),
      this.leastSquares,
    );
    this.theta.set(this.leastSquares);
  }

  /** Eq. 15. */
  private updateLeastSquares(y: number): void {
    const { P, phi, gain, leastSquares } = this;
    const image = apply(P, phi, this.work.spare);
    const weight = 1 / (dot(phi, image) + (1 - gain) / gain);
    axpy(weight * (y - dot(phi, leastSquares)), image, leastSquares);
    downdateCovariance(P, weight, image, 1 - gain);
  }

  private varianceAt(i: number): number {
    return i < this.sizes.na ? this.outputVariance : this.inputVariance;
  }

  /** Eq. 18 and 33: κ and ῑ, which make θ a straight line in su. */
  private linearise(): void {
    const { theta, S, sizes, work } = this;
    let [sizeOfA, sizeOfB] = [1, 0];
    for (let i = 0; i < theta.length; i++) {
      if (i < sizes.na) sizeOfA += theta[i] ** 2;
      else sizeOfB += theta[i] ** 2;
    }
    const rho = sizeOfB / sizeOfA;
    for (let i = 0; i < theta.length; i++) {
      work.kappa[i] = i < sizes.na ? -rho * theta[i] : theta[i];
      work.iota[i] = -S.data[i + 1] + (i < sizes.na ? (this.outputVariance + rho * this.inputVariance) * theta[i] : 0);
    }
  }

  /** Eq. 19–23: θ ≈ base + su · slope, through the compensated covariance. False if that is singular. */
  private exactLine(): boolean {
    const { theta, S, work } = this;
    const n = theta.length;
    const [M, targets] = [zeros(n, n), zeros(n, 2)];
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) M.data[i * n + j] = S.data[(i + 1) * (n + 1) + j + 1];
      M.data[i * (n + 1)] -= this.varianceAt(i);
      targets.data[2 * i] = work.kappa[i];
      targets.data[2 * i + 1] = work.iota[i] - tailProduct(S, i + 1, theta);
    }
    const factors = lu(M);
    if (factors.singular) return false;
    const { data } = solveLu(factors, targets);
    for (let i = 0; i < n; i++) {
      this.sensitivity[i] = work.slope[i] = data[2 * i];
      work.base[i] = theta[i] + data[2 * i + 1];
    }
    return true;
  }

  /** Eq. 25 and 32: the same line from products with P alone. */
  private fastLine(): boolean {
    const { P, sensitivity, work } = this;
    for (let i = 0; i < sensitivity.length; i++) work.spare[i] = work.kappa[i] + this.varianceAt(i) * sensitivity[i];
    apply(P, work.spare, sensitivity);
    apply(P, work.kappa, work.slope);
    apply(P, work.iota, work.base);
    return true;
  }

  /** Eq. 21 and 36: the su at which the line meets the Yule–Walker equations. */
  private updateInputVariance(): void {
    const { Z, S, work } = this;
    this.linearise();
    if (!(this.options.method === 'frfs' ? this.fastLine() : this.exactLine())) return;
    let [misfit, change] = [0, 0];
    for (let i = 0; i < Z.rows; i++) {
      const J = tailProduct(Z, i, this.sensitivity);
      misfit -= J * (Z.data[i * Z.cols] + tailProduct(Z, i, work.base));
      change += J * tailProduct(Z, i, work.slope);
    }
    this.inputVariance = this.bounded(
      misfit / change,
      this.inputVariance,
      this.options.maxInputVariance,
      S.data[S.data.length - 1],
    );
  }

  /** Eq. 16: a Rayleigh quotient, in place of the smallest eigenvalue. */
  private updateOutputVariance(): void {
    const { S } = this;
    const trial = this.compensated();
    let [energy, size] = [0, 0];
    for (let i = 0; i <= this.sizes.na; i++) {
      const a = i === 0 ? 1 : trial[i - 1];
      energy += a * (S.data[i * S.cols] + tailProduct(S, i, trial));
      size += a * a;
    }
    this.outputVariance = this.bounded(energy / size, this.outputVariance, this.options.maxOutputVariance, S.data[0]);
  }

  /**
   * Eq. 14 converges only while the noise is smaller than the data in every direction. Its step soon points along any
   * direction in which that fails, and the variances are then cut back.
   */
  private keepContracting(): void {
    const step = this.compensated();
    axpy(-1, this.theta, step);
    let [noise, data] = [0, 0];
    for (let i = 0; i < step.length; i++) {
      noise += this.varianceAt(i) * step[i] ** 2;
      data += step[i] * tailProduct(this.S, i + 1, step);
    }
    if (noise <= data) return;
    this.inputVariance *= (CUT_BACK * data) / noise;
    this.outputVariance *= (CUT_BACK * data) / noise;
    this.projected = true;
  }

  /** Eq. 14. */
  private compensated(): Float64Array {
    const { spare, next } = this.work;
    for (let i = 0; i < spare.length; i++) spare[i] = this.varianceAt(i) * this.theta[i];
    axpy(1, this.leastSquares, apply(this.P, spare, next));
    return next;
  }

  private bounded(candidate: number, old: number, bound: number | 'auto' | undefined, meanSquare: number): number {
    const most = typeof bound === 'number' ? bound : meanSquare / 2;
    if (candidate >= 0 && candidate <= most) return candidate;
    // Rounding takes the variances of clean data just below 0, which is no sign of trouble.
    if (!(Math.abs(candidate) < 1e-10 * meanSquare)) this.projected = true;
    return this.options.projection === 'hold' || !Number.isFinite(candidate)
      ? old
      : Math.min(most, Math.max(0, candidate));
  }
}
