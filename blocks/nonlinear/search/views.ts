import {
  defineView,
  type Figure,
  type Guide,
  type Plot,
  type Readout,
  type Table,
  type Tone,
} from '../../../engine/index.ts';
import { sizeInWords, type CurveDrawing } from './describe.ts';
import { nonlinearStateSpaceKind } from './model.ts';
import { nonlinearReportKind, type HeldOutRun, type NonlinearReport, type Rival } from './report.ts';

const MOST_SUMMARY_OUTPUTS = 2;
const MOST_LEADERS = 5;
/** In per cent. */
const [GOOD_FIT, POOR_FIT] = [80, 50];
const MOST_SUMMARY_CURVES = 2;

const TONES: Readonly<Record<Rival['standing'], Tone | undefined>> = {
  chosen: 'good',
  'in the median': 'good',
  beaten: undefined,
  fragile: 'warning',
  diverged: 'bad',
};

const STANDINGS: Readonly<Record<Rival['standing'], string>> = {
  chosen: 'Chosen',
  'in the median': 'Chosen, in the median',
  beaten: '',
  fragile: 'Rejected: fragile',
  diverged: 'Rejected: diverged',
};

export function rivalTable(rivals: readonly Rival[]): Table {
  return {
    type: 'table',
    columns: [
      { label: 'Family' },
      { label: 'Size' },
      { label: 'Parameters' },
      { label: 'Held-out error', unit: '%' },
      { label: 'Verdict' },
    ],
    rows: rivals.map(({ family, size, parameters, error, standing }) => ({
      cells: [family, size, parameters, error, STANDINGS[standing]],
      tone: TONES[standing],
    })),
  };
}

/** For a search that is still running: the linear rival, and then the leaders. */
export function standingFigures(rivals: readonly Rival[]): Figure[] {
  const [linear, best] = rivals;
  return [
    {
      type: 'readout',
      items: [
        { label: 'Best so far', value: best.family },
        { label: 'Held-out error', value: best.error, unit: '%' },
        { label: 'Best linear model’s', value: linear.error, unit: '%' },
      ],
    },
    rivalTable(rivals.slice(0, 1 + MOST_LEADERS)),
  ];
}

function curvePlot({ title, argument, value, covered, x, y }: CurveDrawing): Plot {
  const isCovered = (k: number): boolean => x[k] >= covered[0] && x[k] <= covered[1];
  return {
    type: 'plot',
    title,
    x: argument,
    y: value,
    series: [
      {
        type: 'line',
        name: 'In the data',
        color: 0,
        x,
        y: y.map((height, k) => (isCovered(k) ? height : NaN)),
      },
      {
        type: 'dashed',
        name: 'Beyond',
        color: 'muted',
        x,
        y: y.map((height, k) => (isCovered(k - 1) && isCovered(k + 1) ? NaN : height)),
      },
    ],
  };
}

function heldStrips({ held, start, step }: HeldOutRun): Guide[] {
  const strips: Guide[] = [];
  for (let from = held.indexOf(1); from >= 0;) {
    const to = held.includes(0, from) ? held.indexOf(0, from) : held.length;
    const label = strips.length === 0 ? 'held out' : undefined;
    strips.push({ axis: 'x', at: start + from * step, to: start + (to - 1) * step, tone: 'muted', label });
    from = held.indexOf(1, to);
  }
  return strips;
}

function runPlots({ run, outputs, rivals }: NonlinearReport): Plot[] {
  const x = { start: run.start, step: run.step };
  const isLinear = rivals[0].standing === 'chosen';
  return outputs.map(({ name, unit }, i) => ({
    type: 'plot',
    title: `Free run of ${name}`,
    x: run.timeUnit === 's' ? { label: 'Time', unit: 's' } : { label: 'Sample' },
    y: { label: name, unit },
    series: [
      { type: 'line', name: 'Measured', color: 0, underlay: true, x, y: run.measured[i] },
      { type: isLinear ? 'line' : 'dashed', name: 'Best linear', color: isLinear ? 1 : 'muted', x, y: run.linear[i] },
      ...(isLinear ? [] : [{ type: 'line' as const, name: 'This model', color: 1, x, y: run.model[i] }]),
    ],
    guides: heldStrips(run),
  }));
}

