import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { previewFile } from '../../../blocks/data/index.ts';
import { readFileTable } from '../../../blocks/data/read-table.ts';
import { createRandom } from '../../../numerics/random.ts';
import { fileOf, read } from './files.ts';
import { count, csv, fittedLag, iso, lagPlant, onChange } from './log-files.ts';

const { u, y } = lagPlant(1);
const roles = { inputs: ['u'], outputs: ['y'] };
const job = { ...roles, repair: 'all' };
const byTime = (rows) => rows.toSorted((a, b) => a[0] - b[0]);
const noise = createRandom(7).normals(3000);
const seeds = fc.integer({ min: 1, max: 1e6 });
const runs = { seed: 1, numRuns: 8 };

function expectLag(record, step, tolerance = 0.05) {
  const { gain, lag } = fittedLag(record);
  expect(record.errors).toBe('');
  expect(record.sampleTime / step).toBeCloseTo(1, 2);
  expect(Math.abs(gain / 2 - 1)).toBeLessThan(0.01);
  expect(Math.abs(lag / 20 - 1)).toBeLessThan(tolerance);
}

describe('a long table', () => {
  const [U, Y] = [count(600, u), count(600, y)];
  const inBlocks = [...count(600, (k) => [k, 'u', U[k]]), ...count(600, (k) => [k, 'y', Y[k]])];
  it.each([
    ['in turns', 'ts,what,x', byTime(inBlocks), (row) => row],
    ['in blocks longer than the first look', 'wer,wieviel,wann', inBlocks, ([t, tag, x]) => [tag, x, iso(t)]],
    ['newest first', 'when,source,number', byTime(inBlocks).reverse(), ([t, tag, x]) => [iso(t), tag, x]],
    ['without headings', '', byTime(inBlocks), ([t, tag, x]) => [iso(t), tag, x]],
    ['with row numbers', ',time_ms,series,amount', inBlocks, ([t, tag, x], k) => [k, 1000 * t, tag, x]],
    ['with date and clock apart', 'D,C,P,X', inBlocks, ([t, tag, x]) => [...iso(t).slice(0, 19).split('T'), tag, x]],
    [
      'with the bounds of its query',
      'table,from,to,at,x,host,field',
      inBlocks,
      ([t, tag, x]) => [tag === 'u' ? 0 : 1, iso(0), iso(900), iso(t), x, 'rig', tag],
    ],
  ])('is known %s', async (_, head, rows, spell) => {
    const record = await read(csv(head, rows.map(spell)), roles);
    expect(record).toMatchObject({ sampleTime: 1, values: [U, Y], errors: '' });
  });

  it('takes units from their column, and names from two', async () => {
    const rows = count(50, (k) =>
      ['a', 'b'].flatMap((unit) => [
        [k, unit, 'flow', k % 7, 'm/s'],
        [k, unit, 'level', k % 5, 'mm'],
      ]),
    );
    const { names, units } = await read(csv('time,tank,quantity,x,unit', rows.flat()));
    expect(names.map((name) => name.split('.').sort().join())).toEqual(['a,flow', 'a,level', 'b,flow', 'b,level']);
    expect(units).toEqual(['m/s', 'mm', 'm/s', 'mm']);
  });

  it('may number its sensors, and give each several values', async () => {
    const rows = count(60, (k) => [k >> 1, 3 + (k % 2), k % 7, k % 5]);
    expect((await read(csv('time,sensor_id,x,z', rows))).names).toEqual([
      'sensor_id 3.x',
      'sensor_id 3.z',
      'sensor_id 4.x',
      'sensor_id 4.z',
    ]);
  });

  it.each([
    ['modes that recur', (k) => [k, ['heat', 'cool'][Math.floor(k / 40) % 2], U[k], Y[k]]],
    ['modes under coarse stamps', (k) => [k >> 3, ['heat', 'cool'][Math.floor(k / 43) % 2], U[k], Y[k]]],
    ['events', (k) => [k, k % 60 ? 'none' : 'step', U[k], Y[k]]],
    ['runs', (k) => [k % 200, `run ${'abc'[Math.floor(k / 200)]}`, U[k], Y[k]]],
  ])('is not seen in %s', async (_, row) => {
    expect((await read(csv('time,note,u,y', count(600, row)))).names).toEqual(['u', 'y']);
  });

  it('holds only the samples that exist', async () => {
    const rows = count(20_000, (k) => [k / 1000, `tag${k % 1000}`, noise[k % 2999]]);
    const { columns } = await readFileTable(fileOf(csv('time,key,x', rows)));
    expect(columns.reduce((sum, { values }) => sum + values.length, 0)).toBe(40_000);
    expect((await previewFile(fileOf(csv('time,key,x', rows)))).sampleTime).toBe(1);
  });
});

