// Seeded structures with known modes. Each mode is one exact complex recursion, so none of the product's simulators is used.
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { range, standardDeviation } from '../../numerics/vector.ts';

export interface TrueMode {
  readonly frequency: number;
  readonly damping: number;
  readonly shape: readonly number[];
}

export interface Structure {
  readonly data: TimeSeries;
  readonly modes: readonly TrueMode[];
  readonly hum: readonly number[];
  /** The block that the record passes through first. */
  readonly through?: { readonly type: string; readonly params: Record<string, string | number> };
}

export const SCENES = [
  'ambient',
  'close modes',
  'heavy noise',
  'hum',
  'oversampled',
  'three decades',
  'behind Resample',
  'behind Prefilter',
  'blow',
  'blows with hum',
  'hammer',
  'shaker',
] as const;
export type Scene = (typeof SCENES)[number];

const RATE = 200;

function modesOf(scene: Scene, sensors: number, random: Random): TrueMode[] {
  const count = 2 + Math.floor(random.uniform(0, 4));
  const tops: Partial<Record<Scene, number>> = { oversampled: 3, 'behind Resample': 14, 'behind Prefilter': 25 };
  const top = (tops[scene] ?? 60) * random.uniform(0.8, 1);
  const ratio = scene === 'three decades' ? 150 ** (1 / (count - 1)) : 5 ** (1 / count);
  const frequencies = range(count).map((k) => (top / ratio ** k) * random.uniform(0.92, 1));
  if (scene === 'close modes') frequencies.push(frequencies[1] * (1 + random.uniform(0.03, 0.05)));
  return frequencies
    .sort((a, b) => a - b)
    .map((frequency) => ({
      frequency,
      damping: random.uniform(0.005, scene === 'close modes' ? 0.015 : 0.03),
      shape: range(sensors).map(() => random.uniform(0.3, 1) * Math.sign(random.normal())),
    }));
}

/** q(k + 1) = exp(λT) q(k) + force(k), at unit size. The phase makes it a displacement, a velocity or an acceleration. */
export function modalResponse({ frequency, damping }: TrueMode, force: Float64Array, phase: number): Float64Array {
  const step = (2 * Math.PI * frequency) / RATE;
  const [radius, angle] = [Math.exp(-damping * step), step * Math.sqrt(1 - damping ** 2)];
  const [a, b, cos, sin] = [radius * Math.cos(angle), radius * Math.sin(angle), Math.cos(phase), Math.sin(phase)];
  let [re, im] = [0, 0];
  const response = force.map((value) => {
    [re, im] = [a * re - b * im + value, a * im + b * re];
    return cos * re + sin * im;
  });
  const size = standardDeviation(response);
  return response.map((value) => value / size);
}

function forceOf(scene: Scene, samples: number, random: Random): Float64Array {
  const force = new Float64Array(samples);
  if (!/blow|hammer/.test(scene)) return force.map(() => random.normal());
  const blows = scene === 'blows with hum' ? 3 : 1;
  for (const blow of range(blows))
    force.set([0.4, 1, 0.4], Math.floor(((blow + random.uniform(0.01, 0.15)) * samples) / blows));
  return force;
}

export function structureOf(scene: Scene, seed: number): Structure {
  const random = createRandom(seed).stream(scene);
  const sensors = [1, 2, 3, 4, 6, 8][seed % 6];
  const modes = modesOf(scene, sensors, random);
  const lengths: Partial<Record<Scene, number>> = { blow: 4000, hammer: 4000, 'blows with hum': 9000, shaker: 8000 };
  const samples = lengths[scene] ?? (/oversampled|decades/.test(scene) ? 300_000 : 60_000);
  const force = forceOf(scene, samples, random);
  const phase = (Math.PI / 2) * Math.floor(random.uniform(0, 3));
  const responses = modes.map((mode) => {
    // Ambient forces are partly common to the modes.
    const own = scene in lengths ? force : force.map((value) => 0.7 * value + 0.7 * random.normal());
    return { values: modalResponse(mode, own, phase), size: random.uniform(0.4, 1) };
  });
  const mains = random.uniform(20, 30);
  const hum = scene.includes('hum') ? [mains, 2 * mains, 3 * mains] : [];
  const noise = scene === 'heavy noise' ? 1.5 : random.uniform(0.02, 0.25);
  const outputs = range(sensors).map((c) => {
    const [unit, offset, lag] = [10 ** random.uniform(-3, 3), random.uniform(-10, 10), random.uniform(0, 6)];
    const values = force.map((_, k) => {
      let value = offset + noise * random.normal();
      responses.forEach(({ values, size }, r) => (value += size * modes[r].shape[c] * values[k]));
      hum.forEach((tone, h) => (value += (0.5 / (h + 1)) * Math.sin((2 * Math.PI * tone * k) / RATE + lag * (h + 1))));
      return unit * value;
    });
    return { name: `y${c + 1}`, values };
  });
  const measured = force.map((value) => value + 1e-3 * random.normal());
  const inputs = /hammer|shaker/.test(scene) ? [{ name: 'force', values: measured, role: 'input' as const }] : [];
  const blocks: Partial<Record<Scene, Structure['through']>> = {
    'behind Resample': { type: 'signal.resample', params: { factor: 5 } },
    'behind Prefilter': {
      type: 'signal.prefilter',
      params: { filter: 'bandpass', lowFrequency: 2, highFrequency: 32, order: 4 + 2 * (seed % 3) },
    },
  };
  return { data: timeSeries([...inputs, ...outputs], { sampleTime: 1 / RATE }), modes, hum, through: blocks[scene] };
}
