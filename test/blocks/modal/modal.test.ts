import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { modalAssurance, modesOfModel, phaseCollinearity, pickModes, sweepPoles } from '../../../blocks/modal/index.ts';
import { welchSpectrum } from '../../../blocks/signal/index.ts';
import { cMul, complex, polar } from '../../../numerics/complex.ts';
import { blockDiagonal, fromRows, matrixOf, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { range, standardDeviation, sum } from '../../../numerics/vector.ts';
import { evaluate, noSharedData, outputsOf, sharedData, tryBlock } from '../../support/diagram.ts';

const STEP = 0.01;
const real = (values) => values.map((value) => complex(value));
const mode = (frequency, damping, shape) => ({ frequency, damping, shape });
const THREE = [mode(4, 0.02, [1, 2, 3]), mode(11, 0.01, [2, 1, -2]), mode(23, 0.03, [2, -2, 1])];

/** Each mode has a force of its own. */
function structure(modes) {
  const blocks = modes.map(({ frequency, damping }) => {
    const omega = 2 * Math.PI * frequency * STEP;
    const { re, im } = polar(Math.exp(-damping * omega), omega * Math.sqrt(1 - damping ** 2));
    return fromRows([
      [re, im],
      [-im, re],
    ]);
  });
  const [n, l] = [2 * modes.length, modes[0].shape.length];
  const C = matrixOf(l, n, (i, j) => (j % 2 ? 0 : modes[j / 2].shape[i]));
  return {
    A: blockDiagonal(...blocks),
    B: matrixOf(n, modes.length, (i, j) => Number(i === 2 * j + 1)),
    C,
    D: zeros(l, modes.length),
  };
}

function measured(modes, { samples = 20_000, noise = 0.2, seed = 1, withInputs = false } = {}) {
  const random = createRandom(seed);
  const forces = modes.map(() => random.normals(samples));
  const outputs = simulateSystem(structure(modes), forces).outputs.map((y, i) => {
    const size = noise * standardDeviation(y);
    return { name: `y${i + 1}`, values: random.normals(samples).map((e, k) => 100 + y[k] + size * e) };
  });
  return timeSeries(
    [...(withInputs ? forces : []).map((values, j) => ({ name: `f${j}`, role: 'input', values })), ...outputs],
    { sampleTime: STEP },
  );
}

function expectModes(found, truth, frequencyError, dampingError) {
  expect(found.map(({ frequency }) => frequency)).toHaveLength(truth.length);
  truth.forEach(({ frequency, damping, shape }, k) => {
    expect(Math.abs(found[k].frequency / frequency - 1)).toBeLessThan(frequencyError);
    expect(Math.abs(found[k].damping / damping - 1)).toBeLessThan(dampingError);
    expect(modalAssurance(found[k].shape, real(shape))).toBeGreaterThan(0.97);
  });
}

const small = { maxOrder: 30, horizon: 30 };

describe('modal analysis', () => {
  it.each([
    ['ambient vibration', THREE, {}, small, 0.005, 0.35],
    ['a narrowed band', THREE.slice(0, 2), {}, { ...small, highFrequency: 13 }, 0.005, 0.35],
    ['measured forces', THREE, { withInputs: true, samples: 4000 }, small, 0.001, 0.05],
    ['exact data', THREE, { withInputs: true, samples: 1500, noise: 0 }, small, 1e-3, 0.02],
    ['one sensor', THREE.map((each) => ({ ...each, shape: [1] })), {}, {}, 0.005, 0.35],
    [
      'sensors of unlike size',
      THREE.map(({ shape: [a, b, c], ...each }) => ({ ...each, shape: [a * 1e-6, b, c * 1e6] })),
      {},
      small,
      0.005,
      0.35,
    ],
    [
      'two modes 0.5 % apart',
      [mode(10, 0.01, [1, 1, 0]), mode(10.05, 0.003, [1, -1, 1])],
      { samples: 60_000 },
      small,
      0.003,
      0.35,
    ],
  ])('finds just the modes there are from %s', (_name, truth, recording, options, frequencyError, dampingError) => {
    expectModes(pickModes(sweepPoles(measured(truth, recording), options)).modes, truth, frequencyError, dampingError);
  });

  it('finds none in noise, and says so', async () => {
    const data = timeSeries(range(3).map((i) => ({ name: `y${i}`, values: createRandom(i).normals(5000) })));
    const { outputs, warnings } = await tryBlock('modal.pick', { poles: sweepPoles(data, small) });
    expect(outputs.modes.modes).toEqual([]);
    expect(warnings.join()).toMatch(/No mode was found/);
  });

  it('accounts for every pole, and obeys picks, exclusions and limits', async () => {
    const poles = sweepPoles(measured(THREE), small);
    const { modes, rules } = pickModes(poles);
    expect(sum(rules.map(({ dropped }) => dropped)) + sum(modes.map((each) => each.poles.length))).toBe(
      sum(poles.orders) / 2,
    );
    const picked = (options) => pickModes(poles, options).modes.map(({ frequency }) => Math.round(frequency));
    expect(picked({ automatic: false, frequencies: [11.03] })).toEqual([11]);
    expect(picked({ frequencies: [11, 11.02] })).toEqual([4, 11, 23]);
    expect(picked({ excluded: [11] })).toEqual([4, 23]);
    expect(picked({ lowFrequency: 5, maxDamping: 0.02 })).toEqual([11]);
    expect(picked({ minShare: 1, frequencies: [23] })).toEqual([23]);
    expect((await tryBlock('modal.pick', { poles }, { frequencies: [70] })).warnings.join()).toMatch(
      /nothing was picked/,
    );
  });

  it('explains what it cannot do', async () => {
    const data = measured(THREE, { samples: 400 });
    const errorOf = async (params, given = data) =>
      (await tryBlock('modal.sweep', { data: given }, params)).errors.join();
    expect(await errorOf({ highFrequency: 60 })).toMatch(/Nyquist frequency of 50/);
    expect(await errorOf({ highFrequency: 0.01 })).toMatch(/Widen it/);
    expect(await errorOf({ maxOrder: 200 })).toMatch(/too long/);
    expect(await errorOf({ maxOrder: 40, horizon: 5 })).toMatch(/at least 15/);
    expect(await errorOf({}, timeSeries([{ name: 'dead', values: new Float64Array(500).fill(0.1) }]))).toMatch(
      /"dead" is constant/,
    );
  });

  it('reads a model’s modes, and pairs them with others by shape and sensor name', async () => {
    const modesOf = (modes) => modesOfModel(stateSpace({ ...structure(modes), sampleTime: STEP }));
    expectModes(modesOf(THREE).modes, THREE, 1e-10, 1e-10);
    const reference = modesOf([mode(10, 0.01, [1, 1, 5]), mode(10.2, 0.01, [1, -1, 5]), mode(30, 0.01, [1, 0, 0])]);
    const { pairs } = await outputsOf('modal.compare', {
      reference,
      modes: modesOf([mode(10, 0.01, [-2, 2]), mode(10.3, 0.01, [3, 3])]),
    });
    expect(pairs.rows.map((row) => row[1] && Number(row[1].toFixed(6)))).toEqual([10.3, 10, null]);
  });

  it('gives a MAC and a collinearity that no complex factor changes', () => {
    const entries = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 3, maxLength: 3 });
    const property = fc.property(entries, entries, fc.integer(), (a, b, angle) => {
      const turned = real(a).map((value) => cMul(value, polar(3, angle)));
      const product = (x, y) => sum(x.map((value, i) => value * y[i]));
      expect(modalAssurance(turned, real(b))).toBeCloseTo(product(a, b) ** 2 / (product(a, a) * product(b, b)), 10);
      expect(phaseCollinearity(turned)).toBeCloseTo(1, 10);
    });
    fc.assert(property, { seed: 1 });
    expect(phaseCollinearity([complex(1), complex(0, 1)])).toBe(0);
  });

  it.skipIf(noSharedData)(
    'puts the steel frame’s modes on the peaks of its spectrum',
    async () => {
      const params = { path: 'steel_frame_ambient.npy', outputs: ['c1', 'c2', 'c3', 'c4', 'c5'], sampleTime: 1 / 256 };
      const { data } = (await evaluate({ file: { type: 'data.file', params } }, {}, { folder: sharedData })).blocks.get(
        'file',
      ).outputs;
      const { frequencies, density } = welchSpectrum(data, { segment: 8192 }).spectrum;
      const variances = data.experiments[0].raw.map((values) => standardDeviation(values) ** 2);
      const power = frequencies.map((_, k) =>
        sum(variances.map((variance, i) => density.re[k * 25 + i * 6] / variance)),
      );
      const standsOut = (k, ratio) =>
        power[k] === Math.max(...power.subarray(k - 4, k + 5)) &&
        power[k] >
          ratio * Math.max(...[-1, 1].map((side) => Math.min(...range(1, 12).map((j) => power[k + side * j]))));
      const peaks = (ratio) =>
        range(16, 480)
          .filter((k) => standsOut(k, ratio))
          .map((k) => frequencies[k]);
      const distance = (frequency, others) => Math.min(...others.map((other) => Math.abs(other - frequency)));

      const found = pickModes(sweepPoles(data, { highFrequency: 15 })).modes.map(({ frequency }) => frequency);
      expect(found.length).toBeGreaterThanOrEqual(8);
      for (const frequency of found) expect(distance(frequency, peaks(1.5))).toBeLessThan(frequencies[1]);
      expect(peaks(10).length).toBeGreaterThanOrEqual(8);
      for (const peak of peaks(10)) expect(distance(peak, found)).toBeLessThan(frequencies[1]);
    },
    30_000,
  );
});
