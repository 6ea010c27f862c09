import { describe, expect, it } from 'vitest';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { fitSpectrum, spectralFactor } from '../../../blocks/frequency/index.ts';
import { spectrumOfModel, covariancesOf } from '../../../blocks/frequency/spectrum/model-spectrum.ts';
import { eigenvalues, spectralRadius } from '../../../numerics/eigen.ts';
import { inverse } from '../../../numerics/lu.ts';
import { maxAbs, scaleRows, subtract } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { median } from '../../../numerics/statistics.ts';
import { linspace } from '../../../numerics/vector.ts';
import { expectNear, expectRoots, forRandomCases, randomSystem } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { block, overSeeds, run, sharedStages, typedModel } from './support.ts';

const scalar = typedModel({
  A: [
    [0.8, 0.4, 0, 0],
    [-0.4, 0.8, 0, 0],
    [0, 0, -0.3, 0.7],
    [0, 0, -0.7, -0.3],
  ],
  B: [[0.5], [0.2], [0.3], [-0.2]],
  C: [[1, 0, 1, 0]],
  D: [[1]],
});
const pair = typedModel(
  {
    A: [
      [0.7, 0.5, 0],
      [-0.5, 0.7, 0],
      [0, 0, -0.6],
    ],
    B: [
      [0.5, 0.1],
      [-0.2, 0.4],
      [-0.2, 0.2],
    ],
    C: [
      [1, 0, 0.5],
      [0.3, 1, -1],
    ],
    D: [
      [1, 0.2],
      [0.2, 0.8],
    ],
  },
  { sampleTime: 0.1 },
);

/** At sample time ½ the density equals Φ. */
function spectrumOf(shape, N = 64) {
  const frequencies = linspace(0, 1, N + 1);
  const density = { rows: N + 1, cols: 1, re: frequencies.map((f) => shape(Math.PI * f)), im: new Float64Array(N + 1) };
  return {
    kind: 'Spectrum',
    frequencies,
    density,
    channels: [{ name: 'y', unit: '' }],
    sampleTime: 0.5,
    timeUnit: 's',
  };
}
const bump = spectrumOf((w) => Math.exp(-(((w - 1) / 0.3) ** 2)) + 0.001);

const covariances = (spectrum, horizon = 'full') => ({
  covariances: block('frequency.covariances', {}, { spectrum }),
  hankel: block('frequency.covariance-hankel', { horizon }, { markov: 'covariances.markov' }),
});
function fullChain(spectrum, order, poles = 'eigen') {
  const { lq, svd } = sharedStages(2 * order);
  const raw = block(
    'frequency.spectrum-realization',
    { poles },
    { subspace: 'svd.subspace', markov: 'covariances.markov' },
  );
  return { ...covariances(spectrum), lq, svd, raw };
}
const shortChain = (spectrum, order) => ({
  ...covariances(spectrum, 20),
  ...sharedStages(order),
  raw: block('frequency.covariance-gains', {}, { model: 'shift.model', spectrum }),
});
const source = (params) => block('frequency.spectrum-source', params, { model: 'truth.value' });
const errorOf = (estimate, reference) => block('frequency.compare-spectra', {}, { estimate, reference });
const zerosRadius = ({ A, B, C, D }) => spectralRadius(subtract(A, multiply(B, inverse(D), C)));

