// The sizes of the innovation-based methods: what a record allows, and what is chosen when nothing is asked.
import { countOf } from '../../engine/index.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { excitedSpan, type RecordOptions, akaikeLags } from '../core/index.ts';
import {
  refusing,
  requirePlantRecord,
  timeSeriesKind,
  unlessAuto,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { requireOrder } from '../subspace/index.ts';

export interface ClosedLoopOptions extends RecordOptions {
  readonly order?: number | 'auto';
  /** Block rows of the future. With l outputs it allows orders up to (horizon − 1) l. */
  readonly horizon?: number | 'auto';
  /** How many past samples predict the next. */
  readonly pastHorizon?: number | 'auto';
  /** Estimates D. Off by default, since under feedback the present input holds the present noise. */
  readonly feedthrough?: boolean;
}

export interface Horizons {
  readonly horizon: number;
  readonly pastHorizon: number;
}

const MOST_ROWS = 3000;
const [USUAL_LAGS, MOST_SUGGESTED_LAGS, MOST_SUGGESTED_ROWS] = [10, 60, 400];
const SAMPLES_PER_COEFFICIENT = 8;
/** Akaike's choice suits prediction. What it cuts off would still bias a model, so a margin is added. */
const LAG_MARGIN = 1.5;

/** For `infer`: reports a record or settings that cannot work, whatever `auto` becomes. */
export function requireClosedLoopData(
  data: Partial<TimeSeriesFacts>,
  options: ClosedLoopOptions,
  check: Reporting,
): void {
  requirePlantRecord(data, check);
  const { inputs, outputs, samples = Infinity, experiments = 1, shortest = Infinity } = data;
  const [order, horizon, past] = [options.order, options.horizon, options.pastHorizon].map(unlessAuto);
  for (const [param, value, least] of [
    ['horizon', horizon, 2],
    ['pastHorizon', past, 1],
  ] as const) {
    if (value !== undefined && !(Number.isInteger(value) && value >= least))
      return check.error(
        `The ${param === 'horizon' ? param : 'past horizon'} is ${value}. Give a whole number of at least ${least}.`,
        { param },
      );
  }
  if (order !== undefined) requireOrder(order, { horizon, outputs, columns: past && outputs && past * outputs }, check);
  if (!inputs || !outputs) return;
  const lagsOfOrder = Math.ceil((order ?? 1) / outputs);
  const [future, lags] = [horizon ?? lagsOfOrder + 1, past ?? lagsOfOrder];
  const span = future + lags;
  const rows = span * (inputs + outputs);
  const needed = rows + outputs + experiments * span;
  const asked = `Horizon ${future} with past horizon ${lags}`;
  const refuse = (message: string): void =>
    check.error(message, { param: past ? 'pastHorizon' : horizon ? 'horizon' : 'order' });
  if (rows > MOST_ROWS) refuse(`${asked} makes ${rows} rows, and the limit is ${MOST_ROWS}. Shorten the horizons.`);
  else if (samples < needed)
    refuse(
      `${asked} needs ${needed} samples for ${countOf(inputs + outputs, 'channel')}, and the data have ${samples}. Lower the horizons or the order, or record more.`,
    );
  else if (shortest <= span)
    refuse(
      `${asked} needs ${span + 1} samples in every experiment, and the shortest has ${shortest}. Shorten the horizons, or leave it out.`,
    );
}

/** The horizons that were asked for, and for `auto` ones that suit the record. */
export function settleHorizons(data: TimeSeries, options: ClosedLoopOptions, monitor: Monitor): Horizons {
  const facts = timeSeriesKind.facts(data);
  requireClosedLoopData(facts, options, refusing);
  const { inputs, outputs, samples, experiments, shortest } = facts;
  const channels = inputs + outputs;
  const least = Math.ceil((unlessAuto(options.order) ?? 1) / outputs);
  const roomySpan = Math.min(
    Math.floor((samples - outputs) / (channels + experiments)),
    shortest - 1,
    Math.floor(MOST_ROWS / channels),
  );
  const isAutomatic = !unlessAuto(options.horizon) || !unlessAuto(options.pastHorizon);
  const excited = isAutomatic ? excitedSpan(data, Math.min(roomySpan, 2 * MOST_SUGGESTED_LAGS)) : 0;
  // An input too poor for any model keeps the usual horizons, and is refused by name.
  const longestSpan = excited > 2 * Math.max(2, least) && excited < 2 * MOST_SUGGESTED_LAGS ? excited : roomySpan;
  const affordable = Math.floor(
    Math.min(
      MOST_SUGGESTED_LAGS,
      MOST_SUGGESTED_ROWS / channels,
      samples / (SAMPLES_PER_COEFFICIENT * channels),
      longestSpan / 2,
    ),
  );
  const wanted = (): number =>
    Math.max(
      USUAL_LAGS,
      2 * least,
      unlessAuto(options.horizon) ?? 0,
      affordable > USUAL_LAGS ? Math.ceil(LAG_MARGIN * akaikeLags(data, affordable, monitor)) : 0,
    );
  const room = longestSpan - (unlessAuto(options.horizon) ?? least + 1);
  const pastHorizon = unlessAuto(options.pastHorizon) ?? Math.max(least, Math.min(wanted(), affordable, room));
  const horizon =
    unlessAuto(options.horizon) ?? Math.max(least + 1, Math.min(pastHorizon, affordable, longestSpan - pastHorizon));
  return { horizon, pastHorizon };
}
