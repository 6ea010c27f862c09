import { describe, expect, it } from 'vitest';
import { peakOn } from '../../bench/tuning/judge.ts';
import { trialOf } from '../../bench/tuning/plants.ts';
import { hankelJson, temporaryFolder } from './support.ts';

const { plant, data } = trialOf(0);
const [u, y] = data.experiments[0].raw;
const log = ['time (s),valve,level', ...Array.from(u, (value, k) => [k * plant.sampleTime, value, y[k]].join())].join(
  '\n',
);
const tune = (...options) =>
  hankelJson('tune', temporaryFolder({ 'log.csv': log })('log.csv'), '--workers', 1, ...options);

describe('hankel tune', () => {
  it('prints gains whose margins are those of the true plant', async () => {
    const { pid, margins, model, loops, exitCode } = await tune(
      '--inputs',
      'valve',
      '--outputs',
      'level',
      '--controller',
      'pid',
      '--present',
      '0.1,0.01',
    );
    expect([exitCode, model.inputs, loops[0].present.pid.ki]).toEqual([0, ['valve'], 0.01]);
    expect(pid.sampleTime).toBeCloseTo(plant.sampleTime, 9);
    expect(pid.kd / pid.kp).toBeGreaterThan(0);
    expect(Math.abs(peakOn(plant)(pid) - margins.peakSensitivity)).toBeLessThan(0.2);
  });

  it.each([
    [['--outputs', 'level'], /an input for each output/],
    [['--inputs', 'valve', '--outputs', 'level', '--controller', 'lqg'], /pi or pid/],
    [['--inputs', 'valve', '--outputs', 'level', '--present', '1,,2'], /kp,ki,kd/],
  ])('refuses %j', async (options, message) => {
    expect((await tune(...options)).errors.join()).toMatch(message);
  });
});