describe('spectrum realisation', () => {
  it('starts from the right covariances and spectrum', () => {
    expectNear(covariancesOf(pair).L0, [1.866859, 0.590226, 0.590226, 1.651775], 1e-6);
    expectNear(spectrumOfModel(scalar, Float64Array.of(0, 0.5)).density.re, [2 * 4.058931, 2 * 0.161347], 2e-6);
  });

  it.each([
    ['eigen', scalar],
    ['polynomial', scalar],
    ['eigen', pair],
    ['polynomial', pair],
  ])('is exact from 17 lines by %s', async (poles, truth) => {
    const { value } = await run(
      {
        source: source({ lines: 17 }),
        ...fullChain('source.spectrum', truth.A.rows, poles),
        error: errorOf('raw.model', 'source.spectrum'),
        repair: block('frequency.positivity', {}, { model: 'raw.model', spectrum: 'source.spectrum' }),
        factor: block('frequency.spectral-factor', {}, { model: 'repair.model' }),
        compare: block('frequency.compare', {}, { model: ['factor.model'], reference: 'truth.value' }),
      },
      { truth },
    );
    expect(value('error.relative')).toBeLessThan(1e-8);
    expect(value('compare.peak')).toBeLessThan(1e-7);
    expect(value('repair.model')).toEqual(value('raw.model'));
  });

  it('has a Hankel matrix of twice the order in rank', async () => {
    const { value } = await run(
      { source: source({ lines: 17 }), ...fullChain('source.spectrum', 4) },
      { truth: scalar },
    );
    const { singularValues, suggestedOrder } = value('svd.subspace');
    expectNear(singularValues.slice(0, 8), [4.2841, 3.6136, 1.809, 0.893, 0.4877, 0.4059, 0.3013, 0.23], 1e-3);
    expect(singularValues[8]).toBeLessThan(1e-10);
    expect(suggestedOrder).toBe(8);
  });

  it.each([
    [2, 'shift', 0.1177, 0.1569],
    [2, 'nls', 0.1177, 0.1445],
    [2, 'lmi', 0.1177, 0.1445],
    [4, 'shift', 0.0161, 0.0198],
    [4, 'nls', 0.0161, 0.0172],
    [4, 'lmi', 0.0161, 0.0172],
  ])('repairs order %i by %s', async (order, method, rawError, repairedError) => {
    const { value, warnings } = await run(
      {
        ...fullChain('bump.value', order),
        repair: block('frequency.positivity', { method }, { model: 'raw.model', spectrum: 'bump.value' }),
        factor: block('frequency.spectral-factor', {}, { model: 'repair.model' }),
        before: errorOf('raw.model', 'bump.value'),
        after: errorOf('factor.model', 'bump.value'),
      },
      { bump },
    );
    expectNear([value('before.relative'), value('after.relative')], [rawError, repairedError], 1e-3);
    expect(value('repair.after')).toBeGreaterThanOrEqual(-1e-9);
    expect(zerosRadius(value('factor.model'))).toBeLessThanOrEqual(1);
    expect(warnings).toMatch(/was made positive/);
    if (order > 2) return;
    expectRoots(
      eigenvalues(value('raw.model').A),
      [
        [0.44304, 0.66449],
        [0.44304, -0.66449],
      ],
      1e-3,
    );
    expect(value('repair.before')).toBeCloseTo(-0.036, 3);
  });

  it('repairs a matrix spectrum alike by both searches, and better than by a shift', async () => {
    const { spectrum } = await outputsOf('frequency.spectrum-source', { model: pair });
    const exact = covariancesOf(pair);
    const model = { ...exact, L0: scaleRows(exact.L0, [0.2, 0.2]) };
    const errors = await overSeeds(3, async (k) => {
      const repaired = await outputsOf(
        'frequency.positivity',
        { model, spectrum },
        { method: ['nls', 'lmi', 'shift'][k - 1] },
      );
      return (await outputsOf('frequency.compare-spectra', { estimate: repaired.model, reference: spectrum })).relative;
    });
    expect(Math.max(errors[0], errors[1])).toBeLessThan(1e-5);
    expect(errors[2]).toBeGreaterThan(0.01);
  });

  it.each([
    ['eigen', 65, 0.01, 0.015],
    ['polynomial', 65, 0.01, 0.015],
    ['short', 257, 0.1, 0.05],
  ])('bears noise by the %s method', async (method, lines, relativeNoise, limit) => {
    const errors = await overSeeds(12, async (seed) => {
      const chain = method === 'short' ? shortChain('noisy.spectrum', 4) : fullChain('noisy.spectrum', 4, method);
      const blocks = {
        clean: source({ lines }),
        noisy: source({ lines, relativeNoise, seed }),
        ...chain,
        error: errorOf('raw.model', 'clean.spectrum'),
      };
      return (await run(blocks, { truth: scalar })).value('error.relative');
    });
    expect(median(errors)).toBeLessThan(limit);
  });

  it('refuses to factor a spectrum that is not positive', async () => {
    const { errors } = await run(
      { ...fullChain('bump.value', 4), factor: block('frequency.spectral-factor', {}, { model: 'raw.model' }) },
      { bump },
    );
    expect(errors).toMatch(/Positivity repair first/);
  });

  it.each([
    [{ ...bump, frequencies: bump.frequencies.map((f) => f * f) }, /evenly spaced lines, and line 2/],
    [{ ...bump, sampleTime: 0.8 }, /divide 0 to the Nyquist frequency, 0.625 Hz/],
    [spectrumOf(Math.cos), /has the negative power/],
    [{ ...bump, density: { ...bump.density, im: bump.density.re } }, /not Hermitian/],
    [spectrumOf(() => 1, 4), /too high for horizon 4/],
    [spectrumOf((w) => 3 + Math.cos(w) + Math.cos(2 * w)), /short Hankel matrix/],
    [spectrumOf(() => 1, 4096), /limit is 2048/],
  ])('refuses an unsuitable spectrum (%#)', async (spectrum, message) => {
    expect((await run(fullChain('spectrum.value', 2), { spectrum })).errors).toMatch(message);
  });

  it('keeps the full and the short chain apart', async () => {
    const { raw, ...full } = fullChain('bump.value', 2);
    expect((await run({ ...full, ...sharedStages(4) }, { bump })).errors).toMatch(/Use Spectrum realisation/);
    expect((await run({ ...full, ...sharedStages(3) }, { bump })).errors).toMatch(/come in pairs/);
    expect((await run({ ...shortChain('bump.value', 4), raw }, { bump })).errors).toMatch(
      /full covariance Hankel matrix/,
    );
  });
});

