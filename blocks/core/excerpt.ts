// Parts of a record, for work that need not read all of it.
import { range } from '../../numerics/vector.ts';
import { lengthOf, sliceExperiment, totalSamples, type TimeSeries } from '../kinds/index.ts';

export const longestOf = ({ experiments }: TimeSeries): number =>
  experiments.reduce((most, part) => Math.max(most, lengthOf(part)), 0);

/** The samples `from` to `to`, counted through all experiments. Scraps shorter than `shortest` are left out. */
export function stretchOf(data: TimeSeries, from: number, to: number, shortest = 1): TimeSeries {
  let start = 0;
  const experiments = data.experiments.flatMap((part) => {
    const [first, last] = [Math.max(0, from - start), Math.min(lengthOf(part), to - start)];
    start += lengthOf(part);
    return last - first >= Math.min(shortest, lengthOf(part))
      ? [sliceExperiment(part, data.sampleTime, first, last)]
      : [];
  });
  return { ...data, experiments };
}

/** How much the channels move from `from` to `to`, judged from a hundred samples. The stillest one counts most. */
function activityOf(data: TimeSeries, from: number, to: number): number {
  const { experiments } = stretchOf(data, from, to);
  const stride = Math.ceil((to - from) / 101);
  let activity = 0;
  for (let j = 0; j < data.channels.length; j++) {
    let [count, total, squares] = [0, 0, 0];
    for (const { raw } of experiments) {
      for (let k = 0; k < raw[j].length; k += stride, count++) {
        const distance = raw[j][k] - experiments[0].raw[j][0];
        total += distance;
        squares += distance * distance;
      }
    }
    activity += Math.log(Math.max(Number.MIN_VALUE, squares / count - (total / count) ** 2));
  }
  return activity;
}

const MOST_EXPERIMENTS = 24;
const MOST_WINDOWS = 12;
/** A later window replaces an earlier one only if it is this much livelier, as a logarithm for each channel. */
const LIVELIER = 0.5;

/** At most `samples` samples in `pieces` stretches: from each part of the record, one in which something happens. */
export function excerptOf(data: TimeSeries, samples: number, pieces = 3): TimeSeries {
  const total = totalSamples(data);
  const length = Math.floor(samples / pieces);
  const windows = Math.min(MOST_WINDOWS, Math.ceil(total / samples));
  const liveliest = (piece: number): TimeSeries['experiments'] => {
    const room = total / pieces - length;
    let best = { from: 0, activity: -Infinity };
    for (let k = 0; k < windows; k++) {
      const from = Math.floor((piece * total) / pieces + (k * room) / (windows - 1));
      const activity = activityOf(data, from, from + length);
      if (activity > best.activity + LIVELIER * data.channels.length) best = { from, activity };
    }
    return stretchOf(data, best.from, best.from + length, length / 4).experiments;
  };
  const experiments = total <= samples ? data.experiments : range(pieces).flatMap(liveliest);
  const stride = Math.ceil(experiments.length / MOST_EXPERIMENTS);
  return { ...data, experiments: experiments.filter((_, e) => e % stride === 0) };
}

/** The record without the experiments that are shorter than `samples`. */
export const withAtLeast = (data: TimeSeries, samples: number): TimeSeries => ({
  ...data,
  experiments: data.experiments.filter((part) => lengthOf(part) >= samples),
});
