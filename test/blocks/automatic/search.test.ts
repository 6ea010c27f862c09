import { describe, expect, it } from 'vitest';
import { added, delay, mode, recordOf, simulatedPlant } from '../../../bench/accuracy/plants.ts';
import { listedRecords, thirds, validationFit } from '../../../bench/accuracy/yardstick.ts';
import { identifyAutomatically } from '../../../blocks/automatic/index.ts';
import { candidateTable } from '../../../blocks/automatic/search/candidates.ts';
import { RecipeRunner } from '../../../blocks/automatic/search/recipe.ts';
import { standardized } from '../../../blocks/core/index.ts';
import { sliceExperiment } from '../../../blocks/kinds/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { createRandom } from '../../../numerics/random.ts';
import { markovParameters } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { evaluate, noSharedData, sharedData, tryBlock } from '../../support/diagram.ts';
import { cleanTest, closedLoop, respond } from './support.ts';

const run = (data, params) => tryBlock('automatic.identify', { data }, params);
const impulse = (model, count = 60) => markovParameters(model, count).flatMap(({ data }) => [...data]);
const distance = (a, b) => Math.hypot(...a.map((value, k) => value - b[k])) / Math.hypot(...b);
const angles = (model) =>
  eigenvalues(model.A)
    .flatMap(({ re, im }) => (im > 0 ? [Math.atan2(im, re)] : []))
    .sort();
const TRUE_IMPULSE = [...respond(new Float64Array(60).fill(1, 0, 1))];
const plainTest = ({ noise = 0.02, ...options } = {}) => {
  const { u, random } = cleanTest(options);
  return { u, random, y: added(respond(u), random.normals(u.length, noise)) };
};

