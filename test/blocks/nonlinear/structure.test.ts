import { describe, expect, it } from 'vitest';
import { refineModel } from '../../../blocks/analysis/index.ts';
import { pickChannels } from '../../../blocks/kinds/index.ts';
import { stateSpaceResponse } from '../../../blocks/model/index.ts';
import { addFeedbackInputs, nonlinearCoefficients } from '../../../blocks/nonlinear/index.ts';
import { median } from '../../../numerics/statistics.ts';
import { newEngine, outputsOf, tryBlock } from '../../support/diagram.ts';
import { beam, chain, massChain, measuredTerms } from './structures.ts';

async function identify(
  { structure, band },
  settings = {},
  { horizon = 30, order = 2 * structure.M.length, script, channels } = {},
) {
  const truth = await outputsOf('nonlinear.structure', script ? { script } : {}, { ...structure, ...settings });
  const measured = channels ? pickChannels(truth.data, channels) : truth.data;
  const { data, terms } = await outputsOf(
    'nonlinear.terms',
    { data: measured, ...(script && { script }) },
    { terms: measuredTerms(structure.terms) },
  );
  const { model } = await outputsOf('nonlinear.subspace', { data }, { order, horizon });
  const judge = (estimate) => {
    const found = nonlinearCoefficients(estimate, terms, { ...band, forcedAt: [`x${structure.forcedAt}`] });
    const [gain, trueGain] = [found.linear, truth.linear]
      .map(stateSpaceResponse)
      .map(({ responseAt }) => found.frequencies.map((f) => Math.hypot(responseAt(f).re[0], responseAt(f).im[0])));
    return {
      ...found,
      errors: found.coefficients.map(({ value }, t) => Math.abs(value / structure.terms[t].coefficient - 1)),
      decibels: median(gain.map((value, k) => Math.abs(20 * Math.log10(value / trueGain[k])))),
    };
  };
  return { truth, data, terms, model, judge };
}

/** A refinement of twelve states takes seconds, so the whole experiment runs only with ALL_SEEDS=1. */
const [MOST_SEEDS, MOST_STEPS] = process.env.ALL_SEEDS ? [Infinity, 10] : [1, 5];

async function noisyRuns(example, seeds) {
  const runs = [];
  for (const seed of seeds.slice(0, MOST_SEEDS)) {
    const { model, data, judge } = await identify(example, { snr: 20, seed });
    const refined = refineModel(model, data, { maxIterations: MOST_STEPS, uncertainty: false });
    runs.push({ subspace: judge(model), refined: judge(refined.model), costs: refined.costs });
  }
  return runs;
}

const exact = { method: 'held-force', samples: 4000 };

describe.each([
  ['six masses', chain],
  ['beam', beam],
])('%s without noise', (_name, example) => {
  it('is exact when the nonlinear forces are held', async () => {
    const { model, judge } = await identify(example, exact, { horizon: 25 });
    const { coefficients, modes } = judge(model);
    coefficients.forEach(({ real, imaginary }, t) => {
      const { coefficient } = example.structure.terms[t];
      expect(
        Math.max(...real.map((re, k) => Math.hypot(re / coefficient - 1, imaginary[k] / coefficient))),
      ).toBeLessThan(1e-6);
    });
    expect(modes.modes.map(({ frequency }) => frequency)).toEqual(
      example.frequencies.map((f) => expect.closeTo(f, String(f).split('.')[1].length)),
    );
  });

  it('is within 0.5 % on integrated data', async () => {
    const { model, judge } = await identify(example);
    const { errors, decibels } = judge(model);
    expect(Math.max(...errors)).toBeLessThan(0.005);
    expect(decibels).toBeLessThan(0.02);
  });
});

describe('at 20 dB', () => {
  it('refinement brings the six masses within 3 % and to the noise floor', async () => {
    const runs = await noisyRuns(chain, [1, 2, 3, 4, 5]);
    const error = (stage) => median(runs.map((run) => run[stage].errors[0]));
    expect(error('refined')).toBeLessThan(Math.min(0.03, error('subspace')));
    expect(median(runs.map(({ refined }) => refined.decibels))).toBeLessThan(0.3);
    for (const { costs } of runs) {
      expect(costs).toEqual(costs.toSorted((a, b) => b - a));
      expect(Math.abs(costs.at(-1) - 0.01)).toBeLessThan(0.0005);
    }
  });

  it('refinement brings the beam within 10 %', async () => {
    const runs = await noisyRuns(beam, [1, 2, 3]);
    for (const t of [0, 1]) expect(median(runs.map(({ refined }) => refined.errors[t]))).toBeLessThan(0.1);
  });
});

