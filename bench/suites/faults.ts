// The tables of docs/monitoring.md: the Fault isolator with its defaults, beside PCA and CVA.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { alarmsByRow, judgeRecord, trainMonitor, type FaultVerdict } from '../../blocks/fault/index.ts';
import {
  channelValues,
  pickChannels,
  sampleMatrix,
  sliceExperiment,
  type TimeSeries,
} from '../../blocks/kinds/index.ts';
import type { JsonObject } from '../../engine/index.ts';
import { call } from '../../main/door/call.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { silent } from '../../numerics/monitor.ts';
import { quantile } from '../../numerics/statistics.ts';
import { mean, range, sum } from '../../numerics/vector.ts';
import { DATA_FOLDER } from '../data-folder.ts';
import { cva, pca, type Score } from '../faults/baselines.ts';
import { FORMS, trialOf, type Form, type Trial } from '../faults/plants.ts';
import { printTable } from '../measure.ts';

const SEEDS = Number(process.env.SEEDS ?? 20);
/** A share of false alarms that nobody who asked for 0.5 % would put down to chance. */
const LOUD = 0.04;
const percent = (share: number): string => `${(100 * share).toFixed(1)} %`;

async function read(name: string, params: JsonObject = {}): Promise<TimeSeries> {
  return (await call('data.file', {}, { path: resolve(DATA_FOLDER, name), ...params })).outputs.data as TimeSeries;
}

type Detector = (record: TimeSeries) => number[];

function isolator(healthy: TimeSeries): Detector {
  const trained = trainMonitor(healthy);
  return (record) => alarmsByRow(judgeRecord(trained, record), record).map(Number);
}

/** Alarms where any score passes its 99th percentile on `calibration`. */
function limited(scores: readonly Score[], calibration: TimeSeries): Detector {
  const limits = scores.map((score) => quantile(score(sampleMatrix(calibration, 'output')), 0.99));
  return (record) => {
    const values = scores.map((score) => score(sampleMatrix(record, 'output')));
    return Array.from(values[0], (_, k) => Number(values.some((each, i) => each[k] > limits[i])));
  };
}

async function tennesseeEastman(): Promise<void> {
  const [FAULTS, HEALTHY_ROWS] = [[1, 4, 5, 10, 11], 160];
  const [first, second, ...faulty] = await Promise.all([
    read('tep/d00.dat', { sampleTime: 180, channelsIn: 'rows' }),
    ...[0, ...FAULTS].map((fault) => read(`tep/d${String(fault).padStart(2, '0')}_te.dat`, { sampleTime: 180 })),
  ]);
  const training = sampleMatrix(first, 'output');
  const { t2, q } = pca(training, 11);
  const detectors = {
    'Fault isolator': isolator({ ...first, experiments: [...first.experiments, ...second.experiments] }),
    'PCA, T²': limited([t2], second),
    'PCA, Q': limited([q], second),
    CVA: limited([cva(training, 3, 29)], second),
  };
  const rows = Object.entries(detectors).map(([name, detect]) => {
    const alarms = faulty.map(detect);
    const detected = alarms.map((each) => mean(each.slice(HEALTHY_ROWS)));
    return [
      name,
      ...[...detected, mean(detected), mean(alarms.flatMap((each) => each.slice(0, HEALTHY_ROWS)))].map(percent),
    ];
  });
  printTable(['Tennessee Eastman', ...FAULTS.map((fault) => `Fault ${fault}`), 'Mean', 'False alarms'], rows);
}

async function skab(): Promise<void> {
  const TRAINING = 400;
  const names = ['pump_valve_fault', 'skab/valve1_6', 'skab/valve2_0', 'skab/other_2', 'skab/other_11'];
  const files = await Promise.all(names.map((name) => read(`${name}.csv`)));
  const training = (healthy: TimeSeries): Mat => sampleMatrix(healthy, 'output');
  const detectors: Record<string, (healthy: TimeSeries) => Detector> = {
    'Fault isolator': isolator,
    'PCA, T² and Q': (healthy) => limited(Object.values(pca(training(healthy), 6)), healthy),
    CVA: (healthy) => limited([cva(training(healthy), 3, 8)], healthy),
    'Always in alarm': (healthy) => limited([(X) => new Float64Array(X.rows).fill(X.rows)], healthy),
  };
  const labels = files.flatMap((file) => Array.from(channelValues(file, 'anomaly').subarray(TRAINING)));
  const rows = Object.entries(detectors).map(([name, train]) => {
    const alarms = files.flatMap((file) => {
      const sensors = pickChannels(file, range(8));
      const healthy = { ...sensors, experiments: [sliceExperiment(sensors.experiments[0], 1, 0, TRAINING)] };
      return train(healthy)(sensors).slice(TRAINING);
    });
    const [onHealthy, onFaulty] = [0, 1].map((label) => alarms.filter((_, k) => labels[k] === label));
    const f1 = (2 * sum(onFaulty)) / (sum(alarms) + onFaulty.length);
    return [name, f1.toFixed(2), percent(mean(onHealthy)), percent(1 - mean(onFaulty))];
  });
  printTable(['SKAB', 'F1', 'False alarms', 'Missed alarms'], rows);
}

