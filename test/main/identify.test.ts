import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { identificationMethods, usualDiagram } from '../../blocks/jobs/index.ts';
import { identificationLibrary } from '../../blocks/identification-library.ts';
import { commands } from '../../main/cli/commands.ts';
import { dispatch } from '../../main/cli/dispatch.ts';
import { noSharedData, sharedData } from '../support/diagram.ts';
import { hankelJson, invariants, plantCsv, temporaryFolder } from './support.ts';

const roles = ['--inputs', 'drive', '--outputs', 'speed'];
const fixed = [...roles, '--order', '2', '--horizon', '8'];
const plantFile = (options) => temporaryFolder({ 'plant.csv': plantCsv(options) })('plant.csv');

describe('hankel identify', () => {
  // The nonlinear method loads the whole library.
  it.each(Object.keys(identificationMethods).filter((method) => method !== 'nonlinear'))(
    'loads every block that the diagram of %s can hold',
    (method) => {
      const { blocks } = usualDiagram({ file: { path: 'a.csv' }, method, record: { uniform: false, complete: false } });
      expect(Object.values(blocks).filter(({ type }) => !identificationLibrary.blocks.has(type))).toEqual([]);
    },
  );

  it.each(['moesp', 'n4sid', 'cva'])('finds the plant by %s, and labels both fits', async (method) => {
    const { model, fit, problems } = await hankelJson('identify', plantFile(), ...fixed, '--method', method);
    expect(problems).toEqual([]);
    expect(invariants(model.A)).toEqual([expect.closeTo(1.5, 2), expect.closeTo(0.7, 2)]);
    expect(model).toMatchObject({ inputs: ['drive'], outputs: ['speed'], sampleTime: expect.closeTo(0.1, 12) });
    expect(fit).toMatchObject([
      { output: 'speed', on: 'validation', measure: 'simulation' },
      { output: 'speed', on: 'estimation', measure: 'simulation' },
    ]);
    expect(fit[0].percent).toBeGreaterThan(95);
  });

  it('takes the operating point from the estimation part alone', async () => {
    const at = temporaryFolder({ 'half.csv': plantCsv({ samples: 200 }) });
    const { model } = await hankelJson('identify', plantFile(), ...fixed, '--validate', 0.5);
    const alone = await hankelJson('identify', at('half.csv'), ...fixed, '--validate', 0);
    expect([model.inputOffset, model.outputOffset]).toEqual([alone.model.inputOffset, alone.model.outputOffset]);
  });

  it('gives the same poles and fit for units of 1e-9 beside 1e6', async () => {
    const plain = await hankelJson('identify', plantFile(), ...fixed);
    const scaled = await hankelJson('identify', plantFile({ inputScale: 1e-9, outputScale: 1e6 }), ...fixed);
    expect(invariants(scaled.model.A)).toEqual(invariants(plain.model.A).map((value) => expect.closeTo(value, 9)));
    expect(scaled.fit[0].percent).toBeCloseTo(plain.fit[0].percent, 6);
  });

  it('is output-only without inputs, and judges by prediction', async () => {
    const { model, fit, errors } = await hankelJson(
      'identify',
      plantFile(),
      '--outputs',
      'c3',
      ...fixed.slice(4),
      '--validate',
      0,
    );
    expect(errors).toEqual([]);
    expect(model).toMatchObject({ B: null, D: null, inputs: [] });
    expect(fit).toMatchObject([{ on: 'estimation', measure: 'prediction' }]);
  });

  it('suits the horizon to a short record, and to a high order', async () => {
    const short = await hankelJson('identify', plantFile({ samples: 60 }), ...roles, '--order', 2, '--method', 'moesp');
    expect(invariants(short.model.A)[0]).toBeCloseTo(1.5, 1);
    const high = await hankelJson('identify', plantFile(), ...roles, '--order', 18, '--method', 'moesp');
    expect(high.model.A).toHaveLength(18);
  });

  it('saves a project that gives the same model, and never over data', async () => {
    const at = temporaryFolder({ 'data/plant.csv': plantCsv(), 'work/keep': '' });
    const { model } = await hankelJson('identify', at('data/plant.csv'), ...fixed, '--save', at('work/p.json'));
    expect(JSON.parse(readFileSync(at('work/p.json'), 'utf8')).blocks.data.params.path).toBe('../data/plant.csv');
    const { values } = await hankelJson('run', at('work/p.json'), '--get', 'identify.model');
    expect(values['identify.model']).toEqual(model);

    const refused = await hankelJson('identify', at('data/plant.csv'), ...fixed, '--save', at('data/plant.csv'));
    expect(refused.exitCode).toBe(2);
    expect(readFileSync(at('data/plant.csv'), 'utf8')).toBe(plantCsv());
  });

  it('reports faults of the data with the figures, and saves nothing', async () => {
    const at = temporaryFolder({ 'short.csv': plantCsv({ samples: 30 }) });
    const short = await hankelJson('identify', at('short.csv'), ...fixed, '--validate', 0, '--save', at('p.json'));
    expect(short).toMatchObject({ exitCode: 1, model: null, errors: [expect.stringMatching(/47 samples.* 30/)] });
    expect(existsSync(at('p.json'))).toBe(false);
    const misspelt = await hankelJson('identify', at('short.csv'), '--outputs', 'sped');
    expect(misspelt.errors).toEqual([expect.stringContaining('Did you mean "speed"?')]);
  });

  it('counts time in samples when none is stated, and names the flag that sets it', async () => {
    const { model, problems } = await hankelJson('identify', plantFile(), ...fixed, '--time', 'none');
    expect(model).toMatchObject({ sampleTime: 1, timeUnit: 'sample' });
    expect(problems).toMatchObject([{ severity: 'warning', message: expect.stringContaining('--sample-time') }]);
  });

  it('tells people the poles and the fit', async () => {
    const { stdout } = await dispatch(['identify', plantFile(), ...fixed]);
    expect(stdout).toMatch(/0\.7[45]\d* ± 0\.37\d*j/);
    expect(stdout).toMatch(/speed +validation +simulation +9\d/);
  });

  it('names every method in its help', () => {
    const named = commands.identify.options.method.help.split(/[^\w-]+/);
    expect(named).toEqual(expect.arrayContaining(Object.keys(identificationMethods)));
  });
});

