import {
  countOf,
  formatNumber,
  type Figure,
  type Guide,
  type Plot,
  type Readout,
  type Series,
  type Table,
  type TextFigure,
} from '../../../engine/index.ts';
import { signalAxis, timeAxis } from '../../kinds/index.ts';
import { limitGuides } from '../loop-views.ts';
import { peakTone } from '../margin-figures.ts';
import { type MpcReport, type ReportedSignal } from './report.ts';

const rounded = (value: number): number => Number(value.toPrecision(3));

function spanText([lower, upper]: readonly [number, number], unbounded: string): string {
  const [low, high] = [lower, upper].map((end) => formatNumber(end, 4));
  if (Number.isFinite(lower)) return Number.isFinite(upper) ? `${low} to ${high}` : `above ${low}`;
  return Number.isFinite(upper) ? `below ${high}` : unbounded;
}

function headline({ responseTime, horizon, moves, worstPeak, sampleTime, timeUnit }: MpcReport): Readout {
  const { unit } = timeAxis(timeUnit);
  const tone = worstPeak === null ? 'bad' : peakTone(worstPeak);
  return {
    type: 'readout',
    items: [
      { label: 'Loop', value: { good: 'Robust', warning: 'Fragile', bad: 'In doubt' }[tone], tone },
      { label: 'Sensitivity peak', value: worstPeak === null ? 'Unstable' : rounded(worstPeak), tone },
      { label: 'Response time', value: rounded(responseTime), unit },
      { label: 'Horizon', value: rounded(horizon * sampleTime), unit },
      { label: 'Moves planned', value: moves },
    ],
  };
}

function verdict({ doubts, alternatives }: MpcReport): TextFigure {
  if (doubts.length > 0) return { type: 'text', text: doubts.join(' '), tone: 'warning' };
  const judged = alternatives > 0 ? `on ${countOf(alternatives, 'model')} that fit the record` : 'on the model alone';
  return {
    type: 'text',
    tone: 'muted',
    text: `Robustness is judged ${judged}, away from the limits. The trial steps the set points, then adds an unmeasured load.`,
  };
}

/** Signals of one unit and the same limits share a plot. */
function grouped<S extends ReportedSignal>(signals: readonly S[]): S[][] {
  const keyOf = ({ unit, limits }: S): string => JSON.stringify([unit, String(limits)]);
  const alike = (a: S, b: S): boolean =>
    keyOf(a) === keyOf(b) && (a.unit !== '' || (a.cost < 3 * b.cost && b.cost < 3 * a.cost));
  const groups: S[][] = [];
  for (const signal of signals) {
    const group = groups.find(([first]) => alike(first, signal));
    if (group) group.push(signal);
    else groups.push([signal]);
  }
  return groups;
}

function trialPlots({ inputs, outputs, loadTime, sampleTime, timeUnit }: MpcReport): Plot[] {
  const x = { start: 0, step: sampleTime };
  const load: Guide = { axis: 'x', at: loadTime, label: 'Load', tone: 'muted' };
  const plot = (group: readonly ReportedSignal[], label: string, series: Series[]): Plot => ({
    type: 'plot',
    x: timeAxis(timeUnit),
    y: signalAxis(group.length > 1 ? { name: label, unit: group[0].unit } : group[0]),
    guides: [...limitGuides(group[0].limits), load],
    series,
  });
  return [
    ...grouped(outputs).map((group) =>
      plot(
        group,
        'Outputs',
        group.flatMap((output): Series[] => [
          ...(output.cost > 0
            ? [{ type: 'dashed', name: 'Set point', color: 'muted', x, y: output.reference } as const]
            : []),
          { type: 'line', name: output.name, color: outputs.indexOf(output), x, y: output.trial },
        ]),
      ),
    ),
    ...grouped(inputs.filter(({ measured }) => !measured)).map((group) =>
      plot(
        group,
        'Inputs',
        group.map((input) => ({
          type: 'steps',
          name: input.name,
          color: outputs.length + inputs.indexOf(input),
          x,
          y: input.trial,
        })),
      ),
    ),
  ];
}

export const summaryFigures = (report: MpcReport): Figure[] => [
  headline(report),
  verdict(report),
  ...trialPlots(report),
];

export function settingsTables({ inputs, outputs, timeUnit }: MpcReport): Table[] {
  const columns = (...labels: string[]): Table['columns'] => labels.map((label) => ({ label }));
  return [
    {
      type: 'table',
      title: 'Inputs',
      columns: columns('Input', 'Unit', 'Role', 'Limits', `Largest rate, per ${timeUnit}`, 'Cost of a unit move'),
      rows: inputs.map(({ name, unit, measured, limits, rateLimit, cost }) => ({
        cells: [
          name,
          unit,
          measured ? 'Measured disturbance' : 'Moved',
          spanText(limits, 'none'),
          rateLimit < Infinity ? rateLimit : 'none',
          measured ? null : rounded(cost),
        ],
      })),
    },
    {
      type: 'table',
      title: 'Outputs',
      columns: columns('Output', 'Unit', 'Soft limits', 'Can rest at', 'Cost of a unit error'),
      rows: outputs.map(({ name, unit, limits, reach, cost }) => ({
        cells: [name, unit, spanText(limits, 'none'), spanText(reach, 'any level'), rounded(cost)],
      })),
    },
  ];
}
