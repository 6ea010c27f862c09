import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { refineModel } from '../../../blocks/analysis/index.ts';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { identity, scale, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { tryBlock } from '../../support/diagram.ts';
import { modelFrom, recordOf, resonant, responseAt, responseGap, twoByTwo } from './plants.ts';

const spoiled = (model) => ({ ...model, A: scale(model.A, 0.85), B: scale(model.B, 1.4), K: null });

describe('refinement', () => {
  it.each(['prediction', 'simulation'])(
    'finds the exact model for %s from experiments that start anywhere',
    (measure) => {
      const parts = [recordOf(twoByTwo, 90, 1, 0, [5, -3, 2]), recordOf(twoByTwo, 60, 2, 0, [-4, 0, 9])];
      const data = { ...parts[0], experiments: parts.flatMap(({ experiments }) => experiments) };
      expect(responseGap(refineModel(spoiled(twoByTwo), data, { measure }).model, twoByTwo)).toBeLessThan(1e-7);
    },
  );

  it.each([
    ['prediction', 'outputs'],
    ['prediction', 'noise'],
    ['simulation', 'outputs'],
  ])('reaches the noise floor for %s weighted by %s', (measure, weighting) => {
    const { model, converged } = refineModel(spoiled(twoByTwo), recordOf(twoByTwo, 4000, 3), { measure, weighting });
    expect(converged).toBe(true);
    expect(responseGap(model, twoByTwo)).toBeLessThan(0.3);
    for (const k of [0, 3]) expect(model.innovationCovariance.data[k]).toBeCloseTo(0.25, 1);
  });

  it('never raises the cost, whatever the units', () => {
    const property = fc.property(fc.nat(), fc.integer({ min: -12, max: 12 }), (seed, power) => {
      const unit = 10 ** power;
      const plant = { ...resonant, C: scale(resonant.C, unit), K: scale(resonant.K, 1 / unit) };
      const { model, costs } = refineModel(spoiled(plant), recordOf(plant, 400, seed, 0.3 * unit));
      expect(costs).toEqual(costs.toSorted((a, b) => b - a));
      expect(responseGap(model, plant) / unit).toBeLessThan(0.8);
      expect(model.D.data[0]).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });

  it('refines a model without inputs', () => {
    const plant = stateSpace({ A: resonant.A, C: resonant.C, K: resonant.K });
    const [pole] = eigenvalues(
      refineModel({ ...plant, A: scale(plant.A, 0.7), K: null }, recordOf(plant, 5000, 4)).model.A,
    );
    expect(Math.hypot(pole.re - 0.8, pole.im - 0.4)).toBeLessThan(0.02);
  });

  it('finds an unstable plant under feedback', () => {
    const random = createRandom(8);
    const [r, e, u, y] = [random.normals(3000), random.normals(3000), new Float64Array(3000), new Float64Array(3000)];
    for (let k = 0, x = 0; k < 3000; k++) {
      y[k] = x + 0.3 * e[k];
      u[k] = r[k] - 0.7 * y[k];
      x = 1.2 * x + u[k] + 0.8 * 0.3 * e[k];
    }
    const data = timeSeries([
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ]);
    const { A, B, C, K } = refineModel(modelFrom({ A: [[0.9]], B: [[0.5]], C: [[1]] }), data).model;
    expect(Math.hypot(A.data[0] - 1.2, C.data[0] * B.data[0] - 1, C.data[0] * K.data[0] - 0.8)).toBeLessThan(0.05);
  });

  it('keeps an integrator', () => {
    const plant = modelFrom({
      A: [
        [1, 0.1],
        [0, 0.8],
      ],
      B: [[0], [1]],
      C: [[1, 0]],
    });
    const { model } = refineModel({ ...plant, A: scale(plant.A, 0.98) }, recordOf(plant, 1000, 5, 0.1), {
      measure: 'simulation',
    });
    expect(eigenvalues(model.A)[0].re).toBeCloseTo(1, 4);
  });

  it('estimates the operating point on request', () => {
    const data = recordOf(resonant, 2000, 6, 0.1);
    data.experiments[0].raw[1].forEach((value, k, y) => (y[k] = value + 7));
    expect(refineModel(resonant, data, { offset: true }).model.outputs[0].offset).toBeCloseTo(7, 1);
  });

  it('says when it stops at the edge of a stable predictor', async () => {
    const data = recordOf(resonant, 300, 9, 0.05);
    expect((await tryBlock('analysis.refine', { model: resonant, data })).warnings).toEqual([]);
    // Differencing a white noise puts the best predictor's pole on the unit circle.
    const e = createRandom(1).normals(301);
    const differenced = timeSeries([{ name: 'y', values: e.subarray(1).map((value, k) => value - e[k]) }]);
    const model = modelFrom({ A: [[0]], C: [[1]], K: [[-0.5]] });
    expect((await tryBlock('analysis.refine', { model, data: differenced })).warnings.join()).toMatch(
      /would turn unstable/,
    );
  });

  it('warns of a repaired start, and refuses what cannot be done', async () => {
    const data = recordOf(resonant, 300, 7);
    const unstable = await tryBlock(
      'analysis.refine',
      { model: { ...resonant, A: scale(resonant.A, 1.2) }, data },
      { measure: 'simulation' },
    );
    expect(unstable.warnings.join()).toMatch(/unstable/);
    expect(responseGap(unstable.outputs.model, resonant)).toBeLessThan(1.5);
    expect(() => refineModel(resonant, recordOf(resonant, 6, 7))).toThrow(/at least 9 samples/);
    expect(() => refineModel(stateSpace({ A: identity(200), B: zeros(200, 1), C: zeros(1, 200) }), data)).toThrow(
      /limits/,
    );
  });
});

it('leaves a resonance that only follows the noise', () => {
  const data = recordOf(resonant, 1000, 4);
  const start = modelFrom({
    A: [
      [0.8, 0.4, 0],
      [-0.4, 0.8, 0],
      [0, 0, -0.99],
    ],
    B: [[1], [0.5], [0.05]],
    C: [[1, 0, 0.05]],
    D: [[0]],
    K: [[0.5], [0.1], [0]],
  });
  const { model } = refineModel(start, data);
  const [found, truth] = [model, resonant].map((each) => responseAt(each, Math.PI));
  expect(Math.abs(found.re - truth.re)).toBeLessThan(0.06);
});
