/** The answer in words and figures, for the window and the command line alike. */
import {
  capitalized,
  countOf,
  formatNumber,
  listOf,
  quotedList,
  type Curve,
  type Figure,
  type Guide,
  type Plot,
  type Readout,
  type Table,
} from '../../../engine/index.ts';
import { channelPlot, timeAxis, timePositions, timesOf, type TimeSeries, type TimeUnit } from '../../kinds/index.ts';
import { describeSpan, type FaultFinding, type FaultVerdict } from '../verdict.ts';
import type { FaultMonitor } from './monitor.ts';
import { percent } from './screen.ts';

const MOST_SHOWN = 2;
const MOST_NAMES = 4;
const LEAST_RATIO_SHOWN = 0.1;

function sizeText({ form, size = 0, sizeError, unit }: FaultFinding, timeUnit: TimeUnit): string {
  const amount = formatNumber(size, 3) + (sizeError === undefined ? '' : ` ± ${formatNumber(sizeError, 2)}`);
  const withUnit = unit ? `${amount} ${unit}` : amount;
  if (form === 'gain') return `gain of ${amount} times the healthy one`;
  if (form === 'drift') return `drift of ${withUnit} per ${timeUnit === 's' ? 'second' : 'sample'}`;
  if (form === 'noise') return `noise of ${withUnit} RMS`;
  return form === 'stuck' ? `stuck at ${withUnit}` : `bias of ${withUnit}`;
}

/** What a finding rests on. */
function evidenceText(finding: FaultFinding, timeUnit: TimeUnit): string {
  const { form, contributions = [] } = finding;
  if (form) return capitalized(sizeText(finding, timeUnit));
  if (contributions.length === 0) return '';
  const shares = contributions.slice(0, 3).map(({ channel, share }) => `${channel} (${Math.round(100 * share)} %)`);
  return `It shows most in ${listOf(shares)}`;
}

/** A line for each finding: what, when and on what evidence. A single one leaves the what to the headline. */
export function findingLines({ findings, statistics: { timeUnit, experiments } }: FaultVerdict, most: number): string {
  const lines = findings.slice(0, most).map((finding) => {
    const what = findings.length > 1 ? `${finding.subject}, ` : '';
    const where = experiments.length > 1 ? ` in experiment ${finding.experiment + 1}` : '';
    const sentences = [capitalized(what + describeSpan(finding, timeUnit) + where), evidenceText(finding, timeUnit)];
    return `${sentences.filter(Boolean).join('. ')}.`;
  });
  return [...lines, ...(findings.length > most ? [`And ${findings.length - most} more.`] : [])].join('\n');
}

/** How far to trust the alarms, and why. */
export function trustText({ falseAlarms: { asked, measured, samples }, channels, inputs }: FaultMonitor): string {
  const drifting = channels.filter(({ drift, scale }) => drift > scale / 2).map(({ name }) => name);
  const which = drifting.length > MOST_NAMES ? countOf(drifting.length, 'channel') : quotedList(drifting);
  return [
    `Of ${samples} healthy samples held out in turn, ${percent(measured)} alarmed, against ${percent(asked)} asked for.`,
    drifting.length > 0 && `The healthy data drift in ${which}, so a slow fault there is seen late.`,
    inputs === 0 && 'No inputs are marked, so a sensor fault cannot be told from a true change.',
  ]
    .filter(Boolean)
    .join(' ');
}

export function headline({ findings, channels, score, statistics }: FaultVerdict): Readout {
  const first = findings.at(0);
  const share = (value: number | null): string | null => (value === null ? null : percent(value));
  const verdict: Readout['items'][number] = first
    ? {
        label: findings.length > 1 ? `First of ${findings.length} findings` : 'Verdict',
        value: capitalized(first.subject),
        tone: first.channel === null ? 'warning' : 'bad',
      }
    : { label: 'Verdict', value: 'No fault found', tone: 'good' };
  const scored = score && [
    { label: 'Detected', value: share(score.detection) },
    { label: 'False alarms', value: share(score.falseAlarms) },
    { label: 'Delay', value: score.delay, unit: timeAxis(statistics.timeUnit).unit },
  ];
  const inAlarm = { label: 'Rows in alarm', value: percent(channels[channels.length - 1].alarmShare) };
  return { type: 'readout', items: [verdict, ...(scored ?? [inAlarm])] };
}

export interface HealthyStretch {
  readonly from: number;
  readonly to: number;
}

/** Lets the healthy stretch of a single record be dragged out on a plot. */
function withStretch(plot: Plot, stretch: HealthyStretch | undefined): Plot {
  if (!stretch) return plot;
  return {
    ...plot,
    guides: [...(plot.guides ?? []), { axis: 'x', at: stretch.from, to: stretch.to, label: 'Healthy', tone: 'good' }],
    gesture: { type: 'range', from: 'healthyFrom', to: 'healthyTo', hint: 'Drag across the healthy stretch' },
  };
}

