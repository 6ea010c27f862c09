// Seeded process plants and logged tests on them. Nothing here uses the product's own simulators.
import { timeSeries, type TimeSeries } from '../../blocks/kinds/index.ts';
import { createRandom } from '../../numerics/random.ts';
import { sum } from '../../numerics/vector.ts';

/** gain (1 − inverse s) e^(−deadTime s) / Π (1 + lag s), times 1/s if it integrates. */
export interface TruePlant {
  readonly gain: number;
  readonly lags: readonly number[];
  readonly deadTime: number;
  readonly inverse: number;
  readonly integrates: boolean;
  readonly sampleTime: number;
}

type Between = (low: number, high: number) => number;

/** Times are in samples here. */
export const PLANT_KINDS: Readonly<Record<string, (between: Between) => Partial<TruePlant> & Pick<TruePlant, 'lags'>>> =
  {
    'lag and dead time': (between) => ({ lags: [between(15, 60), between(1, 4)], deadTime: between(2, 12) }),
    'four lags': (between) => ({ lags: [between(15, 40), between(8, 20), between(4, 10), between(2, 6)] }),
    'long dead time': (between) => ({ lags: [between(5, 20), between(1, 5)], deadTime: between(30, 90) }),
    integrator: (between) => ({ lags: [between(3, 12)], deadTime: between(2, 10), integrates: true }),
    'inverse response': (between) => ({ lags: [between(15, 40), between(5, 14)], inverse: between(5, 25) }),
    'fine sampling': (between) => ({ lags: [between(200, 500), between(40, 120)], deadTime: between(10, 60) }),
  };

export const TROUBLES = ['noise', 'heavy noise', 'drift', 'load step', 'not at rest'] as const;

const SUBSTEPS = 8;

/** The plant as a function from each held input to the output one sample later, by small steps of each lag. */
export function stepperOf({ gain, lags, deadTime, inverse, integrates, sampleTime }: TruePlant): (u: number) => number {
  const h = sampleTime / SUBSTEPS;
  const line = new Float64Array(Math.round(deadTime / h) + 1);
  const states = new Float64Array(lags.length);
  let [at, level] = [0, 0];
  return (u) => {
    let y = 0;
    for (let substep = 0; substep < SUBSTEPS; substep++) {
      line[at] = u;
      at = (at + 1) % line.length;
      let mean = line[at];
      lags.forEach((lag, i) => {
        const next = mean + (states[i] - mean) * Math.exp(-h / lag);
        [mean, states[i]] = [(states[i] + next) / 2, next];
      });
      level += h * mean;
      const last = lags.length - 1;
      y = integrates ? level : states[last] - (inverse && (inverse * (states[last - 1] - states[last])) / lags[last]);
    }
    return gain * y;
  };
}

export interface Trial {
  readonly kind: string;
  readonly trouble: (typeof TROUBLES)[number];
  readonly plant: TruePlant;
  readonly data: TimeSeries;
}

export function trialOf(seed: number): Trial {
  const random = createRandom(seed);
  const draws = random.stream('plant').normals(40);
  let drawn = 0;
  const between: Between = (low, high) => low * (high / low) ** (0.5 + Math.tanh(0.85 * draws[drawn++]) / 2);
  const kinds = Object.keys(PLANT_KINDS);
  const [kind, trouble] = [kinds[seed % kinds.length], TROUBLES[seed % TROUBLES.length]];
  const { lags, deadTime = 0, inverse = 0, integrates = false } = PLANT_KINDS[kind](between);
  const T = Number(between(0.01, 30).toPrecision(1));
  const gain = between(0.02, 50) * (draws[drawn++] > 0.6 ? -1 : 1);
  const plant = {
    gain,
    lags: lags.map((lag) => lag * T),
    deadTime: deadTime * T,
    inverse: inverse * T,
    integrates,
    sampleTime: T,
  };

  // One step, a step and its return, or six moves.
  const [moves, size] = [[1, 2, 6, 2][Math.floor(seed / kinds.length) % 4], between(2, 20)];
  const hold = Math.round((sum(lags) + deadTime) * (integrates ? 8 : 4) * (moves === 6 ? 0.5 : 1));
  const first = Math.round(hold * between(0.2, 0.5));
  const samples = first + moves * hold;
  const levels = integrates ? [1, -1, 0, -1, 1, 0] : [1, 0, -1, 0.5, -0.5, 0];
  const swing = Math.abs(gain) * size * (integrates ? 0.3 * hold * T : 1);
  const step = stepperOf(plant);
  let y = 0;
  if (trouble === 'not at rest') for (let k = 0; k < Math.round(hold / 4); k++) y = step(-0.7 * size);
  const noise = random.stream('noise').normals(samples, swing * (trouble === 'heavy noise' ? 0.05 : 0.01));
  const walk = random.stream('drift').normals(samples, (0.05 * swing) / Math.sqrt(samples));
  const loadFrom = samples * between(0.4, 0.85);
  const [u, measured] = [new Float64Array(samples), new Float64Array(samples)];
  let drift = 0;
  for (let k = 0; k < samples; k++) {
    const move = k < first ? 0 : size * levels[Math.floor((k - first) / hold)];
    if (trouble === 'drift') drift += walk[k] + (0.15 * swing) / samples;
    [u[k], measured[k]] = [45 + move, 8 * swing + y + drift + noise[k]];
    y = step(move + (trouble === 'load step' && k >= loadFrom ? 0.25 * size : 0));
  }
  const channels = [
    { name: 'u', role: 'input' as const, values: u },
    { name: 'y', values: measured },
  ];
  return { kind, trouble, plant, data: timeSeries(channels, { sampleTime: T }) };
}
