import { BlockError, defineBlock, optional, param } from '../../engine/index.ts';
import { requirePlantRecord } from '../control/index.ts';
import {
  channelValues,
  numberKind,
  requireRegular,
  requireSameSampleTime,
  timeSeriesKind,
  type TimeSeries,
} from '../kinds/index.ts';
import { estimateFaults, faultFilterKind } from './fault-filter.ts';
import { FILTER_SOURCE } from './filter-blocks.ts';
import { estimateFigures } from './filter-views.ts';

/** Over the samples `from` to `to` of every experiment, matched by their time. */
function rmsError(estimate: TimeSeries, truth: TimeSeries, from: number, to: number): number | undefined {
  if (truth.experiments.length !== estimate.experiments.length)
    throw new BlockError(
      `The truth has ${truth.experiments.length} experiments, and the data ${estimate.experiments.length}. Give one for each.`,
      { port: 'truth' },
    );
  let [squares, count] = [0, 0];
  estimate.experiments.forEach(({ raw, start }, e) => {
    const shift = Math.round((start - truth.experiments[e].start) / estimate.sampleTime);
    estimate.channels.forEach(({ name }, i) => {
      const actual = channelValues(truth, name, 'user', e);
      const end = Math.min(to + 1, raw[i].length, actual.length - shift);
      for (let k = Math.max(from, -shift); k < end; k++, count++) squares += (raw[i][k] - actual[k + shift]) ** 2;
    });
  });
  return count > 0 ? Math.sqrt(squares / count) : undefined;
}

export const faultEstimateBlock = defineBlock({
  type: 'fault.estimate',
  title: 'Fault estimator',
  summary: 'Runs a fault filter over a record, and shows the estimated fault.',
  keywords: ['reconstruct', 'bias', 'drift', 'fault size'],
  common: true,
  source: FILTER_SOURCE,
  help: String.raw`Feeds the record's inputs and outputs, found by name, to the filter, which starts at rest. The estimate $\hat f_k$ is available $\tau$ samples after the fault, and is shifted back to its time. An actuator fault is what the plant received beyond the command; a sensor fault is what was measured beyond the true output.

Wire the Closed loop block's **faults** to **truth** to see both and get the RMS **error**. The band allows for noise, not for error in the model.`,
  inputs: { filter: faultFilterKind, data: timeSeriesKind, truth: optional(timeSeriesKind) },
  outputs: { faults: timeSeriesKind, error: optional(numberKind) },
  params: {
    from: param.integer(0, 'The first sample that counts towards the error, counted from 0.', {
      min: 0,
      label: 'From sample',
      aliases: ['fromSample'],
    }),
    to: param.or('end', param.integer(0, 'The last sample that counts.', { min: 0, label: 'To sample' })),
  },
  infer({ filter, data, truth }, _params, check) {
    requirePlantRecord('the filter', filter, data, check);
    if (truth) requireRegular(truth, check);
    if (truth) requireSameSampleTime(['the data', data], ['the truth', truth], check);
    return { faults: { inputs: 0, outputs: filter.faults, sampleTime: data.sampleTime } };
  },
  run({ filter, data, truth }, { from, to }, context) {
    const faults = estimateFaults(filter, data, context);
    const error = truth && rmsError(faults, truth, from, to === 'end' ? Infinity : to);
    if (truth && error === undefined)
      context.warn(`The estimate and the truth share no sample from ${from} to ${to}, so there is no error figure.`, {
        param: 'from',
      });
    return { faults, error };
  },
  views: [
    {
      title: 'Estimate',
      draw: ({ inputs, outputs }) => estimateFigures(inputs.filter, outputs.faults, inputs.truth, outputs.error),
    },
  ],
});
