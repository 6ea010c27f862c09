import { formatNumber, type Curve, type EvenSteps, type Figure, type Guide, type Plot } from '../../engine/index.ts';
import {
  describeMeasure,
  describeStart,
  fitTable,
  indicesWithRole,
  lengthOf,
  signalAxis,
  timeAxis,
  type Fit,
  type FitEntry,
  type TimeSeries,
} from '../kinds/index.ts';

interface Comparison {
  readonly inputs: { readonly data: TimeSeries };
  readonly outputs: { readonly fit: Fit; readonly response: TimeSeries };
}

/** With more outputs the plots are small: they share a legend and a caption. */
const FEW_OUTPUTS = 2;

/** Experiments whose times overlap are laid end to end, so that they do not hide each other. */
function layOut({ experiments, sampleTime: step }: TimeSeries): EvenSteps[] {
  let end = -Infinity;
  return experiments.map((part) => {
    const start = Math.max(part.start, end);
    end = start + lengthOf(part) * step;
    return { start, step };
  });
}

const isMixed = ({ entries }: Fit): boolean => new Set(entries.map(describeMeasure)).size > 1;

function captionOf(fit: Fit): string {
  const [first] = fit.entries;
  const what = isMixed(fit) ? 'Models' : describeMeasure(first).replace(/^s/, 'S');
  return `${what} on ${first.on} data, with the state ${describeStart(first)}`;
}

/** A plot for each output: what each model gave beside what was measured, or the difference. */
function outputPlots(
  { inputs: { data }, outputs: { fit, response } }: Comparison,
  shown: 'response' | 'error',
): Plot[] {
  const outputs = indicesWithRole(data, 'output');
  const positions = layOut(data);
  const many = outputs.length > FEW_OUTPUTS;
  const scoreOf = ({ rmsError, percent }: FitEntry): string =>
    shown === 'error' ? `RMS ${formatNumber(rmsError, 3)}` : `${formatPercent(percent)} %`;
  const [first] = fit.entries;
  return outputs.map((j, i) => {
    const measured = data.experiments.map(({ raw }, e): Curve => ({
      type: 'line',
      name: 'Measured',
      color: 0,
      underlay: true,
      x: positions[e],
      y: raw[j],
    }));
    const modelled = fit.entries.flatMap((entry, channel) => {
      if (channel % outputs.length !== i) return [];
      const name = `${entry.model}${many ? '' : `: ${scoreOf(entry)}`}${isMixed(fit) ? ` (${describeMeasure(entry)})` : ''}`;
      return response.experiments.map(({ raw }, e): Curve => {
        const y =
          shown === 'error' ? data.experiments[e].raw[j].map((value, k) => value - raw[channel][k]) : raw[channel];
        return { type: 'line', name, color: 1 + Math.floor(channel / outputs.length), x: positions[e], y };
      });
    });
    const { name, unit } = data.channels[j];
    const scores = fit.entries.filter((_, channel) => channel % outputs.length === i).map(scoreOf);
    return {
      type: 'plot',
      title: many ? `${name}: ${scores.join(', ')}` : i === 0 ? captionOf(fit) : undefined,
      x: timeAxis(data.timeUnit),
      y: signalAxis({ name: shown === 'error' ? `Error in ${name}` : name, unit }),
      series: shown === 'error' ? modelled : [...measured, ...modelled],
      guides: positions.flatMap(({ start, step }, e): Guide[] => {
        if (first.warmUp)
          return [
            {
              axis: 'x',
              at: start,
              to: start + first.warmUp * step,
              tone: 'muted',
              label: e === 0 ? 'Warm-up' : undefined,
            },
          ];
        return e > 0 ? [{ axis: 'x', at: start, tone: 'muted' }] : [];
      }),
    };
  });
}

const formatPercent = (percent: number): string => (percent > -1000 ? percent.toFixed(1) : formatNumber(percent, 2));

function figuresOf(subject: Comparison, shown: 'response' | 'error'): Figure[] {
  const [plots, { fit }] = [outputPlots(subject, shown), subject.outputs];
  if (plots.length > FEW_OUTPUTS) return [{ type: 'text', text: `${captionOf(fit)}.` }, ...plots];
  // The legend has the fits. Only what a prediction has to beat needs a table.
  return shown === 'response' && fit.entries.some(({ holdPercent }) => holdPercent !== undefined)
    ? [...plots, fitTable(fit)]
    : plots;
}

export const comparisonViews = [
  { title: 'Comparison', draw: (subject: Comparison) => figuresOf(subject, 'response') },
  { title: 'Errors', draw: (subject: Comparison) => figuresOf(subject, 'error') },
];
