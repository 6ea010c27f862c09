import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { previewFile } from '../../../blocks/data/index.ts';
import { fileOf, read } from './files.ts';

const HEADER = ['Time (s)', 'Force (N)', 'Temp (°C)'];
const ROWS = [
  ['0', '1200.5', '21.09'],
  ['0.5', '-1.5', '21.06'],
  ['1', '0', '22'],
  ['1.5', '3', '23.5'],
  ['2', '4.25', '24'],
];
const VALUES = [
  [1200.5, -1.5, 0, 3, 4.25],
  [21.09, 21.06, 22, 23.5, 24],
];
const lines = (separator = ',', spell = (cell) => cell) =>
  [HEADER, ...ROWS.map((row) => row.map(spell))].map((row) => row.join(separator));
const text = (...args) => `${lines(...args).join('\n')}\n`;
const body = (...args) =>
  `${lines(...args)
    .slice(1)
    .join('\n')}\n`;
const comma = (cell) => cell.replace('.', ',');

describe('a table as people save it', () => {
  const forms = {
    plain: text(),
    'byte-order mark': `\ufeff${text()}`,
    'UTF-16': Buffer.from(`\ufeff${text('\t')}`, 'utf16le'),
    'UTF-16, big-endian and unmarked': Buffer.from(text(), 'utf16le').swap16(),
    'legacy code page': Buffer.from(text(), 'latin1'),
    'CR LF': lines().join('\r\n'),
    'CR alone': lines().join('\r'),
    'CR CR LF': lines().join('\r\r\n'),
    bars: text(' | '),
    'an unusual separator': text('~'),
    'aligned with spaces': text('   '),
    'single spaces': text(' '),
    'aligned with tabs': text('\t').replace('\n1\t0\t', '\n1\t\t0\t\t'),
    'decimal commas': text(';', comma),
    'decimal commas and spaces': text('  ', comma),
    'quoted decimal commas': text(',', (cell) => `"${comma(cell)}"`),
    'thousands commas': text().replace('1200.5', '"1,200.5"'),
    'thousands points': text(';', comma).replace('1200,5', '1.200,5'),
    'thousands spaces': text(';', comma).replace('1200,5', '1\u202f200,5'),
    'thousands apostrophes': text(';').replace('1200.5', "1'200.5"),
    'Fortran exponents': text('  ', (cell) => Number(cell).toExponential(6).replace('e', 'D')),
    'a Fortran exponent without its letter': text().replace('4.25', '0.425+001'),
    'fixed-width numbers that touch': text(' ', (cell) =>
      Number(cell)
        .toExponential(5)
        .replace(/[+-](?=\d$)/, '$&0'),
    ).replace(' -', '-'),
    'typographic minus': text().replace('-1.5', '−1.5'),
    'minus behind': text().replace('-1.5', '1.5-'),
    'minus as brackets': text().replace('-1.5', '(1.5)'),
    'titles and settings': `Rig 4\nOperator,Ann\nGain,10\nDate,2024-01-31\n\n${text()}`,
    'a title just above': `Run 7 of 12\n${text()}`,
    comments: `# made on 31.01.2024\n${text().replace('\n1,', '\n% 1,2,3\n1,').replace(',24\n', ',24 # last\n')}`,
    'a commented header': `# ${text()}`,
    'a row of units': `Time,Force,Temp\ns,N,°C\n${body()}`,
    'a row of dashes for units': text().replace('\n', '\n-,-,-\n'),
    'groups, names and units': `Clock,Rig,Rig\nTime,Force,Temp\n[s],[N],[°C]\n${body()}`,
    'a rule under the header': `${lines(' | ')[0]}\n---|---|---\n${body(' | ')}`,
    'line breaks in headings': `"Time\n(s)","Force\n(N)","Temp\n(°C)"\n${body()}`,
    'units in cells': `Time,Force,Temp\n${ROWS.map(([t, f, c]) => `${t} s,${f} N,${c}°C`).join('\n')}`,
    'blank rows and trailing separators': `${lines().join(',\n\n')}\n,,,\n  \n`,
    'a declared separator': `sep=;\n${text(';')}`,
    'a repeated header and a total': `${text().replace('\n1,', `\n${HEADER}\n1,`)}Total,1206.25,111.65\n`,
    'a column of text': lines()
      .map((line, k) => `${line},${k ? `"run ${k}, ok"` : 'Note'}`)
      .join('\n'),
    'text in front': lines('\t')
      .map((line, k) => `${k ? 'rig 4' : 'Place'}\t${line}`)
      .join('\n'),
    'row numbers in front': lines()
      .map((line, k) => `${k ? k - 1 : ''},${line}`)
      .join('\n'),
    'channels in rows': HEADER.map((name, j) => [name, ...ROWS.map((row) => row[j])]).join('\n'),
    'a DOS end mark': `${text()}\x1a`,
  };
  it.each(Object.keys(forms))('%s', async (form) => {
    for (const chunk of [Infinity, 1]) {
      expect(await read(forms[form], {}, 'DATA.CSV', chunk)).toMatchObject({
        names: ['Force', 'Temp'],
        units: ['N', '°C'],
        values: VALUES,
        sampleTime: 0.5,
        errors: '',
      });
    }
  });

  it.each(Object.keys(forms))('%s reads the same with the detected settings written out', async (form) => {
    const { settings, columns } = await previewFile(fileOf(forms[form]));
    expect((await previewFile(fileOf(forms[form]), settings)).columns).toEqual(columns);
  });
});

