import { describe, expect, it } from 'vitest';
import { fitFrequencyResponse, responseError } from '../../../blocks/frequency/index.ts';
import { fitProblem } from '../../../blocks/frequency/response/fit-problem.ts';
import { fitResidues } from '../../../blocks/frequency/response/vector-fitting.ts';
import { polishModes } from '../../../blocks/frequency/response/polish.ts';
import { sectionsOf } from '../../../blocks/frequency/sections.ts';
import { responseFromSamples, stateSpace } from '../../../blocks/kinds/index.ts';
import { cScale } from '../../../numerics/complex.ts';
import { eigenvalues, spectralAbscissa } from '../../../numerics/eigen.ts';
import { blockDiagonal, fromRows, scale } from '../../../numerics/matrix.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { frequencyResponse } from '../../../numerics/systems/index.ts';
import { linspace } from '../../../numerics/vector.ts';
import { expectRoots, forRandomCases, randomSystem } from '../../numerics/assertions.ts';
import { noSharedData, outputsOf, sharedData, tryBlock } from '../../support/diagram.ts';
import { block, responseChain, run, typedModel } from './support.ts';

const resonance = (omega, damping) =>
  fromRows([
    [0, omega],
    [-omega, -2 * damping * omega],
  ]);

/** Order 9, with corners from 0.1 to 10⁶ rad/s. */
function wideBandPlant(inputs, outputs) {
  const A = blockDiagonal(
    fromRows([[-0.1]]),
    resonance(3, 0.2),
    resonance(200, 0.02),
    resonance(2e4, 0.05),
    resonance(1e6, 0.3),
  );
  const random = createRandom(5);
  const sizes = [0.1, 1, 1, 5, 5, 100, 100, 1e3, 1e3];
  const B = random.normalMatrix(9, inputs);
  B.data.forEach((value, k) => (B.data[k] = value * sizes[Math.floor(k / inputs)]));
  return stateSpace({
    A,
    B,
    C: random.normalMatrix(outputs, 9),
    D: scale(random.normalMatrix(outputs, inputs), 1e-4),
    sampleTime: null,
  });
}

const fitted = (truth, source, params = {}, more = {}) =>
  run(
    {
      source: block('frequency.response-source', source, { model: 'truth.value' }),
      fit: block('frequency.fit', params, { response: 'source.response' }),
      compare: block('frequency.compare', {}, { model: ['fit.model'], reference: 'truth.value' }),
      ...more,
    },
    { truth },
  );

describe('the fit in one go', () => {
  it.each([
    [1, 1],
    [2, 3],
  ])('finds the order and every pole over nine decades, %i in and %i out', async (inputs, outputs) => {
    const truth = wideBandPlant(inputs, outputs);
    const { value, warnings } = await fitted(truth, { lines: 200 });
    const logarithms = (A) =>
      eigenvalues(A).map(({ re, im }) => ({ re: Math.log(Math.hypot(re, im)), im: Math.atan2(im, -re) }));
    expectRoots(
      logarithms(value('fit.model').A),
      logarithms(truth.A).map(({ re, im }) => [re, im]),
      1e-6,
    );
    expect(value('fit.model').sampleTime).toBeNull();
    expect(warnings).toBe('');
  });

  it('keeps that order under 2 % of noise, and comes closer to the truth than the data do', async () => {
    const truth = wideBandPlant(1, 1);
    const { value } = await fitted(truth, { lines: 400, relativeNoise: 0.02 });
    const clean = (await outputsOf('frequency.response-source', { model: truth })).response;
    expect(value('fit.model').A.rows).toBe(9);
    expect(responseError(value('fit.model'), clean).typical).toBeLessThan(0.005);
  });

  it('is exact for random discrete systems', () => {
    const settings = {
      maxOrder: 10,
      weighting: 'auto',
      stable: true,
      feedthrough: true,
      maxIterations: 50,
      tolerance: 1e-9,
    };
    forRandomCases(
      (random, order) => {
        const system = randomSystem(random, order, 1 + random.integer(2), 1 + random.integer(2));
        const omegas = linspace(0, Math.PI, 40);
        const response = responseFromSamples(
          omegas.map((omega) => omega / (2 * Math.PI)),
          frequencyResponse(system, omegas, 1),
        );
        const { model } = fitFrequencyResponse(response, { domain: 'discrete', sampleTime: 1 }, { ...settings, order });
        expect(responseError(model, response).relative).toBeLessThan(1e-8);
      },
      6,
      20,
    );
  });

  it('fits raw lines, at which all inputs act at once', async () => {
    const { value } = await fitted(stateSpace(randomSystem(createRandom(8), 4, 2, 2)), {
      lines: 60,
      spacing: 'linear',
      excitation: 'random',
    });
    expect(value('fit.model').A.rows).toBe(4);
    expect(value('compare.peak')).toBeLessThan(1e-8);
  });

  it('finds a pole that two channels share', async () => {
    const truth = typedModel(
      {
        A: [
          [-2, 0],
          [0, -2],
        ],
        B: [
          [1, 0],
          [0, 1],
        ],
        C: [
          [1, 0],
          [0, 3],
        ],
        D: [
          [0, 0],
          [0, 0],
        ],
      },
      { sampleTime: null },
    );
    const { value } = await fitted(truth, { lines: 50 });
    expectRoots(eigenvalues(value('fit.model').A), [-2, -2], 1e-7);
  });

  it('fits an integrator, and holds D at zero if asked', async () => {
    const truth = typedModel(
      {
        A: [
          [0, 1],
          [0, -5],
        ],
        B: [[0], [5]],
        C: [[1, 0]],
        D: [[0]],
      },
      { sampleTime: null },
    );
    const { value } = await fitted(truth, { lines: 80 }, { feedthrough: false });
    expectRoots(eigenvalues(value('fit.model').A), [0, -5], 1e-6);
    expect([...value('fit.model').D.data]).toEqual([0]);
  });

  it('keeps the poles stable unless told otherwise, and says so either way', async () => {
    const truth = typedModel({ A: [[3]], B: [[1]], C: [[1]], D: [[0]] }, { sampleTime: null });
    const held = await fitted(truth, { lines: 60 }, { order: 1 });
    expect(spectralAbscissa(held.value('fit.model').A)).toBeLessThan(0);
    expect(held.warnings).toMatch(/allow unstable poles/);
    const free = await fitted(truth, { lines: 60 }, { stable: false });
    expectRoots(eigenvalues(free.value('fit.model').A), [3], 1e-8);
    expect(free.warnings).toMatch(/1 unstable pole/);
  });

  it('fits a model in a power of s', async () => {
    const truth = typedModel(
      {
        A: [
          [0.2, 1],
          [-1, 0.2],
        ],
        B: [[1], [0]],
        C: [[1, 2]],
        D: [[0.1]],
      },
      { domain: 'fractional', alpha: 0.5 },
    );
    const { value } = await fitted(truth, { lines: 80 }, { domain: 'fractional', alpha: 0.5 });
    expectRoots(
      eigenvalues(value('fit.model').A),
      [
        [0.2, 1],
        [0.2, -1],
      ],
      1e-7,
    );
  });

  it('discounts the lines whose coherence is low', async () => {
    const truth = typedModel({ A: [[-10]], B: [[10]], C: [[1]], D: [[0]] }, { sampleTime: null });
    const { response } = await outputsOf(
      'frequency.response-source',
      { model: truth },
      { lines: 100, relativeNoise: 1e-3 },
    );
    const isSpoilt = (k) => k >= 40 && k < 55;
    const Y = { ...response.Y, re: response.Y.re.map((value, k) => value + (isSpoilt(k) ? 0.5 : 0)) };
    const coherence = { rows: 100, cols: 1, data: Y.re.map((_, k) => (isSpoilt(k) ? 0.05 : 0.999)) };
    const poleBy = async (weighting) =>
      (await outputsOf('frequency.fit', { response: { ...response, Y, coherence } }, { order: 1, weighting })).model.A
        .data[0];
    expect(await poleBy('auto')).toBeCloseTo(-10, 1);
    expect(Math.abs((await poleBy('relative')) + 10)).toBeGreaterThan(0.2);
  });

  it.each([
    [{ domain: 'discrete' }, /needs a sample time, and these data have none/],
    [{ order: 30 }, /61 unknowns, and 20 lines/],
    [{ lowFrequency: 1e12 }, /No line lies in the band/],
  ])('refuses %o', async (params, message) => {
    const { response } = await outputsOf('frequency.response-source', { model: wideBandPlant(1, 1) }, { lines: 20 });
    expect((await tryBlock('frequency.fit', { response }, params)).errors.join()).toMatch(message);
  });
});

