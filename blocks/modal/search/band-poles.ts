/** The poles of one band: added one at a time where the error is largest, then dropped unless the fit needs them. */
import { solveCholesky, tryCholesky } from '../../../numerics/cholesky.ts';
import { complexEntry } from '../../../numerics/complex-matrix.ts';
import { cAbs, cScale, type Complex } from '../../../numerics/complex.ts';
import type { ComplexArray } from '../../../numerics/fft.ts';
import { entry, identity } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { chiSquaredQuantile, median, quantile } from '../../../numerics/statistics.ts';
import { mean, range, sum } from '../../../numerics/vector.ts';
import { interpolateSignal } from '../../signal/index.ts';
import { modalAssurance } from '../shapes.ts';
import { fitFractions, refineFractions, timesEach, type FractionFit } from './fraction-fit.ts';
import {
  linesAround,
  powerOf,
  principalChannels,
  projected,
  scaledLines,
  typicalOf,
  type EstimatedPole,
  type Lines,
  type Pole,
} from './lines.ts';

export interface BandPoles {
  readonly poles: readonly EstimatedPole[];
  /** The poles at each order on the way, for a stabilisation diagram. */
  readonly orders: readonly (readonly Pole[])[];
  /** The band holds more than one fit can, and should be halved. */
  readonly crowded: boolean;
}

const [MOST_POLES, MOST_CHANNELS, PATIENCE] = [14, 12, 2];
const RUMBLE_LINES = 30;
const FALSE_ALARM = 1e-8;
/** No structure is linear, and no instrument true, to better than this share of the response. */
const [MODEL_ERROR, MOST_MODEL_ERROR] = [0.003, 0.05];
/** A mode must make up this share of the power around it. Less is the imperfection of its neighbours. */
const LEAST_SHARE = 2e-3;
/** Two overlapping poles of one shape are two modes only if the second explains so many times the error that is left. */
const TWIN_GAIN = 8;
/** The weights and the noise level are estimates too. */
const ERROR_MARGIN = 1.15;

interface Weighted extends Lines {
  readonly weights: Float64Array;
  readonly scales: readonly number[];
}

/** A running median, as the mean of noise that is summed over so many channels. */
function noiseLevel(power: Float64Array, channels: number): Float64Array {
  const half = Math.max(12, Math.round(power.length / 80));
  const centres = Float64Array.from(range(Math.ceil(power.length / half)), (k) => k * half + half / 2);
  const levels = centres.map((centre) => median(power.subarray(Math.max(0, centre - half), centre + half)));
  const everyLine = power.map((_, k) => k);
  return interpolateSignal(centres, levels, everyLine, 'linear').map((level) => level / (channels - 0.307));
}

/** The share by which the tallest lines are in error, as noise on the force or a slight nonlinearity makes them. */
function relativeError(errors: Float64Array, power: Float64Array): number {
  const least = quantile(power, 1 - Math.max(0.03, Math.min(0.5, 12 / power.length)));
  const shares = errors.map((error, k) => error / (power[k] || 1)).filter((_, k) => power[k] >= least);
  return Math.min(MOST_MODEL_ERROR, Math.max(MODEL_ERROR, Math.sqrt(median(shares))));
}

/** Each channel and each line divided by the size of its errors. */
function weighted(band: Lines, errors: readonly ComplexArray[]): Weighted {
  const scales = errors.map((error, c) => {
    const level = typicalOf(powerOf([error])) + MODEL_ERROR ** 2 * typicalOf(powerOf([band.Y[c]]));
    return level > 0 ? 1 / Math.sqrt(level) : 1;
  });
  const Y = band.Y.map((y, c) => scaledLines(y, scales[c]));
  const [power, errorPower] = [Y, errors.map((error, c) => scaledLines(error, scales[c]))].map(powerOf);
  const [noise, share] = [noiseLevel(errorPower, Y.length), relativeError(errorPower, power)];
  const weights = power.map((value, k) => 1 / Math.sqrt(noise[k] + (share ** 2 * value) / Y.length + 1e-12));
  return {
    ...band,
    weights,
    scales,
    Y: Y.map((y) => timesEach(y, weights)),
    U: band.U.map((u) => timesEach(u, weights)),
  };
}

