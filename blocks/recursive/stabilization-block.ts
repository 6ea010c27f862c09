import { defineBlock, optional, param, type Figure, type Series } from '../../engine/index.ts';
import { imaginaryPart, realPart } from '../../numerics/complex-matrix.ts';
import { rowOf } from '../../numerics/matrix.ts';
import { norm } from '../../numerics/vector.ts';
import {
  frequencyAxis,
  frequencyResponseKind,
  modesKind,
  responseSamples,
  timeAxis,
  type FrequencyResponse,
} from '../kinds/index.ts';
import { modelHistoryKind, trackedModelAt } from './history.ts';
import { isNear, judgedFrom, modePresence, modesAmong, modesOfTrackedModel } from './mode-tracks.ts';
import { PROPAGATOR_SOURCE } from './tracker-ports.ts';

/** The size of a response in dB, stretched to fill the time axis. */
function overlayOf(response: FrequencyResponse, times: Float64Array): Series {
  const { frequencies, G } = responseSamples(response);
  const sizes = frequencies.map((_, k) =>
    Math.log(Math.hypot(norm(rowOf(realPart(G), k)), norm(rowOf(imaginaryPart(G), k))) || NaN),
  );
  const known = sizes.filter(Number.isFinite);
  const [low, high] = [
    known.reduce((a, b) => Math.min(a, b), Infinity),
    known.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  const y = sizes.map((size) => times[0] + ((size - low) / (high - low || 1)) * (times[times.length - 1] - times[0]));
  return { type: 'line', name: 'Response (dB, scaled)', color: 1, x: frequencies, y };
}

export const stabilizationBlock = defineBlock({
  type: 'recursive.stabilization',
  title: 'Stabilisation over time',
  summary: 'Tells physical modes from those of too high an order: they keep their frequency as the data grow.',
  keywords: ['stabilization diagram', 'spurious', 'modal', 'order', 'flutter'],
  help: `Plots every tracked frequency at its time. Physical modes draw vertical lines, and those that too high an order made wander. Track with more states than expected, and with little or no forgetting.

A mode of the last model is steady if a mode within the tolerance, $|f - f_\\text{last}| \\le \\text{tolerance} \\cdot f_\\text{last}$, is present in enough of the last reports. The paper judges this by eye. Without forgetting a spurious mode settles too in the end, so look at its damping as well. A wired **response** is drawn over the diagram.`,
  source: PROPAGATOR_SOURCE,
  inputs: { history: modelHistoryKind, response: optional(frequencyResponseKind) },
  outputs: { modes: modesKind },
  params: {
    span: param.number(25, 'The last part of the history that is judged.', { above: 0, max: 100, unit: '%' }),
    tolerance: param.number(1, 'How far a frequency may lie from its last value.', {
      above: 0,
      unit: '%',
      aliases: ['tolerancePercent'],
    }),
    presence: param.number(90, 'The share of the judged reports that must hold the mode.', {
      above: 0,
      max: 100,
      unit: '%',
    }),
  },
  run({ history }, params, context) {
    const modes = modePresence(history, params)
      .filter(({ presence }) => presence >= params.presence)
      .map(({ mode }) => mode);
    if (modes.length === 0)
      context.warn('No mode keeps its frequency. Lengthen the tracker’s memory, or widen the tolerance.');
    return { modes: { ...modesOfTrackedModel(trackedModelAt(history)), modes } };
  },
  views: [
    {
      title: 'Diagram',
      draw({ inputs: { history, response }, outputs, params }): Figure[] {
        const { times, reports, sampleTime, timeUnit } = history;
        const points = reports.flatMap(({ poles }, k) =>
          modesAmong(poles, sampleTime).map(({ frequency }) => ({
            frequency,
            at: times[k],
            steady: outputs.modes.modes.some((mode) => isNear(frequency, mode.frequency, params.tolerance)),
          })),
        );
        const dots = (steady: boolean): Series => {
          const chosen = points.filter((point) => point.steady === steady && point.frequency <= 0.5 / sampleTime);
          return {
            type: 'dots',
            name: steady ? 'Steady' : 'Other',
            color: steady ? 0 : 'muted',
            faint: !steady,
            x: chosen.map(({ frequency }) => frequency),
            y: chosen.map(({ at }) => at),
          };
        };
        const rows = modePresence(history, params).map(({ mode, presence }) => {
          const isSteady = presence >= params.presence;
          return {
            cells: [mode.frequency, 100 * mode.damping, Math.floor(presence), isSteady ? 'steady' : 'wandering'],
            tone: isSteady ? undefined : ('muted' as const),
          };
        });
        return [
          {
            type: 'plot',
            x: { ...frequencyAxis(timeUnit, false), min: 0, max: 0.5 / sampleTime },
            y: timeAxis(timeUnit),
            series: [dots(false), dots(true), ...(response ? [overlayOf(response, times)] : [])],
            guides: [
              {
                axis: 'y',
                at: times[judgedFrom(history, params.span)],
                to: times[times.length - 1],
                label: 'Judged',
                tone: 'muted',
              },
            ],
          },
          {
            type: 'table',
            columns: [
              frequencyAxis(timeUnit),
              { label: 'Damping', unit: '%' },
              { label: 'Present', unit: '%' },
              { label: 'Verdict' },
            ],
            rows,
          },
        ];
      },
    },
  ],
});
