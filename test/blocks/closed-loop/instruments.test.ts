import { describe, expect, it } from 'vitest';
import { factorByInstruments, identifyCsiv } from '../../../blocks/closed-loop/index.ts';
import { buildHankel } from '../../../blocks/subspace/index.ts';
import { columnVector, fromRows, matrixOf, rowVector, scale, zeros } from '../../../numerics/matrix.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { apply, multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { median } from '../../../numerics/statistics.ts';
import { pseudoInverse } from '../../../numerics/svd.ts';
import { dot, mean, standardDeviation } from '../../../numerics/vector.ts';
import { evaluate, outputsOf, tryBlock } from '../../support/diagram.ts';
import { markovError, poleError, relativeError } from '../../support/errors.ts';
import { invariantsOf, overSeeds, record } from './support.ts';

const [Rf, Rp, Up, Yp] = ['future-references', 'past-references', 'past-inputs', 'past-outputs'];
const SIV = { instruments: [Up, Yp], weighting: 'none' };
const SIVp = { instruments: [Up, Yp] };
const CSIV = { weighting: 'none' };
const CSIVp = {};
const plusNoise = (values, deviation, random) => values.map((value) => value + deviation * random.normal());

function firstOrder({ coloured = false, noise = 1, samples = 2000 }, seed) {
  const random = createRandom(seed);
  const r = filterSignal(coloured ? [1, 0.8, 0.6] : [1], [1], random.normals(samples));
  const e = random.normals(samples, 1.2 * noise);
  const [u, y] = [new Float64Array(samples), new Float64Array(samples)];
  for (let k = 0; k < samples; k++) {
    y[k] = e[k] + (k > 0 ? 0.9 * y[k - 1] + u[k - 1] + 0.9 * e[k - 1] : 0);
    u[k] = r[k] - 0.6 * y[k];
  }
  const logged = (values) => [plusNoise(values, (noise * standardDeviation(values)) / Math.sqrt(10), random)];
  return record(logged(u), logged(y), [r]);
}

const PLANT = {
  A: matrixOf(5, 5, (i, j) => (j === 0 ? [4.4, -8.09, 7.83, -4, 0.86][i] : Number(j === i + 1))),
  B: columnVector([0.00098, 0.01299, 0.01859, 0.0033, -0.00002]),
  C: rowVector([1, 0, 0, 0, 0]),
  D: zeros(1, 1),
};

function fifthOrder({ noise = 1, samples = 1200 }, seed) {
  const K = [2.3, -6.64, 7.515, -4.0146, 0.86336];
  const random = createRandom(seed);
  const r = random.normals(samples);
  const [u, y] = [new Float64Array(samples), new Float64Array(samples)];
  let [x, controller] = [new Float64Array(5), [0, 0, 0, 0]];
  for (let k = 0; k < samples; k++) {
    const e = (noise * random.normal()) / 3;
    y[k] = x[0] + e;
    u[k] = dot([-0.4135, 0.8629, -0.7625, 0.2521], controller) + 0.61 * (r[k] - y[k]);
    controller = [dot([2.65, -3.11, 1.75, -0.39], controller) + r[k] - y[k], ...controller.slice(0, 3)];
    x = apply(PLANT.A, x);
    for (let i = 0; i < 5; i++) x[i] += PLANT.B.data[i] * u[k] + K[i] * e;
  }
  const logged = (values) => [plusNoise(values, noise * Math.sqrt(0.2), random)];
  return record(logged(u), logged(y), [r]);
}

const small = (data, preset) => identifyCsiv(data, { ...preset, order: 1, horizon: 2 }).model;
const large = (data, preset) => identifyCsiv(data, { ...preset, order: 5, horizon: 20 }).model;

