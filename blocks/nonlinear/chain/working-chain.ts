/** A Wiener–Hammerstein model and its data as the searches hold them: in working units, with every unknown in a matrix. */
import { BlockError, countOf } from '../../../engine/index.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import {
  columnOf,
  copyMatrix,
  entry,
  scaleColumns,
  scaleRows,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { simulateSystem, withScaledSignals, type LinearSystem, type Signals } from '../../../numerics/systems/index.ts';
import { axpy, norm, range, sum } from '../../../numerics/vector.ts';
import { aboutModel, channelsAsGiven, levelOf, shiftedFrame, warnOfPoorFit, type OwnFit } from '../../core/index.ts';
import { numberedSignals, stateSpace, type DataFrame, type ModelSignal, type TimeSeries } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { basisValues, curveOutputs, curvePairs, type CurveShape } from './curves.ts';
import type { WienerHammerstein } from './model.ts';

/** As in the paper, index 2 is the input filter and index 1 the output filter. `offset` is added to the outputs. */
export type MatrixName = 'A2' | 'B2' | 'C2' | 'D2' | 'alpha' | 'A1' | 'B1' | 'C1' | 'D1' | 'offset';
export type Chain = Readonly<Record<MatrixName, Mat>> & CurveShape;
export type Unknown = readonly [matrix: MatrixName, row: number, column: number];

export const inputFilterOf = ({ A2, B2, C2, D2 }: Chain): LinearSystem => ({ A: A2, B: B2, C: C2, D: D2 });
export const outputFilterOf = ({ A1, B1, C1, D1 }: Chain): LinearSystem => ({ A: A1, B: B1, C: C1, D: D1 });
export const slowestPole = ({ A1, A2 }: Pick<Chain, 'A1' | 'A2'>): number =>
  Math.max(spectralRadius(A1), spectralRadius(A2));

export function unknownsOf(chain: Chain, names: readonly MatrixName[]): Unknown[] {
  const { degree, alpha } = chain;
  return names.flatMap((name) =>
    name === 'alpha'
      ? curvePairs(chain, alpha.rows).flatMap(([i, j]) => range(degree).map((l): Unknown => [name, i, j * degree + l]))
      : range(chain[name].rows).flatMap((i) => range(chain[name].cols).map((j): Unknown => [name, i, j])),
  );
}

export const valuesOf = (chain: Chain, unknowns: readonly Unknown[]): number[] =>
  unknowns.map(([name, i, j]) => entry(chain[name], i, j));

export function withValues(chain: Chain, unknowns: readonly Unknown[], values: ArrayLike<number>): Chain {
  const changed = { ...chain };
  unknowns.forEach(([name, i, j], k) => {
    if (changed[name] === chain[name]) changed[name] = copyMatrix(chain[name]);
    changed[name].data[i * chain[name].cols + j] = values[k];
  });
  return changed;
}

export interface ChainRecord {
  readonly inputs: Signals;
  readonly outputs: Signals;
  /** The model starts at rest, so this many first samples do not count. */
  readonly skip: number;
}

export const countedSamples = (records: readonly ChainRecord[]): number =>
  sum(records.map(({ outputs, skip }) => outputs[0].length - skip));

/** What is left of an unknown initial state when the errors begin to count. */
const FADED = 1e-3;

export interface ChainData {
  readonly frame: DataFrame;
  readonly records: readonly ChainRecord[];
}

/** The model's channels, in its order and about its operating point. `radius` is that of its slowest pole. */
export function chainData(
  signals: Readonly<Record<'inputs' | 'outputs', readonly ModelSignal[]>>,
  data: TimeSeries,
  { skip, radius }: { readonly skip: number | 'auto'; readonly radius: number },
  warn: (message: string) => void,
): ChainData {
  const { frame, records } = channelsAsGiven(...aboutModel(signals, data, warn));
  const settling = Math.ceil(Math.log(FADED) / Math.log(radius));
  const skipOf = (length: number): number =>
    Math.min(length, skip === 'auto' ? Math.min(settling, Math.floor(length / 5)) : skip);
  return { frame, records: records.map((record) => ({ ...record, skip: skipOf(record.outputs[0].length) })) };
}

const MOST_UNKNOWNS = 1500;

export function requireDetermined(records: readonly ChainRecord[], unknowns: number): void {
  if (unknowns > MOST_UNKNOWNS)
    throw new BlockError(
      `This model has ${unknowns} unknowns, and the limit is ${MOST_UNKNOWNS}. Lower its orders, its degree or the number of curves.`,
    );
  const [needed, given] = [Math.ceil((2 * unknowns) / records[0].outputs.length), countedSamples(records)];
  if (given >= needed) return;
  throw new BlockError(
    `Fitting ${countOf(unknowns, 'unknown')} needs at least ${needed} samples, and ${given} are left after the skipped ones. Use more samples, or a smaller model.`,
  );
}

