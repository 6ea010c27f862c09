import { spawnSync } from 'node:child_process';
import { brotliCompressSync } from 'node:zlib';
import { gzipSync, strToU8, zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { readFileTable } from '../../../blocks/data/read-table.ts';
import { fileOf, read, xlsxOf } from './files.ts';
import { comtradeConfiguration, comtradeSamples, netcdfOf, packed, tdmsSegment, ulogOf } from './writers.ts';

const [u, y] = [
  [1, 4, 2, 2, 6, 3],
  [5, 3, 8, 1, 2, 7],
];
const columnsOf = async (file) =>
  Object.fromEntries((await readFileTable(file)).columns.map(({ name, values }) => [name, [...values]]));

describe.each([true, false])('TDMS, little-endian %s', (little) => {
  const tdms = (...segments) => Buffer.concat(segments.map((segment) => tdmsSegment({ ...segment, little })));
  const waveform = { wf_increment: 0.5, unit_string: 'V' };

  it('follows metadata that states only what changes', async () => {
    const content = tdms(
      {
        objects: [
          ['u', [2, 1], waveform],
          ['y', [10, 1], waveform],
        ],
        data: [0, 1].flatMap((k) => [
          ['i2', [u[k]]],
          ['f8', [y[k]]],
        ]),
      },
      {
        data: [
          ['i2', [u[2]]],
          ['f8', [y[2]]],
        ],
      },
      {
        objects: [
          ['u', 'none'],
          ['y', [10, 2]],
        ],
        isNewList: false,
        data: [['f8', y.slice(3, 5)]],
      },
      {
        objects: [
          ['y', [10, 1]],
          ['u', 'same'],
        ],
        data: [
          ['f8', [y[5]]],
          ['i2', [u[3]]],
        ],
      },
      { objects: [['u', 'same']], data: [['i2', u.slice(4)]] },
    );
    expect(await read(content)).toMatchObject({ values: [u, y], units: ['V', 'V'], sampleTime: 0.5, warnings: '' });
  });

  it('reads interleaved samples, and the whole rows of a file that is cut short', async () => {
    const content = tdms({
      objects: [
        ['u', [2, 3]],
        ['y', [9, 3]],
      ],
      isInterleaved: true,
      data: u.flatMap((v, k) => [
        ['i2', [v]],
        ['f4', [y[k]]],
      ]),
    });
    expect((await read(content)).values).toEqual([u, y]);
    expect(await read(content.subarray(0, -1))).toMatchObject({
      values: [u.slice(0, 5), y.slice(0, 5)],
      warnings: expect.stringMatching(/cut short/),
    });
  });

  it("scales DAQmx's raw counts, and leaves out what it cannot scale", async () => {
    const chain = {
      NI_Scaling_Status: 'unscaled',
      NI_Number_Of_Scales: 3,
      'NI_Scale[1]_Scale_Type': 'Polynomial',
      'NI_Scale[1]_Polynomial_Coefficients_Size': 3,
      ...Object.fromEntries([1, 0, 2].map((value, k) => [`NI_Scale[1]_Polynomial_Coefficients[${k}]`, value])),
      'NI_Scale[1]_Polynomial_Input_Source': 0,
      'NI_Scale[2]_Scale_Type': 'Linear',
      'NI_Scale[2]_Linear_Slope': 10,
      'NI_Scale[2]_Linear_Y_Intercept': -3,
      'NI_Scale[2]_Linear_Input_Source': 1,
    };
    const at = (offset) => ({ offset, count: 6, width: 4 });
    const content = tdms({
      objects: [
        ['T', at(0), { 'NI_Scale[0]_Scale_Type': 'Thermocouple' }],
        ['y', at(2), chain],
      ],
      data: [['i2', u.flatMap((v, k) => [v, y[k]])]],
    });
    expect(await read(content)).toMatchObject({
      values: [y.map((x) => 10 * (1 + 2 * x * x) - 3)],
      warnings: expect.stringMatching(/"T" was left out, since its "Thermocouple" scale/),
    });
  });

  it('gives waveforms of two rates their own times, and reads a channel of stamps', async () => {
    const stamps = u.flatMap((_, k) =>
      little ? [BigInt(k % 2) << 63n, 38e8 + (k >> 1)] : [38e8 + (k >> 1), BigInt(k % 2) << 63n],
    );
    expect(
      await read(
        tdms({
          objects: [
            ['When', [0x44, 6]],
            ['y', [10, 6]],
          ],
          data: [
            ['u8', stamps],
            ['f8', y],
          ],
        }),
      ),
    ).toMatchObject({ values: [y], sampleTime: 0.5 });
    const content = tdms({
      objects: [
        ['u', [10, 6], waveform],
        ['y', [10, 3], { wf_increment: 1, wf_start_offset: 0.25 }],
      ],
      data: [['f8', [...u, 1, 2, 3]]],
    });
    expect([...(await readFileTable(fileOf(content))).columns[1].times]).toEqual([0.25, 1.25, 2.25]);
  });
});

describe('ULog', () => {
  const definitions = [
    ['F', 'imu:uint64_t timestamp;char[2] id;pair[2] p;uint8_t[6] _padding0;'],
    ['F', 'pair:int16_t a;uint8_t[2] _padding0;float b;'],
    ['A', '\0\x01\0imu'],
    ['A', '\x01\x02\0imu'],
  ];
  const sample = (id, k) => [
    'D',
    packed('u2', [id]),
    packed('u8', [4000 * k]),
    'ab',
    packed('i2', [-id, 9]),
    packed('f4', [u[k]]),
    packed('i2', [0, 9]),
    packed('f4', [id * y[k]]),
  ];

  it('reads nested formats, instances and messages without their last padding', async () => {
    const content = ulogOf(
      ...definitions,
      ['L', 'a message'],
      ...u.flatMap((_, k) => [sample(1, k), sample(2, k)]),
      ['O', packed('u2', [30])],
      sample(1, 6),
    );
    expect(
      await read(content.subarray(0, -3), { outputs: ['imu.p[0].b', 'imu_1.p[1].b', 'imu_1.p[0].a'] }),
    ).toMatchObject({
      values: [u, y.map((v) => 2 * v), u.map(() => -2)],
      sampleTime: expect.closeTo(0.004, 12),
      warnings: expect.stringMatching(/1 dropout, of 30 ms/),
    });
  });

  it('goes on where data were appended after an unfinished message', async () => {
    const opening = (offset) =>
      ulogOf(
        ['B', Buffer.alloc(8), packed('u8', [1, offset, 0, 0])],
        ...definitions,
        sample(1, 0),
        sample(1, 5),
      ).subarray(0, -4);
    const content = Buffer.concat([opening(opening(0).length), ulogOf(sample(1, 1), sample(1, 2)).subarray(16)]);
    expect((await columnsOf(fileOf(content)))['imu.p[1].b']).toEqual(y.slice(0, 3));
  });
});

describe('COMTRADE', () => {
  function pair(configuration, samples, opened = 'r.cfg') {
    const files = { 'r.cfg': configuration, 'r.DAT': samples };
    const beside = async (name) =>
      name in files ? { ...fileOf(files[name], name), beside } : Promise.reject(new Error('absent'));
    return beside(opened);
  }

  it.each([
    ['ASCII', undefined, 99999],
    ['BINARY', 'i2', -32768],
    ['BINARY32', 'i4', -(2 ** 31)],
    ['FLOAT32', 'f4', NaN],
  ])('scales %s samples, from either file', async (coding, type, missing) => {
    for (const opened of ['r.cfg', 'r.DAT']) {
      const file = await pair(
        comtradeConfiguration(coding, '1\r\n4,4'),
        comtradeSamples(type, [5, -3, missing, 1]),
        opened,
      );
      expect(await columnsOf(file)).toEqual({
        Time: [0, 0.25, 0.5, 0.75],
        U: [11, -5, NaN, 3],
        I: [0, 1, 2, 3],
        Trip: [0, 1, 0, 1],
      });
    }
  });

  it.each([
    ['2\r\n4,3\r\n1,4', [0, 0.25, 0.5, 1.5]],
    ['0\r\n0,4', [0, 0.0005, 0.001, 0.0015]],
  ])('takes the time from the rates %j', async (rates, times) => {
    const { Time } = await columnsOf(
      await pair(comtradeConfiguration('ASCII', rates), comtradeSamples(undefined, [1, 2, 3, 4])),
    );
    expect(Time).toEqual(times.map((time) => expect.closeTo(time, 12)));
  });

  it('asks for the other file', () =>
    expect(read(comtradeConfiguration('ASCII', '1\r\n4,4'), {}, 'r.cfg')).rejects.toThrow(/only one was found/));
});

describe('Parquet', () => {
  const parquet = (columns, options = {}) =>
    parquetWriteBuffer({
      columnData: columns.map(([name, , data]) => ({ name, data })),
      schema: [
        { name: 'root', num_children: columns.length },
        ...columns.map(([name, element]) => ({ name, repetition_type: 'OPTIONAL', ...element })),
      ],
      rowGroupSize: 4,
      ...options,
    });
  const double = { type: 'DOUBLE' };

  it.each([
    ['MILLIS', 1e3, 'SNAPPY'],
    ['MICROS', 1e6, 'GZIP'],
    ['NANOS', 1e9, 'BROTLI'],
  ])('keeps the digits of stamps in %s, and nulls', async (unit, perSecond, codec) => {
    const stamps = y.map((_, k) => 1_700_000_000n * BigInt(perSecond) + 5n * BigInt(k));
    const time = { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit } };
    const content = parquet(
      [
        ['y', double, y.with(2, null)],
        ['at', time, stamps],
      ],
      { codec, compressors: { GZIP: (bytes) => gzipSync(bytes), BROTLI: brotliCompressSync } },
    );
    const { values, sampleTime } = await read(content);
    expect(values).toEqual([y.with(2, NaN)]);
    expect(sampleTime * perSecond).toBeCloseTo(5, 6);
  });

  // In its legacy form, lz4 writes eight bytes and then a bare block.
  for (const [codec, program, flag, skipped] of [
    ['ZSTD', 'zstd', '-q', 0],
    ['LZ4_RAW', 'lz4', '-l', 8],
  ])
    it.skipIf(spawnSync(program, ['-V']).error)(`unpacks what ${program} packed`, async () => {
      const pack = (input) => spawnSync(program, ['-c', flag], { input }).stdout.subarray(skipped);
      const values = Array.from({ length: 500 }, (_, k) => (k * k) % 997);
      const options = { codec, compressors: { [codec]: pack }, rowGroupSize: 500 };
      expect((await read(parquet([['y', double, values]], options))).values).toEqual([values]);
    });

  it('refuses a run of two billion values at once', async () => {
    const content = Buffer.from(parquet([['y', double, y]], { codec: 'UNCOMPRESSED', statistics: false }));
    const levels = content.indexOf(packed('f8', y.slice(0, 4))) - 2;
    content.set([0xfe, 0xff, 0xff, 0xff, 0x0f], levels);
    await expect(read(content)).rejects.toThrow(/impossible run/);
  });

  it('applies flags, as in a table of text', async () => {
    const flags = ['quality', { type: 'INT32' }, [192, 192, 0, 192, 192, 192]];
    expect((await read(parquet([['y', double, y], flags]))).values[0]).toEqual(y.with(2, NaN));
  });

  it("reads decimals, truth values and pandas' spans of time", async () => {
    const pandas = JSON.stringify({
      columns: [{ field_name: '__index_level_0__', pandas_type: 'timedelta', numpy_type: 'timedelta64[us]' }],
    });
    const content = parquet(
      [
        ['d', { type: 'INT32', converted_type: 'DECIMAL', scale: 2, precision: 6 }, y.map((v) => v / 4)],
        ['on', { type: 'BOOLEAN' }, u.map((v) => v > 2)],
        ['__index_level_0__', { type: 'INT64' }, y.map((_, k) => BigInt(500_000 * k))],
      ],
      { kvMetadata: [{ key: 'pandas', value: pandas }] },
    );
    expect(await read(content)).toMatchObject({
      values: [y.map((v) => v / 4), u.map((v) => Number(v > 2))],
      sampleTime: 0.5,
    });
  });

  it('gives each tag of a long table its channel', async () => {
    const rows = [0, 6, 12].flatMap((from) =>
      u.flatMap((v, k) => [
        [from + k, 'u', v],
        [from + k, 'y', y[k]],
      ]),
    );
    const elements = Object.entries({
      time: double,
      tag: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
      value: double,
    });
    const content = parquet(elements.map(([name, element], c) => [name, element, rows.map((row) => row[c])]));
    expect(await read(content)).toMatchObject({
      names: ['u', 'y'],
      values: [
        [...u, ...u, ...u],
        [...y, ...y, ...y],
      ],
      sampleTime: 1,
    });
  });
});

