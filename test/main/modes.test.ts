import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { denseResponse } from '../../bench/modes/dense-response.ts';
import { structureOf } from '../../bench/modes/structures.ts';
import { findModes } from '../../main/door/index.ts';
import { hankelJson, temporaryFolder } from './support.ts';

const ratios = (found, truth) => found.map(({ frequency }, k) => frequency / truth[k].frequency);

describe('hankel modes', () => {
  it('takes the columns that are no inputs as sensors, and writes the modes', async () => {
    const { data, modes: truth } = structureOf('hammer', 1);
    const { raw } = data.experiments[0];
    const rows = Array.from(raw[0], (_, k) => [k * data.sampleTime, ...raw.map((values) => values[k])].join());
    const path = temporaryFolder({ 'blow.csv': ['time (s),force,a,b', ...rows].join('\n') });
    const answer = await hankelJson(
      'modes',
      path('blow.csv'),
      '--inputs',
      'force',
      '--out',
      path('modes.csv'),
      '--workers',
      1,
    );
    expect(answer).toMatchObject({
      exitCode: 0,
      excitation: 'hammer',
      harmonics: [],
      outputs: [{ name: 'a' }, { name: 'b' }],
    });
    expect(ratios(answer.modes, truth)).toEqual(truth.map(() => expect.closeTo(1, 2)));
    expect(readFileSync(path('modes.csv'), 'utf8').trim().split('\n')).toHaveLength(truth.length + 1);
  });

  it('is in the library, for a measured response too', async () => {
    const { data, modes: truth } = denseResponse(2, { count: 4, points: 2, drives: 1, lines: 600 });
    expect(ratios((await findModes(data)).modes, truth)).toEqual(truth.map(() => expect.closeTo(1, 2)));
  });
});
