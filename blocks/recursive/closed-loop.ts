// Sliding-window orthogonal decomposition (Wang, Gu and Wang, 2013). La = [L11; L21; L31] of the window's [R; U; Y]
// gains the newest column and loses the oldest. A second LQ, F, of the projected [Uf; Up; Yp; Yf] gives X = F32.
import { param, type ParamValues } from '../../engine/index.ts';
import { downdateTriangular } from '../../numerics/in-place.ts';
import { solve } from '../../numerics/lu.ts';
import {
  addScaled,
  entry,
  pickRows,
  rowOf,
  scale,
  submatrix,
  transpose,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { multiplyTransposed } from '../../numerics/product.ts';
import { lq, qr, updateTriangular } from '../../numerics/qr.ts';
import { lazyLeftSvd } from '../../numerics/svd.ts';
import { solveUpper } from '../../numerics/triangular.ts';
import { range } from '../../numerics/vector.ts';
import { refusing, requireRoom, type DataFrame, type Factor, type Reporting } from '../kinds/index.ts';
import { requireOrder, shiftMatrices } from '../subspace/index.ts';
import { basisRows, orderTooHigh } from './basis-rows.ts';
import { requireExcitingReferences, requireProjection, type LoopSizes } from './reference-projection.ts';
import { factorOf, plainFrame, rowGroupsOf, solveFromFactor } from './running-factor.ts';
import { FORGETTING_RANGE, horizonParam, orderParam, settingsOf } from './settings.ts';
import { Tracker, type TrackerEstimate } from './tracker.ts';

export const closedLoopParams = {
  order: orderParam(1),
  horizon: horizonParam(8),
  window: param.integer(2000, 'The Hankel columns that count. A change takes this long to pass through.', {
    min: 2,
    max: 1_000_000,
    unit: 'samples',
  }),
  basis: param.choice(
    ['propagator', 'svd'],
    'How the subspace is taken. The SVD has less bias for unstable plants and short windows.',
  ),
  forgetting: param.number(0.98, 'Smooths the propagator, on top of the window.', {
    ...FORGETTING_RANGE,
    when: { basis: ['propagator'] },
  }),
};

type Settings = ParamValues<typeof closedLoopParams>;
export type ClosedLoopTrackerOptions = LoopSizes & Partial<Settings>;

/** A reference row with less than this share of its own is explained by the others. */
const DEPENDENT = 1e-7;

/** The samples before the first model. Reports what does not fit. */
export function planClosedLoop(
  sizes: LoopSizes,
  { order, horizon, window }: Settings,
  check: Reporting & Partial<Pick<Monitor, 'warn'>>,
): number {
  const { inputs, outputs, references } = sizes;
  requireProjection(sizes, horizon, window, 'Lengthen the window', check);
  requireOrder(
    order,
    {
      horizon,
      outputs,
      columns: references < inputs ? undefined : horizon * Math.min(inputs + outputs, 2 * references - inputs),
    },
    check,
  );
  requireRoom(window, 2 * horizon * (inputs + outputs + references));
  return window + 2 * horizon - 1;
}

export class ClosedLoopTracker extends Tracker {
  private readonly settings: Settings;
  /** The window's columns, as a ring of rows. */
  private readonly columns: Mat;
  private entered = 0;
  /** Laᵀ. */
  private sliding: Mat;
  /** Of the columns since the ring last came round. It then replaces `sliding`, so rounding errors never pile up. */
  private fresh: Mat;
  private isSpoilt = false;
  private readonly scratch: Float64Array;
  /** Where the rows [Uf; Up; Yp; Yf] lie in La. */
  private readonly projectedRows: readonly number[];
  private rows: readonly number[];
  /** The faded sum of X Xbᵀ. */
  private sums = zeros(0, 0);

  constructor(options: ClosedLoopTrackerOptions) {
    const settings = settingsOf(closedLoopParams, options);
    const { inputs, outputs, references = 0 } = options;
    const span = 2 * settings.horizon;
    const startSamples = planClosedLoop({ inputs, outputs, references }, settings, refusing);
    super({ inputs, outputs, references, span, startSamples, patience: span + settings.window / 2 });
    this.settings = settings;
    const [r, u, width] = [this.r.length, this.u.length, this.r.length + this.u.length + this.y.length];
    this.columns = zeros(settings.window, width);
    [this.sliding, this.fresh] = [zeros(r, width), zeros(r, width)];
    this.scratch = new Float64Array(width);
    this.projectedRows = [...range(r + u / 2, r + u), ...range(r, r + u / 2), ...range(r + u, width)];
    this.rows = range(settings.order);
  }

  /** La, the first block column of the factor of the window's [R; U; Y]. */
  windowFactor(): Mat {
    return transpose(this.sliding);
  }

  /** The factor of the projected window, from which the batch solvers can go on. */
  factor(frame: DataFrame = plainFrame(this.layout)): Factor {
    const { horizon, window } = this.settings;
    return factorOf(
      scale(this.secondFactor(), 1 / Math.sqrt(window)),
      'projected',
      frame,
      horizon,
      rowGroupsOf(this.layout, horizon, 'past'),
      this.r.length,
    );
  }

  protected gather(): void {
    if (!this.hasColumn) return;
    // Until the start the window may lack excitation, and cannot be slid. `start` factors it afresh.
    this.enter();
    this.isSpoilt = true;
  }

  protected start(): void {
    this.refactor();
    const { rows: r } = this.sliding;
    requireExcitingReferences(transpose(submatrix(this.sliding, 0, 0, r, r)), this.names, this.notice);
    const X = this.projection(this.secondFactor());
    const rows = basisRows(X, this.rows);
    if (!rows) throw orderTooHigh(this.settings.order);
    [this.rows, this.sums] = [rows, multiplyTransposed(X, pickRows(X, rows))];
  }

  protected absorb(): void {
    this.slideWindow();
    if (this.isSpoilt)
      return this.notice(
        'The references did not excite the window, so there was no model. Use richer references, or a longer window.',
      );
    if (this.settings.basis === 'svd') return;
    const X = this.projection(this.secondFactor());
    this.sums = addScaled(multiplyTransposed(X, pickRows(X, this.rows)), this.settings.forgetting, this.sums);
  }

  protected solve(): TrackerEstimate | undefined {
    if (this.isSpoilt) return undefined;
    const { order, basis, window: memory } = this.settings;
    const factor = this.factor();
    const { S: singularValues, left } = lazyLeftSvd(this.projection(factor.L), order);
    if (basis === 'svd') return { ...solveFromFactor(factor, left(order), 'direct'), singularValues, memory };
    const G = transpose(solve(pickRows(this.sums, this.rows), transpose(this.sums)));
    const { Q, R } = qr(G);
    const { B, D } = solveFromFactor(factor, Q, 'direct');
    return { ...shiftMatrices(G, this.layout.outputs), B: B && solveUpper(R, B), D, singularValues, memory };
  }

  private rotateIn(array: Mat, column: Float64Array): void {
    this.scratch.set(column);
    updateTriangular(array, this.scratch);
  }

  /** Puts the newest column in the place of the oldest. */
  private enter(): void {
    const column = rowOf(this.columns, this.entered++ % this.columns.rows);
    column.set(this.r);
    column.set(this.u, this.r.length);
    column.set(this.y, this.r.length + this.u.length);
    this.rotateIn(this.fresh, column);
    if (this.entered % this.columns.rows > 0) return;
    [this.sliding, this.fresh] = [this.fresh, this.sliding];
    this.fresh.data.fill(0);
    this.isSpoilt = !this.isExcited();
  }

  private slideWindow(): void {
    const place = this.entered % this.columns.rows;
    const leaving = rowOf(this.columns, place).slice();
    this.enter();
    if (this.isSpoilt || place === this.columns.rows - 1) return;
    this.rotateIn(this.sliding, rowOf(this.columns, place));
    if (downdateTriangular(this.sliding, leaving)) return;
    this.refactor();
    if (!this.isSpoilt)
      this.notice('A column could not be taken out of the window accurately, so the window was factored afresh.');
  }

  private refactor(): void {
    this.sliding.data.fill(0);
    for (let k = 0; k < this.columns.rows; k++) this.rotateIn(this.sliding, rowOf(this.columns, k));
    this.isSpoilt = !this.isExcited();
  }

  private isExcited(): boolean {
    const R = this.sliding;
    return range(R.rows).every(
      (k) => entry(R, k, k) > DEPENDENT * Math.hypot(...range(k + 1).map((i) => entry(R, i, k))),
    );
  }

  private secondFactor(): Mat {
    const { rows: r, cols, data } = this.sliding;
    const H = zeros(this.projectedRows.length, r);
    for (const [i, row] of this.projectedRows.entries())
      for (let k = 0; k < r; k++) H.data[i * r + k] = data[k * cols + row];
    return lq(H);
  }

  private projection(F: Mat): Mat {
    const [u, y] = [this.u.length / 2, this.y.length / 2];
    return submatrix(F, 2 * u + y, u, y, u + y);
  }
}
