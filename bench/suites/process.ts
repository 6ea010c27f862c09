// How often the process model's 95 % intervals hold the truth, on records made from closed-form step responses.
import { fitProcessModel } from '../../blocks/analysis/index.ts';
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { silent } from '../../numerics/monitor.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { range, sum } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';

const SEEDS = Number(process.env.SEEDS ?? 60);
const SAMPLES = 400;

/** Each is of about unit size; the output's steps are ten times that. */
const DISTURBANCES: Readonly<Record<string, (random: Random) => Float64Array>> = {
  'white noise': () => new Float64Array(SAMPLES),
  'coloured noise': (random) => recursion(random.normals(SAMPLES, 0.2), 0.9),
  'random walk': (random) => recursion(random.normals(SAMPLES, 0.06), 1),
  ramp: (random) => shaped(random, (k, draw) => (2 * draw * k) / SAMPLES),
  'load step': (random) => shaped(random, (k, draw) => Number(k > SAMPLES * (0.5 + 0.4 * Math.tanh(draw)))),
  'slow swing': (random) => shaped(random, (k, draw) => Math.sin((6 * k) / SAMPLES + 9 * draw)),
};

function recursion(values: Float64Array, pole: number): Float64Array {
  for (let k = 1; k < values.length; k++) values[k] += pole * values[k - 1];
  return values;
}

function shaped(random: Random, shape: (k: number, draw: number) => number): Float64Array {
  const [draw] = random.normals(1);
  return new Float64Array(SAMPLES).map((_, k) => shape(k, draw));
}

interface Plant {
  readonly step: (t: number, lag: number) => number;
  /** The figures that have a true value, from the lag and the dead time. */
  readonly truth: (lag: number, deadTime: number) => Record<string, number>;
}

const PLANTS: Readonly<Record<string, Plant>> = {
  'one lag': {
    step: (t, lag) => 2 * (1 - Math.exp(-t / lag)),
    truth: (lag, deadTime) => ({ Gain: 2, 'Time constant': lag, 'Dead time': deadTime }),
  },
  'three lags': {
    step: (t, lag) => 2 * (1 - Math.exp((-2 * t) / lag) * (1 + (2 * t) / lag + 2 * (t / lag) ** 2)),
    truth: () => ({ Gain: 2 }),
  },
  integrator: { step: (t) => 0.02 * t, truth: (_, deadTime) => ({ Slope: 0.02, 'Dead time': deadTime }) },
};

function trial(
  plant: Plant,
  disturbance: string,
  steps: number,
  seed: number,
): { data: TimeSeries; truth: Record<string, number> } {
  const random = createRandom(seed).stream(`${disturbance} ${steps}`);
  const draws = random.stream('plant').normals(4);
  const [lag, deadTime, first] = [
    25 * 1.4 ** draws[0],
    8 + 6 * Math.tanh(draws[1]),
    60 + Math.round(20 * Math.tanh(draws[2])),
  ];
  // Every other record is still answering a step from before its start.
  const earlier = seed % 2 === 0 ? [] : [{ at: -Math.ceil(deadTime + lag), size: 5 * draws[3] }];
  const moves = [...earlier, ...range(steps).map((k) => ({ at: first + 80 * k, size: k % 2 ? -5 : 5 }))];
  const [slow, noise] = [
    DISTURBANCES[disturbance](random.stream('slow')),
    random.stream('noise').normals(SAMPLES, 0.15),
  ];
  const u = slow.map((_, k) => 40 + sum(moves.map(({ at, size }) => (k >= at ? size : 0))));
  const y = slow.map(
    (value, k) =>
      70 + value + noise[k] + sum(moves.map(({ at, size }) => size * plant.step(Math.max(0, k - at - deadTime), lag))),
  );
  const data = timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime: 1 },
  );
  return { data, truth: plant.truth(lag, deadTime) };
}

const share = (flags: readonly boolean[]): string =>
  flags.length ? `${Math.round((100 * flags.filter(Boolean).length) / flags.length)} %` : '-';
const median = (values: readonly number[]): string =>
  `${(100 * (values.toSorted((a, b) => a - b).at(values.length >> 1) ?? NaN)).toFixed(1)} %`;

function outcomeOf({ data, truth }: ReturnType<typeof trial>): {
  covered: (boolean | undefined)[];
  error?: number;
  width?: number;
  warned: boolean;
} {
  let warned = false;
  const { parameters } = fitProcessModel(data, {}, { ...silent, warn: () => void (warned = true) });
  const quoted = Object.keys(truth).map((name) =>
    parameters.find((found) => found.name === name && !found.undetermined),
  );
  const covered = quoted.map((found) => found && Math.abs(found.value - truth[found.name]) <= 1.96 * found.deviation);
  const [gain] = quoted;
  return {
    covered,
    warned,
    ...(gain && {
      error: Math.abs(gain.value / truth[gain.name] - 1),
      width: (1.96 * gain.deviation) / truth[gain.name],
    }),
  };
}

function rowOf(name: string, outcomes: readonly ReturnType<typeof outcomeOf>[]): string[] {
  return [
    name,
    share(outcomes.map(({ error }) => error !== undefined)),
    share(outcomes.flatMap(({ covered }) => covered[0] ?? [])),
    share(outcomes.flatMap(({ covered }) => covered.slice(1).flatMap((hit) => hit ?? []))),
    median(outcomes.flatMap(({ error }) => error ?? [])),
    median(outcomes.flatMap(({ width }) => width ?? [])),
    String(outcomes.filter(({ error = Infinity, warned }) => error > 0.25 && !warned).length),
  ];
}

export function run(): void {
  const started = process.cpuUsage();
  const groups = Object.entries(PLANTS).flatMap(([name, plant]) =>
    Object.keys(DISTURBANCES).map((disturbance) => ({
      name: `${name}, ${disturbance}`,
      outcomes: range(SEEDS).map((seed) => outcomeOf(trial(plant, disturbance, seed % 4 < 2 ? 1 : 4, seed))),
    })),
  );
  const all = groups.flatMap(({ outcomes }) => outcomes);
  printTable(
    [
      'Plant and disturbance',
      'Gain quoted',
      'Gain covered',
      'Times covered',
      'Median error',
      'Median ±',
      'Off by 25 %, unwarned',
    ],
    [...groups.map(({ name, outcomes }) => rowOf(name, outcomes)), rowOf(`All ${all.length} records`, all)],
  );
  console.log(
    `${Math.round(process.cpuUsage(started).user / 1000 / all.length)} ms of processor time for each record.`,
  );
}
