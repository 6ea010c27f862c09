import { describe, expect, it } from 'vitest';
import { firstDampingAlarm, stateSpace, trackModes, varyingModel } from '../../../blocks/index.ts';
import { fromRows, polar, standardDeviation } from '../../../numerics/index.ts';
import { dcGain } from '../../../numerics/systems/index.ts';
import { evaluate, newEngine, outputsOf, tryBlock } from '../../support/diagram.ts';
import {
  firstOrderLoop,
  markovError,
  matricesOf,
  poleError,
  recordOf,
  RESONANT,
  simulate,
  SWITCHED,
  TWO_BY_TWO,
  WING,
} from './systems.ts';

const samples = simulate(RESONANT, 400, { noise: 0.05 });
const data = recordOf(samples);
const loop = firstOrderLoop(0.8, 700);
const modelOf = (system, more) => stateSpace({ ...matricesOf(system), ...more });
const without = (rows, letter) => recordOf(rows.map((row) => ({ ...row, [letter]: [] })));

describe('refusals', () => {
  it.each([
    ['moesp', { data }, { startSamples: 50 }, /needs 89 samples/],
    ['moesp', { data }, { startSamples: 500 }, /needs 500 samples, and the data have 400/],
    ['moesp', { data }, { order: 5, horizon: 5 }, /too high for horizon 5/],
    ['moesp', { data }, { forgetting: 1.1 }, /forgetting/],
    ['moesp', { data: without(samples, 'u') }, {}, /at least one input/],
    ['moesp', { data: recordOf(samples.with(9, { u: [NaN], y: [0] })) }, {}, /sample 10/],
    ['moesp', { data: { ...data, experiments: [...data.experiments, ...data.experiments] } }, {}, /2 experiments/],
    ['moesp', { data: recordOf(samples.map(({ u }) => ({ u, y: [0] }))) }, {}, /outputs do not vary/],
    ['propagator', { data }, { startSamples: 38 }, /needs 39 samples/],
    [
      'propagator',
      { data: recordOf(simulate(TWO_BY_TWO, 99).map(({ u, y }) => ({ u: [u[0]], y }))) },
      { order: 6, horizon: 4, instruments: 'past-inputs' },
      /instruments, and there are 4/,
    ],
    [
      'propagator',
      { data: recordOf(simulate(RESONANT, 200, { input: (k) => Math.sin(k) })) },
      {},
      /Poor excitation.*"u1"/,
    ],
    ['propagator', { data: recordOf(simulate(RESONANT, 200)) }, {}, /Lower the order/],
    ['past', { data }, { minForgetting: 0.9995 }, /above the greatest/],
    ['past', { data }, { taper: 2 }, /taper/],
    ['past', { data }, { observation: 'model', estimateBd: false }, /needs B and D/],
    ['past', { data: recordOf(samples.map(({ y }) => ({ u: [3], y }))) }, {}, /"u1" is constant/],
    ['past', { data: recordOf(samples.slice(0, 9)) }, {}, /needs 10 samples/],
    ['closed-loop', { data }, { window: 300 }, /as many references/],
    ['closed-loop', { data: recordOf(loop) }, { window: 32 }, /removes no noise/],
    ['closed-loop', { data: recordOf(loop) }, {}, /needs 2015 samples/],
    [
      'closed-loop',
      { data: recordOf(loop.map((row) => ({ ...row, r: [row.r[0], 0] }))) },
      { window: 400 },
      /reference "r2" is constant/,
    ],
    [
      'closed-loop',
      { data: recordOf(loop.map((row) => ({ ...row, r: [row.r[0], 2 * row.r[0]] }))) },
      { window: 400 },
      /reference "r2" duplicates "r1"/,
    ],
    ['closed-loop', { data: recordOf(loop), reference: data }, { window: 400 }, /700 samples, and the references 400/],
    ['reference-projection', { data: recordOf(loop), reference: recordOf(loop, 0.5) }, {}, /Sample times clash/],
    ['bd', { data, model: modelOf(TWO_BY_TWO) }, {}, /Sizes clash/],
    ['varying-model', { model: [modelOf(RESONANT), modelOf(WING)] }, {}, /order of model 2 is 4/],
    ['varying-model', { model: [modelOf(RESONANT), modelOf(SWITCHED)] }, { times: [3, 1] }, /must rise/],
    ['varying-model', { model: [modelOf(RESONANT)] }, {}, /one time for each/],
  ])('%s refuses case %#', async (type, inputs, params, message) => {
    expect((await tryBlock(`recursive.${type}`, inputs, params)).errors.join()).toMatch(message);
  });

  it('refuses too many reports before running', async () => {
    const blocks = {
      input: { type: 'signal.generator', params: { samples: 200_000 } },
      tracker: { type: 'recursive.past', params: { reportEvery: 1 }, inputs: { data: 'input.data' } },
    };
    expect((await evaluate(blocks)).problems.map(({ message }) => message).join()).toMatch(/Report every 2 samples/);
  });

  it('warns of a short memory and a short window', async () => {
    expect(
      (await tryBlock('recursive.moesp', { data }, { forgetting: 0.95, reportEvery: 100 })).warnings.join(),
    ).toMatch(/shorter than the 46/);
    expect(
      (
        await tryBlock('recursive.closed-loop', { data: recordOf(loop) }, { window: 200, reportEvery: 100 })
      ).warnings.join(),
    ).toMatch(/leaves much noise/);
  });
});

