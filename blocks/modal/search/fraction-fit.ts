/**
 * The poles of one band of a decay, a forced test or a response, by variable projection:
 *   Y(f) = Σ U(f) · (Σ residue / (f − centre − j width) + cubic(f)).
 * This is exact for the transform of a record cut anywhere, since the cut changes only the free response's residues.
 * The cubic stands for the modes outside the band and for the mirror images at negative frequencies.
 */
import {
  complexEntry,
  complexMatrixOf,
  complexMultiply,
  complexZeroMatrix,
  realEmbedding,
  tryComplexSolve,
  type ComplexMat,
} from '../../../numerics/complex-matrix.ts';
import { cConj, cScale, complex, cSub, type Complex } from '../../../numerics/complex.ts';
import { complexZeros, type ComplexArray } from '../../../numerics/fft.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { descend, type NormalEquations } from '../../../numerics/optimize/descent.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { innerProducts, projected, type Lines, type Pole } from './lines.ts';

const TERMS = 4;

export interface FractionFit {
  readonly poles: readonly Pole[];
  /** Σ |error|². */
  readonly cost: number;
  /** A column for each channel. Row r · |U| + j belongs to pole r and U j; the cubics follow. */
  readonly coefficients: ComplexMat;
  /** In the centres, then the widths. */
  readonly equations: () => NormalEquations;
  readonly errors: () => ComplexArray[];
}

function dividedBy(
  { re, im }: ComplexArray,
  frequencies: Float64Array,
  { centre, width }: Pole,
  result: ComplexArray,
): ComplexArray {
  for (let k = 0; k < re.length; k++) {
    const offset = frequencies[k] - centre;
    const scale = 1 / (offset * offset + width * width);
    result.re[k] = (re[k] * offset - im[k] * width) * scale;
    result.im[k] = (im[k] * offset + re[k] * width) * scale;
  }
  return result;
}

export function timesEach({ re, im }: ComplexArray, factors: Float64Array): ComplexArray {
  const result = complexZeros(re.length);
  for (let k = 0; k < re.length; k++) {
    result.re[k] = re[k] * factors[k];
    result.im[k] = im[k] * factors[k];
  }
  return result;
}

const backgrounds = new WeakMap<Lines, ComplexArray[]>();

const spares = new WeakMap<Float64Array, ComplexArray[]>();

/** Room for a column, which every fit of a band uses again. Allocating it took longer than filling it. */
function spareColumn(frequencies: Float64Array, index: number): ComplexArray {
  const columns = spares.get(frequencies) ?? [];
  spares.set(frequencies, columns);
  return (columns[index] ??= complexZeros(frequencies.length));
}

function backgroundOf(band: Lines): ComplexArray[] {
  const known = backgrounds.get(band);
  if (known) return known;
  const { frequencies, U } = band;
  const [low, high] = [frequencies[0], frequencies[frequencies.length - 1]];
  const x = frequencies.map((frequency) => (2 * frequency - low - high) / (high - low));
  const columns = [...U];
  while (columns.length < TERMS * U.length) columns.push(timesEach(columns[columns.length - U.length], x));
  backgrounds.set(band, columns);
  return columns;
}

const part = (A: ComplexMat, top: number, left: number, rows: number, cols: number): ComplexMat =>
  complexMatrixOf(rows, cols, (i, j) => complexEntry(A, top + i, left + j));

/** The least-squares coefficients of the first `size` columns for each of the others, from their inner products. */
export function regressOnFirst(G: ComplexMat, size: number): ComplexMat {
  const units = range(size).map((i) => 1 / Math.sqrt(complexEntry(G, i, i).re || 1));
  const scaled = complexMatrixOf(size, size, (i, j) =>
    i === j ? complex(1 + 1e-12) : cScale(complexEntry(G, i, j), units[i] * units[j]),
  );
  const targets = complexMatrixOf(size, G.cols - size, (i, j) => cScale(complexEntry(G, i, size + j), units[i]));
  const solution =
    (Number.isFinite(sum(G.re)) && tryComplexSolve(scaled, targets)) || complexZeroMatrix(size, targets.cols);
  return complexMatrixOf(size, targets.cols, (i, j) => cScale(complexEntry(solution, i, j), units[i]));
}

