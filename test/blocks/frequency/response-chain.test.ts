import { describe, expect, it } from 'vitest';
import { responseSamples, stateSpace } from '../../../blocks/kinds/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean } from '../../../numerics/vector.ts';
import { expectNear, expectRoots } from '../../numerics/assertions.ts';
import { outputsOf } from '../../support/diagram.ts';
import { block, overSeeds, responseChain, run, typedModel } from './support.ts';

const plant = typedModel({
  A: [
    [0.8876, 0.4494, 0, 0],
    [-0.4494, 0.7978, 0, 0],
    [0, 0, -0.6129, 0.0645],
    [0, 0, -6.4516, -0.7419],
  ],
  B: [[0.2247], [0.8989], [0.0323], [0.129]],
  C: [[0.4719, 0.1124, 9.6774, 1.6129]],
  D: [[0.9626]],
});
const filter = typedModel({
  A: [
    [0.6296, 0.0741],
    [-7.4074, 0.4815],
  ],
  B: [[0.037], [0.7407]],
  C: [[1.63, 0.074]],
  D: [[0.2]],
});
const random = createRandom(3);
const mimo = stateSpace({
  A: plant.A,
  B: random.normalMatrix(4, 2),
  C: random.normalMatrix(3, 4),
  D: random.normalMatrix(3, 2),
});
const band = { lowFrequency: 0.3 / (2 * Math.PI), highFrequency: 0.5 };

function identify(source, params, { truth = plant, order = 4, noisy = false, known = false, more = {} } = {}) {
  const noise = { noise: 'filter.value' };
  return run(
    {
      source: block('frequency.response-source', { ...band, ...source }, { model: 'truth.value', ...(noisy && noise) }),
      ...responseChain('source.response', order, params, known ? noise : {}),
      compare: block('frequency.compare', {}, { model: ['bd.model'], reference: 'truth.value' }),
      ...more,
    },
    { truth, filter },
  );
}

const meanPeak = async (lines, instrumentRows, runs = 50, known = false) =>
  mean(
    await overSeeds(runs, async (seed) =>
      (await identify({ lines, seed }, { instrumentRows }, { noisy: true, known })).value('compare.peak'),
    ),
  );

describe('frequency-domain subspace identification', () => {
  it.each([
    { instrumentRows: 15 },
    { instrumentRows: 0 },
    { instrumentRows: 0, realForm: 'split' },
    { weighting: 'relative' },
  ])('is exact without noise: %o', async (params) => {
    const { value, warnings } = await identify({ lines: 100 }, params);
    expect(value('compare.peak')).toBeLessThan(1e-8);
    expectRoots(
      eigenvalues(value('bd.model').A),
      [
        [0.8427, 0.44715],
        [0.8427, -0.44715],
        [-0.6774, 0.64185],
        [-0.6774, -0.64185],
      ],
      1e-4,
    );
    expect(warnings).toBe('');
  });

  it.each([0, 4])(
    'is exact on raw lines of two inputs and three outputs, with %i instrument rows',
    async (instrumentRows) => {
      const { value, views } = await identify(
        { lines: 30, excitation: 'random' },
        { horizon: 5, instrumentRows },
        { truth: mimo },
      );
      expect(value('compare.peak')).toBeLessThan(1e-7);
      expect(Object.keys(views('source'))).toEqual(['Lines']);
      expect(Object.keys(views('bd'))).not.toContain('Bode fit');
    },
  );

  it('improves with more lines only when it has instruments', async () => {
    const [iv, fewIv] = [await meanPeak(400, 15), await meanPeak(50, 15)];
    const [projection, fewProjection] = [await meanPeak(400, 0), await meanPeak(50, 0)];
    expect(iv).toBeGreaterThan(0.15);
    expect(iv).toBeLessThan(0.33);
    expect(projection).toBeGreaterThan(0.8);
    expect(fewIv / iv).toBeGreaterThan(1.8);
    expect(fewProjection / projection).toBeLessThan(1.7);
  }, 120_000);

  it('loses the bias of projection when the noise is known', async () => {
    const peak = await meanPeak(400, 0, 15, true);
    expect(peak).toBeLessThan(0.22);
  }, 60_000);

  it('reads a known noise from its spectrum as from its filter', async () => {
    const more = {
      spectrum: block('frequency.spectrum-source', { lines: 4097 }, { model: 'filter.value' }),
      other: block(
        'frequency.hankel',
        { instrumentRows: 0 },
        { response: 'source.response', noise: 'spectrum.spectrum' },
      ),
    };
    const { value } = await identify({ lines: 100 }, { instrumentRows: 0 }, { known: true, more });
    const [exact, tabulated] = ['hankel', 'other'].map((id) => value(`${id}.hankel`).noiseFactor.data);
    expectNear(
      tabulated.map((entry) => entry / Math.SQRT2),
      exact,
      2e-3,
    );
  });

  it('gives a continuous model of data that have no sample time', async () => {
    const truth = typedModel(
      {
        A: [
          [0, 1, 0],
          [-400, -2, 0],
          [0, 0, -300],
        ],
        B: [[0], [400], [300]],
        C: [[1, 0, 0.5]],
        D: [[0.1]],
      },
      { sampleTime: null },
    );
    const { value } = await identify(
      { lines: 200, lowFrequency: 0.2, highFrequency: 500 },
      { horizon: 8, instrumentRows: 6 },
      { truth, order: 3 },
    );
    expect(value('bd.model')).toMatchObject({ domain: 'continuous', sampleTime: null });
    expectRoots(eigenvalues(value('bd.model').A), [-300, [-1, Math.sqrt(399)], [-1, -Math.sqrt(399)]], 1e-6);
    expect(value('compare.relative')).toBeLessThan(1e-9);
  });

  it.each([
    [{}, { horizon: 4 }, /Order 4 is too high for horizon 4/],
    [{}, { instrumentRows: 3 }, /instrument rows allow at most 3/],
    [{}, { realForm: 'split' }, /split form ruins the instruments/],
    [{ lines: 30 }, {}, /needs at least 31 lines, and the data have 30/],
    [{ lines: 18 }, { instrumentRows: 0 }, /18 lines at horizon 15 allow at most 3/],
    [{ lines: 9 }, { instrumentRows: 0, realForm: 'split' }, /9 lines at horizon 15 allow at most 3/],
    [{}, { weighting: 'coherence' }, /without a coherence/],
    [{}, { domain: 'discrete', sampleTime: 2 }, /above the Nyquist frequency of 0.25 Hz/],
  ])('refuses %o with %o', async (source, params, message) => {
    expect((await identify({ lines: 100, ...source }, params)).errors).toMatch(message);
  });

  it('refuses lines that repeat, are not finite, or do not tell the inputs apart', async () => {
    const { response } = await outputsOf(
      'frequency.response-source',
      { model: mimo },
      { excitation: 'random', lines: 80 },
    );
    const errorOf = async (change) =>
      (await run(responseChain('data.value', 4), { data: { ...response, ...change } })).errors;
    const alike = (values) => values.map((_, k) => values[k - (k % 2)]);
    expect(await errorOf({ frequencies: response.frequencies.map((_, k) => 0.01 * (k % 20)) })).toMatch(
      /20 distinct frequencies/,
    );
    expect(await errorOf({ U: { ...response.U, re: alike(response.U.re), im: alike(response.U.im) } })).toMatch(
      /combination of the others/,
    );
    expect(await errorOf({ Y: { ...response.Y, re: response.Y.re.with(7, Infinity) } })).toMatch(
      /Line 3 holds a value that is not finite/,
    );
  });

  it('keeps the time-domain stages away from frequency rows', async () => {
    const inputs = { subspace: 'svd.subspace', model: 'shift.model' };
    const { errors } = await identify({ lines: 100 }, {}, { more: { wrong: block('subspace.bd', {}, inputs) } });
    expect(errors).toMatch(/Use the frequency-domain B\/D solver/);
    expect(
      (await identify({ lines: 100 }, {}, { more: { wrong: block('subspace.kalman-gain', {}, inputs) } })).errors,
    ).toMatch(/frequency rows/);
  });
});

