/** A predictive controller in a simulated loop, and the demands that it could not meet there. */
import { BlockError, countOf, formatNumber, listOf } from '../../../engine/index.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { mean, range, standardDeviation } from '../../../numerics/vector.ts';
import type { Controller, MovePlan, Plant, Signal } from '../../kinds/index.ts';
import type { RunningLaw } from '../control-law.ts';
import { startPlan, within } from './running-plan.ts';

export interface PlanInLoop extends RunningLaw {
  /** Whether the last command lay at a limit of this input. */
  readonly isAtLimit: (input: number) => boolean;
  readonly unmetDemands: (outputs: Signals, references: Signals) => string[];
}

interface Surroundings {
  readonly samples: number;
  readonly disturbances?: Signals;
  readonly dither?: Signals;
  readonly measurementNoise?: Signals;
}

/** A miss below this share of an output's travel is not worth a warning. */
const SLIGHT = 0.02;
/** The share of a run in which its end is judged. */
const LATE = 0.05;

const amountOf = (value: number, { unit }: Signal): string => `${formatNumber(value, 3)} ${unit}`.trim();

function travelOf(values: Float64Array): number {
  return values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
}

function endsAtLimit({ outputLimits }: MovePlan, y: Float64Array, i: number): boolean {
  const [last, near] = [y[y.length - 1], SLIGHT * travelOf(y)];
  return last <= outputLimits.lower[i] + near || last >= outputLimits.upper[i] - near;
}

const isTracked = ({ fromReference, L }: MovePlan, i: number): boolean =>
  fromReference.data.some((gain, at) => gain !== 0 && at % L.cols === i);

function passedLimit({ outputLimits }: MovePlan, signal: Signal, y: Float64Array, i: number): string[] {
  const beyond = y.map((value) => Math.abs(value - within(value, outputLimits, i)));
  // An output that starts outside its limits is judged from when it first gets inside.
  const judged = beyond.subarray(Math.max(0, beyond.indexOf(0)));
  const least = SLIGHT * travelOf(y);
  const passed = judged.filter((excess) => excess > least);
  if (passed.length === 0) return [];
  const worst = passed.reduce((a, b) => Math.max(a, b));
  return [
    `"${signal.name}" passed its soft limit by up to ${amountOf(worst, signal)}, for ${countOf(passed.length, 'sample')}. Widen the limits of the inputs or their rates, or shorten the response time.`,
  ];
}

function missedSetpoint(
  plan: MovePlan,
  signal: Signal,
  y: Float64Array,
  r: Float64Array,
  i: number,
  held: string[],
): string[] {
  const last = Math.floor((1 - LATE) * y.length);
  const asked = r[r.length - 1];
  const allowed = within(asked, plan.outputLimits, i);
  if (allowed !== asked)
    return [
      `The set point of "${signal.name}", ${amountOf(asked, signal)}, lies beyond its limit, so the controller aims at ${amountOf(allowed, signal)}.`,
    ];
  const miss = Math.abs(mean(r.subarray(last)) - mean(y.subarray(last)));
  if (held.length === 0 || miss <= SLIGHT * travelOf(y) + standardDeviation(y.subarray(last))) return [];
  return [
    `"${signal.name}" ends ${amountOf(miss, signal)} from its set point, with ${listOf(held)} at a limit. The controller comes as near as the limits allow; the output weights decide which output gives way.`,
  ];
}

export function planInLoop(
  plan: MovePlan,
  { inputs, outputs }: Controller,
  plant: Plant,
  setup: Surroundings,
): PlanInLoop {
  const { samples, disturbances, dither, measurementNoise } = setup;
  const watched = range(inputs.length).filter((j) => plan.measured[j]);
  if (disturbances && disturbances.length !== watched.length)
    throw new BlockError(
      `The disturbance has ${countOf(disturbances.length, 'channel')}, and the controller measures ${watched.length}. Give one channel for each of its measured disturbances.`,
    );
  const step = startPlan(plan);
  const u = Float64Array.from(plant.inputs, ({ offset }) => offset);
  const command = new Float64Array(u.length);
  const lateAtLimit = inputs.map(() => 0);
  let [k, unsolved] = [0, 0];

  const ditherOf = (j: number): number => dither?.[j].at(k) ?? 0;
  const isAtLimit = (j: number): boolean =>
    [plan.inputLimits.lower[j], plan.inputLimits.upper[j]].some(
      (limit) =>
        Math.abs(command[j] - limit) <= 1e-9 * (Math.abs(command[j]) + Math.abs(command[j] - inputs[j].offset)),
    );
  const absolute = (values: Float64Array): Float64Array =>
    values.map((value, at) => value + outputs[at % outputs.length].offset);

  return {
    command(y, r) {
      watched.forEach((j, at) => {
        const given = disturbances?.[at];
        u[j] = (given ? given[Math.min(k, given.length - 1)] : plant.inputs[j].offset) + ditherOf(j);
      });
      if (!step(absolute(y), absolute(r), u)) unsolved++;
      command.set(u);
      if (k >= (1 - LATE) * samples) for (let j = 0; j < u.length; j++) lateAtLimit[j] += Number(isAtLimit(j));
      // The loop adds the dither itself.
      return u.map((value, j) => value - inputs[j].offset - (plan.measured[j] ? ditherOf(j) : 0));
    },
    advance(applied) {
      for (let j = 0; j < u.length; j++) u[j] = applied[j] + inputs[j].offset;
      k++;
    },
    isAtLimit,
    unmetDemands(measuredOutputs, references) {
      const clean = measuredOutputs.map((y, i) => y.map((value, at) => value - (measurementNoise?.[i][at] ?? 0)));
      const held = [
        ...inputs.filter((_, j) => lateAtLimit[j] > (LATE * samples) / 2),
        ...outputs.filter((_, i) => endsAtLimit(plan, clean[i], i)),
      ].map(({ name }) => `"${name}"`);
      const unmet = outputs.flatMap((signal, i) => [
        ...passedLimit(plan, signal, clean[i], i),
        ...(isTracked(plan, i) ? missedSetpoint(plan, signal, clean[i], references[i], i, held) : []),
      ]);
      if (unsolved > 0)
        unmet.push(
          `The optimisation stopped early at ${countOf(unsolved, 'sample')}. The inputs kept their limits, but those moves were not the best. Allow more iterations, or plan fewer moves.`,
        );
      return unmet;
    },
  };
}
