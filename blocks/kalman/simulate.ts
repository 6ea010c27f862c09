/**
 * Simulates a scripted model with noise. A continuous one takes stochastic Heun steps of length d:
 *   x̃ = x + d f(x, t) + w,   x⁺ = x + (d / 2)(f(x, t) + f(x̃, t + d)) + w,   cov w = Q d.
 */
import { formatNumber, param, type ParamValues } from '../../engine/index.ts';
import { shifted } from '../../numerics/in-place.ts';
import { columnOf, diagonal, maxAbs, pickColumns, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { covarianceFactor, createRandom, type Random } from '../../numerics/random.ts';
import { range } from '../../numerics/vector.ts';
import {
  bareSignal,
  oneForEach,
  requireRoom,
  timeAxis,
  timeSeries,
  timesOf,
  totalSamples,
  trajectory,
  variablesWithRole,
  withDefaults,
  type ModelOutline,
  type ModelVariable,
  type TimeSeries,
  type Trajectory,
} from '../kinds/index.ts';
import { locateVariables, requireInputs, requireSamples, signalTable } from './channels.ts';
import { Breakdown } from './equations/caller.ts';
import type { ModelDefinition } from './equations/definition.ts';
import { outlineOf, requireDefinition } from './equations/outline.ts';
import { compileModel, movedTo, type Moment, type StateModel } from './equations/state-model.ts';
import { momentAt, type Noise, type Samples } from './filters/problem.ts';
import { inputNoiseParams, jointCovariance, outputNoiseParams, resolveNoise } from './noise.ts';
import {
  initialStateOf,
  initialStateParam,
  inputChannelsParam,
  inputLagOf,
  inputTimingParam,
  parameterNamed,
} from './nonlinear-settings.ts';
import { asInput, endToEnd, joined, recordBeside } from './results.ts';

export const stochasticSimulationParams = {
  samples: param.integer(1000, 'The length of the record, when no data are wired.', { min: 1, max: 1e7 }),
  sampleTime: param.number(0.01, 'The step, when neither wired data nor the model give one.', { unit: 's', above: 0 }),
  ...outputNoiseParams,
  ...inputNoiseParams(),
  initialState: initialStateParam,
  initialDeviation: param.numbers([0], 'The true initial state is drawn around it with this standard deviation.', {
    min: 0,
    advanced: true,
  }),
  changes: param.list(
    {
      time: param.number(0, 'From the first sample at or after this time.', { unit: 's' }),
      name: param.channel('', 'A parameter of the model.', { port: 'model', role: 'parameter' }),
      value: param.number(0, 'Its new value.'),
    },
    'Sudden changes of parameters, such as damage.',
  ),
  measureEvery: param.integer(1, 'The outputs are measured at every nth sample, and missing in between.', { min: 1 }),
  substeps: param.integer(100, 'Heun steps per sample, for a continuous model.', { min: 1, max: 1e5, advanced: true }),
  inputs: inputChannelsParam,
  inputTiming: inputTimingParam,
  seed: param.seed(),
};

export type StochasticSimulationSettings = ParamValues<typeof stochasticSimulationParams>;

export interface StochasticSimulation {
  /** The inputs and outputs as sensors would report them. */
  readonly data: TimeSeries;
  /** The states and parameters. */
  readonly truth: Trajectory;
}

/** The inputs worth recording: those that come from the data, and those measured with noise. */
export function recordedInputs(indices: readonly number[], noise: Noise): number[] {
  return range(indices.length).filter((j) => indices[j] >= 0 || noise.inputs.data[j * indices.length + j] > 0);
}

/** Draws vectors whose covariance is L Lᵀ. */
function sampler(L: Mat, random: Random): () => readonly number[] {
  const draws = new Array<number>(L.cols).fill(0);
  if (maxAbs(L) === 0) return () => draws;
  const used = range(L.cols).filter((j) => L.data[j * L.cols + j] > 0);
  return () => {
    for (const j of used) draws[j] = random.normal();
    return shifted(undefined, L, draws);
  };
}

/** Moves the states in z, in place. The parameters after them get no noise. */
function heun(
  { dynamics }: StateModel,
  z: number[],
  from: Moment,
  substeps: number,
  draw: () => readonly number[],
): void {
  const d = from.dt / substeps;
  const root = Math.sqrt(d);
  const trial = [...z];
  for (let step = 0; step < substeps; step++) {
    const w = draw();
    const first = dynamics.value(z, movedTo(from, from.t + step * d));
    for (let i = 0; i < w.length; i++) trial[i] = z[i] + d * first[i] + root * w[i];
    const second = dynamics.value(trial, movedTo(from, from.t + (step + 1) * d));
    for (let i = 0; i < w.length; i++) z[i] += (d / 2) * (first[i] + second[i]) + root * w[i];
  }
}

interface Experiment {
  readonly model: StateModel;
  /** The states, then the parameters that change. */
  readonly unknowns: readonly ModelVariable[];
  readonly start: readonly number[];
  readonly noise: Noise;
  readonly clock: Omit<Samples, 'outputs'>;
}

/** The true z, and the inputs and outputs as measured, with a row for each sample. */
function simulateExperiment(
  { model, unknowns, start, noise, clock }: Experiment,
  settings: StochasticSimulationSettings,
  random: Random,
  { progress }: Monitor,
): { truth: Mat; measured: Mat } {
  const { times, inputs } = clock;
  const [truth, measured] = [zeros(times.length, start.length), zeros(times.length, inputs.cols + noise.R.rows)];
  const drawProcess = sampler(covarianceFactor(noise.Q), random.stream('process'));
  const drawErrors = sampler(covarianceFactor(jointCovariance(noise)), random.stream('measurement'));
  const pending = settings.changes.toSorted((a, b) => b.time - a.time);
  let z = [...start];
  let k = 0;
  try {
    for (; k < times.length; k++) {
      if (model.continuous || k % 64 === 0) progress(k / times.length);
      if (k > 0) {
        const from = momentAt(clock, k - 1, k - inputLagOf(settings));
        if (model.continuous) heun(model, z, from, settings.substeps, drawProcess);
        else {
          z = model.dynamics.value(z, from);
          for (const [i, w] of drawProcess().entries()) z[i] += w;
        }
      }
      while ((pending.at(-1)?.time ?? Infinity) <= times[k] + 1e-6 * clock.sampleTime) {
        const [change] = pending.splice(-1);
        z[unknowns.findIndex(({ name }) => name === change.name)] = change.value;
      }
      const at = momentAt(clock, k);
      const y = k % settings.measureEvery === 0 ? model.measure.value(z, at) : [];
      truth.data.set(z, k * truth.cols);
      for (const [j, error] of drawErrors().entries())
        measured.data[k * measured.cols + j] = (j < inputs.cols ? at.u[j] : (y.at(j - inputs.cols) ?? NaN)) + error;
    }
  } catch (error) {
    if (!(error instanceof Breakdown)) throw error;
    const remedy = model.continuous ? `Raise "substeps" from ${settings.substeps}, or check` : 'Check';
    throw new Error(
      `The simulation broke down at t = ${formatNumber(times[k], 6)}: ${error.message}. ${remedy} the equations and their values.`,
      { cause: error },
    );
  }
  return { truth, measured };
}

/** Simulates a model made by `model({ … })`, on the inputs in `data` if it has any. The settings are the block's. */
export function simulateStochastic(
  definition: ModelDefinition,
  data?: TimeSeries,
  settings: Partial<StochasticSimulationSettings> = {},
  monitor: Monitor = silent,
): StochasticSimulation {
  const outline = outlineOf(requireDefinition(definition));
  return simulateRecord(definition, outline, data, withDefaults(stochasticSimulationParams, settings), monitor);
}

export function simulateRecord(
  definition: ModelDefinition,
  outline: ModelOutline,
  data: TimeSeries | undefined,
  settings: StochasticSimulationSettings,
  monitor: Monitor,
): StochasticSimulation {
  const { variables } = outline;
  const [states, parameters] = [variablesWithRole(variables, 'state'), variablesWithRole(variables, 'parameter')];
  const inputs = variablesWithRole(variables, 'input', 'auxiliary');
  requireRoom(data ? totalSamples(data) : settings.samples, 2 * variables.length);
  const sampleTime = outline.sampleTime ?? settings.sampleTime;
  const record = data ?? timeSeries([{ name: '', values: new Float64Array(settings.samples) }], { sampleTime });
  const indices = locateVariables(inputs, data?.channels ?? [], 'inputs', settings.inputs);
  const changing = [...new Set(settings.changes.map(({ name }) => parameterNamed(variables, name, 'changes')))];
  const model = compileModel(definition, outline, { estimated: changing.map(({ name }) => name) });
  const noise = resolveNoise(variables, settings);
  const spread = diagonal(oneForEach(settings.initialDeviation, states.length, 'initialDeviation', 'state'));
  const unknowns = [...states, ...changing];

  const runs = record.experiments.map((_, e, { length: count }) => {
    const random = createRandom(settings.seed).stream(e);
    const times = requireSamples(timesOf(record, e));
    const clock = { times, sampleTime: record.sampleTime, inputs: signalTable(record, e, inputs, indices) };
    requireInputs(clock.inputs, times, inputs);
    const drawn = random.stream('start').normals(states.length);
    const x = shifted(initialStateOf(states, settings.initialState), spread, drawn);
    const start = [...x, ...changing.map(({ value = 0 }) => value)];
    const stage = stageOf(monitor, e / count, (e + 1) / count);
    return { times, ...simulateExperiment({ model, unknowns, start, noise, clock }, settings, random, stage) };
  });

  const signals = [...inputs.map(asInput), ...variablesWithRole(variables, 'output').map(bareSignal)];
  const kept = [...recordedInputs(indices, noise), ...range(inputs.length, signals.length)];
  const truth = joined(runs.map((run) => run.truth));
  const tracks = [...states, ...parameters].map((variable) => {
    const j = unknowns.indexOf(variable);
    if (j >= 0) return { ...bareSignal(variable), values: columnOf(truth, j) };
    return {
      ...bareSignal(variable),
      group: 'Constants',
      values: new Float64Array(truth.rows).fill(variable.value ?? 0),
    };
  });
  return {
    data: recordBeside(
      record,
      kept.map((j) => signals[j]),
      runs.map(({ measured }) => pickColumns(measured, kept)),
    ),
    truth: trajectory(
      timeAxis(record.timeUnit),
      endToEnd(
        runs.map(({ times }) => times),
        record.sampleTime,
      ),
      tracks,
    ),
  };
}