describe('automatic identification', () => {
  it.each([
    ['stiff', 2, 98],
    ['resonant', 8, 97],
    ['delayed', 2, 97],
    ['integrating', 2, 97],
    ['drifting', undefined, 90],
    ['outliers', 2, 97],
    ['oversampled', 2, 97],
    ['short', undefined, 88],
    ['multivariable', 6, 97],
  ])('recovers a %s plant', (trait, order, leastFit) => {
    const { data, truth } = simulatedPlant(trait, 11);
    const { model, candidates } = identifyAutomatically(thirds(data).estimation);
    expect(validationFit(model, truth)).toBeGreaterThan(leastFit);
    if (order) expect(candidates.rows[0].recipe.order).toBe(order);
  });

  it('is exact without noise, in any units and about any operating point, and warns of nothing', async () => {
    const { u, y } = plainTest({ noise: 0, samples: 400 });
    const { outputs, warnings } = await run(
      recordOf([u.map((value) => 1e-6 * (value + 7))], [y.map((value) => 1e4 * (value - 90))]),
    );
    expect(outputs.model.A.rows).toBe(2);
    expect(
      distance(
        impulse(outputs.model).map((value) => value / 1e10),
        TRUE_IMPULSE,
      ),
    ).toBeLessThan(1e-5);
    expect(warnings).toEqual([]);
  });

  it('adds no state to gain mere rounding errors', () => {
    const orders = range(1, 17).map((seed) => {
      const { u } = cleanTest({ samples: 400, seed });
      const data = recordOf([u.map((value) => 1e-6 * (value + 7))], [respond(u).map((value) => 1e4 * (value - 90))]);
      return identifyAutomatically(data).model.A.rows;
    });
    expect(new Set(orders)).toEqual(new Set([2]));
  });

  it('honours a given order or horizon', async () => {
    const { u, y } = plainTest({ samples: 500 });
    const data = recordOf([u], [delay(6, y)]);
    for (const order of [1, 9]) expect((await run(data, { order })).outputs.model.A.rows).toBe(order);
    const { rows } = (await run(data, { horizon: 12 })).outputs.candidates;
    expect(new Set(rows.map(({ recipe }) => recipe.horizon))).toEqual(new Set([12]));
  });

  it('climbs on where no low order fits, as with a dozen like modes', () => {
    const random = createRandom(1);
    const u = random.normals(2500);
    const omegas = range(12).map((k) => 0.1 + 0.2 * k);
    const y = added(...omegas.map((omega) => mode(omega, 0.01, u)), random.normals(2500, 0.1));
    expect(angles(identifyAutomatically(recordOf([u], [y])).model)).toEqual(
      omegas.map((omega) => expect.closeTo(omega, 2)),
    );
  });

  it('finds the modes of a record without inputs', () => {
    const random = createRandom(1);
    const y = added(...[0.4, 1.3].map((omega) => mode(omega, 0.02, random.normals(3000))), random.normals(3000, 0.1));
    const { model, candidates } = identifyAutomatically(recordOf([], [y]));
    expect(candidates.measure).toBe('prediction');
    expect(angles(model)).toEqual([expect.closeTo(0.4, 1), expect.closeTo(1.3, 1)]);
  });

  it('joins experiments that each start elsewhere', () => {
    const { u, y } = plainTest();
    const whole = recordOf([u], [y]);
    const experiments = [5, 1, 7, 3, 0].map((k) =>
      sliceExperiment(whole.experiments[0], 1, 150 * k, 150 * k + 60 + 10 * k),
    );
    expect(distance(impulse(identifyAutomatically({ ...whole, experiments }).model), TRUE_IMPULSE)).toBeLessThan(0.05);
  });

  it('finds every mode of a sweep, of which no stretch tells of another', () => {
    const u = new Float64Array(2000).map((_, k) => Math.sin(0.1 * k + (0.6 * k * k) / 2000));
    const y = added(...[0.3, 0.7, 1.1].map((omega) => mode(omega, 0.03, u)), createRandom(1).normals(2000, 0.02));
    const { model, candidates } = identifyAutomatically(recordOf([u], [y]));
    expect(candidates.rows[0].heldOutFit).toBeNull();
    expect(angles(model)).toEqual([0.3, 0.7, 1.1].map((omega) => expect.closeTo(omega, 2)));
  });

  it('searches a part of a long record, and estimates on all of it', () => {
    const { u, y } = plainTest({ samples: 100_000, noise: 0.3 });
    expect(distance(impulse(identifyAutomatically(recordOf([u], [y])).model), TRUE_IMPULSE)).toBeLessThan(0.02);
  });

  it.each([0.9, 1.2])('turns to PBSID under feedback, for a plant with its pole at %d', async (a) => {
    const { outputs, warnings } = await run(closedLoop({ a, gain: 0.7 }));
    expect(outputs.candidates).toMatchObject({ measure: 'prediction', rows: { 0: { recipe: { method: 'pbsid' } } } });
    expect(cAbs(eigenvalues(outputs.model.A)[0])).toBeCloseTo(a, 1);
    expect(warnings[0]).toMatch(/^Feedback: .*turned to PBSID/);
  });

  it('says so when nothing explains the output', async () => {
    const { u, random } = cleanTest({ samples: 400 });
    expect((await run(recordOf([u], [random.normals(400)]))).warnings).toEqual([
      expect.stringMatching(/^No candidate explains/),
    ]);
  });

  it('refuses what it cannot identify, with the cause', async () => {
    const { u, y } = plainTest({ samples: 100 });
    const errorOf = async (...call) => (await run(...call)).errors.join();
    expect(await errorOf(recordOf([u.subarray(0, 9)], [y.subarray(0, 9)]))).toMatch(/needs 12 samples .* have 9/);
    expect(await errorOf(recordOf([u.map(() => 1)], [y]))).toMatch(/"u1" is constant/);
    expect(await errorOf(recordOf([u], [y.map(() => 1)]))).toMatch(/outputs do not vary/);
    expect(await errorOf(recordOf([u], [y]), { horizon: 40 })).toMatch(/Horizon 40 needs 239 samples/);
    expect(await errorOf(recordOf([u], [y]), { order: 50 })).toMatch(/Order 50 needs 200 samples/);
  });

  it('stops when it is cancelled', () => {
    const { u, y } = plainTest();
    let calls = 0;
    const progress = () => {
      if (++calls > 20) throw new Error('Cancelled');
    };
    expect(() => identifyAutomatically(recordOf([u], [y]), {}, { progress, warn: () => undefined })).toThrow(
      'Cancelled',
    );
    expect(calls).toBe(21);
  });
});

