// Seeded plants of many kinds, written from their own equations, each with a record to fit and another to test on.
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { range, standardDeviation } from '../../numerics/vector.ts';
import { added, binary, delay, filtered, lag, sized } from '../accuracy/plants.ts';

type Signal = Float64Array;

interface Design {
  readonly samples: number;
  readonly inputs: (random: Random, samples: number) => Signal[];
  readonly respond: (inputs: Signal[]) => Signal[];
  /** In deviations of the output. */
  readonly noise: number;
  /** The time constant of a disturbance that takes the place of white noise. */
  readonly drift?: number;
  /** What a load adds to the record that is fitted, in deviations of the output, at each share of its length. */
  readonly load?: (share: number) => number;
  readonly linear?: true;
}

const smooth = (time: number, size: number) => (random: Random, samples: number) => [
  sized(size, lag(time, lag(time, random.normals(samples)))),
];

function levels(random: Random, samples: number, hold: number, low: number, high: number): Signal {
  let level = random.uniform(low, high);
  return new Float64Array(samples).map(() => (level = random.uniform() * hold < 1 ? random.uniform(low, high) : level));
}

const steps =
  (hold: number, low: number, high: number, count = 1) =>
  (random: Random, samples: number) =>
    range(count).map(() => levels(random, samples, hold, low, high));

/** dx/dt = rates(x, u) by the midpoint rule, with the inputs held over each step. Gives every state. */
function integrated(
  inputs: Signal[],
  start: number[],
  step: number,
  rates: (x: number[], u: number[]) => number[],
): Signal[] {
  const SUBSTEPS = 20;
  const states = start.map(() => new Float64Array(inputs[0].length));
  let x = start;
  inputs[0].forEach((_, k) => {
    x.forEach((value, i) => (states[i][k] = value));
    const u = inputs.map((values) => values[k]);
    const ahead = (slopes: number[], share: number): number[] =>
      x.map((value, i) => value + (share * step * slopes[i]) / SUBSTEPS);
    for (let sub = 0; sub < SUBSTEPS; sub++) x = ahead(rates(ahead(rates(x, u), 0.5), u), 1);
  });
  return states;
}

const root = (level: number): number => Math.sqrt(Math.max(level, 0));
const resonant = (u: Signal): Signal => filtered([0, 0.1, 0.08], [-1.5, 0.68], u);