describe('the spectral factor', () => {
  it('has the spectrum of any stable filter, and is minimum phase', () => {
    const frequencies = linspace(0, 0.5, 9);
    forRandomCases(
      (random, order) => {
        const channels = 1 + random.integer(2);
        const filter = stateSpace(randomSystem(random, order, channels + 1, channels, 0.8));
        const wanted = spectrumOfModel(filter, frequencies).density;
        const [factor, innovation] = ['filter', 'innovation'].map((form) =>
          spectralFactor(covariancesOf(filter), form),
        );
        for (const { density } of [factor, innovation].map((model) => spectrumOfModel(model, frequencies)))
          expectNear([...density.re, ...density.im], [...wanted.re, ...wanted.im], 1e-8 * Math.max(...wanted.re));
        expect(zerosRadius(factor)).toBeLessThan(1);
      },
      5,
      8,
    );
  });
});

describe('the fit in one go', () => {
  it('finds the filter behind a Welch estimate, whatever the units of the channels', async () => {
    const truth = { ...pair, C: scaleRows(pair.C, [1e4, 1e-3]), D: scaleRows(pair.D, [1e4, 1e-3]) };
    const { value } = await run(
      {
        white: block('signal.generator', { samples: 40_000, channels: 2, sampleTime: 0.1 }),
        record: block('model.simulate', {}, { model: 'truth.value', data: 'white.data' }),
        welch: block('signal.spectrum', { segment: 256, channels: ['y1', 'y2'] }, { data: 'record.data' }),
        fit: block('frequency.fit-spectrum', { form: 'innovation' }, { spectrum: 'welch.spectrum' }),
      },
      { truth },
    );
    const { A, innovationCovariance: Re } = value('fit.model');
    expectRoots(eigenvalues(A), [[0.7, 0.5], [0.7, -0.5], -0.6], 0.03);
    expectNear([Re.data[0] / 1e8, Re.data[1] / 10, Re.data[3] / 1e-6], [1.04, 0.36, 0.68], 0.04);
  });

  it('follows a peak that lies 60 dB below the largest', () => {
    const truth = typedModel({
      A: [
        [0.98, 0.1, 0, 0],
        [-0.1, 0.98, 0, 0],
        [0, 0, -0.6, 0.78],
        [0, 0, -0.78, -0.6],
      ],
      B: [[1], [0], [0.001], [0]],
      C: [[1, 0, 1, 0]],
      D: [[0.5]],
    });
    const spectrum = spectrumOfModel(truth, linspace(0, 0.5, 2049));
    const { model } = fitSpectrum(spectrum, { order: 4, maxOrder: 4, horizon: 200, method: 'canonical' });
    expectRoots(
      eigenvalues(model.A),
      [
        [0.98, 0.1],
        [0.98, -0.1],
        [-0.6, 0.78],
        [-0.6, -0.78],
      ],
      1e-3,
    );
  });

  it('fits a moving average, whose poles are at zero', () => {
    const spectrum = spectrumOf((w) => 1.25 + Math.cos(w));
    const { A, B, C, D } = spectralFactor(
      fitSpectrum(spectrum, { order: 1, maxOrder: 1, horizon: 'auto', method: 'least-squares' }).model,
      'filter',
    );
    expectNear([maxAbs(A), D.data[0], multiply(C, B).data[0]], [0, 1, 0.5], 1e-9);
  });

  it('says which sample time it takes for a spectrum that has none', async () => {
    const { outputs, warnings } = await tryBlock(
      'frequency.fit-spectrum',
      { spectrum: { ...bump, sampleTime: null } },
      { order: 6 },
    );
    expect(outputs.model.sampleTime).toBe(0.5);
    expect(warnings.join()).toMatch(/last line is taken as the Nyquist frequency/);
  });
});
