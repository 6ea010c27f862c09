import { describe, expect, it } from 'vitest';
import { continuousFloquetForm, floquetMultipliers } from '../../../blocks/frequency/index.ts';
import { harmonicResponses } from '../../../blocks/frequency/periodic/harmonic-response.ts';
import { answerBins, separableBins } from '../../../blocks/frequency/periodic/harmonic-lines.ts';
import { liftedSignals, toHarmonics, toRealChannels } from '../../../blocks/frequency/periodic/lift.ts';
import { sliceExperiment, timeSeries } from '../../../blocks/kinds/index.ts';
import { complexMatrixOf } from '../../../numerics/complex-matrix.ts';
import { maxAbs } from '../../../numerics/matrix.ts';
import { median } from '../../../numerics/statistics.ts';
import { norm, range } from '../../../numerics/vector.ts';
import { expectNear, expectRoots, forRandomCases } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { block, overSeeds, responseChain, run } from './support.ts';

const typed = async (params) => (await outputsOf('frequency.periodic-model', {}, params)).model;
const rotating = await typed({
  A: '-2*sin(w*t)^2 + 0.5*sin(2*w*t), sin(w*t)^2 + sin(2*w*t); sin(2*w*t) - cos(w*t)^2, -2*cos(w*t)^2 - 0.5*sin(2*w*t)',
  B: '-(1 + 0.5*cos(w*t)) * sin(w*t); (1 + 0.5*cos(w*t)) * cos(w*t)',
  C: '(1 + 0.3*cos(w*t)) * cos(w*t), (1 + 0.3*cos(w*t)) * sin(w*t)',
});
const floquet = await typed({ A: '0, w; -(1 + w), -2', B: '0; 1 + 0.5*cos(w*t)', C: '1 + 0.3*cos(w*t), 0' });
const MULTIPLIERS = [
  [0.591101, 0.135935],
  [0.591101, -0.135935],
];

const fromLifted = (response, { order = 6, horizon = 20, stateHarmonics = 1, method = 'tustin' } = {}) => ({
  ...responseChain(response, order, { horizon, instrumentRows: 0, realForm: 'split' }),
  realize: block('frequency.periodic-realization', { stateHarmonics }, { model: 'bd.model', response }),
  floquet: block('frequency.floquet', { method, form: 'companion' }, { model: 'realize.model' }),
});

const experiment = (plant, simulation, options = {}, design = {}) =>
  run(
    {
      input: block('frequency.periodic-multisine', design),
      measure: block('frequency.periodic-simulate', simulation, { model: 'plant.value', data: 'input.data' }),
      lift: block('frequency.lift', { harmonics: design.harmonics ?? 2 }, { data: 'measure.data' }),
      ...fromLifted('lift.response', options),
      again: block('frequency.periodic-simulate', { scheme: 'tustin' }, { model: 'floquet.model', data: 'input.data' }),
    },
    { plant },
  );

const outputOf = (data) => data.experiments[0].raw[1];
const relativeError = (data, truth) =>
  norm(outputOf(data).map((y, k) => y - outputOf(truth)[k])) / norm(outputOf(truth));
const cosine = (frequency, samples) =>
  timeSeries(
    [{ name: 'u', role: 'input', values: range(samples).map((k) => Math.cos((2 * Math.PI * frequency * k) / 40)) }],
    { sampleTime: 0.025 },
  );

