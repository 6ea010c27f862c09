// Matrices whose rows are delayed copies of a few signals (block Hankel, ARX regressors), which are never filled.
// Their Gram matrix follows from the correlations: Sima, Sima and Van Huffel, J. Comput. Appl. Math. 170 (2004).
import { type ScaledSamples, correlationSums, stageSamples } from './correlation.ts';
import { at, withWorkspace } from './kernels/workspace.ts';
import { type Mat, copyMatrix, entry, zeros } from './matrix.ts';
import { type Monitor, silent } from './monitor.ts';

/** In column k this row holds sample k + `lag` of its channel. */
export interface LaggedRow {
  readonly channel: number;
  readonly lag: number;
}

/** Each record of T samples gives T − span + 1 columns, and must have at least `span`. */
export interface LaggedMatrix {
  readonly records: readonly (readonly ScaledSamples[])[];
  /** How many samples one column covers: more than the largest lag. */
  readonly span: number;
  /** No row may occur twice. */
  readonly rows: readonly LaggedRow[];
  /** `correlationSums` of the records over at least `span` lags, if known. With them no sample is read again. */
  readonly correlations?: readonly Mat[];
}

type Recording = LaggedMatrix['records'][number];

/** Block rows for the lags `from` up to but not including `to`, each holding the listed channels. */
export function laggedRows(channels: readonly number[], from: number, to: number): LaggedRow[] {
  const rows: LaggedRow[] = [];
  for (let lag = from; lag < to; lag++) for (const channel of channels) rows.push({ channel, lag });
  return rows;
}

export const columnsOfRecord = (record: Recording, span: number): number => record[0].values.length - span + 1;

export function laggedColumns({ records, span }: LaggedMatrix): number {
  return records.reduce((sum, record) => sum + columnsOfRecord(record, span), 0);
}

/** Writes the columns of one record from `first` on into `chunk`, as many as it has. */
export function fillColumns(record: Recording, rows: readonly LaggedRow[], chunk: Mat, first: number): void {
  const { cols, data } = chunk;
  rows.forEach(({ channel, lag }, i) => {
    const { values, offset = 0, scale = 1 } = record[channel];
    for (let k = 0; k < cols; k++) data[i * cols + k] = (values[first + lag + k] - offset) / scale;
  });
}

/** The first and the last span − 1 samples of a record, by time and then channel: all that tells the lags apart. */
export function edgesOf(record: Recording, span: number): { head: Float64Array; tail: Float64Array } {
  const rows = laggedRows(
    record.map((_, channel) => channel),
    0,
    span - 1,
  );
  const [head, tail] = [zeros(rows.length, 1), zeros(rows.length, 1)];
  fillColumns(record, rows, head, 0);
  fillColumns(record, rows, tail, columnsOfRecord(record, span));
  return { head: head.data, tail: tail.data };
}

export function correlationsOf(H: LaggedMatrix, monitor: Monitor = silent): readonly Mat[] {
  return H.correlations ?? correlationSums(H.records, H.span, monitor);
}

/** W += factor · z(later) z(earlier)ᵀ. */
function addPair(W: Mat, factor: number, z: Float64Array, later: number, earlier: number): void {
  const { rows: d, data } = W;
  for (let a = 0; a < d; a++) {
    const weight = factor * z[later * d + a];
    for (let b = 0; b < d; b++) data[a * d + b] += weight * z[earlier * d + b];
  }
}

/** W(j, 0), the sum over all columns of z(k + j) z(k)ᵀ, for each lag j: the correlations less their overhang. */
export function productsWithFirstLag(H: LaggedMatrix): Mat[] {
  const products = correlationsOf(H).slice(0, H.span).map(copyMatrix);
  for (const record of H.records) {
    const { tail } = edgesOf(record, H.span);
    products.forEach((W, lag) => {
      for (let k = 0; k + lag < H.span - 1; k++) addPair(W, -1, tail, k + lag, k);
    });
  }
  return products;
}

/** Where each (lag, channel) stands among the rows, at lag · channels + channel; −1 if it is not one of them. */
export function placesOf(rows: readonly LaggedRow[], span: number, channels: number): Int32Array {
  const places = new Int32Array(span * channels).fill(-1);
  rows.forEach(({ channel, lag }, i) => (places[lag * channels + channel] = i));
  return places;
}

/**
 * Writes the lower triangle of H Hᵀ into `gram`. Down each block diagonal, W(i + 1, j + 1) is W(i, j) with one pair
 * of samples gained and one lost.
 */
export function fillLowerGram(H: LaggedMatrix, gram: Mat): void {
  const d = H.records[0].length;
  const places = placesOf(H.rows, H.span, d);
  const edges = H.records.map((record) => edgesOf(record, H.span));
  const diagonals = productsWithFirstLag(H);
  for (let i = 0; i < H.span; i++) {
    for (let j = 0; j <= i; j++) {
      const W = diagonals[i - j];
      placeBlock(gram, W, places, i * d, j * d);
      if (i === H.span - 1) continue;
      for (const { head, tail } of edges) {
        addPair(W, 1, tail, i, j);
        addPair(W, -1, head, i, j);
      }
    }
  }
}

function placeBlock({ cols, data }: Mat, W: Mat, places: Int32Array, top: number, left: number): void {
  const d = W.rows;
  for (let a = 0; a < d; a++) {
    const i = places[top + a];
    for (let b = 0; b < d && i >= 0; b++) {
      const j = places[left + b];
      if (j >= 0) data[i >= j ? i * cols + j : j * cols + i] = W.data[a * d + b];
    }
  }
}

/** H Hᵀ. */
export function laggedGram(H: LaggedMatrix): Mat {
  const n = H.rows.length;
  const gram = zeros(n, n);
  fillLowerGram(H, gram);
  for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) gram.data[j * n + i] = gram.data[i * n + j];
  return gram;
}

const FILTER_CHUNK = 1024;

/** The rows of weights · H over one record: a bank of finite impulse response filters. */
export function filterLagged(
  H: LaggedMatrix,
  weights: Mat,
  record: Recording,
  monitor: Monitor = silent,
): Float64Array[] {
  const { span } = H;
  const count = Math.max(0, columnsOfRecord(record, span));
  const width = record.length * span;
  const filtered = Array.from({ length: weights.rows }, () => new Float64Array(count));
  const taps = zeros(weights.rows, width);
  for (let i = 0; i < weights.rows; i++) {
    H.rows.forEach(({ channel, lag }, j) => (taps.data[i * width + channel * span + lag] = entry(weights, i, j)));
  }
  withWorkspace((space) => {
    const w = space.upload(taps.data);
    const z = space.reserve(FILTER_CHUNK + span);
    const y = space.reserve(weights.rows * FILTER_CHUNK);
    for (let first = 0; first < count; first += FILTER_CHUNK) {
      monitor.progress(first / count);
      const cols = Math.min(FILTER_CHUNK, count - first);
      space.view(y, weights.rows * cols).fill(0);
      record.forEach((samples, channel) => {
        stageSamples(space, z, samples, first, cols + span - 1);
        // With both strides one, the samples are their own Hankel matrix.
        space.kernels.addMatrixProduct(y, cols, weights.rows, cols, span, 1, at(w, channel * span), width, 1, z, 1, 1);
      });
      filtered.forEach((row, i) => row.set(space.view(at(y, i * cols), cols), first));
    }
  });
  return filtered;
}
