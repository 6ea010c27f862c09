/** A grey-box fit as batches of independent steps on plain data, so that its starts can run side by side. */
import { defineScriptTask, defineTask, runBatches, type Batches } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { withDefaults, type NonlinearModel, type TimeSeries } from '../../kinds/index.ts';
import { loadDefinition } from '../abilities.ts';
import type { ModelDefinition } from '../equations/definition.ts';
import { outlineOf, requireDefinition } from '../equations/outline.ts';
import { concludeFit, problemOf, type GreyBoxFit } from './fit.ts';
import type { Point, Problem } from './problem.ts';
import { finishSearch, openSearch, runHeat, type Descended, type Heat, type Opening } from './search.ts';
import { greyBoxParams, type GreyBoxSettings } from './settings.ts';

type Step =
  | { readonly type: 'open' }
  | { readonly type: 'heat'; readonly heat: Heat }
  | { readonly type: 'finish'; readonly opening: Opening; readonly finalists: readonly Descended[] };
type Outcome = Opening | Descended | GreyBoxFit;

const FINALISTS = 3;
/** How much of the work is done when each batch begins. */
const DONE = { heats: 0.1, finals: 0.4, finish: 0.85 };

function runStep(problem: Problem, data: TimeSeries, settings: GreyBoxSettings, step: Step, monitor: Monitor): Outcome {
  if (step.type === 'open') return openSearch(problem, settings, monitor);
  if (step.type === 'heat') return runHeat(problem, step.heat, settings.maxIterations, monitor);
  const found = finishSearch(problem, step.opening, step.finalists, settings.maxIterations, monitor);
  return concludeFit(found, data, settings, monitor);
}

function* race(starts: readonly Point[], { gains }: Opening, isFinal: boolean): Batches<Step, Outcome, Descended[]> {
  const ends = (yield starts.map((start) => ({ type: 'heat', heat: { start, gains, isFinal } }))) as Descended[];
  return ends.toSorted((a, b) => a.cost - b.cost || 0);
}

export function planGreyBoxFit(): { batches: Batches<Step, Outcome, GreyBoxFit>; share: () => number } {
  let done = 0;
  function* batches(): Batches<Step, Outcome, GreyBoxFit> {
    const [opening] = (yield [{ type: 'open' }]) as Opening[];
    done = DONE.heats;
    const leaders = (yield* race(opening.starts, opening, false)).slice(0, FINALISTS).map(({ point }) => point);
    done = DONE.finals;
    const finalists = (yield* race(leaders, opening, true)).filter(({ cost }) => cost < Infinity);
    done = DONE.finish;
    const [fit] = (yield [{ type: 'finish', opening, finalists }]) as GreyBoxFit[];
    return fit;
  }
  return { batches: batches(), share: () => done };
}

interface BlockCall {
  readonly inputs: { readonly model: NonlinearModel; readonly data: TimeSeries };
  readonly params: GreyBoxSettings;
}

export const greyBoxTask = defineScriptTask<BlockCall, Step, Outcome>(
  'kalman.grey-box',
  ({ inputs: { model, data }, params }, step, context) =>
    runStep(problemOf(loadDefinition(model.source, context), model, data, params), data, params, step, context),
);

/** Fits a model made by `model({ … })` to `data`. The settings are those of the Grey-box fit block. */
export function fitGreyBox(
  definition: ModelDefinition,
  data: TimeSeries,
  settings: Partial<GreyBoxSettings> = {},
  monitor: Monitor = silent,
): GreyBoxFit {
  const given = withDefaults(greyBoxParams, settings);
  const problem = problemOf(definition, outlineOf(requireDefinition(definition)), data, given);
  const inPlace = defineTask<Problem, Step, Outcome>(greyBoxTask.name, (shared, step, polling) =>
    runStep(shared, data, given, step, polling),
  );
  const { batches, share } = planGreyBoxFit();
  return runBatches(inPlace, problem, batches, monitor, share);
}
