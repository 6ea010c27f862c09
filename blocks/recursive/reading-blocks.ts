// Blocks that read a tracker's history, and the plant that trackers are tried on.
import {
  defineBlock,
  formatNumber,
  many,
  optional,
  param,
  type Figure,
  type Guide,
  type Plot,
  type Readout,
  type Series,
} from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { imaginaryPart, realPart } from '../../numerics/complex-matrix.ts';
import { rowOf } from '../../numerics/matrix.ts';
import { singularValues } from '../../numerics/svd.ts';
import { norm, range } from '../../numerics/vector.ts';
import {
  frequencyAxis,
  frequencyResponseKind,
  modesKind,
  numberKind,
  requireSameSampleTime,
  responseSamples,
  stateSpaceKind,
  timeAxis,
  trajectory,
  trajectoryKind,
  type FrequencyResponse,
  type Reporting,
} from '../kinds/index.ts';
import { HELP, SOURCES } from './help.ts';
import { modelHistoryKind, reportIndexAt, trackedModelAt, type ModelHistory, type ModelReport } from './history.ts';
import {
  CURSOR,
  forgettingPlots,
  groupPlots,
  hasForgetting,
  modePlots,
  poleFigures,
  polePaths,
} from './history-views.ts';
import {
  firstDampingAlarm,
  isNear,
  judgedFrom,
  modePresence,
  modesAmong,
  modesOfTrackedModel,
  modeTrajectory,
  trackModes,
} from './mode-tracks.ts';
import { onlineOrder } from './online-order.ts';
import { frozenModelAt, requireSchedule, varyingModel, varyingModelKind } from './varying-model.ts';

const time = param.or('last', param.number(0, 'The time cursor. Click a plot to move it.', { unit: 's' }));
const withTruth = { history: modelHistoryKind, truth: optional(varyingModelKind) };

function warnIfOutside({ times, sampleTime }: ModelHistory, at: number | 'last', warn: Reporting['error']): void {
  const [first, last] = [times[0], times[times.length - 1]];
  if (at === 'last' || (at >= first - sampleTime / 2 && at <= last + sampleTime / 2)) return;
  warn(
    `The history runs from ${formatNumber(first, 6)} to ${formatNumber(last, 6)}, so its ${at < first ? 'first' : 'last'} model stands in for time ${at}.`,
    { param: 'time' },
  );
}

function withCursor(plots: readonly Plot[], history: ModelHistory, at: number | 'last', ...more: Guide[]): Plot[] {
  const cursor: Guide[] =
    at === 'last' ? [] : [{ axis: 'x', at: history.times[reportIndexAt(history, at)], label: 'Cursor' }];
  return plots.map((plot, k) => {
    const lines = [...cursor, ...more].map((guide) => (k === 0 ? guide : { ...guide, label: undefined }));
    return { ...plot, gesture: CURSOR, guides: [...(plot.guides ?? []), ...lines] };
  });
}

export const cursorBlock = defineBlock({
  type: 'recursive.cursor',
  title: 'Time cursor',
  summary: 'Picks the model that a tracker held at one moment, for any block downstream.',
  keywords: ['model at time', 'snapshot', 'freeze', 'history', 'pole paths'],
  help: 'Gives the last model reported at or before **time**. Click a plot to move the cursor, and everything downstream follows; the tracker does not run again.\n\nWire a varying model to **truth** to draw its poles too. The output **truth** is then that model, frozen at the same moment.',
  common: true,
  inputs: withTruth,
  outputs: { model: stateSpaceKind, truth: optional(stateSpaceKind) },
  params: { time },
  caption: (params) => (params.time === 'last' ? 'last' : `at ${params.time}`),
  infer({ history, truth }, _params, check) {
    if (truth) requireSameSampleTime(['the history', history], ['the truth', truth], check);
    const { order, inputs, outputs, sampleTime, timeUnit, domain, hasB, hasK } = history;
    return { model: { order, inputs, outputs, sampleTime, timeUnit, domain, hasB, hasK } };
  },
  run({ history, truth }, params, context) {
    warnIfOutside(history, params.time, context.warn);
    return {
      model: trackedModelAt(history, params.time),
      truth: truth && frozenModelAt(truth, history.times[reportIndexAt(history, params.time)]),
    };
  },
  views: [
    {
      title: 'Cursor',
      draw: ({ inputs: { history, truth }, params }) =>
        withCursor(
          [...poleFigures(history, truth), ...(hasForgetting(history) ? forgettingPlots(history).slice(0, 1) : [])],
          history,
          params.time,
        ),
    },
    {
      title: 'Pole paths',
      draw: ({ inputs: { history }, params }) => [
        polePaths(history, reportIndexAt(history, params.time), 'At the cursor'),
      ],
    },
    {
      title: 'Impulse response over time',
      when: ({ outputs }) => outputs.model.B !== null,
      draw: ({ inputs: { history }, params }) => withCursor(groupPlots(history, 'Impulse'), history, params.time),
    },
  ],
});