/** Kaufman's approximation. `left` holds the inner products of the slopes and the channels, less what the basis explains. */
function poleEquations(left: ComplexMat, a: ComplexMat, poles: number, drives: number): NormalEquations {
  const slopes = poles * drives;
  const H = complexZeroMatrix(poles, poles);
  const gradient = new Float64Array(2 * poles);
  for (let i = 0; i < slopes; i++) {
    const r = Math.floor(i / drives);
    for (let c = 0; c < a.cols; c++) {
      const [re, im] = [a.re[i * a.cols + c], -a.im[i * a.cols + c]];
      const error = complexEntry(left, i, slopes + c);
      gradient[r] -= re * error.re - im * error.im;
      gradient[poles + r] -= re * error.im + im * error.re;
      for (let j = 0; j < slopes; j++) {
        const pairRe = re * a.re[j * a.cols + c] - im * a.im[j * a.cols + c];
        const pairIm = re * a.im[j * a.cols + c] + im * a.re[j * a.cols + c];
        const at = r * poles + Math.floor(j / drives);
        H.re[at] += pairRe * left.re[i * left.cols + j] - pairIm * left.im[i * left.cols + j];
        H.im[at] += pairRe * left.im[i * left.cols + j] + pairIm * left.re[i * left.cols + j];
      }
    }
  }
  return { hessian: realEmbedding(H), gradient };
}

/** The best residues for these poles. The band's Y and U are already weighted. */
export function fitFractions(band: Lines, poles: readonly Pole[]): FractionFit {
  const { frequencies, Y, U } = band;
  const count = poles.length * U.length;
  const divided = (columnOf: (i: number) => ComplexArray, first: number): ComplexArray[] =>
    range(count).map((i) =>
      dividedBy(columnOf(i), frequencies, poles[Math.floor(i / U.length)], spareColumn(frequencies, first + i)),
    );
  const basisOf = (): ComplexArray[] => [...divided((i) => U[i % U.length], 0), ...backgroundOf(band)];
  const basis = basisOf();
  const slopes = divided((i) => basis[i], count);
  const [size, rest] = [basis.length, slopes.length + Y.length];
  const G = innerProducts([...basis, ...slopes, ...Y]);
  const solution = regressOnFirst(G, size);
  const explained = complexMultiply(part(G, size, 0, rest, size), solution);
  const left = complexMatrixOf(rest, rest, (i, j) =>
    cSub(complexEntry(G, size + i, size + j), complexEntry(explained, i, j)),
  );
  const coefficients = part(solution, 0, slopes.length, size, Y.length);
  const weightsOf = (c: number): Complex[] => basis.map((_, i) => cScale(cConj(complexEntry(coefficients, i, c)), -1));
  return {
    poles,
    coefficients,
    cost: Math.abs(sum(range(slopes.length, rest).map((i) => complexEntry(left, i, i).re))),
    equations: () => poleEquations(left, coefficients, poles.length, U.length),
    errors() {
      const columns = basisOf();
      return Y.map((y, c) => projected([y, ...columns], [complex(1), ...weightsOf(c)]));
    },
  };
}

export function refineFractions(band: Lines, poles: readonly Pole[], steps: number, monitor: Monitor): FractionFit {
  const start = fitFractions(band, poles);
  if (poles.length === 0 || !Number.isFinite(start.cost)) return start;
  const move = (fit: FractionFit, step: Float64Array): FractionFit => {
    monitor.progress(0);
    return fitFractions(
      band,
      fit.poles.map(({ centre, width }, r) => ({ centre: centre + step[r], width: width + step[poles.length + r] })),
    );
  };
  // The weights make the noise about 1, so a gain far below 1 is no gain.
  const tolerance = Math.max(0.05 / start.cost, 1e-3 / steps ** 2);
  return descend<FractionFit>({ move, cost: ({ cost }) => cost, normalEquations: (fit) => fit.equations() }, start, {
    maxIterations: steps,
    tolerance,
    exact: 1e-3,
  }).point;
}
