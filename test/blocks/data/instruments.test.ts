import { describe, expect, it } from 'vitest';
import { previewFile } from '../../../blocks/data/index.ts';
import { readFileTable } from '../../../blocks/data/read-table.ts';
import { fileOf, read } from './files.ts';

const U = Array.from({ length: 14 }, (_, k) => ((k * 7) % 11) / 4 - 1);
const Y = U.map((_, k) => 20.5 + ((k * 5) % 3));
const table = (head, row) => `${head}${U.map((u, k) => row(k, `${u},${Y[k]}`, u, Y[k])).join('\n')}\n`;
const timed = (heading, stamp) => table(`${heading},u,y\n`, (k, both) => `${stamp(k)},${both}`);
const two = (number) => String(number).padStart(2, '0');
const untimed = (head) => table(head, (_, both) => both);
const halves = (head) => table(head, (k, both) => `${k / 2},${both}`);

describe('the sample time', () => {
  it.each([
    ['Time [sec.]', (k) => k / 2, 0.5],
    ['Time (milli-seconds)', (k) => 10 * k, 0.01],
    ['Time (ps)', (k) => k, 1e-12],
    ['Time (UTC)', (k) => 1.7e9 + k, 1],
    ['in s', (k) => k / 2, 0.5],
    ['tms', (k) => 10 * k, 0.01],
    ['Time (mm:ss)', (k) => `${two((58 + (k >> 1)) % 60)}:${k % 2 ? 30 : '00'}`, 30],
    ['Time (h:mm)', (k) => `${k}:15`, 3600],
    ['Time', (k) => `${k < 4 ? 59 : '00'}:${two((56 + k) % 60)}.5`, 1],
    ['time', (k) => `20240305T1000${two(k)}`, 1],
    ['time', (k) => `Tue Mar  5 10:00:${two(k)} 2024`, 1],
    ['time', (k) => `2024-03-31 ${two(k < 2 ? k : k + 1)}:00:00 ${k < 2 ? 'CET' : 'CEST'}`, 3600],
    ['time', (k) => `2024-03-05_10-00-${two(k)}`, 1],
  ])('is plain from "%s" (%#)', async (heading, stamp, sampleTime) => {
    expect(await read(timed(heading, stamp))).toMatchObject({ sampleTime, values: [U, Y], warnings: '' });
  });

  it.each([
    ['Timestamp', (k) => (45356 + k / 24).toFixed(10), 3600, /spreadsheet's dates/],
    ['time', (k) => (739000 + k / 1440).toFixed(10), 60, /date numbers/],
    ['date', (k) => (k < 5 ? 20240225 + k : 20240296 + k), 86400, /yyyymmdd/],
    ['time', (k) => `2024030510${two(k >> 1)}${k % 2 ? 30 : '00'}`, 30, /yyyymmdd/],
    ['Time', (k) => 0.5 + k / 86400, 1, /shares of a day/],
    ['Time', (k) => `10:${two(k)}`, 60, /hours:minutes/],
    ['timestamp', (k) => 123456789 + 4000 * k, 0.004, /look like us since the logger started/],
    ['time', (k) => 5000 * k, 5000, /steps of 5000 were taken as seconds/],
    ['T', (k) => 20 + k / 2, 0.5, /taken for the time/],
    ['Time (m)', (k) => 2 * k, null, /"m", which is no known unit/],
    ['Time (samples)', (k) => k, null, /counted in samples/],
    ['time', (k) => `week ${k} of 52`, null, /c1 was not read/],
    ['# Ts = 10 ms\ntime', (k) => 10 * k, 0.01, /ms, by the stated sample time/],
    ['# Ts = 2 s\ntime (s)', (k) => k, 1, /states a sample time of 2 s/],
  ])('comes with a warning from %j (%#)', async (heading, stamp, sampleTime, warning) => {
    const record = await read(timed(heading, stamp));
    expect(record).toMatchObject({ sampleTime, values: [U, Y], warnings: expect.stringMatching(warning) });
  });

  it('keeps the seconds of a day as seconds', async () => {
    expect(await read(timed('time', (k) => 45356 + k / 100))).toMatchObject({ sampleTime: 0.01, warnings: '' });
  });

  it('takes timeUnit for the last field of 10:05', async () => {
    const content = timed('Time', (k) => `10:${two(k)}`);
    expect(await read(content, { timeUnit: 's' })).toMatchObject({ sampleTime: 1, warnings: '' });
  });

  it.each([
    ['# rig 4, fs=250 Hz, gain 2\nu,y\n', 0.004],
    ['Sample rate: 10 000 Hz\nu,y\n', 1e-4],
    ['Sample rate: 1,000 Hz\nu,y\n', 1e-3],
    ['Sample interval: 1/256 s\nu,y\n', 1 / 256],
    ['CH1(V),CH2(V),t0 =-5.0e-03, tInc = 1.0e-05,\n', 1e-5],
    ['# rig 4, settling time = 3 s\nu,y\n', null],
  ])('is stated by %j', async (head, sampleTime) => {
    expect(await read(untimed(head))).toMatchObject({ sampleTime, values: [U, Y] });
  });
});

describe('headings', () => {
  it.each([
    ['t/s,T/K,v/(m/s)\n', ['T', 'v'], ['K', 'm/s']],
    ['time,V(in),I(R1)\n', ['V(in)', 'I(R1)'], ['', '']],
    ['time,V(mV),F/A\n', ['V', 'F/A'], ['mV', '']],
    ['time,"Temp, °C (S/N: 12)",RH (S/N: 12)\n', ['Temp', 'RH (S/N: 12)'], ['°C', '']],
    ['time,strain,level\ns,microstrain,inH2O\n', ['strain', 'level'], ['microstrain', 'inH2O']],
    ['time,a,b\ns,1,1\n', ['a', 'b'], ['', '']],
    ['Rig 3,test 7,cold\ntime,F,V\n', ['F', 'V'], ['', '']],
    ['time,101,102\n', ['101', '102'], ['', '']],
    ['x-axis,2,4\nsecond,Volt,Volt\n', ['c2', 'c3'], ['Volt', 'Volt']],
  ])('%j', async (head, names, units) => {
    expect(await read(halves(head))).toMatchObject({ names, units, values: [U, Y], sampleTime: 0.5, warnings: '' });
  });

  it('lists neither row numbers nor a repeated time as channels', async () => {
    const content = table(',t1,u,t2,y\n', (k, _, u, y) => [k, k / 2, u, k / 2, y]);
    const { columns, notices } = await previewFile(fileOf(content));
    expect(columns.filter(({ isChannel }) => isChannel).map(({ name }) => name)).toEqual(['u', 'y']);
    expect(notices.filter(({ severity }) => severity !== 'info')).toEqual([]);
  });

  it('places each channel by the time column before it', async () => {
    const { warnings } = await read(table('t1,u,t2,y\n', (k, _, u, y) => [k / 2, u, k, y]));
    expect(warnings).toMatch(/own time stamps.*step of 0.5 s.*"y" was logged every 1 s, and interpolated/);
  });
});

describe('a first line that counts the rows', () => {
  it.each(['14,2\n', '2,14\n', '14,0.01\n'])('is left out: %j', async (head) => {
    expect(await read(untimed(head))).toMatchObject({
      values: [U, Y],
      warnings: expect.stringMatching(/Row 1 gives the number/),
    });
    expect((await read(untimed(head), { skipRows: 0 })).values[0]).toHaveLength(15);
  });

  it('is a sample where it is like the others', async () => {
    expect((await read(table('14\n', (k) => 13.5 + (k % 3)))).values[0]).toHaveLength(15);
  });
});

describe('rows that name their values', () => {
  it.each([
    ['a serial plotter', (k, _, u, y) => `t:${k / 2},u:${u},y:${y}`, 0.5],
    ['equals signs', (k, _, u, y) => `t = ${k / 2}  u = ${u}  y = ${y}`, 0.5],
    ['JSON lines', (k, _, u, y) => JSON.stringify({ t: k / 2, u, y }), 0.5],
    ['a serial monitor', (k, _, u, y) => `10:00:${two(k)}.125 -> u:${u} y:${y}`, 1],
  ])('%s', async (_, row, sampleTime) => {
    const record = await read(table('Starting\n', row));
    expect(record).toMatchObject({ names: ['u', 'y'], values: [U, Y], sampleTime, warnings: '', errors: '' });
  });

  const entries = (tag, values) => values.map((value, k) => `${tag},2024-03-05 10:00:${two(k)},${value},Good`);
  const historian = (rows) => `Tag,Timestamp,Value,Quality\n${rows.join('\n')}`;

  it('gives each tag of a historian its column, whatever the order of the rows', async () => {
    const [u, y] = [entries('FIC1', U), entries('TI2', Y)];
    for (const rows of [[...u, ...y], u.flatMap((row, k) => [row, y[13 - k]])]) {
      const record = await read(historian(rows));
      expect(record).toMatchObject({ names: ['FIC1', 'TI2'], values: [U, Y], sampleTime: 1, warnings: '' });
    }
  });

  it.each([() => 'rig', (k) => (k < 7 ? 'warm-up' : 'run'), (k) => `shot ${k}`])(
    'leaves mere labels alone (%#)',
    async (label) => {
      const record = await read(table('time,name,value,y\n', (k, both) => `${k},${label(k)},${both}`));
      expect(record).toMatchObject({ names: ['value', 'y'], values: [U, Y], warnings: '' });
    },
  );

  it('reports a value that a tag lacks or has twice', async () => {
    const { values, warnings } = await read(
      historian([...entries('a', U), ...entries('b', Y).slice(1), ...entries('a', [9])]),
    );
    expect(values).toEqual([U, Y.with(0, NaN)]);
    expect(warnings).toMatch(/second time, in row 29/);
  });
});

describe('cells', () => {
  it('reads complex numbers as MATLAB and NumPy write them', async () => {
    for (const content of [
      'f,H\n1,0.5-2i\n2,3\n3,1e-1 + 4i\n',
      ' (1+0j)  (0.5-2j)\n (2+0j)  (3+0j)\n (3+0j)  (1e-1+4j)\n',
    ]) {
      const [f, H] = (await readFileTable(fileOf(content))).columns;
      expect([f.imaginary, [...f.values], [...H.values], [...H.imaginary]]).toEqual([
        undefined,
        [1, 2, 3],
        [0.5, 3, 0.1],
        [-2, 0, 4],
      ]);
    }
  });

  it("reads LTspice's polar and Cartesian forms", async () => {
    for (const cell of ['(2.000e+01dB,-9.000e+01°)', '0.000e+00,-1.000e+01']) {
      const [, H] = (await readFileTable(fileOf(`Freq.\tV(out)\n1.0e+00\t${cell}\n2.0e+00\t${cell}\n`))).columns;
      expect([H.name, H.values[1], H.imaginary[1]]).toEqual(['V(out)', expect.closeTo(0, 12), -10]);
    }
  });

  it('refuses an XML document, and warns of labels that take turns', async () => {
    await expect(read('<?xml version="1.0"?>\n<u>1</u>')).rejects.toThrow(/XML/);
    expect((await read(table('', (k, _, u, y) => `u:${u}\ny:${y}`))).warnings).toMatch(/"u" and "y" take turns/);
  });

  it('reads a column of ON and OFF', async () => {
    expect((await read('No,pump,y\n7,ON,1.5\n3,OFF,2\n4,ON,1\n')).values[1]).toEqual([1, 0, 1]);
  });

  it("marks an instrument's overload as missing, and points out a logger's mark", async () => {
    const { values, warnings } = await read('u,y\n1,2\n+9.9E+37,3\n2,-9999\n0,1\n');
    expect(values).toEqual([
      [1, NaN, 2, 0],
      [2, 3, -9999, 1],
    ]);
    expect(warnings).toMatch(/u has 1 value that cannot be used \(row 3\)[^]*y is -9999 in row 4/);
  });

  it('notes that 1.234 could be 1234', async () => {
    const { notices } = await readFileTable(fileOf('1.234\n7.100\n3.250\n'));
    expect(notices).toMatchObject([{ severity: 'info', message: expect.stringMatching(/decimals or thousands/) }]);
  });
});
