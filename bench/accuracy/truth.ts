// Plants with known gains under the conditions of real tests. They are integrated in continuous time by small steps,
// with nothing of the product's own simulators, and most are outside the class of models that the search fits.
import type { TimeSeries } from '../../blocks/kinds/index.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { range, standardDeviation } from '../../numerics/vector.ts';
import { added, binary, filtered, lag, recordOf, sized } from './plants.ts';

type Signal = Float64Array;

/** One input's way to one output. Times are in samples. */
interface Path {
  /** The steady gain or, if it integrates, the slope. */
  readonly gain: number;
  readonly lags: readonly number[];
  readonly deadTime: number;
  /** The time constant of a zero across the first lag, which is negative for an inverse response. */
  readonly lead?: number;
  readonly resonance?: { readonly omega: number; readonly damping: number; readonly share: number };
  readonly integrates?: boolean;
}

const SUBSTEPS = 8;

/** A path as a function that takes the input held over one sample, and gives the output at the end of it. */
function stepperOf({ gain, lags, deadTime, lead = 0, resonance, integrates }: Path): (u: number) => number {
  const [h, states, waiting] = [
    1 / SUBSTEPS,
    lags.map(() => 0),
    new Array<number>(Math.round(deadTime * SUBSTEPS)).fill(0),
  ];
  const shares = lags.map((tau) => 1 - Math.exp(-h / tau));
  let [position, speed, total, next] = [0, 0, 0, 0];
  return (u) => {
    let x = 0;
    for (let step = 0; step < SUBSTEPS; step++) {
      waiting.push(u);
      const arriving = (x = waiting[next++]);
      for (let i = 0; i < states.length; i++) {
        states[i] += shares[i] * (x - states[i]);
        x = i === 0 ? states[0] + (lead / lags[0]) * (x - states[0]) : states[i];
      }
      if (resonance) {
        const { omega, damping, share } = resonance;
        speed += h * (omega ** 2 * (arriving - position) - 2 * damping * omega * speed);
        position += h * speed;
        x = (1 - share) * x + share * position;
      }
      total += h * x;
    }
    return gain * (integrates ? total : x);
  };
}

function responseOf(path: Path, u: Signal): Signal {
  const step = stepperOf(path);
  return u.map((_, k) => (k === 0 ? 0 : step(u[k - 1])));
}

const between = (random: Random, low: number, high: number): number =>
  Math.exp(random.uniform(Math.log(low), Math.log(high)));
const pick = <T>(random: Random, choices: readonly T[]): T => choices[Math.floor(random.uniform() * choices.length)];

function randomPath(random: Random, tau: number): Path {
  const gain = pick(random, [1, 1, -1]) * between(random, 0.5, 2);
  const deadTime = pick(random, [0, random.uniform(0, tau / 2), random.uniform(0, tau)]);
  const resonance = (omega: number, damping: number, share: number): Path['resonance'] => ({
    omega: Math.min(1.5, omega),
    damping,
    share,
  });
  return pick<Path>(random, [
    { gain, deadTime, lags: [tau] },
    { gain, deadTime, lags: [tau, tau * random.uniform(0.1, 0.6)] },
    { gain, deadTime, lags: [0.6 * tau, 0.3 * tau, 0.15 * tau, 0.08 * tau, 0.04 * tau] },
    { gain, deadTime, lags: [tau, 0.3 * tau], lead: tau * pick(random, [-0.5, 0.6, 1.6]) },
    { gain, deadTime, lags: [tau], resonance: resonance(3 / tau, random.uniform(0.2, 0.6), 1) },
    { gain, deadTime, lags: [tau, 0.2 * tau], resonance: resonance(10 / tau, 0.06, 0.06) },
  ]);
}