describe('tracking blocks', () => {
  const shifted = recordOf(simulate(RESONANT, 2500).map(({ u, y }) => ({ u: [u[0] + 3], y: [y[0] - 7] })));
  const scaled = {
    ...shifted,
    channels: shifted.channels.map((channel, j) => ({ ...channel, offset: [3, -7][j], scale: [5, 0.1][j] })),
  };

  it.each([
    ['moesp', { horizon: 4 }],
    ['propagator', { order: 2, estimateBd: true }],
    ['past', {}],
    ['closed-loop', { order: 2, horizon: 4, window: 200, basis: 'svd' }],
  ])('%s gives its model in the user’s units', async (type, params) => {
    const references = type === 'closed-loop' && {
      reference: {
        ...scaled,
        channels: scaled.channels.slice(0, 1),
        experiments: [{ start: 0, raw: [scaled.experiments[0].raw[0]] }],
      },
    };
    const { model } = await outputsOf(
      `recursive.${type}`,
      { data: scaled, ...references },
      { ...params, reportEvery: 500 },
    );
    expect(markovError(model, RESONANT)).toBeLessThan(1e-6);
    // Any point at which the plant rests will do.
    const [u, y] = [model.inputs[0].offset, model.outputs[0].offset];
    expect(y + 7).toBeCloseTo(dcGain(model).data[0] * (u - 3), 0);
  });

  it('finds B and D for a fixed model, a tracked one, or a propagator’s subspace', async () => {
    const { history, model, subspace } = await outputsOf('recursive.propagator', { data: scaled }, { order: 2 });
    for (const source of [modelOf(RESONANT), history])
      expect(
        markovError((await outputsOf('recursive.bd', { data: scaled, model: source })).model, RESONANT),
      ).toBeLessThan(1e-6);
    expect(markovError((await outputsOf('subspace.bd', { subspace, model })).model, RESONANT)).toBeLessThan(1e-8);
    expect(
      (await tryBlock('recursive.bd', { data: scaled, model: { ...history, steadyBasis: false } })).errors.join(),
    ).toMatch(/change their meaning/);
  });

  it('picks at the cursor the model of the record cut there', async () => {
    const settings = { horizon: 4, forgetting: 0.98, reportEvery: 10 };
    const { history } = await outputsOf('recursive.moesp', { data: recordOf(samples, 0.1) }, settings);
    const cut = await outputsOf('recursive.moesp', { data: recordOf(samples.slice(0, 300), 0.1) }, settings);
    for (const time of [29.9, 30.5])
      expect((await outputsOf('recursive.cursor', { history }, { time })).model).toEqual(cut.model);
    expect((await tryBlock('recursive.cursor', { history }, { time: 1 })).warnings.join()).toMatch(
      /first model stands in/,
    );
  });

  it('runs in a study', async () => {
    const experiment = {
      blocks: {
        input: { type: 'signal.generator', params: { samples: 300 } },
        plant: { type: 'model.state-space' },
        measure: {
          type: 'model.simulate',
          params: { measurementNoise: [0.05] },
          inputs: { model: 'plant.model', data: 'input.data' },
        },
        tracker: { type: 'recursive.past', inputs: { data: 'measure.data' } },
        distance: { type: 'check.distance', inputs: { estimate: 'tracker.model', truth: 'plant.model' } },
        error: { type: 'subsystem.output', inputs: { value: 'distance.distance' } },
        history: { type: 'subsystem.output', inputs: { value: 'tracker.history' } },
      },
    };
    const blocks = {
      study: { type: 'study.run', params: { subsystem: 'experiment', repeats: 3 } },
      error: {
        type: 'study.statistic',
        params: { quantity: 'error', statistic: 'rms' },
        inputs: { study: 'study.study' },
      },
    };
    const { value } = (await newEngine().evaluate({ blocks, subsystems: { experiment } })).blocks.get('error').outputs;
    expect(value).toBeGreaterThan(0);
    expect(value).toBeLessThan(0.02);
  });
});

