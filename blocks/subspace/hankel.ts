// The block Hankel matrix H = [Uf; Up; Yp; Yf]. Column k holds the samples from k on: first the past, then the future.
import { countOf } from '../../engine/index.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { excitedSpan, warnOfStrayOffsets, workingRecord, type RecordOptions } from '../core/index.ts';
import {
  allocateSamples,
  frameOf,
  refusing,
  requireRegular,
  requireRole,
  rowGroups,
  timeSeriesKind,
  totalSamples,
  unlessAuto,
  type LayoutFacts,
  type LazyHankel,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';

export interface HankelOptions {
  readonly horizon?: number | 'auto';
  readonly pastHorizon?: number | 'same';
  /** `connected`: each experiment carries on where the one before it ended. */
  readonly experiments?: 'separate' | 'connected';
  /** `never` takes the record's offsets and scales as they are, and warns if they spoil the result. */
  readonly standardize?: RecordOptions['standardize'] | 'never';
}

type RecordSizes = Pick<TimeSeriesFacts, 'inputs' | 'outputs' | 'samples' | 'experiments' | 'shortest'>;

const USUAL_HORIZON = 15;
const LEAST_HORIZON = 2;
/** The factor takes 8 bytes per row squared, several times over while it is computed. */
const MOST_ROWS = 6000;
const MOST_SUGGESTED_ROWS = 1500;

const columnsFor = ({ samples, experiments }: RecordSizes, span: number): number => samples - experiments * (span - 1);

/** The longest horizon, the same for past and future, that leaves `columnsPerRow` columns for each row. */
export function longestHorizon(
  { inputs, outputs, samples, experiments, shortest }: RecordSizes,
  columnsPerRow = 1,
): number {
  const channels = inputs + outputs;
  const span = Math.min(
    (samples + experiments) / (columnsPerRow * channels + experiments),
    shortest,
    MOST_ROWS / channels,
  );
  return Math.floor(span / 2);
}

/** 15, or about twice the block rows that `order` needs, shortened to what the record can support. */
export function suggestHorizon(sizes: RecordSizes, order = 1): number {
  const needed = Math.ceil(order / sizes.outputs) + 1;
  const affordable = Math.floor(MOST_SUGGESTED_ROWS / (2 * (sizes.inputs + sizes.outputs)));
  const comfortable = Math.min(Math.max(USUAL_HORIZON, 2 * needed - 2), longestHorizon(sizes, 2), affordable);
  return Math.max(LEAST_HORIZON, needed, comfortable);
}

function requireRoom(sizes: RecordSizes, past: number, future: number, check: Reporting): void {
  const { inputs, outputs, samples, experiments, shortest } = sizes;
  const span = past + future;
  const rows = span * (inputs + outputs);
  const asked = past === future ? `Horizon ${future}` : `Horizon ${future} with past horizon ${past}`;
  const longest = longestHorizon(sizes);
  const remedy = longest >= LEAST_HORIZON ? `Lower the horizon to ${longest} or less` : 'Use fewer channels';
  const refuse = (message: string): void => check.error(message, { param: 'horizon' });
  if (columnsFor(sizes, span) < rows) {
    const needed = rows + experiments * (span - 1);
    const spread = experiments > 1 ? ` over ${experiments} experiments` : '';
    refuse(
      `${asked} needs ${needed} samples${spread} for ${countOf(inputs + outputs, 'channel')}, and the data have ${samples}. ${remedy}, or record more.`,
    );
  } else if (shortest < span) {
    refuse(
      `${asked} needs ${span} samples in every experiment, and the shortest has ${shortest}. ${longest >= LEAST_HORIZON ? `${remedy}, or leave` : 'Leave'} that experiment out.`,
    );
  } else if (rows > MOST_ROWS) {
    refuse(`${asked} makes ${rows} rows of ${inputs + outputs} channels, and the limit is ${MOST_ROWS}. ${remedy}.`);
  }
}

const hasSizes = (data: Partial<TimeSeriesFacts>): data is Partial<TimeSeriesFacts> & RecordSizes =>
  [data.inputs, data.outputs, data.samples, data.experiments, data.shortest].every((size) => size !== undefined);

/** The layout that the options give these data, as far as it is known. Reports what does not fit. */
export function planHankel(
  data: Partial<TimeSeriesFacts>,
  options: HankelOptions,
  check: Reporting,
): Partial<LayoutFacts & { pastHorizon: number }> {
  const { horizon: asked = 'auto', pastHorizon = 'same', experiments = 'separate' } = options;
  const { inputs, outputs, sampleTime, timeUnit } = data;
  const known = { form: 'time', inputs, outputs, sampleTime, timeUnit } as const;
  requireRegular(data, check);
  requireRole(data, 'output', check);
  if (!hasSizes(data) || outputs === 0) return { ...known, horizon: unlessAuto(asked) };
  const sizes = experiments === 'connected' ? { ...data, experiments: 1, shortest: data.samples } : data;
  const horizon = asked === 'auto' ? suggestHorizon(sizes) : asked;
  const past = pastHorizon === 'same' ? horizon : pastHorizon;
  if (!Number.isInteger(horizon) || !Number.isInteger(past) || horizon < LEAST_HORIZON || past < 1) {
    check.error(`The horizon is ${horizon} and the past horizon ${past}. Give whole numbers of at least 2 and 1.`);
  }
  requireRoom(sizes, past, horizon, check);
  return {
    ...known,
    horizon,
    pastHorizon: past,
    groups: rowGroups(sizes, past, horizon),
    columns: columnsFor(sizes, past + horizon),
  };
}

function joinExperiments(data: TimeSeries): TimeSeries {
  if (data.experiments.length === 1) return data;
  const raw = data.channels.map((_, j) => {
    const joined = allocateSamples(totalSamples(data));
    let filled = 0;
    for (const experiment of data.experiments) {
      joined.set(experiment.raw[j], filled);
      filled += experiment.raw[j].length;
    }
    return joined;
  });
  return { ...data, experiments: [{ raw, start: data.experiments[0].start }] };
}

/** The automatic horizon, lowered to what the inputs excite if that still leaves room for the order. */
export function settleHorizon(data: TimeSeries, options: HankelOptions, order: number, monitor: Monitor): number {
  const facts = timeSeriesKind.facts(data);
  const { horizon: planned = 0, pastHorizon: past = 0 } = planHankel(facts, { ...options, horizon: 'auto' }, refusing);
  const usual = order > 1 && options.experiments !== 'connected' ? suggestHorizon(facts, order) : planned;
  const isSame = (options.pastHorizon ?? 'same') === 'same';
  const span = excitedSpan(data, usual + (isSame ? usual : past));
  const excited = isSame ? Math.floor(span / 2) : span - past;
  const lowered = excited < usual && excited > Math.max(LEAST_HORIZON, Math.ceil(order / facts.outputs));
  if (lowered)
    monitor.warn(
      `The horizon was shortened from ${usual} to ${excited}, since an input holds only a few sines or a narrow band. Trust the model only at those frequencies.`,
    );
  else if (usual < USUAL_HORIZON && order === 1)
    monitor.warn(
      `The horizon was shortened from ${USUAL_HORIZON} to ${usual}, to suit ${totalSamples(data)} samples of ${countOf(data.channels.length, 'channel')}.`,
    );
  return lowered ? excited : usual;
}

/** The block Hankel matrix of a record, as a view. Reference channels give two more groups of rows. */
export function buildHankel(record: TimeSeries, options: HankelOptions = {}, monitor: Monitor = silent): LazyHankel {
  const { horizon: asked = 'auto', standardize = 'never' } = options;
  const horizon = asked === 'auto' ? settleHorizon(record, options, 1, monitor) : asked;
  const {
    pastHorizon = 0,
    groups = [],
    columns = 0,
  } = planHankel(timeSeriesKind.facts(record), { ...options, horizon }, refusing);
  const data = standardize === 'never' ? record : workingRecord(record, { standardize }, 'outputs');
  if (standardize === 'never') warnOfStrayOffsets(data, monitor);
  const source = options.experiments === 'connected' ? joinExperiments(data) : data;
  return { kind: 'Hankel', form: 'time', frame: frameOf(data), data: source, horizon, pastHorizon, groups, columns };
}
