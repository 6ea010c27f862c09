import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { unscentedTransform } from '../../../blocks/kalman/filters/unscented.ts';
import { transitionMatrix } from '../../../blocks/kalman/filters/transition.ts';
import { linearKalmanFilter, model, nonlinearKalmanFilter } from '../../../blocks/kalman/index.ts';
import { integratedNoise } from '../../../blocks/kalman/linear-filter.ts';
import { testInnovations } from '../../../blocks/kalman/views/innovation-views.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { expm } from '../../../numerics/matrix-functions.ts';
import { fromRows, maxAbs, scale, submatrix, toRows } from '../../../numerics/matrix.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { tryBlock } from '../../support/diagram.ts';
import { listening } from '../../support/monitor.ts';
import { channel, deviationAt, expectNear, meanAt, record } from './support.ts';

const N = 7;

/** Two states, an input and two outputs, with correlated noise and gaps. */
function randomCase(seed, correlated) {
  const random = createRandom(seed);
  const root = random.normalMatrix(4, 8);
  const joint = multiplyTransposed(root, root);
  const noise = {
    Q: submatrix(joint, 0, 0, 2, 2),
    S: scale(submatrix(joint, 0, 2, 2, 2), Number(correlated)),
    R: submatrix(joint, 2, 2, 2, 2),
  };
  const [A, B, C, D] = [2, 1, 2, 1].map((cols) => scale(random.normalMatrix(2, cols), 0.6));
  const gappy = () => random.normals(N).map((value) => (random.uniform() < 0.3 ? NaN : value));
  const columns = { u: random.normals(N), y1: gappy(), y2: gappy() };
  columns.y1[0] = 1;
  return { system: stateSpace({ A, B, C, D, noise }), columns, data: record(columns, 1, ['u']) };
}

/** The mean and deviations of x(k) given the measurements up to `last`, by conditioning one joint Gaussian. */
function conditioned({ system, columns }, k, last) {
  const [A, B, C, D, Q, S, R] = [system.A, system.B, system.C, system.D, ...Object.values(system.noise)].map(
    (M) => new Matrix(toRows(M)),
  );
  const size = 2 + 4 * N;
  const sources = Matrix.eye(size);
  const pick = (first) => Matrix.eye(size).subMatrix(first, first + 1, 0, size - 1);
  let x = { mean: Matrix.zeros(2, 1), map: pick(0) };
  const [states, rows, surprises] = [[], [], []];
  for (const j of range(N)) {
    const [w, v] = [2 + 4 * j, 4 + 4 * j];
    sources.setSubMatrix(Q, w, w).setSubMatrix(S, w, v).setSubMatrix(S.transpose(), v, w).setSubMatrix(R, v, v);
    states.push(x);
    const y = { mean: C.mmul(x.mean).add(Matrix.mul(D, columns.u[j])), map: C.mmul(x.map).add(pick(v)) };
    [columns.y1[j], columns.y2[j]].forEach((value, i) => {
      if (j > last || Number.isNaN(value)) return;
      rows.push(y.map.getRow(i));
      surprises.push(value - y.mean.get(i, 0));
    });
    x = { mean: A.mmul(x.mean).add(Matrix.mul(B, columns.u[j])), map: A.mmul(x.map).add(pick(w)) };
  }
  const [X, Y] = [states[k].map, new Matrix(rows)];
  const between = (a, b) => a.mmul(sources).mmul(b.transpose());
  const gain = between(X, Y).mmul(inverse(between(Y, Y)));
  return {
    mean: gain.mmul(Matrix.columnVector(surprises)).add(states[k].mean).to1DArray(),
    deviation: between(X, X)
      .sub(gain.mmul(between(Y, X)))
      .diag()
      .map(Math.sqrt),
  };
}

function scripted({ A, B, C, D }) {
  const row = (M, N, i, { a, b }, { u }) => M.data[2 * i] * a + M.data[2 * i + 1] * b + N.data[i] * u;
  return model({
    states: { a: 0, b: 0 },
    inputs: { u: {} },
    outputs: { y1: {}, y2: {} },
    next: (x, u) => ({ a: row(A, B, 0, x, u), b: row(A, B, 1, x, u) }),
    measure: (x, u) => ({ y1: row(C, D, 0, x, u), y2: row(C, D, 1, x, u) }),
  });
}

describe('on a linear model with gaps', () => {
  const check = (correlated, filter) =>
    fc.assert(
      fc.property(fc.nat(), fc.boolean(), fc.nat(N - 1), (seed, smooth, k) => {
        const example = randomCase(seed, correlated);
        const result = filter(example, { smooth, initialDeviation: [1] });
        const expected = conditioned(example, k, smooth ? N : k);
        expectNear(meanAt(result, k), expected.mean, 1e-6);
        expectNear(deviationAt(result, k), expected.deviation, 1e-6);
      }),
      { seed: 1, numRuns: 15 },
    );

  it('the linear filter and smoother give the conditional mean, also under correlated noise', () => {
    check(true, ({ system, data }, settings) => linearKalmanFilter(system, data, settings));
  });

  it.each(['extended', 'iterated', 'unscented', 'total'])('so do the %s ones', (method) => {
    check(false, ({ system, data }, settings) => {
      const [processCovariance, measurementCovariance] = [system.noise.Q, system.noise.R].map(toRows);
      return nonlinearKalmanFilter(scripted(system), data, {
        ...settings,
        method,
        processCovariance,
        measurementCovariance,
      });
    });
  });
});