const small = (terms, more = {}) => ({
  structure: { ...massChain(3, 1e4), modalDamping: 0.03, forcedAt: 3, terms, ...more },
});

describe('other terms', () => {
  it.each([
    ['a spring between two masses', [{ from: 1, to: 2, coefficient: 1e11 }]],
    [
      'a clearance and a square',
      [
        { shape: 'clearance', gap: 2e-5, from: 2, coefficient: 3000 },
        { exponent: 2, from: 1, coefficient: 1e7 },
      ],
    ],
    [
      'friction and quadratic damping',
      [
        { shape: 'friction', from: 1, coefficient: 0.01 },
        { shape: 'quadratic-damping', from: 3, to: 2, coefficient: 300 },
      ],
      { speeds: true },
    ],
  ])('finds %s, and runs freely', async (_name, terms, more) => {
    const {
      model,
      judge,
      truth,
      terms: set,
    } = await identify(small(terms, more), { ...exact, samples: 1500 }, { horizon: 8 });
    expect(Math.max(...judge(model).errors)).toBeLessThan(1e-6);
    const closed = await outputsOf('nonlinear.feedback', { model, terms: set });
    const { fit } = await outputsOf(
      'model.compare',
      { model: [closed.model], data: truth.data },
      { initialState: 'zero' },
    );
    for (const { percent } of fit.entries) expect(percent).toBeGreaterThan(99.9);
  });

  it('needs only the coordinates of the force and the term', async () => {
    const { model, judge } = await identify(small([{ from: 1, coefficient: 1e11 }]), exact, { channels: [0, 1, 3] });
    expect(judge(model).errors[0]).toBeLessThan(1e-6);
  });

  it('takes a scripted term through simulation, identification and the free run', async () => {
    const { script } = await outputsOf(
      'nonlinear.term-script',
      {},
      { source: 'export const stop = (d: number) => Math.max(d, 0) ** 1.5;' },
    );
    const { model, terms, truth } = await identify(
      small([{ shape: 'script', name: 'stop', from: 1, coefficient: 3e5 }]),
      { ...exact, samples: 1000 },
      { script, horizon: 8 },
    );
    const { coefficients } = await outputsOf('nonlinear.coefficients', { model, terms }, { forcedAt: ['x3'] });
    expect(coefficients.data[0] / 3e5).toBeCloseTo(1, 6);
    const closed = await outputsOf('nonlinear.feedback', { model, terms });
    const { fit } = await outputsOf('model.compare', { model: [closed.model], data: truth.data });
    expect(fit.entries[0].percent).toBeGreaterThan(99.99);
    const { errors } = await tryBlock(
      'nonlinear.terms',
      { data: truth.data, script },
      { terms: [{ shape: 'script', name: 'stp', from: 'x1' }] },
    );
    expect(errors).toEqual([expect.stringContaining('Did you mean "stop"?')]);
  });
});

describe('refusals and warnings', async () => {
  const { truth, model, terms } = await identify(
    small([{ from: 1, coefficient: 1e11 }]),
    { samples: 1500 },
    { horizon: 8 },
  );

  it.each([
    [[], 'no terms'],
    [[{}], 'has no place'],
    [[{ from: 'x4' }], 'not a measured output'],
    [[{ from: 'x1', to: 'x1' }], 'to itself'],
    [[{ from: 'x1', exponent: 1 }], 'is linear'],
    [[{ from: 'x1', exponent: 2.5 }], 'signed-power'],
    [[{ from: 'x1', shape: 'clearance', gap: 1 }], 'never changes'],
    [[{ from: 'x1', shape: 'friction' }], 'measured speed'],
    [[{ from: 'x1', shape: 'script' }], 'no script is wired'],
    [[{ from: 'x1' }, { from: 'x1', shape: 'signed-power' }], 'a multiple of'],
  ])('refuses the terms %j', async (given, message) => {
    expect((await tryBlock('nonlinear.terms', { data: truth.data }, { terms: given })).errors).toEqual([
      expect.stringContaining(message),
    ]);
  });

  it.each([
    [{}, 'names 0 outputs for 1 force'],
    [{ forcedAt: ['x9'] }, 'not a measured output'],
    [{ forcedAt: ['x3'], highFrequency: 600 }, 'Nyquist frequency of 500 Hz'],
    [{ forcedAt: ['x3'], lowFrequency: 20, highFrequency: 10 }, 'upper edge'],
  ])('refuses the settings %j', async (params, message) => {
    expect((await tryBlock('nonlinear.coefficients', { model, terms }, params)).errors).toEqual([
      expect.stringContaining(message),
    ]);
  });

  it('refuses a negative real pole, and terms that the model was not identified with', () => {
    const flipping = { ...model, A: { ...model.A, data: model.A.data.map((_, k) => (k % 7 === 0 ? -0.5 : 0)) } };
    expect(() => nonlinearCoefficients(flipping, terms, { forcedAt: ['x3'] })).toThrow('real pole at z = -0.5');
    expect(() => nonlinearCoefficients(model, addFeedbackInputs(truth.data, [{ from: 'x2' }]).terms)).toThrow(
      'identified with',
    );
  });

  it('warns of a term in the wrong place, and not of the right one', async () => {
    const warningsOf = async (inputs) =>
      (await tryBlock('nonlinear.coefficients', inputs, { forcedAt: ['x3'] })).warnings;
    expect(await warningsOf({ model, terms })).toEqual([]);
    const wrong = addFeedbackInputs(truth.data, [{ from: 'x3' }]);
    const misled = await outputsOf('nonlinear.subspace', { data: wrong.data }, { order: 6, horizon: 8 });
    expect(await warningsOf({ model: misled.model, terms: wrong.terms })).toEqual([
      expect.stringContaining('far from constant'),
    ]);
  });

  it.each([
    [{ K: [[1]] }, 'K is 1 × 1 and must be 2 × 2'],
    [
      {
        M: [
          [1, 0],
          [0, 0],
        ],
      },
      'positive definite',
    ],
    [{ forcedAt: 3 }, 'coordinate 3'],
    [{ sampleTime: 0.1 }, 'substeps'],
    [{ terms: [{ coefficient: -1e15 }] }, 'diverges'],
  ])('refuses the structure %j', async (params, message) => {
    expect((await tryBlock('nonlinear.structure', {}, params)).errors).toEqual([expect.stringContaining(message)]);
  });
});

