// Square-root EIV-PAST with variable forgetting and SCAD-regularised B and D (IEEE Access 8, 43520–43536, 2020).
// The observation z is the latest outputs less the inputs' part: by rotations, or by the previous model.
import { param, type ParamValues } from '../../engine/index.ts';

import { copyMatrix, type Mat } from '../../numerics/matrix.ts';
import { apply } from '../../numerics/product.ts';
import { qr } from '../../numerics/qr.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { singularValues } from '../../numerics/svd.ts';
import { refusing, type DataFrame, type Reporting, type Subspace } from '../kinds/index.ts';
import { requireOrder } from '../subspace/index.ts';
import { BiIteration } from './bi-iteration.ts';
import { PastSubspace } from './past-subspace.ts';
import { fillInstrument, instrumentCount, plainFrame, RunningFactor, subspaceOf } from './running-factor.ts';
import { scadParams, ScadRegression, START_SHARE } from './scad-regression.ts';
import {
  horizonParam,
  orderParam,
  projectParam,
  requireModestRows,
  settingsOf,
  type TrackerSizes,
} from './settings.ts';
import { StabilityTest } from './stability.ts';
import { Tracker, type TrackerEstimate } from './tracker.ts';
import { forgettingParams, patienceOf, requireForgetting } from './variable-forgetting.ts';

export const pastParams = {
  order: orderParam(2),
  horizon: horizonParam(5),
  instruments: param.choice(
    ['past-inputs', 'past'],
    'Past inputs are unbiased by coloured output noise. Adding past outputs suits white noise and process noise.',
  ),
  projectInstruments: { ...projectParam, when: { observation: ['projection'] } },
  ...forgettingParams,
  estimateBd: param.boolean(true, 'Also tracks B and D.', { label: 'Estimate B and D' }),
  ...scadParams,
  observation: param.choice(
    ['projection', 'model'],
    'Removes the inputs from the outputs by rotations, or by the previous model, which can stall from a cold start.',
    { advanced: true },
  ),
  form: param.choice(['square-root', 'plain'], 'The same estimate. The square-root form loses fewer digits.', {
    advanced: true,
  }),
  settle: param.integer(50, 'B and D wait this long for A and C to settle.', {
    min: 0,
    unit: 'samples',
    advanced: true,
    when: { observation: ['projection'] },
  }),
};

type Settings = ParamValues<typeof pastParams>;
export type PastTrackerOptions = TrackerSizes & Partial<Settings>;

/** The samples before the first model. Reports what does not fit. */
export function planPast(sizes: TrackerSizes, settings: Settings, check: Reporting): number {
  const { order, horizon, instruments, observation, estimateBd } = settings;
  requireOrder(
    order,
    { horizon, outputs: sizes.outputs, columns: instrumentCount(sizes, horizon, instruments) },
    check,
  );
  requireModestRows(
    Math.max(2 * (sizes.inputs + sizes.outputs) * horizon, sizes.inputs * (sizes.outputs + order)),
    check,
  );
  requireForgetting(settings, check);
  if (observation === 'model' && !estimateBd)
    check.error('The model observation needs B and D. Turn them on, or use the projection.', { param: 'observation' });
  return 2 * horizon;
}

export class PastTracker extends Tracker {
  private readonly settings: Settings;
  private readonly inputFactor: RunningFactor;
  private readonly tracked: PastSubspace;
  private readonly shift: BiIteration;
  private readonly stability: StabilityTest;
  private readonly regression: ScadRegression | undefined;
  private readonly latest: readonly [u: Float64Array, y: Float64Array];
  private updates = 0;

  constructor(options: PastTrackerOptions) {
    const settings = settingsOf(pastParams, options);
    const { order, horizon, instruments } = settings;
    const { inputs, outputs } = options;
    const span = planPast(options, settings, refusing);
    super({ inputs, outputs, span, startSamples: span, patience: patienceOf(settings, span) });
    this.settings = settings;
    this.inputFactor = new RunningFactor(
      this.layout,
      horizon,
      settings.projectInstruments ? instruments : 'none',
      'inputs',
    );
    this.tracked = new PastSubspace(order, outputs * horizon, instrumentCount(options, horizon, instruments), settings);
    this.stability = new StabilityTest(order);
    this.shift = new BiIteration(this.tracked.W, outputs);
    this.regression = settings.estimateBd
      ? new ScadRegression(this.layout, order, settings, this.noticeOnceWarm)
      : undefined;
    this.latest = [this.u.subarray(-inputs), this.y.subarray(-outputs)];
  }

