import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { closedLoopSystem } from '../../../blocks/control/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { variance } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { firstOrder, largestGap, scalar, signalOf, valuesOf, whiteSignal } from './plants.ts';

const fixed = async (params, inputs = {}) => (await outputsOf('control.fixed', inputs, params)).controller;
const pid = async (params, plant = undefined) =>
  (await outputsOf('control.pid', plant ? { plant } : {}, params)).controller;
const loop = (inputs, params = {}) => outputsOf('control.closed-loop', inputs, params);
const plant = firstOrder(0.9, 0.5);

describe('the closed loop', () => {
  it('follows the hand-written recursion, with dither, limits and a late start', async () => {
    const [reference, dither] = [whiteSignal(1, 1, 50), whiteSignal(2, 1, 50)];
    const settings = { start: 5, lowerLimit: [-1], upperLimit: [0.8], initialState: [2] };
    const { data, radius } = await loop({ plant, controller: await fixed({ D: 0.6 }), reference, dither }, settings);
    const [r, d] = [valuesOf(reference, 's1'), valuesOf(dither, 's1')];
    for (let k = 0, x = 2; k < 50; k++) {
      const u = Math.min(0.8, Math.max(-1, (k < 5 ? 0 : 0.6 * (r[k] - x)) + d[k]));
      expect(valuesOf(data, 'y')[k]).toBeCloseTo(x, 12);
      expect(valuesOf(data, 'u')[k]).toBeCloseTo(u, 12);
      x = 0.9 * x + 0.5 * u;
    }
    expect(radius).toBeCloseTo(0.6, 12);
    expect(data.channels.map(({ role }) => role)).toEqual(['input', 'output', 'reference', 'reference']);
  });

  it('agrees with the closed-loop matrices for every form of law, with feedthrough', async () => {
    const gain = fc.double({ min: -0.3, max: 0.3, noNaN: true });
    const direct = firstOrder(0.7, 1, { D: scalar(0.4) });
    const reference = whiteSignal(3, 1, 30);
    await fc.assert(
      fc.asyncProperty(fc.array(gain, { minLength: 6, maxLength: 6 }), async ([a, b, c, d, e, f]) => {
        for (const params of [
          { form: 'general', A: a, Bu: b, By: c, Br: d, C: e, Dr: f },
          { form: 'window', Kz: [[a, b, c, d]], Kr: [[e, f]] },
          { form: 'state', Lx: a, Dr: b },
        ]) {
          const controller = await fixed(params);
          const { data } = await loop({ plant: direct, controller, reference }, { preview: false });
          const [y] = simulateSystem(closedLoopSystem(direct, controller), reference.experiments[0].raw).outputs;
          expect(largestGap(y, valuesOf(data, 'y'))).toBeLessThan(1e-10);
        }
      }),
      { seed: 1, numRuns: 10 },
    );
  });

  it('injects each shape of fault, and logs the commanded input', async () => {
    const faults = [
      { channel: 'u', shape: 'stuck', size: 2, from: 2, to: 3 },
      { channel: 'u', shape: 'saturation', size: 0.25, from: 5, to: 5 },
      { channel: 'y', shape: 'bias', size: 3, from: 0, to: 0 },
      { channel: 'y', shape: 'drift', size: 0.5, from: 1, to: 3 },
      { channel: 'y', shape: 'sine', size: 2, period: 4, from: 4 },
    ];
    const inputs = {
      plant: firstOrder(0, 1),
      controller: await fixed({ D: 0 }),
      dither: signalOf([new Float64Array(8).fill(1)]),
    };
    const run = await loop(inputs, { faults });
    expect([...valuesOf(run.data, 'u')]).toEqual(new Array(8).fill(1));
    expect([...valuesOf(run.faults, 'u')]).toEqual([0, 0, 1, 1, 0, -0.75, 0, 0]);
    expect(largestGap(valuesOf(run.data, 'y'), [3, 1, 1.5, 3, 2, 3, 0.25, -1])).toBeLessThan(1e-12);
  });

  it('draws noise of the stated variance', async () => {
    const inputs = { plant: firstOrder(0.8, 1, { K: scalar(0.5) }), controller: await fixed({ D: 0 }) };
    const spread = async (params, more = {}) =>
      variance(valuesOf((await loop({ ...inputs, ...more }, { samples: 40000, ...params })).data, 'y'));
    const near = (value, truth) => expect(Math.abs(value / truth - 1)).toBeLessThan(0.05);
    near(await spread({ processCovariance: 0.36, measurementCovariance: 2 }), 3);
    near(await spread({ noise: 'innovation', innovationCovariance: 4 }), 4 * (1 + 0.25 / 0.36));
    near(await spread({ filterVariance: 0.1 }, { outputNoise: firstOrder(0.6, 1) }), 0.1 / 0.64);
    near(await spread({}, { inputNoise: firstOrder(0, 2) }), 4 / 0.36);
  });

  it('reads the overshoot and settling time of a second-order step', async () => {
    const spring = stateSpace({
      A: fromRows([
        [0, 1],
        [-1, -1],
      ]),
      B: fromRows([[0], [1]]),
      C: fromRows([[1, 0]]),
      sampleTime: null,
    });
    const controller = await fixed({ form: 'general', Dr: 1 });
    const { response } = await loop({ plant: spring, controller }, { sampleTime: 0.01, samples: 4000, setpoint: [1] });
    expect(response.outputs[0].overshoot).toBeCloseTo(100 * Math.exp(-Math.PI / Math.sqrt(3)), 2);
    expect(response.outputs[0].settlingTime).toBeCloseTo(8.08, 1);
  });

  it('does not count a later load as part of the step', async () => {
    const controller = await pid({ proportional: [0.5], integral: [0.15], sampleTime: 1 });
    const settlingWith = async (faults) =>
      (await loop({ plant: firstOrder(0.8, 0.2), controller }, { samples: 600, setpoint: [1], faults })).response
        .outputs[0].settlingTime;
    const alone = await settlingWith([]);
    expect(alone).toBeLessThan(60);
    expect(await settlingWith([{ channel: 'u', shape: 'bias', size: 1, from: 300, to: 'end', period: 1 }])).toBe(alone);
  });

  it('stops a diverging loop and keeps the samples so far', async () => {
    const inputs = { plant: firstOrder(10, 1), controller: await fixed({ D: 0 }) };
    const { outputs, warnings } = await tryBlock('control.closed-loop', inputs, { initialState: [2] });
    expect(warnings[0]).toMatch(/diverged at sample 12/);
    expect(valuesOf(outputs.data, 'y')).toHaveLength(12);
  });

  it.each([
    [{ reference: whiteSignal(1, 2, 9) }, {}, /2 channels.*1 output/],
    [{ dither: signalOf([[1, 2]], 0.1) }, {}, /Sample times clash/],
    [{}, { faults: [{ channel: 'yy' }] }, /no channel "yy".*"y"/],
    [{}, { noise: 'innovation' }, /gain K/],
    [{}, { measurementCovariance: -1 }, /Measurement covariance must be/],
    [{}, { lowerLimit: [1], upperLimit: [0] }, /below its upper limit/],
    [{}, { samples: 1e9 }, /limit of 100 million/],
  ])('refuses what cannot run (%#)', async (inputs, params, message) => {
    const { errors } = await tryBlock('control.closed-loop', { plant, controller: await fixed({}), ...inputs }, params);
    expect(errors.join()).toMatch(message);
  });
});