describe('channels with their own clocks', () => {
  const long = (us, ys) =>
    csv('time,key,x', byTime([...us.map((t) => [t, 'u', u(t)]), ...ys.map((t) => [t, 'y', y(t)])]));
  const wide = (us, ys) => csv('time,u,y', byTime([...us.map((t) => [t, u(t), '']), ...ys.map((t) => [t, '', y(t)])]));
  const paired = (us, ys) =>
    csv(
      'Time,u,Time,y',
      count(Math.max(us.length, ys.length), (k) => [us[k], k in us ? u(us[k]) : '', ys[k], k in ys ? y(ys[k]) : '']),
    );
  const every = (step, shift = 0) => count(Math.floor(1400 / step), (k) => k * step + shift);

  describe.each([long, wide, paired])('%o', (form) => {
    it.each([
      ['a little apart', every(1), every(1, 0.001), 1],
      ['half a step apart', every(1), every(1, 0.5), 1],
      ['a slow command', every(5), every(1, 0.3), 1],
      ['a slow sensor', every(1), every(4, 0.01), 4],
      ['a command on change', every(60), every(2, 0.7), 2],
      ['jitter', every(1), every(1, 0.3).map((t, k) => t + 0.05 * noise[k]), 1],
    ])('%s', async (_, us, ys, step) => expectLag(await read(form(us, ys), roles), step));
  });

  it('are found in rows that carry the other channels forward', async () => {
    const rows = count(1400, (k) => [
      [k, u(k), y(k - 0.99) + 1e-6 * noise[k]],
      [k + 0.01, u(k), y(k + 0.01) + 1e-6 * noise[k + 1]],
    ]);
    expectLag(await read(csv('time,u,y', rows.flat()), job), 1);
  });

  it.each([/$^/g, /\t$/gm])('keep their columns between tabs (%#)', async (omitted) => {
    const content = wide(every(1), every(1, 0.01)).replaceAll(',', '\t').replace(omitted, '');
    expectLag(await read(content, roles), 1);
  });

  it('leave an outage missing', async () => {
    const record = await read(
      long(
        every(1),
        every(1, 0.01).filter((t) => t < 500 || t > 600),
      ),
      roles,
    );
    expect(record.values[1].filter(Number.isNaN)).toHaveLength(100);
    expect(record.warnings).toMatch(/too long to bridge.*"y"/);
  });

  it('are refused if they never overlap', async () => {
    const rows = [...count(30, (k) => [iso(k + 100), 'u', k % 7]), ...count(30, (k) => [iso(k), 'y', k % 5])];
    await expect(read(csv('time,tag,value', rows), roles)).rejects.toThrow(/not logged at the same time/);
  });
});

