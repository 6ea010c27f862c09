import { describe, expect, it } from 'vitest';
import { hasStrayOffsets, showsFeedthrough, workingRecord } from '../../../blocks/core/index.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { add, createRandom, identity, maxAbs, multiply, range, solve, subtract } from '../../../numerics/index.ts';
import { evaluate, tryBlock } from '../../support/diagram.ts';
import { changed, twoLags } from './plant.ts';

const gainsOf = ({ A, B, C, D }) => add(D, multiply(C, solve(subtract(identity(A.rows), A), B))).data;
const record = (u, y) =>
  timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime: 1 },
  );
const seeds = range(1, 11);
const PLANT_UNITS = { units: { u1: [1, 45], y1: [1000, 320], y2: [0.1, 5], r1: [1, 320] } };

/** y(k) = Σ aᵢ y(k − 1 − i) + Σ bᵢ u(k − i). */
function filtered(a, b, u) {
  const y = [];
  const past = (weights, values, k) => weights.reduce((total, w, i) => total + w * (values[k - i] ?? 0), 0);
  u.forEach((_, k) => y.push(past(a, y, k - 1) + past(b, u, k)));
  return y;
}

describe('the working record', () => {
  it.each([0.9, 1])('lies at an equilibrium of a pole at %s, on a record that is never at rest', (pole) => {
    const u = createRandom(1)
      .normals(9000)
      .map((value) => value + 0.3);
    const y = filtered([pole], [0, 0.2], Array.from(u)).map((value) => value + 320);
    const [uAt, yAt] = workingRecord(record(u, y)).channels.map(({ offset }) => offset);
    expect((1 - pole) * (yAt - 320) - 0.2 * uAt).toBeCloseTo(0, 7);
  });

  it('tells an offset from a mean that the plant explains, under feedback too', () => {
    const raised = (data) => changed(data, { units: { u1: [1, 3], y1: [1, 6], y2: [1, 3] } });
    for (const feedback of [0, 0.3])
      for (const seed of seeds) {
        const data = raised(twoLags({ seed, feedback }));
        expect(hasStrayOffsets(data)).toBe(false);
        expect(hasStrayOffsets(changed(data, { units: { y1: [1, 0.5] } }))).toBe(true);
      }
  });
});

describe('a feedthrough', () => {
  it('is found where there is one, and nowhere else', () => {
    for (const seed of seeds)
      expect([0, 0.02].map((direct) => showsFeedthrough(twoLags({ seed, direct })))).toEqual([false, true]);
  });

  it.each([
    ['subspace.moesp', 0],
    ['closed-loop.csiv', 0.3],
  ])('is estimated by %s only if it is real', async (type, feedback) => {
    const found = async (direct) =>
      (await tryBlock(type, { data: twoLags({ direct, feedback }) }, { order: 2 })).outputs.model.D;
    expect(maxAbs(await found(0))).toBe(0);
    if (!feedback) expect((await found(0.3)).data[0]).toBeCloseTo(0.3, 2);
  });
});

describe.each(['pbsid', 'dsr', 'parsim', 'csiv'])('%s', (method) => {
  it('finds the order and the gains of a loop in plant units', async () => {
    for (const seed of [1, 2]) {
      const data = changed(twoLags({ seed, feedback: 0.3, samples: 1500 }), PLANT_UNITS);
      const { outputs, warnings } = await tryBlock(`closed-loop.${method}`, { data });
      expect([outputs.model.A.rows, ...warnings]).toEqual([2]);
      const gains = gainsOf(outputs.model).map((gain, k) => gain / (k < 2 ? 1000 : 0.1));
      [2, 1 / 3, 1, -2 / 3].forEach((gain, k) => expect(gains[k]).toBeCloseTo(gain, 1));
    }
  });
});

