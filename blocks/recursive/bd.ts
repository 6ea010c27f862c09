// B and D alone, for an A and a C that are known or tracked elsewhere.
import { BlockError, type ParamValues } from '../../engine/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { shapeOf, type Mat } from '../../numerics/matrix.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { refusing } from '../kinds/index.ts';
import { scadParams, ScadRegression } from './scad-regression.ts';
import { requireModestRows, settingsOf, type TrackerSizes } from './settings.ts';
import { Tracker, type TrackerEstimate } from './tracker.ts';
import { forgettingParams, patienceOf, requireForgetting } from './variable-forgetting.ts';

export const bdParams = { ...forgettingParams, ...scadParams };

export type BdTrackerOptions = Pick<TrackerSizes, 'inputs'> & Partial<ParamValues<typeof bdParams>>;
type Dynamics = Pick<TrackerEstimate, 'A' | 'C'>;

/** The first samples only measure the size of the inputs. */
export const BD_START_SAMPLES = 8;

export class BdTracker extends Tracker {
  private readonly regression: ScadRegression;
  private readonly isPenalised: boolean;
  private readonly latest: readonly [u: Float64Array, y: Float64Array];
  private radius = 0;

  constructor(
    private dynamics: Dynamics,
    options: BdTrackerOptions,
  ) {
    const settings = settingsOf(bdParams, options);
    const [inputs, outputs, order, span] = [options.inputs, dynamics.C.rows, dynamics.A.rows, BD_START_SAMPLES];
    requireForgetting(settings, refusing);
    requireModestRows(inputs * (outputs + order), refusing);
    super({ inputs, outputs, span, startSamples: span, patience: patienceOf(settings, span) });
    this.regression = new ScadRegression(this.layout, order, settings, this.notice);
    this.isPenalised = settings.scad !== 'off';
    this.latest = [this.u.subarray(-inputs), this.y.subarray(-outputs)];
    this.follow(dynamics);
  }

  /** Takes a newer A and C, which must be in the same basis. */
  follow({ A, C }: Dynamics): void {
    const n = this.dynamics.A.rows;
    const fits = (M: Mat, rows: number): boolean => M.rows === rows && M.cols === n;
    if (!fits(A, n) || !fits(C, this.layout.outputs))
      throw new BlockError(
        `A is ${shapeOf(A)} and C is ${shapeOf(C)}. They must be ${n} × ${n} and ${this.layout.outputs} × ${n}.`,
      );
    this.radius = spectralRadius(A);
    this.dynamics = { A, C };
  }

  protected gather(): void {
    this.coast();
  }

  protected start(): void {
    this.regression.seed(rootMeanSquare(this.u));
  }

  protected absorb(): void {
    this.regression.update(this.dynamics.C, ...this.latest);
    this.coast();
  }

  protected override coast(): void {
    this.regression.advance(this.dynamics.A, this.radius, this.latest[0]);
  }

  protected solve(): TrackerEstimate {
    const { forgetting, threshold, weight } = this.regression;
    return {
      ...this.dynamics,
      ...this.regression.matrices(),
      memory: weight,
      bdForgetting: forgetting.lambda,
      threshold: this.isPenalised ? threshold : undefined,
    };
  }
}