function findingGuides({ findings, statistics }: FaultVerdict): Guide[] {
  if (statistics.experiments.length > 1) return [];
  const end = timesOf(statistics).at(-1);
  return findings.map(({ from, to }) => ({ axis: 'x', at: from, to: to ?? end, tone: 'bad' }));
}

function alarmPlot(verdict: FaultVerdict): Plot {
  const { statistics } = verdict;
  const several = statistics.experiments.length > 1;
  return {
    type: 'plot',
    x: timeAxis(statistics.timeUnit),
    y: { label: 'Score over its limit', log: true },
    guides: [...findingGuides(verdict), { axis: 'y', at: 1, label: 'Alarm', tone: 'bad' }],
    series: statistics.experiments.map(({ raw }, e): Curve => ({
      type: 'line',
      name: several ? `Experiment ${e + 1}` : undefined,
      x: timePositions(statistics, e),
      y: raw[raw.length - 1].map((ratio) => Math.max(ratio, LEAST_RATIO_SHOWN)),
    })),
  };
}

/** The headline with the first findings spelt out, in one row so that the plot keeps its room. */
function summaryReadout(verdict: FaultVerdict): Readout {
  const { findings, statistics, falseAlarms, score } = verdict;
  const [first, ...figures] = headline(verdict).items;
  const shown = findings.slice(0, MOST_SHOWN).map((finding): Readout['items'][number] => ({
    label: capitalized(describeSpan(finding, statistics.timeUnit)),
    value: capitalized(finding.subject) + (finding.form ? `: ${sizeText(finding, statistics.timeUnit)}` : ''),
    tone: finding.channel === null ? 'warning' : 'bad',
  }));
  const more = findings.length > MOST_SHOWN ? [{ label: 'More findings', value: findings.length - MOST_SHOWN }] : [];
  const trust =
    falseAlarms && !score ? [{ label: 'False alarms on healthy data', value: percent(falseAlarms.measured) }] : [];
  return { type: 'readout', items: [...(shown.length > 0 ? shown : [first]), ...more, ...figures, ...trust] };
}

export function summaryFigures(verdict: FaultVerdict, trained: FaultMonitor, stretch?: HealthyStretch): Figure[] {
  const unnamed = verdict.findings.find(({ form }) => !form);
  const where = unnamed && evidenceText(unnamed, verdict.statistics.timeUnit);
  return [
    summaryReadout(verdict),
    withStretch(alarmPlot(verdict), stretch),
    { type: 'text', text: (where ? `${where}. ` : '') + trustText(trained), tone: 'muted' },
  ];
}

const MOST_SIGNALS = 12;

/** The suspect record with the findings shaded, the channels that show them first. */
export function signalFigures(verdict: FaultVerdict, suspect: TimeSeries, stretch?: HealthyStretch): Plot[] {
  const names = suspect.channels.map(({ name }) => name);
  const telling = verdict.findings.flatMap(({ suspects = [], contributions = [] }) => [
    ...suspects,
    ...contributions.map(({ channel }) => channel),
  ]);
  return [...new Set([...telling, ...names])]
    .slice(0, MOST_SIGNALS)
    .map((name) =>
      withStretch({ ...channelPlot(suspect, names.indexOf(name)), guides: findingGuides(verdict) }, stretch),
    );
}

/** For each finding, how much of the alarm each part's best signature explains. */
export function rankingFigures({ findings, statistics }: FaultVerdict): Figure[] {
  const tables = findings.slice(0, MOST_SIGNALS).flatMap(({ ranking = [], suspects = [], ...finding }): Table[] => {
    const rows = ranking.map(({ channel, form, share }) => ({
      cells: [channel, form, Math.round(1000 * share) / 10],
      tone: suspects.includes(channel) ? ('bad' as const) : undefined,
    }));
    const columns = [{ label: 'Channel' }, { label: 'Best signature' }, { label: 'Explains', unit: '%' }];
    const title = `${capitalized(finding.subject)}, ${describeSpan(finding, statistics.timeUnit)}`;
    return rows.length > 0 ? [{ type: 'table', title, columns, rows }] : [];
  });
  return tables.length > 0
    ? tables
    : [{ type: 'text', text: 'There is no alarm that needs explaining.', tone: 'muted' }];
}

/** What the monitor watches, and what it allows for. */
export function monitorFigures(trained: FaultMonitor): Figure[] {
  const { channels, inputs, lags } = trained;
  const labels = ['Channel', 'Role', 'Unit', 'Healthy mean', 'Deviation', 'Drift allowed', 'Frozen after'];
  const rows = channels.map(({ name, unit, offset, scale, drift, mostRepeats }, j) => ({
    cells: [
      name,
      j < inputs ? 'input' : 'output',
      unit,
      offset,
      scale,
      drift || null,
      mostRepeats > 0 ? `${mostRepeats} repeats` : null,
    ],
  }));
  return [
    { type: 'text', text: `It predicts from ${countOf(lags, 'past sample')}. ${trustText(trained)}` },
    { type: 'table', columns: labels.map((label) => ({ label })), rows },
  ];
}
