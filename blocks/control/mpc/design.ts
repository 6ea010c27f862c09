/**
 * Model predictive control in velocity form (Maciejowski, "Predictive Control with Constraints", 2002).
 *
 * One time, the response time τ, sets the rest. With each output in units of what the inputs can do to it within τ,
 * a move cost of τ puts the loop's bandwidth near 1/τ. The observer is twice as quick, and the horizon is 12 τ.
 */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import { pickColumns } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { minimalRealization, type LinearSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { unlessAuto, type Controller, type StateSpace } from '../../kinds/index.ts';
import { readBeforeActing } from '../control-law.ts';
import { sampledSystem } from '../linear-plant.ts';
import { controllerFor } from '../settings.ts';
import { lawOfPlan, robustnessOf, type Robustness } from './linear-loop.ts';
import { observerGain, velocityForm } from './observer.ts';
import { growingLengths, programmeOf, type Objective, type PlanLimits } from './programme.ts';
import { balancedSizes, peakGains, stepResponses, timingOf, type Sizes, type Timing } from './scales.ts';

/** Times are in samples. Weights have no unit, and there is one for each signal. */
export interface MpcSettings {
  readonly limits: PlanLimits;
  readonly response: number | 'auto';
  readonly horizon: number | 'auto';
  readonly preview: number | 'auto';
  readonly moves: number;
  readonly outputWeight: readonly number[];
  readonly moveWeight: readonly number[];
  readonly limitWeight: number;
  readonly maxIterations: number | 'auto';
}

export interface MpcDesign extends Robustness {
  readonly controller: Controller;
  readonly objective: Objective;
  /** In samples. */
  readonly response: number;
  readonly timing: Timing;
  /** A measured disturbance has the size 0. */
  readonly sizes: Sizes;
  /** The largest peak on the model and its alternatives. */
  readonly worstPeak: number;
}

export const LONGEST_HORIZON = 5000;
/** The automatic response time is the quickest that keeps the sensitivity peak below this. */
export const SOUND_PEAK = 1.8;
const HORIZON_IN_RESPONSES = 12;
/** On an integrator, an observer that follows loads at full pace gives a peak above 2 however long the response time. */
const LOAD_ON_INTEGRATOR = 0.15;
const LONGEST_PREVIEW = 200;
/** An unstable plant's prediction may grow by e to this power before it loses too many digits. */
const MOST_GROWTH = 12;

/** The plant of one design. `moved` is its part from the inputs that the controller moves. */
interface Subject {
  readonly model: StateSpace;
  readonly plant: LinearSystem;
  readonly moved: LinearSystem;
  readonly spans: readonly number[];
  readonly timing: Timing;
  readonly alternatives: readonly LinearSystem[];
}

function subjectOf(
  model: StateSpace,
  plant: LinearSystem,
  { limits }: MpcSettings,
  others: readonly StateSpace[],
): Subject {
  const inputs = range(plant.B.cols).filter((j) => !limits.measured[j]);
  const moved = { ...plant, B: pickColumns(plant.B, inputs), D: pickColumns(plant.D, inputs) };
  const spans = inputs.map((j) => limits.inputLimits.upper[j] - limits.inputLimits.lower[j]);
  const alternatives = others.map((other) => sampledSystem(other, model.sampleTime ?? 1));
  return { model, plant, moved, spans, timing: timingOf(moved, spans), alternatives };
}

/** Long enough to see the response settle, and to see a rate-limited input cross its range and return. */
function horizonFor({ timing }: Subject, { horizon, limits }: MpcSettings, response: number): number {
  const dead = Math.max(...timing.deadTimes);
  const safe = Math.ceil(dead + MOST_GROWTH * timing.growth);
  if (horizon === 'auto') {
    const { inputLimits, largestMove } = limits;
    const crossings = largestMove.map((move, j) => (inputLimits.upper[j] - inputLimits.lower[j]) / move);
    const crossing = Math.min(Math.max(0, ...crossings.filter(Number.isFinite)), 50 * response);
    return Math.min(Math.ceil(dead + Math.max(HORIZON_IN_RESPONSES * response, 2 * crossing)), safe, LONGEST_HORIZON);
  }
  const refuse = (message: string): BlockError => new BlockError(message, { param: 'horizon' });
  if (horizon <= dead)
    throw refuse(
      `The plant takes ${dead} samples to answer, and the horizon is ${horizon}. Lengthen it, or set it to auto.`,
    );
  if (horizon > safe)
    throw refuse(
      `The plant is unstable, and its prediction over ${horizon} samples loses all accuracy. Use at most ${safe}.`,
    );
  return horizon;
}

function sizesFor({ model, moved, spans, timing }: Subject, response: number): Sizes {
  const until = (output: number): number => Math.ceil(timing.deadTimes[output] + Math.min(response, 2 * timing.growth));
  const steps = stepResponses(moved, Math.max(...range(moved.C.rows).map(until)));
  const sizes = balancedSizes(peakGains(steps, until), spans);
  const unmoved = sizes.outputs.findIndex((size) => !(size > 0));
  if (unmoved < 0) return sizes;
  throw new BlockError(
    `No input that the controller moves acts on "${model.outputs[unmoved].name}". Leave that output out of the model, or free an input that is marked as a disturbance.`,
  );
}

function designFor(subject: Subject, settings: MpcSettings, response: number): MpcDesign {
  const { model, plant, timing } = subject;
  const { limits, moves, maxIterations } = settings;
  const horizon = horizonFor(subject, settings, response);
  const ofMoved = sizesFor(subject, response);
  const unassigned = [...ofMoved.inputs];
  const sizes = { ...ofMoved, inputs: limits.measured.map((measured) => (measured ? 0 : (unassigned.shift() ?? 0))) };
  const usualPreview = Math.min(Math.ceil(Math.max(...timing.deadTimes) + 3 * response), LONGEST_PREVIEW);
  const objective: Objective = {
    horizon,
    stretches: growingLengths(Math.min(horizon, Math.max(moves, Math.ceil(horizon / 2))), moves),
    preview: Math.min(horizon, settings.preview === 'auto' ? usualPreview : settings.preview),
    outputCost: sizes.outputs.map((size, i) => settings.outputWeight[i] / size),
    moveCost: sizes.inputs.map((size, j) => (size > 0 ? (settings.moveWeight[j] * response) / size : 0)),
    excessCost: sizes.outputs.map((size) => (settings.limitWeight * Math.max(1, ...settings.outputWeight)) / size),
  };
  const programme = programmeOf(plant, objective, limits);
  const { A, B } = velocityForm(plant);
  const mostIterations = unlessAuto(maxIterations) ?? 4 * programme.rows.rows;
  const L = observerGain(plant, sizes, response / 2, timing.integrates ? LOAD_ON_INTEGRATOR : 1);
  const law = lawOfPlan({ ...programme, A, B, L, mostIterations });
  const [own, ...others] = [plant, ...subject.alternatives].map((each) =>
    robustnessOf(each, law, sizes.outputs, horizon),
  );
  return {
    ...own,
    controller: { ...controllerFor(model, 'MPC', law), limits: limits.inputLimits },
    objective,
    response,
    timing,
    sizes,
    worstPeak: Math.max(own.peak, ...others.map(({ peak }) => peak)),
  };
}

/** The first response time that gives a sound loop, or else the first that comes near the soundest. */
function soundDesign(subject: Subject, settings: MpcSettings, monitor: Monitor): MpcDesign {
  const { response, growth } = subject.timing;
  const factors = Number.isFinite(growth) ? [1, 0.7, 0.5, 1.4, 2] : [1, 1.4, 2, 2.8, 4, 6];
  const tried: MpcDesign[] = [];
  for (const factor of factors) {
    monitor.progress(tried.length / factors.length);
    const design = designFor(subject, settings, Math.min(factor * response, LONGEST_HORIZON / 4));
    if (design.worstPeak <= SOUND_PEAK) return design;
    tried.push(design);
  }
  const judge = tried.some(({ worstPeak }) => worstPeak < Infinity) ? 'worstPeak' : 'peak';
  const least = Math.min(...tried.map((design) => design[judge]));
  return tried.find((design) => design[judge] <= 1.1 * least) ?? tried[0];
}

/** `model` is discrete. `alternatives` are other models of the plant, on which the loop should be sound too. */
export function designMpc(
  model: StateSpace,
  settings: MpcSettings,
  alternatives: readonly StateSpace[] = [],
  monitor: Monitor = silent,
): MpcDesign {
  const plant = readBeforeActing(sampledSystem(model, model.sampleTime ?? 1));
  const designOn = (system: LinearSystem): MpcDesign => {
    const subject = subjectOf(model, system, settings, alternatives);
    return settings.response === 'auto'
      ? soundDesign(subject, settings, monitor)
      : designFor(subject, settings, settings.response);
  };
  let design: MpcDesign;
  try {
    design = designOn(plant);
  } catch (error) {
    // A model with an integrator in each path has more of them than the outputs can tell apart.
    const minimal = minimalRealization(plant);
    if (!(error instanceof BlockError) || [0, plant.A.rows].includes(minimal.A.rows)) throw error;
    design = designOn(minimal);
  }
  if (design.peak < Infinity) return design;
  throw new BlockError(
    `The loop would be unstable on its own model, with a horizon of ${design.objective.horizon} samples and a response time of ${formatNumber(design.response, 3)} samples. Set both to auto, lengthen the horizon, or plan more moves.`,
    { param: 'horizon' },
  );
}
