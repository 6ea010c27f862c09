import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bestIntegralGain, overshootOn, peakOn } from '../../../bench/tuning/judge.ts';
import { stepperOf, trialOf } from '../../../bench/tuning/plants.ts';
import { withDeadTime } from '../../../blocks/automatic/dead-time.ts';
import { closedLoopPoles, pidLaw } from '../../../blocks/control/index.ts';
import { pidResponse } from '../../../blocks/control/pid.ts';
import { anglesFor, delayedPath, isStableLoop } from '../../../blocks/control/tuner/delayed-path.ts';
import { differenceEquation } from '../../../blocks/control/tuner/summary.ts';
import { stateSpace, timeSeries, withUncertainty } from '../../../blocks/kinds/index.ts';
import { tune } from '../../../main/door/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { fromRows, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { discretize, fromTransferFunction, simulateSystem } from '../../../numerics/systems/index.ts';
import { evaluate, outputsOf, tryBlock } from '../../support/diagram.ts';
import { expectBetween } from './plants.ts';

const sampled = (numerator, denominator, sampleTime, more = {}) =>
  stateSpace({ ...discretize(fromTransferFunction(numerator, denominator), sampleTime), sampleTime, ...more });
const lag = (b, a = 0.9) => stateSpace({ A: fromRows([[a]]), B: fromRows([[b]]), C: fromRows([[1]]), D: zeros(1, 1) });
const loopOf = async (inputs, params = {}) =>
  (await outputsOf('control.pid', inputs, { tuning: 'pi', ...params })).tuning.loops[0];
const peakWith = async (plant, { kp, ki }) =>
  (await loopOf({ plant }, { tuning: 'manual', proportional: [kp], integral: [ki] })).margins.peakSensitivity;
const record = (u, y, sampleTime = 1) =>
  timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime },
  );