it('reads every decimal to the nearest double', async () => {
  const digits = (most) => fc.stringMatching(new RegExp(`^[0-9]{1,${most}}$`));
  const spelled = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).chain((x) => fc.constantFrom(String(x), x.toExponential(18))),
    fc.tuple(digits(20), digits(20), fc.integer({ min: -280, max: 280 })).map(([a, b, e]) => `${a}.${b}e${e}`),
    fc.double({ min: -1e3, max: 1e3, noNaN: true }).map(String),
  );
  const ties = [
    '9007199254740993',
    '9007199254740995',
    '1.00000000000000011102230246251565',
    '4503599627370496.5',
    '8.41e21',
    '2.2250738585072011e-308',
  ];
  const cells = [...ties, ...fc.sample(spelled, { seed: 1, numRuns: 6000 })];
  expect((await read(`x\n${cells.join('\n')}`)).values[0]).toEqual(cells.map(Number));
});

describe('what cannot be known is said', () => {
  it.each([
    ['a\tb\n1,234\t5\n2,345\t6\n', /"1,234" \(row 2\).*Set decimal/],
    [text().replace('1200.5', '1,200.5'), /more than 3 fields in row 2/],
    ['a,b\n1,5,2,5\n2,5,3,5\n3,5,4,5\n', /2 names and the rows have 4 fields/],
    [text(';').replace('4.25', '4,25'), /decimal mark is not a point in row 6/],
    ['Points: 401\nLevel: 10\nProbe: 1\nTime,y\n', /no samples follow its header in row 4/],
    ['t,u\n0,1 V\n1,900 mV\n2,1 V\n', /changes its unit in row 3/],
  ])('refuses %j', async (content, message) => expect((await read(content)).errors).toMatch(message));

  it('takes the setting that settles it', async () => {
    const content = 'a\tb\n1,234\t5\n2,345\t6\n';
    expect((await read(content, { decimal: 'comma' })).values[0]).toEqual([1.234, 2.345]);
    expect((await read(content, { decimal: 'point' })).values[0]).toEqual([1234, 2345]);
    expect((await read(Buffer.from([0x89, 0xb7, 0x93, 0x78, 10, 0x35]), { encoding: 'shift_jis' })).names).toEqual([
      '温度',
    ]);
    expect(await read('10,20\n5,3\n2,4\n', { skipRows: 1, headerRows: 0 })).toMatchObject({
      values: [
        [5, 2],
        [3, 4],
      ],
    });
  });

  it('finds a decimal comma that first appears late', async () => {
    expect((await read(`a;b\n${'0;7\n'.repeat(900)}0,5;7\n`)).values[0].at(-1)).toBe(0.5);
    expect((await read(`a\tb\n${'0\t7\n'.repeat(900)}1,500\t7\n`)).errors).toMatch(/row 902/);
  });

  it('reads one column with decimal commas', async () => {
    expect((await read('Level\n1,5\n2,25\n0,5\n')).values).toEqual([[1.5, 2.25, 0.5]]);
  });

  it.each(['', 'NaN', 'n/a', '#DIV/0!', 'Inf', '1e999', 'about 7', 'overload'])(
    'keeps the row of the cell %j, as missing',
    async (cell) => {
      for (const [row, old] of [
        [0, '1200.5'],
        [1, '-1.5'],
        [4, '4.25'],
      ]) {
        const { values, warnings } = await read(text().replace(old, cell));
        expect(values).toEqual([VALUES[0].with(row, NaN), VALUES[1]]);
        expect(warnings).toContain(`missing in "Force" (row ${row + 2})`);
      }
    },
  );

  it.each(['', '#N/A', 'overload'])('keeps a row that opens with %j', async (cell) => {
    expect((await read(`u,y\n${cell},5\n2,6\n${cell},7\n1,8\n3,1\n`)).values).toEqual([
      [NaN, 2, NaN, 1, 3],
      [5, 6, 7, 8, 1],
    ]);
  });

  it('does not guess which value a short aligned row lacks', async () => {
    const { values, warnings } = await read('5 1 2\n3 1 4\n7 8\n1 2 3\n6 2 2\n');
    expect(values.map((column) => column[2])).toEqual([NaN, NaN, NaN]);
    expect(warnings).toMatch(/too few values in row 3/);
  });

  it('says so when a single column has a blank line', async () => {
    expect((await read('y\n1.5\n2.5\n\n0.5\n')).warnings).toMatch(/row 4/);
  });

  it('keeps the samples above a stray line', async () => {
    expect((await read('u,y\n5,1\nsensor restarted\n3,2\n4,0\n1,1\n')).values[0]).toEqual([5, 3, 4, 1]);
    expect((await read('u,y\n5,1\nu,y\n3,2\n4,0\n1,1\n')).values[0]).toEqual([5, 3, 4, 1]);
  });

  it.each([
    ['', /empty/],
    ['a,b\n', /no rows of numbers/],
    [Buffer.alloc(500, 1), /neither text/],
  ])('rejects a file without a table', async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });
});

