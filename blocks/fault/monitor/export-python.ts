/** A trained monitor as a Python module that needs only NumPy. It mirrors `runMonitor`. */
import { toRows } from '../../../numerics/matrix.ts';
import { oneLine } from '../../export/index.ts';
import { aboutLines } from './export-about.ts';
import type { FaultMonitor, MonitorTest } from './monitor.ts';

const list = (values: readonly (number | string)[]): string =>
  `[${values.map((value) => JSON.stringify(value)).join(', ')}]`;

function testLiteral({ name, rows, memory, smoothing, clip, start, limit, ceiling }: MonitorTest): string {
  const figures = Object.entries({ name, memory, smoothing, clip, start, limit, ceiling });
  const lines = toRows(rows).map((row) => `        ${list(row)},\n`);
  return `    dict(${figures.map(([key, value]) => `${key}=${JSON.stringify(value)}`).join(', ')}, rows=np.array([\n${lines.join('')}    ])),`;
}

export function monitorInPython(trained: FaultMonitor): string {
  const { channels, tests, span, sampleTime } = trained;
  const column = (key: 'name' | 'offset' | 'scale' | 'mostRepeats'): string =>
    list(channels.map((channel) => channel[key]));
  return `${aboutLines(trained)
    .map((line) => `# ${oneLine(line)}`.trimEnd())
    .join('\n')}
import numpy as np

CHANNELS = ${column('name')}
SAMPLE_TIME = ${sampleTime}
SPAN = ${span}
OFFSET = np.array(${column('offset')}, dtype=float)
SCALE = np.array(${column('scale')}, dtype=float)
MOST_REPEATS = np.array(${column('mostRepeats')}, dtype=float)
TESTS = [
${tests.map(testLiteral).join('\n')}
]


class Monitor:
    """Call step once a sample. score is then the largest score over its limit: above 1 is an alarm."""

    def __init__(self):
        self.window = np.full((SPAN, len(CHANNELS)), np.nan)
        self.means = [np.zeros(len(test["rows"])) for test in TESTS]
        self.smooth = [test["start"] for test in TESTS]
        self.repeats = np.zeros(len(CHANNELS))
        self.filled = 0
        self.score = None

    def gap(self):
        """Call where samples were lost."""
        self.filled = 0

    def step(self, sample):
        """True for an alarm, False for none, and None if the sample cannot be judged."""
        z = (np.asarray(sample, dtype=float).reshape(len(CHANNELS)) - OFFSET) / SCALE
        if not np.isfinite(z).all():
            return self.gap()
        self.repeats = np.where(z == self.window[0], self.repeats + 1, 0)
        self.window = np.vstack([z, self.window[:-1]])
        self.filled = min(SPAN, self.filled + 1)
        if self.filled == SPAN:
            x = np.append(self.window, 1)
            watched = MOST_REPEATS > 0
            frozen = self.repeats[watched] / MOST_REPEATS[watched]
            self.score = float(max(*(self._test(t, x) for t in range(len(TESTS))), *frozen))
        return None if self.score is None else self.score > 1

    def _test(self, t, x):
        test, mean = TESTS[t], self.means[t]
        v = test["rows"] @ x
        if v @ v > test["clip"]:
            v *= np.sqrt(test["clip"] / (v @ v))
        mean += (v - mean) / test["memory"]
        score = self.smooth[t] + (mean @ mean - self.smooth[t]) / test["smoothing"]
        self.smooth[t] = min(score, test["ceiling"])
        if score > test["ceiling"]:
            mean *= np.sqrt(test["ceiling"] / score)
        return score / test["limit"]


def alarms(samples):
    """What step gives for each row of a samples-by-channels array."""
    monitor = Monitor()
    return [monitor.step(sample) for sample in samples]
`;
}
