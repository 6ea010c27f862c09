import {
  defineBlock,
  formatNumber,
  optional,
  param,
  type Figure,
  type Guide,
  type Plot,
  type Readout,
} from '../../engine/index.ts';
import {
  frequencyAxis,
  modesKind,
  numberKind,
  requireSameSampleTime,
  stateSpaceKind,
  timeAxis,
  trajectoryKind,
  type Reporting,
} from '../kinds/index.ts';
import { modelHistoryKind, reportIndexAt, trackedModelAt, type ModelHistory } from './history.ts';
import {
  CURSOR,
  forgettingPlots,
  groupPlots,
  hasForgetting,
  modePlots,
  poleFigures,
  polePaths,
} from './history-views.ts';
import { firstDampingAlarm, modesOfTrackedModel, modeTrajectory, trackModes } from './mode-tracks.ts';
import { frozenModelAt, varyingModelKind } from './varying-model.ts';
import { PROPAGATOR_SOURCE } from './tracker-ports.ts';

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
  help: String.raw`Each pair of poles $\mu, \bar\mu$ is a mode, with
$$s = \ln(\mu) / T, \qquad f = |s| / 2\pi, \qquad \zeta = -\operatorname{Re}(s) / |s|.$$
Real poles are left out. Modes are joined into tracks by the nearness of their poles.

**tracks** holds frequency, and damping in per cent. **modes** are those at the time cursor, with their shapes. **alarm** is 1 if some mode's damping stayed below the level for the dwell time, and **alarmTime** is when.

A tracker lags by about its memory, and so does the alarm: set the level with room for that. A mode that only too high an order made can raise it too. A varying model wired to **truth** is drawn dashed.`,
  source: PROPAGATOR_SOURCE,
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
