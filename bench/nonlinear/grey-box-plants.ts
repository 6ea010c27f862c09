// Records of known plants for the grey-box fit, integrated here by fixed Runge–Kutta steps or exactly.
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { rungeKutta4 } from '../../numerics/integrate.ts';
import { createRandom, type Random } from '../../numerics/random.ts';

export interface KnownPlant {
  readonly template: string;
  readonly truth: Readonly<Record<string, number>>;
  readonly record: (seed: number, samples?: number) => TimeSeries;
}

interface Rig {
  readonly sampleTime: number;
  readonly substeps: number;
  readonly start: readonly number[];
  readonly names: readonly [input: string, ...outputs: string[]];
  /** The input, from a random level between −1 and 1 that is held for `hold` samples and from the measured outputs. */
  readonly drive: (level: number, measured: readonly number[]) => number;
  readonly hold: number;
  readonly rates: (x: Float64Array, u: number, disturbance: number) => number[];
  readonly measure: (x: Float64Array, random: Random) => number[];
}

function recorded({ sampleTime, substeps, start, names, drive, hold, rates, measure }: Rig): KnownPlant['record'] {
  return (seed, samples = 600) => {
    const random = createRandom(seed);
    const columns = names.map(() => new Float64Array(samples));
    let x: Float64Array = Float64Array.from(start);
    for (let k = 0, level = 0; k < samples; k++) {
      if (k % hold === 0) level = random.uniform(-1, 1);
      const y = measure(x, random);
      const [u, disturbance] = [drive(level, y), random.normal()];
      [u, ...y].forEach((value, j) => (columns[j][k] = value));
      x = rungeKutta4((state) => rates(state, u, disturbance), x, 0, sampleTime, substeps);
    }
    const channels = names.map((name, j) => ({
      name,
      values: columns[j],
      role: j ? ('output' as const) : ('input' as const),
    }));
    return timeSeries(channels, { sampleTime });
  };
}

function motor(inductance: number, substeps: number): KnownPlant {
  const [R, K, J, b, dry] = [0.9, 0.11, 6e-4, 3e-4, 0.025];
  return {
    template: 'DC motor with friction',
    truth: { resistance: R, inductance, motorConstant: K, inertia: J, viscousFriction: b, dryFriction: dry },
    record: recorded({
      ...{ sampleTime: 0.005, substeps, start: [1, 30], names: ['voltage', 'speed', 'current'], hold: 30 },
      drive: (level) => 12 * level,
      rates: ([i, w], u) => [(u - R * i - K * w) / inductance, (K * i - b * w - dry * Math.tanh(2 * w)) / J],
      measure: ([i, w], random) => [w + 0.5 * random.normal(), i + 0.03 * random.normal()],
    }),
  };
}

function thermal(memory: number): KnownPlant {
  let drift = 0;
  return {
    template: 'Thermal RC network',
    truth: { coreCapacity: 120, shellCapacity: 900, innerResistance: 0.2, outerResistance: 0.7 },
    record: (seed, samples) => {
      drift = 0;
      return recorded({
        ...{ sampleTime: 5, substeps: 4, start: [45, 38], names: ['power', 'temperature'], hold: 40 },
        drive: (level) => 30 + 30 * level,
        rates: ([core, shell], u) => [
          (u - (core - shell) / 0.2) / 120,
          ((core - shell) / 0.2 - (shell - 20) / 0.7) / 900,
        ],
        measure: ([core], random) => [core + (drift = memory * drift + 0.05 * random.normal())],
      })(seed, samples);
    },
  };
}

const swing = ([theta, omega]: Float64Array, torque: number): number[] => [
  omega,
  torque / (0.35 * 0.22 ** 2) - (9.81 / 0.22) * Math.sin(theta) - 0.4 * omega,
];
const rod = { template: 'Pendulum', truth: { length: 0.22, mass: 0.35, damping: 0.4 } };

function balanced(seed: number, samples?: number): TimeSeries {
  let before = Math.PI;
  return recorded({
    ...{ sampleTime: 0.01, substeps: 2, start: [Math.PI, 0], names: ['torque', 'angle'], hold: 15 },
    drive: (level, [angle]) => {
      const rate = (angle - before) / 0.01;
      before = angle;
      return 0.4 * level - 2 * (angle - Math.PI) - 0.15 * rate;
    },
    rates: (x, u, disturbance) => swing(x, u + 0.02 * disturbance),
    measure: ([theta], random) => [theta + 0.002 * random.normal()],
  })(seed, samples);
}

export const knownPlants = {
  motor: motor(0.004, 10),
  /** Its current settles in a 4,500th of a sample. */
  stiffMotor: motor(1e-6, 2000),
  thermal: thermal(0),
  driftingSensor: thermal(0.9),
  pendulum: {
    ...rod,
    record: recorded({
      ...{ sampleTime: 0.02, substeps: 4, start: [1.5, 0], names: ['torque', 'angle'], hold: 20 },
      drive: (level) => 0.1 * level,
      rates: swing,
      measure: ([theta], random) => [theta + 0.02 * random.normal()],
    }),
  },
  balanced: { ...rod, record: balanced },
} satisfies Record<string, KnownPlant>;