describe.skipIf(noSharedData)('hankel identify on public measurements', () => {
  const sets = noSharedData ? [] : JSON.parse(readFileSync(join(sharedData, 'datasets.json'), 'utf8'));
  const names = (columns) => columns.map((column) => `c${column + 1}`).join();

  it.each(sets)('runs on $file, as listed and with MOESP’s defaults', async (set) => {
    const call = [
      'identify',
      join(sharedData, set.file),
      '--inputs',
      names(set.inputs),
      '--outputs',
      names(set.outputs),
    ];
    call.push('--sample-time', set.sampleTime);
    const listed = await hankelJson(...call, '--order', set.order, '--horizon', set.horizon, '--validate', 0);
    expect(listed.errors).toEqual([]);
    expect(listed.model.A).toHaveLength(set.order);
    const usual = await hankelJson(...call, '--method', 'moesp');
    expect(usual.errors).toEqual([]);
    expect(usual.fit.filter(({ on }) => on === 'validation')).toHaveLength(set.outputs.length);
  });
});

it('takes a name with a comma in quotes', async () => {
  const at = temporaryFolder({ 'a.csv': plantCsv().replace('drive (V)', '"drive, left (V)"') });
  const call = ['--inputs', '"drive, left"', '--outputs', 'speed', '--method', 'moesp'];
  const { model } = await hankelJson('identify', at('a.csv'), ...call);
  expect(JSON.stringify(model.inputs)).toContain('drive, left');
});
