import { zipSync, zlibSync } from 'fflate';
import { beforeAll, describe, expect, it } from 'vitest';
import { previewFile, readingLimits } from '../../../blocks/data/index.ts';
import { plainArraysRemedy } from '../../../blocks/data/matlab/remedy.ts';
import { readFileTable } from '../../../blocks/data/read-table.ts';
import { fileOf, findScipyPython, hasProgram, npyOf, read, scratchFolder, uffOf, wavOf, xlsxOf } from './files.ts';

const python = findScipyPython();
const scratch = scratchFolder();
const COLUMNS = [
  [5, 3, 8, 1],
  [2, 7, 4, 6],
];

describe.skipIf(!python)('files that NumPy and SciPy wrote', () => {
  const types = ['<f8', '>f8', '<f4', '<f2', '>i2', '<i8', 'u1', '>u4'];
  beforeAll(() => {
    scratch.run(
      python,
      '-c',
      `
import numpy as np, scipy.io as io, scipy.sparse as sparse
M = np.array(${JSON.stringify(COLUMNS)}).T
for k, t in enumerate(${JSON.stringify(types)}): np.save(f'{k}.npy', np.array(M, t, order='CF'[k % 2]))
np.save('rows.npy', M.T.copy())
np.save('records.npy', np.array([(k / 4, 'ab', v) for k, v in enumerate(M[:, 0])], [('t', 'f8'), ('tag', 'U2'), ('y', '>i2')]))
np.savez_compressed('a.npz', u=M[:, 0], y=M[:, 1], fs=50, junk=np.array([{}]))
io.savemat('4.mat', {'u': M[:, :1] * 1.0, 'y': M[:, 1].astype('i2'), 'dt': 0.02}, format='4')
run = {'u': M[:, 0], 'deep': {'y': M[:, 1].astype('f4')}, 'Ts': 0.02, 'note': 'text'}
for z in (0, 1): io.savemat(f'5{z}.mat', {'run': run, 'S': sparse.eye(3), 'long': np.arange(3.0)}, do_compression=z)
io.savemat('frf.mat', {'H': np.arange(20).reshape(2, 2, 5) * (1 + 2j)})
io.savemat('log.mat', {'log': {'time': np.arange(4) / 2, 'signals': {'values': M[:, 0], 'label': 'speed'}}})
u, y = M.T * 1.0
np.savez('dates.npz', when=np.datetime64('2024-01-01', 'ns') + np.arange(4) * np.timedelta64(20, 'ms'), u=u, y=y)
io.savemat('scope.mat', {'u': u, 'y': y, 'Tinterval': 0.02}, format='4')
io.savemat('ms.mat', {'u': u, 'y': y, 'Ts_ms': 20})
io.savemat('clash.mat', {'u': u, 'y': y, 'Ts': 0.02, 'fs': 10})
io.savemat('structs.mat', {'log': np.rec.fromarrays([np.arange(12) / 50, np.tile(y, 3)], names='t,y')})
deep = 1.0
for _ in range(20): deep = {'a': deep}
io.savemat('deep.mat', deep)`,
    );
  });
  const open = (name, settings) => read(scratch.bytes(name), settings, name);

  it.each([...types.keys(), 'rows'])('array %s', async (name) =>
    expect((await open(`${name}.npy`)).values).toEqual(COLUMNS),
  );
  it('a record array', async () =>
    expect(await open('records.npy')).toMatchObject({ names: ['y'], values: [COLUMNS[0]], sampleTime: 0.25 }));
  it.each([
    ['a.npz', /junk \(pickled/],
    ['4.mat', /^$/],
    ['dates.npz', /^$/],
    ['scope.mat', /^$/],
    ['ms.mat', /^$/],
    ['clash.mat', /0.02 s by Ts, and 0.1 s by fs/],
    ['50.mat', /S \(a sparse/],
    ['51.mat', /S \(a sparse/],
  ])('%s', async (name, skipped) => {
    expect(await open(name, { inputs: ['u'], outputs: ['y'] })).toMatchObject({
      values: COLUMNS,
      sampleTime: 0.02,
      warnings: expect.stringMatching(skipped),
    });
  });
  it('a struct for each sample', async () =>
    expect(await open('structs.mat')).toMatchObject({ values: [Array(3).fill(COLUMNS[1]).flat()], sampleTime: 0.02 }));
  it('a logged signal', async () => expect(await open('log.mat')).toMatchObject({ names: ['speed'], sampleTime: 0.5 }));
  it('a response array', async () => {
    const { columns } = await readFileTable(fileOf(scratch.bytes('frf.mat')));
    expect([columns[1].path, columns[1].values[2], columns[1].imaginary[2]]).toMatchObject([
      { output: 'y1', input: 'u2' },
      7,
      14,
    ]);
  });
  it('refuses channels of different lengths, and deep nesting', async () => {
    await expect(open('50.mat', { inputs: ['u'], outputs: ['long'] })).rejects.toThrow(/3 samples and "run.u" has 4/);
    await expect(open('deep.mat')).rejects.toThrow(/more than 16 levels/);
  });
});

it('reads a big-endian MAT-file, also with its size overstated, but not when cut short', async () => {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer).swap32();
  const header = Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\x01\0MI`);
  const numbers = Buffer.from(Int16Array.from(COLUMNS[0]).buffer).swap16();
  const mat = (size) =>
    Buffer.concat([
      header,
      words(14, size, 6, 8, 6, 0, 5, 8, 4, 1, 0x10001),
      Buffer.from('y\0\0\0'),
      words(3, 8),
      numbers,
    ]);
  for (const size of [56, 60]) expect(await read(mat(size))).toMatchObject({ names: ['y'], values: [COLUMNS[0]] });
  await expect(read(mat(56).subarray(0, -2))).rejects.toThrow(/cut short/);
});

it('reads the matrices, structs and complex numbers of a version 7.3 MAT-file', async () => {
  const hdf5 = await import('h5wasm');
  const { FS } = await hdf5.ready;
  const file = new hdf5.File('made.h5', 'w');
  const add = (group, name, data, shape, matlabClass) =>
    group.create_dataset({ name, data, shape }).create_attribute('MATLAB_class', matlabClass);
  add(file.create_group('run'), 'y', Float64Array.from(COLUMNS.flat()), [2, 4], 'double');
  add(file, 'u', Int16Array.of(1, -1, 1, 1), [1, 4], 'int16');
  add(file, 'sys', Uint32Array.of(1, 2, 3, 4), [1, 4], 'ss');
  file.close();
  const content = Buffer.concat([Buffer.from('MATLAB 7.3 MAT-file'.padEnd(512)), FS.readFile('made.h5')]);
  expect(await read(content, { inputs: ['u'], outputs: ['run.y'] })).toMatchObject({
    names: ['u', 'run.y1', 'run.y2'],
    values: [[1, -1, 1, 1], ...COLUMNS],
    warnings: expect.stringMatching(/sys \(an object of class ss\)/),
  });
  await expect(read(content.subarray(0, 1500))).rejects.toThrow(/cut short or damaged/);
});

describe('WAV', () => {
  it.each([
    [{ bits: 8 }, Uint8Array.of(0, 128, 192)],
    [{ bits: 16 }, Int16Array.of(-32768, 0, 16384)],
    [{ bits: 24, extensible: true }, Uint8Array.of(0, 0, 0x80, 0, 0, 0, 0, 0, 0x40)],
    [{ bits: 32, tag: 3 }, Float32Array.of(-1, 0, 0.5)],
  ])('%j', async (format, samples) => {
    expect(await read(wavOf(samples.buffer, format))).toMatchObject({
      values: [[-1, 0, 0.5]],
      sampleTime: 1 / 8000,
      warnings: '',
    });
  });
  it('keeps the whole frames of a file that is cut short', async () => {
    const content = wavOf(Int16Array.of(8192, -8192, 16384, 0, 1, 1).buffer, { channels: 2 }).subarray(0, -1);
    expect(await read(content)).toMatchObject({
      values: [
        [0.25, 0.5],
        [-0.25, 0],
      ],
      warnings: expect.stringMatching(/cut short/),
    });
  });
});

describe('UFF', () => {
  const ascii = uffOf({ count: 4, body: '  1.00000E+00-2.00000E-001  3.00000D+00\n -4.00000E+00' }).toString();
  const numbers = Buffer.from(Float64Array.of(1, -0.2, 3, -4).buffer);
  const binary = uffOf({ count: 4, valueType: 4, binary: numbers });
  const forms = {
    ascii,
    'other datasets': `    -1\n   151\nmodel\n    -1\n${ascii}`,
    'stray newlines': ascii.replaceAll('\n', '\r\n\r\n'),
    'blank titles': ascii.replace('NONE\nNONE\n', '\n\n'),
    padding: `${ascii.replace('-4.00000E+00', '-4.00000E+00  0.00000E+00').replace(/^.*$/gm, (line) => line.padEnd(80))}\0\0\x1a`,
    uneven: uffOf({ count: 4, even: 0, body: '0.0 1.0 0.5 -0.2 1.0 3.0\n1.5 -4.0' }),
    binary,
    'a newline after the bytes': Buffer.concat([binary.subarray(0, -7), Buffer.from('\r\n    -1\r\n')]),
    'a newline before the bytes': Buffer.concat([binary.subarray(0, -39), Buffer.from('\n'), binary.subarray(-39)]),
  };
  it.each(Object.keys(forms))('%s', async (form) => {
    expect(await read(forms[form], {}, 'A.UNV')).toMatchObject({
      names: ['1Z'],
      units: ['g'],
      values: [[1, -0.2, 3, -4]],
      sampleTime: 0.5,
    });
  });
  it('refuses a record with values lost or split', async () => {
    await expect(read(ascii.replace(' -4.00000E+00', ''))).rejects.toThrow(/should have 4 values and has 3/);
    await expect(read(ascii.replace('3.00000D', '3.00\n100D'))).rejects.toThrow(/more than the 4 values/);
  });
  it('leaves a column of integers that opens with −1 to the text reader', async () => {
    expect((await read('    -1\n    58\n     3\n')).values).toEqual([[-1, 58, 3]]);
  });
});

it('finds the table in a workbook', async () => {
  const content = xlsxOf({
    Notes: [['Rig', 4]],
    Run: [
      [null, 'Step test'],
      [],
      [null, 'Time (ms)', 'y'],
      ...[1.5, '2,5', null, 4, 0].map((y, k) => [null, 10 * k, y]),
    ],
    Other: [['z'], [7], [9], [8]],
  });
  expect(await read(content)).toMatchObject({
    values: [[1.5, 2.5, NaN, 4, 0]],
    sampleTime: 0.01,
    warnings: expect.stringMatching(/row 6/),
  });
  expect(await previewFile(fileOf(content), { sheet: 'Other' })).toMatchObject({
    sheets: ['Notes', 'Run', 'Other'],
    columns: [{ name: 'z', mean: 8 }],
  });
  await expect(read(content, { sheet: 'run' })).rejects.toThrow(/Did you mean "Run"/);
});

describe('limits', () => {
  it('refuses a large file unread', async () => {
    const huge = (content) => ({
      ...fileOf(content),
      size: readingLimits.textBytes + 1,
      bytes: () => expect.unreachable(),
    });
    await expect(previewFile(huge('1,2\n'))).rejects.toThrow(/limit is 4096 MiB/);
    await expect(previewFile(huge(npyOf([1], [1])))).rejects.toThrow(/limit is 1024 MiB/);
  });
  it('refuses what would unpack to too much, from its declared size', async () => {
    const archive = Buffer.from(zipSync({ 'a.npy': npyOf([1, 2], [2]) }));
    archive.writeUInt32LE(2 ** 31, archive.indexOf('PK\x01\x02') + 24);
    await expect(read(archive)).rejects.toThrow(/Unpacked, the file is 2048 MiB/);
    const packed = zlibSync(new Uint8Array(Uint32Array.of(14, 2 ** 31, 0, 0).buffer));
    const mat = Buffer.concat([
      Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\0\x01IM`),
      Buffer.from(Uint32Array.of(15, packed.length).buffer),
      packed,
    ]);
    await expect(read(mat)).rejects.toThrow(/Unpacked, the file is 2049 MiB/);
  });
  it('refuses a shape that the bytes cannot fill, and too many columns', async () => {
    await expect(read(npyOf([1], [1e9, 8]))).rejects.toThrow(/needs 64000000000 bytes and has 8/);
    await expect(read(`${'1,'.repeat(5000)}1\n`, { channelsIn: 'columns' })).rejects.toThrow(/5001 columns/);
  });
});

