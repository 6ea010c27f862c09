/** A filter that is right has white innovations, of zero mean and of the size that it expects. */
import type { Figure, Plot, Table } from '../../../engine/index.ts';
import { chiSquaredTail, normalCdf, rootMeanSquare } from '../../../numerics/statistics.ts';
import { dot, mean, range, sum } from '../../../numerics/vector.ts';
import { signalAxis, timeAxis } from '../../kinds/index.ts';
import { channelEndToEnd, type KalmanResult } from '../results.ts';
import { BAND, bandAround, chiSquaredInterval, expectedStrip, settledAxis, toneOf } from './plots.ts';

type Subject = Pick<KalmanResult, 'innovations' | 'diagnostics'> & { readonly states: { positions: Float64Array } };

const MOST_LAGS = 20;
const STRETCHES = 40;

/** One output's innovations and their expected deviations, at the samples where it was measured. */
function innovationsOf(
  { innovations, diagnostics, states }: Subject,
  i: number,
): Record<'x' | 'values' | 'expected', Float64Array> {
  const values = channelEndToEnd(innovations, i);
  const present = (all: Float64Array): Float64Array => all.filter((_, k) => !Number.isNaN(values[k]));
  return { x: present(states.positions), values: present(values), expected: present(channelEndToEnd(diagnostics, i)) };
}

export function innovationPlots(subject: Subject): Plot[] {
  const { channels, timeUnit } = subject.innovations;
  return channels.map((channel, i) => {
    const { x, values, expected } = innovationsOf(subject, i);
    const band = bandAround(x, new Float64Array(x.length), expected);
    return {
      type: 'plot',
      x: timeAxis(timeUnit),
      y: settledAxis(signalAxis(channel), band, [values]),
      series: [band, { type: 'dots', name: 'Innovation', color: 0, x, y: values }],
    };
  });
}

export interface InnovationTests {
  readonly count: number;
  /** The root mean square, in expected standard deviations. */
  readonly size: number;
  readonly inside: number;
  /** At lags 1, 2, … */
  readonly correlations: readonly number[];
  /** p-values of the mean, and of the Ljung–Box statistic. */
  readonly unbiased: number;
  readonly white: number;
}

export function testInnovations(normalised: Float64Array): InnovationTests {
  const count = normalised.length;
  const size = rootMeanSquare(normalised);
  const energy = dot(normalised, normalised) || 1;
  const lags = range(1, Math.min(MOST_LAGS, Math.floor(count / 4)) + 1);
  const correlations = lags.map((lag) => dot(normalised.subarray(lag), normalised) / energy);
  const statistic = count * (count + 2) * sum(correlations.map((r, j) => r ** 2 / (count - lags[j])));
  return {
    count,
    size,
    inside: mean(normalised.map((value) => Number(Math.abs(value) <= BAND))),
    correlations,
    unbiased: 2 * normalCdf(-Math.abs(sum(normalised)) / Math.sqrt(energy)),
    white: lags.length > 0 ? chiSquaredTail(statistic, lags.length) : 1,
  };
}

function verdictRow(name: string, { count, size, inside, unbiased, white }: InnovationTests): Table['rows'][number] {
  const tail = chiSquaredTail(count * size ** 2, count);
  const faults = [
    tail < 0.005 && size > 1.1 && 'larger than expected',
    tail > 0.995 && size < 0.9 && 'smaller than expected',
    unbiased < 0.01 && 'biased',
    white < 0.01 && 'correlated',
  ].filter(Boolean);
  const verdict = faults.join(', ') || 'consistent';
  return { cells: [name, verdict, size, 100 * inside, unbiased, white], tone: toneOf(faults.length === 0, size < 2) };
}

/** The normalised innovation squared, averaged over stretches of the record. */
function nisPlot({ diagnostics, innovations, states }: Subject): Plot {
  const [nis, measurements] = [0, 1].map((j) => channelEndToEnd(diagnostics, innovations.channels.length + j));
  const updates = range(nis.length).filter((k) => measurements[k] > 0);
  const length = Math.ceil(updates.length / STRETCHES);
  const stretches = range(Math.floor(updates.length / length)).map((j) => updates.slice(j * length, (j + 1) * length));
  const total = (values: Float64Array, at: readonly number[]): number => sum(at.map((k) => values[k]));
  const y = stretches.map((at) => total(nis, at) / total(measurements, at));
  return {
    type: 'plot',
    title: 'Normalised innovation squared',
    x: timeAxis(diagnostics.timeUnit),
    y: { label: length > 1 ? `NIS, mean of ${length}` : 'NIS', log: Math.max(...y) > 20 },
    series: [{ type: 'dots', color: 0, x: stretches.map((at) => total(states.positions, at) / length), y }],
    guides: [expectedStrip(chiSquaredInterval((length * sum(measurements)) / updates.length))],
  };
}

export function consistencyFigures(subject: Subject): Figure[] {
  const tested = subject.innovations.channels.flatMap(({ name }, i) => {
    const { values, expected } = innovationsOf(subject, i);
    return values.length > 0 ? [{ name, ...testInnovations(values.map((value, k) => value / expected[k])) }] : [];
  });
  if (tested.length === 0) return [{ type: 'text', text: 'Nothing was measured, so there is nothing to test.' }];
  const limit = BAND / Math.sqrt(Math.min(...tested.map(({ count }) => count)));
  return [
    {
      type: 'table',
      columns: [
        { label: 'Output' },
        { label: 'Innovations' },
        { label: 'Size / expected' },
        { label: 'In the 95 % band', unit: '%' },
        { label: 'p, zero mean' },
        { label: 'p, white' },
      ],
      rows: tested.map((tests) => verdictRow(tests.name, tests)),
    },
    nisPlot(subject),
    {
      type: 'plot',
      title: 'Whiteness (95 % shaded)',
      x: { label: 'Lag', integer: true },
      y: { label: 'Autocorrelation' },
      series: tested.map(({ name, correlations }) => ({
        type: 'stems',
        name,
        x: { start: 1, step: 1 },
        y: correlations,
      })),
      guides: [{ ...expectedStrip([-limit, limit]), label: undefined }],
    },
  ];
}
