// The total Kalman filter of Yu and others (2017) and its baselines, against independently computed figures.
import { describe, expect, it } from 'vitest';
import {
  linearKalmanFilter,
  model,
  nonlinearKalmanFilter,
  scoreEstimates,
  simulateStochastic,
} from '../../../blocks/kalman/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { listening } from '../../support/monitor.ts';
import { channel, deviationAt, expectNear, meanAt, record, template } from './support.ts';

const degree = Math.PI / 180;
const robot = template('Mobile');
const initialDeviation = [0.01, 0.01, 0.5 * degree];

describe('one scalar step', () => {
  const scalar = model({
    states: { x: { value: 1, noise: 0.1 } },
    inputs: { a: { value: 0.9, noise: 0.2 } },
    auxiliaries: { b: { value: 2, noise: 0.3 } },
    outputs: { y: { noise: 0.1 } },
    next: ({ x }, { a }) => ({ x: a * x }),
    measure: ({ x }, { b }) => ({ y: b * x }),
  });
  const step = (settings) =>
    nonlinearKalmanFilter(scalar, record({ y: [NaN, 3] }), {
      initialDeviation: [0.5],
      crossCovariance: [[0, 0.015]],
      tolerance: 1e-12,
      ...settings,
    });

  it.each([
    [{ method: 'total' }, 1.43775369, 0.03164999],
    [{ method: 'total', prediction: 'fixed' }, 1.44050443, 0.03183392],
    [{ method: 'extended' }, 1.49302326, 0.00247093],
    [{ method: 'iterated' }, 1.49302326, 0.00247093],
  ])('%j', (settings, x, P) => {
    const result = step(settings);
    expectNear([meanAt(result, 1)[0], result.covariance.data[0]], [x, P], 1e-6);
  });

  it('estimates the errors in the inputs, the output and the earlier state', () => {
    const result = step({ method: 'total', smooth: true });
    const [ea, eb, ey] = [
      channel(result.errors, 'a')[0],
      channel(result.errors, 'b')[1],
      channel(result.errors, 'y')[1],
    ];
    expectNear([ea, eb, meanAt(result, 0)[0] - 1], [-0.0971234, -0.09313794, 0.42481085], 1e-6);
    expectNear([(2 - eb) * meanAt(result, 1)[0] + ey], [3], 1e-8);
  });
});

describe.each([
  ['supplied', robot],
  ['numerical', { ...robot, nextJacobian: undefined }],
])('one robot step with %s Jacobians', (_, definition) => {
  const measured = { r1: 1.35, r2: 9.8, r3: 10.95, r4: 5, compass: 31 * degree };
  const columns = Object.fromEntries(Object.entries(measured).map(([name, value]) => [name, [NaN, value]]));
  const data = record({ ...columns, speed: [0.8, 0], turnRate: [2 * degree, 0] });
  const total = [1.12605764, 2.20670367, 0.54489092];

  it.each([
    [{ method: 'total' }, total],
    [{ method: 'total', prediction: 'fixed' }, [1.1325885, 2.20374434, 0.5448635]],
    [{ method: 'extended' }, [1.38994706, 2.61438118, 0.55119692]],
    [{ method: 'iterated' }, [1.38983995, 2.61430532, 0.5511902]],
  ])('%j', (settings, expected) => {
    const result = nonlinearKalmanFilter(definition, data, { initialDeviation, tolerance: 1e-12, ...settings });
    expectNear(meanAt(result, 1), expected, 1e-6);
  });

  it('takes an odometer that reports the preceding step, and a compass that has wrapped', () => {
    const compass = [NaN, (31 - 360) * degree];
    const shifted = record({ ...columns, compass, speed: [0, 0.8], turnRate: [0, 2 * degree] });
    const settings = { method: 'total', initialDeviation, inputTiming: 'preceding', tolerance: 1e-9 };
    expectNear(meanAt(nonlinearKalmanFilter(definition, shifted, settings), 1), total, 1e-6);
  });
});

