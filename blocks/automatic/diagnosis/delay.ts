// An input's delay is the number of its most recent samples that a long ARX model can do without.
import { formatNumber, listOf } from '../../../engine/index.ts';
import { pickColumns, pickRows } from '../../../numerics/matrix.ts';
import { chiSquaredTail } from '../../../numerics/statistics.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { indicesWithRole, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { longestOf, delayed, delayedGram, nestedRegression } from '../../core/index.ts';
import type { Finding } from './finding.ts';

export interface InputDelay {
  readonly input: string;
  /** The age at which the input first acts: 0 with feedthrough, 1 as a rule. Null if it has no clear effect. */
  readonly samples: number | null;
  /** The effect sets in at once, so this is no slow start hidden in noise. */
  readonly isSharp: boolean;
}

const [FIRST_LOOK, LONGEST_DELAY, MOST_REGRESSORS] = [12, 120, 240];
/** A shorter delay costs a model few states, and is not reported. */
const NOTABLE_DELAY = 5;
/** What the first lags explain must reach this share of all that the input explains. */
const NEGLIGIBLE = 1e-3;

/** `gains` are χ² statistics with `degrees` degrees of freedom each: what each age adds to the greater ones. */
function onsetOf(gains: readonly number[], degrees: number): Omit<InputDelay, 'input'> {
  const isSignificant = (gain: number, count: number): boolean => chiSquaredTail(gain, count * degrees) < 1e-4;
  const total = sum(gains);
  if (!isSignificant(total, gains.length)) return { samples: null, isSharp: false };
  const floor = NEGLIGIBLE * total;
  const isActive = (age: number): boolean => {
    const recent = gains.slice(Math.max(0, age - 7), age + 1);
    const together = sum(recent);
    return together > floor && (isSignificant(gains[age], 1) || isSignificant(together, recent.length));
  };
  const samples = range(gains.length).find(isActive) ?? null;
  return { samples, isSharp: samples !== null && isSignificant(sum(gains.slice(samples, samples + 3)) / 3, 3) };
}

/** The regression starts `ages` samples in. What the inputs do only before then would seem to act late. */
function agesFor(data: TimeSeries, inputs: readonly number[], most: number): number {
  const movement = (j: number, from: number): number => {
    let total = 0;
    for (const values of data.experiments.map(({ raw }) => raw[j])) {
      for (let k = from + 1; k < values.length; k++) total += (values[k] - values[k - 1]) ** 2;
    }
    return total;
  };
  let ages = most;
  while (ages > 0 && inputs.some((j) => movement(j, ages) < 0.3 * movement(j, 0))) ages = Math.floor(ages / 2);
  return ages;
}

/** Most inputs act at once, which a few lags show. Only otherwise are all the lags needed. */
export function estimateDelays(data: TimeSeries): InputDelay[] {
  const early = delaysWithin(data, FIRST_LOOK);
  return early.every(({ samples, isSharp }) => isSharp && samples !== null && samples <= 2)
    ? early
    : delaysWithin(data, LONGEST_DELAY);
}

function delaysWithin(data: TimeSeries, longest: number): InputDelay[] {
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const room = Math.min(MOST_REGRESSORS, totalSamples(data) / 5);
  const ages = agesFor(data, inputs, Math.floor(Math.min(longest, room / inputs.length, longestOf(data) / 5)));
  const unknown = inputs.map((j) => ({ input: data.channels[j].name, samples: null, isSharp: false }));
  if (inputs.length === 0 || ages < 3) return unknown;
  const outputLags = Math.max(1, Math.floor(Math.min(6, ages, room / 3 / outputs.length)));
  const past = [...delayed(outputs, 1, outputLags + 1), ...delayed(inputs, 0, ages).reverse()];
  const { gram, samples } = delayedGram(data, [...past, ...delayed(outputs, 0, 1)]);
  if (samples < 2 * past.length) return unknown;
  const targets = range(past.length, gram.rows);
  return inputs.map((channel) => {
    const isOwn = (k: number): boolean => past[k][0] === channel;
    const order = [...range(past.length).filter((k) => !isOwn(k)), ...range(past.length).filter(isOwn), ...targets];
    const explained = nestedRegression(pickColumns(pickRows(gram, order), order));
    const variances = targets.map((target) => explained(target, past.length) / (samples - past.length));
    const gains = range(ages).map((age) =>
      sum(targets.map((target, i) => explained(target, past.length - 1 - age, past.length - age) / variances[i])),
    );
    // Older samples of a few sines foretell the recent ones, which then add nothing although they act.
    const novelty = (age: number): number => explained(past.length - 1 - age, past.length - 1 - age);
    const onset = onsetOf(gains, outputs.length);
    const isVisible = onset.samples === null || novelty(0) > Math.max(0.05 * novelty(onset.samples), 1e-7 * samples);
    return { input: data.channels[channel].name, ...(isVisible ? onset : { samples: null, isSharp: false }) };
  });
}

export function delayFindings(delays: readonly InputDelay[], { sampleTime, timeUnit }: TimeSeries): Finding[] {
  const late = delays.flatMap(({ input, samples, isSharp }) => {
    if (samples === null || samples < NOTABLE_DELAY || !isSharp) return [];
    const time = timeUnit === 'sample' ? '' : ` (${formatNumber(samples * sampleTime, 3)} ${timeUnit})`;
    return [`"${input}" first acts after about ${samples} samples${time}`];
  });
  if (late.length === 0) return [];
  const remedy =
    'Each sample of dead time costs a state: take it out with Shift, or give order and horizon room for it.';
  return [{ topic: 'delay', evidence: `${listOf(late)}.`, remedy }];
}
