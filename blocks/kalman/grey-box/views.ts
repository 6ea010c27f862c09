import { defineView, formatNumber, type Figure, type Plot, type Table, type Tone } from '../../../engine/index.ts';
import { signalAxis, timeAxis, timesOf, type TimeSeries } from '../../kinds/index.ts';
import { channelEndToEnd, endToEnd } from '../results.ts';
import { toneOf, withIsolatedDots } from '../views/plots.ts';
import { greyBoxReportKind, type FittedValue, type GreyBoxReport } from './report.ts';

interface Shown {
  readonly report: GreyBoxReport;
  readonly response: TimeSeries;
  readonly residuals: TimeSeries;
}

const TONES: Record<FittedValue['standing'], Tone | undefined> = {
  determined: undefined,
  uncertain: 'warning',
  'at a bound': 'warning',
  'not separable': 'bad',
  'no effect': 'bad',
};

/** With enough digits to tell its ends apart. */
function intervalOf({ value, low, high }: FittedValue): string {
  if (low === null || high === null) return 'any';
  const digits = Math.min(7, Math.max(2, 2 + Math.ceil(Math.log10(Math.abs(value) / (high - low)) || 0)));
  return `${formatNumber(low, digits)} to ${formatNumber(high, digits)}`;
}

function valueTable(heading: string, values: readonly FittedValue[], title?: string): Table {
  return {
    type: 'table',
    title,
    columns: [heading, 'Value', 'Unit', '95 % interval', 'Guess', 'Standing'].map((label) => ({ label })),
    rows: values.map((each) => ({
      cells: [each.name, each.value, each.unit, intervalOf(each), each.guess, each.standing],
      tone: TONES[each.standing],
    })),
  };
}

const timesThrough = (record: TimeSeries): Float64Array =>
  endToEnd(
    record.experiments.map((_, e) => timesOf(record, e)),
    record.sampleTime,
  );

export function outputPlot({ report, response, residuals }: Shown, i: number): Plot {
  const [x, y, errors] = [timesThrough(response), channelEndToEnd(response, i), channelEndToEnd(residuals, i)];
  return withIsolatedDots({
    type: 'plot',
    x: timeAxis(response.timeUnit),
    y: signalAxis(response.channels[i]),
    series: [
      { type: 'line', name: 'Measured', color: 0, underlay: true, x, y: y.map((value, k) => value + errors[k]) },
      { type: 'line', name: report.method === 'simulation' ? 'Simulated' : 'Predicted', color: 1, x, y },
    ],
  });
}

export function summaryFigures(shown: Shown): Figure[] {
  const { parameters, fits, starts, method } = shown.report;
  const determined = parameters.filter(({ standing }) => standing === 'determined').length;
  const worst = fits.reduce((a, b) => (b.percent < a.percent ? b : a));
  return [
    {
      type: 'readout',
      items: [
        {
          label: 'Parameters determined',
          value: `${determined} of ${parameters.length}`,
          tone: toneOf(determined === parameters.length, determined > 0),
        },
        {
          label: `${method === 'simulation' ? 'Simulation' : 'Prediction'} fit of ${worst.name}`,
          value: Number(worst.percent.toFixed(1)),
          unit: '%',
          tone: toneOf(worst.percent >= 80, worst.percent >= 50),
        },
        { label: 'RMS error', value: Number(worst.rmsError.toPrecision(3)), unit: worst.unit },
        { label: 'Leading starts that agree', value: `${starts.agreeing} of ${starts.finished}` },
      ],
    },
    valueTable('Parameter', parameters),
    outputPlot(shown, fits.indexOf(worst)),
  ];
}

function estimateTables({ parameters, initialStates }: GreyBoxReport): Table[] {
  const starts = initialStates.map((values, e) =>
    valueTable('Initial state', values, initialStates.length > 1 ? `Experiment ${e + 1}` : undefined),
  );
  return [valueTable('Parameter', parameters), ...starts.filter(({ rows }) => rows.length > 0)];
}

function correlationMap({ parameters, correlation }: GreyBoxReport): Figure {
  const names = parameters.map(({ name }) => name);
  return {
    type: 'heatmap',
    title: 'Correlation of the estimates',
    ...correlation,
    rowLabels: names,
    columnLabels: names,
    scale: 'diverging',
  };
}

export const greyBoxViews = [
  defineView(greyBoxReportKind, { title: 'Estimates', draw: estimateTables }),
  defineView(greyBoxReportKind, { title: 'Correlation', draw: (report) => [correlationMap(report)] }),
];