const armedFrom = (from: number | 'auto', { times, reports, sampleTime }: ModelHistory): number =>
  from === 'auto' ? times[0] + 50 * reports[0].A.rows * sampleTime : from;

export const modesBlock = defineBlock({
  type: 'recursive.modes',
  title: 'Modal tracker',
  summary: 'Natural frequencies and damping against time, with an alarm when the damping falls too low.',
  keywords: ['flutter', 'damping', 'frequency', 'alarm', 'monitoring', 'health'],
  help: HELP.modes,
  source: SOURCES.propagator,
  common: true,
  inputs: withTruth,
  outputs: { tracks: trajectoryKind, modes: modesKind, alarm: numberKind, alarmTime: optional(numberKind) },
  params: {
    alarmLevel: param.or(
      'none',
      param.number(1, 'The alarm goes off when a mode’s damping falls below this.', { unit: '%' }),
    ),
    dwell: param.number(0, 'The damping must stay below the level for this long.', { min: 0, unit: 's' }),
    armFrom: param.or(
      'auto',
      param.number(0, 'No alarm before this time. Auto: 50 samples for each state after the first model.', {
        unit: 's',
        advanced: true,
      }),
    ),
    keepUnstable: param.boolean(true, 'Keeps modes of negative damping. Dropping them hides the onset of flutter.', {
      advanced: true,
    }),
    time,
  },
  caption: ({ alarmLevel }) => (alarmLevel === 'none' ? '' : `alarm below ${alarmLevel} %`),
  run({ history }, params, context) {
    const { alarmLevel, dwell, armFrom, keepUnstable } = params;
    const { times } = history;
    const tracks = trackModes(history, keepUnstable);
    const from = armedFrom(armFrom, history);
    warnIfOutside(history, params.time, context.warn);
    if (tracks.length === 0)
      context.warn(
        'The models have only real poles, so there is no mode to track. Raise the order if the system oscillates.',
      );
    if (alarmLevel !== 'none' && from > times[times.length - 1])
      context.warn(`The alarm is armed from ${formatNumber(from)}, after the history ends. Arm it earlier.`, {
        param: 'armFrom',
      });
    // A mode left out of the plots must still raise the alarm.
    const alarm =
      alarmLevel === 'none'
        ? undefined
        : firstDampingAlarm(times, keepUnstable ? tracks : trackModes(history), alarmLevel, dwell, from);
    return {
      tracks: modeTrajectory(history, tracks),
      modes: modesOfTrackedModel(trackedModelAt(history, params.time), keepUnstable),
      alarm: alarm ? 1 : 0,
      alarmTime: alarm?.time,
    };
  },
  views: [
    {
      title: 'Damping and frequency',
      draw({ inputs: { history, truth }, outputs: { alarmTime, modes }, params }): Figure[] {
        const level = params.alarmLevel === 'none' ? undefined : params.alarmLevel;
        const alarm: Guide[] =
          alarmTime === undefined ? [] : [{ axis: 'x', at: alarmTime, label: 'Alarm', tone: 'bad' }];
        const plots = withCursor(
          modePlots(history, trackModes(history, params.keepUnstable), truth, level),
          history,
          params.time,
          ...alarm,
        );
        const weakest = modes.modes.toSorted((a, b) => a.damping - b.damping).at(0);
        const verdict: Readout['items'][number] =
          alarmTime === undefined
            ? { label: 'Alarm', value: 'none', tone: 'good' }
            : { label: 'Alarm at', value: alarmTime, unit: timeAxis(history.timeUnit).unit, tone: 'bad' };
        const items: Readout['items'] = [
          ...(level === undefined ? [] : [verdict]),
          {
            label: `Least damping at the ${params.time === 'last' ? 'end' : 'cursor'}`,
            value: weakest ? 100 * weakest.damping : null,
            unit: '%',
          },
          {
            label: 'Its frequency',
            value: weakest?.frequency ?? null,
            unit: frequencyAxis(history.timeUnit).unit,
            frequency: true,
          },
        ];
        return [{ type: 'readout', items }, ...plots];
      },
    },
  ],
});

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
  help: HELP.stabilization,
  source: SOURCES.propagator,
  inputs: { history: modelHistoryKind, response: optional(frequencyResponseKind) },
  outputs: { modes: modesKind },
  params: {
    span: param.number(25, 'The last part of the history that is judged.', { above: 0, max: 100, unit: '%' }),
    tolerance: param.number(1, 'How far a frequency may lie from its last value.', { above: 0, unit: '%' }),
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
            cells: [mode.frequency, 100 * mode.damping, presence, isSteady ? 'steady' : 'wandering'],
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

const ORDER_SOURCES = {
  subspace: ({ singularValues: values }: ModelReport) => values,
  poles: ({ poles }: ModelReport) => poles.map(cAbs),
  stateMatrix: ({ A }: ModelReport) => singularValues(A),
};

export const orderBlock = defineBlock({
  type: 'recursive.order',
  title: 'Online order',
  summary: 'Estimates the order against time, from a tracker that was given more states than needed.',
  keywords: ['rank', 'AIC', 'MDL', 'explained variance', 'recursive'],
  help: HELP.order,
  source: SOURCES.past,
  inputs: { history: modelHistoryKind },
  outputs: { tracks: trajectoryKind, order: numberKind },
  params: {
    rule: param.choice(
      ['explained', 'aic', 'mdl'],
      'Explained variance is the most reliable. AIC and MDL often say too many.',
    ),
    level: param.number(0.95, 'The share of the values’ sum that the order must explain.', {
      above: 0,
      below: 1,
      when: { rule: ['explained'] },
    }),
    margin: param.number(1.96, 'The standard errors by which it must clear the level.', {
      min: 0,
      advanced: true,
      when: { rule: ['explained'] },
    }),
    source: param.choice(
      ['subspace', 'poles', 'stateMatrix'],
      'The tracker’s singular values. The poles and the singular values of A are the paper’s, and rarely give the order.',
      { advanced: true },
    ),
  },
  caption: ({ rule }) => (rule === 'explained' ? 'explained variance' : rule.toUpperCase()),
  run({ history: { reports, times, timeUnit } }, params, context) {
    const values = Float64Array.from(reports, (report) => {
      const found = ORDER_SOURCES[params.source](report);
      if (!found)
        throw new Error('This history has no singular values. Use that of an EIV-PAST, MOESP or closed-loop tracker.');
      return onlineOrder(
        range(Math.min(found.length, report.A.rows)).map((j) => found[j]),
        report.memory,
        params,
      );
    });
    const order = values[values.length - 1];
    if (params.source !== 'subspace')
      context.warn(
        'Poles and the singular values of A are not variances, and rarely give the true order. Use the subspace.',
        { param: 'source' },
      );
    else if (order === reports[0].A.rows)
      context.warn(
        `The estimate is the tracker’s own order, ${order}, so the true one may be higher. Track with more states.`,
      );
    return {
      order,
      tracks: trajectory(timeAxis(timeUnit), times, [{ name: 'order', unit: '', group: 'Order', values }]),
    };
  },
  views: [
    {
      title: 'Order',
      draw: ({ inputs: { history }, outputs: { tracks } }) => [
        {
          type: 'plot',
          x: tracks.axis,
          y: { label: 'Order', integer: true, min: 0, max: history.reports[0].A.rows + 0.5 },
          series: [{ type: 'steps', x: tracks.positions, y: tracks.tracks[0].values }],
        },
        ...groupPlots(history, 'Singular'),
      ],
    },
  ],
});

export const varyingModelBlock = defineBlock({
  type: 'recursive.varying-model',
  title: 'Varying model',
  summary: 'A plant whose matrices ramp or step from one model to the next, to simulate or to close a loop around.',
  keywords: ['time-varying', 'LTV', 'drift', 'switch', 'ramp', 'step', 'simulate'],
  help: HELP.varying,
  inputs: { models: many(stateSpaceKind) },
  outputs: { model: varyingModelKind },
  params: {
    change: param.choice(
      ['ramp', 'step'],
      'Moves evenly from each model to the next, or jumps at the next one’s time.',
    ),
    times: param.numbers([0, 500], 'When each wired model holds, in rising order.', { unit: 's' }),
  },
  caption: ({ change, times }) =>
    change === 'step' ? `step at ${times.slice(1).join(', ')}` : `ramp ${times[0]} to ${times[times.length - 1]}`,
  infer({ models }, { times }, check) {
    requireSchedule(models, times, check);
    const { order, inputs, outputs, sampleTime, timeUnit, domain, hasB, hasK } = models[0];
    return { model: { order, inputs, outputs, sampleTime, timeUnit, domain, hasB, hasK } };
  },
  run: ({ models }, { times, change }) => ({ model: varyingModel(models, times, change) }),
});
