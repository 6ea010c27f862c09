// Instrumental-variable subspace identification with noisy inputs under feedback (SIV and CSIV).
// Correlating Zf = [Uf; Yf] with instruments Ξ removes the future noise: M = Zf Ξᵀ / N, or Zf V / √N with V an
// orthonormal basis of the rows of Ξ. The future reference among the instruments breaks the controller's equation and
// keeps the plant's. The triangular factor of M then serves the usual SVD, shift and B/D stages.
import { BlockError, quotedList } from '../../engine/index.ts';
import { laggedFactor } from '../../numerics/lagged-factor.ts';
import { diagonalOf, rowOf, sliceRows, submatrix, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import { lq } from '../../numerics/qr.ts';
import { lazySvd } from '../../numerics/svd.ts';
import {
  hankelKind,
  indicesWithRole,
  laggedMatrixOf,
  originOf,
  refusing,
  rowsInGroups,
  type Factor,
  type FactorFacts,
  type Hankel,
  type LayoutFacts,
  type Reporting,
  type StateSpace,
  type Subspace,
  type TimeSeries,
} from '../kinds/index.ts';
import {
  subspaceByPrediction,
  buildHankel,
  solveBd,
  solveShift,
  type HankelOptions,
  type OrderOptions,
} from '../subspace/index.ts';
import { type Feedthrough, quietly, RANK_TOLERANCE, rowSizes, unitRows } from '../core/index.ts';

export const INSTRUMENT_GROUPS = ['future-references', 'past-references', 'past-inputs', 'past-outputs'] as const;
export const CSIV_INSTRUMENTS = ['future-references', 'past-inputs', 'past-outputs'] as const;

export interface InstrumentOptions {
  /** Default: the future references and the past inputs and outputs (CSIV). The last two alone are SIV. */
  readonly instruments?: readonly (typeof INSTRUMENT_GROUPS)[number][];
  /** `none` correlates without whitening, and so depends on the instruments' units. */
  readonly weighting?: 'projection' | 'none';
}

export interface CsivOptions extends InstrumentOptions, HankelOptions, OrderOptions {
  /** Estimates D. On by default. */
  readonly feedthrough?: Feedthrough;
}

const MOST_ROWS = 6000;
const FUTURE = ['future-inputs', 'future-outputs'] as const;
/** Instruments weaker than this share of the strongest are rounding error, or the last digits that were logged. */
const LEAST_INSTRUMENT = 1e-9;

const chosenOf = ({ instruments = CSIV_INSTRUMENTS }: InstrumentOptions): (typeof INSTRUMENT_GROUPS)[number][] =>
  INSTRUMENT_GROUPS.filter((name) => instruments.includes(name));
const usesReferences = (options: InstrumentOptions): boolean =>
  chosenOf(options).some((name) => name.endsWith('references'));

/** The factor's facts, as far as they are known. Reports what does not fit. */
export function planInstruments(
  hankel: Partial<LayoutFacts>,
  options: InstrumentOptions,
  check: Reporting,
): Partial<FactorFacts> {
  const { form, horizon, inputs, outputs, sampleTime, timeUnit, groups, columns = Infinity } = hankel;
  const known = { form: 'instrumental', horizon, inputs, outputs, sampleTime, timeUnit, partial: false } as const;
  const chosen = chosenOf(options);
  const refuse = (message: string): typeof known => {
    check.error(message, { param: 'instruments' });
    return known;
  };
  if (form && form !== 'time')
    return refuse(`Instruments need shifted samples, and these are ${form} rows. Wire the Hankel builder.`);
  if (inputs === 0)
    return refuse('This block needs at least one input channel, and the data have none. Mark a channel as input.');
  if (chosen.length === 0) return refuse('No instruments are chosen. Choose at least one group.');
  if (!groups) return known;
  if (usesReferences(options) && rowsInGroups(groups, 'future-references') === 0)
    return refuse(
      'The instruments include the reference, and the data have no reference channel. Mark the set point as one, or use only the past inputs and outputs.',
    );
  const [count, futureInputs] = [rowsInGroups(groups, ...chosen), rowsInGroups(groups, 'future-inputs')];
  const rows = count + rowsInGroups(groups, ...FUTURE);
  if (count <= futureInputs)
    return refuse(
      `The ${futureInputs} future input rows need as many instrument rows and one more for each state, and there are ${count}. Add instruments, or lengthen the past horizon.`,
    );
  if (columns < count)
    return refuse(
      `${count} instrument rows need as many columns, and the record gives ${columns}. Shorten the horizons, or record more.`,
    );
  if (rows > MOST_ROWS)
    return refuse(`With the instruments there are ${rows} rows, and the limit is ${MOST_ROWS}. Shorten the horizons.`);
  return {
    ...known,
    groups: groups.filter(({ name }) => name === 'future-inputs' || name === 'future-outputs'),
    columns: count,
  };
}

function requireVaryingReferences(data: TimeSeries): void {
  const isConstant = (j: number): boolean =>
    data.experiments.every(({ raw }) => raw[j].every((value) => value === raw[j][0]));
  const constant = indicesWithRole(data, 'reference')
    .filter(isConstant)
    .map((j) => data.channels[j]);
  if (constant.length > 0)
    throw new BlockError(
      `The reference ${quotedList(constant)} is constant, so it is no instrument. Leave it out, or record again with a varying set point.`,
    );
}

/** The part of the future rows that lies in the instruments' row space, which is smaller if they depend on each other. */
function projected(future: Mat, instruments: Mat): Mat {
  const unit = unitRows(instruments);
  if (diagonalOf(unit).every((pivot) => pivot > 1e-5)) return future;
  const { S, right } = lazySvd(unit, Infinity);
  return multiply(future, right(S.filter((value) => value > LEAST_INSTRUMENT * S[0]).length));
}

/** The factor of the future inputs and outputs, correlated with the instruments. Its columns count the instruments. */
export function factorByInstruments(
  hankel: Hankel,
  options: InstrumentOptions = {},
  monitor: Monitor = silent,
): Factor {
  const { groups = [], columns: count = 0 } = planInstruments(hankelKind.facts(hankel), options, refusing);
  if ('matrix' in hankel) throw new BlockError('Instruments need the samples themselves. Wire the Hankel builder.');
  if (usesReferences(options)) requireVaryingReferences(hankel.data);
  const all = laggedFactor(laggedMatrixOf(hankel, [...chosenOf(options), ...FUTURE]), 'cholesky', quietly(monitor)).L;
  const [instruments, future] = [submatrix(all, 0, 0, count, count), submatrix(all, count, 0, all.rows - count, count)];
  const M = options.weighting === 'none' ? multiplyTransposed(future, instruments) : projected(future, instruments);
  const L = lq(M);
  const { inputs } = hankel.frame;
  const lost = rowSizes(sliceRows(L, 0, groups[0].rows)).findIndex(
    (size, i) => rowOf(L, i)[i] <= RANK_TOLERANCE * size,
  );
  if (lost >= 0)
    throw new BlockError(
      `The instruments explain only ${lost} of the ${groups[0].rows} future input rows, and stop at "${inputs[lost % inputs.length].name}". Add the future reference to them, excite that input more richly, or shorten the horizon.`,
    );
  return { kind: 'Factor', ...originOf(hankel), form: 'instrumental', groups, columns: M.cols, L, method: 'qr' };
}

/** A model without a noise part, from noisy inputs and outputs in open or closed loop. The set points are the reference channels. */
export function identifyCsiv(
  data: TimeSeries,
  options: CsivOptions = {},
  monitor: Monitor = silent,
): { model: StateSpace; subspace: Subspace } {
  const { order, tolerance, feedthrough, standardize = 'if-needed' } = options;
  const factor = factorByInstruments(buildHankel(data, { ...options, standardize }, monitor), options, monitor);
  const subspace = subspaceByPrediction(factor, data, { order, tolerance }, monitor);
  return { model: solveBd(subspace, solveShift(subspace, {}, monitor), { feedthrough, data }, monitor), subspace };
}
