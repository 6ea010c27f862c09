// Predictive control: its moves against SciPy, the exported C's time for a step, and its defaults on plants that differ from the model.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { linearPlant, simulateClosedLoop } from '../../blocks/control/index.ts';
import { largestMagnitude, mean, range } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';
import { designOf, gapToScipy, hardRun, runInC } from '../mpc/checks.ts';
import { plantOfPaths, type Path } from '../mpc/plants.ts';

const PYTHON = '/usr/bin/python3';

function solverRow(moves: number, folder: string): (string | number)[] {
  const runs = range(1, 4).map((seed) => {
    const { design, run } = hardRun(seed, 3, 30, moves, 300, true);
    return runInC(design.controller, run, folder, true);
  });
  const times = runs.flatMap((each) => each.times);
  return [
    moves,
    gapToScipy(hardRun(1, 3, 30, moves, 60, false), folder, PYTHON).toExponential(0),
    Math.max(...runs.map(({ gap }) => gap)).toExponential(0),
    (1000 * mean(times)).toFixed(3),
    (1000 * Math.max(...times)).toFixed(3),
    Math.max(...runs.flatMap(({ iterations }) => iterations)),
    runs.reduce((count, { stoppedEarly }) => count + stoppedEarly, 0),
  ];
}

const PLANTS: Record<string, Path[][]> = {
  'Two lags': [[{ gain: 2, lags: [30, 5] }]],
  'Coarse sampling': [[{ gain: 2, lags: [1.5, 0.3] }]],
  'Fine sampling': [[{ gain: 2, lags: [900, 100] }]],
  'Long dead time': [[{ gain: 2, lags: [5, 2], delay: 30 }]],
  'Inverse response': [[{ gain: 2, lags: [20, 10], lead: -20 }]],
  Integrator: [[{ gain: 2, lags: [Infinity, 5], delay: 4 }]],
  'Distillation column': [
    [
      { gain: 12.8, lags: [16.7, 0.1], delay: 1 },
      { gain: -18.9, lags: [21, 0.1], delay: 3 },
    ],
    [
      { gain: 6.6, lags: [10.9, 0.1], delay: 7 },
      { gain: -19.4, lags: [14.4, 0.1], delay: 3 },
    ],
  ],
};

/** The true plant has 30 % more gain, 20 % shorter lags and 20 % more dead time than the model. */
function defaultsRow([label, paths]: [string, Path[][]]): (string | number)[] {
  const { controller, response, objective, peak } = designOf(plantOfPaths(paths), {
    lowerLimit: [-1],
    upperLimit: [1],
  });
  const wrong = ({ gain, lags, delay = 0, lead }: Path): Path => ({
    gain: 1.3 * gain,
    lags: [0.8 * lags[0], 0.8 * lags[1]],
    delay: Math.round(1.2 * delay),
    lead,
  });
  const plant = linearPlant(plantOfPaths(paths.map((row) => row.map(wrong))));
  const samples = 6 * objective.horizon;
  const reference = paths.map(() => Float64Array.of(1));
  const faults = [
    { channel: plant.inputs[0].name, shape: 'bias', size: 0.2, from: samples / 2, to: 'end', period: 1 } as const,
  ];
  const { outputs } = simulateClosedLoop(plant, controller, { samples, sampleTime: 1, reference, faults });
  const highest = Math.max(...outputs.map((y) => largestMagnitude(y.subarray(0, samples / 2))));
  const offset = Math.max(...outputs.map((y) => Math.abs(y[samples - 1] - 1)));
  return [
    label,
    response.toPrecision(3),
    objective.horizon,
    peak.toFixed(2),
    Math.max(0, 100 * (highest - 1)).toFixed(0),
    offset.toExponential(0),
  ];
}

export function run(): Promise<void> {
  printTable(
    ['Plant', 'Response time, samples', 'Horizon', 'Sensitivity peak', 'Overshoot, %', 'Final error'],
    Object.entries(PLANTS).map(defaultsRow),
  );
  const folder = mkdtempSync(join(tmpdir(), 'hankel-'));
  try {
    printTable(
      [
        'Moves',
        'Gap to SciPy',
        'Gap of the C',
        'Mean step, ms',
        'Longest step, ms',
        'Most iterations',
        'Stopped early',
      ],
      [10, 30].map((moves) => solverRow(moves, folder)),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
  return Promise.resolve();
}
