import { BlockError, countOf, defineBlock, param, type Plot } from '../../engine/index.ts';
import {
  channelPlot,
  countGaps,
  lengthOf,
  sliceExperiment,
  timeSeriesKind,
  totalSamples,
  type Experiment,
  type TimeSeries,
} from '../kinds/index.ts';
import {
  chosenIndices,
  factsOfPart,
  labelledPlot,
  mapChannels,
  markedSamples,
  plotOrder,
  stretchesOf,
} from './channels.ts';
import { fillMissing, runsWhere } from './interpolation.ts';

const isGap = (value: number): boolean => !Number.isFinite(value);

function completePieces(part: Experiment, sampleTime: number, shortest: number): Experiment[] {
  const runs = runsWhere(lengthOf(part), (k) => !part.raw.some((values) => isGap(values[k])));
  return runs
    .filter(({ from, to }) => to - from >= Math.min(shortest, runs.length === 1 ? lengthOf(part) / 2 : lengthOf(part)))
    .map(({ from, to }) => sliceExperiment(part, sampleTime, from, to));
}

function filledUpTo(data: TimeSeries, method: 'linear' | 'hold', longest: number): TimeSeries {
  return mapChannels(data, chosenIndices(data, []), (values, _, e) => {
    if (!values.some(isGap)) return values;
    const filled = fillMissing(
      values.map((value) => (isGap(value) ? NaN : value)),
      method,
      longest,
      data.experiments[e].times,
    );
    // Beyond its first and last sample, a channel has no two neighbours to go by.
    return filled
      .fill(NaN, 0, Math.max(0, values.findIndex(Number.isFinite)))
      .fill(NaN, values.findLastIndex(Number.isFinite) + 1);
  });
}

export const gapsBlock = defineBlock({
  type: 'signal.gaps',
  title: 'Fill or split at gaps',
  summary: 'Fills short runs of missing samples, and splits the record at long ones.',
  help: 'A filled sample is a guess, which does little harm when it is alone. Across a longer gap the record is cut into separate experiments, which the methods use together without seeing a jump. Missing samples at either end are dropped, not guessed. Infinite values count as missing. For gaps in the time stamps, make the time regular first.',
  keywords: ['missing', 'nan', 'dropout', 'interpolate', 'fillmissing', 'impute', 'misdata'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    longestGap: param.integer(5, 'The longest gap to fill. 0 splits at every gap.', { min: 0, unit: 'samples' }),
    method: param.choice(['linear', 'hold'], 'Joins the neighbours by a line, or repeats the last sample.'),
    shortestPiece: param.integer(20, 'Shorter pieces between gaps are dropped.', { min: 1, unit: 'samples' }),
  },
  caption: ({ longestGap }) => (longestGap > 0 ? `fill up to ${longestGap}` : 'split'),
  infer: ({ data }) => ({ data: data.complete ? data : { ...factsOfPart(data), complete: true } }),
  run({ data }, { longestGap, method, shortestPiece }, { warn }) {
    const missing = countGaps(data);
    if (missing === 0) return { data };
    const filled = filledUpTo(data, method, longestGap);
    const result = {
      ...data,
      experiments: filled.experiments.flatMap((part) => completePieces(part, data.sampleTime, shortestPiece)),
    };
    if (result.experiments.length === 0) {
      const empty = data.channels.find((_, j) => stretchesOf(data, j).every((values) => values.every(isGap)));
      throw new BlockError(
        empty
          ? `"${empty.name}" has no samples at all. Leave that channel out.`
          : `No stretch without gaps is ${shortestPiece} samples long. Fill longer gaps, or accept shorter pieces.`,
      );
    }
    const [guessed, dropped] = [missing - countGaps(filled), totalSamples(data) - totalSamples(result)];
    if (guessed > 0) warn(`Filled ${countOf(guessed, 'missing value')}.`);
    if (dropped > 0)
      warn(
        `Dropped ${countOf(dropped, 'sample')} at the ends or in and between long gaps, which leaves ${countOf(result.experiments.length, 'experiment')}.`,
      );
    return { data: result };
  },
  views: [
    {
      title: 'Gaps',
      draw: ({ inputs: { data }, outputs, params: { method, longestGap } }) => {
        const filled = filledUpTo(data, method, longestGap);
        return plotOrder(data).map((j): Plot => ({
          ...channelPlot(data, j),
          series: [
            ...labelledPlot(data, j, 'Dropped', 'muted').series.filter(
              () => totalSamples(data) > totalSamples(outputs.data),
            ),
            ...labelledPlot(outputs.data, j, 'Kept', 0).series,
            ...markedSamples(
              filled,
              j,
              'Filled',
              (value, k, e) => !isGap(value) && isGap(data.experiments[e].raw[j][k]),
            ),
          ],
        }));
      },
    },
  ],
});
