import { describe, expect, it } from 'vitest';
import { fractionalSimulator, identifyFractional, searchFractionalOrder } from '../../../blocks/frequency/index.ts';
import { fractionalIntegrator } from '../../../blocks/frequency/fractional/integrator.ts';
import { simulateFractional } from '../../../blocks/frequency/fractional/simulate-fractional.ts';
import { OUSTALOUP_KERNEL, timeSeries } from '../../../blocks/kinds/index.ts';
import { prbsSignal } from '../../../blocks/signal/index.ts';
import { Cancelled } from '../../../engine/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { convolveDirectly } from '../../../numerics/fft.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { rootMeanSquare } from '../../../numerics/statistics.ts';
import { mean, norm, range } from '../../../numerics/vector.ts';
import { expectNear, expectRoots, forRandomCases } from '../../numerics/assertions.ts';
import { tryBlock } from '../../support/diagram.ts';
import { block, run, sharedStages, typedModel } from './support.ts';

const matrices = {
  A: [
    [0, -0.1],
    [1, -0.2],
  ],
  B: [[1], [0]],
  C: [
    [0, 0.1],
    [0.5, -0.1],
  ],
  D: [[0], [0]],
};
const plant = typedModel(matrices, { domain: 'fractional', alpha: 0.9 });
const POLES = [
  [-0.1, 0.3],
  [-0.1, -0.3],
];
const cutoff = 6 / (2 * Math.PI);
const [moesp, poMoesp] = [
  { horizon: 8, pastHorizon: 0 },
  { horizon: 4, pastHorizon: 4 },
];
const settings = { order: 2, cutoff, feedthrough: true, lowAlpha: 0.1, highAlpha: 1.9, step: 0.1, tolerance: 1e-4 };

const u = prbsSignal(1023, 10);
const respond = (model, input = u, more = {}) =>
  fractionalSimulator(model).simulate({ inputs: [input], samples: input.length, sampleTime: 0.05, start: 0, ...more });
const clean = respond(plant);
const recordOf = (outputs, input = u) =>
  timeSeries(
    [{ name: 'u', role: 'input', values: input }, ...outputs.map((values, i) => ({ name: `y${i + 1}`, values }))],
    { sampleTime: 0.05 },
  );

function noisy(snr, seed) {
  const random = createRandom(seed);
  return clean.map((y) =>
    random.normals(y.length, rootMeanSquare(y) * 10 ** (-snr / 20)).map((noise, k) => y[k] + noise),
  );
}

const chain = (params, order = 2) => ({
  hankel: block('frequency.fractional-prefilter', { alpha: 0.9, cutoff, ...params }, { data: 'data.value' }),
  ...sharedStages(order),
  bd: block('subspace.bd', {}, { subspace: 'svd.subspace', model: 'shift.model' }),
  plain: block('frequency.lambda-to-fractional', {}, { model: 'bd.model' }),
});

describe('fractional simulation', () => {
  it('gives the reference outputs', () => {
    expectNear(clean.map(rootMeanSquare), [0.069226, 0.132105], 1e-6);
    expectNear(
      clean.map((y) => y[100]),
      [0.02771123, -0.30431068],
      1e-8,
    );
  });

  it.each([undefined, OUSTALOUP_KERNEL])('follows 1 − exp(t) erfc √t with the kernel %o', (kernel) => {
    const half = typedModel({ A: [[-1]], B: [[1]], C: [[1]], D: [[0]] }, { domain: 'fractional', alpha: 0.5, kernel });
    const [y] = respond(half, new Float64Array(201).fill(1));
    expectNear([y[20]], [0.5724], 0.005);
    expectNear([y[200]], [0.8294], 0.001);
    const [free] = respond(half, new Float64Array(201), { initialState: [1] });
    expectNear([free[200]], [1 - 0.8294], 0.001);
  });

  it('satisfies its defining convolution over records long enough to be split', () => {
    forRandomCases(
      (random, length) => {
        const input = random.normals(500 * length + random.integer(99));
        const h = fractionalIntegrator(random.uniform(0.2, 1.6), 0.05, input.length);
        const [A, B, C, D] = [-2, 1, 1, 0].map((value) => fromRows([[value]]));
        const [x] = simulateFractional({ A, B, C, D }, h, [input]);
        expectNear(
          convolveDirectly(
            h,
            x.map((state, k) => input[k] - 2 * state),
          ).subarray(0, x.length),
          x,
          1e-10,
        );
      },
      5,
      8,
    );
  });
});