describe('the linear filter', () => {
  const one = fromRows([[1]]);

  it('recovers the innovations of a model in innovation form, around its offsets', () => {
    const e = createRandom(1).normals(200);
    let x = 0;
    const y = e.map((noise) => {
      const output = 10 + x + noise;
      x = 0.9 * x + 0.5 * noise;
      return output;
    });
    const outputs = [{ name: 'y', unit: '', offset: 10 }];
    const system = stateSpace({ A: scale(one, 0.9), C: one, K: scale(one, 0.5), innovationCovariance: one, outputs });
    const monitor = listening();
    const result = linearKalmanFilter(system, record({ y }), { smooth: true }, monitor);
    expectNear(channel(result.innovations, 'y').slice(50), e.slice(50), 1e-9);
    expectNear(channel(result.response, 'y').slice(50), y.map((value, k) => value - e[k]).slice(50), 1e-9);
    expect(monitor.warnings).toEqual([]);
  });

  it('fits the least-squares line when it smooths a continuous drift on uneven samples', () => {
    const random = createRandom(2);
    const times = Float64Array.from(range(200), (k) => (k + random.uniform(0, 0.8)) / 100);
    const y = times.map((t) => 3 + 2 * t + 0.01 * random.normal());
    const even = record({ y }, 0.01);
    const data = { ...even, experiments: [{ ...even.experiments[0], times }] };
    const system = stateSpace({
      A: fromRows([
        [0, 1],
        [0, 0],
      ]),
      C: fromRows([[1, 0]]),
      sampleTime: null,
    });
    const result = linearKalmanFilter(system, data, { smooth: true, processNoise: [0], measurementNoise: [0.01] });
    const design = new Matrix(Array.from(times, (t) => [1, t - times[0]]));
    const normal = inverse(design.transpose().mmul(design));
    expectNear(
      meanAt(result, 0),
      normal
        .mmul(design.transpose())
        .mmul(Matrix.columnVector([...y]))
        .to1DArray(),
      1e-5,
    );
    expectNear(
      deviationAt(result, 0),
      normal.diag().map((value) => 0.01 * Math.sqrt(value)),
      1e-5,
    );
  });

  it('integrates the noise of a stiff mode without overflow', () => {
    expect(integratedNoise(scale(one, -1e4), scale(one, 6), 1).data[0]).toBeCloseTo(3e-4, 12);
  });

  it('says when it loses a signal, and what to try', async () => {
    const y = createRandom(1)
      .normals(400, 0.1)
      .map((noise, k) => noise + (k >= 200 ? 5 : 0));
    const inputs = { model: stateSpace({ A: one, C: one }), data: record({ y }) };
    const { warnings } = await tryBlock('kalman.linear', inputs, { processNoise: 0, measurementNoise: 0.1 });
    expect(warnings.join()).toMatch(/diverges from about t = 200:.*"processNoise"/);
  });

  it.each([
    [{}, /measurement noise above 0 for "y"/],
    [{ measurementNoise: 1 }, /Set "processNoise"/],
    [{ measurementNoise: 1, processNoise: [1, 2] }, /2 values for 1 state/],
    [{ measurementCovariance: [[-1]] }, /positive semidefinite/],
    [{ processCovariance: [[1, 0]] }, /is 1 × 2.*a 1 × 1 matrix/],
  ])('refuses %j', async (params, message) => {
    const inputs = { model: stateSpace({ A: one, C: one }), data: record({ y: [1, 2] }) };
    expect((await tryBlock('kalman.linear', inputs, params)).errors.join()).toMatch(message);
  });
});

it.each([1, 0.01])('the unscented transform gives the exact moments of a square at spread %d', (alpha) => {
  const { mean, slope, scatter } = unscentedTransform(
    (z) => [z[0] ** 2],
    { mean: [3], covariance: fromRows([[4]]) },
    alpha,
  );
  expectNear([mean[0], slope.data[0] ** 2 * 4 + scatter.data[0]], [9 + 4, 4 * 9 * 4 + 2 * 16], 1e-7);
});

it('the quick transition matrix agrees with the Padé exponential', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 8 }), fc.integer({ min: -6, max: 1 }), (seed, n, power) => {
      const J = createRandom(seed).normalMatrix(n, n);
      const expected = expm(scale(J, 10 ** power));
      expectNear(transitionMatrix(J, 10 ** power).data, expected.data, 1e-9 * maxAbs(expected));
    }),
    { seed: 1 },
  );
});

it('the innovation tests pass white noise, and catch a bias and a correlation', () => {
  const white = createRandom(4).normals(1000);
  expect(Math.min(testInnovations(white).white, testInnovations(white).unbiased)).toBeGreaterThan(0.01);
  expect(testInnovations(white.map((value) => value + 0.2)).unbiased).toBeLessThan(1e-4);
  expect(testInnovations(white.map((value, k) => value + 0.4 * white.at(k - 1))).white).toBeLessThan(1e-4);
});