describe('PID', () => {
  it('follows the textbook difference equations', async () => {
    const gains = { proportional: [0.5], integral: [0.8], derivative: [0.02], filterTime: 0.05, setpointWeight: 0.7 };
    const fast = firstOrder(0.9, 0.5, { sampleTime: 0.1 });
    const { data } = await loop({ plant: fast, controller: await pid(gains, fast) }, { samples: 40, setpoint: [1] });
    for (let k = 0, [y, last, I, D] = [0, 0, 0, 0]; k < 40; k++) {
      D = (0.05 * D - 0.02 * (y - last)) / 0.15;
      const u = 0.5 * (0.7 - y) + I + D;
      expect(valuesOf(data, 'u')[k]).toBeCloseTo(u, 12);
      [I, last, y] = [I + 0.08 * (1 - y), y, 0.9 * y + 0.5 * u];
    }
  });

  it('does not wind up at a limit, and works about the operating point', async () => {
    const heater = firstOrder(0.95, 0.05, {
      inputs: [{ name: 'power', unit: 'W', offset: 10 }],
      outputs: [{ name: 'T', unit: 'K', offset: 300 }],
    });
    const [guarded, wound] = await Promise.all(
      [true, false].map(async (antiWindup) => {
        const controller = await pid({ proportional: [5], integral: [0.5], upperLimit: [11.2], antiWindup }, heater);
        return (await loop({ plant: heater, controller }, { samples: 400, setpoint: [301] })).response;
      }),
    );
    expect(guarded.inputs[0].peak).toBeCloseTo(1.2, 12);
    expect(Math.abs(guarded.outputs[0].finalError)).toBeLessThan(1e-6);
    expect(guarded.outputs[0].overshoot).toBeLessThan(wound.outputs[0].overshoot / 3);
  });
});
