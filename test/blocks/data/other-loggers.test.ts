import { describe, expect, it } from 'vitest';
import { read } from './files.ts';
import { count, csv } from './log-files.ts';

const y = count(60, (k) => 300 + Math.round(1000 * Math.sin(k / 5)) / 100);
const log = (head, row) =>
  csv(
    head,
    y.flatMap((value, k) => row(value, k)),
  );
const clock = (seconds) => `10:00:${String(Math.floor(seconds)).padStart(2, '0')}`;

it.each([
  ['y_ok', 1, 0],
  ['y_QF', 0, 1],
  ['qc_y', 0, 2],
  ['y_flag', 1, 4],
  ['error', 0, 7],
  ['status', 'OK', 'ERR'],
  ['Güte', 'gut', 'gestört'],
  ['StatusCode', '0x00000000', '0x80310000'],
])('leaves out the sample that %s flags', async (heading, good, bad) => {
  const text = log(`time (s),y,${heading}`, (value, k) => [k === 30 ? [k, 0, bad] : [k, value, good]]);
  const { values, warnings } = await read(text, { outputs: ['y'] });
  expect(values).toEqual([y.with(30, NaN)]);
  expect(warnings).toContain(`"${heading}" marks 1 sample`);
});

it.each(['q', 'Q', 'y_status', 'pump_ok'])('takes a step in %s for a signal', async (heading) => {
  const { values, warnings } = await read(log(`time (s),${heading},y`, (value, k) => [[k, Number(k > 45), value]]));
  expect([values[1], warnings]).toEqual([y, '']);
});

it.each([-127, -999, 32767, 65535, 1e30, 3.4028235e38])('points out %s among the samples', async (mark) => {
  const { warnings } = await read(log('time (s),y', (value, k) => [[k, k === 30 ? mark : value]]));
  expect(warnings).toContain(`y is ${mark} in row 32`);
});

it.each([
  ['Time,Millitm,Tag,Value', 0.25, (v, k) => ['u', 'y'].map((tag) => [clock(k / 4), 250 * (k % 4), tag, v])],
  ['Time,ms,y', 0.25, (v, k) => [[clock(k / 4), 250 * (k % 4), v]]],
  ['Year,Month,Day,Hour,y', 3600, (v, k) => [[2024, 2, 27 + Math.floor(k / 24), k % 24, v]]],
  ['timestamp,y', 0.004, (v, k) => [[4000 * k, v]]],
  ['Time,y', 0.1, (v, k) => [[133_540_000_000_000_000n + 1_000_000n * BigInt(k), v]]],
  ['time,y', 4000, (v, k) => [[4000 * k, v]]],
  [
    'time,register,value',
    0.5,
    (v, k) => [
      [k / 2, 40001, k],
      [k / 2, 40002, v],
    ],
  ],
])('finds the step of %s', async (head, step, row) => {
  const { values, sampleTime } = await read(log(head, row));
  expect([values.at(-1), sampleTime]).toEqual([y, expect.closeTo(step, 6)]);
});

it.each(
  [
    y.flatMap((v, k) => [k, v].map((value, id) => ({ t: 15 * k, sensor_id: id, value }))),
    {
      result: ['u', 'y'].map((name, c) => ({
        metric: { name },
        values: y.map((v, k) => [1.7e9 + 15 * k, `${c ? v : k}`]),
      })),
    },
    ['u', 'y'].map((target, c) => ({ target, datapoints: y.map((v, k) => [c ? v : k, 1.7e9 + 15 * k]) })),
  ].map((document) => [JSON.stringify(document)]),
)('parts the series in JSON (%#)', async (text) => {
  expect(await read(text)).toMatchObject({ values: [y.map((_, k) => k), y], sampleTime: 15 });
});

it('reads JSON lines under a comment', async () => {
  const lines = y.map((v, k) => JSON.stringify({ t: k / 2, vel: { x: v } }));
  expect(await read(`# Log opened\n${lines.join('\n')}`)).toMatchObject({ names: ['vel.x'], values: [y] });
});

it('doubts whole steps from an arbitrary start, as a count of milliseconds has them', async () => {
  expect((await read(log('time,y', (v, k) => [[1503 + 20 * k, v]]))).warnings).toMatch(/steps of 20 were taken/);
});

it('warns of words only where they stand among the numbers of a tag', async () => {
  const rows = (lost) => (v, k) => [
    [k, 'u', k],
    [k, 'y', k === lost ? 'Timeout' : v],
    ...(k % 10 ? [] : [[k, 'mode', 'auto']]),
  ];
  expect(await read(log('time (s),tag,value', rows()))).toMatchObject({ names: ['u', 'y'], warnings: '' });
  expect((await read(log('time (s),tag,value', rows(30)))).warnings).toMatch(/no finite number/);
});

describe('InfluxDB line protocol', () => {
  const stamp = (k, digits) => `${1_700_000_000 + 2 * k}${'0'.repeat(digits)}`;
  const lines = (line) => `${y.flatMap(line).join('\n')}\n`;

  it.each([0, 3, 6, 9])('gives the fields of one series, with %i digits below the second', async (digits) => {
    const text = lines(
      (value, k) => `tank,site=north\\ hall y=${value},note="a b, c=1",u=${k % 3}i,on=${k < 9} ${stamp(k, digits)}`,
    );
    const { data, values, warnings } = await read(`# DML\n${text}`, { outputs: ['y', 'u', 'on'] });
    expect(values).toEqual([y, y.map((_, k) => k % 3), y.map((_, k) => Number(k < 9))]);
    expect([data.sampleTime, warnings]).toEqual([2, '']);
  });

  it('tells series apart by their tags, in any order of the lines and tags', async () => {
    const text = lines((value, k) => [
      `level,tank=a,site=1 value=${y[59 - k]} ${stamp(59 - k, 9)}`,
      `level,${k % 2 ? 'tank=b,site=1' : 'site=1,tank=b'} value=${-value} ${stamp(k, 9)}`,
    ]);
    expect((await read(text, { outputs: ['a', 'b'] })).values).toEqual([y, y.map((value) => -value)]);
  });

  it('leaves out a last line that is cut off, and says so', async () => {
    const { values, warnings } = await read(lines((value, k) => `tank y=${value} ${stamp(k, 9)}`).slice(0, -5), {
      outputs: ['y'],
    });
    expect([values, warnings]).toEqual([
      [y.slice(0, -1)],
      expect.stringMatching(/no point with a time stamp in row 60/),
    ]);
  });
});
