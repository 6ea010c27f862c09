import { defineView, type Curve, type Figure, type Plot, type Readout, type Series } from '../../engine/index.ts';
import { entry } from '../../numerics/matrix.ts';
import { markovParameters } from '../../numerics/systems/index.ts';
import { channelValues, timeAxis, timePositions, type TimeSeries } from '../kinds/index.ts';
import { plantSignals } from './channels.ts';
import { faultFilterKind, type FaultFilter } from './fault-filter.ts';

const IMPULSE_SAMPLES = 30;
const MOST_VALUES_SHOWN = 40;
const MOST_EXPERIMENTS = 12;

export function filterReadout({ radius, delay, deviations, faults, method }: FaultFilter): Readout {
  const errors = faults.flatMap(({ name, unit }, i) =>
    deviations ? [{ label: `Predicted error, ${name}`, value: deviations[i], unit }] : [],
  );
  return {
    type: 'readout',
    items: [
      { label: method, value: radius < 1 ? 'Stable' : 'Unstable', tone: radius < 1 ? 'good' : 'bad' },
      { label: 'Pole radius', value: radius },
      { label: 'Delay', value: delay, unit: delay === 1 ? 'sample' : 'samples' },
      ...errors,
    ],
  };
}

/** Values from the largest, with a click that sets how many `param` keeps. */
export function spectrumPlot(values: Float64Array, kept: number, label: string, param: string): Plot {
  // Values at rounding level would flatten the rest.
  const shown = values.slice(0, Math.max(MOST_VALUES_SHOWN, 2 * kept)).filter((value) => value > 1e-13 * values[0]);
  return {
    type: 'plot',
    x: { label: 'Number', integer: true },
    y: { label, log: true },
    series: [
      { type: 'bars', name: 'Kept', color: 0, x: { start: 1, step: 1 }, y: shown.subarray(0, kept) },
      { type: 'bars', name: 'Dropped', color: 'muted', x: { start: kept + 1, step: 1 }, y: shown.subarray(kept) },
    ],
    gesture: { type: 'pick', param, hint: 'Click a bar to keep that many.' },
  };
}

function impulsePlots(filter: FaultFilter): Plot[] {
  const terms = markovParameters(filter, IMPULSE_SAMPLES);
  return filter.faults.map((fault, i) => ({
    type: 'plot',
    x: { label: 'Lag', unit: 'samples', integer: true },
    y: { label: `Weight in the ${fault.name} fault` },
    series: plantSignals(filter).map(({ name }, j): Curve => ({
      type: 'line',
      name,
      x: { start: 0, step: 1 },
      y: terms.map((term) => entry(term, i, j)),
    })),
  }));
}

/** Each estimate inside its 95 % band, against the true fault where that is known. */
export function estimateFigures(
  filter: FaultFilter,
  estimate: TimeSeries,
  truth: TimeSeries | undefined,
  error: number | undefined,
): Figure[] {
  const { experiments, timeUnit } = estimate;
  const plots = experiments.slice(0, MOST_EXPERIMENTS).flatMap(({ raw }, e) =>
    filter.faults.map(({ name, unit }, i): Plot => {
      const x = timePositions(estimate, e);
      const edge = (sign: number): Float64Array =>
        raw[i].map((value) => value + sign * 1.96 * (filter.deviations?.[i] ?? 0));
      const series: Series[] = filter.deviations
        ? [{ type: 'band', name: 'Predicted 95 % band', color: 0, x, low: edge(-1), high: edge(1) }]
        : [];
      series.push({ type: 'line', name: 'Estimate', color: 0, x, y: raw[i] });
      if (truth)
        series.push({
          type: 'dashed',
          name: 'True fault',
          color: 1,
          x: timePositions(truth, e),
          y: channelValues(truth, name, 'user', e),
        });
      const title = experiments.length > 1 ? `Experiment ${e + 1}` : undefined;
      return { type: 'plot', title, x: timeAxis(timeUnit), y: { label: `Fault on ${name}`, unit }, series };
    }),
  );
  const readout = filterReadout(filter);
  if (error === undefined) return [readout, ...plots];
  const unit = filter.faults.length === 1 ? filter.faults[0].unit : undefined;
  return [{ ...readout, items: [{ label: 'RMS error', value: error, unit }, ...readout.items] }, ...plots];
}

export const faultFilterViews = [
  defineView(faultFilterKind, { title: 'Filter', draw: (filter) => [filterReadout(filter), ...impulsePlots(filter)] }),
];
