import {
  defineView,
  formatNumber,
  type Figure,
  type Guide,
  type Plot,
  type Readout,
  type Series,
  type Table,
} from '../../engine/index.ts';
import { complexPlane, rootCrosses, signalAxis, timeAxis, timePositions, type TimeSeries } from '../kinds/index.ts';
import { loopResponseKind, type LoopResponse } from './loop-response.ts';

function stabilityItem({ radius, linearized, divergedAt }: LoopResponse): Readout['items'][number] {
  const label = linearized ? 'Loop, linearised' : 'Loop';
  if (divergedAt !== null) return { label: 'Loop', value: `Diverged at sample ${divergedAt}`, tone: 'bad' };
  if (radius === null) return { label, value: 'Poles not computed', tone: 'muted' };
  if (Math.abs(radius - 1) < 1e-9) return { label, value: 'Marginally stable', tone: 'warning' };
  return radius < 1 ? { label, value: 'Stable', tone: 'good' } : { label, value: 'Unstable', tone: 'bad' };
}

/** With several outputs, the step figures are the worst of them. */
function headline(response: LoopResponse): Readout {
  const { radius, outputs, timeUnit } = response;
  const stepped = outputs.filter(({ overshoot }) => overshoot !== null);
  const items = [stabilityItem(response)];
  if (radius !== null)
    items.push({ label: 'Pole radius', value: formatNumber(radius, Math.abs(radius - 1) < 1e-3 ? 9 : 4) });
  if (stepped.length > 0 && (radius ?? 0) < 1) {
    const overshoot = Math.max(...stepped.map((output) => output.overshoot ?? 0));
    const settling = Math.max(...stepped.map(({ settlingTime }) => settlingTime ?? Infinity));
    items.push(
      { label: 'Overshoot', value: Number(overshoot.toFixed(1)), unit: '%' },
      settling < Infinity
        ? { label: 'Settling time', value: settling, unit: timeAxis(timeUnit).unit }
        : { label: 'Settling time', value: 'Not settled', tone: 'warning' },
    );
  }
  return { type: 'readout', items };
}

export const limitGuides = (limits: readonly number[] = []): Guide[] =>
  limits.filter(Number.isFinite).map((at) => ({ axis: 'y', at, label: 'Limit', tone: 'warning' }));

/** The verdict, each output against its reference, and each input against its limits. */
export function responseFigures(data: TimeSeries, response: LoopResponse): Figure[] {
  const [x, axis] = [timePositions(data), timeAxis(data.timeUnit)];
  const { raw } = data.experiments[0];
  const m = response.inputs.length;
  const outputs = response.outputs.map((output, i): Plot => {
    const series: Series[] = [
      { type: 'dashed', name: 'Reference', color: 'muted', x, y: output.reference },
      { type: 'line', name: 'Output', color: 0, x, y: raw[m + i] },
    ];
    return { type: 'plot', x: axis, y: signalAxis(output), guides: limitGuides(output.limits), series };
  });
  const inputs = response.inputs.map((input, i): Plot => {
    const guides = limitGuides(input.limits);
    return {
      type: 'plot',
      x: axis,
      y: signalAxis(input),
      guides,
      series: [{ type: 'steps', name: 'Effort', color: 1, x, y: raw[i] }],
    };
  });
  return [headline(response), ...outputs, ...inputs];
}

function figureTables({ outputs, inputs, timeUnit }: LoopResponse): Table[] {
  return [
    {
      type: 'table',
      title: 'Tracking',
      columns: [
        { label: 'Output' },
        { label: 'Overshoot', unit: '%' },
        { label: 'Settling time', unit: timeAxis(timeUnit).unit },
        { label: 'Final error' },
        { label: 'RMS error' },
      ],
      rows: outputs.map((y) => ({ cells: [y.name, y.overshoot, y.settlingTime, y.finalError, y.rmsError] })),
    },
    {
      type: 'table',
      title: 'Effort about the operating point',
      columns: [{ label: 'Input' }, { label: 'Peak' }, { label: 'RMS' }, { label: 'At a limit', unit: '%' }],
      rows: inputs.map((u) => ({ cells: [u.name, u.peak, u.rms, 100 * u.limited] })),
    },
  ];
}

function polePlot({ poles, radius }: LoopResponse): Plot {
  const series = [true, false].flatMap((stable): Series[] => {
    const shown = poles.filter(({ re, im }) => Math.hypot(re, im) < 1 === stable);
    return shown.length ? [rootCrosses(shown, stable ? 'Stable' : 'Unstable', stable ? 0 : 'bad')] : [];
  });
  return complexPlane(series, { title: `Closed-loop poles, radius ${formatNumber(radius ?? 0)}`, unitCircle: true });
}

export const loopResponseViews = [
  defineView(loopResponseKind, {
    title: 'Figures',
    draw: (response) => [headline(response), ...figureTables(response)],
  }),
  defineView(loopResponseKind, {
    title: 'Poles',
    when: ({ poles }) => poles.length > 0,
    draw: (response) => [polePlot(response)],
  }),
];
