/**
 * Up to which frequency a record bears a model out. A model's own uncertainty cannot tell, since it takes the
 * structure as right: one lag fitted to a slow ramp is sure of itself up to the sample rate. So the record is asked
 * for the relative error Δ of the response in each octave, by least squares on the spectra of the simulated response
 * Y and of what is left over, E:
 *
 *   Δ = Σ E Y* / Σ |Y|²,   var Δ = mean |E|² / Σ |Y|²
 */
import { nextPowerOfTwo, realFft, type ComplexArray } from '../../../numerics/fft.ts';
import { identity, zeros } from '../../../numerics/matrix.ts';
import { dualSystem, simulateSystem, type Signals } from '../../../numerics/systems/index.ts';
import { axpy, logspace, mean } from '../../../numerics/vector.ts';
import { beyond, plainLoad } from '../../core/index.ts';
import { cornersOf, type DelayedPath } from './delayed-path.ts';
import { trailBehindRamp } from './ramp-test.ts';

/** One experiment: all the plant's inputs, and the output of the loop. */
export interface LoopRecord {
  readonly inputs: Signals;
  readonly output: Float64Array;
}

export interface RecordBand {
  /** The highest angle ωT about which the record fixes the response, or else that at which it comes nearest to. */
  readonly angle: number;
  /** The least relative error in any octave. */
  readonly leastError: number;
  /** The record is one ramp, which the output trails by so many samples. The two figures above follow from that. */
  readonly trail?: number;
}

/** An error of twice this at the crossover raises a sensitivity peak of 1.4 to about 1.8. */
export const TRUSTED_ERROR = 0.12;
/**
 * With a greater relative error in every octave, a record is weak, or cannot tell the response from none. The error is
 * the least of many, of a model fitted to the same record, so three times it is no more than chance gives.
 */
export const [VAGUE_ERROR, BLIND_ERROR] = [0.2, 0.3];
/** A ramp is trusted up to where its trail, were it all dead time, would cost this phase in radians. */
const PHASE_OF_TRAIL = 0.35;
const [FEWEST_SAMPLES, MOST_SAMPLES] = [16, 2 ** 18];
const BANDS_PER_OCTAVE = 6;
/** The share of a record's end that is faded out, and that sets its level. */
const END_SHARE = 0.05;

/**
 * The deviation that the record leaves at every frequency, beyond what a sensitivity bound absorbs. A model that has
 * mistaken a disturbance for the response is sure of itself all the same.
 */
export const deviationLeftBy = (band: RecordBand | undefined): number =>
  Math.sqrt(Math.max(0, Math.min(band?.leastError ?? 0, 1) ** 2 - TRUSTED_ERROR ** 2));

/** From rest at the first value of the input. */
function forcedResponse({ system, delay }: DelayedPath, input: Float64Array): Float64Array {
  const moves = input.map((_, k) => input[Math.max(0, k - delay)] - input[0]);
  return system.A.rows > 0 ? simulateSystem(system, [moves]).outputs[0] : moves.map((u) => u * system.D.data[0]);
}

function freeResponses({ system }: DelayedPath, samples: number): Float64Array[] {
  const n = system.A.rows;
  if (n === 0) return [];
  const states = { ...dualSystem(system), C: identity(n), D: zeros(n, 1) };
  return [...simulateSystem(states, [new Float64Array(samples)], { initialState: system.C.data }).outputs];
}

/** What the simulation leaves, less a level, a trend, the start, and a step of the load if one stands out. */
function unexplained(
  paths: readonly DelayedPath[],
  input: number,
  moves: Float64Array,
  errors: Float64Array,
): Float64Array {
  const [path, N, ones] = [paths[input], errors.length, errors.map(() => 1)];
  const unforced = [ones, errors.map((_, k) => k / N), ...paths.flatMap((each) => freeResponses(each, N))];
  const answer = forcedResponse({ ...path, delay: 0 }, ones.with(0, 0));
  const lag = 1 / Math.min(1, ...cornersOf(path));
  const load = plainLoad({ input: moves, answer, delay: path.delay, lag }, errors, unforced);
  return beyond(errors, load ? [...unforced, load] : unforced);
}

function padded(values: Float64Array, length: number): ComplexArray {
  const all = new Float64Array(length);
  all.set(values);
  return realFft(all);
}