describe('JSON', () => {
  const stamps = y.map((_, k) => `2024-01-01T10:00:0${k}.000`);
  const records = y.map((v, k) => ({ time: stamps[k], u: u[k], y: v }));
  const byStamp = (values) => Object.fromEntries(stamps.map((stamp, k) => [stamp, values[k]]));

  it.each(
    Object.entries({
      records,
      lists: { time: stamps, u, y },
      wrapped: { rig: { fs: 1, tags: ['a', 'b'] }, samples: records.map(({ u, y }) => ({ u, y })) },
      columns: { u: byStamp(u), y: byStamp(y) },
      index: byStamp(records.map(({ u, y }) => ({ u, y }))),
      split: { columns: ['u', 'y'], index: stamps, data: u.map((v, k) => [v, y[k]]) },
      table: { schema: { fields: [{ name: 'u' }, { name: 'y' }] }, data: records },
    }),
  )('reads the form "%s"', async (_, document) => {
    for (const text of [
      JSON.stringify(document),
      `\ufeff${JSON.stringify(document, null, 2).replaceAll('\n', '\r\n')}`,
    ])
      expect(await read(text)).toMatchObject({ names: ['u', 'y'], values: [u, y], sampleTime: 1, warnings: '' });
  });

  it("reads nested lines with Python's NaN, and names a line that is cut short", async () => {
    const lines = y.map((v, k) => `{"t": ${k}, "a": {"x": [${k === 1 ? 'NaN' : v}, ${u[k]}]}}\n`);
    expect(await read(`${lines.join('')}{"t": 6, "a": {"x": [1`)).toMatchObject({
      names: ['a.x[0]', 'a.x[1]'],
      values: [y.with(1, NaN), u],
      warnings: expect.stringMatching(/not JSON in row 7/),
    });
  });
});

