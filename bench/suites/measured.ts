// The method families on public measurements: the tables of the manual's pages on feedback, frequency responses,
// tracking and nonlinear feedback. `--feedback`, `--responses`, `--flutter` or `--silverbox` picks one.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { responseError } from '../../blocks/frequency/index.ts';
import type { Fit, FrequencyResponse, StateSpace, TimeSeries } from '../../blocks/kinds/index.ts';
import { sliceExperiment } from '../../blocks/kinds/index.ts';
import type { JsonObject } from '../../engine/index.ts';
import { call, identify, readRecord, type IdentifyOptions } from '../../main/library.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { DATA_FOLDER } from '../data-folder.ts';
import { printTable } from '../measure.ts';

type Values = Record<string, unknown>;

const pathOf = (name: string): string => resolve(DATA_FOLDER, name);
const outputsOf = async (type: string, inputs: Values, params: JsonObject = {}): Promise<Values> =>
  (await call(type, inputs, params)).outputs;
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))} %`;

async function methodTable(title: string, data: TimeSeries, runs: readonly IdentifyOptions[]): Promise<void> {
  const rows = [];
  for (const options of runs) {
    const { model, fit, warnings } = await identify(data, options);
    const validation = fit.filter(({ on }) => on === 'validation');
    const [{ measure, horizon }] = validation;
    rows.push([
      `${options.method}${options.feedthrough ? ' --feedthrough' : ''}`,
      `${model.A.rows}${options.order ? '' : ' (automatic)'}`,
      measure === 'prediction' ? `prediction ${horizon} ahead` : measure,
      validation.map((entry) => entry.percent.toFixed(1)).join(', '),
      warnings.length,
    ]);
  }
  printTable([title, 'Order', 'Judged by', 'Fit, %', 'Warnings'], rows);
}

async function underFeedback(): Promise<void> {
  const positioner = await readRecord(pathOf('DATA_EMPS.mat'), {
    inputs: ['vir'],
    outputs: ['qm'],
    references: ['qg'],
  });
  const methods = ['pbsid', 'dsr-e', 'parsim-e', 'csiv', 'frisch', 'moesp'] as const;
  await methodTable('Positioning system', positioner, [
    { method: 'pbsid' },
    ...methods.map((method) => ({ method, order: 2 })),
  ]);
  const channels = { inputs: ['u1', 'u2'], outputs: ['y1', 'y2'], sampleTime: 0.01 };
  await methodTable('Smart rotor', await readRecord(pathOf('smartrotor370.mat'), channels), [
    { method: 'pbsid', feedthrough: true },
    { method: 'pbsid', order: 12, feedthrough: true },
    { method: 'dsr-e', order: 12, feedthrough: true },
    { method: 'moesp', order: 12 },
    { method: 'pbsid', order: 12 },
    { method: 'parsim-e', order: 12 },
  ]);
}

async function responses(): Promise<void> {
  const fits: [string, JsonObject][] = [
    ['bode100_gain.csv', {}],
    ['battery_impedance.csv', {}],
    ['frf_3points.uff', {}],
    ['frf_3points.uff', { order: 12 }],
    ['analyser_case1.mat', {}],
    ['analyser_case1.mat', { weighting: 'balanced' }],
  ];
  const rows = [];
  for (const [name, params] of fits) {
    const { response } = await outputsOf('data.frequency-file', {}, { path: pathOf(name) });
    const { outputs, warnings } = await call('frequency.fit', { response }, params);
    const model = outputs.model as StateSpace;
    const { relative, typical } = responseError(model, response as FrequencyResponse);
    rows.push([name, JSON.stringify(params), model.A.rows, percent(relative), percent(typical), warnings.length]);
  }
  printTable(['Frequency response', 'Settings', 'Order', 'Overall', 'Median', 'Warnings'], rows);
}

/** The frequency in cycles per sample, and the damping, of each pair of poles. */
function modesOf({ A }: StateSpace): string[] {
  return eigenvalues(A)
    .filter(({ im }) => im > 0)
    .map(({ re, im }) => {
      const decay = -Math.log(Math.hypot(re, im));
      const rate = Math.hypot(decay, Math.atan2(im, re));
      return `${(rate / (2 * Math.PI)).toFixed(4)}, ${((100 * decay) / rate).toFixed(1)} %`;
    })
    .sort();
}

async function flutter(): Promise<void> {
  const data = await readRecord(pathOf('flutter.dat'), { inputs: ['c1'], outputs: ['c2'] });
  const instrumental = { forgetting: 1, instruments: 'past' };
  const methods: [string, string, JsonObject][] = [
    ['Batch MOESP', 'subspace.moesp', {}],
    ['Batch MOESP, horizon 30', 'subspace.moesp', { horizon: 30 }],
    ['Recursive MOESP, factor', 'recursive.moesp', {}],
    ['RPM2', 'recursive.propagator', instrumental],
    ['EIVPM', 'recursive.propagator', { ...instrumental, method: 'eivpm' }],
    [
      'EIVPM, projectInstruments',
      'recursive.propagator',
      { ...instrumental, method: 'eivpm', projectInstruments: true },
    ],
    ['EIV-PAST', 'recursive.past', instrumental],
    ['EIV-PAST, projectInstruments', 'recursive.past', { ...instrumental, projectInstruments: true }],
  ];
  const rows = [];
  for (const [title, type, params] of methods) {
    const { outputs, warnings } = await call(type, { data }, { order: 6, horizon: 20, ...params });
    rows.push([title, modesOf(outputs.model as StateSpace).join('; '), warnings.length]);
  }
  printTable(['Wing flutter', 'Modes: cycles per sample, damping', 'Warnings'], rows);
}

async function silverbox(): Promise<void> {
  const channels = { inputs: ['V1'], outputs: ['V2'], sampleTime: 1 / 610.35 };
  const record = await readRecord(pathOf('silverbox_SNLS80mV.csv'), channels);
  const [raw, test] = [
    [40_650, 127_400],
    [0, 40_500],
  ].map(([from, to]) => ({
    ...record,
    experiments: [sliceExperiment(record.experiments[0], record.sampleTime, from, to)],
  }));
  const { data: centred } = await outputsOf('signal.prefilter', { data: raw });
  const rows: string[][] = [];
  const score = async (title: string, data: unknown, { model }: Values): Promise<void> => {
    const result = await outputsOf('model.compare', { model: [model], data: test }).then(
      ({ fit }) => `${(1000 * (fit as Fit).entries[0].rmsError).toPrecision(3)} mV`,
      (error: Error) => error.message.split(':')[0],
    );
    rows.push([title, data === centred ? 'yes' : 'no', result]);
  };
  const { model: start } = await outputsOf('subspace.moesp', { data: centred }, { order: 2 });
  const linear = await outputsOf('analysis.refine', { model: start, data: centred }, { measure: 'simulation' });
  await score('Linear: MOESP, refined for simulation', centred, linear);
  for (const data of [centred, raw]) {
    const { data: extended, terms } = await outputsOf('nonlinear.terms', { data });
    const { model } = await outputsOf('nonlinear.subspace', { data: extended }, { order: 2 });
    const closed = await outputsOf('nonlinear.feedback', { model, terms });
    await score('Cubic term: Nonlinear subspace', data, closed);
    await score(
      '… then Free-run refine',
      data,
      await outputsOf('nonlinear.feedback-refine', { model: closed.model, data }),
    );
    for (const feedthrough of data === centred ? [true, false] : []) {
      const refined = await outputsOf('analysis.refine', { model, data: extended }, { feedthrough });
      const title = `… or Refine for prediction, ${feedthrough ? 'with' : 'without'} feedthrough`;
      await score(title, data, await outputsOf('nonlinear.feedback', { model: refined.model, terms }));
    }
  }
  printTable(['Silverbox', 'Means removed', 'Error'], rows);
}

export async function run(): Promise<void> {
  if (!existsSync(pathOf('flutter.dat')))
    return console.log('The measured records were not found. Set HANKEL_DATA to their folder.');
  const tables = { responses, flutter, feedback: underFeedback, silverbox };
  const asked = Object.entries(tables).filter(([name]) => process.argv.includes(`--${name}`));
  for (const [, table] of asked.length > 0 ? asked : Object.entries(tables)) await table();
}
