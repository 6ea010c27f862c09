// A model run on a log as it stands: columns matched by name, and one value for each row.
import { BlockError, countOf, defineBlock, formatNumber, param, suggest } from '../../engine/index.ts';
import { warnOfOtherUnit } from '../core/index.ts';
import {
  fitKind,
  fitTable,
  lengthOf,
  plainChannel,
  requireModel,
  requireRoom,
  sampleTimesAgree,
  signalAxis,
  simulateAbility,
  timeAxis,
  timeSeriesKind,
  timesOf,
  type Experiment,
  type FitEntry,
  type Signal,
  type Simulator,
  type TimeSeries,
} from '../kinds/index.ts';
import { fillMissing, heldMean, interpolateSignal } from '../signal/index.ts';
import { outputFit } from './fit.ts';
import { firstOverflow } from './match-data.ts';

type Warn = (message: string) => void;

/** The channel of that name, or −1. */
function channelFor(data: TimeSeries, signal: Signal, warn: Warn): number {
  const index = data.channels.findIndex(({ name }) => name === signal.name);
  if (index >= 0) warnOfOtherUnit(signal, data.channels[index], warn);
  return index;
}

const withoutInfinities = (values: Float64Array): Float64Array =>
  values.every(Number.isFinite) ? values : values.map((value) => (Number.isFinite(value) ? value : NaN));

function heldInput({ raw }: Experiment, index: number, name: string, warn: Warn): Float64Array {
  const values = withoutInfinities(raw[index]);
  const missing = values.filter(Number.isNaN).length;
  if (missing === values.length) throw new BlockError(`The input "${name}" has no values to simulate from.`);
  if (missing > 0) warn(`The input "${name}" lacks ${countOf(missing, 'value')}. The last one before was held.`);
  return fillMissing(values, 'hold');
}

/** The steps that a model takes through an experiment, and the way between them and the rows. */
interface Steps {
  readonly sampleTime: number;
  readonly samples: number;
  /** From the first rows, or all, to the steps that they span. */
  readonly fromRows: (values: Float64Array, method: 'hold' | 'linear') => Float64Array;
  readonly toRows: (values: Float64Array) => Float64Array;
}

/** As when a log is put on a grid for identification. `places` are the rows' times, counted in steps. */
function meansOverSteps(places: Float64Array, values: Float64Array, steps: number): Float64Array {
  let row = 0;
  return new Float64Array(steps).map((_, k) => {
    while (places[row + 1] <= k) row++;
    return heldMean(places, values, row, k);
  });
}

function stepsThrough(model: Simulator, data: TimeSeries, e: number, warn: Warn): Steps {
  const part = data.experiments[e];
  const sampleTime = model.sampleTime ?? data.sampleTime;
  const isTimed = data.timeUnit === 's' && model.timeUnit !== 'sample';
  if (!isTimed || (!part.times && sampleTimesAgree(sampleTime, data.sampleTime)))
    return { sampleTime, samples: lengthOf(part), fromRows: (values) => values, toRows: (values) => values };
  const times = timesOf(data, e);
  if (times.some((time, k) => time < times[k - 1]))
    throw new BlockError('Some time stamps run backwards. Sort the rows, or set sampleTime to take them as even.');
  const places = times.map((time) => Number(((time - times[0]) / sampleTime).toFixed(6)));
  const stepsUpTo = (row: number, round: (steps: number) => number): number => round(places[row]) + 1;
  const samples = stepsUpTo(times.length - 1, Math.ceil);
  requireRoom(samples, model.inputs.length + model.outputs.length);
  const rows = part.times ? 'unevenly spaced' : `${formatNumber(data.sampleTime, 6)} s apart`;
  warn(
    `The rows are ${rows}, and the model steps by ${formatNumber(sampleTime, 6)} s. The inputs were held between rows and averaged over each step, and the outputs interpolated.`,
  );
  const grid = new Float64Array(samples).map((_, k) => times[0] + k * sampleTime);
  return {
    sampleTime,
    samples,
    fromRows(values, method) {
      if (method === 'hold') return meansOverSteps(places, values, samples);
      const spanned = values.length === times.length ? samples : stepsUpTo(values.length - 1, Math.floor);
      return interpolateSignal(times.subarray(0, values.length), values, grid.subarray(0, spanned), method);
    },
    toRows: (values) => interpolateSignal(grid, values, times, 'linear'),
  };
}

interface Columns {
  readonly inputs: readonly number[];
  /** −1 for an output that was not measured. */
  readonly outputs: readonly number[];
}

function respond(
  model: Simulator,
  data: TimeSeries,
  e: number,
  columns: Columns,
  warmUp: number,
  warn: Warn,
): Float64Array[] {
  const part = data.experiments[e];
  const { sampleTime, samples, fromRows, toRows } = stepsThrough(model, data, e, warn);
  const inputs = columns.inputs.map((j, k) => fromRows(heldInput(part, j, model.inputs[k].name, warn), 'hold'));
  const run = { inputs, samples, sampleTime, start: part.start };
  const first = columns.outputs.map((j) => {
    const values = j < 0 ? undefined : withoutInfinities(part.raw[j].subarray(0, warmUp));
    return values?.some(Number.isFinite) ? fromRows(fillMissing(values, 'linear'), 'linear') : undefined;
  });
  const settling = first.find(Boolean)?.length;
  if (settling === undefined) {
    if (warmUp > 0) warn('No output is measured in the warm-up, so the model starts at rest.');
    return model.simulate(run).map(toRows);
  }
  const fromRest = first.includes(undefined) ? model.simulate(run) : [];
  if (fromRest.length > 0) warn('Some outputs are not measured in the warm-up. They were taken to start at rest.');
  const measured = first.map((values, i) => values ?? fromRest[i].subarray(0, settling));
  return model.simulate({ ...run, measured, prior: [] }).map(toRows);
}

