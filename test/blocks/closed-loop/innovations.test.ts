import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  identifyDsr,
  identifyParsim,
  identifyPbsid,
  preparePbsid,
  splitInnovations,
} from '../../../blocks/closed-loop/index.ts';
import { channelValues, sliceExperiment } from '../../../blocks/kinds/index.ts';
import { identifySubspace } from '../../../blocks/subspace/index.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { identity, maxAbs, scale, subtract } from '../../../numerics/matrix.ts';
import { levenbergMarquardt } from '../../../numerics/optimize/index.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { multiply } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { median, rootMeanSquare } from '../../../numerics/statistics.ts';
import { dcGain, simulateSystem } from '../../../numerics/systems/index.ts';
import { mean, sum } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { markovError, poleError, relativeError } from '../../support/errors.ts';
import { listening } from '../../support/monitor.ts';
import {
  CASE_1,
  CASE_2,
  firstOrderLoop,
  invariantsOf,
  overSeeds,
  record,
  TWO_BY_TWO,
  twoByTwoLoop,
} from './support.ts';

const PAPER = { pastHorizon: 6, horizon: 4 };
const by =
  (identify, fixed = {}) =>
  (data, options, monitor) =>
    identify(data, { ...fixed, ...options }, monitor);
const UNBIASED = {
  PBSID: identifyPbsid,
  DSR_e: identifyDsr,
  DSR_e_ols: by(identifyDsr, { method: 'arx' }),
  'PARSIM-E': identifyParsim,
  'modified PARSIM-E': by(identifyParsim, { method: 'modified' }),
};
const ALL = {
  ...UNBIASED,
  DSR: by(identifyDsr, { method: 'open-loop' }),
  'published PARSIM-E': by(identifyParsim, { weighting: 'none' }),
};

const estimates = (runs, identify) => runs.map((data) => invariantsOf(identify(data, { ...PAPER, order: 1 }).model));
const errorsOf = (found, { a, b, k }) => [a, b, k].map((truth, i) => found.map((run) => run[i] - truth));

describe.each(Object.entries(ALL))('%s', (_name, identify) => {
  const clean = twoByTwoLoop({ samples: 2000, hold: 1, noise: 0 }, 1);
  const noisy = twoByTwoLoop({ samples: 2000 }, 1);

  it('is exact without noise, and says that K is 0', () => {
    const monitor = listening();
    const { model } = identify(clean, { ...PAPER, order: 3 }, monitor);
    expect(poleError(model, TWO_BY_TWO)).toBeLessThan(1e-7);
    expect(markovError(model, TWO_BY_TWO)).toBeLessThan(1e-7);
    expect(maxAbs(model.K)).toBe(0);
    expect(monitor.warnings).toEqual([expect.stringContaining('K is set to 0')]);
    expect(identify(clean).model.A.rows).toBe(3);
  });

  it("gives the model in the user's units, from several experiments", () => {
    const shifted = (values, j) => values.map((value) => value + 10 * j);
    const data = {
      ...clean,
      channels: clean.channels.map((channel, j) => ({ ...channel, offset: 10 * j, scale: 3 ** j })),
      experiments: [
        [900, 1400],
        [100, 600],
      ].map(([from, to]) => ({ start: 0, raw: sliceExperiment(clean.experiments[0], 1, from, to).raw.map(shifted) })),
    };
    const { model } = identify(data, { ...PAPER, order: 3 });
    expect(markovError(model, TWO_BY_TWO)).toBeLessThan(1e-7);
    expect(model.outputs.map(({ offset }) => offset)).toEqual([20, 30]);
  });

  it('warns of an order beyond what clean data hold', () => {
    const monitor = listening();
    const { model } = identify(clean, { ...PAPER, order: 5 }, monitor);
    expect(monitor.warnings.join()).toContain('beyond 3 states');
    expect(markovError(model, TWO_BY_TWO)).toBeLessThan(1e-6);
  });

  it('refuses what cannot be identified', () => {
    const [u, , y] = noisy.experiments[0].raw;
    const logged = y.map((value) => Number((2 - 0.6 * value).toPrecision(7)));
    expect(() => identify(record([logged], [y]))).toThrow(/plant and controller cannot be told apart/);
    expect(() => identify(record([u, u], [y]))).toThrow(/"u2" follows exactly/);
    expect(() => identify(record([u.map(() => 1)], [y]))).toThrow(/"u1" is constant/);
    expect(() => identify(record([u.with(7, NaN)], [y]))).toThrow(/sample 8/);
    expect(() => identify(noisy, { ...PAPER, order: 7 })).toThrow(/at most 6/);
    expect(() => identify(record([u.slice(0, 25)], [y.slice(0, 25)]), PAPER)).toThrow(/needs 31 samples/);
    expect(() => identify(noisy, { pastHorizon: 1e6 })).toThrow(/limit/);
  });

  it('can be cancelled', () => {
    const cancel = () => {
      throw new Error('Cancelled');
    };
    expect(() => identify(noisy, PAPER, { ...listening(), progress: cancel })).toThrow('Cancelled');
  });
});

