import { describe, expect, it } from 'vitest';
import { read } from './files.ts';

const stamped = (stamps, heading = 'Time (s)') =>
  `${heading};y\n${stamps.map((stamp, k) => `${stamp};${(k * 7) % 5}`).join('\n')}`;
const series = (count, stamp) => Array.from({ length: count }, (_, k) => stamp(k));

describe('even stamps', () => {
  it.each([
    ['milliseconds', [0, 20, 40, 60], 'time_ms', 0.02],
    ['minutes', [0, 2, 4, 6], 't [min]', 120],
    ['rounded to three decimals', series(2000, (k) => (k / 256).toFixed(3)), 'Time', 1 / 256],
    ['rounded to six digits', series(9000, (k) => (k / 256).toPrecision(5)), 'Time', 1 / 256],
    ['seconds since 1970', series(50, (k) => (1.7e9 + k / 100).toFixed(2)), 'timestamp', 0.01],
    ['milliseconds since 1970', series(5, (k) => 1.7e12 + 100 * k), 'timestamp', 0.1],
    [
      'ISO dates across a change of zone',
      ['2024-03-31T01:00:00+01:00', '2024-03-31T03:00:00+02:00', '2024-03-31T02:00:00Z'],
      'When',
      3600,
    ],
    ['day first', ['31/01/2024 23:59:59.5', '01/02/2024 00:00:00.0', '01/02/2024 00:00:00.5'], 'When', 0.5],
    ['month first', ['1/31/2024 11:00 PM', '2/1/2024 12:00 AM', '2/1/2024 1:00 AM'], 'When', 3600],
    ['month names', ['28-Feb-2024', '29-Feb-2024', '01-Mar-2024'], 'When', 86400],
    ['a clock past midnight', ['23:59:58', '23:59:59', '00:00:00', '00:00:01'], 'When', 1],
    ['date and clock apart', ['30.01.2024;12:00:00', '31.01.2024;12:00:00', '01.02.2024;12:00:00'], 'Date;Time', 86400],
    ["a spreadsheet's dates", series(9, (k) => 45000.25 + k / 86400), 'Date', 1],
  ])('%s', async (_, stamps, heading, sampleTime) => {
    const record = await read(stamped(stamps, heading));
    expect(record).toMatchObject({ sampleTime, names: ['y'], errors: '' });
    expect(record.data.experiments[0].times).toBeUndefined();
  });
});

it('names the doubt in a date, and takes the setting', async () => {
  const content = stamped(['01/02/2024', '01/03/2024', '01/04/2024'], 'When');
  expect(await read(content)).toMatchObject({ sampleTime: 86400, warnings: expect.stringMatching(/row 3.*dateOrder/) });
  expect((await read(content, { dateOrder: 'day-first' })).data.experiments[0].times[1]).toBe(29 * 86400);
});

it('invents no sample time from a row count', async () => {
  expect(await read('1 5\n2 3\n3 4\n4 1\n')).toMatchObject({
    sampleTime: null,
    names: ['c2'],
    warnings: expect.stringMatching(/counted in samples/),
  });
});

it('takes a ramp for a signal when it is named or chosen', async () => {
  expect((await read('u,y\n0.1,5\n0.2,3\n0.3,4\n0.4,1\n')).names).toEqual(['u', 'y']);
  expect((await read('0.1,5\n0.2,3\n0.3,4\n0.4,1\n', { inputs: ['c1'], outputs: ['c2'] })).sampleTime).toBeNull();
  expect((await read('u,T\n5,20.1\n3,20.2\n4,20.3\n1,20.4\n')).names).toEqual(['u', 'T']);
});

it('reports jitter and gaps by row, and keeps the stamps unless a sample time is set', async () => {
  const stamps = [0, 1, 2.1, 3, 4, 5, 8, 9, 10];
  const { data, warnings } = await read(stamped(stamps));
  expect([...data.experiments[0].times]).toEqual(stamps);
  expect(warnings).toMatch(/1 gap of up to 3 s \(before row 8\) and jitter.*\(rows 4, 5\)/);
  const even = await read(stamped(stamps), { sampleTime: 1 });
  expect(even.data.experiments[0].times).toBeUndefined();
  expect(even.warnings).toMatch(/taken as 1 s apart/);
});

it('spreads repeated stamps and fills missing ones, saying where', async () => {
  expect(await read(stamped([0, 0, 1, 1, 2, 2]))).toMatchObject({
    sampleTime: 0.5,
    warnings: expect.stringMatching(/repeated in rows 3, 5, 7/),
  });
  expect(await read(stamped([0, 1, '', 3, 4]))).toMatchObject({
    sampleTime: 1,
    warnings: expect.stringMatching(/missing in row 4/),
  });
});

it('turns a newest-first file round, splits at a restart and refuses disorder', async () => {
  expect((await read(stamped([3, 2, 1, 0]))).values).toEqual([[1, 4, 2, 0]]);
  const twice = await read(stamped(series(40, (k) => (k % 20) / 10)));
  expect(twice.data.experiments.map(({ raw }) => raw[0].length)).toEqual([20, 20]);
  expect((await read(stamped([0, 1, 3, 2, 4, 5]))).errors).toMatch(/backwards in row 5/);
});

it("warns when the setting overrules the file's sample time", async () => {
  expect((await read(stamped([0, 1, 2]), { sampleTime: 0.1 })).warnings).toMatch(/set to 0.1 s, and the file's is 1 s/);
});
