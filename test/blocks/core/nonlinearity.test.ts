import { describe, expect, it } from 'vitest';
import { added, binary, lag, recordOf, sized } from '../../../bench/accuracy/plants.ts';
import { identifyAutomatically } from '../../../blocks/automatic/index.ts';
import { findDistortion } from '../../../blocks/core/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';

const SAMPLES = 600;
const same = (value) => value;

function runOf(seed, { before = same, after = same, disturbance = (random) => random.normals(SAMPLES, 0.05) }) {
  const random = createRandom(seed);
  const u = added(...[0.8, 0.5, 0.3].map((size) => sized(size, binary(random, SAMPLES, 15))));
  return { u: [u], y: [added(lag(5, u.map(before)).map(after), disturbance(random))] };
}

function lagOf(timeConstant) {
  const a = Math.exp(-1 / timeConstant);
  return { A: fromRows([[a]]), B: fromRows([[1 - a]]), C: fromRows([[a]]), D: fromRows([[1 - a]]) };
}

const toldOf = (plant, model = lagOf(5)) =>
  range(10).filter((seed) => findDistortion(model, [runOf(seed, plant)]).length > 0).length;

describe('the quick check for nonlinearity', () => {
  it.each([
    ['a bent sensor', { after: (x) => x + 0.1 * x * x }],
    ['a saturating actuator', { before: (u) => Math.max(-0.9, Math.min(0.9, u)) }],
  ])('finds %s', (_, plant) => expect(toldOf(plant)).toBeGreaterThanOrEqual(9));

  it.each([
    ['white noise', {}, 5],
    ['a model with the wrong time constant', {}, 8],
    ['drift', { disturbance: (random) => sized(0.4, lag(200, random.normals(SAMPLES))) }, 5],
    ['a load step', { disturbance: (random) => random.normals(SAMPLES, 0.02).map((e, k) => e + Number(k > 350)) }, 5],
  ])('is quiet on a linear plant with %s', (_, plant, timeConstant) =>
    expect(toldOf(plant, lagOf(timeConstant))).toBe(0),
  );

  it('makes the automatic search offer the nonlinear one', () => {
    const { u, y } = runOf(1, { after: (x) => 40 + x + 0.15 * x * x });
    const warnings = [];
    identifyAutomatically(recordOf(u, y), {}, { ...silent, warn: (message) => warnings.push(message) });
    expect(warnings.join()).toMatch(/looks nonlinear: "y1".*Nonlinear identification/);
  }, 60_000);
});