describe('instrumental variables', () => {
  it.each(Object.entries({ SIV, SIVp, CSIV, CSIVp }))('%s is exact without noise', (_name, preset) => {
    expect(Math.abs(small(firstOrder({ noise: 0 }, 1), preset).A.data[0] - 0.9)).toBeLessThan(1e-7);
    const model = large(fifthOrder({ noise: 0 }, 1), preset);
    expect(poleError(model, PLANT)).toBeLessThan(1e-7);
    expect(markovError(model, PLANT)).toBeLessThan(1e-7);
  });

  const white = overSeeds(30, (seed) => firstOrder({}, seed));
  const typicalErrors = (preset) =>
    [0.9, 1].map((truth, i) => median(white.map((data) => Math.abs(invariantsOf(small(data, preset))[i] - truth))));

  it('needs the future reference when the set point is white', () => {
    for (const [a, b] of [CSIV, CSIVp].map(typicalErrors)) {
      expect(a).toBeLessThan(0.09);
      expect(b).toBeLessThan(0.13);
    }
    for (const [a] of [SIV, SIVp].map(typicalErrors)) expect(a).toBeGreaterThan(0.25);
  });

  it.each([[[Rf, Yp]], [[Rf, Up]], [[Rf, Rp]], [[Rf, Rp, Yp]], [[Rf, Rp, Up]], [[Rf, Rp, Up, Yp]]])(
    'is consistent with %j',
    (instruments) => {
      const data = firstOrder({ coloured: true, samples: 50_000 }, 1);
      for (const weighting of ['none', 'projection']) {
        const [a, b] = invariantsOf(small(data, { instruments, weighting }));
        expect(Math.max(Math.abs(a - 0.9), Math.abs(b - 1))).toBeLessThan(0.05);
      }
    },
  );

  it('scatters less with the reference when the set point is coloured', () => {
    const runs = overSeeds(100, (seed) => firstOrder({ coloured: true }, seed));
    const [ours, theirs] = [CSIVp, SIVp].map((preset) => runs.map((data) => small(data, preset)));
    const scatter = (models) => standardDeviation(models.map(({ D }) => D.data[0]));
    expect(scatter(ours)).toBeLessThan(Math.min(0.07, scatter(theirs) / 2));
    expect(Math.abs(mean(ours.map(({ A }) => A.data[0])) - 0.9)).toBeLessThan(0.015);
  });

  it('converges on an integrating plant of order 5, where SIV does not', () => {
    const runs = overSeeds(11, (seed) => fifthOrder({ samples: 12_000 }, seed));
    const typical = (preset) => median(runs.map((data) => poleError(large(data, preset), PLANT)));
    expect(typical(CSIVp)).toBeLessThan(0.08);
    expect(typical(SIVp)).toBeGreaterThan(0.09);
  });

  it.each([0, 1])('factors the correlation and the projection of the filled matrices (noise %i)', (noise) => {
    const data = firstOrder({ samples: 60, noise }, 2);
    const [u, y, r] = data.experiments[0].raw;
    const rows = (...parts) =>
      fromRows(parts.flatMap(([values, first]) => [0, 1].map((i) => values.subarray(first + i, first + i + 57))));
    const [Z, Xi] = [rows([u, 2], [y, 2]), rows([r, 2], [u, 0], [y, 0])];
    const expected = {
      none: scale(multiplyTransposed(Z, Xi), 1 / 57),
      projection: scale(multiply(Z, pseudoInverse(Xi, 1e-10), Xi), 57 ** -0.5),
    };
    for (const [weighting, M] of Object.entries(expected)) {
      const { L } = factorByInstruments(buildHankel(data, { horizon: 2 }), { weighting });
      expect(relativeError(multiplyTransposed(L, L), multiplyTransposed(M, M))).toBeLessThan(1e-10);
    }
  });

  it('is one block, whose factor the Kalman gain refuses', async () => {
    const { model, subspace } = await outputsOf(
      'closed-loop.csiv',
      { data: white[0] },
      { order: 1, horizon: 2, feedthrough: true, standardize: 'if-needed' },
    );
    expect(model).toEqual(small(white[0], CSIVp));
    const gain = { type: 'subspace.kalman-gain', inputs: { subspace: 'subspace.value', model: 'model.value' } };
    const { blocks } = await evaluate({ gain }, { model, subspace });
    expect(blocks.get('gain').issues[0].message).toContain('instrumental');
  });

  it('refuses by name', async () => {
    const [u, y, r] = white[0].experiments[0].raw;
    const errorOf = async (data, params) =>
      (await tryBlock('closed-loop.csiv', { data }, { order: 1, horizon: 3, ...params })).errors.join();
    expect(await errorOf(record([u], [y]))).toContain('no reference channel');
    expect(await errorOf(record([u], [y], [r.map(() => 2)]))).toContain('"r1" is constant');
    expect(await errorOf(record([u.map(() => 2)], [y], [r]))).toContain('stop at "u1"');
    expect(await errorOf(record([u], [y], [r.with(3, NaN)]))).toContain('sample 4');
    expect(await errorOf(white[0], { instruments: [Rf] })).toContain('there are 3');
    expect(await errorOf(white[0], { instruments: [] })).toContain('No instruments');
    expect(await errorOf(white[0], { instruments: [Rf, Up], pastHorizon: 1, order: 2 })).toContain(
      'lengthen the past horizon',
    );
    expect(await errorOf(white[0], { order: 3 })).toContain('at most 2');
  });
});
