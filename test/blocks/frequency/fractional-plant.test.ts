import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { steppedResponse } from '../../../blocks/core/index.ts';
import { fractionalPlant } from '../../../blocks/frequency/fractional/fractional-plant.ts';
import { fractionalSimulator } from '../../../blocks/frequency/index.ts';
import { OUSTALOUP_KERNEL } from '../../../blocks/kinds/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { normalCdf } from '../../../numerics/statistics.ts';
import { largestMagnitude } from '../../../numerics/vector.ts';
import { expectNear } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { typedModel } from './support.ts';

/** 1 / (s^α + rate). */
const lag = (alpha, rate) =>
  typedModel({ A: [[-rate]], B: [[1]], C: [[1]], D: [[0]] }, { domain: 'fractional', alpha });
const pid = async (params) => (await outputsOf('control.pid', {}, { setpointWeight: 1, ...params })).controller;
/** exp(x²) erfc x, which is the Mittag-Leffler function of order ½ at −x. */
const halfOrderDecay = (x) => Math.exp(x * x) * 2 * normalCdf(-x * Math.SQRT2);

describe('a fractional plant', () => {
  it('steps as the convolution over its whole past simulates', () => {
    const matrices = {
      A: [
        [-1, 0.3],
        [0, -2],
      ],
      B: [
        [1, 0],
        [0.5, 2],
      ],
      C: [[1, -1]],
      D: [[0, 0.1]],
    };
    const alphas = fc.oneof(fc.constantFrom(0.05, 0.999, 1, 1.001), fc.double({ min: 0.1, max: 1.9, noNaN: true }));
    const property = fc.property(
      alphas,
      fc.constantFrom(undefined, OUSTALOUP_KERNEL),
      fc.constantFrom(1e-3, 0.1),
      (alpha, kernel, sampleTime) => {
        const model = typedModel(matrices, {
          domain: 'fractional',
          alpha,
          kernel,
          outputs: [{ name: 'y', unit: '', offset: 2 }],
        });
        const inputs = [createRandom(1).normals(1000), new Float64Array(1000).fill(1)];
        const run = { inputs, samples: 1000, sampleTime, start: 0 };
        const [expected] = fractionalSimulator(model).simulate({ ...run, initialState: [1, -2] });
        const plant = fractionalPlant(model);
        const [y] = steppedResponse(plant)(run, [1, -2, ...plant.initialState.slice(2)]);
        expectNear(y, expected, 1e-4 * largestMagnitude(expected));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 12 });
  });

  it('follows the Mittag-Leffler function under proportional feedback', async () => {
    // With a gain of 1, D^½ y = r − 2 y.
    const controller = await pid({ proportional: [1], sampleTime: 1e-3 });
    const settings = { setpoint: [1], initialState: [-1], samples: 2001 };
    const { outputs, warnings } = await tryBlock('control.closed-loop', { plant: lag(0.5, 1), controller }, settings);
    const [, y] = outputs.data.experiments[0].raw;
    for (const k of [200, 1000, 2000]) expectNear([y[k]], [0.5 - 1.5 * halfOrderDecay(2 * Math.sqrt(k / 1000))], 2e-3);
    expect(outputs.radius).toBeLessThan(1);
    expect(outputs.states.tracks).toHaveLength(1);
    expect(warnings).toEqual([]);
  });

  it('has the phase margin of s^−1.5 at any gain, and the poles of s^2.5 + 1 under integral action', async () => {
    const plant = lag(1.5, 0);
    for (const gain of [0.1, 8]) {
      const controller = await pid({ proportional: [gain], sampleTime: 1e-3 });
      const { analysis } = await outputsOf('control.loop-analysis', { plant, controller });
      expect(analysis.stable).toBe(true);
      expectNear([analysis.loops[0].margins.phaseMargin], [45], 0.3);
    }
    const controller = await pid({ proportional: [0], integral: [1], sampleTime: 0.002 });
    const { outputs, warnings } = await tryBlock('control.closed-loop', { plant, controller }, { setpoint: [1] });
    expectNear([Math.log(outputs.radius) / 0.002], [Math.cos(Math.PI / 2.5)], 2e-3);
    expect(warnings.join()).toMatch(/unstable/);
  });
});
