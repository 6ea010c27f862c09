/**
 * A sampled feedback loop. At each sample k, with sensor and actuator faults fs and fa:
 *
 *   y = h(x) + v + fs,   u = limit(c + d),   x⁺ = f(x, u + fa) + w
 *
 * A law that reads the present y gets it just before u changes, so a feedthrough acts a sample later.
 * The record holds what a logger would: the commanded u and the measured y.
 */
import { BlockError, countOf } from '../../engine/index.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { largestMagnitude } from '../../numerics/vector.ts';
import { allocateSamples, requireRoom, type Controller, type ModelSignal, type Plant } from '../kinds/index.ts';
import { planOf, previewOf, readsPresentOutput, startLaw, warnOfDirectLoop } from './control-law.ts';
import { checkFaults, faultInjector, type InjectedFault } from './injected-faults.ts';
import { linearizePlant } from './linear-plant.ts';
import { planInLoop } from './mpc/in-loop.ts';
import type { InputLimits } from './settings.ts';

/** Signals are in the user's units, one array per channel. Those left out are zero. */
export interface ClosedLoopSetup {
  readonly samples: number;
  readonly sampleTime: number;
  /** Its last value is held past its end. Default: the plant's operating point. */
  readonly reference?: Signals;
  /** Added to the command. Zero past its end. */
  readonly dither?: Signals;
  /** One for each input that a predictive controller measures and does not move. Its last value is held. */
  readonly disturbances?: Signals;
  readonly processNoise?: Signals;
  readonly measurementNoise?: Signals;
  readonly initialState?: ArrayLike<number>;
  /** The loop is open before this sample. */
  readonly start?: number;
  /** Whether a predictive law sees the reference ahead. Default: true. */
  readonly preview?: boolean;
  /** They apply together with the controller's own. */
  readonly limits?: InputLimits;
  readonly faults?: readonly InjectedFault[];
}

export interface ClosedLoopRun {
  readonly inputs: Signals;
  readonly outputs: Signals;
  readonly references: Signals;
  readonly states: Signals;
  /** For each input, then each output. */
  readonly faults: Signals;
  /** The limits that applied, and the number of samples that each input spent at one. */
  readonly limits: InputLimits;
  readonly limited: readonly number[];
  /** The demands that a predictive controller could not meet, in words. */
  readonly unmet: readonly string[];
  /** The sample at which a signal passed 10¹², or as many times the largest level. The record ends before it. */
  readonly divergedAt: number | null;
}

const DIVERGED = 1e12;
/** The size of a state says nothing: in a slow plant's companion form it is huge while all is well. */
const OVERFLOW = 1e150;
const SAMPLES_PER_REPORT = 1024;

function requireMatch(plant: Plant, { law, inputs, outputs }: Controller, setup: ClosedLoopSetup): void {
  const [m, l, n] = [plant.inputs.length, plant.outputs.length, plant.states.length];
  if (inputs.length !== m || outputs.length !== l) {
    throw new BlockError(
      `The controller is for ${countOf(inputs.length, 'input')} and ${countOf(outputs.length, 'output')}, and the plant has ${m} and ${l}. Design it for this plant.`,
    );
  }
  if (law.type === 'state' && plant.initialState.length > n)
    throw new BlockError('The state of a fractional plant includes its whole past. Feed back its outputs instead.');
  if (law.type === 'state' && law.Lx.cols !== n)
    throw new BlockError(
      `The controller reads ${countOf(law.Lx.cols, 'state')}, and the plant has ${n}. Use an observer.`,
    );
  if (setup.initialState && setup.initialState.length !== n)
    throw new BlockError(
      `The initial state has ${setup.initialState.length} entries, and the plant has ${countOf(n, 'state')}.`,
    );
}

function tightestLimits(count: number, ...all: (InputLimits | undefined)[]): InputLimits {
  const given = all.filter((limits) => limits !== undefined);
  const lower = Array.from({ length: count }, (_, i) => Math.max(...given.map((limits) => limits.lower[i])));
  const upper = Array.from({ length: count }, (_, i) => Math.min(...given.map((limits) => limits.upper[i])));
  if (lower.some((low, i) => low > upper[i]))
    throw new BlockError("The limits of the loop and the controller's own do not overlap. Widen or remove one pair.");
  return { lower, upper };
}

function inBounds(values: Float64Array, bound: number): boolean {
  for (let i = 0; i < values.length; i++) if (!(Math.abs(values[i]) <= bound)) return false;
  return true;
}

function store(values: Float64Array, record: Signals, k: number): void {
  for (let i = 0; i < record.length; i++) record[i][k] = values[i];
}

function addNoise(clean: ArrayLike<number>, noise: Signals | undefined, k: number, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = noise && i < noise.length ? clean[i] + noise[i][k] : clean[i];
}

function removeOffsets(values: Float64Array, signals: readonly ModelSignal[], out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = values[i] - signals[i].offset;
}