it('unpacks NetCDF values, and takes those never written for missing', async () => {
  expect(await read(netcdfOf([2, -32767, -6, 9]))).toMatchObject({
    units: ['K'],
    values: [[271, NaN, 267, 274.5]],
    sampleTime: 60,
  });
});

it('unpacks gzip of several members, and a zip of one file', async () => {
  const text = `y\n${y.join('\n')}\n`;
  const members = [text.slice(0, 5), text.slice(5)].map((part) => gzipSync(strToU8(part)));
  for (const content of [Buffer.concat(members), zipSync({ 'a.csv': strToU8(text), '__MACOSX/._a.csv': strToU8('x') })])
    expect((await read(content)).values).toEqual([y]);
  members[0][members[0].length - 8] ^= 1;
  await expect(read(Buffer.concat(members))).rejects.toThrow(/checksum does not match/);
});

it('streams a long sheet, with its dates and gaps', async () => {
  const length = 3200;
  const row = (k) => [
    45000 + k / 86400,
    ...Array.from({ length: 16 }, (_, j) => (k === 3190 && j === 0 ? null : k + j / 4)),
  ];
  const { values, sampleTime, warnings } = await read(
    xlsxOf({ Log: [['When', 'y', ...'abcdefghijklmno'], ...Array.from({ length }, (_, k) => row(k))] }, [22]),
    { outputs: ['y', 'c17'] },
  );
  expect([sampleTime, values[1].length, values[1].at(-1), values[0][3190]]).toEqual([1, length, length + 2.75, NaN]);
  expect(warnings).toMatch(/"y" \(row 3192\)/);
});

