/** Running an identified nonlinear model: step by step, freely over a record, or as a predictor. */
import { BlockError, formatNumber, listOf } from '../../../engine/index.ts';
import { joined } from '../../../numerics/arrays.ts';
import { matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { sum } from '../../../numerics/vector.ts';
import { simulatorOf } from '../../core/index.ts';
import {
  numberedSignals,
  type Plant,
  type SampledPlant,
  type SimulationRun,
  type Simulator,
} from '../../kinds/index.ts';
import { stateCountOf, type NonlinearStateSpace, type Range, type ScaledSignal } from './model.ts';
import { argumentOf, networkEvaluator } from './network.ts';
import { likeliestState, restingState } from './start.ts';

/** An output this many of its standard deviations away has diverged. */
const DIVERGED = 1e4;
/** A signal is trusted this share of its fitted range beyond it. */
const OVERREACH = 0.1;
const START_SAMPLES = 300;
/** However smooth the errors, a window counts as this many independent samples. */
const LEAST_INDEPENDENT = 5;

export const medianOfThree = (a: number, b: number, c: number): number =>
  Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

/** The arrays are written again at the next sample. */
export interface ModelSample {
  readonly nextState: Float64Array;
  readonly outputs: Float64Array;
  /** The v of the first member. */
  readonly v: Float64Array;
}

/** One sample of the model, in the user's units. It checks nothing, so it suits filters and derivatives too. */
export function modelEvaluator(
  model: NonlinearStateSpace,
): (state: ArrayLike<number>, input: ArrayLike<number>) => ModelSample {
  const { inputs, outputs, members } = model;
  const evaluators = members.map(networkEvaluator);
  const [u, nextState, y] = [inputs.length, stateCountOf(model), outputs.length].map((size) => new Float64Array(size));
  const votes = members.map(() => new Float64Array(outputs.length));
  const sample = { nextState, outputs: y, v: evaluators[0](u, nextState).v };
  return (state, input) => {
    for (let j = 0; j < u.length; j++) u[j] = (input[j] - inputs[j].offset) / inputs[j].scale;
    for (let member = 0, from = 0; member < members.length; from += members[member++].states) {
      const { states } = members[member];
      const { next } = evaluators[member](u, state, from);
      for (let i = 0; i < states; i++) nextState[from + i] = next[i];
      for (let i = 0; i < y.length; i++) votes[member][i] = next[states + i];
    }
    for (let i = 0; i < y.length; i++) {
      const scaled = votes.length === 3 ? medianOfThree(votes[0][i], votes[1][i], votes[2][i]) : votes[0][i];
      y[i] = outputs[i].offset + outputs[i].scale * scaled;
    }
    return sample;
  };
}

const isBeyond = (value: number, [low, high]: Range): boolean =>
  value < low - OVERREACH * (high - low) || value > high + OVERREACH * (high - low);

const describeRange = ({ name, unit, range: [low, high] }: ScaledSignal): string =>
  `"${name}" from ${formatNumber(low, 3)} to ${formatNumber(high, 3)}${unit && ` ${unit}`}`;

/** As `modelEvaluator`, but it warns once on leaving what the fitted data covered, and refuses to go on once diverged. */
function watchedEvaluator(
  model: NonlinearStateSpace,
  warn: Monitor['warn'],
): (state: ArrayLike<number>, input: ArrayLike<number>, k: number) => ModelSample {
  const { inputs, outputs, members } = model;
  const evaluate = modelEvaluator(model);
  const curves = members[0].units.flatMap((unit, j) =>
    unit.shape === 'product' ? [] : [{ weights: unit.weights, range: members[0].ranges[j] }],
  );
  let watching = members.some(({ units }) => units.length > 0);
  return (state, input, k) => {
    const sample = evaluate(state, input);
    const diverged = outputs.find(({ offset, scale }, i) => !(Math.abs(sample.outputs[i] - offset) < DIVERGED * scale));
    if (diverged) {
      throw new BlockError(
        `The nonlinear model diverges: "${diverged.name}" runs away by sample ${k + 1}. It was fitted on ${listOf(inputs.map(describeRange))}. Stay within that, or identify it on data like this run.`,
      );
    }
    if (!watching) return sample;
    const signal =
      inputs.find(({ range }, j) => isBeyond(input[j], range)) ??
      outputs.find(({ range }, i) => isBeyond(sample.outputs[i], range));
    if (signal ?? curves.some(({ weights, range }) => isBeyond(argumentOf(weights, sample.v), range))) {
      watching = false;
      const left = signal ? describeRange(signal) : 'that of an inner signal which drives one of its curves';
      warn(
        `At sample ${k + 1} the run leaves the range that the nonlinear model was fitted on (${left}). Beyond it the model is a guess: identify it on data of this amplitude.`,
      );
    }
    return sample;
  };
}

/** The state in which the model rests under a constant input, given in the user's units. */
export function stateAtRest({ inputs, members }: NonlinearStateSpace, input: ArrayLike<number>): Float64Array {
  const u = inputs.map(({ offset, scale }, j) => (input[j] - offset) / scale);
  return joined(members.map((member) => restingState(member, u)));
}

/** The likeliest initial state, from the first 300 of the measured samples at most. They may be fewer than the inputs. */
export function stateFromWindow(model: NonlinearStateSpace, inputs: Signals, measured: Signals): Float64Array {
  const count = Math.min(measured[0].length, START_SAMPLES);
  const scaled = (values: Signals, signals: readonly ScaledSignal[]): Mat =>
    matrixOf(count, signals.length, (k, j) => (values[j][k] - signals[j].offset) / signals[j].scale);
  const [U, Y] = [scaled(inputs, model.inputs), scaled(measured, model.outputs)];
  const deviations = model.outputs.map(({ rmsError, innovation, autoregression, scale }) => {
    // Smooth errors do not average out, so they count by their long-run deviation.
    const longRun = Math.min(
      innovation / Math.abs(1 - sum(autoregression)),
      rmsError * Math.sqrt(count / LEAST_INDEPENDENT),
    );
    return Math.max(rmsError, longRun || 0, 1e-6 * scale) / scale;
  });
  return joined(model.members.map((member) => likeliestState(member, U, Y, deviations)));
}

/** A free run in the user's units. Without `initialState` the model starts at rest under the first inputs. */
export function simulateNonlinear(
  model: NonlinearStateSpace,
  inputs: Signals,
  initialState?: ArrayLike<number>,
  monitor: Monitor = silent,
): Float64Array[] {
  const samples = inputs[0].length;
  const evaluate = watchedEvaluator(model, monitor.warn);
  const input = Float64Array.from(inputs, (values) => values[0]);
  const state = Float64Array.from(initialState ?? stateAtRest(model, input));
  const outputs = model.outputs.map(() => new Float64Array(samples));
  for (let k = 0; k < samples; k++) {
    if (k % 4096 === 0) monitor.progress(k / samples);
    for (let j = 0; j < input.length; j++) input[j] = inputs[j][k];
    const sample = evaluate(state, input, k);
    state.set(sample.nextState);
    for (let i = 0; i < outputs.length; i++) outputs[i][k] = sample.outputs[i];
  }
  return outputs;
}

/** The weights that forecast an autoregression `horizon` samples ahead, from its latest value backwards. */
function forecastWeights(a: Float64Array, horizon: number): Float64Array {
  let weights = a;
  for (let ahead = 1; ahead < horizon; ahead++) {
    const before = weights;
    weights = a.map((coefficient, lag) => before[0] * coefficient + (before[lag + 1] ?? 0));
  }
  return weights;
}

/** The simulation, plus a forecast of its error from the errors up to `horizon` samples before. */
function predicted(simulated: Float64Array, measured: Float64Array, a: Float64Array, horizon: number): Float64Array {
  const weights = forecastWeights(a, Math.min(horizon, simulated.length));
  return simulated.map((value, k) => {
    for (let lag = 0, past = k - horizon; lag < weights.length && past >= 0; lag++, past--)
      value += weights[lag] * (measured[past] - simulated[past] || 0);
    return value;
  });
}

/** Its operating point is the middle of the fitted inputs, and the outputs at which the model rests there. */
export function nonlinearPlant(model: NonlinearStateSpace, { warn }: Pick<Monitor, 'warn'>): Plant {
  const middle = model.inputs.map(({ range: [low, high] }) => (low + high) / 2);
  const initialState = stateAtRest(model, middle);
  const atRest = modelEvaluator(model)(initialState, middle).outputs;
  return {
    inputs: model.inputs.map(({ name, unit }, j) => ({ name, unit, offset: middle[j] })),
    outputs: model.outputs.map(({ name, unit }, i) => ({ name, unit, offset: atRest[i] })),
    states: numberedSignals('x', initialState.length),
    initialState,
    sampleTime: model.sampleTime,
    timeUnit: model.timeUnit,
    sampled(): SampledPlant {
      const evaluate = watchedEvaluator(model, warn);
      return {
        step: (state, input, k) => evaluate(state, input, k).nextState,
        measure: (state, input, k) => evaluate(state, input, k).outputs,
      };
    },
  };
}

export function nonlinearSimulator(model: NonlinearStateSpace, monitor: Monitor): Simulator {
  const { simulate, ...facts } = simulatorOf(
    {
      ...nonlinearPlant(model, monitor),
      respond: ({ inputs }, state) => simulateNonlinear(model, inputs, state, monitor),
      startFrom: ({ inputs }, measured) => stateFromWindow(model, inputs, measured),
    },
    monitor,
  );
  // Left to itself it starts at rest under the run's first inputs, which need not be the operating point.
  const run = (given: SimulationRun): Float64Array[] =>
    (given.initialState ?? given.measured?.[0])?.length
      ? simulate(given)
      : simulateNonlinear(model, given.inputs, undefined, monitor);
  return {
    ...facts,
    timeUnit: model.timeUnit,
    simulate: run,
    predict: ({ measured, ...given }, horizon, settling) =>
      run({ ...given, measured: measured.map((y) => y.subarray(0, settling)) }).map((y, i) =>
        predicted(y, measured[i], model.outputs[i].autoregression, horizon),
      ),
  };
}
