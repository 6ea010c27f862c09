// A robust filter-cleaner (Martin and Thomson, 1982). A sample that lies far from its ARX prediction is replaced by
// it, provided that the samples after it then fit too: after a true jump of the signal they would not.
import { countOf, formatNumber } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { quantile, robustDeviation } from '../../../numerics/statistics.ts';
import { dot, range, standardDeviation, sum } from '../../../numerics/vector.ts';
import { indicesWithRole, pickChannels, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { findOutliers } from '../../signal/index.ts';
import { estimateVarx, varxResiduals } from '../../subspace/index.ts';
import { excerptOf, longestOf, withAtLeast } from '../../core/index.ts';
import { quoted, type Finding } from './finding.ts';

export interface Spike {
  readonly channel: number;
  readonly experiment: number;
  readonly sample: number;
}

/** A spike exceeds both: robust deviations of the prediction error, and deviations of the output. */
const [OF_ERROR, OF_OUTPUT] = [6.5, 0.5];
const LONGEST_BURST = 5;
/** More than this share are the signal's own habit. */
const MOST_SPIKES = 0.08;
const [MOST_LAGS, PASSES, FIT_SAMPLES] = [8, 3, 6000];

const thinned = (values: Float64Array): Float64Array => {
  const stride = Math.ceil(values.length / 1000);
  return new Float64Array(Math.floor(values.length / stride)).map((_, k) => values[k * stride]);
};

/** The step between a coarse sensor's readings, or 0. A reading that flickers by one step is no spike. */
function resolutionOf(values: Float64Array): number {
  const moves = values.subarray(1, FIT_SAMPLES).map((value, k) => Math.abs(value - values[k]));
  const least = moves.reduce((smallest, move) => (move > 0 && move < smallest ? move : smallest), Infinity);
  return moves.filter((move) => move > 0 && move < 1.01 * least).length >= 8 ? least : 0;
}

/** The corrections to subtract, by position in `errors`. `weights` are the output's own ARX terms, newest first. */
function correctionsOf(errors: Float64Array, weights: readonly number[], threshold: number): Map<number, number> {
  const corrections = new Map<number, number>();
  const reach = weights.length + LONGEST_BURST;
  const gain = Math.sqrt(1 + dot(weights, weights));
  for (let k = 0; k < errors.length; k++) {
    if (Math.abs(errors[k]) <= threshold) continue;
    const trial = errors.slice(k, k + reach);
    const before = dot(trial, trial);
    const burst: number[] = [];
    for (let i = 0; i < LONGEST_BURST && Math.abs(trial[i]) > threshold; i++) {
      const size = trial[i];
      weights.forEach((weight, lag) => i + lag + 1 < trial.length && (trial[i + lag + 1] += weight * size));
      trial[i] = 0;
      burst.push(size);
    }
    const next = trial.subarray(burst.length, burst.length + 1);
    const settles = next.every((error) => Math.abs(error) < Math.min(threshold * gain, 0.5 * Math.abs(burst[0])));
    if (settles && dot(trial, trial) < before) {
      errors.set(trial, k);
      burst.forEach((size, i) => corrections.set(k + i, size));
    } else {
      while (Math.abs(errors[k + 1]) > threshold) k++;
    }
  }
  return corrections;
}

/** No later sample can show that the last ones were rightly predicted, so they are suspect only if they leap. */
function withoutCalmEnd(errors: Float64Array, values: Float64Array, leap: number): Float64Array {
  const end = values.subarray(-LONGEST_BURST - 1);
  return end.every((value) => Math.abs(value - end[0]) < leap / 2) ? errors.fill(0, -LONGEST_BURST) : errors;
}

/** The first samples have no prediction. One counts as a spike if it stands alone, far outside the later ones. */
function earlyCorrections(values: Float64Array, lags: number): Map<number, number> {
  const later = values.subarray(lags, 500);
  const [low, high] = [quantile(later, 0.03), quantile(later, 0.97)];
  const isFar = (k: number): boolean => Math.abs(values[k] - (low + high) / 2) > 1.5 * (high - low) && high > low;
  if (!range(lags).some(isFar)) return new Map();
  const spikes = findOutliers(values.subarray(0, 50), 3, 10).filter((k) => k < lags && isFar(k));
  const neighbour = (k: number): number => values[range(k, values.length).find((next) => !spikes.includes(next)) ?? k];
  return new Map(spikes.map((k) => [k, values[k] - neighbour(k)]));
}

/** For a record whose last channel is its only output: that output without spikes, by experiment. */
function cleanedOutput(data: TimeSeries, lags: number): Float64Array[] {
  const last = data.channels.length - 1;
  const withOutput = (outputs: Float64Array[]): TimeSeries => ({
    ...data,
    experiments: data.experiments.map((part, e) => ({ ...part, raw: [...part.raw.slice(0, last), outputs[e]] })),
  });
  const corrected = (
    values: Float64Array,
    corrections: Map<number, number>,
    first: number,
    scale: number,
  ): Float64Array => {
    const result = corrections.size > 0 ? values.slice() : values;
    for (const [k, size] of corrections) result[first + k] -= size * scale;
    return result;
  };
  const measured = data.experiments.map(({ raw }) => corrected(raw[last], earlyCorrections(raw[last], lags), 0, 1));
  const { scale } = data.channels[last];
  const flicker = (1.5 * resolutionOf(measured[0] ?? new Float64Array())) / scale;
  let cleaned = measured;
  for (let pass = 0; pass < PASSES; pass++) {
    const model = estimateVarx(withAtLeast(excerptOf(withOutput(cleaned), FIT_SAMPLES), lags + 1), {
      lags,
      feedthrough: last > 0,
    });
    const weights = range(lags).map((age) => model.coefficients.data[(lags - age) * (last + 1) - 1]);
    const corrections = varxResiduals(withOutput(measured), model).map(([errors], e) => {
      const size =
        Math.max(robustDeviation(thinned(measured[e])), 0.2 * standardDeviation(thinned(cleaned[e]))) / scale;
      const threshold = Math.max(OF_ERROR * robustDeviation(thinned(errors)), OF_OUTPUT * size, flicker, 1e-9);
      return correctionsOf(withoutCalmEnd(errors, measured[e], threshold * scale), weights, threshold);
    });
    const count = sum(corrections.map(({ size }) => size));
    if (count === 0 || count > MOST_SPIKES * totalSamples(data)) return measured;
    cleaned = measured.map((values, e) => corrected(values, corrections[e], lags, scale));
  }
  return cleaned;
}

/** The record with the spikes in its outputs replaced by predictions, and where they were. */
export function removeSpikes(data: TimeSeries, monitor: Monitor = silent): { data: TimeSeries; spikes: Spike[] } {
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const lags = Math.floor(Math.min(MOST_LAGS, Math.min(longestOf(data), FIT_SAMPLES / 3) / (12 * (inputs.length + 1))));
  const spikes: Spike[] = [];
  if (lags < 1) return { data, spikes };
  const raws = data.experiments.map(({ raw }) => [...raw]);
  const long = range(raws.length).filter((e) => raws[e][0].length > 3 * lags);
  outputs.forEach((channel, i) => {
    monitor.progress(i / outputs.length);
    cleanedOutput(withAtLeast(pickChannels(data, [...inputs, channel]), 3 * lags + 1), lags).forEach((values, k) => {
      const [experiment, measured] = [long[k], raws[long[k]][channel]];
      if (values !== measured)
        values.forEach((value, sample) => value !== measured[sample] && spikes.push({ channel, experiment, sample }));
      raws[experiment][channel] = values;
    });
  });
  return {
    data:
      spikes.length > 0
        ? { ...data, experiments: data.experiments.map((part, e) => ({ ...part, raw: raws[e] })) }
        : data,
    spikes,
  };
}

/** `data` may be an excerpt: the place of a spike is told by its time. */
export function spikeFindings(spikes: readonly Spike[], data: TimeSeries): Finding[] {
  if (spikes.length === 0) return [];
  const names = [...new Set(spikes.map(({ channel }) => data.channels[channel].name))];
  const time = data.experiments[spikes[0].experiment].start + spikes[0].sample * data.sampleTime;
  const place = `${spikes.length > 1 ? 'one of them ' : ''}at time ${formatNumber(time, 6)}`;
  return [
    {
      topic: 'outliers',
      evidence: `${countOf(spikes.length, 'sample')} of ${quoted(names)} ${spikes.length > 1 ? 'lie' : 'lies'} far from what the samples around would give, ${place}.`,
      remedy:
        'A single spike can decide a least-squares fit. Take them out with Remove spikes by prediction or Remove outliers.',
      edit: { label: 'Remove the spikes', insert: { type: 'automatic.spikes' } },
    },
  ];
}
