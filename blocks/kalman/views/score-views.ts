import type { BlockSubject, Figure, Plot, View } from '../../../engine/index.ts';
import { mean } from '../../../numerics/vector.ts';
import type { TimeSeries, Trajectory } from '../../kinds/index.ts';
import { pairWithTruth, scoreEstimates, type Estimates } from '../score.ts';
import { estimatedPath } from './filter-views.ts';
import { bandAround, chiSquaredInterval, estimatePlot, expectedStrip, settledAxis, toneOf } from './plots.ts';

type Subject = BlockSubject<
  { readonly states: Estimates; readonly truth: Trajectory | TimeSeries },
  unknown,
  { readonly measuredOnly: boolean; readonly plane: readonly string[] }
>;

/** Parameters first: when there are any, they are what the user came for. */
function truthPlots({ inputs: { states, truth } }: Subject): Plot[] {
  return pairWithTruth(states, truth)
    .sort((a, b) => Number(b.isParameter) - Number(a.isParameter))
    .map((pair) => estimatePlot(states.axis, states.positions, pair.track, pair.truth));
}

function errorPlots({ inputs: { states, truth } }: Subject): Plot[] {
  const x = states.positions;
  const zero = new Float64Array(x.length);
  return pairWithTruth(states, truth).map(({ track, truth: known }) => {
    const y = track.values.map((value, k) => value - known[k]);
    const band = bandAround(x, zero, track.deviation ?? zero);
    return {
      type: 'plot',
      x: states.axis,
      y: settledAxis({ label: `Error in ${track.name}`, unit: track.unit }, band, [y]),
      series: [band, { type: 'line', name: 'Error', color: 0, x, y }],
    };
  });
}

function pathFigures({ inputs: { states, truth }, params: { plane } }: Subject): Figure[] {
  const [i, j] = plane.length ? plane.map((name) => states.tracks.findIndex((track) => track.name === name)) : [0, 1];
  const pairs = pairWithTruth(states, truth);
  const [across, up] = [i, j].map((wanted) => pairs.find(({ index }) => index === wanted)?.truth);
  return [estimatedPath(states, i, j, across && up && [across, up])];
}

function scoreFigures({ inputs: { states, truth }, params }: Subject): Figure[] {
  const { pairs, samples, nees } = scoreEstimates(states, truth, params.measuredOnly);
  const ratio = mean(nees) / pairs.length;
  return [
    {
      type: 'readout',
      items: [
        { label: 'Mean NEES', value: mean(nees), tone: toneOf(ratio < 2, ratio < 5) },
        { label: 'Ideal', value: pairs.length },
      ],
    },
    {
      type: 'table',
      columns: [
        { label: 'Name' },
        { label: 'Mean absolute error' },
        { label: 'Unit' },
        { label: 'In the 95 % band', unit: '%' },
      ],
      rows: pairs.map(({ track, meanError, coverage }) => ({
        cells: [track.name, meanError, track.unit, 100 * coverage],
      })),
    },
    {
      type: 'plot',
      title: 'Normalised estimation error squared',
      x: states.axis,
      y: { label: 'NEES', log: ratio > 10 },
      series: [{ type: 'line', color: 0, x: samples.map((k) => states.positions[k]), y: nees }],
      guides: [expectedStrip(chiSquaredInterval(pairs.length), pairs.length)],
    },
  ];
}

const pathView: View<Subject> = {
  title: 'Path',
  when: ({ inputs: { states }, params }) =>
    params.plane.length === 0 && states.tracks.length - (states.parameters ?? 0) > 1,
  draw: pathFigures,
};

export const scoreViews: readonly View<Subject>[] = [
  // A plane that the user chose comes first, and so becomes the thumbnail.
  { ...pathView, when: ({ params }) => params.plane.length > 0 },
  { title: 'Against the truth', draw: truthPlots },
  { title: 'Errors', draw: errorPlots },
  { title: 'Score', draw: scoreFigures },
  pathView,
];