  /** W, which spans the observability matrix in the basis of the model's states. */
  basis(): Mat {
    return copyMatrix(this.tracked.W);
  }

  subspace(frame: DataFrame = plainFrame(this.layout)): Subspace {
    return subspaceOf(qr(this.tracked.W).Q, this.singularValues(), frame);
  }

  protected gather(): void {}

  protected start(): void {
    // The start terms follow the size of the first samples, so that the units do not matter.
    const [inputSize, outputSize] = [rootMeanSquare(this.u), rootMeanSquare(this.y)];
    if (!(inputSize * outputSize > 1e-100))
      throw new Error('The signals are zero or too small to track. Check the channels’ roles, or scale them.');
    this.inputFactor.seed(START_SHARE * inputSize);
    this.tracked.seed(START_SHARE * inputSize * outputSize);
    this.regression?.seed(inputSize);
    this.absorb();
  }

  protected absorb(): void {
    const { tracked, regression, shift } = this;
    const { observation, settle } = this.settings;
    fillInstrument(tracked.sample.instrument, this.u, this.y);
    if (observation === 'model' && regression) this.removeModelledInputs(regression, tracked.sample.z);
    else {
      this.inputFactor.update(this.u, this.y, tracked.forgetting.lambda);
      tracked.sample.z.set(this.inputFactor.z);
      if (this.settings.projectInstruments) tracked.sample.instrument.set(this.inputFactor.xi);
    }
    if (!tracked.update())
      this.noticeOnceWarm(
        'The recursion lost its accuracy, and was rebuilt from the correlations. The order may be too high.',
      );
    if (!shift.update())
      this.noticeOnceWarm(
        'The subspace did not settle A, so the last A was kept. Lower the order, or lengthen the horizon.',
      );
    this.updates++;
    if (!regression || (observation === 'projection' && this.updates <= settle)) return;
    regression.update(shift.C, ...this.latest);
    this.coast();
  }

  protected override coast(): void {
    this.regression?.advance(this.shift.A, this.stability.growthOf(this.shift.A), this.latest[0]);
  }

  protected solve(): TrackerEstimate {
    const { tracked, regression, shift } = this;
    const { lambda } = tracked.forgetting;
    return {
      A: copyMatrix(shift.A),
      C: copyMatrix(shift.C),
      ...(regression?.matrices() ?? { B: null, D: null }),
      singularValues: this.singularValues(),
      memory: lambda < 1 ? 1 / (1 - lambda) : tracked.weight,
      forgetting: lambda,
      bdForgetting: regression?.forgetting.lambda,
      threshold: this.settings.scad === 'off' ? undefined : regression?.threshold,
    };
  }

  /** A cold start is wild by nature, and its repairs are forgotten. */
  private readonly noticeOnceWarm = (message: string): void => {
    if (this.tracked.forgetting.isWarm) this.notice(message);
  };

  private singularValues(): Float64Array {
    return singularValues(this.tracked.Cg).map((value) => value / this.tracked.weight);
  }

  /** z = y − H u over the last horizon: H u is the previous model's response from rest. */
  private removeModelledInputs(regression: ScadRegression, z: Float64Array): void {
    const { inputs: m, outputs: l } = this.layout;
    const { horizon } = this.settings;
    const [{ A, C }, { B, D }] = [this.shift, regression.matrices()];
    let [x, next] = [new Float64Array(A.rows), new Float64Array(A.rows)];
    for (let k = horizon; k < 2 * horizon; k++) {
      for (let i = 0; i < l; i++) {
        let rest = this.y[k * l + i];
        for (let j = 0; j < x.length; j++) rest -= C.data[i * x.length + j] * x[j];
        for (let j = 0; j < m; j++) rest -= D.data[i * m + j] * this.u[k * m + j];
        z[(k - horizon) * l + i] = rest;
      }
      apply(A, x, next);
      for (let i = 0; i < x.length; i++) for (let j = 0; j < m; j++) next[i] += B.data[i * m + j] * this.u[k * m + j];
      [x, next] = [next, x];
    }
    // A wild model would feed its own growth through z.
    if (rootMeanSquare(z) <= 1e6 * rootMeanSquare(this.y)) return;
    z.set(this.y.subarray(horizon * l));
    this.noticeOnceWarm('The model observation ran away, so the raw outputs took its place. Use the projection.');
  }
}