export const DESIGNS = {
  'dead zone': {
    samples: 600,
    noise: 0.03,
    inputs: steps(8, -2, 2),
    respond: ([u]) => [resonant(u.map((v) => Math.sign(v) * Math.max(0, Math.abs(v) - 0.6)))],
  },
  'saturating sensor': {
    samples: 400,
    noise: 0.03,
    inputs: smooth(1.5, 1),
    respond: ([u]) => [resonant(u).map((v) => 300 + 20 * Math.tanh(1.5 * v + 0.3))],
  },
  rectifier: {
    samples: 500,
    noise: 0.05,
    inputs: (random, samples) => [binary(random, samples, 7)],
    respond: ([u]) => [lag(3, filtered([0, 0.2, 0.18], [-1.4, 0.78], u)).map(Math.abs)],
  },
  sandwich: {
    samples: 1500,
    noise: 0.01,
    inputs: smooth(0.7, 1.5),
    respond: ([u]) => [
      filtered(
        [0.3, -0.1, 0.3],
        [-1.1, 0.6],
        resonant(u).map((v) => (v > 0.3 ? 0.3 + 0.2 * (v - 0.3) : v)),
      ),
    ],
  },
  duffing: {
    samples: 1000,
    noise: 0.01,
    inputs: smooth(1, 0.5),
    respond: (u) => integrated(u, [0.3, 0], 0.5, ([x, v], [f]) => [v, f - 0.25 * v - x - 0.6 * x ** 3]).slice(0, 1),
  },
  friction: {
    samples: 800,
    noise: 0.02,
    inputs: smooth(6, 1),
    respond: (u) =>
      integrated(u, [0, 0], 0.2, ([w, i], [v]) => [i - 0.3 * w - 0.4 * Math.tanh(20 * w), 3 * (v - i - 0.3 * w)]).slice(
        0,
        1,
      ),
  },
  hysteresis: {
    samples: 2000,
    noise: 0.01,
    inputs: smooth(1.5, 1),
    respond: (u) =>
      integrated(u, [0, 0, 0], 0.35, ([x, v, z], [f]) => [
        v,
        f - 0.1 * v - 0.5 * x - z,
        0.5 * v - 0.8 * Math.abs(v) * z + 0.3 * v * Math.abs(z),
      ]).slice(0, 1),
  },
  tanks: {
    samples: 700,
    noise: 0.02,
    inputs: steps(25, 0.1, 1),
    respond: (u) => integrated(u, [0.9, 0.1], 0.12, ([a, b], [q]) => [q - root(a), root(a) - 0.9 * root(b)]).slice(1),
  },
  reactor: {
    samples: 900,
    noise: 0.02,
    inputs: steps(15, 92, 108),
    respond: (u) =>
      integrated(u, [0.1, 438.5], 0.1, ([c, T], [q]) => {
        const rate = 7.2e10 * c * Math.exp(-1e4 / T);
        return [1 - c - rate, 350 - T + 200 * rate + 0.01 * q * (1 - Math.exp(-700 / q)) * (350 - T)];
      }),
  },
  exchanger: {
    samples: 300,
    noise: 0.03,
    inputs: steps(8, 0.2, 1.5, 2),
    respond: (u) =>
      integrated(u, [1, 1], 0.3, ([T, s], [flow, heat]) => [heat - flow * T - 0.1 * T, 2 * (T - s)]).slice(1),
  },
  'late valve': {
    samples: 800,
    noise: 0.03,
    inputs: steps(14, 0, 100),
    respond: ([u]) => [
      delay(
        14,
        lag(
          6,
          u.map((v) => 30 ** (v / 100)),
        ),
      ),
    ],
  },
  'valve, load step': {
    samples: 600,
    noise: 0.02,
    load: (share) => (share > 0.45 ? 0.8 : 0),
    inputs: steps(15, 25, 75),
    respond: ([u]) => [
      lag(
        5,
        u.map((v) => 30 ** (v / 100)),
      ),
    ],
  },
  'linear, warming up': {
    samples: 600,
    noise: 0.02,
    load: (share) => 1.2 * share,
    linear: true,
    inputs: steps(15, -1, 1),
    respond: ([u]) => [lag(2, lag(6, u))],
  },
  'linear, with a slow lag': {
    samples: 600,
    noise: 0.05,
    drift: 8,
    linear: true,
    inputs: steps(20, -1, 1),
    respond: ([u]) => [
      added(
        lag(4, u),
        lag(120, u).map((y) => 2 * y),
      ),
    ],
  },
  'linear, noisy': { samples: 300, noise: 0.2, linear: true, inputs: smooth(1, 1), respond: ([u]) => [resonant(u)] },
  'linear, drifting': {
    samples: 800,
    noise: 0.25,
    drift: 60,
    linear: true,
    inputs: steps(20, 2, 5),
    respond: ([u]) => [delay(2, lag(4, lag(10, u)))],
  },
  'linear, six modes': {
    samples: 2000,
    noise: 0.03,
    linear: true,
    inputs: (random, samples) => [random.normals(samples)],
    respond: ([u]) => [
      added(
        ...[0.2, 0.5, 0.9, 1.3, 1.9, 2.4].map((omega) =>
          filtered(
            [0, Math.sin(omega) * Math.sqrt(omega)],
            [-2 * Math.exp(-0.02 * omega) * Math.cos(omega), Math.exp(-0.04 * omega)],
            u,
          ),
        ),
      ),
    ],
  },
} satisfies Record<string, Design>;

export type PlantName = keyof typeof DESIGNS;

export interface PlantRecords {
  readonly train: TimeSeries;
  /** Other inputs, with the outputs as measured and free of noise. */
  readonly test: { readonly inputs: Signal[]; readonly measured: Signal[]; readonly truth: Signal[] };
  readonly isLinear: boolean;
  readonly noise: number;
}

export function plantRecords(name: PlantName, seed: number): PlantRecords {
  const { samples, inputs: inputsOf, respond, noise, drift, load, linear }: Design = DESIGNS[name];
  const [train, test] = ['train', 'test'].map((part) => {
    const random = createRandom(seed).stream(`${name} ${part}`);
    const inputs = inputsOf(random, samples);
    const truth = respond(inputs);
    const disturbance = (): Signal => (drift ? lag(drift, random.normals(samples)) : random.normals(samples));
    const loaded = (y: Signal, size: number): Signal =>
      load && part === 'train' ? y.map((value, k) => value + size * load(k / samples)) : y;
    const measured = (y: Signal, size = standardDeviation(y)): Signal =>
      added(loaded(y, size), sized(noise * size, disturbance()));
    return { inputs, truth, measured: truth.map((y) => measured(y)) };
  });
  const channels = [
    ...train.inputs.map((values, j) => ({ name: `u${j + 1}`, values, role: 'input' as const })),
    ...train.measured.map((values, i) => ({ name: `y${i + 1}`, values })),
  ];
  return { train: timeSeries(channels, { sampleTime: 1 }), test, isLinear: linear === true, noise };
}
