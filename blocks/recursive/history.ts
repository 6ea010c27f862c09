// A tracker's models against time.
import { countOf, defineKind, plainJson } from '../../engine/index.ts';
import { firstWhere } from '../../numerics/arrays.ts';
import { cAbs, cArg, type Complex } from '../../numerics/complex.ts';
import { markovParameters } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import {
  describeSampleTime,
  describeSizes,
  stateSpace,
  timeAxis,
  trajectory,
  type ModelSignal,
  type StateSpace,
  type StateSpaceFacts,
  type Track,
  type Trajectory,
} from '../kinds/index.ts';
import type { TrackerEstimate } from './tracker.ts';

/** An estimate in the user's units. */
export interface ModelReport extends TrackerEstimate {
  /** Largest first. */
  readonly poles: readonly Complex[];
  /** The operating point at that time, where the tracker followed it. */
  readonly inputOffset?: readonly number[];
  readonly outputOffset?: readonly number[];
}

/** The signals about a report's own operating point. */
export function aboutPointOf<S extends ModelSignal>(
  { inputOffset, outputOffset }: ModelReport,
  { inputs, outputs }: Record<'inputs' | 'outputs', readonly S[]>,
): Record<'inputs' | 'outputs', S[]> {
  const moved = (signals: readonly S[], offsets?: readonly number[]): S[] =>
    signals.map((signal, j) => ({ ...signal, offset: offsets?.[j] ?? signal.offset }));
  return { inputs: moved(inputs, inputOffset), outputs: moved(outputs, outputOffset) };
}

export interface ModelHistory extends Pick<StateSpace, 'inputs' | 'outputs' | 'timeUnit'> {
  readonly kind: 'ModelHistory';
  readonly sampleTime: number;
  /** For each report, the time of the last sample that it knew. Never empty. */
  readonly times: Float64Array;
  readonly reports: readonly ModelReport[];
  /** The states mean the same from one report to the next. */
  readonly steadyBasis: boolean;
}

export interface ModelHistoryFacts extends StateSpaceFacts {
  readonly steadyBasis: boolean;
}

export const modelHistoryKind = defineKind<ModelHistory, ModelHistoryFacts>({
  name: 'ModelHistory',
  group: 'model',
  help: 'The models that a tracker reported as the samples came in.',
  jsonForm:
    '`{ times, reports: [{ A, B, C, D, poles: [{ re, im }], memory, singularValues?, forgetting?, bdForgetting?, threshold?, inputOffset?, outputOffset? }], inputs, outputs, sampleTime, timeUnit, steadyBasis }`. The matrices are as in a StateSpace; `inputs` and `outputs` are lists of `{ name, unit, offset }`.',
  facts: ({ reports: [{ A, B }], inputs, outputs, sampleTime, timeUnit, steadyBasis }) => ({
    order: A.rows,
    inputs: inputs.length,
    outputs: outputs.length,
    domain: 'discrete',
    sampleTime,
    timeUnit,
    hasB: B !== null,
    hasK: false,
    steadyBasis,
  }),
  describe: (facts) =>
    [facts.order && `order ${facts.order}`, ...describeSizes(facts)].filter(Boolean).join(', ') +
    describeSampleTime(facts),
  toJson: (history) => plainJson(history),
  validate: ({ times, reports }) =>
    reports?.length > 0 && times?.length === reports.length
      ? undefined
      : `it needs a time for each of its ${countOf(reports?.length ?? 0, 'report')}, and at least one.`,
});

/** The last of the rising `times` that is not after `time`, or else the first. */
export const indexAt = (times: ArrayLike<number>, time: number): number =>
  Math.max(0, firstWhere(times.length, (k) => !(times[k] <= time)) - 1);

/** A time typed or picked is rounded, so it may fall just short of its report. */
export const reportIndexAt = ({ times, sampleTime }: ModelHistory, time: number | 'last'): number =>
  time === 'last' ? times.length - 1 : indexAt(times, time + sampleTime / 2);

/** The model that the tracker held at that time. */
export function trackedModelAt(history: ModelHistory, time: number | 'last' = 'last'): StateSpace {
  const report = history.reports[reportIndexAt(history, time)];
  const [{ A, B, C, D }, { sampleTime, timeUnit }] = [report, history];
  return stateSpace({ A, B, C, D, ...aboutPointOf(report, history), sampleTime, timeUnit });
}

const SHOWN_LAGS = 4;
const MOST_PAIRS = 4;

/** The diagnostics of a history, its poles and its first Markov parameters, as curves. */
export function historyTracks({ times, reports, inputs, outputs, timeUnit }: ModelHistory): Trajectory {
  const track = (
    name: string,
    group: string,
    pick: (report: ModelReport, k: number) => number | undefined,
    more?: Partial<Track>,
  ): Track[] =>
    pick(reports[0], 0) === undefined
      ? []
      : [{ name, unit: '', group, values: Float64Array.from(reports, (report, k) => pick(report, k) ?? 0), ...more }];
  const states = range(reports[0].A.rows);
  const impulses = reports.map(({ A, B, C, D }) => B && D && markovParameters({ A, B, C, D }, SHOWN_LAGS));
  const pairs = outputs
    .flatMap((output) => inputs.map((input) => `${input.name} → ${output.name}`))
    .slice(0, MOST_PAIRS);
  return trajectory(timeAxis(timeUnit), times, [
    ...states.flatMap((j) => track(`radius ${j + 1}`, 'Pole radius', ({ poles }) => cAbs(poles[j]))),
    ...states.flatMap((j) =>
      track(`angle ${j + 1}`, 'Pole angle', ({ poles }) => Math.abs(cArg(poles[j])), { unit: 'rad' }),
    ),
    ...pairs.flatMap((pair, p) =>
      range(SHOWN_LAGS).flatMap((lag) =>
        track(
          `lag ${lag}${pairs.length > 1 ? ` ${pair}` : ''}`,
          `Impulse ${pair}`,
          (_, k) => impulses[k]?.[lag].data[p],
        ),
      ),
    ),
    ...range(states.length + 2).flatMap((j) =>
      track(`singular value ${j + 1}`, 'Singular value', ({ singularValues }) => singularValues?.at(j), { log: true }),
    ),
    ...track('forgetting', 'Forgetting factor', (report) => report.forgetting),
    ...track('bdForgetting', 'Forgetting factor', (report) => report.bdForgetting),
    ...track('threshold', 'SCAD threshold', (report) => report.threshold),
  ]);
}