/** Each of about unit size. */
const DISTURBANCES = {
  none: (_, samples) => new Float64Array(samples),
  coloured: (random, samples) => sized(0.6, lag(between(random, 2, 20), random.normals(samples))),
  walk: (random, samples) => sized(1, filtered([1], [-1], random.normals(samples))),
  step: (random, samples) =>
    lag(
      pick(random, [0.01, 0.01, 6]),
      new Float64Array(samples).fill(pick(random, [-2, 2]), Math.floor(samples * random.uniform(0.2, 0.8))),
    ),
  ramp: (random, samples) => filtered([pick(random, [-3, 3]) / samples], [-1], new Float64Array(samples).fill(1)),
  swing: (random, samples) => {
    const [cycles, phase] = [random.uniform(0.7, 3), random.uniform(0, 6)];
    return new Float64Array(samples).map((_, k) => 1.4 * Math.sin((2 * Math.PI * cycles * k) / samples + phase));
  },
} satisfies Record<string, (random: Random, samples: number) => Signal>;

interface Condition {
  readonly disturbance?: keyof typeof DISTURBANCES;
  /** The slowest time constant, in records. */
  readonly slowness?: readonly [number, number];
  readonly warm?: boolean;
  readonly bend?: number;
  readonly integrates?: boolean;
  readonly feedback?: boolean;
  readonly weakInputs?: number;
  readonly lateness?: readonly [number, number];
  readonly oneStep?: boolean;
}

const CONDITIONS = {
  'white noise': {},
  'coloured noise': { disturbance: 'coloured' },
  'random walk': { disturbance: 'walk' },
  'load step': { disturbance: 'step' },
  ramp: { disturbance: 'ramp' },
  'slow swing': { disturbance: 'swing' },
  'not at rest': { warm: true },
  'mild bend': { bend: 0.06 },
  'one settling time': { slowness: [0.15, 0.25] },
  'really slow': { slowness: [0.25, 0.5] },
  'single step': { slowness: [0.05, 0.15], oneStep: true },
  'long dead time': { lateness: [0.05, 0.22], disturbance: 'coloured' },
  'weak inputs': { weakInputs: 4, disturbance: 'coloured', bend: 0.03 },
  feedback: { feedback: true, disturbance: 'coloured' },
  'feedback, drift': { feedback: true, disturbance: 'walk' },
  integrator: { integrates: true, disturbance: 'coloured' },
  'integrator, feedback': { integrates: true, feedback: true, disturbance: 'coloured' },
} satisfies Record<string, Condition>;

export type ConditionName = keyof typeof CONDITIONS;
export const CONDITION_NAMES = Object.keys(CONDITIONS) as ConditionName[];

export interface KnownPlant {
  readonly data: TimeSeries;
  /** By output and input: steady gains, or slopes if it integrates. */
  readonly gains: number[][];
  readonly integrates: boolean;
  /** The first inputs drive the plant, and any others barely do. */
  readonly strongInputs: number;
  /** By output and input, over five time constants and the dead time. */
  readonly steps: Signal[][];
  /** For a peer: the number of lags and resonant states, with those of dead time. */
  readonly order: number;
}

/** Under a cautious PI controller, which follows the set point through the noise. */
function closedLoop(path: Path, setPoint: Signal, noise: Signal): { u: Signal; y: Signal } {
  const [step, tau] = [stepperOf(path), path.lags[0]];
  const pace = 2 * (path.deadTime + tau + 1);
  const [kp, ti] = path.integrates
    ? [0.6 / (path.gain * pace), 6 * pace]
    : [((path.resonance ? 0.3 : 1.5) * tau) / (path.gain * pace), tau];
  const [u, y] = [new Float64Array(noise.length), new Float64Array(noise.length)];
  for (let k = 0, integral = 0, response = 0; k < u.length; k++) {
    y[k] = response + noise[k];
    integral += (setPoint[k] - y[k]) / ti;
    u[k] = kp * (setPoint[k] - y[k] + integral);
    response = step(u[k]);
  }
  return { u, y };
}