describe('the first-order loop with little noise', () => {
  const runs = overSeeds(100, (seed) => firstOrderLoop(CASE_1, seed));
  const criterion = (found) =>
    (CASE_1.samples / 99) *
    sum(
      errorsOf(found, CASE_1)
        .flat()
        .map((error) => error ** 2),
    );
  const dsr = estimates(runs, identifyDsr);

  function predictionErrorMethod(data) {
    const [u, y] = data.experiments[0].raw;
    const innovations = ([a, b, k]) => {
      const e = new Float64Array(y.length);
      for (let t = 0, x = 0; t < y.length; t++) {
        e[t] = y[t] - x;
        x = a * x + b * u[t] + k * e[t];
      }
      return e;
    };
    return levenbergMarquardt(innovations, [0.9, 0.5, 0.6]).x;
  }

  it('DSR_e and PBSID are about as efficient as the prediction-error method', () => {
    const best = criterion(runs.map(predictionErrorMethod));
    expect(criterion(dsr)).toBeGreaterThan(0.55);
    expect(criterion(dsr)).toBeLessThan(Math.min(1.5, 1.25 * best));
    expect(criterion(estimates(runs, identifyPbsid))).toBeLessThan(1.25 * best);
  });

  it('PARSIM-E as published scatters more in a and b, and its two forms agree', () => {
    const [full, modified] = ['full', 'modified'].map((method) =>
      estimates(runs, by(identifyParsim, { method, weighting: 'none' })),
    );
    const [theirs, ours] = [full, dsr].map((found) => errorsOf(found, CASE_1).map(rootMeanSquare));
    expect(theirs[0] / ours[0]).toBeGreaterThan(1.8);
    expect(theirs[1] / ours[1]).toBeGreaterThan(1.8);
    expect(Math.abs(criterion(modified) / criterion(full) - 1)).toBeLessThan(0.1);
  });
});

