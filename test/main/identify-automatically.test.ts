import { describe, expect, it } from 'vitest';
import { hankelJson, invariants, plantCsv, temporaryFolder } from './support.ts';

const identify = (csv, ...flags) =>
  hankelJson(
    'identify',
    temporaryFolder({ 'plant.csv': csv })('plant.csv'),
    '--inputs',
    'drive',
    '--outputs',
    'speed',
    ...flags,
  );
const messages = ({ problems }) => problems.map(({ message }) => message);
const TRUE_INVARIANTS = [expect.closeTo(1.5, 1), expect.closeTo(0.7, 1)];

/** The plant's file with each row of numbers changed. */
function edited(change) {
  const [heading, ...rows] = plantCsv().split('\n');
  return [heading, ...rows.map((row, k) => change(row.split(',').map(Number), k).join())].join('\n');
}

describe('hankel identify with no hints', () => {
  it('searches, lists its candidates, and warns of nothing', async () => {
    const result = await identify(plantCsv());
    expect(result).toMatchObject({ method: 'auto', problems: [], candidates: { rows: { 0: { order: 2 } } } });
    expect(invariants(result.model.A)).toEqual(TRUE_INVARIANTS);
  });

  it('never sees the validation part, and warns when that fits far worse', async () => {
    const changed = await identify(edited(([t, u, y], k) => [t, u, k >= 280 ? 200 - y : y]));
    expect(changed.model).toEqual((await identify(plantCsv())).model);
    expect(messages(changed)).toEqual([expect.stringContaining('far below its estimation fit')]);
  });

  it('gets past missing samples and jittered stamps, with a warning', async () => {
    const holed = await identify(edited(([t, u, y], k) => [t, u, k % 97 === 50 ? '' : y]));
    expect(messages(holed)).toContain('Filled 4 missing values.');
    const jittered = await identify(edited(([t, u, y], k) => [t + 0.002 * Math.sin(k * k), u, y]));
    expect(messages(jittered)).toContainEqual(expect.stringContaining('jitter'));
    for (const { fit, exitCode } of [holed, jittered]) expect([exitCode, fit[0].percent > 90]).toEqual([0, true]);
  });
});

describe('hankel identify with a method', () => {
  it('diagnoses the record too', async () => {
    const result = await identify(
      edited(([t, u, y], k) => [t, u, k === 100 ? 500 : y]),
      '--method',
      'moesp',
    );
    expect(messages(result)).toContainEqual(expect.stringMatching(/^Outliers: 1 sample of "speed" .* at time 10\./));
  });
});
