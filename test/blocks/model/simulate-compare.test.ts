import { describe, expect, it } from 'vitest';
import { pickChannels } from '../../../blocks/kinds/index.ts';
import { library } from '../../../blocks/library.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { variance } from '../../../numerics/vector.ts';
import { expectNear } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { generate, laplace, lastChannel, simulate, tf, typed } from './support.ts';

const firstOrder = { A: 0.9, B: 1, C: 1 };
const compare = async (model, data, params) => {
  const { outputs, warnings, errors } = await tryBlock('model.compare', { model, data }, params);
  return { fit: outputs.fit && library.toJson(outputs.fit), response: outputs.response, warnings, errors };
};

describe('typed-in models', () => {
  it('names the matrix that does not fit', async () => {
    expect((await tryBlock('model.state-space', {}, { B: [[1, 0.5]], C: [[1], [0]] })).errors[0]).toMatch(
      /C is 2 × 1 and must be 2 × 2/,
    );
    expect((await tryBlock('model.state-space', {}, { innovationCovariance: -1 })).errors[0]).toMatch(/semidefinite/);
    expect((await tryBlock('model.transfer-function', {}, { numerator: [1, 0, 0] })).errors[0]).toMatch(/degree 2/);
  });

  it('turns Q and R into the Kalman gain', async () => {
    expectNear((await typed({ A: 1, B: 1, C: 1, Q: 1, R: 1 })).K, [(Math.sqrt(5) - 1) / 2]);
  });

  it('reads either variable, with a delay', async () => {
    const data = await generate({ samples: 40 });
    const wanted = filterSignal([0, 0, 0, 1, 0.5], [1, -1.5, 0.7], lastChannel(data));
    expectNear(lastChannel(await simulate(await tf([1, 0.5], [1, -1.5, 0.7], { delay: 2 }), data)), wanted);
    expectNear(
      lastChannel(await simulate(await tf([1, 0.5], [1, -1.5, 0.7], { delay: 3, variable: 'z^-1' }), data)),
      wanted,
    );
  });

  it('shares the poles of a transfer matrix and of an ARMAX noise filter', async () => {
    const wide = await tf([1], [1, -0.5], { entries: [{ input: 2, numerator: [3], denominator: [1, -0.5] }] });
    expectNear([wide.A.rows, wide.C.data[0] * wide.B.data[1]], [1, 3]);
    const armax = await tf([1], [1, -0.9], { noiseNumerator: [2, 1] });
    expectNear([armax.A.rows, armax.C.data[0] * armax.K.data[0], armax.innovationCovariance.data[0]], [1, 1.4, 4]);
  });
});

describe('model.simulate', () => {
  it('samples a continuous model exactly, about its operating point', async () => {
    const model = await typed({ A: -2, B: 2, C: 1, domain: 'continuous', inputOffset: 5, outputOffset: 20 });
    const y = lastChannel(
      await simulate(model, await generate({ waveform: 'constant', amplitude: 6, samples: 30, sampleTime: 0.1 })),
    );
    expectNear(
      y,
      y.map((_, k) => 21 - Math.exp(-0.2 * k)),
    );
  });

  it.each([
    [{ measurementNoise: 2 }, 4],
    [{ innovationNoise: 1 }, 1 + 0.25 / 0.19],
    [{ processNoise: 1 }, 1 / 0.19],
    [{ modelNoise: true }, 9 * (1 + 0.25 / 0.19)],
  ])('gives %o the variance that theory does', async (noise, wanted) => {
    const model = await typed({ ...firstOrder, K: 0.5, innovationCovariance: 9 });
    const y = lastChannel(await simulate(model, await generate({ amplitude: 0, samples: 40_000 }), noise));
    expect(variance(y) / wanted).toBeCloseTo(1, 1);
  });

  it('spoils only the record of the input, and repeats with fresh noise', async () => {
    const inputs = { model: await typed(firstOrder), data: await generate() };
    const { data, clean } = await outputsOf('model.simulate', inputs, { inputNoise: 1, experiments: 2 });
    expect(lastChannel(data)).toEqual(lastChannel(clean));
    expect(variance(data.experiments[0].raw[0])).toBeCloseTo(2, 0);
    expect(data.experiments[0].raw[0]).not.toEqual(data.experiments[1].raw[0]);
  });

  it('refuses clashes and overflow', async () => {
    const errorOf = async (model, params) =>
      (await tryBlock('model.simulate', { model: await typed(model), data: await generate(params) })).errors[0];
    expect(await errorOf({ ...firstOrder, sampleTime: 0.1 }, { sampleTime: 0.08 })).toMatch(/0.1 s.*0.08 s/);
    expect(await errorOf(firstOrder, { channels: 2 })).toMatch(/1 input/);
    expect(await errorOf({ ...firstOrder, A: 3 })).toMatch(/overflows at sample/);
  });
});