export function simulateClosedLoop(
  plant: Plant,
  given: Controller,
  setup: ClosedLoopSetup,
  monitor: Monitor = silent,
): ClosedLoopRun {
  requireMatch(plant, given, setup);
  const controller = given.floating ? { ...given, inputs: plant.inputs, outputs: plant.outputs } : given;
  const { samples, dither, start = 0, preview = true, faults = [] } = setup;
  const [m, l, n] = [plant.inputs.length, plant.outputs.length, plant.states.length];
  requireRoom(samples, 2 * m + 3 * l + n);
  checkFaults(faults, [...plant.inputs, ...plant.outputs]);
  const reference = setup.reference ?? plant.outputs.map(({ offset }) => Float64Array.of(offset));
  const limits = tightestLimits(m, setup.limits, controller.limits);
  const record = (count: number): Float64Array[] => Array.from({ length: count }, () => allocateSamples(samples));
  const [inputs, outputs, references, states, added] = [m, l, l, n, m + l].map(record);
  const failActuators = faultInjector(faults, plant.inputs, added.slice(0, m));
  const failSensors = faultInjector(faults, plant.outputs, added.slice(m));
  const { step, measure } = plant.sampled(setup.sampleTime);
  const ahead = previewOf(controller);
  const measuresFirst = readsPresentOutput(controller.law);
  if (measuresFirst) warnOfDirectLoop(linearizePlant(plant, setup.sampleTime), controller.law, monitor);

  const x = Float64Array.from(plant.initialState);
  x.set(setup.initialState ?? []);
  const received = Float64Array.from(plant.inputs, ({ offset }) => offset);
  const [u, du, cut, y, dy, dr] = [m, m, m, l, l, ahead * l].map((size) => new Float64Array(size));
  const limited = new Array<number>(m).fill(0);
  const plan = planOf(controller.law);
  if (setup.disturbances && !plan)
    throw new BlockError('Only a model predictive controller measures disturbances. Wire this signal as the dither.');
  const planner = plan && planInLoop(plan, controller, plant, setup);
  const law = planner ?? startLaw(controller);

  const readReference = (k: number): void => {
    for (let i = 0; i < l; i++) {
      const last = reference[i].length - 1;
      references[i][k] = reference[i][Math.min(k, last)];
      for (let j = 0; j < ahead; j++)
        dr[j * l + i] = reference[i][Math.min(preview ? k + j : k, last)] - controller.outputs[i].offset;
    }
  };
  const sense = (k: number): void => {
    addNoise(measure(x, received, k), setup.measurementNoise, k, y);
    failSensors(y, k);
    removeOffsets(y, controller.outputs, dy);
  };
  const actuate = (k: number): void => {
    const command = law.command(dy, dr, x);
    for (let i = 0; i < m; i++) {
      const extra = dither && k < dither[i].length ? dither[i][k] : 0;
      const asked = controller.inputs[i].offset + command[i] + extra;
      const sent = k < start && !plan?.measured[i] ? plant.inputs[i].offset + extra : asked;
      received[i] = u[i] = Math.min(Math.max(sent, limits.lower[i]), limits.upper[i]);
      if (u[i] !== sent || (k >= start && planner?.isAtLimit(i))) limited[i]++;
      cut[i] = u[i] - asked;
    }
    removeOffsets(u, controller.inputs, du);
    failActuators(received, k);
  };

  const levels = [...plant.inputs, ...plant.outputs].map(({ offset }) => Math.abs(offset));
  const bound = DIVERGED * Math.max(1, ...levels, ...reference.map((values) => largestMagnitude(values)));
  let k = 0;
  for (; k < samples && inBounds(x, OVERFLOW); k++) {
    if (k % SAMPLES_PER_REPORT === 0) monitor.progress(k / samples);
    readReference(k);
    if (measuresFirst) sense(k);
    actuate(k);
    if (!measuresFirst) sense(k);
    if (!inBounds(u, bound) || !inBounds(y, bound)) break;
    store(u, inputs, k);
    store(y, outputs, k);
    store(x, states, k);
    law.advance(du, dy, dr, cut);
    addNoise(step(x, received, k), setup.processNoise, k, x);
  }
  if (k === 0)
    throw new BlockError('The signals are out of range at the first sample. Check the initial state and the gains.');
  if (k < samples) monitor.warn(`The loop diverged at sample ${k}, where a signal passed 10¹². The record ends there.`);
  const kept = (signals: Signals): Signals => signals.map((values) => values.subarray(0, k));
  const unmet = planner && k === samples ? planner.unmetDemands(outputs, references) : [];
  for (const message of unmet) monitor.warn(message);
  return {
    inputs: kept(inputs),
    outputs: kept(outputs),
    references: kept(references),
    states: kept(states),
    faults: kept(added),
    limits,
    limited,
    unmet,
    divergedAt: k < samples ? k : null,
  };
}
