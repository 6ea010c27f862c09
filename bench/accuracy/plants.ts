// A seeded family of simulated records, each with a trait that trips identification.
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { range, standardDeviation } from '../../numerics/vector.ts';

type Signal = Float64Array;

/** (b₀ + b₁ q⁻¹ + …) / (1 + a₁ q⁻¹ + …). */
export function filtered(b: readonly number[], a: readonly number[], u: Signal): Signal {
  const y = new Float64Array(u.length);
  for (let k = 0; k < u.length; k++) {
    for (let i = 0; i < b.length && i <= k; i++) y[k] += b[i] * u[k - i];
    for (let i = 0; i < a.length && i < k; i++) y[k] -= a[i] * y[k - i - 1];
  }
  return y;
}

export const lag = (tau: number, u: Signal): Signal => filtered([1 - Math.exp(-1 / tau)], [-Math.exp(-1 / tau)], u);
export const delay = (samples: number, u: Signal): Signal => u.map((_, k) => u[k - samples] ?? 0);
export const added = (...signals: Signal[]): Signal =>
  signals.reduce((total, next) => total.map((value, k) => value + next[k]));
export const sized = (deviation: number, u: Signal): Signal => {
  const factor = deviation / standardDeviation(u);
  return u.map((value) => value * factor);
};

/** A resonance at `omega` radians per sample. */
export function mode(omega: number, damping: number, u: Signal): Signal {
  const radius = Math.exp(-damping * omega);
  return sized(1, filtered([0, 1], [-2 * radius * Math.cos(omega), radius ** 2], u));
}

/** A binary signal that switches every `hold` samples on average. */
export function binary(random: Random, samples: number, hold: number): Signal {
  let level = 1;
  return new Float64Array(samples).map(() => (level = random.uniform() * hold < 1 ? -level : level));
}

export function recordOf(inputs: readonly Signal[], outputs: readonly Signal[]): TimeSeries {
  return timeSeries(
    [
      ...inputs.map((values, j) => ({ name: `u${j + 1}`, values, role: 'input' as const })),
      ...outputs.map((values, i) => ({ name: `y${i + 1}`, values })),
    ],
    { sampleTime: 1 },
  );
}

export interface SimulatedPlant {
  readonly data: TimeSeries;
  /** The same record without noise, drift or outliers. */
  readonly truth: TimeSeries;
  readonly order: number;
}

interface Design {
  readonly order: number;
  readonly inputs: (random: Random) => Signal[];
  readonly respond: (inputs: Signal[], random: Random) => Signal[];
  /** In deviations of the output. Default: white noise of 0.1. */
  readonly disturb?: (random: Random, samples: number) => Signal;
}

const white = (count: number, samples: number) => (random: Random) => range(count).map(() => random.normals(samples));
const steps = (count: number, samples: number, hold: number) => (random: Random) =>
  range(count).map(() => binary(random, samples, hold));
const twoLags = ([u]: Signal[], random: Random): Signal[] => [
  delay(1, lag(random.uniform(2, 4), lag(random.uniform(6, 12), u))),
];

const DESIGNS = {
  stiff: {
    order: 2,
    inputs: steps(1, 3000, 30),
    respond: ([u], random) => [delay(1, added(lag(random.uniform(100, 200), u), sized(0.2, lag(1.5, u))))],
  },
  resonant: {
    order: 8,
    inputs: white(1, 2000),
    respond: ([u], random) => [
      added(...[0.2, 0.5, 0.62, 1.6].map((omega) => mode(omega * random.uniform(0.95, 1.05), 0.015, u))),
    ],
  },
  delayed: { order: 32, inputs: steps(1, 1500, 10), respond: (u, random) => [delay(30, twoLags(u, random)[0])] },
  integrating: {
    order: 2,
    inputs: steps(1, 1500, 10),
    respond: ([u], random) => [filtered([0, 1], [-1], lag(random.uniform(3, 8), u))],
    disturb: (random, samples) => random.normals(samples, 0.03),
  },
  drifting: {
    order: 2,
    inputs: steps(1, 1500, 10),
    respond: twoLags,
    disturb: (random, samples) =>
      added(
        random.normals(samples, 0.1),
        sized(
          0.7,
          filtered(
            [1],
            [-1],
            random.normals(samples).map((step) => step + 0.05),
          ),
        ),
      ),
  },
  outliers: {
    order: 2,
    inputs: steps(1, 1000, 10),
    respond: twoLags,
    disturb: (random, samples) =>
      random.normals(samples, 0.1).map((value) => (random.uniform() < 0.01 ? value + 20 * random.normal() : value)),
  },
  'coloured noise': {
    order: 2,
    inputs: steps(1, 1000, 10),
    respond: twoLags,
    disturb: (random, samples) => sized(0.5, lag(8, random.normals(samples))),
  },
  oversampled: {
    order: 2,
    inputs: steps(1, 5000, 150),
    respond: ([u], random) => [mode(random.uniform(0.008, 0.015), 0.4, u)],
  },
  short: { order: 2, inputs: steps(1, 120, 6), respond: twoLags },
  multivariable: {
    order: 6,
    inputs: steps(3, 1500, 5),
    respond: (inputs, random) => {
      const mixed = (signals: Signal[]): Signal => added(...signals.map((signal) => sized(random.normal(), signal)));
      const states = [
        mode(0.3, 0.1, mixed(inputs)),
        mode(0.9, 0.05, mixed(inputs)),
        delay(1, lag(25, mixed(inputs))),
        delay(1, lag(4, mixed(inputs))),
      ];
      return range(3).map(() => mixed(states));
    },
  },
} satisfies Record<string, Design>;

export type Trait = keyof typeof DESIGNS;
export const TRAITS = Object.keys(DESIGNS) as Trait[];

export function simulatedPlant(trait: Trait, seed: number): SimulatedPlant {
  const random = createRandom(seed).stream(trait);
  const {
    order,
    inputs,
    respond,
    disturb = (source, samples) => source.normals(samples, 0.1),
  }: Design = DESIGNS[trait];
  const u = inputs(random);
  const exact = respond(u, random).map((y) => sized(1, y).map((value) => value + 20));
  return {
    order,
    truth: recordOf(u, exact),
    data: recordOf(
      u,
      exact.map((y) => added(y, disturb(random, y.length))),
    ),
  };
}