describe('a varying model', () => {
  const outputOf = ({ data }) => data.experiments[0].raw[1];
  const drive = without(samples, 'y');

  it.each(['ramp', 'step'])('simulates a %s', async (change) => {
    const share = (k) => (change === 'step' ? Number(k >= 300) : Math.min(1, Math.max(0, (k - 100) / 200)));
    const at = (k) => ({
      ...RESONANT,
      A: RESONANT.A.map((row, i) => row.map((value, j) => value + share(k) * (SWITCHED.A[i][j] - value))),
    });
    const model = varyingModel([modelOf(RESONANT), modelOf(SWITCHED)], [100, 300], change);
    const y = outputOf(await outputsOf('model.simulate', { model, data: drive }));
    expect(Math.max(...simulate(at, 400).map((sample, k) => Math.abs(sample.y[0] - y[k])))).toBeLessThan(1e-12);
  });

  it('samples continuous models, and passes innovations through K', async () => {
    const lag = (rate) => modelOf({ A: [[-rate]], B: [[rate]], C: [[1]], D: [[0]] }, { sampleTime: null });
    const steady = recordOf(
      samples.map(() => ({ u: [1], y: [] })),
      0.01,
    );
    const y = outputOf(
      await outputsOf('model.simulate', { model: varyingModel([lag(1), lag(3)], [0, 1]), data: steady }),
    );
    // The rate is held over each step, so it sums to 2 − 0.01 by 1 s.
    expect(y[100]).toBeCloseTo(1 - Math.exp(-1.99), 10);
    const walk = modelOf({ A: [[0.5]], B: [[0]], C: [[1]], D: [[0]] }, { K: fromRows([[1.5]]) });
    const noise = outputOf(
      await outputsOf(
        'model.simulate',
        { model: varyingModel([walk], [0]), data: without(simulate(RESONANT, 5000), 'y') },
        { innovationNoise: [2] },
      ),
    );
    expect(standardDeviation(noise) / (2 * Math.sqrt(1 + 2.25 / 0.75))).toBeCloseTo(1, 1);
  });
});

describe('modes over time', () => {
  it('keeps two modes apart as their frequencies cross', () => {
    const reports = Array.from({ length: 101 }, (_, k) => ({
      A: { rows: 4 },
      poles: [polar(0.99, 1 + 0.004 * k), polar(0.8, 1.5 - 0.004 * k)],
    }));
    const [light, heavy] = trackModes({ reports, sampleTime: 1 });
    expect(Math.max(...light.damping)).toBeLessThan(1.1);
    expect(Math.min(...heavy.damping)).toBeGreaterThan(10);
  });

  it('raises the alarm only when armed, and after the dwell', () => {
    const [times, tracks] = [
      Float64Array.of(0, 1, 2, 3, 4, 5, 6),
      [{ damping: Float64Array.of(0, 2, 0.5, NaN, 0.5, 0.5, -1) }],
    ];
    expect([[0], [0, 1], [2], [3]].map((rule) => firstDampingAlarm(times, tracks, 1, ...rule)?.time)).toEqual([
      0,
      2,
      6,
      undefined,
    ]);
  });

  it('gives mode shapes, and shows a mode that grows unless told not to', async () => {
    const growing = {
      A: [
        [0.9, 0.44],
        [-0.44, 0.9],
      ],
      B: [[1], [0]],
      C: [
        [1, 0],
        [0, 2],
      ],
      D: [[0], [0]],
    };
    const { history, model } = await outputsOf(
      'recursive.propagator',
      { data: recordOf(simulate(growing, 300)) },
      { order: 2 },
    );
    const { modes, alarm } = await outputsOf('recursive.modes', { history }, { alarmLevel: 0 });
    const [
      {
        damping,
        shape: [a, b],
      },
    ] = modes.modes;
    expect(poleError(model, growing)).toBeLessThan(1e-8);
    expect([damping < 0, alarm]).toEqual([true, 1]);
    // The eigenvector is [1, i], so the second sensor reads 2i times the first.
    expect(Math.hypot(b.re + 2 * a.im, b.im - 2 * a.re) / Math.hypot(a.re, a.im)).toBeLessThan(1e-6);
    expect(await outputsOf('recursive.modes', { history }, { alarmLevel: 0, keepUnstable: false })).toMatchObject({
      alarm: 1,
      modes: { modes: [] },
    });
  });
});
