/** What the errors of a fit suggest for the next: dead times, a jump of the level, a resonance. */
import { convolve, realFft } from '../../../../numerics/fft.ts';
import { mean, range, sum } from '../../../../numerics/vector.ts';
import { firstOrderDisturbance, whiten, WHITE } from '../../../core/disturbance.ts';
import { longestRun, skippedBy, type Equation, type Jump, type OutputRecord } from '../../box-jenkins/equation.ts';
import { Regression, writeDelayed, type Scratch } from '../../box-jenkins/regression.ts';

export interface DelayClue {
  readonly delay: number;
  readonly timeConstant: number;
}

/** Time constants from half a sample to a third of the record. */
export function timeConstantsFor(record: OutputRecord): number[] {
  return range(10).flatMap((k) => (k < 2 || 0.5 * 4 ** k < longestRun(record) / 3 ? [0.5 * 4 ** k] : []));
}

const peakOf = (values: Float64Array): number =>
  values.reduce((best, value, k) => (value > values[best] ? k : best), 0);

/** For each time constant and delay, the energy of the targets that the delayed input explains through that lag. */
function explainedByDelay(
  inputs: readonly Float64Array[],
  targets: readonly Float64Array[],
  timeConstants: readonly number[],
  longest: number,
): Float64Array[] {
  const sums = timeConstants.map(() => ({
    products: new Float64Array(longest + 1),
    energies: new Float64Array(longest + 1),
  }));
  inputs.forEach((x, run) => {
    const [length, centre] = [x.length, mean(targets[run])];
    const correlation = convolve(
      targets[run].map((value) => value - centre),
      x.toReversed(),
    ).subarray(length - 1);
    timeConstants.forEach((timeConstant, i) => {
      const [pole, { products, energies }] = [Math.exp(-1 / timeConstant), sums[i]];
      for (let delay = length - 2, product = 0; delay >= 0; delay--) {
        product = pole * product + correlation[delay + 1];
        if (delay <= longest) products[delay] += product;
      }
      for (let k = 0, state = 0, total = 0, squares = 0; k < length - 1; k++) {
        state = pole * state + x[k] + 1e-60;
        total += state;
        squares += state * state;
        if (length - 2 - k <= longest) energies[length - 2 - k] += squares - total ** 2 / length;
      }
    });
  });
  return sums.map(({ products, energies }) =>
    products.map((product, d) => product ** 2 / (energies[d] + 1e-9 * energies[0] + 1e-30)),
  );
}

/** Dead times of one input, up to `longest`, at which one lag explains most of what the other inputs leave. */
export function delayClues(
  record: OutputRecord,
  fitted: Equation,
  input: number,
  longest: number,
  scratch: Scratch,
): DelayClue[] {
  const timeConstants = timeConstantsFor(record);
  const clues = [fitted.disturbance, firstOrderDisturbance(1, Math.exp(-40 / longestRun(record))), WHITE].flatMap(
    (disturbance) => {
      const regression = new Regression(record, { ...fitted, disturbance, start: 'rest' }, scratch);
      regression.solve();
      const targets = regression
        .responses(input)
        .map((share, run) => share.map((value, k) => value + regression.sheets[run].errors[k]));
      const inputs = record.runs.map(({ u }) =>
        whiten(disturbance, writeDelayed(u[input], 0, 0, new Float64Array(u[input].length))),
      );
      const curves = explainedByDelay(inputs, targets, timeConstants, longest);
      const heights = Float64Array.from(curves, (curve) => curve[peakOf(curve)]);
      const best = peakOf(heights);
      // A periodic input repeats the peak, and a response that rings or starts slowly peaks well after its onset.
      const firstAbove = (i: number, share: number): number =>
        Math.max(
          0,
          curves[i].findIndex((value) => value >= share * heights[i]),
        );
      const early = firstAbove(best, 0.8);
      const delays = [
        early + peakOf(curves[best].subarray(early, 2 * early + 3)),
        peakOf(curves[best]),
        firstAbove(0, 0.25),
      ];
      return delays.map((delay) => ({ delay, timeConstant: timeConstants[best] }));
    },
  );
  return clues.filter(({ delay }, k) => clues.findIndex((other) => other.delay === delay) === k);
}

/** The innovations of each run, without the samples that the equation leaves out. */
export function innovationsOf(record: OutputRecord, equation: Equation, scratch: Scratch): Float64Array[] {
  const regression = new Regression(record, equation, scratch);
  regression.solve();
  return regression.sheets.map(({ errors }) => errors.slice());
}

/** The jump of the level that would take most energy from the innovations, by a matched filter. */
export function likeliestJump(
  equation: Equation,
  innovations: readonly Float64Array[],
): { place: Jump; energy: number } {
  let best = { place: { run: 0, sample: 0 }, energy: 0 };
  innovations.forEach((errors, run) => {
    const { length } = errors;
    const [backwards, step] = [errors.toReversed(), new Float64Array(length).fill(1)].map((x) =>
      whiten(equation.disturbance, x),
    );
    for (let k = 0, product = 0, total = 0, squares = 0; k < length - 3; k++) {
      product += backwards[k];
      total += step[k];
      squares += step[k] ** 2;
      const energy = product ** 2 / (squares - total ** 2 / length);
      if (k > 2 && energy > best.energy)
        best = { place: { run, sample: skippedBy(equation) + length - 1 - k }, energy };
    }
  });
  return best;
}

/** The frequencies, in radians per sample, of the highest peaks of the errors' spectrum above its surroundings. */
export function ringingFrequencies(errors: readonly Float64Array[], count: number): number[] {
  const longest = errors.reduce((most, next) => (next.length > most.length ? next : most));
  const size = 2 ** Math.ceil(Math.log2(Math.max(16, longest.length)));
  const padded = new Float64Array(size);
  padded.set(longest);
  const { re, im } = realFft(padded);
  const cumulative = new Float64Array(re.length + 1);
  re.forEach((real, k) => (cumulative[k + 1] = cumulative[k] + real ** 2 + im[k] ** 2));
  const around = (k: number, reach: number): number => {
    const [from, to] = [Math.max(0, k - reach), Math.min(re.length, k + reach + 1)];
    return (cumulative[to] - cumulative[from]) / (to - from);
  };
  const excess = re.map((_, k) => (k < 2 ? 0 : around(k, 1 + Math.floor(k / 40)) - around(k, 3 + Math.floor(k / 3))));
  return range(count).flatMap(() => {
    const peak = peakOf(excess);
    if (!(excess[peak] > 1e-9 * sum(excess.map(Math.abs)))) return [];
    excess.fill(0, Math.floor(0.88 * peak), Math.ceil(1.12 * peak) + 2);
    return [Math.min(3.1, (2 * Math.PI * peak) / size)];
  });
}