/** The spectra of the response to one input and of the residual, free of the jumps that the record's ends would add. */
function spectraOf(
  paths: readonly DelayedPath[],
  input: number,
  record: LoopRecord,
): { Y: ComplexArray; E: ComplexArray } {
  const errors = record.output.slice(0, MOST_SAMPLES);
  const N = errors.length;
  const forced = paths.map((path, j) => forcedResponse(path, record.inputs[j].subarray(0, N)));
  for (const part of forced) axpy(-1, part, errors);
  const residual = unexplained(paths, input, record.inputs[input].subarray(0, N), errors);

  const [end, length] = [Math.ceil(END_SHARE * N), nextPowerOfTwo(N)];
  const [first, last] = [mean(residual.subarray(0, end)), mean(residual.subarray(N - end))];
  const level = residual.map((value, k) => value - first - ((last - first) * k) / (N - 1));
  const fade = (k: number): number => Math.sin((Math.PI / 2) * Math.min(1, (N - 1 - k) / (2 * end))) ** 2;
  const changes = forced[input].map((value, k, all) => fade(k) * (value - all[Math.max(0, k - 1)]));
  const Y = padded(changes, length);
  for (let k = 1; k < Y.re.length; k++) {
    // 1 / (1 − 1/z) = 1/2 − (j/2) cot(ωT / 2)
    const cot = 1 / Math.tan((Math.PI * k) / length);
    [Y.re[k], Y.im[k]] = [(Y.re[k] + cot * Y.im[k]) / 2, (Y.im[k] - cot * Y.re[k]) / 2];
  }
  return { Y, E: padded(level, length) };
}

/** `paths` lead from each input to the output. Undefined for an unstable model, which cannot be simulated. */
export function recordBand(
  paths: readonly DelayedPath[],
  input: number,
  experiments: readonly LoopRecord[],
): RecordBand | undefined {
  const records = experiments.filter(({ output }) => output.length >= FEWEST_SAMPLES);
  const longest = Math.min(MOST_SAMPLES, Math.max(...records.map(({ output }) => output.length)));
  const runsAway = paths.some(({ poles }) => poles.some(({ re, im }) => Math.hypot(re, im) ** longest > 1e4));
  if (records.length === 0 || runsAway) return undefined;
  const spectra = records.map((record) => ({ ...spectraOf(paths, input, record), N: record.output.length }));

  const errorAbout = (angle: number): number => {
    let [signal, noise, bins, independent, re, im] = [0, 0, 0, 0, 0, 0];
    for (const { Y, E, N } of spectra) {
      const last = Y.re.length - 1;
      const centre = (angle / Math.PI) * last;
      for (let k = Math.ceil(centre * Math.SQRT1_2); k <= Math.min(last, centre * Math.SQRT2); k++) {
        signal += Y.re[k] ** 2 + Y.im[k] ** 2;
        noise += E.re[k] ** 2 + E.im[k] ** 2;
        re += E.re[k] * Y.re[k] + E.im[k] * Y.im[k];
        im += E.im[k] * Y.re[k] - E.re[k] * Y.im[k];
        [bins, independent] = [bins + 1, independent + Math.min(1, N / (2 * last))];
      }
    }
    if (bins < 2 || !(signal > 0)) return Infinity;
    return Math.max(Math.sqrt(noise / (independent * signal)), Math.hypot(re, im) / (2 * signal));
  };
  const lowest = (4 * Math.PI) / longest;
  const angles = logspace(lowest, Math.PI, Math.ceil(BANDS_PER_OCTAVE * Math.log2(Math.PI / lowest)));
  const errors = angles.map(errorAbout);
  const leastError = Math.min(...errors);
  const trail =
    leastError > BLIND_ERROR && paths.length === 1 && records.length === 1
      ? trailBehindRamp(records[0].inputs[0], records[0].output, paths[0].responseAt(lowest / 1000).re)
      : undefined;
  if (trail !== undefined) return { angle: PHASE_OF_TRAIL / trail, leastError: VAGUE_ERROR, trail };
  const trusted = errors.findLastIndex((error) => error <= Math.max(TRUSTED_ERROR, 1.1 * leastError));
  return { angle: angles[trusted], leastError };
}
