// Recursive propagator methods (De Cock, Mercère and De Moor, 2006). G = X Xb⁺ is kept by rank-two updates, where
//   RPM2:   X = L32, with L32 L32ᵀ ← λ L32 L32ᵀ + z zᵀ − w wᵀ;      EIVPM:   X ← λ X + z ξᵀ.
// The basis rows of G are the identity and the rest are the propagator, so no reordering has to be undone.
import { param, type ParamValues } from '../../engine/index.ts';
import { downdateCovariance, fadeAndAdd } from '../../numerics/in-place.ts';
import { copyMatrix, identity, pickRows, symmetrize, zeros, type Mat } from '../../numerics/matrix.ts';
import { apply, multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { lq, qr } from '../../numerics/qr.ts';
import { singularValues } from '../../numerics/svd.ts';
import { solveLower, solveUpper } from '../../numerics/triangular.ts';
import { dot, range } from '../../numerics/vector.ts';
import { refusing, type DataFrame, type Reporting, type Subspace } from '../kinds/index.ts';
import { requireOrder, shiftMatrices } from '../subspace/index.ts';
import { basisRows, orderTooHigh } from './basis-rows.ts';
import { InstrumentalUpdate, instrumentalSample, isSound, type InstrumentalSample } from './instrumental-update.ts';
import {
  fillInstrument,
  instrumentCount,
  plainFrame,
  RunningFactor,
  solveFromFactor,
  subspaceOf,
} from './running-factor.ts';
import {
  forgettingParam,
  horizonParam,
  idleParam,
  memoryOf,
  orderParam,
  projectParam,
  requireModestRows,
  requireStartSamples,
  settingsOf,
  startParam,
  type TrackerSizes,
} from './settings.ts';
import { Tracker, type TrackerEstimate } from './tracker.ts';

export const propagatorParams = {
  method: param.choice(['rpm2', 'eivpm'], 'RPM2 is a little more accurate at a short memory. EIVPM costs less.'),
  order: orderParam(4),
  horizon: horizonParam(8),
  forgetting: forgettingParam(0.999),
  instruments: param.choice(
    ['past', 'past-inputs'],
    'Past inputs and outputs, or past inputs alone, which suits coloured output noise.',
  ),
  projectInstruments: { ...projectParam, when: { method: ['eivpm'] } },
  estimateBd: param.boolean(false, 'Also solves for B and D at each report, so that the models can be simulated.', {
    label: 'Estimate B and D',
  }),
  startSamples: startParam('the fewest that fill the factor'),
  idle: idleParam,
};

type Settings = ParamValues<typeof propagatorParams>;
export type PropagatorTrackerOptions = TrackerSizes & Partial<Settings>;

const SAMPLES_PER_REVIEW = 256;

/** The samples before the first model. Reports what does not fit. */
export function planPropagator(
  sizes: TrackerSizes,
  { order, horizon, instruments, startSamples }: Settings,
  check: Reporting,
): number {
  const { inputs, outputs } = sizes;
  const columns = instrumentCount(sizes, horizon, instruments);
  requireOrder(order, { horizon, outputs, columns }, check);
  requireModestRows(2 * (inputs + outputs) * horizon, check);
  if (startSamples === 'auto') return 2 * horizon * (inputs + outputs + 1) - 1;
  requireStartSamples(startSamples, (inputs + 2) * horizon + columns - 1, check);
  return startSamples;
}

export class PropagatorTracker extends Tracker {
  private readonly settings: Settings;
  /** With the instruments. EIVPM needs it only to start. */
  private readonly full: RunningFactor;
  private readonly running: RunningFactor;
  private readonly sample: InstrumentalSample;
  /** Holds M = (Xb Xbᵀ)⁻¹ for both methods. */
  private readonly inverse: InstrumentalUpdate;
  private readonly gain: Float64Array;
  private readonly errors: readonly Float64Array[];
  private rows: readonly number[];
  private G = zeros(0, 0);
  /** G at the last review, which stands in if the recursion breaks down and cannot be rebuilt. */
  private reviewed = this.G;
  private correlation = this.G;
  private isStale = false;

  constructor(options: PropagatorTrackerOptions) {
    const settings = settingsOf(propagatorParams, options);
    const { order, horizon, instruments } = settings;
    const { inputs, outputs } = options;
    const patience = settings.idle === 'hold' ? 2 * horizon + memoryOf(settings.forgetting) : Infinity;
    super({ inputs, outputs, span: 2 * horizon, startSamples: planPropagator(options, settings, refusing), patience });
    this.settings = settings;
    this.full = new RunningFactor(this.layout, horizon, instruments);
    this.running =
      settings.method === 'rpm2'
        ? this.full
        : new RunningFactor(this.layout, horizon, settings.projectInstruments ? instruments : 'none', 'inputs');
    this.sample = instrumentalSample(order, outputs * horizon, instrumentCount(options, horizon, instruments));
    this.inverse = new InstrumentalUpdate(order);
    this.gain = new Float64Array(order);
    this.errors = [this.sample.z, this.sample.qz];
    this.rows = range(order);
  }

  /** The present subspace with its factor, from which the batch solvers can go on. */
  subspace(frame: DataFrame = plainFrame(this.layout)): Subspace {
    return subspaceOf(
      qr(this.isStale ? this.reviewed : this.G).Q,
      singularValues(this.spanning()),
      frame,
      this.running.factor(frame),
    );
  }

  protected gather(): void {
    if (!this.hasColumn) return;
    this.full.update(this.u, this.y, 1);
    if (this.running !== this.full) this.running.update(this.u, this.y, 1);
  }

  protected start(): void {
    this.full.requireExcitation(this.names, this.notice);
    this.correlation = multiplyTransposed(this.full.projection(), this.full.instrumentBlock());
    if (!this.rebuild()) throw orderTooHigh(this.settings.order);
  }

  protected absorb(): void {
    this.running.update(this.u, this.y, this.settings.forgetting);
    const isGood = this.settings.method === 'rpm2' ? this.updateRpm2() : this.updateEivpm();
    if (!isGood) {
      this.isStale = !this.rebuild();
      this.notice(
        this.isStale
          ? 'The data held too few states for this order, so there was no model.'
          : 'The recursion lost its accuracy, and was rebuilt from the factor.',
      );
    } else if (this.samples % SAMPLES_PER_REVIEW === 0) {
      this.reviewed = copyMatrix(this.G);
      if (basisRows(this.spanning(), this.rows) === this.rows) return;
      this.isStale = !this.rebuild();
      if (!this.isStale)
        this.notice(
          'The rows that fixed the states had become nearly dependent, as when a sensor fails. Others took over, which changes the basis of A and C.',
        );
    }
  }

  protected solve(): TrackerEstimate | undefined {
    if (this.isStale) return undefined;
    const estimate = { ...shiftMatrices(this.G, this.layout.outputs), B: null, D: null, memory: this.running.weight };
    if (!this.settings.estimateBd) return estimate;
    const { Q, R } = qr(this.G);
    const { B, D } = solveFromFactor(this.running.factor(), Q, 'iv');
    return { ...estimate, B: B && solveUpper(R, B), D };
  }

  private spanning(): Mat {
    return this.settings.method === 'rpm2' ? this.full.projection() : this.correlation;
  }

  /** G and M from their definitions. False if X has lost its rank. */
  private rebuild(): boolean {
    const X = this.spanning();
    const rows = basisRows(X, this.rows);
    if (!rows) return false;
    const Xb = pickRows(X, rows);
    const root = solveLower(lq(Xb), identity(rows.length));
    const G = multiply(multiplyTransposed(X, multiply(root, Xb)), root);
    const M = symmetrize(transposeMultiply(root, root));
    if (!isSound(G, M) || !M.data.every(Number.isFinite)) return false;
    [this.rows, this.G, this.reviewed, this.inverse.P] = [rows, G, copyMatrix(G), M];
    return true;
  }

  private pick(from: Float64Array, into: Float64Array): void {
    for (let k = 0; k < into.length; k++) into[k] = from[this.rows[k]];
  }

  /** M ← ((M / λ)⁻¹ + sign · v vᵀ)⁻¹. False if that is not positive. */
  private updateInverse(v: Float64Array, sign: 1 | -1, lambda: number): boolean {
    const h = apply(this.inverse.P, v, this.gain);
    const denominator = lambda + sign * dot(v, h);
    downdateCovariance(this.inverse.P, sign / denominator, h, lambda);
    return denominator > 0;
  }

  private updateRpm2(): boolean {
    const {
      G,
      gain,
      running: { z, w },
      sample: { g: z1, qg: w1 },
      errors: [zError, wError],
    } = this;
    this.pick(z, z1);
    this.pick(w, w1);
    if (this.isStale || !this.updateInverse(z1, 1, this.settings.forgetting) || !this.updateInverse(w1, -1, 1))
      return false;
    apply(G, z1, zError);
    apply(G, w1, wError);
    for (let i = 0; i < G.rows; i++) {
      zError[i] = z[i] - zError[i];
      wError[i] -= w[i];
    }
    fadeAndAdd(G, 1, zError, apply(this.inverse.P, z1, gain));
    fadeAndAdd(G, 1, wError, apply(this.inverse.P, w1, gain));
    return isSound(G, this.inverse.P);
  }

  private updateEivpm(): boolean {
    const { sample, correlation } = this;
    const { forgetting } = this.settings;
    if (this.settings.projectInstruments) sample.instrument.set(this.running.xi);
    else fillInstrument(sample.instrument, this.u, this.y);
    sample.z.set(this.running.z);
    apply(correlation, sample.instrument, sample.qz);
    this.pick(sample.z, sample.g);
    this.pick(sample.qz, sample.qg);
    fadeAndAdd(correlation, forgetting, sample.z, sample.instrument);
    return !this.isStale && this.inverse.apply(this.G, sample, forgetting);
  }
}
