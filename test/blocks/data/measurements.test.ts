import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { noSharedData, outputsOf, sharedData } from '../../support/diagram.ts';

const record = async (name) => (await outputsOf('data.file', {}, { path: join(sharedData, name) })).data;
const response = async (name) =>
  (await outputsOf('data.frequency-file', {}, { path: join(sharedData, name) })).response;

describe.skipIf(noSharedData)('public measurements', () => {
  it.each([
    ['dryer.dat', 2, 1000, null],
    ['glassfurnace.dat', 9, 1247, null],
    ['CD_player_arm.dat', 4, 2048, null],
    ['flutter.dat', 2, 1024, null],
    ['powerplant.dat', 11, 200, null],
    ['exchanger.dat', 2, 4000, null],
    ['silverbox_SNLS80mV.csv', 2, 131072, null],
    ['cascaded_tanks.csv', 4, 1024, 4],
    ['DATA_EMPS.mat', 3, 24841, 0.001],
    ['smartrotor370.mat', 4, 10000, null],
    ['steel_frame_ambient.npy', 6, 61440, null],
    ['pump_valve_fault.csv', 10, 1147, 1],
    ['analyser_case1.mat', 2, 4096, 1 / 1280],
    ['tclab_step.xlsx', 2, 571, expect.closeTo(1, 1)],
    ['tclab_mimo.txt', 4, 201, expect.closeTo(3, 1)],
    ['impact_test.npy', 2, 25600, 1 / 25600],
    ['bottle_empty.wav', 1, 144000, 1 / 48000],
    ['impact_gong_mallet.wav', 1, 512, 1 / 48000],
    ['scope_tektronix.CSV', 1, 2500, 0.0002],
    ['scope_digilent.csv', 1, 7544, 0.01125],
    ['labview_decimal_comma.lvm', 2, 10, 3.90625e-5],
  ])('%s has %i channels of %i samples', async (name, channels, samples, sampleTime) => {
    const data = await record(name);
    expect([
      data.channels.length,
      data.experiments[0].raw[0].length,
      data.timeUnit === 's' ? data.sampleTime : null,
    ]).toEqual([channels, samples, sampleTime]);
  });

  it.each([
    ['dc_motor_ramp.mat', 'dc_motor_ramp.xlsx', 8001, 0],
    ['posemat5.mat', 'posemat7.mat', 16782, 0],
    ['microphone_58.uff', 'microphone_58b.uff', 79292, 5.001e-7],
  ])('%s agrees with %s', async (first, second, samples, tolerance) => {
    const [a, b] = [await record(first), await record(second)];
    expect([a.sampleTime, a.channels.length, a.experiments[0].raw[0].length]).toEqual([
      b.sampleTime,
      b.channels.length,
      samples,
    ]);
    a.experiments[0].raw.forEach((values, j) => {
      const other = b.experiments[0].raw[j];
      expect(values.reduce((most, value, k) => Math.max(most, Math.abs(value - other[k])), 0)).toBeLessThanOrEqual(
        tolerance,
      );
    });
  });

  it.each([
    ['analyser_case1.mat', 1601, 500],
    ['frf_3points.uff', 3003, 1000],
    ['bode100_gain.csv', 401, 50000],
    ['battery_impedance.csv', 66, 10000],
  ])('%s has %i lines up to %i Hz', async (name, lines, highest) => {
    const { frequencies } = await response(name);
    expect([frequencies.length, frequencies.at(-1)]).toEqual([lines, expect.closeTo(highest, 6)]);
  });

  it("gives the analyser's own decibels from its real and imaginary parts", async () => {
    const { Y } = await response('bode100_gain.csv');
    const decibels = readFileSync(join(sharedData, 'bode100_gain.csv'), 'utf8')
      .trim()
      .split('\n')
      .slice(21)
      .map((line) => Number(line.split(',')[3]));
    expect(decibels).toEqual(Array.from(Y.re, (re, k) => expect.closeTo(20 * Math.log10(Math.hypot(re, Y.im[k])), 9)));
  });
});