describe('repairs', () => {
  const rowsOf = (seed, deviation = 0.02) => {
    const [plant, e] = [lagPlant(seed, { hold: 120 }), createRandom(seed + 1).normals(1500)];
    return count(1500, (k) => [k, plant.u(k), plant.y(k) + deviation * e[k]]);
  };

  it('hold rows that were written on change', () =>
    fc.assert(
      fc.asyncProperty(seeds, fc.constantFrom(0.1, 0.3), async (seed, band) => {
        const rows = rowsOf(seed);
        const record = await read(csv('time,u,y', onChange(rows, band)), job);
        expect(record).toMatchObject({ sampleTime: 1, warnings: expect.stringMatching(/only when a value moved/) });
        expect(record.values[0].every((value, k) => value === rows[k][1])).toBe(true);
        expect(record.values[1].every((value, k) => Math.abs(value - rows[k][2]) <= band)).toBe(true);
      }),
      runs,
    ));

  it('hold each tag that was written on change', async () => {
    const rows = rowsOf(3);
    const tag = (name, c) =>
      onChange(
        rows.map((row) => [row[0], row[c]]),
        0.1,
      ).map(([t, x]) => [iso(t), name, x]);
    expectLag(await read(csv('at,point,x', [...tag('u', 1), ...tag('y', 2)]), job), 1, 0.1);
  });

  it('do not take outages for rows on change', () =>
    fc.assert(
      fc.asyncProperty(seeds, fc.constantFrom(0, 0.02, 1), async (seed, deviation) => {
        const rows = rowsOf(seed, deviation).filter(([k]) => k % 230 < 170);
        const record = await read(csv('time,u,y', rows), job);
        expect(record.values[1].filter(Number.isNaN)).toHaveLength(6 * 60);
      }),
      runs,
    ));

  it.each([
    ['empty cells', (k) => (k % 5 ? '' : y(k))],
    ['a repeated reading', (k) => y(k - (k % 5)) + 1e-3 * noise[k - (k % 5)]],
  ])('use a slow sensor with %s between its samples', async (_, cell) => {
    expectLag(
      await read(
        csv(
          'time,u,y',
          count(1400, (k) => [k, u(k), cell(k)]),
        ),
        job,
      ),
      5,
      0.01,
    );
  });

  it.each([
    ['sampling', (k) => k + 0.3 * Math.sin(k * k), (k, t) => t],
    ['stamping', (k) => k + 0.3 * Math.sin(k * k), (k) => k],
  ])('even out jitter in the %s', async (_, stamp, moment) => {
    const wave = (t) => Math.sin(t / 8);
    const { values, data } = await read(
      csv(
        'time,y',
        count(900, (k) => [stamp(k), wave(moment(k, stamp(k)))]),
      ),
      { repair: 'all' },
    );
    const errors = values[0].map((value, k) => Math.abs(value - wave(data.experiments[0].start + k * data.sampleTime)));
    expect(Math.max(...errors.filter(Number.isFinite))).toBeLessThan(0.01);
  });

  it('spread stamps that came in bunches', async () => {
    const rows = count(1400, (k) => [k - (k % 8) + 7 + 1e-3 * (k % 8), u(k), y(k) + 1e-4 * noise[k]]);
    expectLag(await read(csv('time,u,y', rows), job), 1, 0.01);
  });

  it('hold cells that are empty while a value stays', async () => {
    const rows = rowsOf(3);
    const written = new Set(
      onChange(
        rows.map(([k, , x]) => [k, x]),
        0.1,
      ).map(([k]) => k),
    );
    const cells = rows.map(([k, input, output]) => [k, k % 120 ? '' : input, written.has(k) ? output : '']);
    const record = await read(csv('time,u,y', cells), job);
    expect(record.values.flat()).not.toContain(NaN);
    expectLag(record, 1, 0.1);
  });

  it('leave out a frozen stretch, and nothing else', () =>
    fc.assert(
      fc.asyncProperty(seeds, fc.integer({ min: 100, max: 1300 }), async (seed, from) => {
        const rows = rowsOf(seed).map(([k, input, output]) => [k, input, output.toFixed(3)]);
        expect((await read(csv('time,u,y', rows), job)).warnings).toBe('');
        const frozen = csv(
          'time,u,y',
          rows.map((row, k) => (k > from && k <= from + 80 ? row.with(2, rows[from][2]) : row)),
        );
        const { values } = await read(frozen, job);
        expect(values[1].slice(from + 1, from + 81).every(Number.isNaN)).toBe(true);
        expect(values[1].filter(Number.isNaN).length).toBeLessThan(83);
        expect((await read(frozen, { ...job, keepFrozen: true })).values[1]).not.toContain(NaN);
      }),
      runs,
    ));

  it.each([
    ['a plant at rest', (k) => lagPlant(2, { lag: 3, hold: 200 }).y(k).toFixed(3)],
    ['a coarse sensor', (k) => Math.round(2 * (y(k / 3) + 0.1 * noise[k])) / 2],
    ['steps of random height', (k) => noise[Math.floor(k / 25)]],
    ['saturation', (k) => Math.min(105, y(k) + 0.1 * noise[k])],
    ['a square wave of nearly a turn', (k) => (k % 40 < 20 ? 3 : -3) + 0.01 * noise[k]],
    ['a wide swing', (k) => 179 * Math.sin(k / 3)],
  ])('spare %s', async (_, cell) => {
    expect(
      (
        await read(
          csv(
            'time,y',
            count(1400, (k) => [k, cell(k)]),
          ),
          { repair: 'all' },
        )
      ).warnings,
    ).toBe('');
  });

  it.each([
    [360, -180],
    [360, 0],
    [2 * Math.PI, -Math.PI],
    [4096, 0],
  ])('unwrap a turn of %d from %d', async (turn, low) => {
    const truth = count(900, (k) => (turn * (y(k) - y(0))) / 20 + low + turn / 2).map((x) =>
      turn > 360 ? Math.round(x) : x,
    );
    const content = csv(
      'time,y',
      truth.map((x, k) => [k, x - turn * Math.floor((x - low) / turn)]),
    );
    expect((await read(content, { repair: 'all' })).values[0]).toEqual(truth.map((x) => expect.closeTo(x, 9)));
    expect((await read(content)).warnings).toMatch(/leaps by a full turn/);
  });
});