const plainErrors = ({ weights, scales }: Weighted, fit: FractionFit): ComplexArray[] =>
  fit.errors().map((error, c) =>
    timesEach(
      error,
      weights.map((weight) => 1 / (weight * scales[c])),
    ),
  );

/** The stretch of lines, of any length, over which the errors follow one of `U` most. */
function nextPole({ frequencies, U }: Lines, errors: readonly ComplexArray[]): Pole {
  const count = frequencies.length;
  const running = (valueAt: (k: number) => number): Float64Array => {
    const totals = new Float64Array(count + 1);
    for (let k = 0; k < count; k++) totals[k + 1] = totals[k] + valueAt(k);
    return totals;
  };
  const drives = U.map((u) => ({
    energy: running((k) => u.re[k] ** 2 + u.im[k] ** 2),
    products: errors.flatMap(({ re, im }) => [
      running((k) => u.re[k] * re[k] + u.im[k] * im[k]),
      running((k) => u.re[k] * im[k] - u.im[k] * re[k]),
    ]),
  }));
  let best = { score: -1, from: 0, length: 1 };
  for (let length = 1; length <= count / 3; length *= 2) {
    for (let from = 0; from + length <= count; from += Math.ceil(length / 2)) {
      let score = 0;
      for (const { energy, products } of drives) {
        const size = energy[from + length] - energy[from];
        if (size > 0) for (const totals of products) score += (totals[from + length] - totals[from]) ** 2 / size;
      }
      if (score > best.score) best = { score, from, length };
    }
  }
  const [first, last] = [best.from, best.from + best.length - 1];
  const [before, after] = [Math.max(0, first - 4), Math.min(count - 1, last + 4)];
  const spacing = (frequencies[after] - frequencies[before]) / (after - before);
  return { centre: (frequencies[first] + frequencies[last]) / 2, width: (spacing * best.length) / 2 };
}

const chanceGain = ({ Y, U }: Lines): number => 0.6 * chiSquaredQuantile(1 - FALSE_ALARM, 2 + 2 * Y.length * U.length);

/** Channel by channel, each with its entry for every one of `U`. */
const residuesOf = ({ coefficients }: FractionFit, r: number, drives: number): Complex[] =>
  range(coefficients.cols).flatMap((c) => range(drives).map((j) => complexEntry(coefficients, r * drives + j, c)));

interface Standing {
  readonly evidence: number;
  /** The errors' variance near the pole and along its shape, where noise that the channels share counts in full. */
  readonly misfit: number;
  readonly isVisible: boolean;
}

function standingsOf(band: Lines, fit: FractionFit, monitor: Monitor): Standing[] {
  const [errors, power, drives] = [fit.errors(), powerOf(band.Y), band.U.length];
  const shapes = fit.poles.map((_, r) => residuesOf(fit, r, drives));
  // The noise was measured on what the fit left of the lines.
  const overfit = (power.length / Math.max(1, power.length - fit.coefficients.rows - fit.poles.length)) ** 2;
  const drivePowers = band.U.map((u) => mean(powerOf([u])));
  return fit.poles.map((pole, r) => {
    const others = fit.poles.filter((other) => other !== pole);
    const apart = (other: Pole): number =>
      Math.hypot(other.centre - pole.centre, other.width - pole.width) / (Math.abs(other.width) + Math.abs(pole.width));
    const share = fitFractions(band, others).cost - fit.cost;
    // Near neighbours may move in to take its place.
    const gain = others.some((other) => apart(other) < 2)
      ? refineFractions(band, others, 6, monitor).cost - fit.cost
      : share;

    const [from, to] = linesAround(band.frequencies, pole.centre, 3 * Math.abs(pole.width), 16);
    const columns = range(drives).map((j) => shapes[r].filter((_, i) => i % drives === j));
    const sizes = columns.map((column) => sum(column.map((value) => cAbs(value) ** 2)));
    const strengths = sizes.map((size, j) => size * drivePowers[j]);
    const main = Math.max(0, strengths.indexOf(Math.max(...strengths)));
    const near = errors.map(({ re, im }) => ({ re: re.subarray(from, to), im: im.subarray(from, to) }));
    const misfit = mean(powerOf([projected(near, columns[main])])) / (sizes[main] || 1);

    const spacing = (band.frequencies[to - 1] - band.frequencies[from]) / (to - from);
    const twins = fit.poles.filter((_, q) => q !== r && modalAssurance(shapes[q], shapes[r]) > 0.9);
    const isTwin = twins.some((other) => apart(other) < 0.8);
    // An analyser's window flattens a narrow peak, which then looks like two.
    const isLeakage =
      band.resolution === 0 &&
      twins.some((other) => Math.abs(other.centre - pole.centre) < 1.5 * spacing && apart(other) < 2);
    const needed = Math.max(
      chanceGain(band) * Math.max(1, misfit) * overfit,
      isTwin ? TWIN_GAIN * misfit * (to - from) : 0,
    );
    const around = power.subarray(...linesAround(band.frequencies, pole.centre, 2 * Math.abs(pole.width), 2));
    // Among the first lines, drift and rumble rise too steeply for their level to be known.
    const rumble = 1 + (RUMBLE_LINES * spacing) / Math.abs(pole.centre);
    return {
      evidence: Math.min(isLeakage ? gain / (1 + gain) : Infinity, gain / (needed * rumble) || 0),
      misfit,
      isVisible: share > LEAST_SHARE * around.length * median(around),
    };
  });
}