/** The rows after the warm-up in which the output was measured. */
function scoreOf(
  data: TimeSeries,
  column: number,
  simulated: readonly Float64Array[],
  warmUp: number,
): Pick<FitEntry, 'percent' | 'rmsError'> | undefined {
  const scored = (values: Float64Array, e: number): Float64Array =>
    values.filter((_, k) => k >= warmUp && Number.isFinite(data.experiments[e].raw[column][k]));
  const measured = data.experiments.map(({ raw }, e) => scored(raw[column], e));
  if (measured.every(({ length }) => length === 0)) return undefined;
  const { percent, rmsError } = outputFit(measured, simulated.map(scored));
  return { percent, rmsError };
}

export const forecastBlock = defineBlock({
  type: 'model.forecast',
  title: 'Run on a log',
  summary: 'Simulates a model on a log as it stands, with one value for each row.',
  help: `What \`hankel simulate\` runs. The model's inputs and outputs are found among the channels by name, whatever their roles. Measured outputs are optional. Only their first rows, the warm-up, set the initial state, and the others only score the simulation. Without a warm-up the model starts at rest at its operating point.

A missing input is held from the row before. Rows that are uneven, or at another step than the model's, are simulated at the model's step and read back at their own times. An input that changes within a step counts with its mean over that step.`,
  keywords: ['simulate', 'forecast', 'replay', 'soft sensor', 'what if', 'warm-up'],
  inputs: { model: simulateAbility, data: timeSeriesKind },
  outputs: { response: timeSeriesKind, fit: fitKind },
  params: {
    warmUp: param.integer(0, 'The first rows, whose measured outputs set the state and are not scored.', {
      min: 0,
      unit: 'samples',
    }),
  },
  caption: ({ warmUp }) => (warmUp > 0 ? `warm-up ${warmUp}` : 'from rest'),
  infer({ model, data }, _params, check) {
    requireModel(model, { B: true, domains: ['discrete', 'continuous', 'fractional'] }, check);
    const { samples, shortest, experiments, sampleTime, timeUnit, uniform } = data;
    const signals = { inputs: 0, references: 0, outputs: model.outputs, complete: true };
    return { response: { ...signals, samples, shortest, experiments, sampleTime, timeUnit, uniform } };
  },
  run({ model, data }, { warmUp }, { sources, warn }) {
    const find = (signal: Signal): number => channelFor(data, signal, warn);
    const columns = { inputs: model.inputs.map(find), outputs: model.outputs.map(find) };
    const absent = model.inputs.find((_, k) => columns.inputs[k] < 0)?.name;
    if (absent !== undefined) {
      const names = data.channels.map(({ name }) => name);
      throw new BlockError(
        `The model needs the input "${absent}", and no column has that name. ${suggest(absent, names)}`,
      );
    }
    const responses = data.experiments.map((_, e) => respond(model, data, e, columns, warmUp, warn));
    const overflow = firstOverflow(responses.flat());
    if (overflow !== undefined)
      throw new BlockError(
        `The simulation overflows at row ${overflow + 1}: the model is unstable. Use a shorter log.`,
      );
    const start = warmUp > 0 ? ({ start: 'warm-up', warmUp } as const) : ({ start: 'rest' } as const);
    const entries = columns.outputs.flatMap((j, i): FitEntry[] => {
      const score =
        j >= 0 &&
        scoreOf(
          data,
          j,
          responses.map((response) => response[i]),
          warmUp,
        );
      const output = model.outputs[i].name;
      return score
        ? [{ model: sources.model[0], output, on: 'validation', measure: 'simulation', ...score, ...start }]
        : [];
    });
    const response: TimeSeries = {
      kind: 'TimeSeries',
      channels: model.outputs.map((signal) => plainChannel(signal)),
      experiments: data.experiments.map((part, e) => ({ ...part, raw: responses[e] })),
      sampleTime: data.sampleTime,
      timeUnit: data.timeUnit,
    };
    return { response, fit: { kind: 'Fit' as const, entries } };
  },
  views: [
    {
      title: 'Summary',
      draw: ({ inputs: { data }, outputs: { response, fit }, params: { warmUp } }) => [
        ...response.channels.map((channel, i) => {
          const j = data.channels.findIndex(({ name }) => name === channel.name);
          const times = timesOf(data);
          return {
            type: 'plot' as const,
            x: timeAxis(data.timeUnit),
            y: signalAxis(channel),
            series: response.experiments.flatMap(({ raw }, e) => {
              const line = { type: 'line', x: timesOf(data, e) } as const;
              const measured = {
                ...line,
                name: 'Measured',
                color: 0,
                underlay: true,
                y: data.experiments[e].raw[j],
              } as const;
              return [...(j < 0 ? [] : [measured]), { ...line, name: 'Simulated', color: 1, y: raw[i] }];
            }),
            guides:
              warmUp > 0
                ? [
                    {
                      axis: 'x',
                      at: times[0],
                      to: times[Math.min(warmUp, times.length - 1)],
                      tone: 'muted',
                      label: 'Warm-up',
                    } as const,
                  ]
                : [],
          };
        }),
        ...(fit.entries.length > 0 ? [fitTable(fit)] : []),
      ],
    },
  ],
});
