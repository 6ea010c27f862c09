import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { library } from '../../blocks/library.ts';
import { stateSpace } from '../../blocks/kinds/index.ts';
import { fromRows } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import { hankelJson, plantCsv, temporaryFolder } from './support.ts';

const linear = {
  A: [[0.5]],
  B: [[1]],
  C: [[2]],
  D: [[0]],
  sampleTime: 1,
  inputs: ['u'],
  outputs: ['y'],
  inputOffset: [10],
  outputOffset: [100],
};
const drive = range(40).map((k) => 10 + Math.sin(k * k));
function stepped(next, measure, start) {
  let x = start;
  return drive.map((u) => [measure(x), (x = next(x, u - 10))][0]);
}
const truth = (start) =>
  stepped(
    (x, u) => 0.5 * x + u,
    (x) => 100 + 2 * x,
    start,
  );
const csv = (y, time = (k) => k) =>
  [`time (s),${y ? 'y,' : ''}other,u`, ...drive.map((u, k) => [time(k), ...(y ? [y[k]] : []), k % 3, u].join())].join(
    '\n',
  );
const near = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));
async function simulate(model, data, ...options) {
  const at = temporaryFolder({ 'model.json': model, 'data.csv': data });
  return hankelJson('simulate', at('model.json'), at('data.csv'), ...options);
}

describe('hankel simulate', () => {
  it('matches columns by name, and starts at rest without a warm-up', async () => {
    const bare = await simulate(linear, csv());
    expect(bare).toMatchObject({ outputs: { y: near(truth(0)) }, fit: [], problems: [] });
    expect((await simulate({ model: linear, fit: [] }, csv(truth(3)))).outputs).toEqual(bare.outputs);
  });

  it('sets the state from the first rows alone, and scores the others that were measured', async () => {
    const spoilt = truth(3).map((y, k) => (k < 5 ? y : k % 2 ? '' : y + 1));
    const { outputs, fit } = await simulate(linear, csv(spoilt), '--warm-up', 5);
    expect(outputs.y).toEqual(near(truth(3)));
    expect(fit).toMatchObject([{ output: 'y', on: 'validation', warmUp: 5, rmsError: expect.closeTo(1, 6) }]);
  });

  it('gives one value for each row of an uneven log', async () => {
    const { outputs, problems } = await simulate(
      linear,
      csv(undefined, (k) => (k < 20 ? k : k + 50)),
    );
    expect(outputs.y).toHaveLength(40);
    expect(outputs.y.slice(0, 21)).toEqual(near([...truth(0).slice(0, 20), 100 + 4 * (drive[19] - 10)]));
    expect(problems.map(({ message }) => message).join()).toMatch(/held between rows/);
  });

  it("drives a slow sensor's model with the mean of the rows in each step", async () => {
    const mean = (k) => drive.slice(10 * k, 10 * k + 10).reduce((sum, u) => sum + u - 10, 0) / 10;
    const { outputs } = await simulate({ ...linear, sampleTime: 10 }, csv());
    expect([outputs.y[10], outputs.y[20]]).toEqual(near([100 + 2 * mean(0), 100 + mean(0) + 2 * mean(1)]));
  });

  it('names a missing input, a failed identification and a file that it would replace', async () => {
    expect((await simulate({ ...linear, inputs: ['v'] }, csv())).errors.join()).toMatch(/needs the input "v"/);
    expect((await simulate({ model: null }, csv())).errors.join()).toMatch(/holds no model/);
    const at = temporaryFolder({ 'model.json': linear, 'data.csv': csv() });
    expect((await hankelJson('simulate', at('model.json'), at('data.csv'), '--out', at('data.csv'))).exitCode).toBe(2);
  });

  const filter = (A, B, C, D, more) =>
    stateSpace({ A: fromRows(A), B: fromRows(B), C: fromRows(C), D: fromRows(D), ...more });
  const signals = { inputs: [{ name: 'u', unit: '', offset: 10 }], outputs: [{ name: 'y', unit: '', offset: 100 }] };
  const steady = (value) => ({ mean: fromRows([[value]]), cos: [], sin: [] });
  const cubic = {
    shape: 'power',
    exponent: 3,
    gap: 0,
    slipSpeed: 0,
    name: '',
    unit: '',
    label: 'y³',
    distance: { from: 0, to: null },
  };
  it.each([
    [
      'WienerHammerstein',
      {
        inputFilter: filter([[0.5]], [[1]], [[1]], [[0]], { inputs: signals.inputs }),
        curves: {
          structure: 'diagonal',
          basis: 'polynomial',
          degree: 2,
          scales: [1],
          coefficients: fromRows([[1, 0.1]]),
        },
        outputFilter: filter([[0]], [[0]], [[0]], [[1]], { outputs: signals.outputs }),
      },
      stepped(
        (x, u) => 0.5 * x + u,
        (x) => 100 + x + 0.1 * x * x,
        0.7,
      ),
    ],
    [
      'NonlinearFeedback',
      {
        extended: filter([[0.5]], [[1, 0.05]], [[1]], [[0, 0]], {
          ...signals,
          inputs: [...signals.inputs, { name: '−y³', unit: '' }],
        }),
        terms: [cubic],
        outputs: signals.outputs,
      },
      stepped(
        (x, u) => 0.5 * x + u - 0.05 * x ** 3,
        (x) => 100 + x,
        0.7,
      ),
    ],
    [
      'PeriodicStateSpace',
      {
        period: 4,
        domain: 'discrete',
        sampleTime: 1,
        timeUnit: 's',
        A: steady(0.5),
        B: steady(1),
        C: steady(2),
        D: steady(0),
        ...signals,
      },
      stepped(
        (x, u) => 0.5 * x + u + 10,
        (x) => 2 * x,
        0.7,
      ),
    ],
  ])('reads a %s back from its JSON, and warms it up', async (kind, parts, expected) => {
    const measured = expected.map((y, k) => (k < 6 ? y : y + 1));
    const { outputs, errors } = await simulate(
      { model: library.toJson({ kind, ...parts }) },
      csv(measured),
      '--warm-up',
      6,
    );
    expect(errors).toEqual([]);
    expect(outputs.y).toEqual(near(expected, 3));
  });
});

it('identifies from several files, validates on another, and simulates what it printed', async () => {
  const [head, ...rows] = plantCsv({ samples: 600 }).split('\n');
  const part = (k) => [head, ...rows.slice(200 * k + 10, 200 * k + 200)].join('\n');
  const at = temporaryFolder({ 'a.csv': part(0), 'b.csv': part(1), 'c.csv': part(2) });
  const options = ['--inputs', 'drive', '--outputs', 'speed', '--order', 2, '--horizon', 8, '--save', at('p.json')];
  const found = await hankelJson('identify', at('a.csv'), at('b.csv'), '--validate-on', at('c.csv'), ...options);
  expect(found.problems).toEqual([]);
  expect(found.fit).toMatchObject([{ on: 'validation', start: 'warm-up' }, { on: 'estimation' }]);
  const [{ value, low, high }] = found.gains;
  expect([value, low < 5 && 5 < high, high - low < 0.1]).toEqual([expect.closeTo(5, 1), true, true]);
  const { blocks } = JSON.parse(readFileSync(at('p.json'), 'utf8'));
  expect([blocks.data, blocks.data2, blocks.validationData].map(({ params }) => params.path)).toEqual([
    'a.csv',
    'b.csv',
    'c.csv',
  ]);
  expect((await simulate(found, part(2), '--warm-up', 19)).fit[0].percent).toBeCloseTo(found.fit[0].percent, 1);
});