it('refines a free run back to the truth, with a sensor offset and a start in motion', async () => {
  const { truth, model, terms } = await identify(
    { structure: { ...massChain(1, 1e4), modalDamping: 0.1, forcedAt: 1, terms: [{ from: 1, coefficient: 2e12 }] } },
    exact,
    { horizon: 8 },
  );
  const [force, x] = truth.data.experiments[0].raw;
  const data = {
    ...truth.data,
    experiments: [
      [500, 2000],
      [2500, 4000],
    ].map((span) => ({ start: 0, raw: [force.slice(...span), x.slice(...span)] })),
  };
  const B = { ...model.B, data: model.B.data.map((value, k) => value * (k % 2 ? 0.7 : 1.1)) };
  const spoilt = { ...model, B, outputs: [{ ...model.outputs[0], offset: 3e-6 }] };
  const start = await outputsOf('nonlinear.feedback', { model: spoilt, terms });
  const { extended, history } = await outputsOf('nonlinear.feedback-refine', { model: start.model, data });
  const errors = history.tracks[0].values;
  expect(errors[0]).toBeGreaterThan(0.1);
  expect(errors.at(-1)).toBeLessThan(1e-6);
  expect(nonlinearCoefficients(extended, terms).coefficients[0].value / 2e12).toBeCloseTo(1, 4);
});

it('runs inside a study, with fresh noise in each trial', async () => {
  const trial = {
    structure: { type: 'nonlinear.structure', params: { terms: [{ from: 1 }], samples: 2000, snr: 60 } },
    terms: { type: 'nonlinear.terms', params: { terms: [{ from: 'x1' }] }, inputs: { data: 'structure.data' } },
    linear: { type: 'nonlinear.subspace', params: { order: 4, horizon: 12 }, inputs: { data: 'terms.data' } },
    found: {
      type: 'nonlinear.coefficients',
      params: { forcedAt: ['x1'] },
      inputs: { model: 'linear.model', terms: 'terms.terms' },
    },
    distance: { type: 'check.distance', inputs: { estimate: 'found.coefficients', truth: 'structure.coefficients' } },
    error: { type: 'subsystem.output', inputs: { value: 'distance.distance' } },
  };
  const statistic = (name) => ({
    type: 'study.statistic',
    params: { quantity: 'error', statistic: name },
    inputs: { study: 'study.study' },
  });
  const blocks = {
    study: { type: 'study.run', params: { subsystem: 'trial', repeats: 3 } },
    worst: statistic('max'),
    best: statistic('min'),
  };
  const evaluation = await newEngine().evaluate({ blocks, subsystems: { trial: { blocks: trial } } });
  expect(evaluation.problems).toEqual([]);
  const [worst, best] = ['worst', 'best'].map((id) => evaluation.blocks.get(id).outputs.value);
  expect(worst).toBeLessThan(0.05);
  expect(best).toBeLessThan(worst);
});