type Output = NonlinearReport['outputs'][number];

const fitOf = ({ error, deviation }: Output): number => 100 * (1 - error / deviation);

function headline(outputs: readonly Output[]): Readout {
  return {
    type: 'readout',
    items: outputs.flatMap((output) => {
      const [{ name, unit, error, linearError }, fit] = [output, fitOf(output)];
      const tone = fit >= GOOD_FIT ? 'good' : fit < POOR_FIT ? 'warning' : undefined;
      return [
        { label: `Held-out fit of ${name}`, value: Number(fit.toFixed(fit > 99.9 ? 2 : 1)), unit: '%', tone },
        { label: 'RMS error', value: error, unit },
        ...(error === linearError ? [] : [{ label: 'Best linear model’s', value: linearError, unit }]),
      ];
    }),
  };
}

function summary(report: NonlinearReport): Figure[] {
  const { outputs } = report;
  const worstFirst = [...outputs.keys()].sort((i, j) => fitOf(outputs[i]) - fitOf(outputs[j]));
  const shown = worstFirst.slice(0, MOST_SUMMARY_OUTPUTS).sort((i, j) => i - j);
  const rest =
    outputs.length > shown.length ? ` Of ${outputs.length} outputs, the ${shown.length} that fit worst are shown.` : '';
  // A bend has lost its straight part and its scale, and would be mistaken for the plant's own curve.
  const whole = report.curves.filter(({ value }) => value.label !== 'Bend');
  return [
    { type: 'text', text: `${report.verdict} Structure: ${report.words}${rest}` },
    headline(shown.map((i) => outputs[i])),
    ...runPlots(report).filter((_, i) => shown.includes(i)),
    ...(whole.length + shown.length <= 1 + MOST_SUMMARY_CURVES ? whole : []).map(curvePlot),
  ];
}

const RIVALS_NOTE =
  'Each is the best of its family, before it saw the held-out samples. These helped to choose it, so they flatter it a little: for an unbiased figure, use Compare on another record. A fragile model moved more than three times as far as the linear one when a faster signal was added to its input.';

export const nonlinearSearchViews = [
  defineView(nonlinearReportKind, { title: 'Summary', draw: summary }),
  defineView(nonlinearReportKind, {
    title: 'Curves',
    when: ({ curves }) => curves.length > 0,
    draw: ({ curves }) => curves.map(curvePlot),
  }),
  defineView(nonlinearReportKind, {
    title: 'Equation',
    when: ({ equations }) => equations.length > 0,
    draw: ({ equations }) => equations.map((text) => ({ type: 'text', format: 'code', text })),
  }),
  defineView(nonlinearReportKind, {
    title: 'Rivals',
    draw: ({ rivals }) => [rivalTable(rivals), { type: 'text', text: RIVALS_NOTE, tone: 'muted' }],
  }),
  defineView(nonlinearReportKind, { title: 'Free run', draw: runPlots }),
  defineView(nonlinearStateSpaceKind, {
    title: 'Fitted range',
    draw: ({ inputs, outputs, members }) => [
      {
        type: 'table',
        columns: ['Signal', 'From', 'To', 'RMS error', 'Unit'].map((label) => ({ label })),
        rows: [...inputs.map((input) => ({ ...input, rmsError: null })), ...outputs].map(
          ({ name, range, rmsError, unit }) => ({
            cells: [name, ...range, rmsError, unit],
          }),
        ),
      },
      {
        type: 'text',
        text: `${members.length > 1 ? 'The median of three models' : 'The model has'}: ${members.map(sizeInWords).join('; ')}.`,
      },
    ],
  }),
];
