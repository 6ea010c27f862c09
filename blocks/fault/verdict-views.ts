import {
  capitalized,
  defineView,
  type Curve,
  type Plot,
  type Readout,
  type Spans,
  type Table,
} from '../../engine/index.ts';
import { timeAxis, timePositions, timesOf } from '../kinds/index.ts';
import { alarmEpisodes, faultVerdictKind, describeSpan, type AlarmEpisode, type FaultVerdict } from './verdict.ts';

const MOST_ITEMS = 6;
const MOST_EXPERIMENTS = 12;
/** A statistic dips to zero whenever its residual changes sign, which would stretch the axis for nothing. */
const LEAST_SHARE_SHOWN = 1e-2;

function verdictReadout({ findings, statistics, verdict }: FaultVerdict): Readout {
  if (findings.length === 0) return { type: 'readout', items: [{ label: 'Verdict', value: verdict, tone: 'good' }] };
  const items = findings.slice(0, MOST_ITEMS).map((finding): Readout['items'][number] => ({
    label:
      describeSpan(finding, statistics.timeUnit) +
      (statistics.experiments.length > 1 ? `, experiment ${finding.experiment + 1}` : ''),
    value: capitalized(finding.subject),
    tone: finding.channel === null ? 'warning' : 'bad',
  }));
  if (findings.length > MOST_ITEMS)
    items.push({ label: 'See the Findings tab', value: `${findings.length - MOST_ITEMS} more`, tone: 'muted' });
  return { type: 'readout', items };
}

function timeline({ channels, alarms }: FaultVerdict, e: number): Plot {
  const { sampleTime, timeUnit, experiments } = alarms;
  const { start, raw } = experiments[e];
  const times = timesOf(alarms, e);
  const end = times[times.length - 1] + sampleTime;
  const bars = (name: string, color: Spans['color'], episodesOf: (i: number) => readonly AlarmEpisode[]): Spans => ({
    type: 'spans',
    name,
    color,
    spans: channels.flatMap((_, i) =>
      episodesOf(i).map(({ first, last, open }) => ({
        y: channels.length - 1 - i,
        from: times[first],
        to: open ? end : times[last] + sampleTime,
      })),
    ),
  });
  return {
    type: 'plot',
    title: experiments.length > 1 ? `Experiment ${e + 1}` : undefined,
    x: { ...timeAxis(timeUnit), min: start, max: end },
    y: { label: '', categories: channels.map(({ name }) => name).reverse(), min: -0.6, max: channels.length - 0.4 },
    series: [
      bars('Brief alarm', 'muted', (i) => alarmEpisodes(raw[i], 1)),
      bars('Lasting alarm', 'bad', (i) => channels[i].episodes[e]),
    ],
  };
}

function statisticPlots({ channels, statistics }: FaultVerdict): Plot[] {
  const { experiments, timeUnit } = statistics;
  return channels.map(({ name, threshold }, i) => ({
    type: 'plot',
    x: timeAxis(timeUnit),
    y: { label: name, log: true },
    guides: [{ axis: 'y', at: threshold, label: 'Threshold', tone: 'bad' }],
    series: experiments.map(({ raw }, e): Curve => ({
      type: 'line',
      name: experiments.length > 1 ? `Experiment ${e + 1}` : undefined,
      x: timePositions(statistics, e),
      y: raw[i].map((value) => Math.max(value, LEAST_SHARE_SHOWN * threshold)),
    })),
  }));
}

function findingTables({ findings, channels, statistics }: FaultVerdict): Table[] {
  const { unit } = timeAxis(statistics.timeUnit);
  const found: Table = {
    type: 'table',
    columns: [{ label: 'Fault' }, { label: 'Experiment' }, { label: 'From', unit }, { label: 'To', unit }],
    rows: findings.map(({ subject, experiment, from, to }) => ({
      cells: [subject, experiment + 1, from, to ?? 'the end'],
    })),
  };
  const watched: Table = {
    type: 'table',
    columns: [{ label: 'Test' }, { label: 'Threshold' }, { label: 'In alarm', unit: '%' }],
    rows: channels.map(({ name, threshold, alarmShare, episodes }) => ({
      cells: [name, threshold, 100 * alarmShare],
      tone: episodes.flat().length > 0 ? 'bad' : undefined,
    })),
  };
  return findings.length > 0 ? [found, watched] : [watched];
}

export const verdictViews = [
  defineView(faultVerdictKind, {
    title: 'Verdict',
    draw: (diagnosis) => [
      verdictReadout(diagnosis),
      ...diagnosis.alarms.experiments.slice(0, MOST_EXPERIMENTS).map((_, e) => timeline(diagnosis, e)),
    ],
  }),
  defineView(faultVerdictKind, { title: 'Against thresholds', draw: statisticPlots }),
  defineView(faultVerdictKind, { title: 'Findings', draw: findingTables }),
];
