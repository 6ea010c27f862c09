// Precise sensors, angles and bad starts.
import { describe, expect, it } from 'vitest';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { fromRows, matrixOf } from '../../../numerics/matrix.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { createRandom } from '../../../numerics/random.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';

const recordOf = (values) => timeSeries([{ name: 'y', values }]);
const scripted = async (body) =>
  (await outputsOf('kalman.model', {}, { source: `import { model } from 'hankel';\n${body}` })).model;

describe('a precise sensor and an unknown start', () => {
  const [COUNT, NOISE] = [60, 1e-4];
  const y = createRandom(4)
    .normals(COUNT, NOISE)
    .map((error, k) => 7 - 3 * k + 0.02 * k * k + error);
  // Without process noise the filter is the least-squares parabola.
  const [start, speed, half] = leastSquares(
    matrixOf(COUNT, 3, (k, j) => k ** j),
    matrixOf(COUNT, 1, (k) => y[k]),
  ).X.data;
  const settings = { processNoise: [0], measurementNoise: [NOISE], initialDeviation: [1e6] };
  const linear = stateSpace({
    A: fromRows([
      [1, 1, 0.5],
      [0, 1, 1],
      [0, 0, 1],
    ]),
    C: fromRows([[1, 0, 0]]),
  });
  const expectTheParabola = ({ outputs, errors, warnings }) => {
    expect([...errors, ...warnings]).toEqual([]);
    const { values, deviation } = outputs.states.tracks[2];
    expect(values.at(-1)).toBeCloseTo(2 * half, 8);
    // The variance of a fitted parabola's second derivative is 720 σ² / (N (N² − 1)(N² − 4)).
    expect(deviation.at(-1) / (NOISE * Math.sqrt(720 / (COUNT * (COUNT ** 2 - 1) * (COUNT ** 2 - 4))))).toBeCloseTo(
      1,
      3,
    );
    return outputs.states.tracks;
  };

  it('give the least-squares fit, smoothed back to the first sample', async () => {
    const tracks = expectTheParabola(
      await tryBlock('kalman.linear', { model: linear, data: recordOf(y) }, { ...settings, smooth: true }),
    );
    [start, speed, 2 * half].forEach((value, i) => expect(tracks[i].values[0]).toBeCloseTo(value, 7));
    expect(tracks[2].deviation[0] / tracks[2].deviation.at(-1)).toBeCloseTo(1, 3);
  });

  it.each(['extended', 'unscented', 'total'])('give it by the %s filter too', async (method) => {
    const model = await scripted(`export default model({
      states: { x: 0, v: 0, a: 0 }, outputs: { y: {} },
      next: ({ x, v, a }) => ({ x: x + v + a / 2, v: v + a, a }), measure: ({ x }) => ({ y: x }) });`);
    expectTheParabola(await tryBlock('kalman.nonlinear', { model, data: recordOf(y) }, { ...settings, method }));
  });
});

describe.each([2 * Math.PI, 360])('an angle kept within a turn of %d', (turn) => {
  const wrap = (angle) => angle - turn * Math.round(angle / turn);
  const truth = (k) => turn * (0.3 - 0.004 * k);
  const data = recordOf(
    createRandom(2)
      .normals(1000, turn / 300)
      .map((error, k) => wrap(truth(k) + error)),
  );
  const compass = (residual) =>
    scripted(`const wrap = (a: number) => a - ${turn} * Math.round(a / ${turn});
      export default model({
        states: { angle: { value: ${truth(0)}, noise: ${turn / 500} }, rate: { value: ${-turn / 300} } },
        outputs: { y: { noise: ${turn / 300} } },
        next: ({ angle, rate }) => ({ angle: wrap(angle + rate), rate }), measure: ({ angle }) => ({ y: angle }), ${residual} });`);

  it.each(['extended', 'unscented'])('is followed across the seam by the %s filter', async (method) => {
    const model = await compass('residual: (a, b) => ({ y: wrap(a.y - b.y) })');
    const { outputs, warnings } = await tryBlock('kalman.nonlinear', { model, data }, { method });
    expect(warnings).toEqual([]);
    expect(
      Math.max(...outputs.states.tracks[0].values.map((angle, k) => Math.abs(wrap(angle - truth(k))))),
    ).toBeLessThan(turn / 80);
  });

  it('is named, with its remedy, when the filter does not know of it', async () => {
    const model = stateSpace({
      A: fromRows([
        [1, 1],
        [0, 1],
      ]),
      C: fromRows([[1, 0]]),
    });
    const { warnings } = await tryBlock(
      'kalman.linear',
      { model, data },
      { processNoise: [turn / 1e4], measurementNoise: [turn / 300] },
    );
    expect(warnings.join()).toMatch(/full turn.*unwrap/);
  });
});

it('names the initial state when the filter fails from it', async () => {
  const model = stateSpace({ A: fromRows([[1]]), C: fromRows([[1]]) });
  const data = recordOf(
    createRandom(1)
      .normals(200, 0.1)
      .map((error) => 50 + error),
  );
  const settings = { processNoise: [0], measurementNoise: [0.1], initialDeviation: [0.01] };
  expect((await tryBlock('kalman.linear', { model, data }, settings)).warnings.join()).toMatch(/check "initialState"/);
});
