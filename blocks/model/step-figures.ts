/** Rise time, overshoot and settling time of a system with one input and one output, on all its time scales. */
import { cAbs } from '../../numerics/complex.ts';
import { add } from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import {
  dcGain,
  discretize,
  isStable,
  minimalRealization,
  simulateSystem,
  type LinearSystem,
} from '../../numerics/systems/index.ts';
import { ratesOf, tidyPoles } from './roots.ts';

/** The system and the end of its step response, without the modes that cancel if they alone keep it from settling. */
export function settlingPart(given: LinearSystem, sampleTime: number | null): { system: LinearSystem; final?: number } {
  const domain = sampleTime === null ? 'continuous' : 'discrete';
  const settled = (system: LinearSystem): { system: LinearSystem; final: number } | undefined => {
    const gain = isStable(system.A, domain) ? dcGain(system, domain) : null;
    return gain ? { system, final: gain.data[0] } : undefined;
  };
  return settled(given) ?? settled(minimalRealization(given)) ?? { system: given };
}

export interface StepTrace {
  readonly times: number[];
  readonly values: number[];
}

const POINTS_PER_RADIAN = 30;
const POINTS_PER_ROUND = 500;
/** Ringing that outlasts so many rounds is followed by its envelope alone. */
const MOST_ROUNDS_PER_STEP = 20;

/** The step response of a stable system until every mode has died. The time step doubles as the fast ones do. */
export function stepTrace(system: LinearSystem, sampleTime: number | null): StepTrace {
  const n = system.A.rows;
  const modes = ratesOf(tidyPoles(system.A, sampleTime), sampleTime).map((rate) => ({
    step: 1 / (POINTS_PER_RADIAN * cAbs(rate)),
    life: (14 + 2 * Math.min(n, 40)) / Math.max(-rate.re, 1e-12 * cAbs(rate)) + n * (sampleTime ?? 0),
  }));
  const stepNeededAt = (time: number): number =>
    Math.min(...modes.filter(({ life }) => life > time).map(({ step }) => step));
  let step = sampleTime ?? (modes.length > 0 ? stepNeededAt(0) : 1);
  let sampled = sampleTime === null ? discretize(system, step) : system;
  const trace: StepTrace = { times: [], values: [] };
  const input = new Float64Array(POINTS_PER_ROUND).fill(1);
  let initialState: Float64Array | undefined;
  for (let time = 0, rounds = 1; time <= n * (sampleTime ?? 0) || stepNeededAt(time) < Infinity; rounds++) {
    const { outputs, finalState } = simulateSystem(sampled, [input], { initialState });
    trace.values.push(...outputs[0]);
    trace.times.push(...input.map((_, k) => time + k * step));
    [time, initialState] = [time + POINTS_PER_ROUND * step, finalState];
    if (2 * step > stepNeededAt(time) && rounds < MOST_ROUNDS_PER_STEP) continue;
    const { A, B } = sampled;
    [sampled, step, rounds] = [{ ...sampled, A: multiply(A, A), B: add(B, multiply(A, B)) }, 2 * step, 0];
  }
  return trace;
}

export interface StepFigures {
  /** From 10 to 90 % of the final value. */
  readonly riseTime: number | null;
  /** In percent of the final value. */
  readonly overshoot: number;
  /** Until it stays within 2 % of the final value; null if it has not by the end. */
  readonly settlingTime: number | null;
}

export function stepFigures({ times, values }: StepTrace, final: number, sampleTime: number | null): StepFigures {
  const shares = values.map((value) => value / final);
  /** When the response passes `level` on its way to point k. A discrete one does so at a sample. */
  const passing = (k: number, level: number): number => {
    if (k === 0) return 0;
    const time = times[k] - ((times[k] - times[k - 1]) * (shares[k] - level)) / (shares[k] - shares[k - 1]);
    return sampleTime === null ? time : Math.ceil(time / sampleTime - 1e-9) * sampleTime;
  };
  const [tenth, most] = [0.1, 0.9].map((level) => shares.findIndex((share) => share >= level));
  const settled = shares.findLastIndex((share) => Math.abs(share - 1) > 0.02) + 1;
  return {
    riseTime: most < 0 ? null : passing(most, 0.9) - passing(tenth, 0.1),
    overshoot: 100 * shares.reduce((excess, share) => (share - 1 > 1e-4 ? Math.max(excess, share - 1) : excess), 0),
    settlingTime: settled < shares.length ? passing(settled, shares[settled - 1] > 1 ? 1.02 : 0.98) : null,
  };
}