it.each(['pbsid', 'frisch'])('%s sees a weak mode behind a dominant one', async (method) => {
  const random = createRandom(3);
  const u = Array.from(random.normals(4000));
  const [slow, fast] = [filtered([0.95], [0, 0.3], u), filtered([1, -0.7], [0, 0.06], u)];
  const noisy = (value) => value + 0.02 * random.normal();
  const data = record(
    u.map(noisy),
    slow.map((value, k) => noisy(value + fast[k] + 20)),
  );
  expect((await tryBlock(`closed-loop.${method}`, { data }, { order: 'auto' })).outputs.model.A.rows).toBe(3);
});

it.each(['subspace.moesp', 'closed-loop.pbsid', 'closed-loop.dsr'])(
  '%s lowers its horizon for a multisine',
  async (type) => {
    const u = range(1200).map((k) =>
      range(1, 9).reduce((total, line) => total + Math.sin(0.11 * line * k + line ** 2), 5),
    );
    const random = createRandom(1);
    const y = filtered([1.5, -0.7], [0, 0.1, 0.2], u).map((value) => value + 0.005 * random.normal());
    const { outputs, errors } = await tryBlock(type, { data: record(u, y) }, { order: 2 });
    expect(errors).toEqual([]);
    expect(gainsOf(outputs.model)[0]).toBeCloseTo(1.5, 1);
  },
);

it.each(['subspace.moesp', 'closed-loop.pbsid', 'closed-loop.parsim', 'closed-loop.frisch'])(
  '%s says so when its model fits badly',
  async (type) => {
    const random = createRandom(2);
    const u = Array.from(random.normals(1500));
    const [low, high] = [filtered([1.6, -0.8], [0, 0.4], u), filtered([-0.5, -0.8], [0, 0.7], u)];
    const data = record(
      u,
      low.map((value, k) => value + high[k] + 0.02 * random.normal()),
    );
    const warningsAt = async (order) => (await tryBlock(type, { data }, { order })).warnings.join();
    expect(await warningsAt(2)).toMatch(/fits its own data badly|is unstable/);
    expect(await warningsAt(4)).not.toMatch(/badly|unstable/);
  },
);

it('the step-by-step chain takes a record as it is, and warns of its means and units', async () => {
  const { blocks } = await evaluate(
    {
      hankel: { type: 'subspace.hankel', inputs: { data: 'data.value' } },
      lq: { type: 'subspace.lq', inputs: { hankel: 'hankel.hankel' } },
      svd: { type: 'subspace.svd', inputs: { factor: 'lq.factor' } },
    },
    { data: changed(twoLags(), PLANT_UNITS) },
  );
  expect(blocks.get('svd').outputs.subspace.frame.outputs).toMatchObject([
    { offset: 0, scale: 1 },
    { offset: 0, scale: 1 },
  ]);
  expect(blocks.get('hankel').issues[0].message).toMatch(/"y1" lies around.*Remove the means/);
  expect(blocks.get('svd').issues[0].message).toContain('Scale the channels');
});

it.each([
  [0, 100],
  [1, 1],
  [3, 1e-3],
])('Hammerstein finds its curve behind a delay of %s, at a gain of %s', async (delay, gain) => {
  const random = createRandom(4);
  const u = Array.from(random.normals(3000));
  const f = u.map((x) => 0.8 * x + 0.3 * x * x);
  const driven = filtered([0.6], [...Array(delay).fill(0), 1, 0.4], f);
  const noise = filtered(
    [0.6],
    [1],
    u.map((_, k) => (k % 97 === 50 ? 30 : 0.05) * random.normal()),
  );
  const data = record(
    u,
    driven.map((value, k) => gain * (value + noise[k] + 50)),
  );
  const { outputs, warnings } = await tryBlock('closed-loop.robust-hammerstein', { data }, { order: 1 });
  [0.8, 0.3].forEach((c, k) => expect(outputs.coefficients.data[k] / gain).toBeCloseTo(c, 1));
  expect(gainsOf(outputs.model)[0]).toBeCloseTo(3.5, 1);
  expect(warnings).toEqual(delay ? [expect.stringContaining(`delay of ${delay}`)] : []);
});
