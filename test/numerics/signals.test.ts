import { describe, expect, it } from 'vitest';
import { convolve, convolveDirectly, convolverOf, fft, inverseRealFft, realFft } from '../../numerics/fft.ts';
import { rungeKutta4 } from '../../numerics/integrate.ts';
import { fromRows } from '../../numerics/matrix.ts';
import {
  findRoot,
  levenbergMarquardt,
  minimizeScalar,
  nelderMead,
  numericalJacobian,
} from '../../numerics/optimize/index.ts';
import { filterSignal } from '../../numerics/polynomial.ts';
import { correlatedNormals, covarianceFactor, createRandom } from '../../numerics/random.ts';
import * as statistics from '../../numerics/statistics.ts';
import { dot } from '../../numerics/vector.ts';
import { expectNear, forRandomCases } from './assertions.ts';

describe('Fourier transform and filters', () => {
  it('matches the defining sum at any length', () => {
    forRandomCases(
      (random, n) => {
        const x = random.normals(n);
        const project = (wave) =>
          x.map((_, k) =>
            dot(
              x,
              x.map((__, t) => wave((-2 * Math.PI * k * t) / n)),
            ),
          );
        expectNear(fft(x).re, project(Math.cos));
        expectNear(fft(x).im, project(Math.sin));
        expectNear(inverseRealFft(realFft(x), n), x);
      },
      70,
      60,
    );
  });

  it('convolves and filters', () => {
    const [a, b] = [100, 333].map((length) => createRandom(length).normals(length));
    expectNear(convolve(a, b), convolveDirectly(a, b));
    const fading = b.map((_, k) => 0.5 ** k);
    expectNear(convolverOf(fading, b.length)(b), filterSignal([1], [1, -0.5], b));
    expectNear(convolverOf(b, a.length)(a), convolveDirectly(a, b).subarray(0, a.length));
    expectNear(filterSignal([0, 2], [2, -1], [1, 0, 0, 0]), [0, 1, 0.5, 0.25]);
  });
});

describe('random numbers and distributions', () => {
  it('repeats with its seed, and keeps streams apart', () => {
    const used = createRandom(7);
    used.normals(5);
    expect(used.stream('a').normals(3)).toEqual(createRandom(7).stream('a').normals(3));
    expect(Math.abs(dot(used.stream(1).normals(1e4), used.stream(2).normals(1e4)))).toBeLessThan(400);
  });

  it('draws the covariance asked for', () => {
    const [a, b] = correlatedNormals(
      createRandom(1),
      fromRows([
        [4, -1],
        [-1, 1],
      ]),
      1e5,
    );
    expectNear(
      [dot(a, a), dot(a, b), dot(b, b)].map((sum) => sum / 1e5),
      [4, -1, 1],
      0.05,
    );
    expect(statistics.robustDeviation(a)).toBeCloseTo(2, 1);
    expectNear(
      covarianceFactor(
        fromRows([
          [1, 2],
          [2, 4],
        ]),
      ),
      [1, 0, 2, 0],
    );
    expect(() =>
      covarianceFactor(
        fromRows([
          [1, 2],
          [2, 1],
        ]),
      ),
    ).toThrow(/semidefinite/);
  });

  it('matches the tables', () => {
    expect(statistics.normalQuantile(0.975)).toBeCloseTo(1.959963984540054, 12);
    expect(statistics.normalCdf(-6) / 9.86587645037698e-10).toBeCloseTo(1, 10);
    expect(statistics.chiSquaredQuantile(0.95, 10)).toBeCloseTo(18.307038053275146, 10);
    expect(statistics.chiSquaredTail(3, 2)).toBeCloseTo(Math.exp(-1.5), 13);
    expect(statistics.quantile([10, 1, 3, 2], 0.5)).toBe(2.5);
  });
});

describe('optimisation and integration', () => {
  const valley = ([x, y]) => [10 * (y - x * x), 1 - x];

  it('finds the floor of Rosenbrock’s valley', () => {
    const fitted = levenbergMarquardt(valley, [-1.2, 1]);
    expectNear(fitted.x, [1, 1], 1e-8);
    expect(fitted.converged).toBe(true);
    expectNear(nelderMead((x) => dot(valley(x), valley(x)), [-1.2, 1]).x, [1, 1], 1e-6);
    expectNear(numericalJacobian(valley, [2, 3]), [-40, 10, -1, 0], 1e-7);
  });

  it('searches along a line', () => {
    expect(minimizeScalar(Math.cos, 0, 5).x).toBeCloseTo(Math.PI, 6);
    expect(minimizeScalar((x) => x, 1, 2).x).toBeCloseTo(1, 6);
    expect(findRoot((x) => x ** 3 - 2, 0, 5)).toBeCloseTo(Math.cbrt(2), 12);
  });

  it('integrates a forced oscillator', () => {
    const end = rungeKutta4(([x, v], t) => [v, t - x], [1, 1], 0, 1, 100);
    expectNear(end, [Math.cos(1) + 1, 1 - Math.sin(1)], 1e-9);
  });
});
