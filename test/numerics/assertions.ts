import fc from 'fast-check';
import { expect } from 'vitest';
import { spectralRadius } from '../../numerics/eigen.ts';
import { scale } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';

export function expectNear(actual, wanted, tolerance = 1e-10) {
  const [a, b] = [actual, wanted].map((value) => Array.from(value.data ?? value));
  expect(a.length).toBe(b.length);
  expect(a.reduce((worst, value, k) => Math.max(worst, Math.abs(value - b[k])), 0)).toBeLessThanOrEqual(tolerance);
}

/** Compares two sets of complex numbers, the wanted ones written as [re, im] or as plain reals. */
export function expectRoots(actual, wanted, tolerance = 1e-9) {
  const left = [...actual];
  expect(left.length).toBe(wanted.length);
  for (const [re, im = 0] of wanted.map((root) => [root].flat())) {
    const at = left.findIndex((root) => Math.hypot(root.re - re, root.im - im) <= tolerance);
    expect(at, `${re} + ${im}j in ${JSON.stringify(actual)}`).toBeGreaterThanOrEqual(0);
    left.splice(at, 1);
  }
}

export function randomSystem(random, n, m, p, radius = 0.9) {
  const A = random.normalMatrix(n, n);
  const [B, C, D] = [random.normalMatrix(n, m), random.normalMatrix(p, n), random.normalMatrix(p, m)];
  return { A: scale(A, radius / spectralRadius(A)), B, C, D };
}

/** Runs `property(random, order)` for seeded generators and orders from 1 to `largest`. */
export function forRandomCases(property, largest = 8, numRuns = 30) {
  const cases = fc.property(fc.nat(), fc.integer({ min: 1, max: largest }), (seed, n) => {
    property(createRandom(seed), n);
  });
  fc.assert(cases, { seed: 1, numRuns });
}
