import { expect, it } from 'vitest';
import { previewFile } from '../../../blocks/data/index.ts';
import { fileOf, read } from './files.ts';
import { iddataOf, matArray, matOf, reference, storeCells, storeOf, timeseriesObjects } from './writers.ts';

const y = [5, 3, 8, 1];
const object = (className, id, name) => matArray({ opaque: className, content: reference(id) }, name);

it('reads the experiments, roles and unit of time of an iddata', async () => {
  const content = matOf(matArray(iddataOf([y, [2, 7, 4]], { TimeUnit: 'minutes', Tstart: [0, 50] }), 'z'));
  const { data, ...found } = await read(content);
  expect(found).toMatchObject({ names: ['valve', 'level'], units: ['%', ''], sampleTime: 120, warnings: '' });
  expect(data.experiments.map(({ raw }) => [...raw[1]])).toEqual([y, [2, 7, 4]]);
  expect((await previewFile(fileOf(content))).columns.map(({ role }) => role)).toEqual(['time', 'input', 'output']);
});

it('tells two iddata apart by name, and leaves one of the frequency domain alone', async () => {
  const content = matOf(
    matArray(iddataOf([y]), 'a'),
    matArray(iddataOf([y.toReversed()]), 'b'),
    matArray(iddataOf([y], { Domain: 'Frequency' }), 'f'),
  );
  expect(await read(content, { outputs: ['b.level'] })).toMatchObject({
    values: [y.toReversed()],
    warnings: expect.stringMatching(/Skipped f \(an object of class iddata\)/),
  });
});

const VECTOR_SIGNAL = timeseriesObjects(
  1,
  'v',
  { shape: [2, 1, 4], numbers: y.flatMap((v) => [v, -v]) },
  { Start_: 1, Increment_: 5, Length: 4, Units: 'milliseconds' },
);
const VECTOR_RECORD = { names: ['v1', 'v2'], values: [y, y.map((v) => -v)], sampleTime: expect.closeTo(0.005, 12) };

it('reads a timeseries whose time runs along the last dimension', async () => {
  expect(await read(matOf(object('timeseries', 1, 'z'), storeOf(VECTOR_SIGNAL)))).toMatchObject(VECTOR_RECORD);
});

it('reads the same store from a file of version 7.3', async () => {
  const hdf5 = await import('h5wasm');
  const { FS } = await hdf5.ready;
  const file = new hdf5.File('objects.h5', 'w');
  const add = (group, name, value, className = undefined) => {
    const { numbers = typeof value === 'number' ? [value] : [0], shape = [numbers.length, 1], words, bytes } = value;
    const text = typeof value === 'string' && Uint16Array.from(value, (letter) => letter.charCodeAt(0));
    const whole = text || (words && Uint32Array.from(words)) || (bytes && Uint8Array.from(bytes));
    const dataset = group.create_dataset({
      name,
      data: whole || Float64Array.from(numbers),
      shape: whole ? [1, whole.length] : shape.toReversed(),
    });
    dataset.create_attribute(
      'MATLAB_class',
      className ?? (text ? 'char' : words ? 'uint32' : bytes ? 'uint8' : 'double'),
    );
    return dataset.create_reference();
  };
  const refs = file.create_group('#refs#');
  const data = storeCells(VECTOR_SIGNAL).map((cell, k) => add(refs, `r${k}`, cell));
  file.create_group('#subsystem#').create_dataset({ name: 'MCOS', data });
  add(file, 'z', reference(1), 'timeseries');
  file.close();
  expect(
    await read(Buffer.concat([Buffer.from('MATLAB 7.3 MAT-file'.padEnd(512)), FS.readFile('objects.h5')])),
  ).toMatchObject(VECTOR_RECORD);
});

it('finds the signals that Simulink logs, each on its own clock', async () => {
  const content = matOf(
    object('Simulink.SimulationData.Dataset', 5, 'logs'),
    storeOf([
      ...timeseriesObjects(1, 'u', { numbers: y }, { Time_: { numbers: [0, 1, 2, 3] } }),
      ...timeseriesObjects(3, 'y', { numbers: [0, 4, 6, 2] }, { Increment_: 1, Length: 4 }),
      ['Simulink.SimulationData.Dataset', { Storage_: [reference(1), reference(3), reference(5)] }],
    ]),
  );
  expect(await read(content, { inputs: ['u'], outputs: ['y'] })).toMatchObject({
    values: [y, [0, 4, 6, 2]],
    sampleTime: 1,
  });
});