describe('the first-order loop with much noise', () => {
  const runs = overSeeds(100, (seed) => firstOrderLoop(CASE_2, seed));
  const biasOf = (identify) => errorsOf(estimates(runs, identify), CASE_2).map(mean);

  it.each(Object.entries(UNBIASED))('%s has no bias, and finds the noise', (_name, identify) => {
    expect(Math.max(...biasOf(identify).map(Math.abs))).toBeLessThan(0.01);
    const { model, truncation } = identify(runs[0], { ...PAPER, order: 1 });
    expect(Math.abs(Math.sqrt(model.innovationCovariance.data[0]) - 1)).toBeLessThan(0.05);
    expect(truncation).toBeGreaterThan(0.35 ** 6);
    expect(truncation).toBeLessThan(0.45 ** 6);
  });

  it('the open-loop methods are biased', () => {
    expect(Math.abs(biasOf((data) => identifySubspace(data, { order: 1, horizon: 6 }))[1])).toBeGreaterThan(0.2);
    expect(biasOf(ALL.DSR)[2]).toBeCloseTo(-0.08, 1);
  });

  it('feedthrough is biased, and warns', () => {
    const monitor = listening();
    expect(identifyDsr(runs[0], { ...PAPER, order: 1, feedthrough: true }, monitor).model.D.data[0]).toBeCloseTo(
      -0.25,
      1,
    );
    expect(monitor.warnings).toEqual([expect.stringContaining('Feedthrough is on')]);
  });

  it('the splitter recovers the innovation itself', () => {
    const split = splitInnovations(runs[0], { pastHorizon: 8 });
    const truth = createRandom(1).normals(CASE_2.samples).subarray(8);
    expect(rootMeanSquare(channelValues(split, 'y1 innovation').map((e, k) => e - truth[k]))).toBeLessThan(0.1);
    expect(split.experiments[0].start).toBe(8);
  });

  it('PARSIM-E gives the responses to the input and the innovation', () => {
    const { terms, noiseTerms } = identifyParsim(runs[0], { ...PAPER, order: 1 }).markov;
    [0, 1, 0.9, 0.81].forEach((truth, i) => expect(terms[i].data[0]).toBeCloseTo(truth, 1));
    [1, 0.5, 0.45, 0.405].forEach((truth, i) => expect(noiseTerms[i].data[0]).toBeCloseTo(truth, 1));
  });

  it('warns when inputs and outputs move together within a sample', () => {
    const monitor = listening();
    identifyPbsid(firstOrderLoop({ ...CASE_2, reference: 0.2 }, 1), {}, monitor);
    expect(monitor.warnings).toEqual([expect.stringContaining('which causes which')]);
  });

  it('an output-error model has no K', () => {
    const { model } = identifyDsr(runs[0], { ...PAPER, order: 1, kalmanGain: false });
    expect(model.K).toBeNull();
    expect(model.A.data[0]).toBeCloseTo(0.9, 1);
  });

  it.each(Object.entries(UNBIASED))('%s finds an unstable plant with its defaults', (_name, identify) => {
    const monitor = listening();
    const { model } = identify(firstOrderLoop({ ...CASE_2, a: 1.2, k: 0.8 }, 1), {}, monitor);
    expect(model.A.rows).toBe(1);
    invariantsOf(model).forEach((value, i) => expect(Math.abs(value - [1.2, 1, 0.8][i])).toBeLessThan(0.1));
    expect(monitor.warnings).toEqual([expect.stringContaining('judge the model by prediction')]);
  });

  it('a slow predictor lengthens the automatic past horizon, and a short one warns', () => {
    const data = firstOrderLoop({ ...CASE_2, k: 1.8 }, 1);
    expect(identifyPbsid(data).pastHorizon).toBeGreaterThan(25);
    const monitor = listening();
    identifyDsr(data, { order: 1, pastHorizon: 4 }, monitor);
    expect(monitor.warnings.join()).toContain('Lengthen the past horizon');
  });
});

