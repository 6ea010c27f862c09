import { BlockError, defineBlock, optional, param, type ParamValues, type RunContext } from '../../engine/index.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { axpy, range } from '../../numerics/vector.ts';
import { matchChannels, withWhiteNoise } from '../core/index.ts';
import {
  indicesWithRole,
  pickChannels,
  lengthFacts,
  lengthOf,
  oneForEach,
  requireRoom,
  simulateAbility,
  timeSeriesKind,
  withDistinctNames,
  type Channel,
  type SimulationRun,
  type Simulator,
  type TimeSeries,
} from '../kinds/index.ts';
import { firstOverflow, requireDrivable } from './match-data.ts';

const deviation = { min: 0 };
const params = {
  measurementNoise: param.numbers(
    [0],
    'The standard deviation of white noise on the outputs. One for all, or one each.',
    deviation,
  ),
  innovationNoise: param.numbers([0], 'The same for an innovation, which also enters the state through K.', deviation),
  modelNoise: param.boolean(false, 'Adds the noise that the model itself describes.'),
  processNoise: param.numbers([0], 'The standard deviation of white noise added to each state at each sample.', {
    ...deviation,
    advanced: true,
  }),
  inputNoise: param.numbers(
    [0],
    'The standard deviation of noise on the recorded inputs, which the model does not feel.',
    { ...deviation, advanced: true },
  ),
  initialState: param.numbers([], 'The state at the first sample. Empty means at rest.', { advanced: true }),
  samples: param.integer(1000, 'The length of a run when no data are wired.', { min: 1, advanced: true }),
  sampleTime: param.number(1, 'The step of such a run, for a continuous model.', {
    above: 0,
    unit: 's',
    advanced: true,
  }),
  experiments: param.integer(1, 'Repeats every experiment with fresh noise.', { min: 1, max: 10_000, advanced: true }),
  seed: param.seed(),
};
type Settings = ParamValues<typeof params>;

/** The runs to make, and the record of the channels that go beside the outputs. */
function planRuns(
  model: Simulator,
  data: TimeSeries | undefined,
  settings: Settings,
  context: RunContext,
): { runs: SimulationRun[]; drive: TimeSeries } {
  const initialState = settings.initialState.length > 0 ? settings.initialState : undefined;
  const repeated = <T>(items: readonly T[]): T[] => range(settings.experiments).flatMap(() => items);
  if (!data) {
    if (model.inputs.length > 0) throw new BlockError(NO_DATA, { port: 'data' });
    const sampleTime = model.sampleTime ?? settings.sampleTime;
    return {
      runs: repeated([{ inputs: [], samples: settings.samples, sampleTime, start: 0, initialState }]),
      drive: {
        kind: 'TimeSeries',
        channels: [],
        experiments: repeated([{ raw: [], start: 0 }]),
        sampleTime,
        timeUnit: 's',
      },
    };
  }
  const inputs = matchChannels(data, model.inputs, 'input', context.warn);
  const experiments = repeated(data.experiments);
  const kept = range(data.channels.length).filter((j) => data.channels[j].role !== 'output');
  return {
    runs: experiments.map((part) => ({
      inputs: inputs.map((j) => part.raw[j]),
      samples: lengthOf(part),
      sampleTime: data.sampleTime,
      start: part.start,
      initialState,
    })),
    drive: pickChannels({ ...data, experiments }, kept),
  };
}

const NO_DATA = 'The model has inputs, and no data are wired. Wire a signal generator or a record.';

function noisyOutputs(
  model: Simulator,
  run: SimulationRun,
  clean: Float64Array[],
  settings: Settings,
  random: Random,
): Float64Array[] {
  const { innovationNoise: innovation, processNoise: process } = settings;
  const isDisturbed = [...innovation, ...process].some(Boolean);
  // With nothing else to move it, a model without inputs would give a flat line.
  const isIdle = model.inputs.length === 0 && !run.initialState && !isDisturbed && model.noiseResponse !== undefined;
  const own = settings.modelNoise || isIdle;
  let outputs = clean;
  if (own || isDisturbed) {
    if (!model.noiseResponse)
      throw new BlockError('This kind of model takes no innovation or process noise. Use measurement noise.');
    outputs = model.noiseResponse(run, { random: random.stream('model'), own, innovation, process });
    outputs.forEach((values, i) => axpy(1, clean[i], values));
  }
  const sizes = oneForEach(settings.measurementNoise, clean.length, 'measurementNoise', 'output');
  return outputs.map((values, i) => withWhiteNoise(values, sizes[i], random.stream(`output ${i}`)));
}

