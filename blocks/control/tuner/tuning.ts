/** What is known of a PID's loops: their settings, margins and step responses. */
import { countOf, defineKind, plainJson } from '../../../engine/index.ts';
import { cMul, type Complex } from '../../../numerics/complex.ts';
import { linspace } from '../../../numerics/vector.ts';
import type { Signal, TimeUnit } from '../../kinds/index.ts';
import { marginsOf, type Margins } from '../../model/index.ts';
import { pidResponse } from '../pid.ts';
import { cornersOf, isStableLoop, type DelayedPath } from './delayed-path.ts';
import type { PlantFamily } from './plant-family.ts';
import {
  overshootIn,
  samplesToSettle,
  settlingTimeOf,
  stepRun,
  type PidTerms,
  type StepRun,
} from './step-responses.ts';

/** The parallel form, in the units of the plant's signals and of its time. */
export interface PidSettings {
  readonly kp: number;
  readonly ki: number;
  readonly kd: number;
  readonly filterTime: number;
  readonly sampleTime: number;
  readonly setpointWeight: number;
  readonly derivativeWeight: number;
}

export interface JudgedPid {
  readonly pid: PidSettings;
  /** On the chosen model. */
  readonly margins: Margins;
  /** The highest sensitivity peak over all the models and the confidence region. Null if one of the loops is unstable. */
  readonly worstPeak: number | null;
  /** Of a set-point step: in per cent, and until it stays within 2 %. Null for an unstable loop. */
  readonly overshoot: number | null;
  readonly settlingTime: number | null;
  /** One for each model, the chosen one first. */
  readonly responses: readonly { readonly setpoint: StepRun; readonly load: StepRun }[];
}

/** What keeps a tuned loop from being faster. */
export type TuningLimit = 'robustness' | 'record' | 'sampling' | 'bandwidth' | 'interaction';

export interface TunedLoop extends JudgedPid {
  readonly input: Signal;
  readonly output: Signal;
  /** Null for typed gains. */
  readonly limitedBy: TuningLimit | null;
  /** The frequency up to which the record bears the model out, if one is wired. */
  readonly trustedTo: number | null;
  /** Whether the first model's confidence region was allowed for. */
  readonly uncertain: boolean;
  /** The loop with the present gains. */
  readonly present: JudgedPid | null;
}

export interface PidTuning {
  readonly kind: 'PidTuning';
  readonly timeUnit: TimeUnit;
  readonly loops: readonly TunedLoop[];
}

const withoutResponses = ({ responses: _drawn, ...figures }: JudgedPid): object => figures;

export const pidTuningKind = defineKind<PidTuning, { loops: number }>({
  name: 'PidTuning',
  group: 'result',
  help: 'The settings, margins and step figures of each loop of a PID controller, with the other loops open.',
  jsonForm:
    '`{ timeUnit, loops: [{ input, output, pid: { kp, ki, kd, filterTime, sampleTime, setpointWeight, derivativeWeight }, margins, worstPeak, overshoot, settlingTime, limitedBy, trustedTo, present }] }`. `margins` is `{ stable, gainMargin, phaseCrossover, phaseMargin, crossover, delayMargin, peakSensitivity, peakComplementary }`: a factor, degrees, hertz and seconds, with null for a margin without end.',
  facts: ({ loops }) => ({ loops: loops.length }),
  describe: ({ loops }) => (loops === undefined ? '' : countOf(loops, 'loop')),
  toJson: ({ timeUnit, loops }) =>
    plainJson({
      timeUnit,
      loops: loops.map((loop) => ({
        ...withoutResponses(loop),
        input: loop.input.name,
        output: loop.output.name,
        present: loop.present && withoutResponses(loop.present),
      })),
    }),
});

/** Lines this many radians of dead time apart follow its first turns, which the logarithmic grid would skip. */
const [TURN_PER_LINE, FOLLOWED_TURN] = [0.4, 60];

export function pidMargins(path: DelayedPath, pid: PidTerms, T: number, angles: Float64Array): Margins {
  const controllerAt = (angle: number): Complex => pidResponse(pid, pid.filterTime, T, angle);
  const turns = path.delay > 0 ? linspace(TURN_PER_LINE, FOLLOWED_TURN, FOLLOWED_TURN / TURN_PER_LINE) : [];
  const lines = [...angles, ...Array.from(turns, (turn) => turn / path.delay).filter((angle) => angle < Math.PI)];
  const perHertz = 2 * Math.PI * T;
  return marginsOf(
    (frequency) => cMul(controllerAt(frequency * perHertz), path.responseAt(frequency * perHertz)),
    Float64Array.from(lines, (angle) => angle / perHertz).sort(),
    pid.integral === 0 ? [0, 0.5 / T] : [0.5 / T],
    isStableLoop(path, controllerAt, pid.integral !== 0, angles),
  );
}

/** The length of run that shows the loop: until it settles, or a few of its swings if it never does. */
export function samplesToShow({ paths: [path], angles }: PlantFamily, pid: PidTerms, T: number): number {
  const { stable, crossover } = pidMargins(path, pid, T, angles);
  const pace = crossover === null ? Math.min(1, ...cornersOf(path)) : 2 * Math.PI * T * crossover;
  const guess = 20 / pace + 6 * path.delay + 20;
  return stable ? samplesToSettle(path, pid, T, guess) : Math.ceil(guess);
}

export function judgePid({ paths, angles, curves }: PlantFamily, pid: PidTerms, T: number, samples: number): JudgedPid {
  const [margins, ...others] = paths.map((path) => pidMargins(path, pid, T, angles));
  const controller = Array.from(angles, (angle) => pidResponse(pid, pid.filterTime, T, angle));
  const edgePeaks = curves
    .slice(paths.length)
    .map((curve) =>
      Math.max(...curve.map((g, k) => cMul(g, controller[k])).map(({ re, im }) => 1 / Math.hypot(1 + re, im))),
    );
  const all = [margins, ...others];
  const responses = paths.map((path) => ({
    setpoint: stepRun(path, pid, T, samples, 'setpoint'),
    load: stepRun(path, pid, T, samples, 'load'),
  }));
  const { proportional: kp, integral: ki, derivative: kd, filterTime, setpointWeight, derivativeWeight } = pid;
  const { setpoint } = responses[0];
  return {
    pid: { kp, ki, kd, filterTime, sampleTime: T, setpointWeight, derivativeWeight },
    margins,
    worstPeak: all.every(({ stable }) => stable)
      ? Math.max(...all.map((each) => each.peakSensitivity), ...edgePeaks)
      : null,
    overshoot: margins.stable ? overshootIn(setpoint, pid) : null,
    settlingTime: margins.stable ? settlingTimeOf(setpoint, ki === 0 ? undefined : 1) : null,
    responses,
  };
}
