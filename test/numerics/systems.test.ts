import { describe, expect, it } from 'vitest';
import { cDiv, complex } from '../../numerics/complex.ts';
import { complexEntry, complexSubtract, realEmbedding } from '../../numerics/complex-matrix.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { inverse } from '../../numerics/lu.ts';
import { diagonal, fromRows, maxAbs, scale, vstack } from '../../numerics/matrix.ts';
import { evaluatePolynomialAt, filterSignal } from '../../numerics/polynomial.ts';
import { createRandom } from '../../numerics/random.ts';
import * as systems from '../../numerics/systems/index.ts';
import { linspace } from '../../numerics/vector.ts';
import { expectNear, expectRoots, forRandomCases, randomSystem } from './assertions.ts';

const { fromTransferFunction: tf, simulateSystem } = systems;
const impulseOf = (system) => vstack(...systems.markovParameters(system, 20));

describe('simulation and prediction', () => {
  it('agrees with the difference equation of its transfer function', () => {
    forRandomCases((random, n) => {
      const [system, u] = [randomSystem(random, n, 1, 2), random.normals(50)];
      const { numerator, denominator } = systems.toTransferFunction(system, 1, 0);
      expectNear(simulateSystem(system, [u]).outputs[1], filterSignal(numerator, denominator, u), 1e-7);
      const z = complex(0.3, 1.1);
      const wanted = cDiv(evaluatePolynomialAt(numerator, z), evaluatePolynomialAt(denominator, z));
      expectRoots([complexEntry(systems.transferEvaluator(system)(z), 1, 0)], [[wanted.re, wanted.im]], 1e-8);
    });
  });

  it.each([0.5, 1, 1.5])('recovers the initial state at a spectral radius of %s', (radius) => {
    const random = createRandom(3);
    const [system, inputs] = [randomSystem(random, 3, 1, 2, radius), [random.normals(5000)]];
    const { outputs } = simulateSystem(system, inputs, { initialState: [1, -2, 3] });
    expectNear(systems.estimateInitialState(system, inputs, outputs, { weights: [1, 5] }), [1, -2, 3], 1e-6);
  });

  it('predicts an autoregression k steps ahead as aᵏ y(t − k)', () => {
    const y = createRandom(1).normals(20);
    const system = { A: diagonal([0.8]), B: fromRows([[]]), C: diagonal([1]), D: fromRows([[]]) };
    const [predicted] = systems.predictOutputs(system, diagonal([0.8]), [], [y], { horizon: 3 });
    expectNear(
      predicted.subarray(3),
      y.subarray(0, 17).map((value) => 0.8 ** 3 * value),
    );
  });
});

describe('analysis', () => {
  it('finds zeros, whatever the shape and the units', () => {
    const system = tf([1, -1, -6], [1, 4, 6, 4, 1, 0]);
    expectRoots(systems.transmissionZeros({ ...system, B: scale(system.B, 1e-14) }), [3, -2]);
    expectRoots(systems.transmissionZeros(tf([1], [1, 0, 0, 0])), []);
    const tall = { ...system, C: vstack(system.C, tf([1, 2], [1, 4, 6, 4, 1, 0]).C), D: fromRows([[0], [0]]) };
    expectRoots(systems.transmissionZeros(tall), [-2]);
    expectRoots(systems.transmissionZeros(systems.dualSystem(tall)), [-2]);
  });

  it('gives the steady-state gain, or none for an integrator', () => {
    expectNear(systems.dcGain(tf([1], [1, -0.5])), [2]);
    expectNear(systems.dcGain(tf([3], [1, 2]), 'continuous'), [1.5]);
    expect(systems.dcGain(tf([1], [1, -1.3, 0.3]))).toBeNull();
  });
});

describe('conversion', () => {
  it('matches the textbook discretisations', () => {
    expectNear(systems.toTransferFunction(systems.discretize(tf([1], [1, 0, 0]), 0.2)).numerator, [0, 0.02, 0.02]);
    expectNear(systems.toTransferFunction(systems.discretize(tf([1], [1, 0]), 0.2, 'tustin')).numerator, [0.1, 0.1]);
  });

  it.each(['zoh', 'tustin'])('returns to the continuous system by %s', (method) => {
    forRandomCases((random, n) => {
      const system = randomSystem(random, n, 2, 2, 5);
      const back = systems.toContinuous(systems.discretize(system, 0.1, method), 0.1, method);
      for (const name of 'ABCD') expectNear(back[name], system[name], 1e-9);
    });
  });

  it('converts an integrator, and explains poles at 0 and −0.2', () => {
    expectNear(systems.toContinuous(tf([1], [1, -1]), 0.5).B, [2]);
    expect(() => systems.toContinuous(tf([1], [1, 0]), 1)).toThrow(/pure delay/);
    expect(() => systems.toContinuous(tf([1], [1, 0.2]), 1)).toThrow(/z = -0.2.*Tustin/);
  });

  it('realises Markov parameters, and drops states without effect', () => {
    const system = randomSystem(createRandom(5), 4, 2, 3);
    expectNear(impulseOf(systems.realizeMarkov(systems.markovParameters(system, 12), 4).system), impulseOf(system));
    const doubled = systems.minimalRealization(systems.parallelSystems(system, system));
    expect(doubled.A.rows).toBe(4);
    expectNear(impulseOf(doubled), scale(impulseOf(system), 2));
  });
});

describe('reduction and stabilisation', () => {
  it.each(['truncate', 'match-dc'])('stays within its error bound by %s', (method) => {
    forRandomCases((random, n) => {
      const system = randomSystem(random, n + 2, 2, 2);
      const reduced = systems.balancedReduction(system, n, 'discrete', method);
      const [full, small] = [system, reduced.system].map((each) =>
        systems.frequencyResponse(each, linspace(0, 3, 20), 1),
      );
      const errors = full.map((response, k) => maxAbs(realEmbedding(complexSubtract(response, small[k]))));
      expect(Math.max(...errors)).toBeLessThanOrEqual(reduced.errorBound + 1e-9);
      if (method === 'match-dc') expect(errors[0]).toBeLessThan(1e-8);
    });
  });

  it('keeps integrators and unstable modes', () => {
    const slow = tf([1], [1, -1, 0]);
    const system = systems.seriesSystems(slow, tf([1000], [1, 1000]));
    expectRoots(eigenvalues(systems.balancedReduction(system, 2, 'continuous').system.A), [0, 1], 1e-7);
    expect(() => systems.balancedReduction(system, 1, 'continuous')).toThrow(/2 modes are unstable/);
    expectNear(systems.balancedRealization(tf([1], [1, 2]), 'continuous').hankelValues, [0.25]);
  });

  it('keeps a triple integrator whole, in any states', () => {
    forRandomCases((random) => {
      const T = random.normalMatrix(5, 5);
      const system = systems.projectSystem(tf([1], [1, 3, 2, 0, 0, 0]), inverse(T), T);
      expect(systems.balancedReduction(system, 4, 'continuous').unstableModes).toBe(3);
    });
  });

  it('mirrors only the unstable poles', () => {
    const { A } = tf([1], [1, -0.5, 4, -2]);
    expectRoots(eigenvalues(systems.reflectUnstablePoles(A)), [0.5, [0, 0.5], [0, -0.5]]);
    expectRoots(eigenvalues(systems.reflectUnstablePoles(tf([1], [1, 1, -6]).A, 'continuous')), [-3, -2]);
  });
});
