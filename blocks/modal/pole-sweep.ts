/**
 * The poles of subspace models of every even order, from one decomposition. The canonical-variate weighting lets a
 * weakly excited mode count as much as a strong one, and tells how far each pole stands above chance.
 */
import { BlockError, countOf, formatNumber } from '../../engine/index.ts';
import { cholesky } from '../../numerics/cholesky.ts';
import { cAbs, cScale } from '../../numerics/complex.ts';
import { type Mat, add, addScaled, hstack, identity, sliceRows, submatrix, trace } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import { triangularize } from '../../numerics/qr.ts';
import { lazyLeftSvd } from '../../numerics/svd.ts';
import { solveLower, solveUpper } from '../../numerics/triangular.ts';
import { mean, range, sum } from '../../numerics/vector.ts';
import { isConstant, levelOf, standardized } from '../core/index.ts';
import {
  channelsWithRole,
  factorBlock,
  indicesWithRole,
  pickChannels,
  plantChannels,
  timeSeriesKind,
  type Factor,
  type PassBand,
  type Signal,
  type TimeSeries,
  type TimeUnit,
} from '../kinds/index.ts';
import { resampleSignal, welchSpectrum } from '../signal/index.ts';
import { buildHankel, factorHankel, longestHorizon } from '../subspace/index.ts';
import { withRefutedPoles } from './refute-poles.ts';
import { normalizedShape, vibratingModes, type ShapedMode } from './shapes.ts';

export interface SweptPole extends ShapedMode {
  readonly order: number;
  /** How well the past predicts this mode, as a multiple of what chance would give. */
  readonly significance: number;
  /** It belongs to a column of poles that the spectrum does not bear out. */
  readonly refuted?: boolean;
}

export interface PoleSweep {
  readonly kind: 'PoleSweep';
  readonly orders: readonly number[];
  /** One for each complex pair, by rising order. */
  readonly poles: readonly SweptPole[];
  readonly horizon: number;
  /** The top of the band that was analysed. */
  readonly highFrequency: number;
  /** What the filters before the sweep have left. */
  readonly band?: PassBand;
  /** The outputs' mean power density, each at unit variance. */
  readonly spectrum: { readonly frequencies: Float64Array; readonly density: Float64Array };
  /** Shapes are in the user's units; they are compared after division by `scale`, so that every sensor counts. */
  readonly outputs: readonly (Signal & { readonly scale: number })[];
  readonly timeUnit: TimeUnit;
}

export interface PoleSweepOptions {
  /** The data are filtered and thinned to this band. */
  readonly highFrequency?: number | 'auto';
  readonly maxOrder?: number | 'auto';
  readonly horizon?: number | 'auto';
}

const [USUAL_ORDER, LEAST_ORDER] = [60, 8];
/** The share of the new Nyquist frequency up to which resampling leaves a signal as it is. */
const FLAT_SHARE = 0.8;
/** The usual horizon gives so many rows of the past, within these bounds, if there are enough columns for each. */
const [USUAL_ROWS, SHORTEST_HORIZON, LONGEST_HORIZON, COLUMNS_PER_ROW] = [300, 12, 100, 8];

/** Thinned by `step`, with each experiment about its own mean and every channel at unit variance. */
function thinned(data: TimeSeries, step: number, monitor: Monitor): TimeSeries {
  const experiments = data.experiments.map(({ raw, start }) => ({
    start,
    raw: raw.map((values) => {
      const centre = levelOf([values]).mean;
      const centred = values.map((value) => value - centre);
      return step > 1 ? resampleSignal(centred, step, monitor) : centred;
    }),
  }));
  const record = { ...data, experiments, sampleTime: step * data.sampleTime };
  const dead = data.channels.find((_, j) => isConstant(record, j));
  if (dead) throw new BlockError(`"${dead.name}" is constant, as a dead sensor is. Leave it out with a Select block.`);
  return standardized(record);
}

function meanSpectrum(data: TimeSeries, highFrequency: number): PoleSweep['spectrum'] {
  const outputs = indicesWithRole(data, 'output');
  const spectra = outputs.map((j) => welchSpectrum(pickChannels(data, [j])).spectrum);
  const frequencies = spectra[0].frequencies.filter((frequency) => frequency <= highFrequency);
  return {
    frequencies,
    density: frequencies.map((_, k) =>
      mean(spectra.map(({ density }, i) => density.re[k] / data.channels[outputs[i]].scale ** 2)),
    ),
  };
}