describe('the polish', () => {
  it.each([true, false])('converges from displaced poles in a few steps, stable %s', async (stable) => {
    for (const truth of [wideBandPlant(2, 2), stateSpace(randomSystem(createRandom(2), 5, 2, 2))]) {
      const { response } = await outputsOf('frequency.response-source', { model: truth }, { lines: 150 });
      const problem = fitProblem(response, truth, { weighting: 'relative', feedthrough: true, stable });
      const start = fitResidues(problem, sectionsOf(eigenvalues(truth.A).map((pole) => cScale(pole, 0.99))));
      expect(polishModes(problem, start, { maxIterations: 0, tolerance: 0 }, silent).cost).toBeGreaterThan(1e-7);
      expect(polishModes(problem, start, { maxIterations: 15, tolerance: 1e-12 }, silent).cost).toBeLessThan(1e-18);
    }
  });

  it('rescues a subspace estimate of a response that spans many decades', async () => {
    const truth = wideBandPlant(1, 1);
    const { value } = await run(
      {
        source: block('frequency.response-source', { relativeNoise: 0.01 }, { model: 'truth.value' }),
        ...responseChain('source.response', 9, { instrumentRows: 0, horizon: 30, weighting: 'relative' }),
        refine: block('frequency.refine', {}, { model: 'bd.model', response: 'source.response' }),
      },
      { truth },
    );
    const [before, after] = ['bd', 'refine'].map(
      (id) => responseError(value(`${id}.model`), value('source.response')).typical,
    );
    expect(before).toBeGreaterThan(0.03);
    expect(after).toBeLessThan(0.01);
  });
});

describe.skipIf(noSharedData)('measured responses', () => {
  it.each([
    ['bode100_gain.csv', {}, 0.01],
    ['battery_impedance.csv', {}, 0.005],
    ['frf_3points.uff', { order: 12 }, 0.05],
    ['analyser_case1.mat', { order: 4, weighting: 'balanced' }, 0.1],
  ])(
    '%s gets a stable continuous model',
    async (name, params, limit) => {
      const { value, views } = await run({
        file: block('data.frequency-file', { path: `${sharedData}/${name}` }),
        fit: block('frequency.fit', params, { response: 'file.response' }),
      });
      expect(value('fit.model')).toMatchObject({ domain: 'continuous', sampleTime: null });
      expect(spectralAbscissa(value('fit.model').A)).toBeLessThan(0);
      expect(value('fit.error')).toBeLessThan(limit);
      expect(Object.keys(views('fit'))).toEqual(expect.arrayContaining(['Bode fit', 'Nyquist fit', 'Error', 'Orders']));
    },
    60_000,
  );
});