interface Outcome extends Trial {
  readonly verdict: FaultVerdict;
  readonly warnings: readonly string[];
}

function outcomesOf(form: Form, first: number): Outcome[] {
  return range(2 * SEEDS).map((i) => {
    const trial = trialOf(first + i, i % 2 === 1, form);
    const warnings: string[] = [];
    const verdict = judgeRecord(
      trainMonitor(trial.healthy),
      trial.suspect,
      {},
      { ...silent, warn: (text) => warnings.push(text) },
    );
    return { ...trial, verdict, warnings };
  });
}

const ANSWERS = ['Right part alone', 'Among several', 'Process', 'Nothing found', 'A wrong part alone'] as const;

/** Any finding that names a wrong part alone makes the answer wrong, and the right one must be the only finding's. */
function answerOf({ verdict: { findings }, part }: Outcome, form: Form): (typeof ANSWERS)[number] {
  const culprit = FORMS.some((each) => each === form) ? part : undefined;
  if (findings.some(({ channel }) => channel !== null && channel !== culprit)) return 'A wrong part alone';
  if (findings.length === 0) return 'Nothing found';
  if (findings.every(({ channel }) => channel === culprit)) return 'Right part alone';
  return findings.some(({ suspects }) => suspects?.includes(part)) ? 'Among several' : 'Process';
}

function plants(): void {
  const forms = [...FORMS, 'process', 'none', 'wander'] as const;
  const outcomes = forms.map((form, f) => outcomesOf(form, 1000 * f));
  const answers = outcomes.map((each, f) => each.map((outcome) => answerOf(outcome, forms[f])));
  const row = (label: string, given: readonly string[]): (string | number)[] => [
    label,
    given.length,
    ...ANSWERS.map((answer) => percent(mean(given.map((each) => Number(each === answer))))),
  ];
  const ofParts = answers.slice(0, FORMS.length).flat();
  printTable(
    ['Seeded plants', 'Count', ...ANSWERS],
    [
      row('All faults of a part', ofParts),
      ...['In open loop', 'In closed loop'].map((label, loop) =>
        row(
          label,
          ofParts.filter((_, i) => i % 2 === loop),
        ),
      ),
      ...['Bias', 'Drift', 'Stuck', 'Gain', 'Changed poles', 'Healthy', 'Healthy, wandering load'].map((label, f) =>
        row(label, answers[f]),
      ),
    ],
  );
  const sized = outcomes[0].flatMap(({ verdict, part, bias, warnings }) => {
    const isSizeDoubted = warnings.some((text) => text.includes('roughly'));
    const found = verdict.findings.find(({ channel, form }) => channel === part && form === 'bias');
    return found?.size && part.startsWith('u') ? [{ error: Math.abs(found.size / bias - 1), isSizeDoubted }] : [];
  });
  const unwarned = sized.filter(({ isSizeDoubted }) => !isSizeDoubted).map(({ error }) => error);
  console.log(
    `Of ${sized.length} actuator biases ${unwarned.length} came without a warning, the worst ${percent(Math.max(...unwarned))} off.`,
  );
  const shareOf = ({ verdict }: Outcome): number => verdict.channels[verdict.channels.length - 1].alarmShare;
  const [steady, wandering] = outcomes.slice(-2);
  console.log(`The healthy plants alarm on ${(100 * mean(steady.map(shareOf))).toFixed(2)} % of their samples.`);
  const loud = wandering.filter((outcome) => shareOf(outcome) > LOUD);
  console.log(
    `Under a wandering load they alarm on ${percent(mean(wandering.map(shareOf)))}. ${loud.length} alarm on over ${percent(LOUD)}, ${loud.filter(({ warnings }) => warnings.length === 0).length} of them without a warning.`,
  );
}

export async function run(): Promise<void> {
  if (existsSync(resolve(DATA_FOLDER, 'tep'))) for (const table of [tennesseeEastman, skab]) await table();
  else console.log('The benchmark records were not found. Set HANKEL_DATA to their folder.');
  plants();
}