function sizesFor(
  data: TimeSeries,
  { maxOrder = 'auto', horizon = 'auto' }: PoleSweepOptions,
): { order: number; horizon: number } {
  const facts = timeSeriesKind.facts(data);
  const { inputs, outputs, samples } = facts;
  const usual = Math.max(SHORTEST_HORIZON, Math.min(LONGEST_HORIZON, Math.round(USUAL_ROWS / (inputs + outputs))));
  const needed = Math.ceil((maxOrder === 'auto' ? LEAST_ORDER : maxOrder) / outputs) + 1;
  const chosen =
    horizon === 'auto' ? Math.max(needed, Math.min(usual, longestHorizon(facts, COLUMNS_PER_ROW))) : horizon;
  if (chosen < needed) {
    throw new BlockError(
      `These orders need a horizon of at least ${needed} with ${countOf(outputs, 'output')}, and it is ${chosen}. Lengthen it, or lower the highest order.`,
      { param: 'horizon' },
    );
  }
  if (chosen > longestHorizon(facts)) {
    throw new BlockError(
      `Horizon ${chosen} is too long for ${countOf(inputs + outputs, 'channel')} and the ${samples} samples that this band leaves; the most is ${longestHorizon(facts)}. Lower it or the highest order, widen the band, or record more.`,
      { param: 'horizon' },
    );
  }
  return { horizon: chosen, order: maxOrder === 'auto' ? Math.min(USUAL_ORDER, (chosen - 1) * outputs) : maxOrder };
}

/** The observability matrix, and for each of its columns the canonical correlation as a multiple of chance. */
function canonicalStates(factor: Factor, order: number): { observability: Mat; strengths: Float64Array } {
  const [explained, unexplained] = [factorBlock(factor, 3, 2), factorBlock(factor, 3, 3)];
  const future = add(multiplyTransposed(explained, explained), multiplyTransposed(unexplained, unexplained));
  // The floor stands in for the noise that simulated data, or a repeated channel, lack.
  const root = cholesky(addScaled(future, (1e-11 * trace(future)) / future.rows + 1e-24, identity(future.rows)));
  const { S, left } = lazyLeftSvd(solveLower(root, explained), order);
  // Wachter's limit for the largest canonical correlation between unrelated signals.
  const [a, b] = [explained.rows, explained.cols].map((rows) => Math.min(0.5, rows / factor.columns));
  const chance = Math.sqrt(a * (1 - b)) + Math.sqrt(b * (1 - a));
  return { observability: multiply(root, left(order)), strengths: S.map((value) => value / chance) };
}

export function sweepPoles(record: TimeSeries, options: PoleSweepOptions = {}, monitor: Monitor = silent): PoleSweep {
  const nyquist = 0.5 / record.sampleTime;
  const { highFrequency: asked = 'auto' } = options;
  const highFrequency = asked === 'auto' ? Math.min(nyquist, record.band?.high ?? nyquist) : asked;
  if (highFrequency > nyquist * (1 + 1e-9)) {
    throw new BlockError(
      `The band ends at ${formatNumber(highFrequency)}, above the Nyquist frequency of ${formatNumber(nyquist)}. Lower it.`,
      { param: 'highFrequency' },
    );
  }
  const step = Math.max(1, Math.floor((FLAT_SHARE * nyquist) / highFrequency));
  if (step * LEAST_ORDER > timeSeriesKind.facts(record).shortest) {
    throw new BlockError(
      `A band up to ${formatNumber(highFrequency)} leaves fewer than ${LEAST_ORDER} samples of an experiment. Widen it, or record for longer.`,
      { param: 'highFrequency' },
    );
  }
  const data = thinned(pickChannels(record, plantChannels(record)), step, stageOf(monitor, 0, 0.1));
  const { horizon, order: highest } = sizesFor(data, options);
  const quiet = { ...stageOf(monitor, 0.1, 0.4), warn: silent.warn };
  const factor = factorHankel(buildHankel(data, { horizon }, monitor), {}, quiet);
  const { observability, strengths } = canonicalStates(factor, highest);

  // One triangular factor holds the shift equation's least-squares solution for every order (Döhler and Mevel, 2012).
  const outputs = channelsWithRole(data, 'output').map(({ name, unit, scale }) => ({ name, unit, scale }));
  const l = outputs.length;
  const R = triangularize(hstack(sliceRows(observability, 0, observability.rows - l), sliceRows(observability, l)));
  const orders = range(1, Math.floor(highest / 2) + 1).map((half) => 2 * half);
  const poles = orders.flatMap((order) => {
    monitor.progress(0.5 + 0.5 * (order / highest) ** 4);
    const A = solveUpper(submatrix(R, 0, 0, order, order), submatrix(R, 0, highest, order, order));
    if (!A.data.every(Number.isFinite)) return [];
    return vibratingModes(A, submatrix(observability, 0, 0, l, order), data.sampleTime).map(
      ({ vector, shape, ...mode }): SweptPole => ({
        ...mode,
        order,
        shape: normalizedShape(shape.map((value, i) => cScale(value, outputs[i].scale))),
        significance: 1 / Math.sqrt(sum(vector.map((value, i) => (cAbs(value) / Math.max(strengths[i], 1e-12)) ** 2))),
      }),
    );
  });
  const sweep: PoleSweep = {
    kind: 'PoleSweep',
    orders,
    poles,
    horizon,
    highFrequency,
    ...(record.band && { band: record.band }),
    spectrum: meanSpectrum(data, highFrequency),
    outputs,
    timeUnit: data.timeUnit,
  };
  return withRefutedPoles(sweep, data, stageOf(monitor, 1, 1));
}
