// Runs one model through the stretches of a record, and scores it.
import { BlockError, formatNumber } from '../../engine/index.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { standardDeviation } from '../../numerics/vector.ts';
import { matchChannels } from '../core/index.ts';
import {
  describeMeasure,
  indicesWithRole,
  lengthOf,
  type Experiment,
  type FitEntry,
  type SimulationRun,
  type Simulator,
} from '../kinds/index.ts';
import type { Stretch, Stretches } from './compare-stretches.ts';
import { outputFit } from './fit.ts';
import { firstOverflow } from './match-data.ts';

export interface Test extends Pick<FitEntry, 'on' | 'measure'> {
  readonly horizon: number;
  /** An integrating or unstable model is forecast `forecastHorizon` ahead. Otherwise only an unstable one is, by one step. */
  readonly rolling: boolean;
  readonly forecastHorizon: number | 'auto';
}

export interface Judged {
  readonly entries: FitEntry[];
  /** By experiment, then by output in the record's order. */
  readonly responses: Float64Array[][];
}

type Warn = (message: string) => void;
type Run = SimulationRun & { readonly measured: Signals };

/** Over the record, an unstable mode grows by more than the first factor, and an integrator keeps more than the second. */
const [HARMLESS_GROWTH, HARDLY_DECAYED] = [2, 0.8];
/** An integrator's step response makes half its way in the second half of the time, and a settled one none. */
const STILL_MOVING = 0.25;
const LONGEST_FORECAST = 50;

/** Whether a step in some input keeps an output moving. A level that only the noise drives does not. */
function keepsMoving(model: Simulator, run: Run): boolean {
  const stepIn = (stepped: number): Signals =>
    model.simulate({
      ...run,
      measured: undefined,
      initialState: [],
      inputs: run.inputs.map((u, j) =>
        new Float64Array(run.samples).fill(u[0] + (j === stepped ? standardDeviation(u) : 0)),
      ),
    });
  const [still, steps] = [stepIn(-1), run.inputs.map((_, j) => stepIn(j))];
  const [middle, end] = [run.samples >> 1, run.samples - 1];
  return still.some((level, i) => {
    const at = (step: Signals, k: number): number => step[i][k] - level[k];
    const largest = (size: (step: Signals) => number): number => Math.max(...steps.map((step) => Math.abs(size(step))));
    return largest((step) => at(step, end) - at(step, middle)) > STILL_MOVING * largest((step) => at(step, end));
  });
}

function obstacleTo(
  model: Simulator,
  longest: Run,
  { rolling }: Test,
): 'no inputs' | 'unstable' | 'integrating' | undefined {
  if (model.inputs.length === 0) return 'no inputs';
  const growth = Math.exp((model.growthRate ?? -Infinity) * longest.samples * longest.sampleTime);
  if (growth > HARMLESS_GROWTH) return 'unstable';
  return rolling && growth > HARDLY_DECAYED && keepsMoving(model, longest) ? 'integrating' : undefined;
}

/** A twentieth of the record, and no longer than an unstable mode takes to grow by e. */
function rollingHorizon({ growthRate = 0 }: Simulator, { samples, sampleTime }: Run): number {
  const growthTime = growthRate > 0 ? 1 / (growthRate * sampleTime) : Infinity;
  return Math.max(1, Math.floor(Math.min(LONGEST_FORECAST, samples / 20, growthTime)));
}

/** How far ahead to predict, or undefined to simulate. */
function horizonOf(model: Simulator, name: string, longest: Run, test: Test, warn: Warn): number | undefined {
  if (!model.predict) {
    if (test.measure === 'prediction')
      warn(`"${name}" is of a kind that cannot predict, so it is judged by simulation.`);
    return undefined;
  }
  if (test.measure === 'prediction') return test.horizon;
  const obstacle = obstacleTo(model, longest, test);
  if (!obstacle) return undefined;
  if (test.rolling && obstacle !== 'no inputs')
    return test.forecastHorizon === 'auto' ? rollingHorizon(model, longest) : test.forecastHorizon;
  const why =
    obstacle === 'unstable' ? 'is unstable, and its simulation would run away' : 'has no inputs to simulate from';
  warn(
    `"${name}" ${why}, so it is judged by 1-step prediction, a far easier test. Set the measure to prediction to choose the horizon.`,
  );
  return 1;
}

