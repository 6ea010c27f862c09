import { countOf, defineBlock, param } from '../../engine/index.ts';
import { frequencyResponseKind, requireRegular, requireRole, timeSeriesKind } from '../kinds/index.ts';
import { estimateFrequencyResponse } from './response-estimate.ts';
import { describeSegment, welchParams } from './spectrum.ts';

export const frequencyResponseBlock = defineBlock({
  type: 'signal.frequency-response',
  title: 'Frequency response',
  summary: 'Measures the response and its coherence from a time record, without a model.',
  help: String.raw`From Welch's spectral densities:

| Method | Estimate | Right when |
| --- | --- | --- |
| h1 | $S_{yu} S_{uu}^{-1}$ | the noise is on the outputs |
| h2 | $S_{yy} / S_{uy}$ | the noise is on the single input |
| reference | $S_{yr} S_{ur}^{-1}$ | the loop is closed, or both sides are noisy |

The coherence is the share of an output's power that the inputs (or references) explain. Where it is well under 1, noise, nonlinearity or too short a segment spoils the estimate. Lines that the inputs do not excite are left out. For a periodic input, crop the transient, set the segment to the period, and use the rectangular window with no overlap.`,
  source: 'Bendat and Piersol, Random Data: Analysis and Measurement Procedures',
  keywords: ['frf', 'tfestimate', 'etfe', 'spa', 'coherence', 'mscohere', 'h1', 'h2', 'bode', 'nonparametric'],
  inputs: { data: timeSeriesKind },
  outputs: { response: frequencyResponseKind },
  params: {
    method: param.choice(['h1', 'h2', 'reference'], 'Where the noise is taken to be.'),
    ...welchParams,
    threshold: param.number(
      1e-8,
      'Leaves out the lines where an input has less than this share of its largest power.',
      { min: 0, below: 1, advanced: true },
    ),
  },
  caption: describeSegment,
  infer({ data }, { method }, check) {
    requireRegular(data, check);
    for (const role of ['input', 'output'] as const) requireRole(data, role, check);
    const { inputs, outputs, references, sampleTime, timeUnit } = data;
    if (method === 'h2' && inputs !== undefined && inputs > 1)
      check.error(`h2 needs a single input, and the data have ${inputs}. Use h1.`, { param: 'method' });
    if (method === 'reference' && inputs !== undefined && references !== undefined && references !== inputs) {
      check.error(
        `This method needs a reference for each input; the data have ${countOf(references, 'reference')} and ${countOf(inputs, 'input')}. Mark the references, or use h1.`,
        { param: 'method' },
      );
    }
    return { response: { inputs, outputs, sampleTime, timeUnit } };
  },
  run: ({ data }, settings, context) => ({ response: estimateFrequencyResponse(data, settings, context) }),
});
