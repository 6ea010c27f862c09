import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { estimateMarkov, markovFromModel } from '../../../blocks/control/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { fromRows, identity, zeros } from '../../../numerics/matrix.ts';
import { median } from '../../../numerics/statistics.ts';
import { range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import {
  controllerOf,
  expectBetween,
  largestGap,
  runLoop,
  signalOf,
  valuesOf,
  whiteSignal,
} from '../control/plants.ts';
import { createRandom } from '../../../numerics/random.ts';

const example = JSON.parse(
  readFileSync(new URL('../../../projects/fault-estimation.json', import.meta.url), 'utf8'),
).blocks;
const named = (...names) => names.map((name) => ({ name, unit: '' }));
const linear = stateSpace({
  A: fromRows([
    [0.158942, -0.113851],
    [5.010073, 1.795013],
  ]),
  B: fromRows([[-0.008684], [0.209338]]),
  C: identity(2),
  D: zeros(2, 1),
  K: fromRows([
    [0.243076, -0.084297],
    [0.72766, 1.232241],
  ]),
  innovationCovariance: fromRows([
    [2.99837e-4, -1.391357e-3],
    [-1.391357e-3, 4.248346e-2],
  ]),
  sampleTime: 0.5,
  inputs: named('Tc'),
  outputs: named('Cr', 'Tr'),
});
const exact = markovFromModel(linear, 21);
const FAULTS = {
  Tr: { channel: 'Tr', shape: 'sine', size: 2, period: 20, from: 120 },
  Tc: { channel: 'Tc', shape: 'bias', size: 5, from: 120 },
};
const small = { order: 2, length: 20, scaleChannels: false };
const sensorNoise = { measurementCovariance: [[1e-4, 1e-2]] };
const allNoise = { ...sensorNoise, processCovariance: [[1e-4, 1e-2]] };

async function run(plant, params, more = {}) {
  return runLoop({ plant, controller: await controllerOf('fixed', {}, example.controller.params), ...more }, params);
}

async function healthyRun(plant, noise, seed) {
  const random = createRandom(seed);
  const reference = signalOf([
    Float64Array.from({ length: 10010 }, () => random.uniform(-1, 1)),
    new Float64Array(10010),
  ]);
  return (await run(plant, { ...noise, seed }, { reference })).data;
}

const faultyRun = (plant, channel, params = {}) => run(plant, { samples: 200, faults: [FAULTS[channel]], ...params });
const design = async (markov, channel, params) =>
  (await outputsOf('fault.filter', { markov }, { channels: [channel], ...params })).filter;
const errorOf = async (filter, { data, faults }, span = { from: 100, to: 197 }) =>
  (await outputsOf('fault.estimate', { filter, data, truth: faults }, span)).error;

async function worstError(filter, { data, faults: truth }) {
  const { faults } = await outputsOf('fault.estimate', { filter, data });
  return Math.max(...filter.faults.map(({ name }) => largestGap(valuesOf(faults, name), valuesOf(truth, name))));
}

describe('the fault filter with exact parameters', () => {
  it.each([
    ['Tr', 0.3277, 0.3763],
    ['Tc', 0.0777, 1.0551],
  ])('recovers the %s fault exactly, with the reproduced gain', async (channel, radius, deviation) => {
    const record = await faultyRun(linear, channel);
    const fromModel = await outputsOf(
      'fault.filter-from-model',
      { model: linear },
      { channels: [channel], standardize: 'if-needed' },
    );
    for (const filter of [await design(exact, channel, small), fromModel.filter]) {
      expect(await worstError(filter, record)).toBeLessThan(1e-8);
      expect(largestGap([filter.radius, filter.deviations[0]], [radius, deviation])).toBeLessThan(0.002);
    }
  });

  it("understates the actuator's error by the paper's realisation", async () => {
    const paper = { ...small, realization: 'paper' };
    expect((await design(exact, 'Tr', paper)).deviations[0]).toBeCloseTo(0.3763, 3);
    const filter = await design(exact, 'Tc', paper);
    expect(filter.deviations[0]).toBeCloseTo(0.986, 2);
    expect(await worstError(filter, await faultyRun(linear, 'Tc'))).toBeLessThan(1e-8);
  });

  it('predicts its own error under noise', async () => {
    const filter = await design({ ...exact, deviations: Float64Array.of(3, 0.1, 7) }, 'Tc', {
      ...small,
      scaleChannels: true,
    });
    const record = await faultyRun(linear, 'Tc', { samples: 20000, noise: 'innovation' });
    expectBetween((await errorOf(filter, record, {})) / filter.deviations[0], 0.97, 1.03);
  });

  it('flags the plain inverse as unstable, and ends its estimate when it diverges', async () => {
    const { outputs, warnings } = await tryBlock(
      'fault.filter',
      { markov: exact },
      { ...small, channels: ['Tr'], gain: 'none' },
    );
    expect(Math.abs(outputs.filter.radius - 1.4841)).toBeLessThan(0.002);
    expect(warnings.join()).toMatch(/unstable/);
    const { data } = await faultyRun(linear, 'Tr', allNoise);
    expect((await tryBlock('fault.estimate', { filter: outputs.filter, data })).warnings.join()).toMatch(/passed 10¹²/);
  });

  it('shortens a length at which the unstable mode would swamp the other', async () => {
    const { outputs, warnings } = await tryBlock(
      'fault.filter',
      { markov: markovFromModel(linear, 100) },
      { ...small, channels: ['Tr'], length: 100 },
    );
    expect(warnings.join()).toMatch(/length was cut to [45]\d/);
    expect(await worstError(outputs.filter, await faultyRun(linear, 'Tr'))).toBeLessThan(1e-5);
  });

  const chain = {
    A: fromRows([
      [0.5, 1, 0],
      [0, 0.3, 1],
      [0, 0, 0.2],
    ]),
    B: fromRows([[0], [0], [1]]),
    C: fromRows([
      [1, 0, 0],
      [0.5, 1, 0],
    ]),
  };
  const cases = [
    ['a delay of two samples', { ...chain, D: zeros(2, 1) }, { channels: ['u'], delay: 2 }],
    ['feedthrough', { ...chain, D: fromRows([[2], [1]]) }, { channels: ['u'] }],
    ['an actuator and a sensor together', { ...chain, D: fromRows([[4], [1]]) }, { channels: ['u', 'y2'] }],
  ];
  it.each(cases)('is exact with %s', async (_name, matrices, params) => {
    const model = stateSpace(matrices);
    const noise = { processCovariance: 1, measurementCovariance: 1 };
    const faults = params.channels.map((channel, j) => ({ channel, shape: 'sine', period: 7 + j, from: 10 }));
    const controller = await controllerOf('fixed', { plant: model }, { form: 'general' });
    const record = await runLoop({ plant: model, controller, dither: whiteSignal(1, 1, 60) }, { faults });
    const { markov } = await outputsOf('control.markov-from-model', { model }, { ...noise, lags: 30 });
    const direct = await outputsOf('fault.filter', { markov }, { ...params, order: 3, length: 20 });
    const fromModel = await outputsOf('fault.filter-from-model', { model }, { ...params, ...noise });
    for (const { filter } of [direct, fromModel]) expect(await worstError(filter, record)).toBeLessThan(1e-8);
  });

  const nonMinimumPhase = (C) =>
    markovFromModel(
      stateSpace({
        A: fromRows([
          [0.5, 0],
          [1, 0],
        ]),
        B: fromRows([[1], [0]]),
        C: fromRows(C),
        K: zeros(2, C.length),
        innovationCovariance: identity(C.length),
      }),
      21,
    );
  it.each([
    [exact, { channels: ['Tc', 'Cr', 'Tr'] }, /at most 2 faults/],
    [exact, { channels: ['Tc', 'Tr'] }, /Design one for each/],
    [exact, { channels: ['Cr', 'Tr'] }, /No output is left/],
    [exact, { channels: ['Tr'], order: 3 }, /support at most 2/],
    [exact, { channels: ['Tr'], length: 3 }, /length/i],
    [{ ...exact, innovationCovariance: zeros(2, 2) }, { channels: ['Tr'] }, /singular/],
    [nonMinimumPhase([[1, -1.5]]), { order: 1 }, /zero on or outside/],
    [
      nonMinimumPhase([
        [1, -1.5],
        [2, -3],
      ]),
      { order: 1 },
      /zero on or outside/,
    ],
  ])('refuses what it cannot invert (%#)', async (markov, params, message) => {
    expect((await tryBlock('fault.filter', { markov }, { ...small, ...params })).errors.join()).toMatch(message);
  });
});

describe('the fault filter from data', () => {
  it('is stable where plain inversion is not', async () => {
    const markov = estimateMarkov(await healthyRun(linear, allNoise, 1), { lags: 10 });
    const record = await faultyRun(linear, 'Tr', { ...allNoise, seed: 2 });
    for (const order of [2, 4, 8]) {
      expect((await design(markov, 'Tr', { order, length: 20, gain: 'none' })).radius).toBeGreaterThan(1.3);
      const filter = await design(markov, 'Tr', { order, length: 20 });
      expect(filter.radius).toBeLessThan(1);
      expect(await errorOf(filter, record)).toBeLessThan(0.7);
    }
  });

  it('follows the faults of the nonlinear reactor', async () => {
    const { model: reactor } = await outputsOf('kalman.model', {}, example.reactor.params);
    const errors = [];
    for (const seed of range(1, 6)) {
      const healthy = await healthyRun(reactor, sensorNoise, seed);
      const markov = estimateMarkov(healthy, { lags: 10 });
      const [sensor, actuator] = await Promise.all(
        ['Tr', 'Tc'].map((channel) => faultyRun(reactor, channel, { ...sensorNoise, seed: 100 + seed })),
      );
      const dpca = async (channel) => (await outputsOf('fault.dpca', { healthy }, { channel })).filter;
      errors.push([
        ...(await Promise.all([2, 4, 8].map(async (order) => errorOf(await design(markov, 'Tr', { order }), sensor)))),
        await errorOf(await design(markov, 'Tc', {}), actuator),
        await errorOf(await dpca('Tr'), sensor),
        await errorOf(await dpca('Tc'), actuator),
      ]);
    }
    const [second, fourth, eighth, actuator, dpcaSensor, dpcaActuator] = range(6).map((j) =>
      median(errors.map((row) => row[j])),
    );
    expect(Math.max(fourth, eighth)).toBeLessThan(Math.min(0.22, second));
    expectBetween(actuator, 0.7, 1.15);
    expectBetween(dpcaSensor / 0.144, 0.8, 1.25);
    expectBetween(dpcaActuator / 1.33, 0.8, 1.25);
  });
});