describe('the tuner', () => {
  it("judges stability by Nyquist's criterion as the poles do", () => {
    const between = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((k) => k / 100 + 0.003);
    const draw = fc.tuple(between(-1, 3), between(-1, 3), between(-2, 2), between(-1, 4), between(-1, 1), fc.nat(12));
    fc.assert(
      fc.property(draw, ([a, b, zero, proportional, integral, delay]) => {
        const plant = withDeadTime(sampled([zero, 1], [1, a, b], 0.1), [delay]);
        const gains = { proportional, integral, derivative: 0 };
        const radius = cAbs(closedLoopPoles(plant, { law: pidLaw([{ ...gains, output: 0 }], 1, 0.1) })[0]);
        const path = delayedPath(plant);
        expect(path.delay).toBe(delay);
        expect(isStableLoop(path, (angle) => pidResponse(gains, 0, 0.1, angle), true, anglesFor([path]))).toBe(
          radius < 1,
        );
      }),
      { seed: 3, numRuns: 150 },
    );
  });

  it('goes from gentle to fast with one setting, with modest overshoot', async () => {
    const plant = withDeadTime(lag(0.02, 0.99), [8]);
    const loops = await Promise.all([0, 0.5, 1].map((speed) => loopOf({ plant }, { speed })));
    [1.16, 1.4, 2].forEach((bound, k) => expectBetween(loops[k].margins.peakSensitivity, 0.97 * bound, 1.003 * bound));
    expect(loops[1].pid.ki / loops[0].pid.ki).toBeGreaterThan(2);
    expect(loops[2].pid.ki / loops[1].pid.ki).toBeGreaterThan(2);
    const { controller } = await outputsOf('control.pid', { plant }, { tuning: 'pi' });
    const { response } = await outputsOf(
      'control.closed-loop',
      { plant, controller },
      { setpoint: [1], samples: 2000 },
    );
    expect(response.outputs[0].overshoot).toBeLessThan(8);
    expect(loops[1].overshoot).toBeCloseTo(response.outputs[0].overshoot, 3);
  });

  it('holds its bound on every alternative', async () => {
    const [plant, ...alternatives] = [
      [0.1, 3],
      [0.16, 3],
      [0.1, 7],
    ].map(([b, delay]) => withDeadTime(lag(b), [delay]));
    const [alone, robust] = [await loopOf({ plant }), await loopOf({ plant, alternatives })];
    for (const other of alternatives) {
      expect(await peakWith(other, alone.pid)).toBeGreaterThan(1.6);
      expect(await peakWith(other, robust.pid)).toBeLessThan(1.403);
    }
    expect(robust.worstPeak).toBeCloseTo(1.4, 2);
  });

  it("holds it at the edge of a model's confidence region", async () => {
    const delayed = (b) => withDeadTime(lag(b), [3]);
    const error = zeros(5, 5);
    error.data[3] = 0.02;
    const { pid } = await loopOf({ plant: withUncertainty(delayed(0.1), [error]) });
    expectBetween(await peakWith(delayed(0.1 + 1.645 * 0.02), pid), 1.35, 1.403);
  });

  it('refuses when the sign is in doubt, but not when a pole may merely be 1', async () => {
    const errorsOf = async (inputs) => (await tryBlock('control.pid', inputs, { tuning: 'pi' })).errors.join();
    const refusal = /sign of the gain is in doubt.*step "u" up and back down/;
    expect(await errorsOf({ plant: lag(0.1), alternatives: [lag(-0.02)] })).toMatch(refusal);
    const unsure = (deviation) =>
      withUncertainty(lag(0.1), [
        fromRows([
          [0, deviation],
          [0, 0],
        ]),
      ]);
    expect(await errorsOf({ plant: unsure(0.04) })).toMatch(refusal);
    expect(await errorsOf({ plant: unsure(0.025) })).toBe('');
    expect(await errorsOf({ plant: unsure(0.025), alternatives: [lag(0.03)] })).toMatch(refusal);
    expect(
      await errorsOf({
        plant: withUncertainty(lag(0.1), [
          fromRows([
            [0, 0.08],
            [0, 0],
          ]),
        ]),
      }),
    ).toMatch(refusal);
    expect(
      await errorsOf({
        plant: withUncertainty(lag(0.1, 0.999), [
          fromRows([
            [0.002, 0],
            [0, 0],
          ]),
        ]),
        alternatives: [lag(0.1, 1.001)],
      }),
    ).toBe('');
  });

  it('keeps the crossover where the record shows the plant, in any units', async () => {
    // The slow, noisy test shows the long lag and hides the short ones, which the model lacks.
    const [truth, plant] = [sampled([1], [200 * 100, 200 * 20 + 100, 220, 1], 1), sampled([1], [220, 1], 1)];
    const u = Float64Array.from({ length: 4000 }, (_, k) => Math.sin(k / 150) * Math.min(1, k / 400));
    const noise = createRandom(1).normals(u.length, 0.05);
    const y = simulateSystem(truth, [u]).outputs[0].map((value, k) => value + noise[k]);
    const [blind, informed] = [await loopOf({ plant }), await loopOf({ plant, data: record(u, y) })];
    const judged = (pid) => loopOf({ plant: truth }, { tuning: 'manual', proportional: [pid.kp], integral: [pid.ki] });
    expect((await judged(blind.pid)).margins.stable).toBe(false);
    expect(informed.limitedBy).toBe('record');
    expect((await judged(informed.pid)).worstPeak).toBeLessThan(2);
    const data = record(
      u.map((value) => 50 + 10 * value),
      y.map((value) => 3e4 * value - 7e5),
    );
    const rescaled = await loopOf({ plant: sampled([3000], [220, 1], 1), data });
    expect((3000 * rescaled.pid.ki) / informed.pid.ki).toBeCloseTo(1, 4);
  });

  it('is cautious on a record that barely shows the plant, and refuses one that does not', async () => {
    const plant = withDeadTime(lag(0.1), [5]);
    const u = Float64Array.from({ length: 400 }, (_, k) => Number(k >= 40 && k < 220));
    const [clean, noise] = [simulateSystem(plant, [u]).outputs[0], createRandom(2).normals(u.length, 0.01)];
    // The true gain is not the model's, which has no uncertainty of its own.
    const logged = (gain) => ({
      plant,
      data: record(
        u,
        clean.map((value, k) => gain * value + noise[k]),
      ),
    });
    const { pid } = await loopOf(logged(1.5));
    expect(await peakWith(withDeadTime(lag(0.15), [5]), pid)).toBeLessThan(1.45);
    expect((await tryBlock('control.pid', logged(0.2), { tuning: 'pi' })).errors.join()).toMatch(/sign of the gain/);
  });

  it('slows loops that interact until they work together', async () => {
    const [A, B, C] = [
      [
        [0.9, 0],
        [0, 0.9],
      ],
      [
        [0.1, 0.09],
        [0.09, 0.1],
      ],
      [
        [1, 0],
        [0, 1],
      ],
    ].map(fromRows);
    const plant = withDeadTime(stateSpace({ A, B, C, D: zeros(2, 2) }), [4, 4]);
    const { controller, tuning } = await outputsOf('control.pid', { plant }, { tuning: 'pi', speed: 1 });
    expect(tuning.loops[0].limitedBy).toBe('interaction');
    expect((await outputsOf('control.loop-analysis', { plant, controller })).peak).toBeLessThan(2.21);
    const { errors } = await tryBlock('control.pid', { plant }, { tuning: 'pi', pairing: [2, 1] });
    expect(errors.join()).toMatch(/work against each other/);
  });

  it('gives a difference equation that commands what the controller does', async () => {
    const plant = sampled([1], [1, 3, 3, 1], 0.2);
    const { controller, tuning } = await outputsOf(
      'control.pid',
      { plant },
      { tuning: 'pid', setpointWeight: 1, derivativeWeight: 1 },
    );
    const { data } = await outputsOf('control.closed-loop', { plant, controller }, { setpoint: [1], samples: 30 });
    const [[u, y], { p, q }] = [data.experiments[0].raw, differenceEquation(tuning.loops[0].pid)];
    for (let k = 2; k < 30; k++)
      expect(p[0] * u[k - 1] + p[1] * u[k - 2] + q.reduce((sum, c, j) => sum + c * (1 - y[k - j]), 0)).toBeCloseTo(
        u[k],
        9,
      );
  });

  it('shows the present gains beside the new ones', async () => {
    const { present, margins } = await loopOf({ plant: withDeadTime(lag(0.1), [5]) }, { presentGains: [8, 1] });
    expect([margins.stable, present.margins.stable, present.pid.kp]).toEqual([true, false, 8]);
  });

  it('starts a typed PID without a bump', async () => {
    const level = (name, offset) => [{ name, unit: '', offset }];
    const plant = sampled([1], [5, 1], 1, { inputs: level('u', 30), outputs: level('y', 70) });
    const firstCommand = async (params) => {
      const { controller } = await outputsOf('control.pid', {}, { integral: [0.2], sampleTime: 1, ...params });
      return (await outputsOf('control.closed-loop', { plant, controller }, { setpoint: [70] })).data.experiments[0]
        .raw[0][0];
    };
    expect(await firstCommand({})).toBe(30);
    expect(await firstCommand({ operatingPoint: 'typed', inputLevel: [25], outputLevel: [70] })).toBe(25);
    expect(await firstCommand({ operatingPoint: 'wired' })).toBe(0);
  });

  it('leaves a saved project its grid search and its set-point weight', async () => {
    const plant = sampled([1], [1, 3, 3, 1], 0.05);
    const params = { tuning: 'pi', peakSensitivity: 1.4, bandwidth: 'auto', setpointWeight: 1, pairing: [] };
    const saved = await evaluate({ pid: { type: 'control.pid', params, inputs: { plant: 'plant.value' } } }, { plant });
    // As release 1 gave them.
    const { kp, ki, setpointWeight } = saved.value('pid.tuning').loops[0].pid;
    expect([kp, ki, setpointWeight]).toEqual([
      expect.closeTo(0.6554364807389121, 9),
      expect.closeTo(0.31032416994950496, 9),
      1,
    ]);
  });
});

