import { describe, expect, it } from 'vitest';
import { exportMonitor, judgeRecord, trainMonitor } from '../../../blocks/fault/index.ts';
import { range } from '../../../numerics/vector.ts';
import { findScipyPython, hasProgram, scratchFolder } from '../data/files.ts';
import { rig, withoutInputs, withValues } from './rig.ts';

const scratch = scratchFolder();
const python = findScipyPython();
const NAMES = ['*/ #error', 'a\\', '"""\nraise SystemExit(1)', 'débit ??/', 'flow'];
const renamed = (record) => ({ ...record, channels: record.channels.map((each, j) => ({ ...each, name: NAMES[j] })) });
// A spike, a bias that ends, a sensor that freezes, and missing values throughout.
const fault = (name, value, k) => {
  if (name === 'level' && k === 0) return 1e6;
  if (name === 'steam' && k > 60 && k < 120) return value + 1;
  return name === 'flow' && k > 220 ? 0.1 : value;
};
const log = withValues(rig(2, 400, { fault }), (value, k, name) =>
  name === 'pressure' && k % 90 === 45 ? NaN : value,
);
const rows = range(400).map((k) => log.experiments[0].raw.map((values) => values[k]));

describe.each([
  ['with inputs', renamed],
  ['without inputs', (record) => withoutInputs(renamed(record))],
])('an exported monitor %s', (_, prepare) => {
  const trained = trainMonitor(prepare(rig(1, 600)), { lags: 4 });
  const scores = judgeRecord(trained, prepare(log)).statistics.experiments[0].raw.at(-1);
  const expected = [...range(400 - scores.length).fill(NaN), ...scores];

  function expectSame(printed) {
    const lines = printed
      .trim()
      .split('\n')
      .map((line) => line.split(' ').map(Number));
    expect(lines.map(([alarm]) => alarm)).toEqual(
      expected.map((score) => (Number.isNaN(score) ? -1 : Number(score > 1))),
    );
    expect(new Set(lines.map(([alarm]) => alarm)).size).toBe(3);
    lines.forEach(([alarm, score], k) => alarm < 0 || expect(score / expected[k]).toBeCloseTo(1, 8));
  }

  it.skipIf(!hasProgram('gcc'))('gives the same scores and alarms in C', () => {
    scratch.write('watch.c', exportMonitor(trained, { format: 'c', name: 'watch' }).content);
    scratch.write(
      'main.c',
      `#include <math.h>\n#include <stdio.h>\n#include "watch.c"
      static const double rows[][WATCH_CHANNELS] = {${rows.map((row) => `{${row}}`.replaceAll('NaN', 'NAN'))}};
      int main(void) { watch_state state; watch_reset(&state);
        for (int k = 0; k < 400; k++) { int alarm = watch_step(&state, rows[k]); printf("%d %.17g\\n", alarm, state.score); }
        return 0; }\n`,
    );
    scratch.run('gcc', '-std=c99', '-Wall', '-Wextra', '-pedantic', '-Werror', 'main.c', '-o', 'main');
    expectSame(scratch.run(scratch.path('main')));
  });

  it.skipIf(!python)('gives the same scores and alarms in Python', () => {
    scratch.write('watch.py', exportMonitor(trained, { format: 'python', name: 'watch' }).content);
    scratch.write(
      'main.py',
      `from math import nan as NaN\nimport watch\nmonitor = watch.Monitor()\nfor row in [${rows.map((row) => `[${row}]`)}]:
    alarm = monitor.step(row)\n    print(-1 if alarm is None else int(alarm), monitor.score or 0)\n`,
    );
    expectSame(scratch.run(python, '-B', 'main.py'));
  });
});
