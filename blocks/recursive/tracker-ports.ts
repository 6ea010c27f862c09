// What the tracking blocks have in common.
import { param, type InferContext } from '../../engine/index.ts';
import { standardizeParam, standardizing } from '../core/index.ts';
import {
  estimateFacts,
  frameOf,
  stateSpaceKind,
  trajectoryKind,
  type StateSpace,
  type StateSpaceFacts,
  type TimeSeries,
  type TimeSeriesFacts,
  type Trajectory,
} from '../kinds/index.ts';
import {
  historyTracks,
  modelHistoryKind,
  trackedModelAt,
  type ModelHistory,
  type ModelHistoryFacts,
} from './history.ts';
import { type TrackerSizes } from './settings.ts';
import { requireRoomForReports, requireTrackable } from './track-record.ts';

export const runParams = {
  standardize: standardizeParam,
  reportEvery: param.or(
    'auto',
    param.integer(1, 'How often the model is kept. Auto keeps at most 2000.', {
      min: 1,
      unit: 'samples',
      advanced: true,
    }),
  ),
};
/** A tracker saved before it followed the operating point keeps its numbers wherever they were right. */
export const trackerVersion = standardizing('reportEvery');
export const tracked = { history: modelHistoryKind, model: stateSpaceKind, tracks: trajectoryKind };

export type DataFacts = Partial<TimeSeriesFacts>;

/** What every tracker checks and promises. `plan` gives the samples before its first model. */
export function inferTracker(
  data: DataFacts,
  { order, reportEvery }: { order?: number; reportEvery: number | 'auto' },
  promised: { hasB: boolean; steadyBasis: boolean },
  check: InferContext,
  plan: (sizes: TrackerSizes) => number,
): { history: Partial<ModelHistoryFacts>; model: Partial<StateSpaceFacts> } {
  const { inputs, outputs, samples } = data;
  requireTrackable(data, check);
  requireRoomForReports(data, order ?? 1, reportEvery, check);
  const needed = inputs && outputs ? plan({ inputs, outputs }) : 0;
  if (samples !== undefined && samples < needed)
    check.error(
      `The first model needs ${needed} samples, and the data have ${samples}. Record for longer, or shorten the start, window or horizon.`,
    );
  const model = estimateFacts(data, { order, hasB: promised.hasB, hasK: false });
  return { model, history: { ...model, ...promised } };
}

export function sizesOf(data: TimeSeries): TrackerSizes {
  const { inputs, outputs } = frameOf(data);
  return { inputs: inputs.length, outputs: outputs.length };
}

export function resultsOf(history: ModelHistory): { history: ModelHistory; model: StateSpace; tracks: Trajectory } {
  return { history, model: trackedModelAt(history), tracks: historyTracks(history) };
}

export const TRACKER_OUTPUTS =
  '**history** holds the models against time, **model** is the last, and **tracks** has the poles, the first Markov parameters and the diagnostics as curves. The operating point is followed as the samples come in, and each model holds about that of its time.';

export const PAST_SOURCE =
  '"A variable regularized recursive subspace model identification algorithm with extended instrumental variable and variable forgetting factor", IEEE Access 8, 43520–43536, 2020.';
export const PROPAGATOR_SOURCE =
  'K. De Cock, G. Mercère and B. De Moor, "Recursive subspace identification for in-flight modal analysis of airplanes", ISMA, 2006.';
export const CLOSED_LOOP_SOURCE =
  'J. Wang, H. Gu and H. Wang, "Recursive subspace identification approach of a closed-loop model", American Control Conference, 2013.';
