/** What a design is, how far to trust it, and a trial of it on its own model. */
import { countOf, defineKind, formatNumber, plainJson } from '../../../engine/index.ts';
import { entry } from '../../../numerics/matrix.ts';
import { dcGain } from '../../../numerics/systems/index.ts';
import { range, sum } from '../../../numerics/vector.ts';
import type { ModelSignal, StateSpace, TimeUnit } from '../../kinds/index.ts';
import { simulateClosedLoop } from '../closed-loop.ts';
import { readBeforeActing } from '../control-law.ts';
import { linearPlant, sampledSystem } from '../linear-plant.ts';
import { peakTone } from '../margin-figures.ts';
import type { MpcDesign, MpcSettings } from './design.ts';
import type { PlanLimits } from './programme.ts';
import { within } from './running-plan.ts';
import { stepResponses } from './scales.ts';

type Span = readonly [lower: number, upper: number];

export interface ReportedSignal extends ModelSignal {
  readonly limits: Span;
  /** The cost of one unit of error, or of one unit of change in a sample. It is squared in the sum. */
  readonly cost: number;
  readonly trial: Float64Array;
}

export interface MpcReport {
  readonly kind: 'MpcReport';
  readonly responseTime: number;
  /** These two are in samples. */
  readonly horizon: number;
  readonly preview: number;
  readonly moves: number;
  readonly peakSensitivity: number;
  /** On the alternative models too. Null if the loop is unstable on one. */
  readonly worstPeak: number | null;
  readonly alternatives: number;
  readonly inputs: readonly (ReportedSignal & { readonly measured: boolean; readonly rateLimit: number })[];
  /** `reach` is where the inputs' limits let an output rest, if the others may go anywhere. */
  readonly outputs: readonly (ReportedSignal & { readonly reach: Span; readonly reference: Float64Array })[];
  /** When the trial's load arrives. */
  readonly loadTime: number;
  readonly doubts: readonly string[];
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
}

export const mpcReportKind = defineKind<MpcReport, { horizon: number }>({
  name: 'MpcReport',
  group: 'result',
  help: 'The settings that a predictive controller ended with, its robustness, and a trial on its model.',
  jsonForm:
    '`{ responseTime, horizon, preview, moves, peakSensitivity, worstPeak, alternatives, doubts, sampleTime, timeUnit, inputs: [{ name, unit, offset, limits, rateLimit, measured, cost }], outputs: [{ name, unit, offset, limits, reach, cost }] }`. An unbounded side is null.',
  facts: ({ horizon }) => ({ horizon }),
  describe: ({ horizon }) => (horizon === undefined ? '' : `horizon of ${countOf(horizon, 'sample')}`),
  toJson: ({ loadTime, inputs, outputs, ...figures }) =>
    plainJson({
      ...figures,
      inputs: inputs.map(({ trial, ...input }) => input),
      outputs: outputs.map(({ trial, reference, ...output }) => output),
    }),
});

function reachOf(model: StateSpace, { measured, inputLimits }: PlanLimits): Span[] {
  const gain = dcGain(sampledSystem(model, 1));
  return model.outputs.map(({ offset }, i) => {
    if (!gain) return [-Infinity, Infinity];
    const effects = model.inputs.map((input, j) =>
      [inputLimits.lower[j], inputLimits.upper[j]].map((limit) =>
        measured[j] || entry(gain, i, j) === 0 ? 0 : entry(gain, i, j) * (limit - input.offset),
      ),
    );
    return [
      offset + sum(effects.map((ends) => Math.min(...ends))),
      offset + sum(effects.map((ends) => Math.max(...ends))),
    ];
  });
}

/** Changes of the inputs that their limits allow: each towards its farther limit, and no two alike. */
function trialChanges({ inputs }: StateSpace, { sizes, timing, response }: MpcDesign, limits: PlanLimits): number[] {
  return inputs.map(({ offset }, j) => {
    const [below, above] = [offset - limits.inputLimits.lower[j], limits.inputLimits.upper[j] - offset];
    const room = Math.min(Math.max(below, above), sizes.inputs[j], 10 * response * limits.largestMove[j]);
    return (room * (above >= below ? 1 : -1) * (Number.isFinite(timing.growth) ? 0.05 : 0.5)) / (1 + j / 2);
  });
}

