// EIV-PAST: projection approximation subspace tracking with instruments. With g = Wᵀ z, W solves W Cg Cgᵀ = Cz Cgᵀ.
// The square-root form keeps [R, T] with RᵀR = Cg Cgᵀ and Wᵀ = R⁻¹ T. Each sample adds a row a and removes a row b:
//   b = λ [Cg ξ; Cz ξ] / ‖ξ‖,   a = b + ‖ξ‖ [g; z].
import {
  backSubstitute,
  downdateTriangular,
  fadeAndAdd,
  forwardSubstitute,
  isBounded,
  multiplyInto,
  solveArray,
} from '../../numerics/in-place.ts';
import {
  copyMatrix,
  hstack,
  identity,
  matrixOf,
  scale,
  sliceColumns,
  sliceRows,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { apply, multiplyTransposed } from '../../numerics/product.ts';
import { triangularize, updateTriangular } from '../../numerics/qr.ts';
import { norm } from '../../numerics/vector.ts';
import { InstrumentalUpdate, instrumentalSample, type InstrumentalSample } from './instrumental-update.ts';
import { VariableForgetting, type ForgettingSettings } from './variable-forgetting.ts';

/** W settles with orthonormal columns. Far from that, the update has broken down. */
const LARGEST_BASIS = 1e8;

export class PastSubspace {
  readonly W: Mat;
  readonly Cg: Mat;
  /** The caller fills `z` and `instrument` before each update. */
  readonly sample: InstrumentalSample;
  readonly forgetting: VariableForgetting;
  /** The samples absorbed, each at its faded weight. */
  weight = 0;
  private readonly Cz: Mat;
  private readonly Cx: Mat;
  private readonly plain: InstrumentalUpdate | undefined;
  private array = zeros(0, 0);
  private startTerm = 0;
  private readonly before: Mat;
  private readonly transposed: Mat;
  private readonly J: Mat;
  private readonly JCx: Mat;
  private readonly rows: readonly [a: Float64Array, b: Float64Array];

  constructor(
    order: number,
    rows: number,
    instruments: number,
    settings: ForgettingSettings & { readonly form: 'square-root' | 'plain' },
  ) {
    this.W = matrixOf(rows, order, (i, j) => (i === j ? 1 : 0));
    [this.before, this.transposed] = [copyMatrix(this.W), zeros(order, rows)];
    [this.Cg, this.J, this.JCx] = [0, 1, 2].map(() => zeros(order, instruments));
    [this.Cz, this.Cx] = [zeros(rows, instruments), zeros(instruments, instruments)];
    this.sample = instrumentalSample(order, rows, instruments);
    this.rows = [new Float64Array(order + rows), new Float64Array(order + rows)];
    this.plain = settings.form === 'plain' ? new InstrumentalUpdate(order) : undefined;
    this.forgetting = new VariableForgetting(settings, this.W.data);
  }

  /** Starts from a belief of the given weight in W = [I; 0]. */
  seed(startTerm: number): void {
    this.startTerm = startTerm;
    this.rebuild();
  }

  /** False if the recursion broke down and was rebuilt. */
  update(): boolean {
    const { W, sample, forgetting } = this;
    const { g, z, instrument } = sample;
    const { lambda } = forgetting;
    const squaredError = this.project();
    apply(this.Cg, instrument, sample.qg);
    apply(this.Cz, instrument, sample.qz);
    this.before.data.set(W.data);
    const isGood =
      (this.plain ? this.plain.apply(W, sample, lambda) : this.updateSquareRoot(lambda)) &&
      norm(W.data) < LARGEST_BASIS;
    fadeAndAdd(this.Cz, lambda, z, instrument);
    fadeAndAdd(this.Cg, lambda, g, instrument);
    if (forgetting.varies) fadeAndAdd(this.Cx, lambda, instrument, instrument);
    this.weight = lambda * this.weight + 1;
    if (!isGood) {
      W.data.set(this.before.data);
      this.rebuild();
    }
    forgetting.observe(squaredError, W.data, forgetting.varies ? this.varianceTrace() : 0);
    return isGood;
  }

  /** Sets g = Wᵀ z, and gives ‖z − W g‖². */
  private project(): number {
    const { rows, cols: n, data: W } = this.W;
    const { g, z } = this.sample;
    g.fill(0);
    for (let i = 0; i < rows; i++) for (let j = 0; j < n; j++) g[j] += W[i * n + j] * z[i];
    let squares = 0;
    for (let i = 0; i < rows; i++) {
      let error = z[i];
      for (let j = 0; j < n; j++) error -= W[i * n + j] * g[j];
      squares += error * error;
    }
    return squares;
  }

  private updateSquareRoot(lambda: number): boolean {
    const { g, z, qg, qz, instrument } = this.sample;
    const [a, b] = this.rows;
    const [n, size] = [g.length, norm(instrument)];
    const share = size === 0 ? 0 : lambda / size;
    for (let k = 0; k < a.length; k++) {
      b[k] = share * (k < n ? qg[k] : qz[k - n]);
      a[k] = b[k] + size * (k < n ? g[k] : z[k - n]);
    }
    updateTriangular(this.array, a, lambda * lambda);
    return downdateTriangular(this.array, b) && this.readBasis();
  }

  private readBasis(): boolean {
    const { W, transposed } = this;
    solveArray(this.array, transposed);
    if (!isBounded(transposed.data)) return false;
    for (let i = 0; i < W.rows; i++)
      for (let j = 0; j < W.cols; j++) W.data[i * W.cols + j] = transposed.data[j * W.rows + i];
    return true;
  }

  /** From the correlations, with the start term holding W where they say nothing. */
  private rebuild(): void {
    const n = this.W.cols;
    const belief = scale(hstack(identity(n), transpose(this.W)), this.startTerm);
    this.array = sliceRows(triangularize(vstack(transpose(vstack(this.Cg, this.Cz)), belief)), 0, n);
    this.readBasis();
    if (!this.plain) return;
    const root = identity(n);
    backSubstitute(sliceColumns(this.array, 0, n), root);
    this.plain.P = multiplyTransposed(root, root);
  }

  /** weight · trace(J Cx Jᵀ), with J = P Cg: what turns the noise's variance into that of W. */
  private varianceTrace(): number {
    const { J, JCx } = this;
    if (this.plain) multiplyInto(J, this.plain.P, this.Cg);
    else {
      J.data.set(this.Cg.data);
      forwardSubstitute(this.array, J);
      backSubstitute(this.array, J);
    }
    multiplyInto(JCx, J, this.Cx);
    let trace = 0;
    for (let k = 0; k < J.data.length; k++) trace += J.data[k] * JCx.data[k];
    return this.weight * trace;
  }
}
