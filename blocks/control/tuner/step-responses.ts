/** A PID loop's answers to a unit step of the set point, and to one of a load at the plant's input. */
import { hstack, identity, submatrix, vstack, zeros } from '../../../numerics/matrix.ts';
import { matrixPower } from '../../../numerics/matrix-functions.ts';
import { apply } from '../../../numerics/product.ts';
import { dot, largestMagnitude } from '../../../numerics/vector.ts';
import { usualFilterTime, type PidGains } from '../pid.ts';
import type { DelayedPath } from './delayed-path.ts';

export interface PidTerms extends PidGains {
  readonly filterTime: number;
  readonly setpointWeight: number;
  readonly derivativeWeight: number;
}

/** The output and the controller's command, a point every `step` units of time. */
export interface StepRun {
  readonly step: number;
  readonly output: Float64Array;
  readonly effort: Float64Array;
}

/** A longer run is simulated at a multiple of the sample time, which is then still short against the loop. */
const MOST_POINTS = 4000;
const RUNAWAY = 1e9;

/** `samples` is the length of the run. An unstable one ends early. */
export function stepRun(
  path: DelayedPath,
  pid: PidTerms,
  T: number,
  samples: number,
  stepped: 'setpoint' | 'load',
): StepRun {
  const { A, B, C, D } = path.system;
  const [n, stride] = [A.rows, Math.ceil(samples / MOST_POINTS)];
  const leap = submatrix(matrixPower(vstack(hstack(A, B), hstack(zeros(1, n), identity(1))), stride), 0, 0, n, n + 1);
  const [step, points, delay] = [stride * T, Math.ceil(samples / stride), Math.round(path.delay / stride)];
  const [r, load] = stepped === 'setpoint' ? [1, 0] : [0, 1];
  const [output, effort] = [new Float64Array(points), new Float64Array(points)];
  const [stacked, state] = [new Float64Array(n + 1), new Float64Array(n)];
  const received = (k: number): number => (k < delay ? 0 : effort[k - delay] + load);
  let [integral, derivative, before, k] = [0, 0, 0, 0];
  for (; k < points; k++) {
    const y = dot(C.data, state) + D.data[0] * received(delay > 0 ? k : k - 1);
    if (!(Math.abs(y) < RUNAWAY * (1 + Math.abs(1 / pid.proportional)))) break;
    const weighted = pid.derivativeWeight * r - y;
    derivative = (pid.filterTime * derivative + pid.derivative * (weighted - before)) / (pid.filterTime + step);
    [output[k], effort[k]] = [y, pid.proportional * (pid.setpointWeight * r - y) + integral + derivative];
    [integral, before] = [integral + pid.integral * step * (r - y), weighted];
    stacked.set(state);
    stacked[n] = received(k);
    apply(leap, stacked, state);
  }
  return { step, output: output.subarray(0, k), effort: effort.subarray(0, k) };
}

/** The time after which the output stays within 2 % of its largest value from `final`. */
export function settlingTimeOf({ step, output }: StepRun, final = output[output.length - 1]): number {
  const band = 0.02 * (Math.abs(final) > 0.5 * largestMagnitude(output) ? Math.abs(final) : largestMagnitude(output));
  return step * (output.findLastIndex((value) => Math.abs(value - final) > band) + 1);
}

const MOST_DOUBLINGS = 6;

/** The number of samples in which both steps settle, from a first guess. */
export function samplesToSettle(path: DelayedPath, pid: PidTerms, T: number, guess: number): number {
  let samples = Math.ceil(guess);
  for (let doubling = 0; doubling < MOST_DOUBLINGS; doubling++, samples *= 2) {
    const runs = (['setpoint', 'load'] as const).map((stepped) => stepRun(path, pid, T, samples, stepped));
    const settled = Math.max(...runs.map((run) => settlingTimeOf(run))) / T;
    if (settled < 0.5 * samples) return Math.ceil(1.5 * settled) + 10;
  }
  return samples;
}

const overshootOf = (output: Float64Array, final: number): number =>
  100 * output.reduce((most, value) => Math.max(most, value / final - 1), 0);

/** In per cent. Integral action ends at the set point; without it the end of the run counts. */
export const overshootIn = ({ output }: StepRun, { integral }: PidGains): number =>
  overshootOf(output, integral === 0 ? output[output.length - 1] : 1) || 0;

export const MODEST_OVERSHOOT = 5;
const WEIGHTS = Array.from({ length: 21 }, (_, k) => (20 - k) / 20);

/** The largest set-point weight whose overshoot is modest, or within a point of the least. The response is linear in it. */
export function modestWeight(path: DelayedPath, pid: PidTerms, T: number, samples: number): number {
  const [none, full] = [0, 1].map(
    (setpointWeight) => stepRun(path, { ...pid, setpointWeight }, T, samples, 'setpoint').output,
  );
  const overshoots = WEIGHTS.map((b) =>
    overshootOf(
      none.map((value, k) => value + b * (full[k] - value)),
      1,
    ),
  );
  const allowed = Math.max(MODEST_OVERSHOOT, Math.min(...overshoots) + 1);
  return WEIGHTS.find((_, k) => overshoots[k] <= allowed) ?? 1;
}

/** The overshoot that is left when the set point acts through the integral alone. */
export function leastOvershoot(
  path: DelayedPath,
  gains: PidGains,
  T: number,
  filterTime = usualFilterTime(gains, T),
): number {
  const samples = Math.ceil((20 * gains.proportional) / (gains.integral * T)) + 8 * path.delay + 20;
  const pid = { ...gains, filterTime, setpointWeight: 0, derivativeWeight: 0 };
  return overshootOf(stepRun(path, pid, T, samples, 'setpoint').output, 1);
}