function doubtsOf(
  model: StateSpace,
  design: MpcDesign,
  { limits, outputWeight }: MpcSettings,
  reach: readonly Span[],
): string[] {
  const moved = limits.measured.filter((measured) => !measured).length;
  const tracked = outputWeight.filter((weight) => weight > 0).length;
  const doubts: string[] = [];
  if (design.worstPeak === Infinity)
    doubts.push(
      'The loop is unstable on a model that fits the record about as well. Lengthen the response time, or record a longer test.',
    );
  else if (peakTone(design.worstPeak) !== 'good')
    doubts.push(
      `The sensitivity peak is ${formatNumber(design.worstPeak, 3)}, so a modest error in the model can make the loop ring or diverge. Try another response time.`,
    );
  if (tracked > moved)
    doubts.push(
      `${countOf(moved, 'input')} cannot hold ${tracked} outputs at their set points, so offsets will remain. Give the weight 0 to outputs that need only stay within limits.`,
    );
  else if (design.idle > moved - tracked)
    doubts.push(
      'At rest the inputs cannot set the outputs independently, so offsets will remain. Check the steady gains of the model.',
    );
  if (
    Number.isFinite(design.timing.growth) &&
    [...limits.inputLimits.lower, ...limits.inputLimits.upper, ...limits.largestMove].some(Number.isFinite)
  )
    doubts.push(
      'The plant is unstable and its inputs are limited, so a large enough upset cannot be recovered. Try the worst one in Closed loop.',
    );
  model.outputs.forEach(({ name }, i) => {
    if (reach[i][0] > limits.outputLimits.upper[i] || reach[i][1] < limits.outputLimits.lower[i])
      doubts.push(
        `Within the limits of the inputs, "${name}" rests between ${formatNumber(reach[i][0], 3)} and ${formatNumber(reach[i][1], 3)}, which is outside its own limits. Widen one or the other.`,
      );
  });
  return doubts;
}

/** The trial steps all set points, to `setpoint` if it is given, and later adds a load that is not measured. */
export function reportOf(
  model: StateSpace,
  design: MpcDesign,
  settings: MpcSettings,
  alternatives: number,
  setpoint?: readonly number[],
): MpcReport {
  const { controller, objective, response, timing } = design;
  const { limits } = settings;
  const sampleTime = model.sampleTime ?? 1;
  const changes = trialChanges(model, design, limits);
  const settled = Number.isFinite(timing.growth)
    ? Math.ceil(Math.max(...timing.deadTimes) + 2 * response)
    : Math.ceil(objective.horizon / 2);
  const steps = stepResponses(
    readBeforeActing(sampledSystem(model, sampleTime)),
    settled + Math.max(...timing.deadTimes),
  );
  const targets =
    setpoint ??
    model.outputs.map(({ offset }, i) =>
      within(offset + sum(changes.map((change, j) => change * (steps[i][j].at(-1) ?? 0))), limits.outputLimits, i),
    );
  const phase = Math.ceil(Math.max(1.5 * objective.horizon, 15 * response));
  const stepAt = objective.preview + Math.ceil(phase / 20);
  const [loadAt, samples] = [stepAt + phase, stepAt + 2 * phase];
  const reference = model.outputs.map(({ offset }, i) =>
    new Float64Array(stepAt + 1).fill(offset).fill(targets[i], stepAt),
  );
  // The plant's inputs are renamed, since a load finds its input by name.
  const plant = { ...linearPlant(model), inputs: model.inputs.map((input, j) => ({ ...input, name: `input ${j}` })) };
  const faults = range(changes.length).map(
    (j) =>
      ({ channel: `input ${j}`, shape: 'bias', size: -changes[j] / 4, from: loadAt, to: 'end', period: 1 }) as const,
  );
  const reach = reachOf(model, limits);
  const doubts = doubtsOf(model, design, settings, reach);
  const run = simulateClosedLoop(plant, controller, { samples, sampleTime, reference, faults });
  if (run.divergedAt !== null)
    doubts.push('The trial diverged at the limits. Widen them, or lengthen the response time.');
  // A trial of the block's own choosing makes no demand of the user's.
  if (setpoint) doubts.push(...run.unmet.map((unmet) => `In the trial: ${unmet}`));
  return {
    kind: 'MpcReport',
    responseTime: response * sampleTime,
    horizon: objective.horizon,
    preview: objective.preview,
    moves: objective.stretches.length,
    peakSensitivity: design.peak,
    worstPeak: design.worstPeak < Infinity ? design.worstPeak : null,
    alternatives,
    inputs: model.inputs.map((input, j) => ({
      ...input,
      limits: [limits.inputLimits.lower[j], limits.inputLimits.upper[j]],
      rateLimit: limits.largestMove[j] / sampleTime,
      measured: limits.measured[j],
      cost: objective.moveCost[j],
      trial: run.inputs[j],
    })),
    outputs: model.outputs.map((output, i) => ({
      ...output,
      limits: [limits.outputLimits.lower[i], limits.outputLimits.upper[i]],
      reach: reach[i],
      cost: objective.outputCost[i],
      trial: run.outputs[i],
      reference: run.references[i],
    })),
    loadTime: loadAt * sampleTime,
    doubts,
    sampleTime,
    timeUnit: model.timeUnit,
  };
}
