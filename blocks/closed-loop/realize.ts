// The second step of DSR_e (Di Ruscio, 2009): a model of data that are free of noise, x⁺ = A x + Bv v, y = C x + Dv v.
// With L = horizon − 1, `dsr` projects the inputs out of L + 1 block rows of outputs, and `arx` realises the impulse
// response of an ARX model with L lags. Inputs that are marked as innovations become K.
import { BlockError } from '../../engine/index.ts';
import {
  add,
  hstack,
  identity,
  scaleColumns,
  scaleRows,
  setBlock,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { lazySvd } from '../../numerics/svd.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import {
  frameOf,
  refusing,
  requirePlantRecord,
  timeSeriesKind,
  type DataFrame,
  type Factor,
  type Reporting,
  type Signal,
  type StateSpace,
  type Subspace,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { requireOrder, solveToeplitzEquation } from '../subspace/index.ts';
import { chooseOrder, modelAndSubspace, reciprocalsOf, type OrderChoice } from './innovation-model.ts';
import { warnOfStrayOffsets, factorOfStretches, regress } from '../core/index.ts';
import { innovationName } from './split.ts';

export interface RealizationOptions {
  readonly method?: 'dsr' | 'arx';
  readonly order?: number | 'auto';
  readonly horizon: number;
  readonly feedthrough?: boolean;
  /** Off leaves the unknowns of K out, which gives an output-error model. */
  readonly kalmanGain?: boolean;
  /** Block columns of the `arx` method's Hankel matrix. Default 10, or the horizon if that is more. */
  readonly columns?: number | 'auto';
}

export interface Realization {
  readonly system: LinearSystem;
  readonly choice: OrderChoice;
}

const MOST_ROWS = 4500;
/** Of the least-squares problem for B, D and K, at 8 bytes each and held several times over. */
const MOST_ENTRIES = 3e7;
const USUAL_COLUMNS = 10;

/** Whether the last inputs are the innovations of the outputs, as the splitter leaves them. */
export function endsInInnovations(inputs: readonly Signal[], outputs: readonly Signal[]): boolean {
  return outputs.every((output, i) => inputs[inputs.length - outputs.length + i]?.name === innovationName(output));
}

export function requireRealizable(
  data: Partial<TimeSeriesFacts>,
  { method, order = 'auto', horizon, feedthrough }: RealizationOptions,
  check: Reporting,
): void {
  requirePlantRecord(data, check);
  if (method === 'arx' && feedthrough)
    check.error('The arx method has no feedthrough. Turn it off, or use the other method.', { param: 'feedthrough' });
  if (order !== 'auto') requireOrder(order, { horizon, outputs: data.outputs }, check);
  const { inputs, outputs, samples = Infinity, experiments = 1, shortest = Infinity } = data;
  if (!inputs || !outputs) return;
  const rows = horizon * (inputs + outputs);
  const needed = rows - (feedthrough ? 0 : inputs) + experiments * (horizon - 1);
  const refuse = (message: string): void =>
    check.error(`Horizon ${horizon} ${message}. Shorten the horizon.`, { param: 'horizon' });
  if (rows > MOST_ROWS) refuse(`makes ${rows} rows, and the limit is ${MOST_ROWS}`);
  else if (samples < needed) refuse(`needs ${needed} samples, and ${samples} are left`);
  else if (shortest < horizon) refuse(`needs as many samples in every experiment, and the shortest has ${shortest}`);
}

/** The blocks of an LQ factor that DSR needs. */
export interface DsrBlocks {
  /** Of the inputs' rows. */
  readonly R11: Mat;
  /** Of the outputs' rows, under the inputs. */
  readonly R21: Mat;
  /** What is left of the outputs' rows: the observability matrix times the states. */
  readonly R22: Mat;
}

/** Bv and Dv from (bottom − At top) (R21 − T R11) = 0, where T is the Toeplitz matrix of the impulse response. */
function inputMatrices(
  { R11, R21 }: DsrBlocks,
  O: Mat,
  A: Mat,
  frame: DataFrame,
  feedthrough: boolean,
): Pick<LinearSystem, 'B' | 'D'> {
  const [q, l] = [frame.inputs.length, frame.outputs.length];
  const horizon = R21.rows / l;
  const entries = horizon * q * O.rows * (A.rows + l) * q;
  if (entries > MOST_ENTRIES)
    throw new BlockError(
      `Order ${A.rows} at horizon ${horizon} makes a problem of ${entries} entries for B and K, and the limit is ${MOST_ENTRIES}. Shorten the horizon, or use PBSID.`,
      { param: 'horizon' },
    );
  const gap = zeros(O.rows, l);
  const Q = subtract(hstack(gap, identity(O.rows)), hstack(multiplyTransposed(multiply(O, A), O), gap));
  const L = zeros(horizon * (q + l), horizon * (q + l));
  setBlock(L, 0, 0, R11);
  setBlock(L, horizon * q, 0, R21);
  const groups = [
    { name: 'future-inputs', rows: horizon * q },
    { name: 'future-outputs', rows: horizon * l },
  ] as const;
  const factor: Factor = { kind: 'Factor', form: 'time', frame, horizon, groups, columns: L.cols, L, method: 'qr' };
  const { X } = solveToeplitzEquation(factor, O, Q, feedthrough);
  return { B: sliceRows(X, X.rows - A.rows), D: feedthrough ? sliceRows(X, 0, l) : zeros(l, q) };
}

/** Also gives O, the observability matrix over all block rows but the last. */
export function realizeFromBlocks(
  blocks: DsrBlocks,
  frame: DataFrame,
  options: RealizationOptions,
  monitor: Monitor,
): Realization & { O: Mat } {
  const { R22 } = blocks;
  const l = frame.outputs.length;
  const { S, left, right } = lazySvd(sliceRows(R22, 0, R22.rows - l));
  const choice = chooseOrder(S, { horizon: options.horizon, outputs: l, columns: R22.cols }, options.order, monitor);
  const O = left(choice.order);
  const A = scaleColumns(multiply(transposeMultiply(O, sliceRows(R22, l)), right(choice.order)), reciprocalsOf(S));
  return {
    system: { A, C: sliceRows(O, 0, l), ...inputMatrices(blocks, O, A, frame, options.feedthrough ?? false) },
    choice,
    O,
  };
}

/** h₁ … h_count of y(k) = Σ aᵢ y(k − i) + bᵢ v(k − i). The coefficients come oldest first: all of b, then all of a. */
function arxImpulseResponse(coefficients: Mat, lags: number, count: number): Mat[] {
  const l = coefficients.rows;
  const q = coefficients.cols / lags - l;
  const a = range(1, lags + 1).map((i) => submatrix(coefficients, 0, lags * q + (lags - i) * l, l, l));
  const h: Mat[] = [];
  for (let i = 1; i <= count; i++) {
    const direct = i <= lags ? submatrix(coefficients, 0, (lags - i) * q, l, q) : zeros(l, q);
    h.push(add(direct, ...a.slice(0, i - 1).map((aj, j) => multiply(aj, h[i - 2 - j]))));
  }
  return h;
}

function realizeArx(
  L: Mat,
  l: number,
  { horizon, order, columns: asked = 'auto' }: RealizationOptions,
  monitor: Monitor,
): Realization {
  const lags = horizon - 1;
  const columns = asked === 'auto' ? Math.max(USUAL_COLUMNS, horizon) : asked;
  const { coefficients } = regress(sliceRows(L, L.rows - l), sliceRows(L, 0, L.rows - l));
  const h = arxImpulseResponse(coefficients, lags, lags + columns);
  const q = h[0].cols;
  const hankel = vstack(...range(horizon).map((i) => hstack(...h.slice(i, i + columns))));
  const { S, left, right } = lazySvd(sliceRows(hankel, 0, lags * l));
  const choice = chooseOrder(S, { horizon, outputs: l, columns: hankel.cols }, order, monitor);
  const [U, V] = [left(choice.order), right(choice.order)];
  const A = scaleColumns(multiply(transposeMultiply(U, sliceRows(hankel, l)), V), reciprocalsOf(S));
  return {
    system: { A, B: scaleRows(transpose(sliceRows(V, 0, q)), S), C: sliceRows(U, 0, l), D: zeros(l, q) },
    choice,
  };
}

/** A model of a record without noise, such as the innovation splitter gives. */
export function realizeSplitRecord(
  data: TimeSeries,
  options: RealizationOptions,
  monitor: Monitor = silent,
): { model: StateSpace; subspace: Subspace } {
  requireRealizable(timeSeriesKind.facts(data), options, refusing);
  const { method = 'dsr', horizon, feedthrough = false, kalmanGain = true } = options;
  const frame = frameOf(data);
  const [q, l] = [frame.inputs.length, frame.outputs.length];
  const m = endsInInnovations(frame.inputs, frame.outputs) ? q - l : q;
  if (m === q) warnOfStrayOffsets(data, monitor);
  const L = factorOfStretches(
    data,
    [
      ['u', 0, feedthrough ? horizon : horizon - 1],
      ['y', 0, horizon],
    ],
    monitor,
  );
  const size = L.rows - horizon * l;
  const inPlay = range(size).map((i) => (kalmanGain || i % q < m ? 1 : 0));
  const blocks = {
    R11: scaleRows(submatrix(L, 0, 0, size, size), inPlay),
    R21: submatrix(L, size, 0, horizon * l, size),
    R22: submatrix(L, size, size, horizon * l, horizon * l),
  };
  const { system, choice } =
    method === 'arx' ? realizeArx(L, l, options, monitor) : realizeFromBlocks(blocks, frame, options, monitor);
  const E = sliceRows(L, m, q);
  const noise =
    m < q && kalmanGain
      ? { K: sliceColumns(system.B, m), innovationCovariance: multiplyTransposed(E, E) }
      : { K: null };
  const form = { ...system, B: sliceColumns(system.B, 0, m), D: sliceColumns(system.D, 0, m), ...noise };
  return modelAndSubspace(form, choice, { ...frame, inputs: frame.inputs.slice(0, m) }, horizon, monitor);
}
