import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { dispatch } from '../../main/cli/dispatch.ts';
import { monitor, readRecord } from '../../main/library.ts';
import { range } from '../../numerics/vector.ts';
import { inChannel, ONSET, rig, UNITS, withValues } from '../blocks/fault/rig.ts';
import { hankelJson, temporaryFolder } from './support.ts';

const stamp = (k) => new Date(Date.UTC(2024, 2, 5, 23, 58, 2 * k)).toISOString().slice(0, 19).replace('T', ' ');
const csvOf = ({ experiments: [{ raw }] }, rows = range(raw[0].length), onset = Infinity) =>
  [
    `time,${Object.keys(UNITS)},label`,
    ...rows.map((k) => `${stamp(k)},${raw.map((values) => values[k])},${Number(k >= onset)}`),
  ].join('\n');

const healthy = csvOf(rig(1, 400));
const faulty = rig(2, 220, { fault: inChannel('pressure', (value) => value + 2) });
const roles = { inputs: ['feed', 'steam'], outputs: ['level', 'pressure', 'flow'] };
const flags = ['--inputs', roles.inputs, '--outputs', roles.outputs, '--false-alarms', 1e-6];
const withGaps = range(220).filter((k) => k < 60 || k > 75);

describe('hankel monitor', () => {
  it.each([
    ['even rows', range(220), []],
    ['rows with a gap', withGaps, []],
    ['rows put on a grid', withGaps, ['--repair', 'all']],
    ['the newest row first', withGaps.toReversed(), []],
  ])('gives one alarm for each of %s, and the time of day', async (_, rows, more) => {
    const at = temporaryFolder({ 'healthy.csv': healthy, 'suspect.csv': csvOf(faulty, rows) });
    const { verdict, alarms, errors } = await hankelJson(
      'monitor',
      at('healthy.csv'),
      '--suspect',
      at('suspect.csv'),
      ...flags,
      ...more,
    );
    expect(errors).toEqual([]);
    expect(verdict).toBe('Sensor 2 (pressure), from t = 240 s (2024-03-06 00:02:00)');
    expect(alarms.map((alarm, row) => (rows[row] < 30 ? 0 : alarm))).toEqual(rows.map((k) => Number(k >= ONSET)));
    expect(alarms[rows.indexOf(0)]).toBeNull();
  });

  it.each([
    ['empty cells', range(220), (k) => k < 3 || (k >= 50 && k < 70)],
    [
      'two long gaps, newest first',
      range(220)
        .filter((k) => k % 80 < 50 || k >= 110)
        .toReversed(),
      (k) => k >= 90 && k < 100,
    ],
  ])('keeps the alarms on their rows when mending drops %s', async (_, rows, isEmpty) => {
    const suspect = withValues(faulty, (value, k) => (isEmpty(k) ? NaN : value));
    const at = temporaryFolder({ 'healthy.csv': healthy, 'suspect.csv': csvOf(suspect, rows) });
    const { alarms } = await hankelJson(
      'monitor',
      at('healthy.csv'),
      '--suspect',
      at('suspect.csv'),
      ...flags,
      '--repair',
      'all',
    );
    expect(alarms).toHaveLength(rows.length);
    expect([45, ONSET - 1, ONSET, 219].map((k) => alarms[rows.indexOf(k)])).toEqual([0, 0, 1, 1]);
  });

  it('keeps a frozen sensor, scores a label, writes code, and agrees with the library', async () => {
    const frozen = rig(3, 220, { fault: inChannel('flow', () => 1) });
    const at = temporaryFolder({ 'healthy.csv': healthy, 'suspect.csv': csvOf(frozen, undefined, ONSET) });
    const more = ['--truth', 'label', '--export', at('pump-watch.c'), '--save', at('saved.json')];
    const printed = await hankelJson('monitor', at('healthy.csv'), '--suspect', at('suspect.csv'), ...flags, ...more);
    expect(printed.findings).toMatchObject([{ channel: 'flow', form: 'stuck', from: 2 * ONSET }]);
    expect(printed.score).toMatchObject({ detection: 1, falseAlarms: 0, delay: 0 });
    expect(readFileSync(at('pump-watch.c'), 'utf8')).toContain('int pump_watch_step(');
    expect((await hankelJson('check', at('saved.json'))).errors).toEqual([]);

    const [good, bad] = await Promise.all(
      ['healthy.csv', 'suspect.csv'].map((name) => readRecord(at(name), { ...roles, keepFrozen: true })),
    );
    expect(await monitor(good, bad, { falseAlarmRate: 1e-6 })).toMatchObject({
      verdict: printed.verdict,
      alarms: printed.alarms,
    });
  });

  it('does not watch a label that is constant in health when every channel is taken', async () => {
    const at = temporaryFolder({ 'healthy.csv': healthy, 'suspect.csv': csvOf(rig(4, 200), undefined, 100) });
    const { verdict, problems } = await hankelJson('monitor', at('healthy.csv'), '--suspect', at('suspect.csv'));
    expect(verdict).toBe('No fault found');
    expect(problems.map(({ message }) => message).join()).toMatch(/no change in "label"/);
  });

  it.each([
    [[], /--suspect FILE/],
    [['--suspect', 'b.csv', '--false-alarms', '5'], /a share above 0 and up to 0.5/],
    [['--suspect', 'b.csv', '--export', 'b.m'], /ends in .c or .py/],
    [['--suspect', 'b.csv', '--healthy-to', '5'], /a single file/],
  ])('refuses the call %j', async (words, message) => {
    const { exitCode, stderr } = await dispatch(['monitor', 'a.csv', ...words]);
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});
