import type { BlockSubject, Figure, Plot, Table, View } from '../../../engine/index.ts';
import { entry } from '../../../numerics/matrix.ts';
import { signalAxis, type TimeSeries, type Track, type Trajectory } from '../../kinds/index.ts';
import { channelEndToEnd, type KalmanResult } from '../results.ts';
import type { Estimates } from '../score.ts';
import { consistencyFigures, innovationPlots } from './innovation-views.ts';
import { BAND, estimatePlot, pathPlot } from './plots.ts';

type Outputs = Omit<KalmanResult, 'states'> & { readonly states: Estimates; readonly history?: Trajectory };

const stateCount = ({ tracks, parameters = 0 }: Estimates): number => tracks.length - parameters;

function plotsOf({ axis, positions }: Estimates, tracks: readonly Track[]): Plot[] {
  return tracks.map((track) => estimatePlot(axis, positions, track));
}

function parameterTable({ tracks }: Trajectory): Table {
  return {
    type: 'table',
    columns: ['Parameter', 'Estimate', '± (95 %)', 'Guess', 'Unit'].map((label) => ({ label })),
    rows: tracks.map(({ name, unit, values, deviation }) => ({
      cells: [name, values[values.length - 1], BAND * (deviation?.at(-1) ?? 0), values[0], unit],
    })),
  };
}

function responsePlots(data: TimeSeries, channels: readonly number[], { response, states }: Outputs): Plot[] {
  return response.channels.map((channel, i) => ({
    type: 'plot',
    x: states.axis,
    y: signalAxis(channel),
    series: [
      { type: 'dots', name: 'Measured', color: 'muted', x: states.positions, y: channelEndToEnd(data, channels[i]) },
      { type: 'line', name: 'Estimate', color: 0, x: states.positions, y: channelEndToEnd(response, i) },
    ],
  }));
}

/** The path of the tracks i and j. */
export function estimatedPath(
  states: Estimates,
  i: number,
  j: number,
  truth?: readonly [Float64Array, Float64Array],
): Figure {
  const { tracks, covariances } = states;
  return pathPlot(tracks[i], tracks[j], (k) => (covariances ? entry(covariances, k, i * tracks.length + j) : 0), truth);
}

/** The views of a filter block. `outputChannels` finds the model's outputs in the data. */
export function filterViews<I extends { readonly data: TimeSeries }, P>(
  outputChannels: (inputs: I, params: P) => readonly number[],
): View<BlockSubject<I, Outputs, P>>[] {
  return [
    {
      title: 'Parameters',
      when: ({ outputs }) => outputs.history !== undefined,
      draw: ({ outputs: { states, history } }) => [
        ...(history ? [parameterTable(history)] : []),
        ...plotsOf(states, states.tracks.slice(stateCount(states))),
      ],
    },
    {
      title: 'Passes',
      when: ({ outputs }) => (outputs.history?.positions.length ?? 0) > 2,
      draw: ({ outputs: { history } }) => (history ? plotsOf(history, history.tracks) : []),
    },
    { title: 'States', draw: ({ outputs: { states } }) => plotsOf(states, states.tracks.slice(0, stateCount(states))) },
    {
      title: 'Outputs',
      draw: ({ inputs, outputs, params }) => responsePlots(inputs.data, outputChannels(inputs, params), outputs),
    },
    { title: 'Innovations', draw: ({ outputs }) => innovationPlots(outputs) },
    { title: 'Consistency', draw: ({ outputs }) => consistencyFigures(outputs) },
    {
      title: 'Path',
      when: ({ outputs }) => stateCount(outputs.states) > 1,
      draw: ({ outputs }) => [estimatedPath(outputs.states, 0, 1)],
    },
  ];
}
