import { describe, expect, it } from 'vitest';
import { added, delay, mode, recordOf } from '../../../bench/accuracy/plants.ts';
import { identifyAutomatically } from '../../../blocks/automatic/index.ts';
import { candidateTable } from '../../../blocks/automatic/search/candidates.ts';
import { sliceExperiment } from '../../../blocks/kinds/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { createRandom } from '../../../numerics/random.ts';
import { markovParameters } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { evaluate, tryBlock } from '../../support/diagram.ts';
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
    const orders = range(1, 6).map((seed) => {
      const { u } = cleanTest({ samples: 150, seed });
      const data = recordOf([u.map((value) => 1e-6 * (value + 7))], [respond(u).map((value) => 1e4 * (value - 90))]);
      return identifyAutomatically(data).model.A.rows;
    });
    expect(new Set(orders)).toEqual(new Set([2]));
  });

  it('honours a given order or horizon', async () => {
    const { u, y } = plainTest({ samples: 200 });
    const data = recordOf([u], [delay(6, y)]);
    for (const order of [1, 9]) expect((await run(data, { order })).outputs.model.A.rows).toBe(order);
    const { rows } = (await run(data, { horizon: 12 })).outputs.candidates;
    expect(new Set(rows.map(({ recipe }) => recipe.horizon))).toEqual(new Set([12]));
  });

  it('climbs on where no low order fits, as with many like modes', () => {
    const random = createRandom(1);
    const u = random.normals(800);
    const omegas = range(7).map((k) => 0.2 + 0.35 * k);
    const y = added(...omegas.map((omega) => mode(omega, 0.01, u)), random.normals(800, 0.1));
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
    const experiments = [5, 1, 7].map((k) => sliceExperiment(whole.experiments[0], 1, 150 * k, 150 * k + 60 + 10 * k));
    expect(distance(impulse(identifyAutomatically({ ...whole, experiments }).model), TRUE_IMPULSE)).toBeLessThan(0.05);
  });

  it('finds every mode of a sweep, of which no stretch tells of another', () => {
    const u = new Float64Array(700).map((_, k) => Math.sin(0.1 * k + (0.6 * k * k) / 700));
    const y = added(...[0.3, 0.7, 1.1].map((omega) => mode(omega, 0.03, u)), createRandom(1).normals(700, 0.02));
    const { model } = identifyAutomatically(recordOf([u], [y]));
    expect(angles(model)).toEqual([0.3, 0.7, 1.1].map((omega) => expect.closeTo(omega, 2)));
  });

  it('searches a part of a long record, and estimates on all of it', () => {
    const { u, y } = plainTest({ samples: 12_000, noise: 0.1 });
    expect(distance(impulse(identifyAutomatically(recordOf([u], [y])).model), TRUE_IMPULSE)).toBeLessThan(0.02);
  });

  it('is not biased by feedback, and takes no feedthrough for the controller', async () => {
    const { outputs, warnings } = await run(closedLoop({ a: 0.9, gain: 0.7, samples: 800, noise: 0.5 }));
    expect(cAbs(eigenvalues(outputs.model.A)[0])).toBeCloseTo(0.9, 1);
    expect([...outputs.model.D.data]).toEqual([0]);
    expect(warnings).toContainEqual(expect.stringMatching(/^Feedback: .*modelled the disturbance/));
  });

  it('turns to PBSID for an unstable plant, and its row becomes a diagram with the same model', async () => {
    const data = closedLoop({ a: 1.2, gain: 0.7, samples: 800, noise: 0.3 });
    const { outputs, warnings } = await run(data);
    expect(outputs.candidates).toMatchObject({ measure: 'prediction', rows: { 0: { recipe: { method: 'pbsid' } } } });
    expect(cAbs(eigenvalues(outputs.model.A)[0])).toBeCloseTo(1.2, 1);
    expect(warnings).toContainEqual(expect.stringMatching(/^Feedback: .*turned to PBSID/));
    const [{ low, high }] = outputs.summary.gains;
    expect([low < 1 / (1 - 1.2), high > 1 / (1 - 1.2)]).toEqual([true, true]);
    const { action } = candidateTable(outputs.candidates).rows[0];
    const blocks = JSON.parse(JSON.stringify(action.blocks).replaceAll('$.data', 'given.value'));
    const explicit = (await evaluate(blocks, { given: data })).value(action.outputs.model);
    expect(distance(impulse(explicit, 10), impulse(outputs.model, 10))).toBeLessThan(1e-3);
  });

  it('gives the model of the row that is used', async () => {
    const { u, y } = plainTest({ samples: 200 });
    const data = recordOf([u], [y]);
    const { candidates } = (await run(data)).outputs;
    const place = candidates.rows.findIndex(({ recipe }) => recipe.order === 1);
    const { outputs } = await run(data, candidateTable(candidates).rows[place].action.params);
    expect([candidates.rows[0].recipe.order, outputs.candidates.rows[0].recipe.order]).toEqual([2, 1]);
    expect(outputs.model.A.rows).toBe(candidates.rows[place].states);
    expect((await run(data, { candidate: 99 })).errors.join()).toMatch(/Candidate 99 is asked for/);
  });

  it('gets past spikes, a dead time and useless inputs', async () => {
    const { u, y } = plainTest({ samples: 400 });
    const spoilt = delay(12, y).map((value, k) => value + 40 + (k === 333 ? 30 : 0));
    const { outputs, warnings } = await run(recordOf([u.map(() => 2), u, u.map((value) => 3 * value)], [spoilt]));
    expect(warnings.map((message) => message.split(':')[0])).toEqual([
      'Poor excitation',
      'Collinear inputs',
      'Outliers',
    ]);
    expect(outputs.summary.gains.map(({ value }) => value)).toEqual([null, expect.closeTo(1, 1), null]);
    const ofSecond = impulse(outputs.model, 72).filter((_, k) => k % 3 === 1);
    expect(distance(ofSecond.slice(12), TRUE_IMPULSE)).toBeLessThan(0.05);
  });

  it('says so when nothing explains the output', async () => {
    const { u, random } = cleanTest({ samples: 400 });
    expect((await run(recordOf([u], [random.normals(400)]))).warnings).toContainEqual(
      expect.stringMatching(/^No candidate explains/),
    );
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