describe('tuning from a logged test', () => {
  it.each([9, 18])('gives a sound loop on the true plant of seed %i', async (seed) => {
    const { plant, data } = trialOf(seed);
    const { pid } = await tune(data);
    expect(peakOn(plant)(pid)).toBeLessThan(1.7);
    expect(Math.abs(pid.ki) / bestIntegralGain(plant)).toBeGreaterThan(0.6);
    expect(overshootOn(plant, pid)).toBeLessThan(12);
  });

  function underControl(setpoint, reset, rounding = 0) {
    const plant = { gain: 2, lags: [30, 5], deadTime: 6, inverse: 0, integrates: false, sampleTime: 1 };
    const [step, y] = [stepperOf(plant), createRandom(2).normals(600, 0.1)];
    let [clean, integral] = [0, 0];
    const u = y.map((_, k) => {
      const error = setpoint(k) - (y[k] += clean);
      const command = 0.7 * error + (integral += reset * error);
      clean = step(command);
      return rounding ? rounding * Math.round(command / rounding) : command;
    });
    return { plant, data: record(u, y) };
  }

  it('tunes from steps of the set point under feedback', async () => {
    const { plant, data } = underControl((k) => (k % 300 > 100 ? 4 : 0), 0.02);
    expect(peakOn(plant)((await tune(data)).pid)).toBeLessThan(1.6);
  });

  it.each([
    [0.02, 0],
    [0, 0],
    [0.02, 0.02],
  ])('refuses a loop at a constant set point, ki %s, rounded to %s', async (reset, rounding) => {
    await expect(tune(underControl(() => 0, reset, rounding).data)).rejects.toThrow(/shows the controller/);
  });

  it('tunes a quiet plant with a feedthrough under a random input', async () => {
    const [plant, u] = [sampled([3, 1], [10, 1], 1), createRandom(5).normals(400)];
    const { pid } = await loopOf({ plant, data: record(u, simulateSystem(plant, [u]).outputs[0]) });
    expect(await peakWith(plant, pid)).toBeLessThan(1.403);
  });

  it('refuses a record in which the output ignores the input', async () => {
    const u = Float64Array.from({ length: 300 }, (_, k) => Number(k % 100 > 50));
    await expect(tune(record(u, createRandom(4).normals(300)))).rejects.toThrow(/sign of the gain|no effect/);
  });
});
