// The examples of Ghosh, Roy and Manohar (2007), against independently computed figures.
import { describe, expect, it } from 'vitest';
import { nonlinearKalmanFilter, simulateStochastic } from '../../../blocks/kalman/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { median } from '../../../numerics/statistics.ts';
import { range } from '../../../numerics/vector.ts';
import { expectNear, meanAt, record, template, unknowns } from './support.ts';

const METHODS = ['extended', 'ltl', 'mtrl'];
/** ALL_SEEDS=1 takes as many seeds as the documented figures did. */
const MOST_SEEDS = process.env.ALL_SEEDS ? Infinity : 1;

describe('one update of the Duffing oscillator', () => {
  const settings = {
    estimate: unknowns({ c: 0.5, k: 4, alpha: 1 }, [1, 10, 10], 0),
    initialState: [0.5, -1],
    initialDeviation: [Math.sqrt(1e-3), 0.1],
    processNoise: [0],
    passes: 1,
  };
  const data = record({ position: [NaN, 0.43, 0.33] }, 0.1);

  it.each([
    [{ method: 'extended' }, 1, [0.42213, -0.736203, 0.542831, 3.785845, 0.946461]],
    [{ method: 'ltl' }, 1, [0.422223, -0.736355, 0.531816, 3.81757, 0.967478]],
    [{ method: 'ltl', split: 0.5 }, 1, [0.421956, -0.745979, 0.516497, 3.906686, 0.983386]],
    [{ method: 'ltl', predictor: 'ltl' }, 1, [0.422507, -0.728751, 0.530338, 3.824113, 0.968602]],
    [{ method: 'mtrl' }, 1, [0.422297, -0.733587, 0.538514, 3.796774, 0.953962]],
    [{ method: 'mtrl' }, 2, [0.334778, -0.601007, 0.412681, 4.475885, 1.097626]],
  ])('%j at sample %i', (variant, k, expected) => {
    expectNear(
      meanAt(nonlinearKalmanFilter(template('Duffing'), data, { ...settings, ...variant }), k),
      expected,
      1e-5,
    );
  });

  it('is the same with numerical Jacobians', () => {
    const bare = { ...template('Duffing'), derivativeJacobian: undefined };
    const expected = [0.42213, -0.736203, 0.542831, 3.785845, 0.946461];
    expectNear(meanAt(nonlinearKalmanFilter(bare, data, settings), 1), expected, 1e-5);
  });
});

const forces = (seed) => {
  const random = createRandom(seed);
  return record({ f1: random.normals(501, 500), f2: random.normals(501, 500), f3: random.normals(501, 500) }, 0.1);
};

const CASES = {
  duffing: {
    model: template('Duffing'),
    samples: 2001,
    filter: { estimate: unknowns({ c: 0.5, k: 4, alpha: 1 }, [1, 10, 10]) },
  },
  chaotic: {
    model: template('Duffing', { c: 1.5708, k: 39.4784, alpha: 39.4784, amplitude: 1658.094, omega: 2 * Math.PI }),
    samples: 1501,
    noise: { measurementNoise: [0.025] },
    filter: { estimate: unknowns({ c: 1, k: 30, alpha: 30 }, [1, 100, 100]), split: 0.5 },
  },
  hysteretic: {
    model: template('Bouc'),
    samples: 1501,
    filter: { estimate: unknowns({ A: 2, gamma: 1, beta: 1 }, [1, 1, 1]) },
  },
  building: {
    model: template('Shear'),
    inputs: forces,
    filter: {
      estimate: unknowns({ k1: 6000, k2: 6000, k3: 6000, c1: 100, c2: 100, c3: 100 }, [1e6, 1e6, 1e6, 1e4, 1e4, 1e4]),
      substeps: 4,
      passes: 5,
    },
  },
};

/** The largest relative parameter error of each method, in per cent. */
function errorsOf({ model, samples, inputs, noise, filter }, simulation, settings = {}, methods = METHODS) {
  const { data } = simulateStochastic(model, inputs?.(simulation.seed ?? 1), { samples, ...noise, ...simulation });
  return methods.map((method) => {
    const { parameters } = nonlinearKalmanFilter(model, data, { ...noise, ...filter, ...settings, method });
    return (
      100 * Math.max(...Object.entries(parameters).map(([name, value]) => Math.abs(value / model.parameters[name] - 1)))
    );
  });
}

function expectBelow(errors, bounds) {
  errors.forEach((error, j) => expect(error, METHODS[j]).toBeLessThan(bounds[j]));
}

describe('parameter estimation', { timeout: 120_000 }, () => {
  const exact = { processNoise: [0], measurementNoise: [0] };

  it.each([
    ['duffing', [0.1, 3, 3]],
    ['hysteretic', [0.1, 0.1, 0.1]],
    ['building', [0.3, 0.3, 0.3]],
  ])('recovers the %s example from noise-free data', (name, bounds) => {
    expectBelow(errorsOf(CASES[name], exact, { passes: 5 }), bounds);
  });

  it.for([
    ['duffing', 9, [6, 25, 35]],
    ['hysteretic', 9, [12, 12, 12]],
    ['building', 9, [5, 10, 30]],
    ['chaotic', 5, [1, 5, 6]],
  ])('converges on the noisy %s example, in the median over seeds', async ([name, seeds, bounds], { annotate }) => {
    const errors = range(1, Math.min(seeds, MOST_SEEDS) + 1).map((seed) =>
      errorsOf(CASES[name], { seed, substeps: 20 }),
    );
    const medians = METHODS.map((_, j) => median(errors.map((row) => row[j])));
    await annotate(METHODS.map((method, j) => `${method} ${medians[j].toPrecision(2)} %`).join(', '));
    expectBelow(medians, bounds);
  });

  it.each([
    ['unscented', {}, 0.5],
    ['iterated', {}, 0.1],
    ['total', { passes: 2 }, 0.1],
    ['mtrl', { predictor: 'collocation' }, 3],
    ['mtrl', { window: 3, predictor: 'collocation' }, 3],
  ])('recovers the Duffing parameters with %s %j', (method, settings, bound) => {
    const short = { ...exact, samples: 1001, substeps: 10 };
    expectBelow(errorsOf(CASES.duffing, short, settings, [method]), [bound]);
  });

  it.each(METHODS)('tracks a jump in stiffness with %s', (method) => {
    const model = template('Duffing', { k: 6, alpha: 2 });
    const changes = [
      { time: 10, name: 'k', value: 3.75 },
      { time: 10, name: 'alpha', value: 2.3 },
    ];
    const { data } = simulateStochastic(model, undefined, { samples: 2501, changes, substeps: 20 });
    const estimate = unknowns({ c: 0.5, k: 4, alpha: 1 }, [1, 10, 10], 0.1);
    const result = nonlinearKalmanFilter(model, data, { method, estimate, passes: 1 });
    expectNear([meanAt(result, 1000)[3]], [6], 0.6);
    expectNear([meanAt(result, 2500)[3]], [3.75], 0.5);
  });
});
