import {
  BlockError,
  defineBlock,
  formatNumber,
  optional,
  param,
  type JsonObject,
  type ParamValues,
} from '../../engine/index.ts';
import { stageOf } from '../../numerics/monitor.ts';
import { markovLagsParam } from '../control/index.ts';
import {
  pickChannels,
  requireRole,
  sliceExperiment,
  timeSeriesKind,
  timesOf,
  unlessAuto,
  type TimeSeries,
} from '../kinds/index.ts';
import { isolationParams } from './isolation-design-block.ts';
import { judgeRecord } from './monitor/judge.ts';
import { faultMonitorKind } from './monitor/monitor.ts';
import { alarmsByPart } from './monitor/rows.ts';
import { rankingFigures, signalFigures, summaryFigures, type HealthyStretch } from './monitor/summary.ts';
import { trainMonitor } from './monitor/train.ts';
import { robustIsolatorBlock } from './robust-isolator.ts';
import { testParams } from './test-blocks.ts';
import { faultVerdictKind, type FaultVerdict } from './verdict.ts';

const PUBLISHED = ['robust', 'nominal', 'sum'] as const;
const published = { when: { method: PUBLISHED } };
const calibrated = { when: { method: ['calibrated'] } };

const params = {
  falseAlarmRate: { ...testParams.falseAlarmRate, help: 'The share of healthy samples that may alarm.' },
  healthyFrom: param.or(
    'start',
    param.number(0, 'With no healthy record wired: when the healthy stretch begins.', calibrated),
  ),
  healthyTo: param.or('auto', param.number(0, 'When it ends. Auto: after a third of the record.', calibrated)),
  truth: param.channel('', 'A label that is 0 in health. It is not watched, and scores the alarms.', {
    port: 'suspect',
    ...calibrated,
  }),
  candidates: isolationParams.candidates,
  method: param.choice(
    ['calibrated', ...PUBLISHED],
    'Calibrated sets its limits on healthy data and tests fault signatures. The others are those of the Robust isolator.',
    { advanced: true },
  ),
  lags: { ...markovLagsParam, help: 'How many past samples predict the next.', advanced: true },
  persistence: {
    ...testParams.persistence,
    help: 'By how many samples alarms must outnumber quiet to make a finding.',
    advanced: true,
  },
  window: { ...isolationParams.window, ...published },
  scaleChannels: { ...isolationParams.scaleChannels, ...published },
  variance: { ...testParams.variance, ...published },
};

type Params = ParamValues<typeof params>;

const publishedParams = (given: Params): JsonObject =>
  Object.fromEntries(Object.entries(given).filter(([name]) => name in robustIsolatorBlock.params));

function healthyStretch(suspect: TimeSeries, { healthyFrom, healthyTo }: Params): HealthyStretch {
  const times = timesOf(suspect);
  const from = healthyFrom === 'start' ? times[0] : healthyFrom;
  return { from, to: healthyTo === 'auto' ? from + (times[times.length - 1] - times[0]) / 3 : healthyTo };
}

function within(record: TimeSeries, { from, to }: HealthyStretch): TimeSeries {
  const times = timesOf(record);
  const [first, last] = [times.findIndex((time) => time >= from), times.findLastIndex((time) => time <= to)];
  if (first < 0 || last <= first) {
    const [start, end, opening, closing] = [from, to, times[0], times[times.length - 1]].map((time) =>
      formatNumber(time, 6),
    );
    throw new BlockError(
      `The healthy stretch from ${start} to ${end} holds no samples: the record runs from ${opening} to ${closing}. Choose times within it.`,
      { param: 'healthyTo' },
    );
  }
  return { ...record, experiments: [sliceExperiment(record.experiments[0], record.sampleTime, first, last + 1)] };
}

const without = (data: TimeSeries, label: string): TimeSeries =>
  pickChannels(
    data,
    data.channels.flatMap(({ name }, j) => (name === label ? [] : [j])),
  );

const isCalibrated = (subject: { readonly params: Params }): boolean => subject.params.method === 'calibrated';