describe('flags of quality', () => {
  const isBad = (k) => k >= 10 && k < 13;
  const blanked = count(40, (k) => (isBad(k) ? NaN : y(k)));
  const flags = [
    ['Zustand', 'Good', 'Bad'],
    ['Quality', 'Good (192)', 'Last known value'],
    ['State', 'OK', 'Comm Fail'],
    ['Jakość', 'Dobra', 'Bad'],
    ['Quality', 192, 24],
    ['StatusCode', 0, 2150694912],
    ['valid', 'true', 'false'],
  ];
  it.each(flags)('in a long table: %s, %s, %s', async (heading, good, bad) => {
    const rows = count(40, (k) => [
      [iso(k), 'u', u(30 * k), good],
      [iso(k), 'y', isBad(k) ? 0 : y(k), isBad(k) ? bad : good],
    ]);
    const { values, warnings } = await read(csv(`at,point,x,${heading}`, rows.flat()));
    expect(values).toEqual([count(40, (k) => u(30 * k)), blanked]);
    expect(warnings).toMatch(/marks 3 samples.*rows 23, 25, 27/);
  });

  it.each(flags)('beside each channel: %s, %s, %s', async (heading, good, bad) => {
    const rows = count(40, (k) => [k, k % 3, good, isBad(k) ? 0 : y(k), isBad(k) ? bad : good]);
    const { values } = await read(csv(`time,u,u ${heading},y,y ${heading}`, rows), roles);
    expect(values).toEqual([count(40, (k) => k % 3), blanked]);
  });

  it.each([
    ['pump_status', 1, 0],
    ['air_quality', 1, 2],
    ['Status', 'OK', 'ALARM'],
    ['label', 'good', 'bad'],
  ])('are not seen in %s', async (heading, usual, other) => {
    const { values } = await read(
      csv(
        `time,y,${heading}`,
        count(40, (k) => [k, y(k), isBad(k) ? other : usual]),
      ),
    );
    expect(values[0]).not.toContain(NaN);
  });
});

describe('the ends of a capture', () => {
  it.each([
    ['fixed decimals', (x) => x.toFixed(2)],
    ['exponents', (x) => x.toExponential(3)],
    ['whole numbers', (x) => String(Math.round(10 * x))],
  ])('a cut anywhere in the last row of %s gives no wrong sample', async (_, spell) => {
    const text = csv(
      'time,u,y',
      count(500, (k) => [k, spell(u(k)), spell(y(k))]),
    );
    const whole = (await read(text)).values;
    expect(await read(text.trimEnd())).toMatchObject({ values: whole, warnings: '' });
    for (let end = text.trimEnd().lastIndexOf('\n') + 2; end < text.length - 1; end++) {
      const { values, warnings } = await read(text.slice(0, end));
      expect(values).toEqual(whole.map((own) => own.slice(0, -1)));
      expect(warnings).toMatch(/cut off in row 501/);
    }
  });

  it('drops empty rows, and keeps the row numbers', async () => {
    const { values, data, warnings } = await read('time,y\n0,\n1,5\n2,3\n3,\n4,1\n5,2\n6,\n');
    expect([values[0], data.experiments[0].start]).toEqual([[5, 3, NaN, 1, 2], 1]);
    expect(warnings).toMatch(/"y" \(row 5\)/);
  });
});

it.each([
  ['timestamp', (k) => 73_000_123 + 2500 * k, 0.0025],
  ['timestamp', (k) => 73_000_000_123 + 5e6 * k, 0.005],
  ['%time', (k) => 1_710_406_800_000_000_000n + 10_000_000n * BigInt(k), 0.01],
  ['stamp.sec,stamp.nanosec', (k) => `${1_710_406_800 + (k >> 2)},${(k % 4) * 25e7}`, 0.25],
  ['Date/Time', (k) => (k < 24 ? ` 12/31  ${k + 1}:00:00` : ` 01/01  ${k - 23}:00:00`), 3600],
  ['When', (k) => `Mar  5 10:${10 + k}:00`, 60],
])('reads the stamps under "%s" (%#)', async (heading, stamp, sampleTime) => {
  const record = await read(
    csv(
      `${heading},y`,
      count(40, (k) => [stamp(k), k % 7]),
    ),
  );
  expect(record).toMatchObject({ names: ['y'], sampleTime, errors: '' });
  expect(record.data.experiments[0].times).toBeUndefined();
});

it('keeps the names above a remark, and a unit before one', async () => {
  const record = await read('time\tI(L1)\tPower [W](Hourly)\nEnd of header\n0\t1.5\t2\n1\t2.5\t1\n2\t0.5\t4\n');
  expect(record).toMatchObject({ names: ['I(L1)', 'Power'], units: ['', 'W'] });
});