describe('the lifter', () => {
  const wanted = {
    re: [0.003107, 0.038443, 0.119515, 0.005919, -0.001771],
    im: [0.000181, -0.001585, -0.018708, -0.004678, -0.000283],
  };
  const expectWanted = ({ re, im }) => expectNear([...re, ...im], [...wanted.re, ...wanted.im], 1e-5);

  it.each([0, 7])('reads the harmonic transfer functions from a record that starts at sample %i', async (first) => {
    const { data } = await outputsOf('frequency.periodic-simulate', { model: rotating, data: cosine(1.3, 800) });
    const cropped = { ...data, experiments: [sliceExperiment(data.experiments[0], 0.025, first, first + 400)] };
    const { response } = await outputsOf('frequency.lift', { data: cropped });
    expectNear(response.frequencies, [1.3]);
    expectWanted(toHarmonics(response.Y));
  });

  it('agrees with the Floquet form found by integration', () => {
    expectRoots(floquetMultipliers(rotating), MULTIPLIERS, 1e-5);
    expectWanted(harmonicResponses(continuousFloquetForm(rotating, 'matched'), Float64Array.of(1.3), 2));
  });

  it('gets lines whose answers never meet', async () => {
    const bins = (await outputsOf('frequency.periodic-multisine')).lines.rows.map(([bin]) => bin);
    expect([...bins.slice(0, 4), bins.at(-1)]).toEqual([5, 18, 30, 43, 501]);
    forRandomCases((random, harmonics) => {
      const periods = 60 + random.integer(100);
      const grid = { periods, samples: 40 * periods, harmonics };
      const answers = separableBins(1, 10 * periods, 15, grid).flatMap((bin) => answerBins(bin, grid));
      expect(new Set(answers).size).toBe(15 * (2 * harmonics + 1));
    }, 4);
  });

  it.each([
    [[1], {}, /multiple of half the plant's frequency/],
    [[1.3, 3.3], {}, /1.3 Hz and 3.3 Hz both answer/],
    [[1.3], { period: 0.51 }, /whole number of samples/],
    [[1.3], { period: 0.75 }, /whole periods of 30 samples, and it has 400/],
    [[1.3], { harmonics: 10 }, /need 21 samples in a period/],
    [[1.3], { frequencies: [1.4] }, /no line at 1.4 Hz/],
  ])('refuses lines at %o with %o', async (lines, params, message) => {
    const values = range(400).map((k) => lines.reduce((sum, f) => sum + Math.cos((2 * Math.PI * f * k) / 40), 0));
    const data = timeSeries(
      [
        { name: 'u', role: 'input', values },
        { name: 'y', values },
      ],
      { sampleTime: 0.025 },
    );
    expect((await tryBlock('frequency.lift', { data }, params)).errors.join()).toMatch(message);
  });
});

describe('periodic realisation', () => {
  it('is exact on trapezoidal data', async () => {
    const { value, warnings } = await experiment(floquet, { scheme: 'tustin' });
    const { A, B, C, D } = value('floquet.model');
    expectNear(A.mean, [0, 1, -170.48004, -2], 1e-4);
    expectNear(
      [B.mean, B.cos[0], B.sin[0]].flatMap(({ data }) => [...data]),
      [0, 12.56637, 0, 6.28319, 0, 0],
      1e-4,
    );
    expectNear(
      [C.mean, C.cos[0], C.sin[0]].flatMap(({ data }) => [...data]),
      [1, 0, 0.3, 0, 0, 0],
      1e-4,
    );
    expect(Math.max(...[D.mean, ...D.cos, ...D.sin].map(maxAbs))).toBeLessThan(1e-8);
    const { singularValues } = value('svd.subspace');
    expect(singularValues[6] / singularValues[0]).toBeLessThan(1e-8);
    expect(warnings).toBe('');
  });

  it('is exact with a real pole, sines, two harmonics and a periodic feedthrough', async () => {
    const plant = await typed({
      A: '-3, 0, 0; 0, -1, 4; 0, -4, -1',
      B: '1 + 0.4*sin(w*t) + 0.3*cos(2*w*t); 0.5*cos(w*t) + 0.2*sin(2*w*t); 1',
      C: '1 - 0.3*sin(w*t), 1, 0.4*cos(w*t)',
      D: '0.1*sin(w*t)',
    });
    const { value } = await experiment(plant, { scheme: 'tustin' }, { order: 15, stateHarmonics: 2 }, { harmonics: 3 });
    expect(relativeError(value('again.data'), value('measure.clean'))).toBeLessThan(1e-6);
  });

  it.each([20, 60])('gives the published model from 400 lines at 1 kHz, with horizon %i', async (horizon) => {
    const frequencies = Float64Array.from(
      separableBins(20, 50_000, 400, { samples: 200_000, periods: 400, harmonics: 2 }),
      (bin) => bin / 200,
    );
    const lifted = {
      kind: 'FrequencyResponse',
      frequencies,
      U: complexMatrixOf(400, 1, () => ({ re: 1, im: 0 })),
      Y: toRealChannels(harmonicResponses(floquet, frequencies, 2)),
      inputs: floquet.inputs,
      outputs: liftedSignals(floquet.outputs[0], 2),
      sampleTime: 0.001,
      timeUnit: 's',
      period: 0.5,
    };
    const { value } = await run(fromLifted('lifted.value', { horizon }), { lifted });
    const { A, B, C } = value('floquet.model');
    expectNear([A.mean.data[2]], [-170.4848], 1e-3);
    expectNear(
      [A.mean.data[3], B.mean.data[1], B.cos[0].data[1], C.cos[0].data[0]],
      [-2.0001, 12.5671, 6.2836, 0.3],
      3e-4,
    );
    expectNear(value('floquet.multipliers'), [0.5911, 0.136, 0.5911, -0.136], 2e-4);
  });

  it('bears noise at 40 dB', async () => {
    const trials = await overSeeds(10, async (seed) => {
      const { value } = await experiment(floquet, { scheme: 'tustin', snr: 40, seed });
      const [re, im] = value('floquet.multipliers').data;
      return [relativeError(value('again.data'), value('measure.clean')), Math.hypot(re - 0.591101, im - 0.135935)];
    });
    expect(median(trials.map(([error]) => error))).toBeLessThan(0.012);
    expect(median(trials.map(([, error]) => error))).toBeLessThan(1e-3);
  }, 60_000);

  it('avoids the warping of the Tustin map on the data of a real plant', async () => {
    const { value } = await experiment(rotating, { scheme: 'ode' }, { method: 'matched' });
    expectNear(value('floquet.multipliers'), MULTIPLIERS.flat(), 1e-4);
    const matched = value('floquet.model');
    expectNear(
      [matched.A.mean.data[2], matched.B.mean.data[1], matched.B.cos[0].data[1]],
      [-170.48, 12.566, 6.283],
      0.05,
    );
    const warped = await outputsOf(
      'frequency.floquet',
      { model: value('realize.model') },
      { method: 'tustin', form: 'companion' },
    );
    expect(warped.model.A.mean.data[2]).toBeCloseTo(-173.5, 1);
  });

  it('refuses or doubts a wrong order', async () => {
    expect((await experiment(floquet, { scheme: 'tustin' }, { order: 5 })).errors).toMatch(/multiple of 3/);
    expect((await experiment(floquet, { scheme: 'tustin' }, { stateHarmonics: 3 })).errors).toMatch(
      /need as many lifted ones/,
    );
    const { errors, warnings } = await experiment(floquet, { scheme: 'tustin', snr: 20 }, { order: 12 });
    expect(errors + warnings).toMatch(/form no family|probably wrong/);
  });
});

describe('a periodic model', () => {
  it('without variation simulates as the ordinary model does, from an estimated state too', async () => {
    const { value } = await run({
      periodic: block('frequency.periodic-model', {
        period: 0.77,
        A: '0, 1; -4, -0.5',
        B: '0; 1',
        C: '1, 0',
        D: '0.2',
      }),
      plain: block('model.state-space', {
        A: [
          [0, 1],
          [-4, -0.5],
        ],
        B: [[0], [1]],
        C: [[1, 0]],
        D: [[0.2]],
        domain: 'continuous',
      }),
      input: block('signal.generator', { samples: 200, sampleTime: 0.1 }),
      record: block('model.simulate', { initialState: [1, -2] }, { model: 'plain.model', data: 'input.data' }),
      compare: block('model.compare', {}, { model: ['periodic.model'], data: 'record.data' }),
    });
    expect(value('compare.fit').entries[0].percent).toBeGreaterThan(99.999);
  });

  it('shows the parametric resonance of Mathieu’s equation, whose negative multipliers need the period doubled', async () => {
    const mathieu = (period) => typed({ period, A: '0, 1; -1 - 0.4*cos(2*t), 0', B: '0; 1', C: '1, 0' });
    const [large, small] = floquetMultipliers(await mathieu(Math.PI));
    expect(large.re * small.re).toBeCloseTo(1, 7);
    expect(large.re).toBeCloseTo(-Math.exp(0.1 * Math.PI), 2);
    expect((await tryBlock('frequency.floquet', { model: await mathieu(Math.PI) })).errors.join()).toMatch(
      /period doubled/,
    );
    expect((await tryBlock('frequency.floquet', { model: await mathieu(2 * Math.PI) })).warnings.join()).toMatch(
      /unstable/,
    );
  });

  it.each([
    [{ B: '0; cos(t)' }, /B: It does not repeat after 0.5 s/],
    [{ C: '1; 0' }, /C: It is 2 × 1 and must be 1 × 2/],
    [{ D: '1 / sin(w*t)' }, /not finite/],
    [{ A: '0, 1; x, 0' }, /^A: /],
  ])('refuses %o', async (params, message) => {
    expect((await tryBlock('frequency.periodic-model', {}, params)).errors.join()).toMatch(message);
  });
});