it("reads a workbook's prefixed tags, rich text and cells that state no place", async () => {
  const cells = (...values) => `<x:row>${values.join('')}</x:row>`;
  const number = (value) => `<x:c s='1'><x:f>A1&gt;2</x:f><x:v>${value}</x:v></x:c>`;
  const parts = {
    'xl/workbook.xml': '<x:workbook><x:sheets><x:sheet name="A &amp; B" sheetId="1" r:id="a"/></x:sheets></x:workbook>',
    'xl/_rels/workbook.xml.rels':
      '<Relationships><Relationship Id="a" Type="/worksheet" Target="/xl/worksheets/s.xml"/></Relationships>',
    'xl/styles.xml':
      '<s><numFmts><numFmt numFmtId="164" formatCode="0.0 &quot;mm&quot;"/></numFmts><cellXfs><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></s>',
    'xl/sharedStrings.xml': '<sst><si><t/></si><si><r><t>R&amp;</t></r><r><t>D</t></r><rPh><t>no</t></rPh></si></sst>',
    'xl/worksheets/s.xml': `<x:sheetData>${cells('<x:c/>', '<x:c t="s"><x:v>1</x:v></x:c>')}${y.map((v) => cells('<x:c/>', number(v))).join('')}</x:sheetData>`,
  };
  const content = zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
  expect(await read(content, { sheet: 'A & B' })).toMatchObject({ names: ['R&D'], values: [y] });
});

it.each([
  ['MDF     4.10    ', /ASAM MDF.*asammdf/],
  ['#ROSBAG V2.0\n', /ROS bag/],
  ['SQLite format 3\0', /SQLite database.*sqlite3 -header/],
  ['\xd0\xcf\x11\xe0', /old \.xls workbook/],
])('names the format that opens with %j', (start, message) =>
  expect(read(Buffer.from(start, 'latin1'))).rejects.toThrow(message),
);

it("does not blame the file for a reader's own failure", async () => {
  const file = { ...fileOf(netcdfOf([1, 2])), bytes: async () => new Uint8Array(-1) };
  await expect(readFileTable(file)).rejects.toThrow(/netcdf reader failed .* may well be sound/);
});