export interface InnerSpread {
  readonly rms: number;
  readonly low: number;
  readonly high: number;
}

/** The size of each signal that enters the curves. */
export function innerSpread(chain: Chain, records: readonly ChainRecord[]): InnerSpread[] {
  const runs = records.map(({ inputs, skip }) =>
    simulateSystem(inputFilterOf(chain), inputs).outputs.map((v) => v.subarray(skip)),
  );
  return range(chain.C2.rows).map((j) => {
    let [squares, low, high] = [0, 0, 0];
    for (const { [j]: v } of runs) {
      for (let k = 0; k < v.length; k++) {
        squares += v[k] * v[k];
        if (v[k] < low) low = v[k];
        if (v[k] > high) high = v[k];
      }
    }
    return { rms: Math.sqrt(squares / countedSamples(records)) || 1, low, high };
  });
}

const POOR_REMEDY = 'Try other orders, a higher degree or feedthrough, and check the record for dead time and drift.';

function ownFits(chain: Chain, { frame, records }: ChainData): OwnFit[] {
  const simulated = records.map(({ inputs }) => {
    const v = simulateSystem(inputFilterOf(chain), inputs).outputs;
    return simulateSystem(outputFilterOf(chain), curveOutputs(chain.alpha, basisValues(chain, v))).outputs;
  });
  return frame.outputs.map(({ name }, i) => {
    const errors = records.map(
      ({ outputs, skip }, e) => (axpy(-1, outputs[i], simulated[e][i]), simulated[e][i].subarray(skip)),
    );
    const [error, output] = [errors, records.map(({ outputs, skip }) => outputs[i].subarray(skip))].map(levelOf);
    return {
      name,
      percent: 100 * (1 - Math.hypot(error.deviation, error.mean + chain.offset.data[i]) / output.deviation),
    };
  });
}

/** In the user's units. The inner gains are free, and are set so that each v has unit RMS, each curve rises, and each column of [B₁; D₁] has unit length. */
export function finishedChain(chain: Chain, { frame, records }: ChainData, monitor: Monitor): WienerHammerstein {
  warnOfPoorFit(ownFits(chain, { frame, records }), POOR_REMEDY, monitor);
  const { structure, basis, degree, alpha, offset } = chain;
  const spreads = innerSpread(chain, records);
  const toV = spreads.map(({ rms }) => 1 / rms);
  const ends = curveOutputs(
    alpha,
    basisValues(
      chain,
      spreads.map(({ rms }) => Float64Array.of(-rms, rms)),
    ),
  );
  const toW = ends.map(
    ([low, high], i) => (high < low ? -1 : 1) * (norm(columnOf(vstack(chain.B1, chain.D1), i)) || 1),
  );
  const { outputs } = shiftedFrame(frame, [], offset.data);
  const scales = chain.scales.map((size, j) => size * toV[j]);
  // Powers can take their scale into the coefficients, which then read as those of v itself.
  const isFolded = basis === 'polynomial';
  const folds = scales.flatMap((size) => range(1, degree + 1).map((l) => (isFolded ? size ** -l : 1)));
  const first = withScaledSignals(inputFilterOf(chain), reciprocals(scalesOf(frame.inputs)), toV);
  const second = withScaledSignals(outputFilterOf(chain), reciprocals(toW), scalesOf(outputs));
  return {
    kind: 'WienerHammerstein',
    inputFilter: stateSpace({ ...frame, ...first, outputs: numberedSignals('v', toV.length) }),
    curves: {
      structure,
      basis,
      degree,
      scales: isFolded ? ones(scales.length) : scales,
      coefficients: scaleColumns(scaleRows(alpha, toW), folds),
      ranges: spreads.map(({ low, high, rms }) => [low / rms, high / rms]),
    },
    outputFilter: stateSpace({ ...frame, ...second, inputs: numberedSignals('w', toW.length), outputs }),
  };
}

export function workingChain({ inputFilter, curves, outputFilter }: WienerHammerstein, frame: DataFrame): Chain {
  const first = withScaledSignals(linearSystemOf(inputFilter), scalesOf(frame.inputs), ones(curves.scales.length));
  const second = withScaledSignals(
    linearSystemOf(outputFilter),
    ones(curves.coefficients.rows),
    reciprocals(scalesOf(frame.outputs)),
  );
  const [{ A: A2, B: B2, C: C2, D: D2 }, { A: A1, B: B1, C: C1, D: D1 }] = [first, second];
  return { ...curves, A2, B2, C2, D2, alpha: curves.coefficients, A1, B1, C1, D1, offset: zeros(C1.rows, 1) };
}

export const ones = (count: number): number[] => new Array<number>(count).fill(1);
export const scalesOf = (channels: DataFrame['inputs']): number[] => channels.map(({ scale }) => scale);
export const reciprocals = (values: readonly number[]): number[] => values.map((value) => 1 / value);