function requireBounded(outputs: Float64Array[]): Float64Array[] {
  const overflow = firstOverflow(outputs);
  if (overflow === undefined) return outputs;
  throw new BlockError(
    `The simulation overflows at sample ${overflow + 1}: the model is unstable. Shorten the run, or simulate it under feedback.`,
  );
}

export const simulateBlock = defineBlock({
  type: 'model.simulate',
  title: 'Simulate',
  summary: 'Drives a model with the inputs of a record, and adds noise if asked.',
  help: String.raw`Gives a record of the inputs and the model's outputs: ${'`data`'} as a logger would have it, and ${'`clean`'} without any noise. For a state-space model,

$$x^+ = A x + B u + K e + w, \qquad y = C x + D u + e + v$$

with the innovation $e$, the process noise $w$ and the measurement noise $v$. A continuous model is sampled exactly, with its inputs and its innovation held between samples.

A model without inputs needs no data, and runs on its own noise unless you give it other noise or an initial state. A model that has a K but no covariance takes an innovation of variance 1.`,
  keywords: ['lsim', 'sim', 'run', 'response', 'synthetic data', 'noise'],
  common: true,
  inputs: { model: simulateAbility, data: optional(timeSeriesKind) },
  outputs: { data: timeSeriesKind, clean: timeSeriesKind },
  params,
  caption: ({ measurementNoise, innovationNoise, processNoise, inputNoise, modelNoise }) =>
    modelNoise || [measurementNoise, innovationNoise, processNoise, inputNoise].flat().some(Boolean)
      ? 'with noise'
      : '',
  infer({ model, data }, settings, check) {
    if (data) requireDrivable(model, data, check);
    else if (model.inputs) check.error(NO_DATA, { port: 'data' });
    const { samples, shortest, experiments } = data ?? lengthFacts([settings.samples]);
    const repeat = (count: number | undefined): number | undefined => count && count * settings.experiments;
    requireRoom(repeat(samples) ?? 0, (model.outputs ?? 1) + (model.inputs ?? 0));
    const facts = {
      inputs: data ? data.inputs : 0,
      references: data ? data.references : 0,
      outputs: model.outputs,
      samples: repeat(samples),
      experiments: repeat(experiments),
      shortest,
      sampleTime: data ? data.sampleTime : model.sampleTime === null ? settings.sampleTime : model.sampleTime,
      timeUnit: data?.timeUnit,
      uniform: true,
      complete: true,
    };
    return { data: facts, clean: facts };
  },
  run({ model, data }, settings, context) {
    const { runs, drive } = planRuns(model, data, settings, context);
    const random = createRandom(settings.seed).stream('simulate');
    const outputs = model.outputs.map(({ name, unit }): Channel => ({
      name,
      unit,
      role: 'output',
      offset: 0,
      scale: 1,
    }));
    const record = (rawOf: (e: number) => Float64Array[]): TimeSeries => ({
      ...drive,
      channels: withDistinctNames([...drive.channels, ...outputs]),
      experiments: drive.experiments.map(({ start }, e) => ({ start, raw: rawOf(e) })),
    });
    const inputs = indicesWithRole(drive, 'input');
    const inputNoise = oneForEach(settings.inputNoise, inputs.length, 'inputNoise', 'input');
    const recorded = (e: number): Float64Array[] =>
      drive.experiments[e].raw.map((values, j) =>
        withWhiteNoise(values, inputNoise[inputs.indexOf(j)] ?? 0, random.stream(e).stream(`input ${j}`)),
      );
    const clean = runs.map((run) => requireBounded(model.simulate(run)));
    return {
      data: record((e) => [
        ...recorded(e),
        ...requireBounded(noisyOutputs(model, runs[e], clean[e], settings, random.stream(e))),
      ]),
      clean: record((e) => [...drive.experiments[e].raw, ...clean[e]]),
    };
  },
});
