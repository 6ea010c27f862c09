import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { added, filtered, lag, recordOf } from '../../../bench/accuracy/plants.ts';
import { withDeadTime } from '../../../blocks/automatic/dead-time.ts';
import { NormalSums } from '../../../blocks/core/fit.ts';
import { linearizeAt } from '../../../blocks/automatic/fit/normal-equations.ts';
import { costAt, responseProblem } from '../../../blocks/automatic/fit/response-problem.ts';
import { fitBySimulation } from '../../../blocks/automatic/index.ts';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { linearSystemOf } from '../../../blocks/model/index.ts';
import { eigenvalues, spectralRadius } from '../../../numerics/eigen.ts';
import { entry, fromRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { dcGain, markovParameters } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { tryBlock } from '../../support/diagram.ts';
import { listening } from '../../support/monitor.ts';
import { cleanTest, respond } from './support.ts';

const poles = (model) => eigenvalues(model.A).map(({ re }) => re);
const TRUE_POLES = [Math.exp(-1 / 8), Math.exp(-1 / 3)];

describe('the response problem', () => {
  it('has the gradient that differences give, for every kind of parameter', () => {
    const agrees = (seed, feedthrough, ownLevels, regularization) => {
      const random = createRandom(seed);
      const run = () => ({
        u: range(2).map(() => random.normals(40)),
        y: range(2).map(() => random.normals(40)),
        constant: random.normals(40),
      });
      const sections = [[0.5, -0.2], [0.97], [0.2, 0.01]];
      const problem = responseProblem([run(), run()], sections, { feedthrough, ownLevels, regularization });
      const theta = random.normals(problem.at.end);
      theta.set(sections.flat());
      const sums = new NormalSums(theta.length);
      linearizeAt(problem, theta, true, sums);
      const { gradient } = sums;
      const moved = (k, step) =>
        costAt(
          problem,
          theta.map((value, j) => (j === k ? value + step : value)),
        );
      gradient.forEach((half, k) => expect(2 * half).toBeCloseTo((moved(k, 1e-6) - moved(k, -1e-6)) / 2e-6, 4));
    };
    fc.assert(fc.property(fc.nat(), fc.boolean(), fc.boolean(), fc.constantFrom(0, 0.1), agrees), {
      seed: 1,
      numRuns: 8,
    });
  });
});

describe('fitBySimulation', () => {
  it('finds poles, gain and operating point from one step, with no start', () => {
    const u = new Float64Array(200).map((_, k) => (k < 10 ? 0 : 1));
    const data = recordOf([u.map((value) => 30 + value)], [respond(u).map((value) => 20 + 4 * value)]);
    const model = fitBySimulation(data, { order: 2, maxIterations: 50 });
    expect(poles(model)).toEqual(TRUE_POLES.map((pole) => expect.closeTo(pole, 5)));
    const [gain] = dcGain(linearSystemOf(model)).data;
    expect(gain).toBeCloseTo(4, 4);
    expect(model.outputs[0].offset + gain * (30 - model.inputs[0].offset)).toBeCloseTo(20, 4);
  });

  it('keeps an integrator stable, and finds the input at which it rests', () => {
    const { u, random } = cleanTest();
    const level = added(filtered([0, 1], [-1], u), random.normals(u.length, 0.5));
    const model = fitBySimulation(recordOf([u.map((value) => value + 0.5)], [level]), { order: 1 });
    expect(spectralRadius(model.A)).toBeGreaterThan(1 - 1e-4);
    expect(spectralRadius(model.A)).toBeLessThan(1);
    expect(markovParameters(linearSystemOf(model), 2)[1].data[0]).toBeCloseTo(1, 2);
    expect(model.inputs[0].offset).toBeCloseTo(0.5, 2);
  });

  it('gives the Kalman gain of noise that passes through the plant', () => {
    const { u, random } = cleanTest({ samples: 3000 });
    const y = filtered([1], [-0.8], added(filtered([0, 1], [], u), random.normals(u.length, 0.2)));
    const { K, C, innovationCovariance } = fitBySimulation(recordOf([u], [y]), { order: 1 });
    expect(Math.abs(C.data[0] * K.data[0] - 0.8)).toBeLessThan(0.05);
    expect(Math.sqrt(innovationCovariance.data[0])).toBeCloseTo(0.2, 2);
  });

  it('sees the plant through a drift', () => {
    const { u } = cleanTest();
    const y = lag(5, u).map((value, k) => value + 3 * (k / u.length) ** 2);
    const pole = (drift) =>
      Math.min(...poles(fitBySimulation(recordOf([u], [y]), { order: 1, feedthrough: true, drift })));
    expect(Math.abs(pole(true) - Math.exp(-1 / 5))).toBeLessThan(0.01);
    expect(Math.abs(pole(false) - Math.exp(-1 / 5))).toBeGreaterThan(3 * Math.abs(pole(true) - Math.exp(-1 / 5)));
  });

  it('shrinks the gain by 1 + λ under a white input of unit variance', () => {
    const u = createRandom(1).normals(4000);
    const data = recordOf([u], [filtered([0, 1], [-0.5], u)]);
    const firstTerm = markovParameters(linearSystemOf(fitBySimulation(data, { order: 1, regularization: 1 })), 2)[1]
      .data[0];
    expect(Math.abs(firstTerm - 0.5)).toBeLessThan(0.02);
  });

  it('refuses an order that a Laguerre start cannot give', async () => {
    const { u, y } = cleanTest();
    const { errors } = await tryBlock('automatic.fit', { data: recordOf([u], [y]) }, { order: 30 });
    expect(errors).toEqual([expect.stringMatching(/at most order \d+, and 30/)]);
  });
});

describe('dead time', () => {
  it('delays each input’s impulse response by its own count', () => {
    const random = createRandom(2);
    const [A, B, C, D] = [
      [3, 3],
      [3, 3],
      [2, 3],
      [2, 3],
    ].map(([rows, cols]) => random.normalMatrix(rows, cols));
    const delays = [2, 0, 1];
    const before = markovParameters({ A, B, C, D }, 6);
    markovParameters(withDeadTime(stateSpace({ A, B, C, D }), delays), 6).forEach((term, k) => {
      for (const i of range(2))
        delays.forEach((delay, j) =>
          expect(entry(term, i, j)).toBeCloseTo(k < delay ? 0 : entry(before[k - delay], i, j), 10),
        );
    });
  });
});

it('says that it mirrored an unstable pole of its start', () => {
  const u = createRandom(1).normals(300);
  let x = 0;
  const y = u.map((drive) => (x = 1.01 * x + drive) - drive);
  const data = timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime: 1 },
  );
  const [A, B, C] = [1.01, 1, 1].map((value) => fromRows([[value]]));
  const monitor = listening();
  fitBySimulation(data, { start: stateSpace({ A, B, C }) }, monitor);
  expect(monitor.warnings.join()).toMatch(/1 unstable pole \(radius up to 1.01\), now reflected/);
});