describe('headers that do not line up with plain names', () => {
  it.each([
    ['x-axis,1,2\nsecond,Volt,Volt\n0,1.5,2\n0.5,3,4\n1,0,1', ['c2', 'c3'], 0.5],
    ['stamp u y\n2024-01-31 10:00:00 1.5 2\n2024-01-31 10:00:01 3 4\n2024-01-31 10:00:02 0 1', ['u', 'y'], 1],
    ['"u" "y"\n"1" 1.5 2\n"2" 3 4\n"3" 0 1', ['u', 'y'], null],
    ['TraceName,u,y\nVUnit,V,V\nSampleRate,50,50\nHOffset,0.0,0.0\n,1.5,2\n,3,4\n,0,1', ['u', 'y'], 0.02],
    ['Time,u,y\n0 days 23:59:59,1.5,2\n1 days 00:00:00,3,4\n1 days 00:00:01,0,1', ['u', 'y'], 1],
  ])('%j', async (content, names, sampleTime) => {
    expect(await read(content)).toMatchObject({
      names,
      sampleTime,
      values: [
        [1.5, 3, 0],
        [2, 4, 1],
      ],
    });
  });

  it('finds an unnamed column that starts late, and warns of figures in text', async () => {
    expect((await read(`${'5,\n'.repeat(500)}6,7\n8,9\n`)).values[1].at(-1)).toBe(9);
    expect((await read('u:1.5,2\nu:2.5,3\n')).warnings).toMatch(/c1 was not read/);
  });
});

describe('headers that state the sample time', () => {
  it.each([
    ['# Sample rate: 2 kHz\nu,y\n', 5e-4],
    ['Sampling interval (ms),20\n\nu,y\n', 0.02],
    ['% Ts = 0.25\n', 0.25],
    ['Sample Rate,1000\nu,y\n', 1e-3],
    ['Start time: 10\nu,y\n', null],
    ['Sample time: 10:47:00\nu,y\n', null],
  ])('%j', async (header, sampleTime) => {
    expect(await read(`${header}3,1\n1,4\n2,2\n`)).toMatchObject({
      sampleTime,
      values: [
        [3, 1, 2],
        [1, 4, 2],
      ],
    });
  });

  it('reads an increment beside the units', async () => {
    const content = 'X,CH1,Start,Increment,\nSequence,Volt,-6.0e-03,1.0e-05\n0,1.2e-01,\n1,1.6e-01,\n2,0.8e-01,\n';
    expect(await read(content)).toMatchObject({
      sampleTime: 1e-5,
      names: ['CH1'],
      units: ['Volt'],
      values: [[0.12, 0.16, 0.08]],
    });
  });

  it('joins the segments of a LabVIEW file', async () => {
    const segment = (rows) =>
      `Channels\t1\t\nSamples\t2\t\nDate\t2013/02/19\t\nY_Unit_Label\tVolts\t\nX0\t0\t\nDelta_X\t0.01\t\n***End_of_Header***\t\nX_Value\tU\tComment\n${rows}\n`;
    const content = `LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\n${segment('\t4.5\n\t1.5')}\n${segment('\t2.5\n\t0.5')}`;
    expect(await read(content)).toMatchObject({ sampleTime: 0.01, units: ['Volts'], values: [[4.5, 1.5, 2.5, 0.5]] });
  });
});
