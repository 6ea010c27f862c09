import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { added, binary, filtered, recordOf } from '../../../bench/accuracy/plants.ts';
import { estimateEquation } from '../../../blocks/automatic/box-jenkins/estimate.ts';
import { firstOrderDisturbance } from '../../../blocks/core/disturbance.ts';
import { allPassSystem, anglesOf, factorsAt, rootsOf, runAllPass } from '../../../blocks/core/factors.ts';
import { createRandom } from '../../../numerics/random.ts';
import { dot, mean, range } from '../../../numerics/vector.ts';
import { tryBlock } from '../../support/diagram.ts';

/** y = 0.4 q⁻¹ / (1 − 0.8 q⁻¹) u + (1 − 0.5 q⁻¹) / (1 − 0.98 q⁻¹) e, whose gain is 2. */
function driftingTest(seed, samples) {
  const random = createRandom(seed);
  const u = binary(random, samples, 12);
  return { u, y: added(filtered([0, 0.4], [-0.8], u), filtered([1, -0.5], [-0.98], random.normals(samples, 0.1))) };
}

describe('a chain of factors', () => {
  it('has stable roots at any angles, and orthonormal states that its matrices reproduce', () => {
    const angle = fc.double({ min: -1.5, max: 1.5, noNaN: true });
    fc.assert(
      fc.property(fc.tuple(angle, angle, angle), (angles) => {
        const factors = factorsAt(angles, [[0, 0], [0]], 0.95);
        for (const { re, im } of rootsOf(factors)) expect(Math.hypot(re, im)).toBeLessThan(0.95);
        expect(anglesOf(factors, 0.95, 1)).toEqual(angles.map((value) => expect.closeTo(value, 6)));
        const states = range(3).map(() => new Float64Array(400));
        runAllPass(factors, new Float64Array(400).fill(1, 0, 1), states);
        const { A, B, steady } = allPassSystem(factors);
        states.forEach((state, i) => {
          expect(states.map((other) => dot(state, other))).toEqual(
            range(3).map((j) => expect.closeTo(Number(i === j), 8)),
          );
          expect([state[1], state[2], 400 * mean(state)]).toEqual(
            [B[i], dot(A[i], B), steady[i]].map((value) => expect.closeTo(value, 6)),
          );
        });
      }),
      { seed: 1, numRuns: 20 },
    );
  });
});

describe('a Box–Jenkins equation', () => {
  it('has a gain whose standard error is its scatter over records', () => {
    const start = {
      F: [[-0.5]],
      integrators: 0,
      delays: [0],
      direct: [false],
      disturbance: firstOrderDisturbance(0.7, 0),
      isPrefiltered: false,
      start: 'moving',
      ramp: false,
      jumps: [],
    };
    const misses = range(60).map((seed) => {
      const { u, y } = driftingTest(seed, 400);
      const { gains, gainErrors } = estimateEquation({ runs: [{ u: [u], y }], zeros: [0] }, start);
      return (gains[0] - 2) / gainErrors[0];
    });
    expect(Math.sqrt(mean(misses.map((miss) => miss ** 2)))).toBeCloseTo(1, 0.3);
  });

  it('is recovered by the polynomial block', async () => {
    const { u, y } = driftingTest(1, 2000);
    const settings = { structure: 'bj', order: 1, noiseOrder: 1, disturbanceOrder: 1 };
    const { outputs, errors } = await tryBlock('analysis.polynomial', { data: recordOf([u], [y]) }, settings);
    expect(errors).toEqual([]);
    const { A, B, C, K } = outputs.model;
    expect([...A.data, dot(C.data, B.data), dot(C.data, K.data)]).toEqual(
      [0.8, 0, 0, 0.98, 0.4, 0.48].map((value) => expect.closeTo(value, 1.2)),
    );
  });
});
