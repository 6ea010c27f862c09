import { defineBlock, defineKind, defineView, param, plainJson, type Table } from '../../engine/index.ts';
import {
  requireModel,
  stateSpaceKind,
  timeAxis,
  timeSeriesKind,
  type SteadyGain,
  type TimeUnit,
} from '../kinds/index.ts';
import { requireFittable } from '../model/index.ts';
import { steadyGains } from './steady-gains.ts';

export interface SteadyGains {
  readonly kind: 'SteadyGains';
  readonly gains: readonly SteadyGain[];
  readonly timeUnit: TimeUnit;
}

export const steadyGainsKind = defineKind<SteadyGains>({
  name: 'SteadyGains',
  group: 'result',
  help: 'The steady gain from each input to each output, with the 95 % range that a record allows.',
  jsonForm:
    'A list of `{ input, output, value, low, high, unit, slope, deadTime, doubtful }`, with null for what the record does not show. `slope` is always null.',
  facts: () => ({}),
  describe: () => '',
  toJson: ({ gains }) => plainJson(gains),
});

export function gainsTable({ gains, timeUnit }: Omit<SteadyGains, 'kind'>): Table {
  const withUnits = gains.some(({ unit }) => unit);
  return {
    type: 'table',
    columns: [
      ...['Path', 'Steady gain', '95 % from', 'to', ...(withUnits ? ['Unit'] : [])].map((label) => ({ label })),
      { label: 'Dead time', unit: timeAxis(timeUnit).unit },
    ],
    rows: gains.map(({ input, output, value, low, high, unit, deadTime, doubtful }) => ({
      tone: doubtful ? 'warning' : undefined,
      cells: [`${input} → ${output}`, value ?? 'does not settle', low, high, ...(withUnits ? [unit] : []), deadTime],
    })),
  };
}

export const steadyGainsView = defineView(steadyGainsKind, { title: 'Gains', draw: (gains) => [gainsTable(gains)] });

export const gainsBlock = defineBlock({
  type: 'analysis.gains',
  title: 'Steady gains',
  summary: 'The steady gains of any linear model, with the range that a record allows for each.',
  help: `A model can fit well and still have the wrong gain, if it has explained a drift by a slow mode. This block asks the record again. It fits each output with the model's own responses and a few lags of each input, under a disturbance that may drift, and gives the 95 % range of the gain that results. The range is widened to hold the model's value, and a warning is raised if it is wide, or if the record plainly puts the gain over a tenth away from the model's.

The dead time is the apparent one: the time until the step response has made 2 % of its largest swing. A model whose slowest time constant exceeds twice the record has no gain that the record could show. Of a long record an excerpt is used, and past 64 paths the ranges are left out.`,
  keywords: ['dc gain', 'dcgain', 'static gain', 'confidence', 'uncertainty', 'dead time'],
  inputs: { model: stateSpaceKind, data: timeSeriesKind },
  outputs: { gains: steadyGainsKind },
  params: {
    ranges: param.boolean(true, 'Turn it off if the inputs were measured with noise, which biases the ranges.'),
  },
  infer({ model, data }, _params, check) {
    requireModel(model, { domains: ['discrete', 'continuous'] }, check);
    requireFittable(model, data, check);
  },
  run: ({ model, data }, settings, context) => ({
    gains: {
      kind: 'SteadyGains' as const,
      gains: steadyGains(model, data, settings, context),
      timeUnit: data.timeUnit,
    },
  }),
});
