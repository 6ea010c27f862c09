/**
 * Joint state and parameter estimation with any of the nonlinear filters. With parameters, the record is filtered
 * several times (weighted global iteration): each pass restarts the states and keeps the parameters, whose covariance
 * is multiplied by a weight.
 */
import { blockDiagonal, diagonalOf, entry, scale, submatrix, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { range } from '../../numerics/vector.ts';
import {
  bareSignal,
  lengthOf,
  totalSamples,
  trajectory,
  variablesWithRole,
  withDefaults,
  type ModelOutline,
  type TimeSeries,
  type Trajectory,
} from '../kinds/index.ts';
import { diagnose } from './diagnosis.ts';
import { Breakdown } from './equations/caller.ts';
import type { ModelDefinition } from './equations/definition.ts';
import { outlineOf, requireDefinition, withValues } from './equations/outline.ts';
import { compileModel, type StateModel } from './equations/state-model.ts';
import { extendedFilter } from './filters/extended.ts';
import { momentAt, row, type FilterProblem } from './filters/problem.ts';
import { Divergence, requireMemory, runFilter, sweep, type FilterRun } from './filters/run-filter.ts';
import { totalFilter } from './filters/total.ts';
import { transversalFilter } from './filters/transversal.ts';
import { unscentedFilter } from './filters/unscented.ts';
import type { Estimate, Filter } from './filters/update.ts';
import { breakdownRemedy, remedyFor, warnOfCoarseSteps, warnOfUnlearned } from './nonlinear-advice.ts';
import { bridgeAuxiliaries, noiseSchedule, samplesOf } from './nonlinear-samples.ts';
import {
  inputLagOf,
  isTransversal,
  nonlinearFilterParams,
  priorOf,
  requireSuitableMethod,
  type NonlinearFilterSettings,
  type Prior,
} from './nonlinear-settings.ts';
import { asInput, kalmanResult, recordBeside, type KalmanResult } from './results.ts';

export interface NonlinearKalmanResult extends KalmanResult {
  /** The estimated parameters, by name. */
  readonly parameters: Readonly<Record<string, number>>;
  /** The parameters after each pass; pass 0 is the guess. */
  readonly history?: Trajectory;
  /** From the total filter: the errors that it finds in the inputs and outputs. */
  readonly errors?: TimeSeries;
}

function filterFor(problem: FilterProblem, settings: NonlinearFilterSettings): Filter {
  const { method, maxIterations, predictor, prediction, window } = settings;
  const tolerance = settings.tolerance === 'auto' ? (isTransversal(settings) ? 1e-8 : 1e-6) : settings.tolerance;
  switch (method) {
    case 'extended':
    case 'iterated':
      return extendedFilter(problem, { tolerance, maxIterations: method === 'extended' ? 1 : maxIterations });
    case 'unscented':
      return unscentedFilter(problem, settings.spread);
    case 'total':
      return totalFilter(problem, { tolerance, maxIterations, prediction });
    case 'ltl':
    case 'mtrl':
      return transversalFilter(problem, { tolerance, maxIterations, predictor, ...(method === 'mtrl' && { window }) });
  }
}

/** The initial states again, with the parameters of `last`, and their covariance multiplied by `weight`. */
function restarted({ initial, states: { length: order } }: Prior, last: Estimate, weight: number): Estimate {
  const count = initial.mean.length - order;
  return {
    mean: Array.from(last.mean, (value, i) => (i < order ? initial.mean[i] : value)),
    covariance: blockDiagonal(
      submatrix(initial.covariance, 0, 0, order, order),
      scale(submatrix(last.covariance, order, order, count, count), weight),
    ),
  };
}

/** Filters `data` with a model made by `model({ … })`. The settings are those of the Nonlinear Kalman filter block. */
export function nonlinearKalmanFilter(
  definition: ModelDefinition,
  data: TimeSeries,
  settings: Partial<NonlinearFilterSettings> = {},
  monitor: Monitor = silent,
): NonlinearKalmanResult {
  const outline = outlineOf(requireDefinition(definition));
  return filterRecord({ definition, outline, data }, withDefaults(nonlinearFilterParams, settings), monitor);
}

export interface FilterJob {
  readonly definition: ModelDefinition;
  readonly outline: ModelOutline;
  readonly data: TimeSeries;
  readonly deviations?: TimeSeries;
}

export function filterRecord(
  job: FilterJob,
  settings: NonlinearFilterSettings,
  monitor: Monitor,
): NonlinearKalmanResult {
  const { outline, data } = job;
  const prior = priorOf(outline.variables, settings);
  const { states, estimated } = prior;
  const outputs = variablesWithRole(outline.variables, 'output');
  requireSuitableMethod(outline, Math.min(...data.experiments.map(lengthOf)), settings);
  requireMemory(totalSamples(data), prior.initial.mean.length, outputs.length, settings.smooth);
  const problems = problemsOf(job, prior, settings, monitor);
  const { runs, passes } = iterate(problems, prior, settings, monitor);

  const remedy = remedyFor(prior, settings);
  runs.forEach((run, e) => {
    diagnose(run, remedy, (message) => monitor.warn(runs.length > 1 ? `Experiment ${e + 1}: ${message}` : message));
    if (settings.predictor === 'rk4' || !isTransversal(settings)) warnOfCoarseSteps(problems[e], run, states, monitor);
  });
  const final = passes[passes.length - 1];
  warnOfUnlearned(prior, final, monitor);

  const signals = [
    ...variablesWithRole(outline.variables, 'input', 'auxiliary').map(asInput),
    ...outputs.map(bareSignal),
  ];
  const errors = runs.flatMap((run) => run.errors ?? []);
  const responses = runs.map((run) => responseOf(problems[0].model, run));
  return {
    ...kalmanResult(data, runs, responses, {
      unknowns: [...states, ...estimated],
      parameters: estimated.length,
      outputs,
    }),
    parameters: Object.fromEntries(estimated.map(({ name }, j) => [name, final.mean[states.length + j]])),
    history: estimated.length > 0 ? passHistory(prior, passes) : undefined,
    errors: errors.length > 0 ? recordBeside(data, signals, errors) : undefined,
  };
}

function problemsOf(
  { definition, outline, data, deviations }: FilterJob,
  { states, estimated, initial, noise }: Prior,
  settings: NonlinearFilterSettings,
  { warn }: Monitor,
): FilterProblem[] {
  const { variables } = outline;
  const unknowns = [...states, ...estimated];
  const start = Object.fromEntries(unknowns.map(({ name }, i) => [name, initial.mean[i]]));
  const split = settings.split === 'model' ? (definition.split ?? 0.5) : settings.split;
  const model = compileModel(definition, withValues(outline, start), {
    estimated: estimated.map(({ name }) => name),
    deviations: diagonalOf(initial.covariance).map(Math.sqrt),
    split: isTransversal(settings) ? split : undefined,
    warn,
  });
  return samplesOf(variables, data, settings).map((samples, e) => {
    bridgeAuxiliaries(model, initial.mean, variables, samples);
    const noiseAt = noiseSchedule(noise, variables, unknowns, deviations, [e, samples]);
    return { model, samples, noiseAt, substeps: settings.substeps, inputLag: inputLagOf(settings) };
  });
}

/** The runs of the last pass, and the estimate before the first pass and after each. */
function iterate(
  problems: readonly FilterProblem[],
  prior: Prior,
  settings: NonlinearFilterSettings,
  monitor: Monitor,
): { runs: FilterRun[]; passes: Estimate[] } {
  const count = prior.estimated.length > 0 ? settings.passes : 1;
  const runs: FilterRun[] = [];
  const passes = [prior.initial];
  let last = prior.initial;
  for (let pass = 0; pass < count; pass++) {
    for (const [e, problem] of problems.entries()) {
      const filter = filterFor(problem, settings);
      const initial = restarted(prior, last, pass > 0 && e === 0 ? settings.weight : 1);
      const share = (done: number): number => (pass + done / problems.length) / count;
      const stage = stageOf(monitor, share(e), share(e + 1));
      const options = { smooth: settings.smooth, inputLag: settings.method === 'total' ? problem.inputLag : undefined };
      try {
        if (pass === count - 1) runs.push(runFilter(filter, initial, problem.samples, options, stage));
        last = runs.at(e)?.final ?? sweep(filter, initial, problem.samples, stage);
      } catch (error) {
        if (!(error instanceof Divergence)) throw error;
        const where = `${count > 1 ? ` in pass ${pass + 1}` : ''}${problems.length > 1 ? ` of experiment ${e + 1}` : ''}`;
        throw new Error(error.explained(where, breakdownRemedy(problem.model, prior, settings, pass)), {
          cause: error,
        });
      }
    }
    passes.push(last);
  }
  return { runs, passes };
}

/** A sample is missing where the measurement equation is undefined at the estimate. */
function responseOf({ measure }: StateModel, { samples, means }: FilterRun): Mat {
  const response = zeros(means.rows, samples.outputs.cols);
  for (let k = 0; k < means.rows; k++) {
    try {
      response.data.set(measure.value(row(means, k), momentAt(samples, k)), k * response.cols);
    } catch (error) {
      if (!(error instanceof Breakdown)) throw error;
      response.data.fill(NaN, k * response.cols, (k + 1) * response.cols);
    }
  }
  return response;
}

function passHistory({ states, estimated }: Prior, passes: readonly Estimate[]): Trajectory {
  const tracks = estimated.map((parameter, j) => {
    const i = states.length + j;
    return {
      ...bareSignal(parameter),
      values: Float64Array.from(passes, ({ mean }) => mean[i]),
      deviation: Float64Array.from(passes, ({ covariance }) => Math.sqrt(Math.max(0, entry(covariance, i, i)))),
    };
  });
  return trajectory({ label: 'Pass', integer: true }, range(passes.length), tracks);
}
