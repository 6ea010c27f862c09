import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { estimateMarkov, predictorResiduals } from '../../../blocks/control/index.ts';
import { alarmEpisodes } from '../../../blocks/fault/verdict.ts';
import { residualStatistics } from '../../../blocks/fault/index.ts';
import { faultTransferCovariance, faultTransferMatrix } from '../../../blocks/fault/isolation-design.ts';
import { pickChannels, sliceExperiment, timeSeries } from '../../../blocks/kinds/index.ts';
import { cholesky } from '../../../numerics/cholesky.ts';
import { solve } from '../../../numerics/lu.ts';
import {
  add,
  columnVector,
  entry,
  frobeniusNorm,
  fromRows,
  identity,
  kron,
  rowOf,
  scale,
  subtract,
  transpose,
  zeros,
} from '../../../numerics/matrix.ts';
import { apply, multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { dot, mean, range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { aircraft, controllerOf, largestGap, runLoop, signalOf, whiteSignal } from '../control/plants.ts';

const plant = aircraft(0.5);
const noise = { processCovariance: 0.16, measurementCovariance: 0.64 };
const sensors = ['y1', 'y2', 'y3', 'y4'];
const actuatorFaults = [
  { channel: 'u1', shape: 'stuck', size: -3, from: 300, to: 599 },
  { channel: 'u2', shape: 'bias', size: -5, from: 500 },
];

async function flight(seed, params, more = {}) {
  const controller = await controllerOf(
    'fixed',
    {},
    {
      form: 'general',
      Dy: [
        [0, 0, 0, 0],
        [0.1, 0.6, 0.3, -0.6],
      ],
    },
  );
  return runLoop({ plant, controller, ...more }, { ...noise, samples: 800, seed, ...params });
}

const healthyFlight = async (seed) =>
  (await flight(seed, { samples: 2020 }, { dither: whiteSignal(seed, 2, 2020) })).data;
const stacked = (signals, from, to) => range(from, to).flatMap((k) => signals.map((values) => values[k]));

async function alarmsOf(markov, data, design = {}, test = {}) {
  const { directions } = await outputsOf('fault.isolation-design', { markov }, design);
  return (await outputsOf('fault.test', { markov, data, directions }, test)).verdict;
}

/** The share of samples in alarm for each filter, with samples counted from 1. */
const shares = ({ alarms }, from, to) =>
  alarms.experiments[0].raw.map((values) => mean(values.subarray(from - 30, to - 29)));
const meanShares = (verdicts, from, to) =>
  range(verdicts[0].channels.length).map((i) => mean(verdicts.map((verdict) => shares(verdict, from, to)[i])));

describe('with exact parameters', () => {
  let markov;
  beforeAll(
    async () => ({ markov } = await outputsOf('control.markov-from-model', { model: plant }, { ...noise, lags: 40 })),
  );

  it('explains the residual by the faults alone', () => {
    const random = createRandom(1);
    const [u, f] = [2, 6].map((count) => range(count).map(() => random.normals(50)));
    const y = simulateSystem(
      plant,
      u.map((values, j) => values.map((value, k) => value + f[j][k])),
    ).outputs;
    const data = timeSeries(
      [
        ...u.map((values, j) => ({ name: `u${j + 1}`, role: 'input', values })),
        ...y.map((values, i) => ({ name: sensors[i], values: values.map((value, k) => value + f[2 + i][k]) })),
      ],
      { sampleTime: 0.5 },
    );
    const residuals = predictorResiduals(markov, data).experiments[0].raw;
    expect(
      largestGap(stacked(residuals, 0, 10), apply(faultTransferMatrix(markov, 10), stacked(f, 0, 50))),
    ).toBeLessThan(1e-6);
  });

  it.each([
    [['u1', 'u2'], 20, [2.92, 2.91]],
    [sensors, 6, [1.24, 1.7, 1.11, 1.19]],
  ])('separates %j exactly', async (candidates, order, own) => {
    const { outputs, warnings } = await tryBlock(
      'fault.isolation-design',
      { markov },
      { method: 'nominal', candidates, orders: [order] },
    );
    for (const i of range(own.length)) {
      // The figures were reproduced on part of the null space, so the whole of it must give at least as much.
      expect(entry(outputs.gains, i, i)).toBeGreaterThan(own[i] - 0.01);
      expect(Math.max(...rowOf(outputs.gains, i).with(i, 0))).toBeLessThan(1e-6);
    }
    expect(warnings).toEqual([]);
  });

  it.each([
    [{}, /these are exact/],
    [{ method: 'sum' }, /these are exact/],
    [{ method: 'nominal', candidates: ['u1'] }, /at least two/],
    [{ method: 'nominal', candidates: ['u1', 'u3'] }, /no channel "u3"/],
    [{ method: 'nominal', orders: [41] }, /from 1 to 40/],
  ])('refuses %j', async (params, message) => {
    expect((await tryBlock('fault.isolation-design', { markov }, params)).errors.join()).toMatch(message);
  });
});

describe('with identified parameters', () => {
  const runs = [];
  beforeAll(async () => {
    for (const seed of range(1, 11)) {
      const healthy = await healthyFlight(seed);
      runs.push({
        healthy,
        markov: estimateMarkov(healthy, { lags: 20 }),
        data: (await flight(100 + seed, { faults: actuatorFaults })).data,
      });
    }
  });

  it('has the error covariance of theorem 1', () => {
    const { markov } = runs[0];
    const random = createRandom(1);
    const [left, right] = [cholesky(markov.innovationCovariance), transpose(cholesky(markov.Omega))];
    const known = faultTransferMatrix({ ...markov, Xi: zeros(4, 120) }, 10);
    let total = zeros(40, 40);
    for (let draw = 0; draw < 2000; draw++) {
      const error = subtract(
        faultTransferMatrix({ ...markov, Xi: multiply(left, random.normalMatrix(4, 120), right) }, 10),
        known,
      );
      total = add(total, multiplyTransposed(error, error));
    }
    const expected = faultTransferCovariance(markov, 10);
    expect(frobeniusNorm(subtract(scale(total, 1 / 2000), expected)) / frobeniusNorm(expected)).toBeLessThan(0.06);
  });

  it('computes the statistics as the full covariance gives them, across chunks', () => {
    const { markov, data } = runs[0];
    const directions = createRandom(2).normalMatrix(1, 40);
    const [[along, any]] = residualStatistics(markov, data, { window: 10, directions, parameterError: true });
    const residuals = predictorResiduals(markov, data).experiments[0].raw;
    for (const k of [0, 1, 502, 503, 511, 512, 770]) {
      const Z = fromRows(range(k, k + 10).map((first) => stacked(data.experiments[0].raw, first, first + 20)));
      const covariance = kron(add(identity(10), multiply(Z, markov.Omega, transpose(Z))), markov.innovationCovariance);
      const r = stacked(residuals, k, k + 10);
      expect(
        along[k] / (dot(directions.data, r) ** 2 / dot(directions.data, apply(covariance, directions.data))),
      ).toBeCloseTo(1, 8);
      expect(any[k] / dot(r, solve(covariance, columnVector(r)).data)).toBeCloseTo(1, 8);
    }
  });

  it('isolates the actuators by the robust design', async () => {
    const verdicts = await Promise.all(runs.map(({ markov, data }) => alarmsOf(markov, data)));
    // A negative figure is an upper bound on the share of samples in alarm, a positive one a lower bound.
    for (const [from, to, F1, F2, others] of [
      [31, 300, -0.03, -0.03, -0.03],
      [331, 500, 0.95, -0.05, -0.05],
      [531, 600, 0.9, 0.85, -0.2],
      [631, 800, -0.05, 0.85, -0.15],
    ]) {
      const measured = meanShares(verdicts, from, to);
      [F1, F2, others, others, others, others].forEach((bound, i) =>
        expect(Math.sign(bound) * measured[i], `F${i + 1} from ${from}`).toBeGreaterThan(bound),
      );
    }
    expect(verdicts[0].channels[0].threshold).toBeCloseTo(7.879, 3);
  });

  it('fails by the nominal design on the same data', async () => {
    const verdicts = await Promise.all(
      runs.map(({ markov, data }) => alarmsOf(markov, data, { method: 'nominal' }, { variance: 'innovation-only' })),
    );
    const [F1, F2] = meanShares(verdicts, 631, 800);
    expect(F1).toBeGreaterThan(0.6);
    expect(F2).toBeLessThan(0.7);
  });

  it('isolates a noisy sensor among sensors by the sum design', async () => {
    const faults = [...createRandom(3).normals(800, 10)].map((size, k) => ({ channel: 'y3', size, from: k, to: k }));
    const { data } = await flight(7, { faults });
    for (const orders of [[6], []]) {
      const measured = shares(
        await alarmsOf(runs[0].markov, data, { method: 'sum', candidates: sensors, orders }),
        31,
        800,
      );
      expect(measured[2]).toBeGreaterThan(0.6);
      expect(Math.max(measured[0], measured[1], measured[3])).toBeLessThan(0.05);
    }
  });

  it('gives a plain verdict from two records, about any operating point', async () => {
    const { healthy, data } = runs[0];
    const moved = (record) => ({
      ...record,
      experiments: record.experiments.map((part) => ({
        ...part,
        raw: part.raw.map((values) => values.map((value) => value + 500)),
      })),
    });
    const verdictOn = async (suspect) =>
      (await outputsOf('fault.isolator', { healthy: moved(healthy), suspect: moved(suspect) })).verdict.verdict;
    expect(await verdictOn(data)).toMatch(
      /^Actuator 1 \(u1\), from t = 15\d(\.5)? s to 30\d(\.5)? s; actuator 2 \(u2\), from t = 25\d(\.5)? s$/,
    );
    expect(await verdictOn(pickChannels(data, [1, 0, 5, 4, 3, 2]))).toBe(await verdictOn(data));
    expect(await verdictOn((await flight(50, {})).data)).toBe('No fault found');
  });

  it('finds its channels by name in a record that holds more', async () => {
    const { markov, residuals } = await outputsOf(
      'control.markov',
      { data: runs[0].healthy },
      { outputs: ['y1', 'y3'] },
    );
    expect((await outputsOf('fault.residuals', { markov, data: runs[0].healthy })).residuals).toEqual(residuals);
  });

  it('refuses records that it cannot test', async () => {
    const { markov, data } = runs[0];
    const errorFor = async (inputs) => (await tryBlock('fault.test', { markov, data, ...inputs })).errors.join();
    expect(
      await errorFor({ data: { ...data, experiments: [sliceExperiment(data.experiments[0], 0.5, 0, 29)] } }),
    ).toMatch(/need 30 samples.*have 29/);
    expect(
      await errorFor({ data: { ...data, channels: data.channels.with(2, { ...data.channels[2], name: 'speed' }) } }),
    ).toMatch(/need the output "y1"/);
    expect(await errorFor({ markov: { ...markov, D: plant.B } })).toMatch(/feedthrough/);
    expect(await errorFor({ markov: { ...markov, innovationCovariance: zeros(4, 4) } })).toMatch(/singular/);
    expect((await tryBlock('fault.isolation-design', { markov }, { trusted: 41 })).errors.join()).toMatch(
      /from 1 to 40/,
    );
  });
});

describe('detection without inputs', () => {
  it('alarms at the stated rate on healthy data, and dates a shift', async () => {
    const markov = estimateMarkov(whiteSignal(1, 2, 3000), { lags: 5 });
    const quiet = await outputsOf(
      'fault.test',
      { markov, data: whiteSignal(2, 2, 20000) },
      { falseAlarmRate: 0.05, window: 2, persistence: 15 },
    );
    expect(Math.abs(quiet.verdict.channels[0].alarmShare - 0.05)).toBeLessThan(0.015);
    const [a, b] = whiteSignal(3, 2, 400).experiments[0].raw;
    const { verdict } = await outputsOf('fault.test', {
      markov,
      data: signalOf([a, b.map((value, k) => value + (k >= 200 ? 8 : 0))]),
    });
    expect(verdict.verdict).toBe('A fault, from sample 200');
  });
});

describe('alarm episodes', () => {
  it('ignore brief alarms and bridge brief gaps', () => {
    expect(alarmEpisodes([1, 1, 0, 0, 1, 1, 0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 1], 3)).toEqual([
      { first: 4, last: 10, open: false },
      { first: 14, last: 16, open: true },
    ]);
  });

  it('are the runs of alarm themselves at a persistence of 1', () => {
    const property = fc.property(fc.array(fc.integer({ min: 0, max: 1 })), (alarms) => {
      const episodes = alarmEpisodes(alarms, 1);
      expect(alarms.map((_, k) => Number(episodes.some(({ first, last }) => first <= k && k <= last)))).toEqual(alarms);
    });
    fc.assert(property, { seed: 1 });
  });
});
