/** How well a simulated loop did: stability, and step figures for each output. */
import { defineKind, formatNumber, plainJson } from '../../engine/index.ts';
import { cAbs, type Complex } from '../../numerics/complex.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { largestMagnitude, mean } from '../../numerics/vector.ts';
import type { Controller, Plant, Signal, TimeUnit } from '../kinds/index.ts';
import type { ClosedLoopRun, ClosedLoopSetup } from './closed-loop.ts';
import { closedLoopPoles, lawOrder, planOf, previewOf } from './control-law.ts';
import { linearizePlant } from './linear-plant.ts';

export interface OutputTracking extends Signal {
  /** Per cent of the step. Null without a step. */
  readonly overshoot: number | null;
  /** From the step until the output stays in the band about its final value. Null if it never does. */
  readonly settlingTime: number | null;
  /** The mean of r − y over the last tenth of the run. */
  readonly finalError: number;
  readonly rmsError: number;
  readonly reference: Float64Array;
  /** The soft limits of a predictive controller. */
  readonly limits?: readonly [lower: number, upper: number];
}

export interface InputEffort extends Signal {
  /** Both are measured from the operating point. */
  readonly peak: number;
  readonly rms: number;
  /** The share of samples spent at a limit. */
  readonly limited: number;
  readonly limits: readonly [lower: number, upper: number];
}

export interface LoopResponse {
  readonly kind: 'LoopResponse';
  readonly method: string;
  /** The largest modulus of a closed-loop pole, without limits. Null if the poles were not computed. */
  readonly radius: number | null;
  readonly poles: readonly Complex[];
  /** The poles are those of a nonlinear plant's linearisation. */
  readonly linearized: boolean;
  readonly divergedAt: number | null;
  readonly outputs: readonly OutputTracking[];
  readonly inputs: readonly InputEffort[];
  readonly timeUnit: TimeUnit;
}

export const loopResponseKind = defineKind<LoopResponse, { radius: number | null }>({
  name: 'LoopResponse',
  group: 'result',
  help: 'How a simulated loop did: its poles, and the tracking and effort of each channel.',
  jsonForm:
    '`{ method, radius, poles: [{ re, im }], linearized, divergedAt, timeUnit, outputs: [{ name, unit, overshoot, settlingTime, finalError, rmsError }], inputs: [{ name, unit, peak, rms, limited, limits }] }`. Overshoot is in per cent; a figure that does not exist is null.',
  facts: ({ radius }) => ({ radius }),
  describe: ({ radius }) => (typeof radius === 'number' ? `pole radius ${formatNumber(radius)}` : ''),
  toJson: (response) =>
    plainJson({ ...response, outputs: response.outputs.map(({ reference, ...figures }) => figures) }),
});

/** Beyond this the eigenvalues would take longer than a user waits for a simulation. */
export const MOST_LOOP_STATES = 600;
const SHORTEST_STEP = 10;

const lastTenth = (values: Float64Array): Float64Array => values.subarray(Math.floor(0.9 * values.length));

/** The longest stretch of constant reference that follows a change, or else the whole run if there is no change. */
function longestStep(r: Float64Array): { from: number; to: number } {
  let longest = { from: 0, to: r.length };
  let from = 0;
  for (let k = 1; k <= r.length; k++) {
    if (k < r.length && r[k] === r[from]) continue;
    if (from > 0 && (longest.from === 0 || k - from > longest.to - longest.from)) longest = { from, to: k };
    from = k;
  }
  return longest;
}

/** An output that has rested for twice as long as it took to settle has answered its step. What upsets it then is a disturbance. */
function beforeUpset(answer: Float64Array, isAway: (value: number) => boolean): Float64Array {
  for (let k = 0, settled = 0; k < answer.length; k++) {
    if (!isAway(answer[k])) continue;
    if (settled > 0 && k - settled > Math.max(2 * settled, SHORTEST_STEP)) return answer.subarray(0, k);
    settled = k + 1;
  }
  return answer;
}

/** `lead` is how many samples before a change of reference the controller may react to it. The time is in samples. */
function stepFigures(
  y: Float64Array,
  r: Float64Array,
  lead: number,
  band: number,
): [overshoot: number | null, settling: number | null] {
  const { from, to } = longestStep(r);
  const answer = y.subarray(from, to < y.length ? Math.max(from, to - lead) : to);
  if (answer.length < SHORTEST_STEP) return [null, null];
  // A run that starts at its reference holds disturbances, not a step.
  if (from === 0 && Math.abs(r[0] - y[0]) <= 0.5 * rootMeanSquare(answer.map((value) => value - r[0])))
    return [null, null];
  const final = mean(lastTenth(answer));
  const step = final - y[Math.max(0, from - lead - 1)];
  if (step === 0) return [null, null];
  const isAway = (value: number): boolean => Math.abs(value - final) > band * Math.abs(step);
  const own = beforeUpset(answer, isAway);
  const overshoot = own.reduce((most, value) => Math.max(most, (value - final) / step), 0);
  const settled = own.findLastIndex(isAway) + 1;
  return [100 * overshoot, settled < 0.85 * answer.length ? settled : null];
}

/** `settlingBand` is a share of the step. */
export function assessClosedLoop(
  plant: Plant,
  controller: Controller,
  { sampleTime, preview = true, start = 0 }: ClosedLoopSetup,
  run: ClosedLoopRun,
  settlingBand = 0.02,
): LoopResponse {
  const linear = linearizePlant(plant, sampleTime);
  const finite = [linear.A, linear.B, linear.C, linear.D].every(({ data }) => data.every(Number.isFinite));
  const solvable = finite && linear.A.rows + lawOrder(controller) <= MOST_LOOP_STATES;
  const poles = solvable ? closedLoopPoles(linear, controller) : [];
  const radius = solvable ? Math.max(0, ...poles.map(cAbs)) : null;
  const lead = preview ? previewOf(controller) - 1 : 0;
  const soft = planOf(controller.law)?.outputLimits;
  const outputs = plant.outputs.map(({ name, unit, offset }, i): OutputTracking => {
    const [y, reference] = [run.outputs[i], run.references[i]];
    const error = y.map((value, k) => reference[k] - value);
    const [swing, settling] =
      run.divergedAt === null
        ? stepFigures(y.subarray(start), reference.subarray(start), lead, settlingBand)
        : [null, null];
    // A return to the operating point is regulation, and its swings are no overshoot.
    const overshoot = reference.every((value) => value === offset) ? null : swing;
    const settlingTime = settling === null ? null : settling * sampleTime;
    return {
      name,
      unit,
      overshoot,
      settlingTime,
      finalError: mean(lastTenth(error)),
      rmsError: rootMeanSquare(error),
      reference,
      ...(soft && { limits: [soft.lower[i], soft.upper[i]] }),
    };
  });
  const inputs = plant.inputs.map(({ name, unit, offset }, i): InputEffort => {
    const effort = run.inputs[i].map((value) => value - offset);
    const limited = Math.min(1, run.limited[i] / effort.length);
    return {
      name,
      unit,
      peak: largestMagnitude(effort),
      rms: rootMeanSquare(effort),
      limited,
      limits: [run.limits.lower[i], run.limits.upper[i]],
    };
  });
  const { method } = controller;
  const { timeUnit } = plant;
  return {
    kind: 'LoopResponse',
    method,
    radius,
    poles,
    linearized: !plant.linear,
    divergedAt: run.divergedAt,
    outputs,
    inputs,
    timeUnit,
  };
}
