// Records as they come: about an operating point, in mixed units, and with a feedthrough that is only noise.
import { describe, expect, it } from 'vitest';
import { exportableController } from '../../../blocks/control/controller-export.ts';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { rootMeanSquare } from '../../../numerics/statistics.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { mean } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { controllerOf, firstOrder, largestGap, runLoop, scalar, valuesOf } from './plants.ts';

const LEVELS = { valve: 45, heat: 320, flow: -7 };

/** A tank written out by hand. From sample 200 the valve gives `bias` more than it is told. */
function tank(seed, { samples = 3000, bias = 0, unit = 1 } = {}) {
  const random = createRandom(seed);
  const [u, heat, flow] = [random.normals(samples), random.normals(samples, 0.03), random.normals(samples, 0.03)];
  for (let k = 0, a = 0, b = 0; k < samples; k++) {
    [heat[k], flow[k]] = [heat[k] + a + 0.5 * b, flow[k] + b];
    [a, b] = [0.7 * a + 0.6 * (u[k] + (k >= 200 ? bias : 0)), 0.3 * a + 0.5 * b];
  }
  return timeSeries([
    { name: 'valve', role: 'input', values: u.map((value) => value + LEVELS.valve) },
    { name: 'heat', values: heat.map((value) => value + LEVELS.heat) },
    { name: 'flow', values: flow.map((value) => unit * (value + LEVELS.flow)) },
  ]);
}

async function withNoisyFeedthrough(seed, unit = 1) {
  const { data } = await outputsOf('signal.prefilter', { data: tank(seed, { unit }) });
  return (await outputsOf('subspace.moesp', { data }, { order: 2, feedthrough: true })).model;
}

const estimateWith = async ({ filter }, unit = 1) =>
  valuesOf(
    (await outputsOf('fault.estimate', { filter, data: tank(99, { samples: 500, bias: 1.5, unit }) })).faults,
    'valve',
  );

function expectTheBias(estimate) {
  expect(rootMeanSquare(estimate.subarray(30, 195))).toBeLessThan(0.15);
  expect(mean(estimate.subarray(250))).toBeCloseTo(1.5, 1);
}

describe.each([1, 2, 3])('a record about an operating point (seed %i)', (seed) => {
  it('gives a controller that rests there, in the export too', async () => {
    const { markov } = await outputsOf('control.markov', { data: tank(seed) });
    for (const type of ['cautious', 'predictive']) {
      const { system } = exportableController(await controllerOf(type, { markov }));
      const [inputOffsets, outputOffsets] = [system.inputs, system.outputs].map((all) =>
        all.map(({ offset }) => offset),
      );
      const atRest = [320, -7, 320, -7].map((level) => Float64Array.of(level));
      expect(simulateSystem(system, atRest, { inputOffsets, outputOffsets }).outputs[0][0]).toBeCloseTo(45, 0);
    }
  });

  it.each([false, true])('gives a fault filter from Markov parameters (feedthrough: %s)', async (feedthrough) => {
    const { markov } = await outputsOf('control.markov', { data: tank(seed) }, { feedthrough });
    const { outputs, warnings } = await tryBlock('fault.filter', { markov });
    const estimate = await estimateWith(outputs);
    expect(Math.abs(mean(estimate.subarray(30, 195)))).toBeLessThan(0.05);
    // A low order may miss the size, and must then say by how much.
    const announced = Number(/reads ([\d.]+)/.exec(warnings.join())?.[1] ?? 1);
    expect(Math.abs(mean(estimate.subarray(250)) / 1.5 - announced)).toBeLessThan(0.16);
  });

  it('does not invert or refuse a feedthrough that is only noise', async () => {
    const model = await withNoisyFeedthrough(seed);
    expectTheBias(await estimateWith(await outputsOf('fault.filter-from-model', { model })));
    const { markov } = await outputsOf('control.markov-from-model', { model });
    expect((await tryBlock('control.predictive', { markov })).errors).toEqual([]);
    const tuned = await tryBlock('control.pid', { plant: model }, { tuning: 'pi' });
    const loop = await tryBlock(
      'control.closed-loop',
      { plant: model, controller: tuned.outputs.controller },
      { setpoint: [322, -7] },
    );
    expect([...tuned.warnings, ...loop.warnings]).toEqual([]);
    expect(valuesOf(loop.outputs.data, 'valve').at(-1)).toBeCloseTo(45 + 2 / 2.6, 1);
  });
});

it.each([1e-6, 1e6])('estimates the same fault from a model with an output in units of %d', async (unit) => {
  const model = await withNoisyFeedthrough(1);
  const inUnit = (M, side) => ({
    ...M,
    data: M.data.map((value, at) => value * side(Math.floor(at / M.cols), at % M.cols)),
  });
  const scaled = {
    ...model,
    C: inUnit(model.C, (i) => unit ** i),
    D: inUnit(model.D, (i) => unit ** i),
    K: inUnit(model.K, (_, j) => unit ** -j),
    innovationCovariance: inUnit(model.innovationCovariance, (i, j) => unit ** (i + j)),
    outputs: model.outputs.map((output, i) => ({ ...output, offset: output.offset * unit ** i })),
  };
  const plain = await estimateWith(await outputsOf('fault.filter-from-model', { model }, { standardize: 'always' }));
  expect(
    largestGap(await estimateWith(await outputsOf('fault.filter-from-model', { model: scaled }), unit), plain),
  ).toBeLessThan(1e-6);
});

describe('a real feedthrough', () => {
  it('acts a sample later under a controller that reads the present output, and the loop says so', async () => {
    const plant = firstOrder(0.5, 1, { D: scalar(1) });
    const controller = await controllerOf('fixed', {}, { D: 0.3 });
    const { outputs, warnings } = await tryBlock('control.closed-loop', { plant, controller }, { setpoint: [1] });
    expect(warnings.join()).toMatch(/one sample later/);
    // (z − 0.5) z + 0.3 (z + z − 0.5) = z² + 0.1 z − 0.15
    expect(outputs.radius).toBeCloseTo((0.1 + Math.sqrt(0.61)) / 2, 9);
    expect(valuesOf(outputs.data, 'y').at(-1)).toBeCloseTo(0.9 / 1.9, 9);
  });

  it('enters the LQG cost and the observer', async () => {
    const [a, b, d, r, K] = [0.9, 0.5, 0.8, 0.3, 0.4];
    const plant = stateSpace({ A: scalar(a), B: scalar(b), C: scalar(1), D: fromRows([[d]]), K: scalar(K) });
    // u = g x costs ((1 + d g)² + r g²) / (1 − (a + b g)²) from x = 1.
    const cost = (g) => ((1 + d * g) ** 2 + r * g * g) / (1 - (a + b * g) ** 2);
    const controller = await controllerOf('lqg', { model: plant }, { inputWeight: r });
    const [g] = controller.law.Cc.data;
    expect(cost(g)).toBeLessThan(Math.min(cost(g - 1e-4), cost(g + 1e-4)));
    // By separation the loop has the regulator's pole and the observer's.
    const { response } = await runLoop({ plant, controller }, { samples: 20 });
    expect(largestGap(response.poles.map(({ re }) => re).sort(), [a + b * g, a - K].sort())).toBeLessThan(1e-9);
  });
});
