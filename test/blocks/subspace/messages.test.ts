import { describe, expect, it } from 'vitest';
import { library } from '../../../blocks/library.ts';
import {
  buildHankel,
  estimateSubspace,
  factorHankel,
  identifySubspace,
  solveShift,
} from '../../../blocks/subspace/index.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { fromRows, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { evaluate, tryBlock } from '../../support/diagram.ts';
import { cut, listener, markovError, record, series } from './support.ts';

const data = record({ samples: 600 });
const random = createRandom(9);
const white = random.normals(600);
const sine = white.map((_, k) => Math.sin(0.3 * k));

/** Runs the chain through the engine. */
async function chain(values, params = {}) {
  const block = (name, type, inputs) => ({ [name]: { type: `subspace.${type}`, params: params[name], inputs } });
  const { blocks } = await evaluate(
    {
      ...block('hankel', 'hankel', { data: 'data.value' }),
      ...block('lq', 'lq', { hankel: 'hankel.hankel' }),
      ...block('svd', 'svd', { factor: 'lq.factor' }),
      ...block('shift', 'shift', { subspace: 'svd.subspace' }),
      ...block('bd', 'bd', { subspace: 'svd.subspace', model: 'shift.model' }),
      ...block('gain', 'kalman-gain', { subspace: 'svd.subspace', model: 'bd.model' }),
      ...block('start', 'initial-state', { data: 'data.value', model: 'gain.model' }),
    },
    { data: values },
  );
  const messages = [...blocks].flatMap(([id, { issues }]) =>
    issues.map(({ severity, message }) => `${id} ${severity}: ${message}`),
  );
  return { blocks, messages: messages.join('\n') };
}

it('runs the chain without a message, and every stage has views and a JSON form', async () => {
  const { blocks, messages } = await chain(data);
  expect(messages).toBe('');
  expect(markovError(blocks.get('gain').outputs.model)).toBeLessThan(0.08);
  const stages = [
    blocks.get('hankel').outputs.hankel,
    blocks.get('lq').outputs.factor,
    blocks.get('svd').outputs.subspace,
  ];
  for (const value of stages) {
    expect(library.viewsOf(value).flatMap((view) => view.draw(value))).toHaveLength(2);
    expect(library.toJson(value).horizon).toBe(15);
  }
  expect(library.viewsOf(stages[2])[0].draw(stages[2])[0].gesture.param).toBe('order');
});

describe('settings that do not fit', () => {
  const siso = series([white.subarray(0, 60)], [random.normals(60)]);

  it.each([
    [
      siso,
      { hankel: { horizon: 15 } },
      /hankel error: Horizon 15 needs 89 samples.*the data have 60. Lower the horizon to 10/,
    ],
    [siso, {}, /hankel warning: The horizon was shortened from 15 to 6/],
    [
      cut(data, 0, 12, 600),
      { hankel: { horizon: 10 } },
      /needs 20 samples in every experiment, and the shortest has 12/,
    ],
    [record({ samples: 20_000 }), { hankel: { horizon: 800 } }, /6400 rows.*the limit is 6000/],
    [
      data,
      { hankel: { horizon: 5 }, svd: { order: 9 } },
      /svd error: Order 9 is too high for horizon 5.*at most 8.*horizon to 6/,
    ],
    [
      data,
      { hankel: { pastHorizon: 1 }, svd: { order: 6 } },
      /Order 6 needs as many past rows or instruments, and there are 4/,
    ],
    [data, { lq: { instruments: 'past-inputs' } }, /gain error: The Kalman gain needs past output samples/],
    [data, { lq: { instruments: 'none' }, svd: { weighting: 'cva' } }, /svd error: The cva weighting needs past rows/],
    [data, { bd: { method: 'simulation' } }, /bd error: The simulation method needs the measurements/],
    [data, { hankel: { pastHorizon: 8 }, bd: { method: 'toeplitz' } }, /bd error: The toeplitz method needs/],
    [
      record({ samples: 600, noise: 0 }),
      { svd: { order: 6 } },
      /svd warning: Order 6 is more than the data hold: beyond 4 states/,
    ],
  ])('are named with their figures: %#', async (values, params, message) => {
    expect((await chain(values, params)).messages).toMatch(message);
  });

  it('include a model or a previous factor from elsewhere', async () => {
    const factor = factorHankel(buildHankel(data));
    const subspace = estimateSubspace(factor, { order: 4 });
    const { errors } = await tryBlock('subspace.bd', {
      subspace,
      model: solveShift(estimateSubspace(factor, { order: 3 })),
    });
    expect(errors[0]).toMatch('The subspace has order 4, and the model has order 3');
    const extended = await tryBlock('subspace.lq', { hankel: buildHankel(data, { horizon: 5 }), previous: factor });
    expect(extended.errors[0]).toMatch('same horizons');
    expect(() => estimateSubspace({ ...factor, partial: true }, { weighting: 'cva' })).toThrow('last columns');
  });
});