describe('model.compare', () => {
  it('finds the initial state, restores the offsets and labels the fit', async () => {
    const model = await typed({ inputOffset: 3, outputOffset: 1000 });
    const { validation } = await outputsOf('signal.split', {
      data: await simulate(model, await generate({ experiments: 2 })),
    });
    const { fit, warnings } = await compare(model, validation);
    expect(fit).toMatchObject([
      { output: 'y', on: 'validation', measure: 'simulation', percent: expect.closeTo(100, 6) },
    ]);
    expect(warnings).toEqual([]);
    expect((await compare(model, validation, { initialState: 'zero' })).fit[0].percent).toBeLessThan(99);
  });

  it('scores half the gain as 50 %, beside the true model', async () => {
    const [truth, half] = [await tf([2], [1]), await tf([1], [1])];
    const data = await simulate(truth, await generate({ waveform: 'sines' }));
    const { fit, response } = await compare([truth, half], data);
    expectNear(
      fit.map(({ percent }) => percent),
      [100, 50],
    );
    expect(response.channels).toHaveLength(2);
  });

  it('pairs channels by name, in any order', async () => {
    const model = await typed({
      B: [
        [1, 0],
        [0, 2],
      ],
      C: [
        [1e-9, 0],
        [0, 1e6],
      ],
    });
    const data = pickChannels(
      await simulate(model, await generate({ channels: 2 }), { initialState: [4, -7] }),
      [3, 1, 2, 0],
    );
    expect((await compare(model, data)).fit).toMatchObject(
      ['y2', 'y1'].map((output) => ({ output, percent: expect.closeTo(100, 6) })),
    );
  });

  it('judges a model without inputs by prediction, with the error variance of theory', async () => {
    const model = await typed({ A: 0.9, B: [], C: 1, K: 0.9 });
    const data = await simulate(model, undefined, { samples: 20_000 });
    const unasked = await compare(model, data);
    expect(unasked.fit).toMatchObject([{ measure: 'prediction', rmsError: expect.closeTo(1, 1) }]);
    expect(unasked.warnings[0]).toMatch(/no inputs/);
    const asked = await compare(model, data, { measure: 'prediction', horizon: 3 });
    expect(asked.fit[0].rmsError).toBeCloseTo(Math.sqrt(1 + 0.81 + 0.81 ** 2), 1);
    expect(asked.warnings).toEqual([]);
  });

  it('predicts with an unstable model that has no K, and simulates an integrator', async () => {
    const data = await simulate(await typed({ ...firstOrder, A: 1 }), await generate());
    const unstable = await compare(await typed({ ...firstOrder, A: 1.02 }), data);
    expect(unstable.fit[0].measure).toBe('prediction');
    expect(unstable.warnings.join()).toMatch(/is unstable.*observer/);
    expect((await compare(await laplace([1], [1, 0]), data)).fit).toMatchObject([
      { measure: 'simulation', percent: expect.closeTo(100, 6) },
    ]);
  });
});