it.skipIf(!hasProgram('octave'))("reads Octave's text and HDF5 formats", async () => {
  const script = `run.note = {'a', 2}; run.M = int16([5 2; 3 7; 8 4; 1 6]); Ts = 0.02; t = 0:Ts:0.06;
    save text.mat t run; save -hdf5 a.h5 run Ts`;
  scratch.run('octave', '-q', '--eval', script);
  for (const name of ['text.mat', 'a.h5'])
    expect(await read(scratch.bytes(name), { outputs: ['M'] }, name)).toMatchObject({
      values: COLUMNS,
      sampleTime: 0.02,
    });
});

it('reads the units, rate and record fields of an HDF5 file', async () => {
  const hdf5 = await import('h5wasm');
  const { FS } = await hdf5.ready;
  const [u, y] = COLUMNS.map((values) => Float64Array.from(values));
  const file = new hdf5.File('/made.h5', 'w');
  file.create_attribute('sample_rate', 50);
  file.create_dataset({ name: 'a', data: u }).create_attribute('units', 'V');
  file.create_dataset({
    name: 'log',
    data: new Map([
      ['y', y],
      ['u', u],
    ]),
  });
  file.close();
  expect(await read(FS.readFile('/made.h5'))).toMatchObject({
    names: ['a', 'log.y', 'log.u'],
    units: ['V', '', ''],
    values: [...COLUMNS, COLUMNS[0]],
    sampleTime: 0.02,
  });
});

it.each([
  ['z', 'timeseries', 't = z.Time; y = squeeze(z.Data); save plain.mat t y'],
  ['run.z', 'iddata', 'u = run.z.InputData; y = run.z.OutputData; Ts = run.z.Ts; save plain.mat u y Ts'],
  ["z); delete('x'", 'table', "writetable(data, 'plain.csv')"],
])('tells the MATLAB line that unpacks %s, a %s', (name, className, line) => {
  expect(
    plainArraysRemedy(
      new Map([
        ['sys', 'ss'],
        [name, className],
      ]),
    ),
  ).toBe(`To save it readably, run in MATLAB: ${line}`);
});

it("joins a workbook's columns of dates and of times across midnight", async () => {
  const rows = COLUMNS[0].map((y, k) => [45356 + (k >> 1), ((22 + k) % 24) / 24, y]);
  const content = xlsxOf({ Log: [['Date', 'Time', 'y'], ...rows] }, [14, 21]);
  expect(await read(content)).toMatchObject({ values: [COLUMNS[0]], sampleTime: 3600, warnings: '', errors: '' });
});