function grow(plain: Lines, monitor: Monitor): { band: Weighted; poles: readonly Pole[]; orders: (readonly Pole[])[] } {
  let band = weighted(plain, plain.Y);
  let fit = fitFractions(band, []);
  let kept: readonly Pole[] = [];
  const orders: (readonly Pole[])[] = [];
  const most = Math.min(MOST_POLES, Math.floor(plain.frequencies.length / (5 * plain.U.length)) - 1);
  while (fit.poles.length < Math.min(most, kept.length + PATIENCE)) {
    band = weighted(plain, plainErrors(band, fit));
    const before = fitFractions(band, fit.poles);
    fit = refineFractions(band, [...fit.poles, nextPole(band, before.errors())], 5, monitor);
    orders.push(fit.poles);
    if (before.cost - fit.cost > 0.7 * chanceGain(band)) kept = fit.poles;
  }
  return { band: weighted(plain, plainErrors(band, fitFractions(band, kept))), poles: kept, orders };
}

export function bandPoles(whole: Lines, mayHalve: boolean, monitor: Monitor): BandPoles {
  const { band, poles, orders } = grow({ ...whole, Y: principalChannels(whole.Y, MOST_CHANNELS).Y }, monitor);
  if (mayHalve && poles.length === MOST_POLES) return { poles: [], orders, crowded: true };
  let fit = refineFractions(band, poles, 20, monitor);
  let standings = standingsOf(band, fit, monitor);
  while (standings.some(({ evidence }) => evidence < 1)) {
    const evidences = standings.map(({ evidence }) => evidence);
    fit = refineFractions(band, fit.poles.toSpliced(evidences.indexOf(Math.min(...evidences)), 1), 12, monitor);
    standings = standingsOf(band, fit, monitor);
  }
  if (fit.poles.length === 0) return { poles: [], orders, crowded: false };

  const { hessian } = fit.equations();
  for (let i = 0; i < hessian.rows; i++) hessian.data[i * (hessian.rows + 1)] *= 1 + 1e-9;
  const root = hessian.data.every(Number.isFinite) ? tryCholesky(hessian) : null;
  const covariance = root && solveCholesky(root, identity(hessian.rows));
  const everyChannel = fitFractions({ ...band, Y: whole.Y.map((y) => timesEach(y, band.weights)) }, fit.poles);
  const estimates = fit.poles.map((pole, r): EstimatedPole => {
    const { evidence, misfit } = standings[r];
    const variance = (misfit * entry(covariance ?? hessian, r, r) ** (covariance ? 1 : -1)) / 2;
    const error = Math.hypot(ERROR_MARGIN * Math.sqrt(variance), 0.1 * MODEL_ERROR * pole.width);
    // From residue / (f − p) to residue / (s − λ).
    const shape = residuesOf(everyChannel, r, band.U.length).map(({ re, im }) =>
      cScale({ re: -im, im: re }, 2 * Math.PI),
    );
    return { ...pole, shape, evidence, centreError: error, widthError: error };
  });
  return { poles: estimates.filter((_, r) => standings[r].isVisible), orders: [...orders, fit.poles], crowded: false };
}
