// Files as loggers and instruments write them, with the values that their folders' notes give. They are read in place.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { previewFile } from '../../../blocks/data/index.ts';
import { identify, readRecord } from '../../../main/door/index.ts';
import { openNodeFile } from '../../../main/host/node-files.ts';
import { outputsOf, sharedData, tryBlock } from '../../support/diagram.ts';

const cases = resolve(sharedData, '../cases');
const pathOf = (name) => resolve(cases, name.includes('/') ? name : `files/${name}`);
const near = (value, digits = 4) => expect.closeTo(value, digits);
const expectWithin = (found, wanted, share) => expect(Math.abs(found / wanted - 1)).toBeLessThan(share);
const [U, Y] = [
  { samples: 200, min: near(1.116), max: near(3.902), mean: near(2.50198) },
  { samples: 200, min: near(0.0103), max: near(6.8317), mean: near(4.9383) },
];

async function inspect(name) {
  const { columns, notices, sampleTime } = await previewFile(await openNodeFile(pathOf(name)));
  expect(notices.filter(({ severity }) => severity === 'error')).toEqual([]);
  const warnings = notices.filter(({ severity }) => severity === 'warning').map(({ message }) => message);
  return { sampleTime, warnings: warnings.join('\n'), ...Object.fromEntries(columns.map((own) => [own.name, own])) };
}

async function modelOf(name, input, output) {
  const found = await identify(await readRecord(pathOf(name), { inputs: [input], outputs: [output] }));
  return { order: found.model.A.rows, sampleTime: found.model.sampleTime, ...found };
}

