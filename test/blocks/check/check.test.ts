import { describe, expect, it } from 'vitest';
import { poleError } from '../../../blocks/check/index.ts';
import { pickNumbers } from '../../../blocks/check/index.ts';
import { matrixValue, timeSeries, trajectory } from '../../../blocks/kinds/index.ts';
import { library } from '../../../blocks/library.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { laplace, tf, typed } from '../model/support.ts';

const matrix = (rows) => matrixValue(fromRows(rows));
const verdict = async (inputs, params) => (await tryBlock('check.expect', inputs, params)).errors.join();
const distance = async (estimate, truth, params) =>
  (await outputsOf('check.distance', { estimate, truth }, params)).distance;

describe('paths', () => {
  const json = {
    A: [
      [1, 2],
      [3, 4],
    ],
    fit: [
      { output: 'a', percent: 90 },
      { output: 'b', percent: 70 },
    ],
    tracks: [{ name: 'k', values: [5, 6, 7] }],
  };

  it.each([
    ['A', [1, 2, 3, 4]],
    ['A.*.0', [1, 3]],
    ['A[1][0]', [3]],
    ['fit.percent', [90, 70]],
    ['fit.output=b.percent', [70]],
    ['fit.length', [2]],
    ['tracks.k.values.-1', [7]],
    ['tracks.k.values.1:', [6, 7]],
  ])('%s picks %j', (path, wanted) => expect(pickNumbers(json, path)).toEqual(wanted));

  it('picks a channel by name, and explains a wrong step', () => {
    expect(pickNumbers(library.toJson(timeSeries([{ name: 'y', values: [1, 2, 3] }])), 'y.-1')).toEqual([3]);
    expect(() => pickNumbers(json, 'fit.precent')).toThrow(/Did you mean "percent"/);
    expect(() => pickNumbers(json, 'fit')).toThrow(/output or percent/);
    expect(() => pickNumbers(json, 'constructor')).toThrow(/has no/);
  });
});

describe('check.expect', () => {
  it('passes what holds and fails what does not', async () => {
    expect(await verdict({ value: 0.5 })).toBe('');
    expect(await verdict({ value: 0.5 }, { condition: 'above' })).toBe(
      'Expected the value to be above 1, but it is 0.5.',
    );
    expect(await verdict({ value: 101 }, { condition: 'near', target: 100, tolerance: 0.02, relative: true })).toBe('');
    expect(await verdict({ value: matrix([[1, 5]]) }, { condition: 'near', target: [1, 2] })).toMatch(
      /is 5 at entry 1/,
    );
    expect(await verdict({ value: matrix([[1, -5]]) }, { reduce: 'max', absolute: true, target: 4 })).toMatch(/is 5/);
    expect(await verdict({ value: 3, truth: 4 }, { factor: 0.5 })).toMatch(/below 2/);
  });

  it('never passes for want of numbers', async () => {
    expect(await verdict({ value: matrix([[0]]) }, { path: '5:' })).toMatch(/picks no number/);
    expect(await verdict({ value: timeSeries([{ name: 'y', values: [0, NaN] }]) }, { path: 'y' })).toMatch(/missing/);
  });
});

describe('check.distance', () => {
  it('measures models', async () => {
    const [truth, doubled] = [
      await typed({ A: 0.5, B: 1, C: 1, K: 0.2 }),
      await typed({ A: 0.5, B: 0.2, C: 10, K: 0.03 }),
    ];
    expect(await distance(await tf([1], [1, -0.6]), truth)).toBeCloseTo(0.1, 12);
    expect(await distance(doubled, truth, { measure: 'markov' })).toBeCloseTo(1, 12);
    expect(await distance(doubled, truth, { measure: 'kalman-gain' })).toBeCloseTo(0.5, 12);
    expect(await distance(doubled, truth, { measure: 'frequency-response' })).toBeCloseTo(1, 12);
    expect(await distance(doubled, truth, { measure: 'largest' })).toBeCloseTo(2, 3);
    expect(await distance(truth, await laplace([1], [1, Math.LN2]))).toBeCloseTo(0, 12);
  });

  it('measures signals, trajectories and matrices', async () => {
    const record = (values) =>
      timeSeries([
        { name: 'u', role: 'input', values: [9, 9, 9] },
        { name: 'y', values },
      ]);
    expect(await distance(record([7, 3, 5]), record([0, 3, 4]), { skip: 1 })).toBeCloseTo(0.2, 12);
    const track = trajectory({ label: 'Time' }, [0.5, 2], [{ name: 'y', unit: '', values: Float64Array.of(2.5, 5) }]);
    expect(await distance(track, record([0, 3, 4]), { measure: 'rms' })).toBeCloseTo(1, 12);
    expect(await distance(matrix([[1, 2]]), matrix([[1, 5]]), { measure: 'mean-absolute' })).toBe(1.5);
  });
});

it('counts a surplus pole in the distance', async () => {
  const withPoles = async (A) =>
    (await outputsOf('model.state-space', {}, { A, B: A.map(() => [1]), C: [A.map(() => 1)] })).model;
  expect(
    poleError(
      await withPoles([
        [0.5, 0],
        [0, 3],
      ]),
      await withPoles([[0.5]]),
    ),
  ).toBeCloseTo(2.5, 12);
});