const heldFor = (horizon: number, y: Float64Array): Float64Array => y.map((_, k) => y[Math.max(0, k - horizon)]);

/** The response to each stretch, with the outputs in the order of the record's. */
function respond(
  model: Simulator,
  name: string,
  { data, parts, prior }: Stretches,
  test: Test,
  warn: Warn,
): { responses: Float64Array[][]; horizon?: number } {
  const inputs = matchChannels(data, model.inputs, 'input', warn);
  const outputs = matchChannels(data, model.outputs, 'output', warn);
  const signalsOf = ({ raw }: Experiment): Pick<Run, 'inputs' | 'measured'> => ({
    inputs: inputs.map((j) => raw[j]),
    measured: outputs.map((j) => raw[j]),
  });
  const runOf = (part: Stretch): Run => ({
    ...signalsOf(part),
    samples: lengthOf(part),
    sampleTime: data.sampleTime,
    start: part.start,
    initialState: part.settling === 0 ? [] : undefined,
    prior: prior?.map(signalsOf),
  });
  const longest = runOf(parts.reduce((best, part) => (lengthOf(part) > lengthOf(best) ? part : best)));
  const horizon = horizonOf(model, name, longest, test, warn);
  const order = indicesWithRole(data, 'output').map((j) => outputs.indexOf(j));
  const responses = parts.map((part) => {
    const run = runOf(part);
    const response =
      horizon !== undefined && model.predict
        ? model.predict(run, horizon, part.settling)
        : model.simulate({ ...run, measured: run.measured.map((y) => y.subarray(0, part.settling)) });
    return order.map((i) => response[i]);
  });
  return { responses, horizon };
}

export function judgeModel(model: Simulator, name: string, stretches: Stretches, test: Test, warn: Warn): Judged {
  const { data, parts, start, warmUp } = stretches;
  const { responses, horizon } = respond(model, name, stretches, test, warn);
  const measure = horizon === undefined ? 'simulation' : 'prediction';
  const overflow = firstOverflow(responses.flat());
  if (overflow !== undefined) {
    throw new BlockError(
      `The ${describeMeasure({ measure, horizon })} of "${name}" overflows at sample ${overflow + 1}. Stabilise the model, or predict fewer steps ahead.`,
    );
  }
  const scored = (signal: (e: number) => Float64Array): Signals =>
    parts.map(({ scoredFrom }, e) => signal(e).subarray(scoredFrom));
  const entries = indicesWithRole(data, 'output').map((j, i): FitEntry => {
    const output = data.channels[j].name;
    const measured = scored((e) => parts[e].raw[j]);
    const { percent, rmsError, isConstant } = outputFit(
      measured,
      scored((e) => responses[e][i]),
    );
    if (isConstant) warn(`"${output}" is constant in these data, so its fit says little. Judge it by the RMS error.`);
    const entry = { model: name, output, on: test.on, measure, horizon, percent, rmsError, start, warmUp } as const;
    if (horizon === undefined) return entry;
    const holdPercent = outputFit(
      measured,
      scored((e) => heldFor(horizon, parts[e].raw[j])),
    ).percent;
    if (test.rolling && test.measure === 'simulation' && percent <= holdPercent) {
      warn(
        `The ${describeMeasure(entry)} of "${output}" by "${name}" fits ${formatNumber(percent, 3)} % on the ${test.on} data, and holding the last value fits ${formatNumber(holdPercent, 3)} %. These data do not confirm the model; move the inputs more.`,
      );
    }
    return { ...entry, holdPercent };
  });
  return { entries, responses: responses.map((response, e) => response.map((y) => y.subarray(parts[e].lead))) };
}