export const isolatorBlock = defineBlock({
  type: 'fault.isolator',
  title: 'Fault isolator',
  summary: 'Healthy data and suspect data in; whether, when and where the plant failed, out.',
  keywords: ['FDI', 'detect', 'diagnose', 'alarm', 'anomaly', 'condition monitoring', 'monitor', 'CVA', 'GLR'],
  common: true,
  slow: true,
  help: String.raw`Learns the one-step predictor of the **healthy** record, and watches its errors on the **suspect** one, singly and summed over time. Without inputs it also watches the canonical variates of the recent past. Every limit is set on healthy samples that the model was not fitted to, and allows for drift that the healthy data show. With one record only, wire it as the suspect and drag out its healthy stretch on the plot.

When an alarm lasts, each actuator and sensor is tried with a bias, a drift, a wrong gain and a stuck value, from every onset, and each sensor with added noise. If adding $\delta$ to channel $c$ undoes the fault, the errors $e + R_c(q)\,\delta$ are healthy noise again. A part is named alone only if its signature achieves that and no other comes close. Parts that cannot be told apart are named together, and where none fits the verdict is a change in the process.

The records may be taken under feedback, and may have gaps and uneven stamps. Mark the commands as inputs: without inputs a sensor fault cannot be told from a true change, and only a frozen sensor is named alone. The healthy record must cover the conditions of the suspect one. A load that acts just like an actuator's bias is reported as one.

**statistics** holds each test's score over its limit. **alarms** has a channel for each candidate, which is 1 while it is named, and the channel "any fault". Wire **monitor** to Export monitor for C or Python.`,
  inputs: { healthy: optional(timeSeriesKind), suspect: timeSeriesKind },
  outputs: {
    verdict: faultVerdictKind,
    statistics: timeSeriesKind,
    alarms: timeSeriesKind,
    monitor: optional(faultMonitorKind),
  },
  params,
  caption: ({ method, falseAlarmRate }) =>
    method === 'calibrated' ? `${formatNumber(100 * falseAlarmRate)} % false alarms` : method,
  async infer({ healthy, suspect }, given, check) {
    if (given.method === 'calibrated') {
      requireRole(healthy ?? suspect, 'output', check);
      const judged = { inputs: 0, sampleTime: suspect.sampleTime };
      return { statistics: judged, alarms: judged };
    }
    if (healthy) return (await robustIsolatorBlock.infer?.({ healthy, suspect }, publishedParams(given), check)) ?? {};
    check.error(`The method "${given.method}" needs a healthy record. Wire one, or set method to "calibrated".`, {
      port: 'healthy',
    });
    return {};
  },
  async run({ healthy, suspect }, given, context) {
    if (given.method !== 'calibrated') {
      context.warn(
        `The method "${given.method}" never holds its thresholds against healthy data, and can blame an actuator for a sensor. Set method to "calibrated" for a real plant.`,
        { param: 'method', remedy: { label: 'Use the calibrated method', set: { method: 'calibrated' } } },
      );
      const outputs = await robustIsolatorBlock.run({ healthy, suspect }, publishedParams(given), context);
      return {
        ...(outputs as { verdict: FaultVerdict; statistics: TimeSeries; alarms: TimeSeries }),
        monitor: undefined,
      };
    }
    const { falseAlarmRate, truth, candidates } = given;
    const [lags, persistence] = [given.lags, given.persistence].map(unlessAuto);
    const trainedOn = healthy ? undefined : healthyStretch(suspect, given);
    if (trainedOn && given.healthyTo === 'auto')
      context.warn(
        'A third of the record was taken as healthy. Drag across the healthy stretch on the plot, or set healthyTo.',
        {
          param: 'healthyTo',
        },
      );
    const training = without(healthy ?? within(suspect, healthyStretch(suspect, given)), truth);
    const monitor = trainMonitor(training, { falseAlarmRate, lags }, stageOf(context, 0, 0.6));
    const verdict = judgeRecord(
      monitor,
      suspect,
      { candidates, persistence, truth, trainedOn },
      stageOf(context, 0.6, 1),
    );
    const parts = candidates.length > 0 ? candidates : monitor.channels.map(({ name }) => name);
    return { verdict, statistics: verdict.statistics, alarms: alarmsByPart(verdict, parts), monitor };
  },
  views: [
    {
      title: 'Summary',
      when: isCalibrated,
      draw: ({ inputs, outputs: { verdict, monitor }, params: given }) =>
        monitor
          ? summaryFigures(verdict, monitor, inputs.healthy ? undefined : healthyStretch(inputs.suspect, given))
          : [],
    },
    {
      title: 'Record',
      draw: ({ inputs, outputs, params: given }) =>
        signalFigures(
          outputs.verdict,
          inputs.suspect,
          inputs.healthy ? undefined : healthyStretch(inputs.suspect, given),
        ),
    },
    { title: 'Candidates', when: isCalibrated, draw: ({ outputs }) => rankingFigures(outputs.verdict) },
  ],
});