describe('fractional subspace identification', () => {
  it.each([moesp, poMoesp, { ...poMoesp, kernel: 'oustaloup' }])('is exact without noise: %o', async (params) => {
    const data = recordOf(respond({ ...plant, kernel: params.kernel && OUSTALOUP_KERNEL }));
    const compare = block('model.compare', {}, { model: ['plain.model'], data: 'data.value' });
    const { value, warnings } = await run({ ...chain(params), compare }, { data });
    expectRoots(eigenvalues(value('plain.model').A), POLES, 1e-8);
    for (const { percent } of value('compare.fit').entries) expect(percent).toBeGreaterThan(100 - 1e-6);
    expect(warnings).toBe('');
  });

  it('works in the user’s units, across experiments', async () => {
    const second = createRandom(1).normals(700);
    const lifted = (outputs) => outputs.map((y) => y.map((value) => value + 20));
    const [a, b] = [recordOf(lifted(clean)), recordOf(lifted(respond(plant, second)), second)];
    const channels = a.channels.map((channel, j) => ({ ...channel, scale: [3, 0.01, 7][j], offset: j && 20 }));
    const { value } = await run(chain(poMoesp), {
      data: { ...a, channels, experiments: [...a.experiments, ...b.experiments] },
    });
    expectNear(respond(value('plain.model'))[1], lifted(clean)[1], 1e-8);
  });

  it('gives an ordinary continuous model for α = 1', async () => {
    const { value } = await run(chain({ alpha: 1 }), { data: recordOf(respond({ ...plant, alpha: 1 })) });
    expect(value('plain.model').domain).toBe('continuous');
    expectRoots(eigenvalues(value('plain.model').A), POLES, 1e-8);
  });

  it.each([moesp, poMoesp])('finds α without noise: %o', async (rows) => {
    const { outputs } = await tryBlock('frequency.fractional-search', { data: recordOf(clean) }, { cutoff, ...rows });
    expect(outputs.alpha).toBeCloseTo(0.9, 3);
  });

  it('finds an α that lies between the points of the grid', () => {
    const { model } = searchFractionalOrder(recordOf(respond({ ...plant, alpha: 0.637 })), { ...settings, ...poMoesp });
    expect(model.alpha).toBeCloseTo(0.637, 3);
  });

  it('loses its bias through the instruments', () => {
    const meanRealPart = (rows) =>
      mean(
        range(30).map((seed) =>
          mean(
            eigenvalues(identifyFractional(recordOf(noisy(10, seed)), 0.9, { ...settings, ...rows }).A).map(
              ({ re }) => re,
            ),
          ),
        ),
      );
    const [instrumented, plain] = [meanRealPart(poMoesp), meanRealPart(moesp)];
    expectNear([instrumented], [-0.1], 0.006);
    expect(plain).toBeGreaterThan(-0.08);
  }, 60_000);

  it('finds α at 20 dB, and leaves only the noise', () => {
    const trials = range(4).map((seed) => {
      const measured = noisy(20, seed);
      const { model } = searchFractionalOrder(recordOf(measured), { ...settings, ...poMoesp });
      return [
        model.alpha,
        ...respond(model).map((y, i) => norm(y.map((value, k) => value - measured[i][k])) / norm(measured[i])),
      ];
    });
    const [alpha, ...errors] = range(3).map((column) => mean(trials.map((trial) => trial[column])));
    expectNear([alpha], [0.9], 0.02);
    expectNear(errors, [0.1015, 0.1015], 0.0085);
  }, 120_000);

  it('stops when it is cancelled', () => {
    const monitor = {
      warn() {},
      progress() {
        throw new Cancelled();
      },
    };
    expect(() => searchFractionalOrder(recordOf(clean), { ...settings, ...poMoesp }, monitor)).toThrow(Cancelled);
  });

  it.each([
    [{ alpha: 2 }, 2, recordOf(clean), /alpha/],
    [{ horizon: 2 }, 3, recordOf(clean), /Order 3 is too high for horizon 2/],
    [
      {},
      2,
      recordOf(
        clean.map((y) => y.slice(0, 20)),
        u.slice(0, 20),
      ),
      /need 24 samples, and the data have 20/,
    ],
    [{}, 2, recordOf(clean, new Float64Array(1023)), /Poor excitation/],
    [{}, 2, recordOf([clean[0].with(5, NaN)]), /missing or not finite/],
  ])('refuses %o at order %i (%#)', async (params, order, data, message) => {
    expect((await run(chain(params, order), { data })).errors).toMatch(message);
  });

  it('warns of a cutoff above the Nyquist frequency, and of a removed mean', async () => {
    const data = recordOf(clean);
    const channels = data.channels.map((channel, j) => ({ ...channel, offset: mean(data.experiments[0].raw[j]) }));
    expect((await run(chain({ cutoff: 11 }), { data })).warnings).toMatch(/above the Nyquist frequency of 10 Hz/);
    expect((await run(chain({}), { data: { ...data, channels } })).warnings).toMatch(/no longer starts at rest/);
  });

  it('keeps a lambda model away from the discrete-time blocks', async () => {
    const wrong = block('model.simulate', {}, { model: 'bd.model', data: 'data.value' });
    expect((await run({ ...chain({}), wrong }, { data: recordOf(clean) })).errors).toMatch(/this one is lambda/);
  });

  it.each([
    [0.5, undefined],
    [0.9, 'bad'],
  ])('judges a pole in the right half-plane by the sector of α = %f', async (alpha, tone) => {
    const params = {
      A: [
        [0.3, 1],
        [-1, 0.3],
      ],
      B: [[1], [0]],
      C: [[1, 0]],
      domain: 'fractional',
      alpha,
    };
    const tabs = (await run({ model: block('model.state-space', params) })).views('model');
    expect(tabs.Poles[1].rows.map((row) => row.tone)).toEqual([tone, tone]);
    expect(Object.keys(tabs).sort()).toEqual(['Bode', 'Heat map', 'Matrices', 'Poles', 'Step response']);
  });
});