describe('the robot', { timeout: 60_000 }, () => {
  it.each(['extended', 'iterated', 'total'])('follows a noise-free path with %s', (method) => {
    const quiet = { processNoise: [0], measurementNoise: [0], inputNoise: [0] };
    const { data, truth } = simulateStochastic(robot, undefined, { samples: 31, sampleTime: 1, ...quiet });
    const result = nonlinearKalmanFilter(robot, data, { method, initialDeviation });
    expectNear(meanAt(result, 30), [1 + 9 * Math.sin(30 * degree), 2 + 9 * Math.cos(30 * degree), 30 * degree], 1e-9);
    result.states.tracks.forEach(({ values }, j) => expectNear(values, truth.tracks[j].values, 1e-9));
  });

  /** Mean absolute errors in x, y and heading, then the NEES, over 50 runs. */
  function scores(simulation) {
    const runs = range(50).map((seed) => {
      const { data, truth } = simulateStochastic(robot, undefined, { ...simulation, initialDeviation, seed });
      // The first measurement comes one interval after the start.
      data.channels.forEach(({ role }, j) => role === 'output' && data.experiments[0].raw[j].fill(NaN, 0, 1));
      return ['iterated', 'total'].map((method) => {
        const { states } = nonlinearKalmanFilter(robot, data, { method, initialDeviation });
        const { pairs, nees } = scoreEstimates(states, truth);
        return [...pairs.map(({ meanError }) => meanError), mean(nees)];
      });
    });
    return [0, 1].map((method) => range(4).map((j) => mean(runs.map((run) => run[method][j]))));
  }

  const report = (...rows) => rows.map((row) => row.map((value) => value.toPrecision(3)).join(' ')).join(' against ');

  it('is placed far better by the total filter when each step is long', async ({ annotate }) => {
    const [iterated, total] = scores({ samples: 31, sampleTime: 1 });
    await annotate(report(iterated, total));
    const gains = range(3).map((j) => 100 * (1 - total[j] / iterated[j]));
    expect(Math.min(gains[0], gains[1])).toBeGreaterThan(90);
    expectNear([gains[2]], [67], 9);
    [0.03, 0.033, 0.4 * degree].forEach((bound, j) => expect(total[j]).toBeLessThan(bound));
    expectNear([total[3]], [3.05], 0.45);
  });

  it('is placed as well, with a truer covariance, at the published rates', async ({ annotate }) => {
    const [iterated, total] = scores({ samples: 3001, sampleTime: 0.01, measureEvery: 100 });
    await annotate(report(iterated, total));
    expectNear(
      range(3).map((j) => total[j] / iterated[j]),
      [1, 1, 1],
      0.03,
    );
    expectNear([total[3]], [3], 0.4);
    expect(iterated[3] - total[3]).toBeGreaterThan(0.3);
  });

  it('points to the total filter when input noise defeats another', () => {
    const { data } = simulateStochastic(robot, undefined, { samples: 31, sampleTime: 1 });
    const [extended, total, hurried] = [listening(), listening(), listening()];
    nonlinearKalmanFilter(robot, data, { initialDeviation }, extended);
    nonlinearKalmanFilter(robot, data, { method: 'total', initialDeviation }, total);
    nonlinearKalmanFilter(robot, data, { method: 'total', initialDeviation, maxIterations: 2 }, hurried);
    expect(extended.warnings.join()).toMatch(/diverges from about t = .*"total"/);
    expect(total.warnings).toEqual([]);
    expect(hurried.warnings.join()).toMatch(/did not settle at \d+ samples of 31/);
  });

  it('allows a beacon to be missing only with its range', () => {
    const { data } = simulateStochastic(robot, undefined, { samples: 10, sampleTime: 1 });
    channel(data, 'r2')[4] = NaN;
    const before = meanAt(nonlinearKalmanFilter(robot, data, { method: 'total' }), -1);
    channel(data, 'x2')[4] = NaN;
    expectNear(meanAt(nonlinearKalmanFilter(robot, data, { method: 'total' }), -1), before, 1e-9);
    channel(data, 'x3')[4] = NaN;
    expect(() => nonlinearKalmanFilter(robot, data, { method: 'total' })).toThrow(/"x3" is missing at sample 5/);
  });
});

it('equals the linear filter with the input noise added to Q and R, on a linear model', () => {
  const linear = model({
    states: { p: { noise: 0.1 }, q: { noise: 0.2 } },
    inputs: { a: { noise: 0.5 } },
    auxiliaries: { b: { noise: 0.4 } },
    outputs: { y: { noise: 0.3 } },
    next: ({ p, q }, { a }) => ({ p: 0.9 * p + 0.2 * q + a, q: 0.7 * q - 2 * a }),
    measure: ({ p, q }, { b }) => ({ y: p - q + 3 * b }),
    nextJacobian: () => ({ p: { p: 0.9, q: 0.2, a: 1 }, q: { q: 0.7, a: -2 } }),
    measureJacobian: () => ({ y: { p: 1, q: -1, b: 3 } }),
  });
  const random = createRandom(3);
  const data = record({ a: random.normals(40), b: random.normals(40), y: random.normals(40) }, 1, ['a', 'b']);
  const [A, B, C, D] = [
    [
      [0.9, 0.2],
      [0, 0.7],
    ],
    [
      [1, 0],
      [-2, 0],
    ],
    [[1, -1]],
    [[0, 3]],
  ].map(fromRows);
  const noise = {
    processCovariance: [
      [0.26, -0.5],
      [-0.5, 1.04],
    ],
    measurementCovariance: [[0.09 + 9 * 0.16]],
  };
  const expected = linearKalmanFilter(stateSpace({ A, B, C, D }), data, { ...noise, initialDeviation: [1] });
  const total = nonlinearKalmanFilter(linear, data, { method: 'total', initialDeviation: [1] });
  for (const k of range(40)) {
    expectNear(meanAt(total, k), meanAt(expected, k), 1e-9);
    expectNear(deviationAt(total, k), deviationAt(expected, k), 1e-9);
  }
});