describe('bad data', () => {
  const driven = (...inputs) => record({ samples: 600, inputs });
  const { raw } = data.experiments[0];
  const rounded = (values, digits) => values.map((value) => Number(value.toFixed(digits)));

  it.each([
    [
      'constant',
      driven(
        white,
        white.map(() => 0.1),
      ),
      /lq error: Poor excitation: input "u2" is constant/,
    ],
    [
      'zero',
      driven(
        white.map(() => 0),
        white,
      ),
      /lq error: Poor excitation: input "u1" is constant/,
    ],
    ['single-sine', driven(white, sine), /lq error: Poor excitation: input "u2" has 2 independent directions.*need 30/],
    [
      'rounded sine',
      driven(rounded(sine, 3), white),
      /lq warning: Poor excitation: input "u1" is nearly a single sine/,
    ],
    ['duplicated', driven(white, white), /lq error: Poor excitation: input "u2" duplicates "u1"/],
    [
      'delayed',
      driven(
        white,
        white.map((_, k) => 3 * white[(k + 598) % 600]),
      ),
      /lq error: Poor excitation: input "u2" duplicates "u1"/,
    ],
    [
      'rounded duplicate',
      driven(white, rounded(white, 4)),
      /lq warning: Poor excitation: input "u2" duplicates "u1" to within/,
    ],
    [
      'non-finite',
      series([white], [white.with(41, Infinity)]),
      /hankel error: 1 sample is missing or not finite \(sample 42 of "y1"\)/,
    ],
    ['constant output', series([white], [raw[2], white.map(() => 5)]), /lq warning: Output "y2" is constant/],
    ['copied output', series([white], [raw[2], raw[2]]), /lq warning: Output "y2" is a copy/],
    ['static', series([white], [white]), /svd warning: No singular value stands above the noise/],
    ['huge', series([white], [raw[2].map((y) => 1e200 * y)]), /lq error: "y1" is about .*e200 in size/],
    ['dead output', series([white], [white.map(() => 0)]), /svd error: The outputs do not vary/],
    [
      'unscaled',
      series([white], [random.normals(600, 1e-9), random.normals(600)]),
      /svd warning: Output "y2" is .* larger than "y1"/,
    ],
  ])('%s', async (_name, values, message) => {
    expect((await chain(values)).messages).toMatch(message);
  });
});

it('warns of an unstable model, and reflects its poles on request', () => {
  const system = { A: fromRows([[1.01]]), B: fromRows([[1]]), C: fromRows([[1]]), D: zeros(1, 1), K: zeros(1, 1) };
  const growing = record({ samples: 400, noise: 0.01, system, initialState: [0] });
  const monitor = listener();
  expect(spectralRadius(identifySubspace(growing, { order: 1 }, monitor).model.A)).toBeCloseTo(1.01, 3);
  expect(spectralRadius(identifySubspace(growing, { order: 1, reflectUnstable: true }, monitor).model.A)).toBeCloseTo(
    1 / 1.01,
    3,
  );
  expect(monitor.warnings).toEqual([
    expect.stringContaining('The model is unstable'),
    expect.stringContaining('reflected'),
    expect.stringContaining('fits its own data badly'),
  ]);
});
