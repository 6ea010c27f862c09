/**
 * Candidate modes of one band of ambient vibration, by covariance-driven subspace identification with canonical-variate
 * weights. The band's lines are spread over 0 … π, which needs no filter and so leaves no edge: R(τ) = Re Σ Y Yᴴ exp(jθτ).
 */
import { cholesky } from '../../../numerics/cholesky.ts';
import { complexEntry, complexMultiply, toComplexMatrix } from '../../../numerics/complex-matrix.ts';
import { cAbs, cLog, type Complex } from '../../../numerics/complex.ts';
import { eigen, eigenvalues } from '../../../numerics/eigen.ts';
import type { ComplexArray } from '../../../numerics/fft.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import {
  entry,
  matrixOf,
  rowOf,
  sliceColumns,
  sliceRows,
  transpose,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { lazyLeftSvd } from '../../../numerics/svd.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { principalChannels, type Lines, type Pole, type ShapedPole } from './lines.ts';

const [MOST_ROWS, MOST_CHANNELS, MOST_ORDER] = [96, 8, 44];
const SAMPLES_PER_ROW = 12;
/** The stabilisation diagram goes at least so high. */
const DIAGRAM_ORDER = 24;
const CELLS = 1024;
/** Candidates are tested afterwards, so those a little weaker than chance are let through. */
const LEAST_STRENGTH = 0.8;

/** Row τ holds R(τ) by rows. */
function covariances(frequencies: Float64Array, Y: readonly ComplexArray[], lags: number): Mat {
  const [l, count] = [Y.length, frequencies.length];
  const cells = Math.min(CELLS, count);
  const pitch = (cells - 1) / (frequencies[count - 1] - frequencies[0]);
  const cellOf = Int32Array.from(frequencies, (frequency) => Math.round((frequency - frequencies[0]) * pitch));
  const spectra = zeros(2 * cells, l * l);
  Y.forEach((a, i) =>
    Y.forEach((b, j) => {
      for (let k = 0; k < count; k++) {
        const at = 2 * cellOf[k] * l * l + i * l + j;
        spectra.data[at] += a.re[k] * b.re[k] + a.im[k] * b.im[k];
        spectra.data[at + l * l] += a.im[k] * b.re[k] - a.re[k] * b.im[k];
      }
    }),
  );
  const waves = matrixOf(lags, 2 * cells, (lag, column) => {
    const angle = (Math.PI * lag * (column >> 1)) / (cells - 1);
    return column % 2 ? -Math.sin(angle) : Math.cos(angle);
  });
  return multiply(waves, spectra);
}

/** `crowded` says that the band holds more than one model can, and should be halved. */
export function ambientCandidates(band: Lines): { poles: ShapedPole[]; orders: Pole[][]; crowded: boolean } {
  const { frequencies } = band;
  const samples = 2 * frequencies.length;
  const room = Math.min(MOST_ROWS, Math.max(8, Math.floor(samples / SAMPLES_PER_ROW)));
  const { Y, basis } = principalChannels(band.Y, Math.min(MOST_CHANNELS, Math.floor(room / 4)));
  const l = Y.length;
  const rows = l * Math.floor(room / l);
  const R = covariances(frequencies, Y, (2 * rows) / l);
  const blocks = (lagOf: (a: number, b: number) => number): Mat =>
    matrixOf(rows, rows, (row, column) => {
      const [lag, i, j] = [lagOf(Math.floor(row / l), Math.floor(column / l)), row % l, column % l];
      // The floor stands in for the noise that simulated data, or a repeated channel, lack.
      const floor = row === column && lag === 0 ? 1e-9 * entry(R, 0, i * l + i) + 1e-200 : 0;
      return floor + (lag >= 0 ? rowOf(R, lag)[i * l + j] : rowOf(R, -lag)[j * l + i]);
    });
  const [future, past] = [cholesky(blocks((a, b) => a - b)), cholesky(blocks((a, b) => b - a))];
  const hankel = blocks((a, b) => a + b + 1);
  const most = Math.min(MOST_ORDER, rows - l);
  const { S, left } = lazyLeftSvd(solveLower(future, transpose(solveLower(past, transpose(hankel)))), most);
  // Wachter's limit for the largest canonical correlation between unrelated signals.
  const chance = 2 * Math.sqrt((rows / samples) * (1 - rows / samples));
  const strong = S.filter((value) => value > chance).length;
  if (strong === 0) return { poles: [], orders: [], crowded: false };

  const order = Math.min(most, strong + 4);
  const highest = Math.min(most, Math.max(order, DIAGRAM_ORDER));
  const observability = multiply(future, left(highest));
  const transitionAt = (states: number): Mat => {
    const part = sliceColumns(observability, 0, states);
    return leastSquares(sliceRows(part, 0, rows - l), sliceRows(part, l)).X;
  };
  const perRadian = (frequencies[frequencies.length - 1] - frequencies[0]) / Math.PI;
  const poleOf = (value: Complex): Pole => {
    const { re, im } = cLog(value);
    return { centre: frequencies[0] + im * perRadian, width: Math.max(-re * perRadian, band.resolution / 2) };
  };
  const { values, vectors } = eigen(transitionAt(order));
  const C = multiply(basis, sliceColumns(sliceRows(observability, 0, l), 0, order));
  const shapes = complexMultiply(toComplexMatrix(C), vectors);
  const poles = values.flatMap((value, r): ShapedPole[] => {
    const weakness = sum(range(order).map((i) => ((cAbs(complexEntry(vectors, i, r)) * chance) / S[i]) ** 2));
    if (!(value.im > 0 && weakness < LEAST_STRENGTH ** -2)) return [];
    return [{ ...poleOf(value), shape: range(shapes.rows).map((c) => complexEntry(shapes, c, r)) }];
  });
  const orders = range(1, 1 + (highest >> 1)).map((pairs) =>
    eigenvalues(transitionAt(2 * pairs))
      .filter(({ im }) => im > 0)
      .map(poleOf),
  );
  return { poles, orders, crowded: strong > MOST_ORDER - 4 };
}
