import { describe, expect, it } from 'vitest';
import { library } from '../../../blocks/library.ts';
import { linearSystemOf, loopFigures, markovError, modelTransientFigures } from '../../../blocks/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { inverse } from '../../../numerics/lu.ts';
import { scaleColumns, scaleRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { dcGain, projectSystem } from '../../../numerics/systems/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { expectNear, expectRoots, forRandomCases, randomSystem } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { figuresOf, laplace, tf, typed } from './support.ts';

const phaseOf = (model) => figuresOf(model, 'Bode')[1].series[0].y;
const figures = (model) => loopFigures(linearSystemOf(model), model.sampleTime);

function inOtherStates(model, random = createRandom(1)) {
  const T = random.normalMatrix(model.A.rows, model.A.rows);
  return { ...model, ...projectSystem(model, inverse(T), T) };
}

describe('Bode phase', () => {
  it('reads −270° for 1/s³, in any states', async () => {
    const model = await laplace([1], [1, 0, 0, 0]);
    for (const each of [model, inOtherStates(model)])
      expectNear(
        phaseOf(each),
        phaseOf(each).map(() => -270),
        1e-4,
      );
  });

  it('is the same for equal systems', () => {
    forRandomCases((random, n) => {
      const model = stateSpace(randomSystem(random, n, 1, 1, random.uniform(0.5, 1.3)));
      expectNear(phaseOf(inOtherStates(model, random)), phaseOf(model), 1e-4);
    });
  });

  it('follows a long delay and a sharp double resonance through every turn', async () => {
    expect(phaseOf(await tf([1], [1], { delay: 40 })).at(-1)).toBeCloseTo(-40 * 360 * 0.499, 6);
    expect(phaseOf(await laplace([1], [1, 0.004, 2.000004, 0.004, 1])).at(-1)).toBeCloseTo(-360, 1);
  });
});

describe('gains and margins', () => {
  it('matches the textbook for 2 / (s (s + 1) (s + 2))', async () => {
    const found = figures(await laplace([2], [1, 3, 2, 0]));
    expectNear([found.gainMargin.value, 2 * Math.PI * found.gainMargin.frequency], [20 * Math.log10(3), Math.SQRT2]);
    expect(found).toMatchObject({
      dcGain: Infinity,
      closedLoopStable: true,
      phaseMargin: { value: expect.closeTo(32.613, 2) },
    });
  });

  it('finds a peak, a bandwidth, and crossings at the edges', async () => {
    expect(figures(await laplace([1], [1, 0.2, 1])).peak.value).toBeCloseTo(1 / (0.2 * Math.sqrt(0.99)), 8);
    const lag = figures(await laplace([3], [1, 3]));
    expect(lag).toMatchObject({
      bandwidth: expect.closeTo(3 / (2 * Math.PI), 8),
      gainMargin: undefined,
      phaseMargin: undefined,
    });
    expect(figures(await laplace([1e4], [1, 0])).phaseMargin.value).toBeCloseTo(90, 8);
    expect(figures(await tf([0.5], [1, -1])).gainMargin).toEqual({
      frequency: 0.5,
      value: expect.closeTo(20 * Math.log10(4), 8),
    });
  });
});

describe('model views', () => {
  it.each([-0.2, 0, 1, -1, 1.5])('show no NaN for a pole at z = %s', async (pole) => {
    const model = await tf([1], [1, -pole]);
    const hasNaN = (node) =>
      Number.isNaN(node) ||
      /NaN|missing/.test(typeof node === 'string' ? node : '') ||
      (node !== null && typeof node === 'object' && Object.values(node).some(hasNaN));
    for (const view of library.viewsOf(model)) expect(hasNaN(view.draw(model)), view.title).toBe(false);
  });

  it('draw a static gain, a noise model and a model without B', async () => {
    const { A, C } = await typed({});
    for (const model of [
      await tf([2], [1]),
      await laplace([0], [1, 1]),
      await typed({ B: [], K: [[1], [0]] }),
      stateSpace({ A, C, inputs: [{ name: 'u', unit: '' }] }),
    ]) {
      for (const view of library.viewsOf(model)) expect(view.draw(model), view.title).not.toEqual([]);
    }
  });

  it('keep a runaway model from flattening a stable one', async () => {
    const models = [
      { name: 'stable', model: await tf([1], [1, -0.99]) },
      { name: 'runaway', model: await tf([1], [1, -1.5]) },
    ];
    const [stable, runaway] = modelTransientFigures(models, 'step')[0].series;
    expect(stable.y.at(-1)).toBeGreaterThan(99);
    expect(Math.max(...runaway.y)).toBeLessThanOrEqual(300);
  });

  it('give the step figures and the transfer function', async () => {
    const model = await laplace([2], [1, 1, 1]);
    const [final, , overshoot] = figuresOf(model, 'Step')[1].rows[0].cells.slice(1);
    expectNear([final, overshoot], [2, 100 * Math.exp(-Math.PI / Math.sqrt(3))], 0.01);
    const { x, y } = figuresOf(await laplace([1], [1, 2]), 'Impulse')[0].series[0];
    expectNear(
      y,
      y.map((_, k) => Math.exp(-2 * k * x.step)),
    );
    expect(figuresOf(inOtherStates(await tf([2, -1], [1, -1.5, 0.7, 0])), 'Transfer function')[0].text).toMatch(
      /2 z - 1\n─+\nz³ - 1.5 z² \+ 0.7 z\n/,
    );
  });
});

describe('conversions', () => {
  const convert = (model, params) => tryBlock('model.convert', { model }, params);

  it.each(['zoh', 'tustin'])('return from continuous time by %s, K included', async (method) => {
    const model = await typed({ K: [[0.3], [0.1]], innovationCovariance: 2, sampleTime: 0.1 });
    const back = (
      await convert((await convert(model, { method })).outputs.model, { domain: 'discrete', sampleTime: 0.1, method })
    ).outputs.model;
    for (const name of [...'ABCDK', 'innovationCovariance']) expectNear(back[name], model[name]);
  });

  it('explain the poles that have no counterpart, and still resample them', async () => {
    const model = await tf([1], [1, 0.2, 0]);
    expect((await convert(model)).errors[0]).toMatch(/z = -0.2.*Tustin/);
    expectRoots(eigenvalues((await convert(model, { domain: 'discrete', sampleTime: 2 })).outputs.model.A), [0.04, 0]);
    expect((await convert(await laplace([1], [1, 0.1, 100]), { domain: 'discrete' })).warnings[0]).toMatch(/alias/);
  });

  it('reduce a near cancellation and keep the steady-state gain', async () => {
    const model = await tf([1, -0.501], [1, -1.4, 0.45]);
    const { model: reduced } = await outputsOf('model.reduce', { model });
    expectRoots(eigenvalues(reduced.A), [0.9], 1e-3);
    expectNear(dcGain(reduced), dcGain(model));
  });

  it('reduce alike in any units', async () => {
    const random = createRandom(2);
    const model = stateSpace({ ...randomSystem(random, 6, 2, 2), K: random.normalMatrix(6, 2) });
    const [u, y] = [
      [1e-6, 1e3],
      [1e-9, 1e6],
    ];
    const inUnits = ({ B, C, D, K, ...rest }) => ({
      ...rest,
      B: scaleColumns(B, u),
      C: scaleRows(C, y),
      D: scaleRows(scaleColumns(D, u), y),
      K: scaleColumns(
        K,
        y.map((unit) => 1 / unit),
      ),
    });
    const reduce = async (each) => (await outputsOf('model.reduce', { model: each }, { order: 3 })).model;
    expect(markovError(await reduce(inUnits(model)), inUnits(await reduce(model)))).toBeLessThan(1e-4);
  });

  it('stabilise with a warning, and leave a stable model alone', async () => {
    const { outputs, warnings } = await tryBlock('model.stabilize', { model: await tf([1], [1, -1.75, 0.625]) });
    expectRoots(eigenvalues(outputs.model.A), [0.8, 0.5]);
    expect(warnings[0]).toMatch(/1 pole.*1.25/);
    expect((await tryBlock('model.stabilize', { model: outputs.model })).warnings).toEqual([]);
  });
});
