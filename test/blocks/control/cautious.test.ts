import { describe, expect, it } from 'vitest';
import {
  closedLoopPoles,
  designCautiousSpc,
  estimateMarkov,
  markovFromModel,
  outputPredictor,
  parameterUncertainty,
  predictiveCostSpread,
} from '../../../blocks/control/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { fromRows, hstack, scale } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import {
  controllerOf,
  expectBetween,
  largestGap,
  runLoop,
  scalar,
  scaledIdentity,
  valuesOf,
  whiteSignal,
} from './plants.ts';

const plant = stateSpace({
  A: fromRows([
    [0.8, 1],
    [0, 0],
  ]),
  B: fromRows([[1], [-0.9]]),
  C: fromRows([[1, 0]]),
  D: scalar(0),
  K: fromRows([[0.8], [0]]),
  innovationCovariance: scalar(0.25),
});
const exact = markovFromModel(plant, 10);
const radiusOf = (controller) => cAbs(closedLoopPoles(plant, controller)[0]);

async function identified(seed) {
  const controller = await controllerOf('fixed', {}, { D: 0.5 });
  const { data } = await runLoop(
    { plant, controller, reference: whiteSignal(seed, 1, 2000, 0.1) },
    { noise: 'innovation', seed },
  );
  return estimateMarkov(data, { lags: 10 });
}

describe('cautious predictive control', () => {
  it.each([
    ['cautious', [0.05257, 0, 0.73837, -0.04673], [-0.64192, 0.89604], 0.85159],
    ['nominal', [0, 0, 0.90134, 0], [-0.78189, 0.97627], 0.90134],
  ])('gives the reproduced %s gains', async (method, Kz, Kr, radius) => {
    const controller = await controllerOf(
      'cautious',
      { markov: { ...exact, Omega: scaledIdentity(20, 0.05) } },
      { method },
    );
    expect(largestGap(Kz, controller.law.Kz.data.slice(-4))).toBeLessThan(1e-4);
    expect(largestGap(Kr, controller.law.Kr.data)).toBeLessThan(1e-4);
    expect(radiusOf(controller)).toBeCloseTo(radius, 4);
  });

  it('keeps most loops stable where the nominal design does not', async () => {
    const estimates = [];
    for (const seed of range(1, 101)) estimates.push(await identified(seed));
    const usual = { horizon: 10, moves: 7, outputWeight: 0.45, Ru: scalar(0.01), biasPenalty: 2, cautious: true };
    const unstable = (changes) =>
      estimates.filter((markov) => radiusOf(designCautiousSpc(markov, { ...usual, ...changes }).controller) >= 1)
        .length;
    const counts = [unstable({}), unstable({ cautious: false }), unstable({ biasPenalty: Infinity })];
    for (const markov of estimates) expectBetween(parameterUncertainty(markov), 0.055, 0.095);
    expect(counts[0]).toBeLessThanOrEqual(25);
    expect(counts[1]).toBeGreaterThanOrEqual(55);
    expect(counts[2]).toBeLessThan(counts[0]);
  });

  it('has a closed-form mean cost that matches sampling', async () => {
    const estimate = await identified(1);
    const markov = { ...estimate, Omega: scale(estimate.Omega, 1e-6) };
    const v = createRandom(5).normals(29);
    const { Gamma, Lambda } = outputPredictor(markov, 10);
    const predicted = apply(hstack(Gamma, Lambda), [...v, 0]);
    const { costs, nominal, expected } = predictiveCostSpread(markov, v, predicted, {
      horizon: 10,
      outputWeight: 0.45,
      draws: 2000,
      seed: 1,
    });
    expect(nominal).toBeLessThan(1e-20);
    expectBetween(mean(costs) / expected, 0.9, 1.1);
  });

  it('prices a noise-free run at its own outputs, under the true parameters', async () => {
    const { data } = await runLoop(
      { plant, controller: await controllerOf('fixed', {}, { D: 0.1 }) },
      { samples: 40, initialState: [100, 0] },
    );
    const markov = { ...exact, Omega: scaledIdentity(20, 1e-3) };
    const { nominal, expected, actual } = await outputsOf(
      'control.cost-spread',
      { markov, data, truth: markovFromModel(plant, 4) },
      { draws: 10 },
    );
    const y = valuesOf(data, 'y');
    const cost = 0.45 * range(20, 30).reduce((total, k) => total + (y[k] - (k > 20 ? 0.8 * y[k - 1] : 0)) ** 2, 0);
    expect(nominal / cost).toBeCloseTo(1, 9);
    expect(actual / cost).toBeCloseTo(1, 9);
    expect(expected).toBeGreaterThan(nominal);
    expect((await tryBlock('control.cost-spread', { markov, data }, { sample: 35 })).errors.join()).toMatch(
      /the run has 40/,
    );
  });

  it.each([
    [{ biasPenalty: 1 }],
    [{ outputWeight: 0 }],
    [{ moveWeight: -1 }],
    [{ controlHorizon: 10 }],
    [{ controlHorizon: 0 }],
  ])('refuses %j', async (params) => {
    expect((await tryBlock('control.cautious', { markov: exact }, params)).errors).toHaveLength(1);
  });

  it('warns when the uncertainty is not small', async () => {
    const { warnings } = await tryBlock('control.cautious', { markov: { ...exact, Omega: scaledIdentity(20, 4) } });
    expect(warnings.join()).toMatch(/not well below 1/);
  });
});
