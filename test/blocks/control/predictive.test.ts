import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import {
  closedLoopPoles,
  estimateMarkov,
  impulseFromPredictor,
  markovFromModel,
  outputPredictor,
  parameterUncertainty,
} from '../../../blocks/control/index.ts';
import { predictorTerm, stateSpace } from '../../../blocks/kinds/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { inverse, solve } from '../../../numerics/lu.ts';
import {
  add,
  fromRows,
  hstack,
  identity,
  kron,
  maxAbs,
  scale,
  sliceColumns,
  subtract,
  transpose,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { apply, multiply } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { pseudoInverse, singularValues } from '../../../numerics/svd.ts';
import { markovParameters } from '../../../numerics/systems/index.ts';
import { norm, range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import {
  aircraft,
  controllerOf,
  expectBetween,
  firstOrder,
  largestGap,
  runLoop,
  scalar,
  signalOf,
  whiteSignal,
} from './plants.ts';

const plant = aircraft(0.1);
const radiusOf = (controller) => cAbs(closedLoopPoles(plant, controller)[0]);
const heavy = { outputWeight: 1e6 };

async function experiment(measurementCovariance) {
  const controller = await controllerOf('lqg', { model: plant }, { stateWeight: 1, observer: false });
  const { data } = await runLoop({ plant, controller, dither: whiteSignal(1, 2, 10030) }, { measurementCovariance });
  return tryBlock('control.markov', { data }, { lags: 30 });
}

function impulseError(markov) {
  const truth = markovParameters(plant, 30);
  return Math.max(...impulseFromPredictor(markov, 30).terms.map((term, j) => maxAbs(subtract(term, truth[j]))));
}

/** Equations 21 and 22 of the paper, as printed, with Ru = I. Gives the gains on past u and y, newest first. */
function longFormLqg(markov, h, q) {
  const [m, l] = [2, 4];
  const { terms: Lam, noiseTerms: Psi } = impulseFromPredictor(markov, 2 * h);
  const blocks = (rows, cols, block) =>
    vstack(...range(1, rows + 1).map((i) => hstack(...range(1, cols + 1).map((j) => block(i, j)))));
  const N = blocks(h - 1, 1, (i) => scale(Lam[i], q));
  const F = blocks(h - 1, h, (i, j) => scale(Lam[i + j], q));
  const G = blocks(h - 1, h, (i, j) => scale(Psi[i + j], q));
  const V = blocks(h, h, (i, j) => (j >= i ? Lam[j - i] : zeros(l, m)));
  const W = blocks(h, h, (i, j) => (j >= i ? Psi[j - i] : zeros(l, l)));
  const P = kron(identity(h - 1), vstack(identity(l), zeros(m, l)));
  const D = blocks(h - 1, h - 1, (i, j) =>
    vstack(i > j ? scale(Lam[i - j], q) : zeros(l, m), scale(identity(m), Number(i === j))),
  );
  const S = multiply(transpose(P), subtract(identity(D.rows), multiply(D, pseudoInverse(D))), P);
  const gain = scale(solve(add(identity(m), multiply(transpose(N), S, N)), multiply(transpose(N), S)), -1);
  const fromY = multiply(G, inverse(W));
  return { Ku: multiply(gain, subtract(F, multiply(fromY, V))), Ky: multiply(gain, fromY) };
}

describe('predictive control of the aircraft', () => {
  let markov;
  beforeAll(async () => ({ markov } = (await experiment(1e-12)).outputs));

  it('recovers the open-loop response of the unstable plant', async () => {
    expect(impulseError(markov)).toBeLessThan(1e-5);
    const { outputs, warnings } = await experiment(0);
    expect(impulseError(outputs.markov)).toBeLessThan(1e-9);
    expect(outputs.markov.Omega).toBeNull();
    expect(warnings.join()).toMatch(/regressors are independent/);
    expect((await tryBlock('control.cautious', { markov: outputs.markov })).errors.join()).toMatch(/no covariance/);
  });

  it('has the parameter uncertainty and last coefficients of the paper', () => {
    expectBetween(parameterUncertainty(markov), 3.5e-3, 6e-3);
    for (const H of Object.values(predictorTerm(markov, 30))) expectBetween(singularValues(H)[0], 0.02, 0.11);
  });

  it('tends to LQG as the horizon grows', async () => {
    const outputsUnder = async (controller) => {
      const { data } = await runLoop({ plant, controller }, { samples: 500, start: 30, initialState: [1] });
      return data.experiments[0].raw.slice(2).flatMap((values) => [...values]);
    };
    const optimal = await outputsUnder(await controllerOf('lqg', { model: plant }, { ...heavy, observer: false }));
    const distance = async (horizon) => {
      const y = await outputsUnder(await controllerOf('predictive', { markov }, { ...heavy, horizon }));
      return norm(y.map((value, k) => value - optimal[k])) / norm(optimal);
    };
    for (const [horizon, figure] of [
      [10, 0.67],
      [30, 0.0437],
      [60, 1.06e-3],
    ])
      expectBetween(await distance(horizon), 0.9 * figure, 1.1 * figure);
    expect(await distance(100)).toBeLessThan(1e-4);
  });

  it('gives the reproduced pole radii', async () => {
    const near = (controller, radius) => expect(Math.abs(radiusOf(controller) - radius)).toBeLessThan(1e-3);
    near(await controllerOf('lqg', { model: plant }, { ...heavy, observer: false }), 0.9436);
    near(await controllerOf('predictive', { markov }, heavy), 0.9489);
    near(await controllerOf('predictive', { markov }, { ...heavy, method: 'lqg', horizon: 30 }), 0.9489);
    expectBetween(radiusOf(await controllerOf('predictive', { markov }, { ...heavy, method: 'lqg' })), 0.97, 1 - 1e-9);
  });

  it('agrees with the long form of the finite-horizon LQG law', async () => {
    const { Kz } = (await controllerOf('predictive', { markov }, { ...heavy, method: 'lqg' })).law;
    const { Ku, Ky } = longFormLqg(markov, 15, 1e3);
    const oldestFirst = range(15)
      .reverse()
      .flatMap((j) => [sliceColumns(Ku, 2 * j, 2 * j + 2), sliceColumns(Ky, 4 * j, 4 * j + 4)]);
    expect(maxAbs(subtract(hstack(...oldestFirst), Kz)) / maxAbs(Kz)).toBeLessThan(1e-8);
  });
});

describe('the Markov estimator', () => {
  const noisy = firstOrder(0.9, 0.5, { K: scalar(0.6), innovationCovariance: scalar(0.01) });
  const record = async (more, params = {}) =>
    (
      await runLoop(
        { plant: noisy, controller: await controllerOf('fixed', {}, { D: 0.6 }), ...more },
        { noise: 'innovation', ...params },
      )
    ).data;

  it('is unbiased under feedback, within its own standard errors', async () => {
    const { markov, residuals } = await outputsOf(
      'control.markov',
      { data: await record({ dither: whiteSignal(2, 1, 5000) }) },
      { lags: 8 },
    );
    const truth = markovFromModel(noisy, 8).Xi.data;
    const scores = markov.Xi.data.map(
      (value, j) => (value - truth[j]) / Math.sqrt(markov.Omega.data[17 * j] * markov.innovationCovariance.data[0]),
    );
    expectBetween(norm(scores) / 4, 0.4, 1.8);
    expect(norm(residuals.experiments[0].raw[0]) ** 2 / (4992 - 16)).toBeCloseTo(
      markov.innovationCovariance.data[0],
      12,
    );
  });

  it('gives the same result however the channels are scaled', async () => {
    const data = await record({ dither: whiteSignal(2, 1, 300) });
    const plain = estimateMarkov(data, { lags: 3, feedthrough: true });
    const factor = fc.double({ min: 1e-3, max: 1e3, noNaN: true });
    const property = fc.property(factor, factor, (...scales) => {
      const channels = data.channels.map((channel, j) => ({ ...channel, scale: scales[j] ?? 1 }));
      const scaled = estimateMarkov({ ...data, channels }, { lags: 3, feedthrough: true });
      for (const name of ['Xi', 'D', 'Omega', 'innovationCovariance'])
        expect(largestGap(scaled[name].data, plain[name].data)).toBeLessThan(1e-10);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });

  it('refuses data that cannot tell the plant from the controller', async () => {
    const errorFor = async (data) => (await tryBlock('control.markov', { data }, { lags: 5 })).errors.join();
    expect(await errorFor(await record({}))).toMatch(/cannot be told apart/);
    expect(await errorFor(await record({}, { start: 1000 }))).toMatch(/"u" is constant/);
    expect(await errorFor(await record({}, { samples: 14 }))).toMatch(/need 16 samples/);
    expect(await errorFor(signalOf([[1, NaN, ...range(50)]]))).toMatch(/missing/);
  });
});

describe('the output predictor', () => {
  it('reproduces any run of a plant whose predictor has finite memory', () => {
    const model = stateSpace({
      A: fromRows([
        [1.1, 1],
        [-0.3, 0],
      ]),
      B: fromRows([[1], [0.4]]),
      C: fromRows([[1, 0]]),
      K: fromRows([[1.1], [-0.3]]),
    });
    const { Gamma, Lambda, Ltilde } = outputPredictor(markovFromModel(model, 3), 6);
    const property = fc.property(fc.nat(), (seed) => {
      const random = createRandom(seed);
      const [u, e, y] = [random.normals(9), random.normals(9), []];
      for (let k = 0, x = [1, -1]; k < 9; k++) {
        y.push(x[0] + e[k]);
        x = [...apply(hstack(model.A, model.B, model.K), [...x, u[k], e[k]])];
      }
      const past = range(3).flatMap((k) => [u[k], y[k]]);
      expect(
        largestGap(apply(hstack(Gamma, Lambda, Ltilde), [...past, ...u.slice(3), ...e.slice(3)]), y.slice(3)),
      ).toBeLessThan(1e-10);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });
});

describe('the designs', () => {
  const model = firstOrder(0.9, 0.5, { K: scalar(0.6), innovationCovariance: scalar(1) });
  const markov = markovFromModel(model, 10);

  it.each([
    [markov, { horizon: 1 }, /horizon/i],
    [markov, { inputWeight: 0 }, /positive definite/],
    [markov, { outputWeight: [[1, 2]] }, /1 × 2/],
    [impulseFromPredictor(markov, 5), {}, /impulse response/],
    [markovFromModel({ ...model, D: scalar(1) }, 5), {}, /feedthrough/],
  ])('refuse bad settings (%#)', async (given, params, message) => {
    expect((await tryBlock('control.predictive', { markov: given }, params)).errors.join()).toMatch(message);
  });

  it('warn of horizons outside the theory', async () => {
    expect((await tryBlock('control.predictive', { markov }, { horizon: 11 })).warnings.join()).toMatch(
      /longer than the 10 lags/,
    );
    const exact = await outputsOf(
      'control.markov-from-model',
      { model: plant },
      { processCovariance: 1, measurementCovariance: 1 },
    );
    expect((await tryBlock('control.predictive', exact, { method: 'lqg', horizon: 3 })).warnings.join()).toMatch(
      /below the plant's order, 4/,
    );
  });

  it('give the reproduced LQR gain, and poles that separate', async () => {
    const lqr = await controllerOf('lqg', { model: plant }, { stateWeight: 1, observer: false });
    expect(
      largestGap(lqr.law.Lx.data, [-0.7074, 0.1382, 0.7454, 1.0289, -0.1149, 0.5734, -0.0224, -0.4577]),
    ).toBeLessThan(1e-4);
    const [state, observed] = await Promise.all(
      [false, true].map((observer) => controllerOf('lqg', { model }, { observer })),
    );
    const poles = closedLoopPoles(model, observed).map(cAbs);
    expect(largestGap(poles, [0.9 + 0.5 * state.law.Lx.data[0], 0.9 - 0.6])).toBeLessThan(1e-10);
  });

  it('track a setpoint; with integral action, also on the wrong plant', async () => {
    const finalError = async (actual, type, inputs, params) => {
      const controller = await controllerOf(type, inputs, params);
      return Math.abs(
        (await runLoop({ plant: actual, controller }, { samples: 300, setpoint: [2] })).response.outputs[0].finalError,
      );
    };
    const wrong = firstOrder(0.85, 0.4);
    expect(await finalError(model, 'lqg', { model }, {})).toBeLessThan(1e-9);
    expect(await finalError(model, 'predictive', { markov }, { inputWeight: 1e-6 })).toBeLessThan(1e-4);
    expect(await finalError(wrong, 'lqg', { model }, {})).toBeGreaterThan(0.1);
    expect(await finalError(wrong, 'lqg', { model }, { integralWeight: 0.1, upperLimit: [0.9] })).toBeLessThan(1e-9);
  });
});
