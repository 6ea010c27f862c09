// The triangular factor of [future inputs; instruments; future outputs], one Hankel column at a time. It is kept
// transposed, in three bands of rows, so that a method can read what each band leaves of the column.
import {
  pickColumns,
  pickRows,
  setBlock,
  scale,
  submatrix,
  transpose,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { updateTriangular } from '../../numerics/qr.ts';
import { range } from '../../numerics/vector.ts';
import {
  numberedSignals,
  plainChannel,
  rowGroups,
  stateSpace,
  type DataFrame,
  type Factor,
  type HankelForm,
  type RowGroup,
  type Subspace,
} from '../kinds/index.ts';
import { checkExcitation, shiftMatrices, solveBd, suggestOrder, type BdOptions } from '../subspace/index.ts';
import type { TrackerSizes } from './settings.ts';
import type { TrackerEstimate } from './tracker.ts';

export type Instruments = 'past' | 'past-inputs' | 'none';

export function rowGroupsOf({ inputs, outputs }: TrackerSizes, horizon: number, instruments: Instruments): RowGroup[] {
  const groups = rowGroups({ inputs, outputs }, instruments === 'none' ? 0 : horizon, horizon);
  return groups.filter(({ name }) => name !== 'past-outputs' || instruments === 'past');
}

export const instrumentCount = ({ inputs, outputs }: TrackerSizes, horizon: number, instruments: Instruments): number =>
  horizon * { past: inputs + outputs, 'past-inputs': inputs, none: 0 }[instruments];

/** Numbered channels of unit scale, for a tracker that knows only their counts. */
export function plainFrame({ inputs, outputs }: TrackerSizes): DataFrame {
  const channels = (letter: string, count: number, role: 'input' | 'output'): DataFrame['inputs'] =>
    numberedSignals(letter, count).map((signal) => plainChannel(signal, role));
  return {
    inputs: channels('u', inputs, 'input'),
    outputs: channels('y', outputs, 'output'),
    sampleTime: 1,
    timeUnit: 'sample',
  };
}

/** Writes the past inputs, and the past outputs if they fit, into `instrument`. */
export function fillInstrument(instrument: Float64Array, u: Float64Array, y: Float64Array): void {
  const pastInputs = u.length / 2;
  for (let k = 0; k < instrument.length; k++) instrument[k] = k < pastInputs ? u[k] : y[k - pastInputs];
}

export class RunningFactor {
  /** The newest column. The update overwrites it. */
  readonly column: Float64Array;
  /** The future outputs of the newest column, less what the future inputs explain. */
  readonly z: Float64Array;
  /** Its instruments, likewise. */
  readonly xi: Float64Array;
  /** Its future outputs, less what the instruments explain too. */
  readonly w: Float64Array;
  /** The columns absorbed, each at its faded weight. */
  weight = 0;
  private readonly bands: readonly Mat[];
  private readonly tails: readonly Float64Array[];
  private readonly instrument: Float64Array;
  private readonly groups: readonly RowGroup[];

  /** Rows are kept down to the band `last`. Of the outputs that is the first block, which the next states need. */
  constructor(
    private readonly sizes: TrackerSizes,
    private readonly horizon: number,
    instruments: Instruments,
    last: 'inputs' | 'instruments' | 'outputs' = 'outputs',
  ) {
    const [a, g, f] = [sizes.inputs * horizon, instrumentCount(sizes, horizon, instruments), sizes.outputs * horizon];
    this.bands = [
      zeros(a, a + g + f),
      zeros(last === 'inputs' ? 0 : g, g + f),
      zeros(last === 'outputs' ? sizes.outputs : 0, f),
    ];
    this.column = new Float64Array(a + g + f);
    this.tails = [0, a, a + g].map((from) => this.column.subarray(from));
    this.instrument = this.column.subarray(a, a + g);
    [this.z, this.w, this.xi] = [f, f, g].map((length) => new Float64Array(length));
    this.groups = rowGroupsOf(sizes, horizon, last === 'inputs' ? 'none' : instruments);
  }

  /** Fills `column` from windows of twice the horizon. */
  load(u: Float64Array, y: Float64Array): Float64Array {
    const [a, f, future] = [u.length / 2, y.length / 2, this.tails[2]];
    for (let k = 0; k < a; k++) this.column[k] = u[a + k];
    fillInstrument(this.instrument, u, y);
    for (let k = 0; k < f; k++) future[k] = y[f + k];
    return this.column;
  }

  update(u: Float64Array, y: Float64Array, forgetting: number): void {
    const { bands, tails } = this;
    this.load(u, y);
    updateTriangular(bands[0], tails[0], forgetting);
    this.z.set(tails[2]);
    this.xi.set(this.instrument);
    updateTriangular(bands[1], tails[1], forgetting);
    this.w.set(tails[2]);
    updateTriangular(bands[2], tails[2], forgetting);
    this.weight = forgetting * this.weight + 1;
  }

  /** Starts from `size` times the identity, as if one faint column had come along each future input. */
  seed(size: number): void {
    const { rows, cols, data } = this.bands[0];
    for (let k = 0; k < rows; k++) data[k * cols + k] = size;
  }

  /** The rows computed of the upper triangular factor. */
  upper(rows = this.bands.reduce((sum, band) => sum + band.rows, 0)): Mat {
    const R = zeros(rows, this.column.length);
    for (const band of this.bands) if (band.rows > 0) setBlock(R, R.cols - band.cols, R.cols - band.cols, band);
    return R;
  }

  /** L22, the instruments' own block. */
  instrumentBlock(): Mat {
    const { rows } = this.bands[1];
    return transpose(submatrix(this.bands[1], 0, 0, rows, rows));
  }

  /** L32, whose columns span the observability matrix. */
  projection(): Mat {
    const { rows, cols } = this.bands[1];
    return transpose(submatrix(this.bands[1], 0, rows, rows, cols - rows));
  }

  /** Throws if the past and future inputs are not independent. */
  requireExcitation(names: readonly string[], warn: (message: string) => void): void {
    const rows = 2 * this.bands[0].rows;
    const signals = names.map((name) => ({ name, unit: '' }));
    checkExcitation(transpose(submatrix(this.upper(), 0, 0, rows, rows)), signals, { progress: () => undefined, warn });
  }

  factor(frame = plainFrame(this.sizes)): Factor {
    const all = scale(transpose(this.upper(this.column.length)), 1 / Math.sqrt(this.weight));
    // Instruments without rows of their own were only carried along.
    const [a, size] = [this.bands[0].rows, all.rows];
    const kept = [...range(a), ...range(size - this.z.length - this.bands[1].rows, size)];
    const L = pickColumns(pickRows(all, kept), kept);
    return { ...factorOf(L, 'time', frame, this.horizon, this.groups, Math.round(this.weight)), partial: true };
  }
}

export function factorOf(
  L: Mat,
  form: HankelForm,
  frame: DataFrame,
  horizon: number,
  groups: readonly RowGroup[],
  columns: number,
): Factor {
  return { kind: 'Factor', form, frame, horizon, groups, columns, L, method: 'qr' };
}

/** G must have orthonormal columns. */
export function subspaceOf(G: Mat, singularValues: Float64Array, frame: DataFrame, factor?: Factor): Subspace {
  const outputs = frame.outputs.length;
  const horizon = G.rows / outputs;
  const suggestedOrder = suggestOrder(singularValues, { horizon, outputs, columns: singularValues.length });
  return {
    kind: 'Subspace',
    form: factor?.form ?? 'time',
    frame,
    horizon,
    G,
    singularValues,
    suggestedOrder,
    weighting: 'moesp',
    factor,
  };
}

/** The model that the batch solvers find in a factor of unit scales, in the basis of the orthonormal G. */
export function solveFromFactor(
  factor: Factor,
  G: Mat,
  method: BdOptions['method'],
): Pick<TrackerEstimate, 'A' | 'B' | 'C' | 'D'> {
  const { frame } = factor;
  const known = stateSpace({ ...shiftMatrices(G, frame.outputs.length), ...frame });
  const { A, B, C, D } = solveBd(subspaceOf(G, Float64Array.of(1), frame, factor), known, { method });
  return { A, B, C, D };
}
