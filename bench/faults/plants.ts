// Seeded plants with offsets and mixed units, simulated here and not by the product, each with at most one fault.
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import {
  addScaled,
  blockDiagonal,
  fromRows,
  hstack,
  identity,
  scale,
  transpose,
  vstack,
  type Mat,
} from '../../numerics/matrix.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { range, standardDeviation } from '../../numerics/vector.ts';

export const FORMS = ['bias', 'drift', 'stuck', 'gain'] as const;
/** `process` changes the plant's poles, and `wander` is a healthy plant under a wandering load. Neither is a part's fault. */
export type Form = (typeof FORMS)[number] | 'process' | 'none' | 'wander';

export interface Trial {
  readonly healthy: TimeSeries;
  readonly suspect: TimeSeries;
  /** The faulty channel, and its bias in its own unit. */
  readonly part: string;
  readonly bias: number;
}

export const [HEALTHY, SUSPECT, ONSET] = [1500, 500, 200];

interface Plant {
  readonly A: Mat;
  readonly B: Mat;
  readonly C: Mat;
  /** The gain of a PI controller, or zeros. */
  readonly K: Mat;
}

const INTEGRAL = 0.05;

function randomPlant(random: Random, isClosed: boolean): Plant {
  const [m, l] = [1 + random.integer(3), 2 + random.integer(3)];
  const modes = range(1 + random.integer(3)).map(() => {
    const [radius, angle] = [random.uniform(0.5, 0.95), random.uniform(0.05, 1)];
    const [re, im] = [radius * Math.cos(angle), radius * Math.sin(angle)];
    return fromRows(
      random.uniform() < 0.5
        ? [
            [re, im],
            [-im, re],
          ]
        : [
            [radius, 0],
            [0, random.uniform(0.2, 0.9)],
          ],
    );
  });
  const A = blockDiagonal(...modes);
  const [B, C] = [scale(random.normalMatrix(A.rows, m), 0.3), random.normalMatrix(l, A.rows)];
  let K = scale(transpose(multiply(C, B)), Number(isClosed));
  const loop = (): Mat =>
    vstack(
      hstack(addScaled(A, -1, multiply(B, K, C)), scale(B, -INTEGRAL)),
      hstack(multiply(K, C), scale(identity(m), LEAK)),
    );
  while (spectralRadius(loop()) > 0.985) K = scale(K, 0.7);
  return { A, B, C, K };
}

const LEAK = 0.98;

interface Fault {
  readonly form: Form;
  readonly channel: number;
  readonly size: number;
  readonly gain: number;
}

function spoiled(values: Float64Array, place: number, k: number, fault: Fault, held: { value: number }): Float64Array {
  if (k < ONSET || place < 0 || place >= values.length) return values;
  if (k === ONSET) held.value = values[place];
  const byForm: Partial<Record<Form, number>> = {
    bias: values[place] + fault.size,
    drift: values[place] + (2 * fault.size * (k - ONSET)) / (SUSPECT - ONSET),
    stuck: held.value,
    gain: values[place] * fault.gain,
  };
  return values.with(place, byForm[fault.form] ?? values[place]);
}

/** Logged commands, then readings. The set points step at random, and the plant is not at rest at the start. */
function simulate(
  { A, B, C, K }: Plant,
  random: Random,
  samples: number,
  noise: readonly number[],
  fault: Fault,
): Float64Array[] {
  const [m, held] = [B.cols, { value: 0 }];
  const logged = range(m + C.rows).map(() => new Float64Array(samples));
  const [setPoint, integral] = [random.normals(m), new Float64Array(m)];
  let x = random.normals(A.rows, 0.5);
  for (let k = 0; k < samples; k++) {
    const y = spoiled(
      apply(C, x).map((value, j) => value + noise[j] * random.normal()),
      fault.channel - m,
      k,
      fault,
      held,
    );
    const feedback = apply(K, y);
    for (let j = 0; j < m; j++) if (random.uniform() < 0.15) setPoint[j] = random.normal();
    const u = setPoint.map((value, j) => value - feedback[j] - INTEGRAL * integral[j]);
    feedback.forEach((value, j) => (integral[j] = LEAK * integral[j] + value));
    [...u, ...y].forEach((value, j) => (logged[j][k] = value));
    const pushed = apply(B, spoiled(u, fault.channel, k, fault, held));
    const damping = fault.form === 'process' && k >= ONSET ? 0.8 : 1;
    x = apply(A, x).map((value, i) => damping * value + pushed[i] + 0.02 * random.normal());
  }
  return logged;
}

/** A random walk in all outputs, which moves each by a third of its noise to three times that over the healthy record. */
function wanderingLoad(random: Random, noise: readonly number[]): Float64Array[] {
  const step = 3 ** random.uniform(-1, 1) / Math.sqrt(HEALTHY);
  let level = 0;
  const walk = random.normals(HEALTHY + SUSPECT, step).map((move) => (level += move));
  return noise.map((size) => {
    const effect = random.uniform() < 0.5 ? -size : size;
    return walk.map((value) => effect * value);
  });
}

/** A bias is 0.5 to 1.5 times the channel's healthy deviation, a drift ends at twice that, and sensor noise is 3 to 15 % of it. */
export function trialOf(seed: number, isClosed: boolean, form: Form, side?: 'actuator' | 'sensor'): Trial {
  const random = createRandom(seed);
  const plant = randomPlant(random, isClosed);
  const [m, l] = [plant.B.cols, plant.C.rows];
  const none: Fault = { form: 'none', channel: -1, size: 0, gain: 1 };
  const sizes = simulate(plant, random, 400, range(l).fill(0), none).map(standardDeviation);
  const noise = sizes.slice(m).map((size) => size * random.uniform(0.03, 0.15));
  const isActuator = side ? side === 'actuator' : random.uniform() < 0.5;
  const channel = isActuator ? random.integer(m) : m + random.integer(l);
  const size = sizes[channel] * random.uniform(0.5, 1.5) * (random.uniform() < 0.5 ? -1 : 1);
  const fault = { form, channel, size, gain: random.uniform(0.4, 0.7) };
  const signals = range(m + l).map((j) => {
    const unit = 10 ** random.uniform(-3, 3);
    return { name: j < m ? `u${j + 1}` : `y${j - m + 1}`, unit, offset: unit * random.uniform(-200, 200) };
  });
  const load = form === 'wander' ? wanderingLoad(createRandom(seed + 1e6), noise) : [];
  const recordOf = (logged: Float64Array[], start: number): TimeSeries =>
    timeSeries(
      signals.map(({ name, unit, offset }, j) => ({
        name,
        role: j < m ? 'input' : 'output',
        values: logged[j].map((value, k) => offset + unit * (value + (load[j - m]?.[start + k] ?? 0))),
      })),
      { sampleTime: 1 },
    );
  return {
    healthy: recordOf(simulate(plant, random, HEALTHY, noise, none), 0),
    suspect: recordOf(simulate(plant, random, SUSPECT, noise, fault), HEALTHY),
    part: signals[channel].name,
    bias: size * signals[channel].unit,
  };
}