describe('the loop with two inputs and outputs', () => {
  const runs = overSeeds(40, (seed) => twoByTwoLoop({}, seed));
  const modelsOf = (identify) => runs.map((data) => identify(data, { ...PAPER, order: 3 }).model);
  const typicalPoleError = (models) => median(models.map((model) => poleError(model, TWO_BY_TWO)));

  it.each([
    ['DSR_e', identifyDsr],
    ['PBSID', identifyPbsid],
  ])('%s finds the poles and both static gains', (_name, identify) => {
    const models = modelsOf(identify);
    expect(typicalPoleError(models)).toBeLessThan(0.02);
    expect(median(models.map((model) => relativeError(dcGain(model), dcGain(TWO_BY_TWO))))).toBeLessThan(0.05);
    const noiseGains = models.map(({ A, C, K }) => dcGain({ A, B: K, C, D: identity(2) }).data[0]);
    expect(Math.abs(median(noiseGains) - 3.84)).toBeLessThan(0.4);
  });

  it('weighting by the past more than halves the pole error of PARSIM-E', () => {
    expect(typicalPoleError(modelsOf(identifyParsim))).toBeLessThan(
      0.5 * typicalPoleError(modelsOf(ALL['published PARSIM-E'])),
    );
  });

  it('conjugate gradients reach least squares, and too few steps bias and warn', () => {
    const options = { ...PAPER, order: 3 };
    const { model } = identifyDsr(runs[0], options);
    expect(
      markovError(identifyDsr(runs[0], { ...options, solver: 'cg', maxIterations: 200 }).model, model),
    ).toBeLessThan(1e-6);
    const monitor = listening();
    expect(
      poleError(identifyDsr(runs[0], { ...options, solver: 'cg', maxIterations: 8 }, monitor).model, model),
    ).toBeGreaterThan(0.02);
    expect(monitor.warnings.join()).toContain('Take more steps');
  });

  it.each([
    ['dsr', 'innovations'],
    ['arx', 'arx'],
  ])('the splitter and the %s realiser are the one block', async (stage, method) => {
    const { data } = await outputsOf('closed-loop.innovations', { data: runs[0] }, { pastHorizon: 6 });
    const staged = await outputsOf('closed-loop.realize', { data }, { method: stage, order: 3, horizon: 4 });
    const whole = await outputsOf('closed-loop.dsr', { data: runs[0] }, { method, order: 3, ...PAPER });
    expect(staged.model).toEqual(whole.model);
  });

  it('the blocks refuse while wiring', async () => {
    const { errors } = await tryBlock('closed-loop.dsr', { data: runs[0] }, { method: 'arx', feedthrough: true });
    expect(errors.join()).toContain('no feedthrough');
    expect(
      (await tryBlock('closed-loop.pbsid', { data: runs[0] }, { order: 9, pastHorizon: 4 })).errors.join(),
    ).toContain('lengthen the past horizon');
  });

  it('every order of a prepared PBSID has a stable predictor', () => {
    const ofOrder = preparePbsid(runs[0]);
    for (let order = 1; order <= 12; order++) {
      const { A, K, C } = ofOrder(order).model;
      expect(spectralRadius(subtract(A, multiply(K, C)))).toBeLessThan(1);
    }
  });
});

it.each(Object.entries(UNBIASED))('%s looks past a dominant mode for the order', (_name, identify) => {
  const random = createRandom(1);
  const u = random.normals(3000);
  const [slow, fast] = [filterSignal([0, 1], [1, -0.95], u), filterSignal([0, 0.01], [1, 0.5], u)];
  const y = slow.map((value, k) => value + fast[k] + 0.005 * random.normal());
  expect(identify(record([u], [y])).model.A.rows).toBe(2);
});

it('recovers any clean system, with or without feedthrough', () => {
  const [size, channels] = [fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 3 })];
  const property = fc.property(fc.nat(), size, channels, channels, fc.boolean(), (seed, n, m, l, feedthrough) => {
    const random = createRandom(seed);
    const [A, B, C, D] = [
      [n, n],
      [n, m],
      [l, n],
      [l, m],
    ].map(([rows, cols]) => random.normalMatrix(rows, cols));
    const system = { A: scale(A, 0.9 / spectralRadius(A)), B, C, D: scale(D, Number(feedthrough)) };
    const u = overSeeds(m, () => random.normals(400));
    const data = record(u, simulateSystem(system, u).outputs);
    for (const identify of feedthrough ? [identifyPbsid, identifyDsr, ALL.DSR] : Object.values(ALL))
      expect(markovError(identify(data, { order: n, feedthrough }).model, system)).toBeLessThan(1e-6);
  });
  fc.assert(property, { seed: 8, numRuns: 20 });
});
