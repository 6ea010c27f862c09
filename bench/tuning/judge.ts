// A loop on the true plant, from the plant's formula. The hold adds half a sample of dead time.
import type { PidSettings } from '../../blocks/control/index.ts';
import { cAbs, cAdd, cArg, cDiv, cMul, complex, cScale, cSub, polar, type Complex } from '../../numerics/complex.ts';
import { logspace, sum } from '../../numerics/vector.ts';
import { stepperOf, type TruePlant } from './plants.ts';

type Gains = Pick<PidSettings, 'kp' | 'ki' | 'kd' | 'filterTime'>;
const ONE = complex(1);

function responseOf({ gain, lags, deadTime, inverse, integrates, sampleTime }: TruePlant, omega: number): Complex {
  const numerator = cMul(complex(1, -inverse * omega), polar(gain, -(deadTime + sampleTime / 2) * omega));
  return lags.reduce(
    (G, lag) => cDiv(G, complex(1, lag * omega)),
    integrates ? cDiv(numerator, complex(0, omega)) : numerator,
  );
}

/** The sensitivity peak of any gains on this plant, which is Infinity for an unstable loop. */
export function peakOn(plant: TruePlant, lines = 3000): (gains: Gains) => number {
  const T = plant.sampleTime;
  const omegas = logspace(1e-4 / (sum(plant.lags) + plant.deadTime), Math.PI / T, lines);
  const points = Array.from(omegas, (omega) => ({
    G: responseOf(plant, omega),
    reset: cDiv(complex(T), cSub(polar(1, omega * T), ONE)),
    change: cSub(ONE, polar(1, -omega * T)),
  }));
  return ({ kp, ki, kd, filterTime }) => {
    let [peak, phase] = [0, plant.integrates ? -Math.PI : -Math.PI / 2];
    for (const { G, reset, change } of points) {
      const lead = cDiv(cScale(change, kd), cAdd(complex(T), cScale(change, filterTime)));
      const returned = cAdd(ONE, cMul(G, cAdd(cAdd(complex(kp), cScale(reset, ki)), lead)));
      phase = cArg(returned) + 2 * Math.PI * Math.round((phase - cArg(returned)) / (2 * Math.PI));
      peak = Math.max(peak, 1 / cAbs(returned));
    }
    return ki * plant.gain > 0 && Math.abs(phase) < Math.PI ? peak : Infinity;
  };
}

/** The largest integral gain of a PI whose sensitivity peak is within the bound: a bisection for each of many Ti. */
export function bestIntegralGain(plant: TruePlant, bound = 1.4): number {
  const [peak, scale] = [peakOn(plant, 500), sum(plant.lags) + plant.deadTime];
  const usual = 1 / (plant.gain * scale ** (plant.integrates ? 2 : 1));
  const gains = logspace(0.08 * scale, (plant.integrates ? 20 : 3) * scale, 30).map((Ti) => {
    const holds = (ki: number): boolean => peak({ kp: ki * Ti, ki, kd: 0, filterTime: 0 }) <= bound;
    let ki = 300 * usual;
    while (!holds(ki) && ki / usual > 1e-3) ki /= 1.5;
    for (let factor = 1.25; factor > 1.002; factor = Math.sqrt(factor)) if (holds(ki * factor)) ki *= factor;
    return holds(ki) ? Math.abs(ki) : 0;
  });
  return Math.max(...gains);
}

/** Of a set-point step, in per cent. */
export function overshootOn(plant: TruePlant, { kp, ki, kd, filterTime, setpointWeight }: PidSettings): number {
  const [step, T] = [stepperOf(plant), plant.sampleTime];
  let [y, before, integral, derivative, highest] = [0, 0, 0, 0, 1];
  for (let t = 0; t < 40 * (sum(plant.lags) + plant.deadTime); t += T) {
    derivative = (filterTime * derivative - kd * (y - before)) / (filterTime + T);
    const u = kp * (setpointWeight - y) + integral + derivative;
    [integral, before] = [integral + ki * T * (1 - y), y];
    y = step(u);
    highest = Math.max(highest, y);
  }
  return 100 * (highest - 1);
}
