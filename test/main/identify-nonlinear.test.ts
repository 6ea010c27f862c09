import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { dispatch } from '../../main/cli/dispatch.ts';
import { createRandom } from '../../numerics/random.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { range } from '../../numerics/vector.ts';
import { hankelJson, temporaryFolder } from './support.ts';

/** A lag read through a sensor that saturates, which does not start at rest. */
function recordOf(seed) {
  const random = createRandom(seed);
  let [x, drive] = [random.uniform(-1, 1), 0];
  const rows = range(300).map((k) => {
    if (k % 5 === 0) drive = random.uniform(-2, 2);
    const truth = 20 + 3 * Math.tanh(x);
    x = 0.8 * x + 0.2 * drive;
    return { truth, text: [k / 10, drive, truth + 0.01 * random.normal()].join() };
  });
  return {
    truth: rows.map(({ truth }) => truth),
    csv: ['time,drive,level', ...rows.map(({ text }) => text)].join('\n'),
  };
}

const roles = ['--inputs', 'drive', '--outputs', 'level'];

describe('hankel identify --method nonlinear', () => {
  it('prints a model that hankel simulate runs on another record', async () => {
    const other = recordOf(2);
    const path = temporaryFolder({ 'fit.csv': recordOf(1).csv, 'other.csv': other.csv });
    const found = await hankelJson(
      'identify',
      path('fit.csv'),
      ...roles,
      '--method',
      'nonlinear',
      '--form',
      'wiener',
      '--effort',
      'quick',
    );
    expect(found.report).toMatchObject({ isNonlinear: true, structure: expect.stringMatching(/^Wiener/) });
    writeFileSync(path('model.json'), JSON.stringify(found));
    const { outputs } = await hankelJson('simulate', path('model.json'), path('other.csv'), '--warm-up', '10');
    const errors = outputs.level.map((value, k) => value - other.truth[k]);
    expect(rootMeanSquare(errors)).toBeLessThan(0.015);
  }, 120_000);

  it.each([
    [['--method', 'nonlinear', '--order', '2'], /chooses its own order/],
    [['--effort', 'quick'], /Add --method nonlinear/],
    [['--method', 'nonlinear', '--form', 'weiner'], /wiener/],
  ])('refuses %j', async (words, message) => {
    const path = temporaryFolder({ 'fit.csv': recordOf(1).csv });
    const { stdout = '', stderr = '' } = await dispatch(['identify', path('fit.csv'), ...roles, ...words]);
    expect(stdout + stderr).toMatch(message);
  });
});
