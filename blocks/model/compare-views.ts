import { formatNumber, type Curve, type EvenSteps, type Guide, type Plot } from '../../engine/index.ts';
import {
  describeMeasure,
  describeStart,
  fitTable,
  indicesWithRole,
  lengthOf,
  signalAxis,
  timeAxis,
  type Fit,
  type TimeSeries,
} from '../kinds/index.ts';

interface Comparison {
  readonly inputs: { readonly data: TimeSeries };
  readonly outputs: { readonly fit: Fit; readonly response: TimeSeries };
}

/** Experiments whose times overlap are laid end to end, so that they do not hide each other. */
function layOut({ experiments, sampleTime: step }: TimeSeries): EvenSteps[] {
  let end = -Infinity;
  return experiments.map((part) => {
    const start = Math.max(part.start, end);
    end = start + lengthOf(part) * step;
    return { start, step };
  });
}

/** A plot for each output: what each model gave beside what was measured, or the difference. */
function outputPlots(
  { inputs: { data }, outputs: { fit, response } }: Comparison,
  shown: 'response' | 'error',
): Plot[] {
  const outputs = indicesWithRole(data, 'output');
  const positions = layOut(data);
  const mixed = new Set(fit.entries.map(describeMeasure)).size > 1;
  const [first] = fit.entries;
  return outputs.map((j, i) => {
    const measured = data.experiments.map(({ raw }, e): Curve => ({
      type: 'line',
      name: 'Measured',
      color: 'muted',
      underlay: true,
      x: positions[e],
      y: raw[j],
    }));
    const modelled = fit.entries.flatMap((entry, channel) => {
      if (channel % outputs.length !== i) return [];
      const score = shown === 'error' ? `RMS ${formatNumber(entry.rmsError, 3)}` : `${formatPercent(entry.percent)} %`;
      const name = `${entry.model}: ${score}${mixed ? ` (${describeMeasure(entry)})` : ''}`;
      return response.experiments.map(({ raw }, e): Curve => {
        const y =
          shown === 'error' ? data.experiments[e].raw[j].map((value, k) => value - raw[channel][k]) : raw[channel];
        return { type: 'line', name, color: Math.floor(channel / outputs.length), x: positions[e], y };
      });
    });
    const { name, unit } = data.channels[j];
    const what = mixed ? 'Models' : describeMeasure(first).replace(/^s/, 'S');
    return {
      type: 'plot',
      title: i === 0 ? `${what} on ${first.on} data, with the state ${describeStart(first)}` : undefined,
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

export const comparisonViews = [
  {
    title: 'Comparison',
    draw: (subject: Comparison) => [...outputPlots(subject, 'response'), fitTable(subject.outputs.fit)],
  },
  { title: 'Errors', draw: (subject: Comparison) => outputPlots(subject, 'error') },
];
