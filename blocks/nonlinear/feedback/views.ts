import { defineView, type Figure, type Plot, type Table, type TextFigure } from '../../../engine/index.ts';
import { quantile } from '../../../numerics/statistics.ts';
import { linspace } from '../../../numerics/vector.ts';
import type { Trajectory } from '../../kinds/index.ts';
import { modelBodeFigures } from '../../model/index.ts';
import { forceCount, nonlinearFeedbackKind } from './model.ts';
import {
  builtInLaw,
  describeSpan,
  needsSpeed,
  nonlinearTermsKind,
  termScriptKind,
  type NonlinearTerms,
  type TermSet,
} from './terms.ts';

function termTable({ terms, outputs }: TermSet): Table {
  return {
    type: 'table',
    columns: ['Term', 'Shape', 'From', 'To'].map((label) => ({ label })),
    rows: terms.map(({ label, shape, distance: { from, to } }) => ({
      cells: [label, shape, outputs[from].name, to === null ? 'ground' : outputs[to].name],
    })),
  };
}

/** Each term over the range it met: g, or the force μ g. A view cannot run a script, so scripted terms have no curve. */
export function termCurves(
  { terms, ranges, outputs }: NonlinearTerms,
  forces?: { coefficients: ArrayLike<number>; unit: string },
): Plot[] {
  return terms.flatMap((term, t): Plot[] => {
    const law = builtInLaw(term);
    if (!law) return [];
    const span = (needsSpeed(term) && term.speed) || term.distance;
    const x = linspace(...ranges[t], 301);
    return [
      {
        type: 'plot',
        title: term.label,
        x: { label: describeSpan(span, outputs), unit: outputs[span.from].unit },
        y: forces ? { label: 'Force', unit: forces.unit } : { label: 'g', unit: term.unit },
        series: [{ type: 'line', x, y: x.map((value) => (forces?.coefficients[t] ?? 1) * law(value, value)) }],
        guides: [{ axis: 'y', at: 0, tone: 'muted' }],
      },
    ];
  });
}

/** The tracks come in pairs, the real part first. The axis leaves out the spikes at antiresonances. */
export function coefficientFigures({ axis, positions: x, tracks }: Trajectory, values: Float64Array): Figure[] {
  const pairs = Array.from(values, (value, t) => ({ value, real: tracks[2 * t], imaginary: tracks[2 * t + 1] }));
  const plots = pairs.map(({ value, real, imaginary }): Plot => {
    const levels = [
      0,
      value,
      ...[real, imaginary].flatMap((track) => [0.05, 0.95].map((share) => quantile(track.values, share))),
    ];
    const [low, high] = [Math.min(...levels), Math.max(...levels)];
    return {
      type: 'plot',
      title: real.group,
      x: axis,
      y: { label: 'Coefficient', unit: real.unit, min: low - 0.15 * (high - low), max: high + 0.15 * (high - low) },
      series: [
        { type: 'line', name: 'Real part', x, y: real.values },
        { type: 'dashed', name: 'Imaginary part', x, y: imaginary.values },
      ],
      guides: [{ axis: 'y', at: value, label: 'Median', tone: 'muted' }],
    };
  });
  return [
    { type: 'readout', items: pairs.map(({ value, real }) => ({ label: real.group ?? '', value, unit: real.unit })) },
    ...plots,
  ];
}

const sourceText = ({ source }: Pick<TermSet, 'source'>): TextFigure[] =>
  source === undefined ? [] : [{ type: 'text', format: 'code', text: source }];

export const feedbackViews = [
  defineView(termScriptKind, { title: 'Script', draw: sourceText }),
  defineView(nonlinearTermsKind, {
    title: 'Terms',
    draw: (set) => [...termCurves(set), termTable(set), ...sourceText(set)],
  }),
  defineView(nonlinearFeedbackKind, {
    title: 'Linear part',
    draw: (model) =>
      modelBodeFigures([{ model: model.extended }], {
        inputs: model.extended.inputs.slice(0, forceCount(model)).map(({ name }) => name),
      }),
  }),
  defineView(nonlinearFeedbackKind, { title: 'Terms', draw: (model) => [termTable(model), ...sourceText(model)] }),
];