describe('a row of the table', () => {
  async function modelOfRow({ action }, data) {
    const blocks = JSON.parse(JSON.stringify(action.blocks).replaceAll('$.data', 'given.value'));
    const evaluation = await evaluate(blocks, { given: data });
    expect(evaluation.problems.filter(({ severity }) => severity === 'error')).toEqual([]);
    return evaluation.value(action.outputs.model);
  }

  it('becomes a diagram with the same model, past spikes, a dead time and useless inputs', async () => {
    const { u, y } = plainTest({ samples: 700 });
    const spoilt = delay(12, y).map((value, k) => value + 40 + (k === 333 ? 30 : 0));
    const data = recordOf([u.map(() => 2), u, u.map((value) => 3 * value)], [spoilt]);
    const { outputs, warnings } = await run(data);
    expect(warnings.map((message) => message.split(':')[0])).toEqual([
      'Poor excitation',
      'Collinear inputs',
      'Outliers',
      'Delay',
    ]);
    const [first] = candidateTable(outputs.candidates).rows;
    expect(Object.keys(first.action.blocks)).toEqual(expect.arrayContaining(['spikes', 'select', 'delay', 'restore']));
    const explicit = await modelOfRow(first, data);
    expect(distance(impulse(explicit), impulse(outputs.model))).toBeLessThan(1e-7);
    expect(explicit.outputs[0].offset).toBeCloseTo(outputs.model.outputs[0].offset, 7);
    expect(
      distance(
        impulse(explicit, 72)
          .filter((_, k) => k % 3 === 1)
          .slice(12),
        TRUE_IMPULSE,
      ),
    ).toBeLessThan(0.05);
  });

  it.each([
    ['open', simulatedPlant('drifting', 1).data],
    ['closed', closedLoop({ samples: 800 })],
  ])('gives its own recipe’s model, in %s loop', async (_, data) => {
    const { candidates } = identifyAutomatically(data);
    // A fit with more states than the plant has magnifies rounding without bound, so both must have the same scales.
    const scaled = (await tryBlock('signal.prefilter', { data }, { detrend: 'mean', scale: true })).outputs.data;
    standardized(data).channels.forEach(({ offset, scale }, j) => {
      expect(scaled.channels[j].offset).toBeCloseTo(offset, 12);
      expect(scaled.channels[j].scale).toBeCloseTo(scale, 12);
    });
    for (const [k, row] of candidateTable(candidates).rows.entries()) {
      // A shared runner would reuse the correlations of a longer horizon, which round otherwise.
      const runner = new RecipeRunner(standardized(data));
      const { recipe, states } = candidates.rows[k];
      const [explicit, direct] = [await modelOfRow(row, data), runner.run(recipe, true)];
      expect(explicit.A.rows).toBe(states);
      expect(distance(impulse(explicit, 60 + recipe.delays[0]).slice(recipe.delays[0]), impulse(direct))).toBeLessThan(
        1e-12,
      );
    }
  });
});

describe.skipIf(noSharedData)('on public measurements', () => {
  /** SLICOT's moen4, handed the listed order and horizon. */
  const peer = {
    dryer: 85.1,

    CD_player_arm: 62.3,
    flutter: 25.5,
    exchanger: 58.6,

    cascaded_tanks: 62.7,
    tclab_mimo: 0,
  };

  it('is ahead of SLICOT with no hints', { timeout: 180_000 }, () => {
    const fits = listedRecords(sharedData)
      .filter(({ name }) => name in peer)
      .map(({ name, data }) => ({
        name,
        fit: validationFit(identifyAutomatically(thirds(data).estimation).model, data),
      }));
    expect(fits.filter(({ name, fit }) => fit < peer[name])).toEqual([]);
    expect(fits).toHaveLength(6);
  });
});
