import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { steadyGains } from '../../../blocks/analysis/index.ts';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { evaluate } from '../../support/diagram.ts';

const lag = (pole, b, more = {}) =>
  stateSpace({ A: fromRows([[pole]]), B: fromRows([[b]]), C: fromRows([[1]]), D: fromRows([[0]]), ...more });
const record = (u, y) =>
  timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime: 1 },
  );
const steps = (seed, samples) => {
  const levels = createRandom(seed).normals(samples);
  return levels.map((_, k) => Math.sign(levels[Math.floor(k / 15)]));
};
function respond(u, pole, b, start = 0) {
  let x = start;
  return u.map((value) => [x, (x = pole * x + b * value)][0]);
}
const rms = (a, b) => Math.sqrt(a.reduce((sum, value, k) => sum + (value - b[k]) ** 2, 0) / a.length);

const compare = (data, params = {}, more = {}) => ({
  type: 'model.compare',
  version: 2,
  params,
  inputs: { model: ['model.value'], data, ...more },
});
const split = (params = {}) => ({ type: 'signal.split', version: 2, params, inputs: { data: 'data.value' } });
async function judged(blocks, values) {
  const evaluation = await evaluate(blocks, values);
  expect(evaluation.problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  return {
    evaluation,
    entry: evaluation.value('compare.fit')?.entries[0],
    response: evaluation.value('compare.response')?.experiments[0].raw[0],
    warnings: evaluation.problems.map(({ message }) => message).join('\n'),
  };
}

const u = steps(1, 600);
/** The plant, and a slow mode that no input drives but a fitted state can. */
const withSlowMode = stateSpace({
  A: fromRows([
    [0.9, 0],
    [0, 0.9999],
  ]),
  B: fromRows([[0.2], [0]]),
  C: fromRows([[1, 1]]),
  D: fromRows([[0]]),
});
const loaded = respond(u, 0.9, 0.2, 3).map((value, k) => value + (k >= 420 ? 2 : 0));

describe('a validation part that follows its estimation part', () => {
  const blocks = { split: split(), compare: compare('split.validation') };

  it('is a forecast, which a load step spoils however slow a mode the model has', async () => {
    const { entry, response } = await judged(blocks, { model: withSlowMode, data: record(u, loaded) });
    expect(entry).toMatchObject({ on: 'validation', measure: 'simulation', start: 'carried' });
    expect(entry.rmsError).toBeCloseTo(2, 6);
    expect(rms(response, respond(u, 0.9, 0.2, 3).subarray(420))).toBeLessThan(1e-6);
  });

  it('keeps the fitted state of a saved project, and warns that it flatters', async () => {
    const saved = { ...blocks, compare: { ...blocks.compare, version: undefined } };
    const { entry, warnings } = await judged(saved, { model: withSlowMode, data: record(u, loaded) });
    expect(entry.percent).toBeGreaterThan(99);
    expect(warnings).toMatch(/only because the initial state was fitted/);
    const fair = await judged(saved, { model: withSlowMode, data: record(u, respond(u, 0.9, 0.2, 3)) });
    expect(fair.warnings).toBe('');
  });

  it('is warmed up instead once a later block has changed it', async () => {
    const crop = { type: 'signal.crop', params: { from: 450 }, inputs: { data: 'split.validation' } };
    const { entry } = await judged(
      { split: split(), crop, compare: compare('crop.data') },
      { model: lag(0.9, 0.2), data: record(u, loaded) },
    );
    expect(entry.start).toBe('warm-up');
  });

  it('judges an integrator by a rolling forecast, beside holding the last value', async () => {
    const y = respond(u, 1, 0.1);
    const horizon = { split: split(), compare: compare('split.validation', { forecastHorizon: 12 }) };
    const { entry, warnings } = await judged(horizon, {
      model: lag(1, 0.1, { K: fromRows([[1]]) }),
      data: record(u, y),
    });
    const tail = y.subarray(420);
    const spread = rms(
      tail,
      tail.map(() => tail.reduce((a, b) => a + b) / tail.length),
    );
    expect(entry).toMatchObject({ measure: 'prediction', horizon: 12, percent: expect.closeTo(100, 6) });
    expect(entry.holdPercent).toBeCloseTo(100 * (1 - rms(tail, y.subarray(408)) / spread), 9);
    expect(warnings).toBe('');
    const wrong = await judged(horizon, { model: lag(1, -0.1, { K: fromRows([[1]]) }), data: record(u, y) });
    expect(wrong.warnings).toMatch(/holding the last value/);
  });
});

describe('a separate record', () => {
  const other = steps(2, 300);
  const blocks = { compare: compare('data.value', { warmUp: 20 }, { estimation: 'seen.value' }) };
  const noisy = (values, seed, size) => {
    const noise = createRandom(seed).normals(values.length, size);
    return values.map((value, k) => value + noise[k]);
  };
  const seen = record(u, noisy(respond(u, 0.9, 0.2), 3, 0.1));

  it('is labelled validation, and its scored outputs never reach the simulation', () =>
    fc.assert(
      fc.asyncProperty(fc.integer({ min: -5, max: 5 }), async (start) => {
        const y = respond(other, 0.9, 0.2, start);
        const run = (values) => judged(blocks, { model: withSlowMode, seen, data: record(other, values) });
        const [plain, spoilt] = [await run(y), await run(y.map((value, k) => (k < 20 ? value : value + 1)))];
        expect(plain.entry).toMatchObject({ on: 'validation', start: 'warm-up', warmUp: 20 });
        expect(plain.entry.rmsError).toBeCloseTo(rms(plain.response.subarray(20), y.subarray(20)), 12);
        expect(plain.entry.rmsError).toBeLessThan(0.1);
        expect(spoilt.response).toEqual(plain.response);
      }),
      { seed: 1, numRuns: 3 },
    ));

  it('keeps a short noisy warm-up from throwing a slow mode off', async () => {
    const clean = respond(other, 0.9, 0.2, 1);
    const short = { compare: compare('data.value', { warmUp: 3 }, { estimation: 'seen.value' }) };
    for (const seed of range(5)) {
      const { response } = await judged(short, {
        model: withSlowMode,
        seen,
        data: record(other, noisy(clean, seed, 0.1)),
      });
      // Least squares on three samples misses by about 0.7.
      expect(rms(response, clean)).toBeLessThan(0.15);
    }
  });
});

describe('the split', () => {
  const parts = async (input, params) => {
    const values = Float64Array.from(range(200), input);
    const { evaluation, warnings } = await judged(
      { split: split(params) },
      { data: record(values, respond(values, 0.8, 1)) },
    );
    return { cut: evaluation.value('split.estimation').experiments[0].raw[0].length, warnings };
  };

  it('stays where it is asked when both parts are excited', async () => {
    expect(await parts((k) => u[k])).toEqual({ cut: 140, warnings: '' });
  });

  it('moves to give the validation part a step', async () => {
    const { cut, warnings } = await parts((k) => Number(k >= 20 && k < 120));
    expect([cut >= 100 && cut < 120, warnings]).toEqual([true, '']);
  });

  it('gives a single late step to the estimation part, and says that the other is not excited', async () => {
    const { cut, warnings } = await parts((k) => Number(k >= 160));
    expect(cut).toBeGreaterThan(190);
    expect(warnings).toMatch(/No split leaves both parts excited/);
    expect(await parts((k) => Number(k >= 160), { placement: 'exact' })).toEqual({
      cut: 140,
      warnings: expect.stringMatching(/hardly excited/),
    });
  });
});

it('gives a gain the range that a drifting record allows, and warns of a wrong one', () => {
  const hits = range(8).map((seed) => {
    const walk = respond(createRandom(seed).normals(600), 1, 0.03);
    const data = record(
      u,
      respond(u, 0.9, 0.2).map((value, k) => value + walk[k]),
    );
    const warnings = [];
    const [{ value, low, high }] = steadyGains(
      lag(0.9, 0.1),
      data,
      {},
      { progress() {}, warn: (message) => warnings.push(message) },
    );
    expect([value, low]).toEqual([expect.closeTo(1, 9), expect.closeTo(1, 9)]);
    expect(warnings.join()).toMatch(/steady gain/);
    expect(high).toBeLessThan(2.4);
    return high >= 2;
  });
  expect(hits.filter(Boolean).length).toBeGreaterThanOrEqual(7);
});
