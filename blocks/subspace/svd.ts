// The observability subspace: the leading left singular vectors of a weighted block of the factor.
//   moesp: L32      n4sid: L32 L22⁺ [L21 L22]      cva: M^(−1/2) L32, with M = L32 L32ᵀ + L33 L33ᵀ
import { countOf, formatNumber } from '../../engine/index.ts';
import { leastSquares } from '../../numerics/least-squares.ts';
import { entry, hstack, rowOf, scaleColumns, scaleRows, transpose, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../numerics/product.ts';
import { extendLq, qr } from '../../numerics/qr.ts';
import { lazyLeftSvd } from '../../numerics/svd.ts';
import { solveLower } from '../../numerics/triangular.ts';
import { mean, norm, range } from '../../numerics/vector.ts';
import { copyOfView, type MatView } from '../../numerics/view.ts';
import { RANK_TOLERANCE } from '../core/index.ts';
import {
  factorBlock,
  factorKind,
  factorSizes,
  factorView,
  originOf,
  refusing,
  unlessAuto,
  type Factor,
  type FactorFacts,
  type HankelOrigin,
  type Reporting,
  type Subspace,
  type SubspaceFacts,
  type SubspaceWeighting,
} from '../kinds/index.ts';
import { requireOrder, suggestOrder, type OrderOptions } from './order.ts';

export interface SubspaceOptions extends OrderOptions {
  readonly weighting?: SubspaceWeighting;
}

/** The costly half of the SVD stage, which serves every order. */
type SubspaceOfOrder = (options: OrderOptions, monitor: Monitor) => Subspace;

/** The matrix to decompose, and what turns its singular vectors back into the observability matrix. */
interface Weighted {
  readonly O: Mat | MatView;
  readonly unweight?: Mat;
  readonly noise?: number;
  /** The most singular values that can be other than zero, if that is fewer than O's shape allows. */
  readonly rank?: number;
}

/** Removing the inputs uses up spectral lines, and a complex row counts once although it is stored as two. */
function requireEnoughLines(
  { horizon, inputs, groups, columns }: Partial<FactorFacts>,
  order: number,
  check: Reporting,
): void {
  if (!horizon || !inputs || !groups || !columns) return;
  const [inputRows, instruments] = factorSizes(groups);
  const most = (instruments || columns - inputRows) / (inputRows / (horizon * inputs));
  if (order <= most) return;
  const [cause, remedy] = instruments
    ? ['the instrument rows allow', 'add instrument rows']
    : [`${columns / 2} lines at horizon ${horizon} allow`, 'shorten the horizon'];
  check.error(`Order ${order} is too high: ${cause} at most ${most}. Lower the order, or ${remedy}.`, {
    param: 'order',
  });
}

/** The subspace's facts, as far as they are known. Reports what does not fit. */
export function planSubspace(
  factor: Partial<FactorFacts>,
  { weighting = 'moesp', order = 'auto' }: SubspaceOptions,
  check: Reporting,
): Partial<SubspaceFacts> {
  const { form, horizon, inputs, outputs, sampleTime, timeUnit, groups } = factor;
  const instruments = groups && factorSizes(groups)[1];
  if (weighting !== 'moesp' && instruments === 0) {
    check.error(`The ${weighting} weighting needs past rows or instruments, and this factor has none. Use moesp.`, {
      param: 'weighting',
    });
  }
  if (weighting === 'cva' && factor.partial) {
    check.error(
      'The cva weighting needs the last columns of the factor, which a recursive update leaves out. Use moesp or n4sid.',
      { param: 'weighting' },
    );
  }
  if (order !== 'auto') {
    requireOrder(
      order,
      { horizon, outputs, columns: form === 'frequency' ? undefined : instruments || undefined },
      check,
    );
    if (form === 'frequency') requireEnoughLines(factor, order, check);
    if (form === 'spectrum' && order % 2 === 1)
      check.error(
        `The singular values of a spectrum come in pairs, two for each state. Keep ${order + 1}, not ${order}.`,
        { param: 'order' },
      );
  }
  return { form, horizon, inputs, outputs, sampleTime, timeUnit, groups, order: unlessAuto(order) };
}

const isWellConditioned = (L: Mat): boolean => range(L.rows).every((i) => entry(L, i, i) > 1e-6 * norm(rowOf(L, i)));

function obliqueProjection(factor: Factor, L32: Mat): Mat {
  const [L21, L22] = [factorBlock(factor, 2, 1), factorBlock(factor, 2, 2)];
  if (isWellConditioned(L22)) return hstack(multiply(L32, solveLower(L22, L21)), L32);
  return transposeMultiply(leastSquares(transpose(L22), transpose(L32), RANK_TOLERANCE).X, hstack(L21, L22));
}

/** Any square root of M gives the same correlations. Where M is singular, its null directions are skipped. */
function canonicalVariates(factor: Factor, L32: Mat): Weighted {
  const root = extendLq(factorBlock(factor, 3, 3), L32.cols, ({ rows, cols, data }, first) => {
    for (let i = 0; i < rows; i++) data.set(rowOf(L32, i).subarray(first, first + cols), i * cols);
  });
  if (isWellConditioned(root)) return { O: solveLower(root, L32), unweight: root };
  const sizes = range(root.rows).map((i) => norm(rowOf(root, i)) || 1);
  const toUnit = sizes.map((size) => 1 / size);
  const { S, left } = lazyLeftSvd(scaleRows(root, toUnit), Infinity);
  const U = left(S.length);
  const reciprocals = S.map((value) => (value > RANK_TOLERANCE * S[0] ? 1 / value : 0));
  return {
    O: scaleRows(transposeMultiply(U, scaleRows(L32, toUnit)), reciprocals),
    unweight: scaleRows(scaleColumns(U, S), sizes),
  };
}

function weighted(factor: Factor, weighting: SubspaceWeighting): Weighted {
  const L32 = factorView(factor, 3, 2);
  if (L32.cols === 0) {
    const { noiseFactor, columns, groups } = factor;
    const [L33, rank] = [factorBlock(factor, 3, 3), Math.max(1, columns - factorSizes(groups)[0])];
    return { O: noiseFactor ? solveLower(noiseFactor, L33) : L33, unweight: noiseFactor, rank };
  }
  // The largest singular value of chance correlations between signals of unit size.
  const chance = factor.form === 'time' ? (Math.sqrt(L32.rows) + Math.sqrt(L32.cols)) / Math.sqrt(factor.columns) : 0;
  if (weighting === 'cva') return { ...canonicalVariates(factor, copyOfView(L32)), noise: Math.min(chance, 0.5) };
  return {
    O: weighting === 'n4sid' ? obliqueProjection(factor, copyOfView(L32)) : L32,
    noise: chance * unexplainedSize(factor),
  };
}

/** The typical size of a row of L33: what neither the inputs nor the past explain, and at least rounding error. */
function unexplainedSize({ L, groups }: Factor): number {
  const [inputs, instruments] = factorSizes(groups);
  const sizes = range(inputs + instruments, L.rows).map((i) => norm(rowOf(L, i).subarray(inputs + instruments, i + 1)));
  return Math.max(mean(sizes), RANK_TOLERANCE * norm(rowOf(L, L.rows - 1)));
}

const SPARE_VECTORS = 8;

function decompose(
  { O, unweight, noise = 0, rank = O.cols }: Weighted,
  origin: HankelOrigin,
  weighting: SubspaceWeighting,
  { order: first = 'auto' }: OrderOptions,
): SubspaceOfOrder {
  // With some vectors to spare, the next order that is tried needs no new decomposition.
  const { S: all, left } = lazyLeftSvd(O, first === 'auto' ? undefined : first + SPARE_VECTORS);
  const S = all.subarray(0, rank);
  if (S[0] === 0)
    throw new Error(
      'The outputs do not vary, so there is nothing to identify. Check which channels are marked as outputs.',
    );
  const limits = {
    horizon: origin.horizon,
    outputs: origin.frame.outputs.length,
    columns: Math.min(O.cols, rank),
    noise,
  };
  return ({ order: asked = 'auto', tolerance = 'gap' }, monitor) => {
    const suggestedOrder = suggestOrder(S, limits, tolerance);
    const order = asked === 'auto' ? suggestedOrder : asked;
    requireOrder(order, limits, refusing);
    const present = S.filter((value) => value > RANK_TOLERANCE * S[0]).length;
    if (order > present)
      monitor.warn(
        `Order ${order} is more than the data hold: beyond ${countOf(present, 'state')} there is only rounding error.`,
      );
    if (S[0] < noise)
      monitor.warn(
        'No singular value stands above the noise: the outputs hardly depend on the past, so the poles mean little.',
      );
    const G = unweight ? qr(multiply(unweight, left(order))).Q : left(order);
    return { kind: 'Subspace', ...origin, G, singularValues: S, suggestedOrder, weighting };
  };
}

const WIDEST_OUTPUT_RATIO = 100;

function warnOfUnequalOutputs({ L, frame: { outputs } }: Factor, monitor: Monitor): void {
  const sizes = outputs.map((_, i) => norm(rowOf(L, L.rows - outputs.length + i)));
  const [least, most] = [Math.min(...sizes.filter((size) => size > 0)), Math.max(...sizes)];
  if (least * WIDEST_OUTPUT_RATIO >= most) return;
  const [small, large] = [least, most].map((size) => outputs[sizes.indexOf(size)].name);
  monitor.warn(
    `Output "${large}" is ${formatNumber(most / least, 2)} times larger than "${small}", which the model will nearly ignore. Scale the channels first.`,
  );
}

/** Kept for as long as their factor is, so that a nearby order does not decompose it again. */
const decompositions = new WeakMap<Factor, Partial<Record<SubspaceWeighting, SubspaceOfOrder>>>();

/** The observability subspace of a factor. Further orders of the same factor and weighting cost little. */
export function estimateSubspace(factor: Factor, options: SubspaceOptions = {}, monitor: Monitor = silent): Subspace {
  const { weighting = 'moesp' } = options;
  planSubspace(factorKind.facts(factor), options, refusing);
  if (factor.form === 'time' && weighting !== 'cva') warnOfUnequalOutputs(factor, monitor);
  const known = decompositions.get(factor) ?? {};
  decompositions.set(factor, known);
  known[weighting] ??= decompose(weighted(factor, weighting), originOf(factor), weighting, options);
  return { ...known[weighting](options, monitor), factor };
}

/** The subspace of any matrix whose columns span the observability matrix, for methods that have no factor. */
export function subspaceOfMatrix(
  O: Mat,
  origin: HankelOrigin,
  options: OrderOptions = {},
  monitor: Monitor = silent,
): Subspace {
  return decompose({ O }, originOf(origin), 'moesp', options)(options, monitor);
}