describe.skipIf(!existsSync(cases))('files from real equipment', () => {
  it.each([
    ['robot_log.csv', 0.02, { 'voltage-drive': U, 'velocity-drive': Y }],
    ['influx_query.csv', 1, { valve: U, level: Y }],
    ['key_list.csv', 0.02, { '/Drive/Volts': U, '/Drive/Vel': Y }],
    ['px4_topic.csv', 0.004, {}],
    ['iddata.mat', 0.01, { drive: { ...U, unit: 'V', role: 'input' }, speed: { ...Y, unit: 'rad/s' } }],
    ['pandas_frame.h5', 0.01, { u: U, y: Y }],
    ['octave_zip.mat', 0.01, { u: { samples: 100, mean: near(2.03186) }, y: { mean: near(0.284932) } }],
    ['record.csv.gz', 0.01, { u: U, y: Y }],
    ['record.parquet', 0.01, { u: U, y: Y }],
    ['records.json', 0.01, { u: U, y: Y }],
    ['rig.tdms', 0.01, { Drive: { ...U, unit: 'V' }, Speed: { ...Y, unit: 'rad/s' } }],
    ['nested.jsonl', 0.01, { 'cmd.x': U, 'vel.x': Y, 'acc[0]': {}, 'acc[1]': {}, 'acc[2]': {} }],
    ['flight.ulg', 0.004, { 'vehicle_torque_setpoint.xyz[0]': U, 'vehicle_angular_velocity.xyz[0]': Y }],
    ['ltspice_steps.txt', 1e-5, { 'V(in)': { samples: 400 }, 'V(out)': { samples: 400 } }],
    ['comtrade.cfg', 1 / 1200, { IA: { samples: 40, unit: 'A', max: near(30.9216) } }],
    ['comtrade.dat', 1 / 1200, { IA: { first: expect.arrayContaining([near(-9.39606)]) } }],
    [
      'packed.nc',
      60,
      {
        temp: { unit: 'K', missing: 1, min: near(273.16, 3), max: near(279.982, 3), mean: near(278.1008) },
        power: { missing: 1, mean: near(2.50503) },
      },
    ],
    [
      'entity_history.csv',
      60,
      {
        'sensor.heater_power': { missing: 1, mean: near(2.50503) },
        'sensor.room_temperature': { missing: 1, mean: near(4.94839) },
      },
    ],
  ])('inspects %s', async (name, sampleTime, columns) => {
    expect(await inspect(name)).toMatchObject({ sampleTime: near(sampleTime, 8), ...columns });
  });

  it('leaves out what is flagged or cut off, and says so', async () => {
    expect(await inspect('historian_quality.csv')).toMatchObject({
      'TI101.PV': { missing: 5, min: near(80.0103), mean: near(84.9055) },
      warnings: expect.stringMatching(/"Bad"/),
    });
    expect((await inspect('serial_cut_short.csv')).warnings).toMatch(/row 201/i);
  });

  it("keeps EnergyPlus's time and units, LTspice's steps and MATLAB's tables", async () => {
    const building = await inspect('energyplus.csv');
    expect(building.sampleTime).toBe(3600);
    expect(Object.values(building).filter(({ isChannel }) => isChannel)).toMatchObject([
      { ...U, unit: 'W' },
      { ...Y, unit: 'C' },
    ]);
    const { experiments } = await readRecord(pathOf('ltspice_steps.txt'));
    expect(experiments.map(({ raw }) => raw[0].length)).toEqual([200, 200]);
    const object = async (name) =>
      (await outputsOf('data.file', {}, { path: pathOf('matlab_tables.mat'), outputs: [name] })).data;
    expect((await object('table_numeric')).experiments[0].raw.flatMap((own) => [...own])).toEqual([
      1.1, 2.2, 3.3, 4.4, 5.5, 6.6,
    ]);
    expect(await object('timetable_duration')).toMatchObject({
      sampleTime: 10,
      experiments: [{ start: 10, raw: [Float64Array.of(1, 2, 3)] }],
    });
  });

  it.each([
    ['robot_log.csv', 'voltage-drive', 'velocity-drive', 0.02],
    ['scope_empty_first_row.csv', 'c2', 'c3', undefined],
  ])('finds the one pole of %s', async (name, input, output, step) => {
    const { order, model, sampleTime } = await modelOf(name, input, output);
    expect([order, model.A.data[0]]).toEqual([1, near(0.8, 2)]);
    if (step) expect(sampleTime).toBeCloseTo(step, 8);
  });

  it('models two topics at their own step', async () => {
    const { order, sampleTime, summary } = await modelOf('two_topics.csv', 'c2', 'c3');
    expect(order).toBeLessThanOrEqual(2);
    expect(sampleTime).toBeCloseTo(0.01, 6);
    expectWithin(summary.timeConstants[0].values[0], 0.045, 0.03);
  });

  it.each([
    ['heading-wraps.csv', 15, 10, 0],
    ['rows-on-change.csv', 2, 20, 5],
    ['slow-sensor.csv', 2, 20, 5],
  ])('finds the gain and lag of %s', async (name, gain, lag, deadTime) => {
    const { gains, summary, sampleTime } = await modelOf(`field/${name}`, 'u', 'y');
    expectWithin(gains[0].value, gain, 0.02);
    expectWithin(summary.timeConstants[0].values[0], lag, 0.03);
    // The slow sensor's step is twice its dead time.
    expect(Math.abs(summary.gains[0].deadTime - deadTime)).toBeLessThan(sampleTime / 2);
  });

  it.each([
    ['ring_slot.s1p', 101, [75e9, 110e9], [[75e9, -0.067685, 0.659209]]],
    ['methods-a/notch.s1p', undefined, [1e7], [[1e7, 0.719, -0.016]]],
    ['ltspice_ac.txt', 41, [10, 1e5], [[1000, 0.5, -0.5]]],
    [
      'gamry_eis.DTA',
      72,
      [0.0158898, 200015.6],
      [
        [200015.6, 825.8584, -1367.239],
        [0.0158898, 17007.49, -6635.557],
      ],
    ],
    [
      'zplot.z',
      21,
      [3000, 3e5],
      [
        [3e5, 147.77, -11.335],
        [3000, 613.68, -137.13],
      ],
    ],
  ])('reads the response in %s', async (name, lines, ends, points) => {
    const { outputs, errors, warnings } = await tryBlock('data.frequency-file', {}, { path: pathOf(name) });
    expect([...errors, ...warnings]).toEqual([]);
    const { frequencies, Y } = outputs.response;
    expect([frequencies.length, Y.cols]).toEqual([lines ?? frequencies.length, 1]);
    ends.forEach((end, k) => expectWithin(frequencies.at(-k), end, 1e-6));
    for (const [frequency, re, im] of points) {
      const line = frequencies.findIndex((own) => Math.abs(own / frequency - 1) < 1e-6);
      expect([Y.re[line], Y.im[line]]).toEqual([near(re, 3), near(im, 3)]);
    }
  });

  it('reads a two-port', async () => {
    const { frequencies, U, Y } = (await outputsOf('data.frequency-file', {}, { path: pathOf('inductor.s2p') }))
      .response;
    expect([U.cols, Y.cols, new Set(frequencies).size, frequencies[0], frequencies.at(-1)]).toEqual([
      2, 2, 10, 1e9, 1e10,
    ]);
    const S21 = [Math.hypot(Y.re[1], Y.im[1]), (Math.atan2(Y.im[1], Y.re[1]) * 180) / Math.PI];
    expect(S21).toEqual([near(0.960165), near(-3.92694)]);
  });

  it.each(['psd_with_mean.csv', 'psd_from_line_two.csv'])('fits the resonance in %s', async (name) => {
    const path = pathOf(`methods-a/${name}`);
    const { spectrum } = await outputsOf('data.spectrum-file', {}, { path, sampleTime: 0.001 });
    const { A } = (await outputsOf('frequency.fit-spectrum', { spectrum })).model;
    const [a, b, c, d] = A.data;
    const radius = Math.sqrt(a * d - b * c);
    expect([A.rows, radius, Math.acos((a + d) / (2 * radius))]).toEqual([2, near(0.9, 2), near(0.6, 2)]);
  });
});