export function knownPlant(name: ConditionName, seed: number): KnownPlant {
  const random = createRandom(seed).stream(name);
  const condition: Condition = CONDITIONS[name];
  const {
    disturbance = 'none',
    slowness,
    warm,
    bend = 0,
    integrates = false,
    feedback,
    weakInputs = 0,
    lateness,
    oneStep,
  } = condition;
  const samples = Math.round(between(random, 400, 1500));
  const tau = slowness
    ? samples * random.uniform(...slowness)
    : between(random, 3, samples / (integrates || feedback ? 70 : 30));
  const [strongInputs, outputs] =
    feedback || integrates || oneStep || lateness
      ? [1, 1]
      : pick(random, [
          [1, 1],
          [1, 1],
          [2, 1],
          [2, 2],
        ]);
  const paths = range(outputs).map(() =>
    range(strongInputs + weakInputs).map((j): Path => {
      const path = randomPath(random, j === 0 ? tau : tau * random.uniform(0.5, 1));
      const deadTime = lateness ? samples * random.uniform(...lateness) : Math.min(path.deadTime, samples / 15);
      if (integrates) return { gain: path.gain / (10 * tau), lags: [tau], deadTime, integrates };
      return { ...path, deadTime, gain: path.gain * (j < strongInputs ? 1 : random.uniform(0, 0.1)) };
    }),
  );
  const hold = slowness
    ? samples / random.uniform(6, 14)
    : Math.min(samples / 20, tau * random.uniform(0.7, 3) * (feedback ? 3 : 1));
  const excitation = (): Signal => {
    if (oneStep) return new Float64Array(samples).fill(1, Math.floor(samples * random.uniform(0.02, 0.2)));
    const signal = binary(random, samples, hold);
    if (signal.every((value) => value === signal[0])) return excitation();
    return bend > 0 ? added(sized(0.8, signal), sized(0.5, binary(random, samples, hold))) : signal;
  };
  const noiseOf = (size: number): Signal =>
    added(
      random.normals(samples, size * between(random, 0.02, 0.15) * (integrates ? 0.3 : 1)),
      DISTURBANCES[disturbance](random, samples).map(
        (
          (level) => (value: number) =>
            level * value
        )(size * random.uniform(0.2, 0.6) * (integrates ? 0.3 : 1)),
      ),
    );
  let u = paths[0].map(excitation);
  const y = paths.map((row) => {
    if (feedback) {
      const loop = closedLoop(row[0], u[0], noiseOf(0.7));
      u = [loop.u];
      return loop.y;
    }
    // The plant is at rest with the first inputs, unless it starts warm. An integrator is balanced at 0.
    const exact = added(
      ...row.map((path, j) =>
        responseOf(
          path,
          u[j].map((value) => value - (integrates ? 0 : u[j][0])),
        ).map((value) => value + (integrates ? 0 : path.gain * u[j][0])),
      ),
    );
    const [size, start] = [standardDeviation(exact), warm ? random.uniform(3, 30) : 0];
    return added(
      exact.map((value, k) => value + (bend * value ** 2) / size + start * size * Math.exp(-k / tau)),
      noiseOf(size),
    );
  });
  const horizon = Math.ceil(5 * tau + Math.max(...paths.flat().map(({ deadTime }) => deadTime)));
  const statesOf = ({ lags, resonance, deadTime }: Path): number =>
    lags.length + (resonance ? 2 : 0) + Number(integrates) + Math.ceil(deadTime);
  return {
    data: recordOf(
      u.map((values) => values.map((value) => value + 40)),
      y.map((values) => values.map((value) => value + 300)),
    ),
    gains: paths.map((row) => row.map(({ gain }) => gain)),
    integrates,
    strongInputs,
    steps: paths.map((row) => row.map((path) => responseOf(path, new Float64Array(horizon).fill(1)))),
    order: paths.flatMap((row) => row.slice(0, strongInputs)).reduce((total, path) => total + statesOf(path), 0),
  };
}