describe('lines', () => {
  it('give back the response matrix when two random lines share each frequency', async () => {
    const sample = async (params) =>
      (await outputsOf('frequency.response-source', { model: mimo }, { lines: 9, ...params })).response;
    const [a, b] = [await sample({ excitation: 'random', seed: 1 }), await sample({ excitation: 'random', seed: 2 })];
    const stacked = (key) => ({
      ...a[key],
      rows: 18,
      re: Float64Array.of(...a[key].re, ...b[key].re),
      im: Float64Array.of(...a[key].im, ...b[key].im),
    });
    const { G } = responseSamples({
      ...a,
      frequencies: Float64Array.of(...a.frequencies, ...b.frequencies),
      U: stacked('U'),
      Y: stacked('Y'),
    });
    const wanted = responseSamples(await sample({})).G;
    expectNear(G.re, wanted.re, 1e-9);
    expectNear(G.im, wanted.im, 1e-9);
  });

  it('are drawn in decibels and unwrapped degrees', async () => {
    const delay = typedModel({
      A: [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
      ],
      B: [[1], [0], [0]],
      C: [[0, 0, 10]],
      D: [[0]],
    });
    const { views } = await run(
      { source: block('frequency.response-source', { spacing: 'linear', lines: 51 }, { model: 'delay.value' }) },
      { delay },
    );
    const [magnitude, phase] = views('source').Bode;
    expectNear(magnitude.series[0].y, new Array(50).fill(20));
    expectNear(
      phase.series[0].y,
      phase.series[0].x.map((frequency) => -3 * 360 * frequency),
      1e-9,
    );
  });

  it('are selected by band and coherence', async () => {
    const { response } = await outputsOf(
      'frequency.response-source',
      { model: plant },
      { spacing: 'linear', lines: 11 },
    );
    const coherence = { rows: 11, cols: 1, data: new Float64Array(11).fill(0.9).with(4, 0.2) };
    const params = { lowFrequency: 0.09, highFrequency: 0.31, minCoherence: 0.5 };
    const kept = (await outputsOf('frequency.select', { response: { ...response, coherence } }, params)).response;
    expectNear(kept.frequencies, [0.1, 0.15, 0.25, 0.3]);
    expect(kept.Y.re[2]).toBe(response.Y.re[5]);
  });
});
