// Records as they come: with offsets, and made without the blocks' own simulators.
import { describe, expect, it } from 'vitest';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { block, responseChain, run } from './support.ts';

const recordOf = (u, y, sampleTime) =>
  timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime },
  );

/** gain / (s^α + rate), by the Grünwald–Letnikov difference at a sample time of 1. */
function fractionalLag(u, alpha, rate, gain) {
  const [weights, x] = [[1], []];
  for (let j = 1; j < u.length; j++) weights.push(weights[j - 1] * (1 - (alpha + 1) / j));
  u.forEach((drive, k) =>
    x.push((gain * drive - x.reduce((sum, past, j) => sum + weights[k - j] * past, 0)) / (1 + rate)),
  );
  return x;
}

describe('the fractional order search', () => {
  const random = createRandom(5);
  const levels = random.normals(100);
  const u = range(500).map((k) => levels[Math.floor(k / 5)]);
  const [slow, fast] = [fractionalLag(u, 0.55, 0.05, 0.08), fractionalLag(u, 0.55, 0.45, 0.5)];

  it.each([
    [0, 0, 0, 1e-6],
    [0.005, 45, 320, 0.03],
  ])('finds two modes at a noise of %f, resting at %f and %f', async (noise, u0, y0, within) => {
    const y = slow.map((value, k) => y0 + value + fast[k] + noise * random.normal());
    const data = recordOf(
      u.map((value) => u0 + value),
      y,
      1,
    );
    const { outputs, warnings } = await tryBlock('frequency.fractional-search', { data });
    const rates = eigenvalues(outputs.model.A).map(({ re }) => -re);
    expect(Math.abs(outputs.alpha - 0.55)).toBeLessThan(within);
    expect(Math.abs(Math.max(...rates) - 0.45)).toBeLessThan(2 * within);
    expect(Math.abs(outputs.model.outputs[0].offset - y0)).toBeLessThan(2 * within);
    expect(warnings).toEqual([]);
  });

  it('says so when a dead time keeps it from fitting', async () => {
    const data = recordOf(
      u,
      fast.map((_, k) => fast[k - 9] ?? 0),
      1,
    );
    const { warnings } = await tryBlock('frequency.fractional-search', { data }, { order: 1 });
    expect(warnings.join()).toMatch(/fits its own data badly/);
  });
});

it('keeps the operating point of a periodic plant, with the ripple that a resting input causes', async () => {
  const { data: design } = await outputsOf('frequency.periodic-multisine');
  const u = design.experiments[0].raw[0].map((value) => value + 3);
  const y = new Float64Array(u.length);
  for (let k = 0, x = 0; k < 2 * u.length; k++) {
    const phase = (2 * Math.PI * k * design.sampleTime) / 0.5;
    y[k % u.length] = 12 + (1 + 0.3 * Math.sin(phase)) * x;
    x = 0.8 * x + (0.2 + 0.1 * Math.cos(phase)) * u[k % u.length];
  }
  const blocks = {
    lift: block('frequency.lift', {}, { data: 'data.value' }),
    ...responseChain('lift.response', 3, { horizon: 6, instrumentRows: 0, realForm: 'split' }),
    realize: block('frequency.periodic-realization', {}, { model: 'bd.model', response: 'lift.response' }),
    compare: block('model.compare', {}, { model: ['realize.model'], data: 'data.value' }),
  };
  const { value, warnings } = await run(blocks, { data: recordOf(u, y, design.sampleTime) });
  expect(value('compare.fit').entries[0].percent).toBeGreaterThan(99.99);
  expect(warnings).toBe('');
});

describe('the fit of a spectrum', () => {
  const fit = (denominator, change) => {
    const frequencies = Float64Array.from(range(129), (k) => k / 256);
    const power = (f) =>
      [Math.cos, Math.sin].reduce(
        (sum, part) => sum + denominator.reduce((s, a, j) => s + a * part(2 * Math.PI * f * j), 0) ** 2,
        0,
      );
    const random = createRandom(2);
    const re = frequencies.map((f, k) => change((2 / power(f)) * (1 + 0.02 * random.normal()), k));
    const density = { rows: 129, cols: 1, re, im: new Float64Array(129) };
    const channels = [{ name: 'y', unit: '' }];
    const spectrum = { kind: 'Spectrum', frequencies, density, channels, sampleTime: 1, timeUnit: 's' };
    return tryBlock('frequency.fit-spectrum', { spectrum });
  };

  it('spends no state on the lines of a mean, or on a last line that was not doubled', async () => {
    const { outputs, warnings } = await fit(
      [1, -1.2, 0.72],
      (power, k) => (k === 128 ? power / 2 : power) + ([4000, 2000][k] ?? 0),
    );
    expect(eigenvalues(outputs.model.A).map(({ re, im }) => [re, Math.abs(im)])).toEqual(
      range(2).map(() => [expect.closeTo(0.6, 2), expect.closeTo(0.6, 2)]),
    );
    expect(warnings.join()).toMatch(/first two lines/);
  });

  it.each([0.9, 0.98, 0.995])('does not take a slow pole at %f for a mean', async (pole) => {
    expect((await fit([1, -pole], (power) => power)).warnings.join()).not.toMatch(/signal's mean/);
  });
});
