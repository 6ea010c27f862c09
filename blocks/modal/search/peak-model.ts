/**
 * Whittle's likelihood for one periodogram around a peak. With x the frequency, from −1 to 1 across the window,
 *   ln S(x) = cubic(x) + Σ ln ((x − a)² + b²) − ln ((x − centre)² + width²).
 * A zero (a, b) for each pole covers a noise floor, correlated forces and antiresonances alike.
 */
import { solveCholesky, tryCholesky } from '../../../numerics/cholesky.ts';
import { entry, identity, rowOf, zeros } from '../../../numerics/matrix.ts';
import type { Bounds } from '../../../numerics/optimize/descent.ts';
import { quantile } from '../../../numerics/statistics.ts';
import { mean } from '../../../numerics/vector.ts';
import { minimize, vectorCoordinates } from '../../core/index.ts';
import type { Pole } from './lines.ts';

/** The mean power of `count` neighbouring lines. */
export interface Cell {
  readonly x: number;
  readonly count: number;
  readonly power: number;
}

export interface PeakFit {
  /** Twice the negative log-likelihood, from that of a perfect fit. */
  readonly deviance: number;
  /** The deviance for each degree of freedom: 1 if the model holds. */
  readonly dispersion: number;
  /** The first pole, and how many times it lifts the spectrum at its centre. */
  readonly first: () => Pole & { centreError: number; widthError: number; height: number };
}

const TERMS = 4;

/** Narrow at the poles and wider away from them, so that the spectrum is nearly level across each. */
export function cellsOf(x: Float64Array, power: Float64Array, poles: readonly Pole[]): Cell[] {
  const cells: Cell[] = [];
  for (let from = 0, to = 1; from < x.length; from = to++) {
    const size = Math.min(0.04, ...poles.map(({ centre, width }) => Math.hypot(x[from] - centre, width) / 5));
    while (to < x.length && x[to] - x[from] < size) to++;
    cells.push({ x: mean(x.subarray(from, to)), count: to - from, power: mean(power.subarray(from, to)) + 1e-300 });
  }
  return cells;
}

/** The cubic, then centre, ln width, a and ln b of each pole; and how far each is expected to move. */
function startOf(cells: readonly Cell[], poles: readonly Pole[], loose: number): [Float64Array, Float64Array] {
  const floor = quantile(
    cells.map(({ power }) => power),
    0.15,
  );
  const pairs = poles.map((pole, q) => {
    const { centre, width } = pole;
    const near = cells.filter(({ x }) => Math.abs(x - centre) < width + 0.02).map(({ power }) => power);
    const gap = Math.min(1, ...poles.map((other) => (other === pole ? 1 : Math.abs(other.centre - centre))));
    const reach = near.length > 0 ? width * Math.sqrt(mean(near) / floor) : gap;
    const freedom = q < loose ? 3 : 1;
    return {
      start: [centre, Math.log(width), centre, Math.log(Math.max(1.2 * width, Math.min(reach, gap)))],
      spread: [freedom * width, 0.7 * freedom, 2, 3],
    };
  });
  return [
    Float64Array.from([0, 0, 0, 0, ...pairs.flatMap(({ start }) => start)]),
    Float64Array.from([1e3, 30, 30, 30, ...pairs.flatMap(({ spread }) => spread)]),
  ];
}

function logSpectrum(theta: Float64Array, x: number, slopes?: Float64Array): number {
  let total = theta[0] + x * (theta[1] + x * (theta[2] + x * theta[3]));
  slopes?.set([1, x, x * x, x * x * x]);
  for (let j = TERMS, sign = -1; j < theta.length; j += 2, sign = -sign) {
    const offset = x - theta[j];
    const squared = Math.exp(2 * theta[j + 1]);
    const distance = offset * offset + squared;
    total += sign * Math.log(distance);
    if (!slopes) continue;
    slopes[j] = (-2 * sign * offset) / distance;
    slopes[j + 1] = (2 * sign * squared) / distance;
  }
  return total;
}

/** The root of a cell's deviance, positive where the model lies above the data by the logarithm `excess`. */
const rootDeviance = (count: number, excess: number): number =>
  Math.sign(excess) * Math.sqrt(Math.max(0, 2 * count * (Math.expm1(-excess) + excess)));

/** A pole stays by its own peak. Otherwise a spurious one would move over and stand in for the pole under test. */
function boundsOf(start: Float64Array, poles: readonly Pole[], loose: number): Bounds {
  const [lower, upper] = [-Infinity, Infinity].map((end) => start.map(() => end));
  poles.forEach(({ centre, width }, q) => {
    const [shift, narrowing, widening] = q < loose ? [2, 5, 5] : [1, 1.6, 3];
    lower.set([centre - shift * width, Math.log(width / narrowing)], TERMS + 4 * q);
    upper.set([centre + shift * width, Math.log(width * widening)], TERMS + 4 * q);
  });
  return { lower, upper };
}

/** A weak prior holds each pole near its start, and the first `loose` of them hardly at all. */
export function fitPeaks(cells: readonly Cell[], poles: readonly Pole[], loose: number): PeakFit {
  const [start, spread] = startOf(cells, poles, loose);
  const size = start.length;
  const logs = cells.map(({ power }) => Math.log(power));
  start[0] = mean(cells.map(({ x }, k) => logs[k] - logSpectrum(start, x)));
  const devianceOf = (theta: Float64Array): number =>
    cells.reduce((total, { x, count }, k) => total + rootDeviance(count, logSpectrum(theta, x) - logs[k]) ** 2, 0);
  const rows = zeros(cells.length, size + 1);
  const fit = minimize<Float64Array>(
    {
      ...vectorCoordinates(size, boundsOf(start, poles, loose)),
      cost: (theta) =>
        theta.reduce((total, value, j) => total + ((value - start[j]) / spread[j]) ** 2, devianceOf(theta)),
      linearize(theta, sums) {
        cells.forEach(({ x, count }, k) => {
          const row = rowOf(rows, k);
          const excess = logSpectrum(theta, x, row) - logs[k];
          const residual = rootDeviance(count, excess);
          const slope = Math.abs(excess) < 1e-4 ? Math.sqrt(count) : (-count * Math.expm1(-excess)) / residual;
          for (let j = 0; j < size; j++) row[j] *= slope;
          row[size] = residual;
        });
        sums.add((add) => add(rows));
        spread.forEach((deviation, j) => {
          rowOf(sums.hessian, j)[j] += deviation ** -2;
          sums.gradient[j] += (theta[j] - start[j]) / deviation ** 2;
        });
      },
    },
    start,
    { maxIterations: 40, tolerance: 2e-4, patience: 2, damping: 0.01 },
  );
  const deviance = devianceOf(fit.point);
  return {
    deviance,
    dispersion: deviance / Math.max(1, cells.length - size),
    first() {
      const [centre, logWidth, a, logB] = fit.point.subarray(TERMS);
      const width = Math.exp(logWidth);
      const root = tryCholesky(fit.normalEquations().hessian);
      const covariance = root && solveCholesky(root, identity(size));
      const errorOf = (j: number): number => (covariance ? Math.sqrt(entry(covariance, j, j)) : Infinity);
      const height = ((centre - a) ** 2 + Math.exp(2 * logB)) / width ** 2;
      return { centre, width, centreError: errorOf(TERMS), widthError: width * errorOf(TERMS + 1), height };
    },
  };
}
