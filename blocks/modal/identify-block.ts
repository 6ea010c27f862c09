import { defineBlock, defineKind, oneOf, param } from '../../engine/index.ts';
import {
  frequencyResponseKind,
  modesKind,
  requireRegular,
  requireRole,
  timeSeriesKind,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import type { ModalEvidence, Reading } from './analysis.ts';
import { planModes } from './identify-modes.ts';
import { modeSearchTask, type Search } from './search/search.ts';
import { bandStabilization, summaryFigures, synthesisPlots } from './summary-views.ts';

export const modalEvidenceKind = defineKind<ModalEvidence, { excitation: string }>({
  name: 'ModalEvidence',
  group: 'result',
  help: 'What a set of modes rests on: the kind of test, the part and band used, the spectrum, and the peaks that have no mode.',
  jsonForm:
    '`{ excitation, inputs, parts, band, spectrum: { frequencies, power }, unexplained, traces: [{ frequency, damping }], poles: [{ order, frequency, damping }], synthesis? }`.',
  facts: ({ excitation }) => ({ excitation }),
  describe: ({ excitation = '' }) => excitation,
});

export const identifyModesBlock = defineBlock({
  type: 'modal.identify',
  title: 'Find modes',
  summary: 'The modes of an ambient record, a blow, a forced test or a measured response, with nothing to set.',
  help: `Tells what kind of test the data are, takes the part that holds the response, and searches it octave by octave, within the band that Resample and Prefilter have left.

A pole is a mode only if the data are far more likely with it than without. This drops noise modes and joins split ones. Each frequency and damping comes with a 95 % interval, which covers the noise but not a structure that changes or is not linear. Steady tones, such as a machine's hum, are listed apart, and a prominent peak with no mode raises a warning.

Ambient forces are taken to be broadband: a narrow peak in the force itself cannot be told from a mode. Modes with more than 20 % damping are not sought. With measured forces the shapes are scaled, and with a driving point they are also given at unit modal mass.`,
  keywords: [
    'modal',
    'oma',
    'ema',
    'ambient',
    'hammer',
    'impact',
    'decay',
    'frf',
    'resonance',
    'natural frequency',
    'damping',
    'modalfit',
  ],
  common: true,
  inputs: { data: oneOf(timeSeriesKind, frequencyResponseKind) },
  unviewed: ['evidence'],
  outputs: { modes: modesKind, evidence: modalEvidenceKind },
  params: {
    lowFrequency: param.or(
      'auto',
      param.number(1, 'Modes are sought above this.', { min: 0, unit: 'Hz', label: 'Lowest frequency' }),
    ),
    highFrequency: param.or(
      'auto',
      param.number(100, 'Modes are sought below this.', { above: 0, unit: 'Hz', label: 'Highest frequency' }),
    ),
    excitation: param.choice(
      ['auto', 'ambient', 'decay'],
      'Takes a record as this kind of test, and ignores its inputs.',
      {
        advanced: true,
      },
    ),
  },
  infer({ data }, { lowFrequency, highFrequency }, check) {
    if (lowFrequency !== 'auto' && highFrequency !== 'auto' && lowFrequency >= highFrequency)
      check.error('The lowest frequency must lie below the highest.', { param: 'lowFrequency' });
    if (data.kind !== 'TimeSeries') return;
    const record = data as Partial<TimeSeriesFacts>;
    requireRegular(record, check);
    requireRole(record, 'output', check);
  },
  async run({ data }, settings, context) {
    // The number of rounds is not known beforehand, and each is shorter than the last.
    let left = 1;
    function* rounds(search: Search<Reading>): Search<Reading> {
      let round = search.next();
      while (!round.done) {
        left *= 0.7;
        round = search.next(yield round.value);
      }
      return round.value;
    }
    const plan = planModes(data, settings, context);
    let step = plan.next();
    while (!step.done)
      step = plan.next(
        await context.spread(modeSearchTask, step.value.lines, rounds(step.value.search), () => 1 - left),
      );
    return step.value;
  },
  views: [
    { title: 'Summary', draw: ({ outputs }) => summaryFigures(outputs) },
    {
      title: 'Stabilisation diagram',
      when: ({ outputs }) => outputs.evidence.poles.length > 0,
      draw: ({ outputs }) => [bandStabilization(outputs)],
    },
    {
      title: 'Synthesis',
      when: ({ outputs }) => outputs.evidence.synthesis !== undefined,
      draw: ({ outputs }) => synthesisPlots(outputs),
    },
  ],
});
