import { countOf, defineBlock, oneOf, optional } from '../../engine/index.ts';
import { silent } from '../../numerics/monitor.ts';
import { givenNoise, matchChannels } from '../core/index.ts';
import {
  bareSignal,
  matrixKind,
  nonlinearModelKind,
  numberedSignals,
  stateSpaceKind,
  timeSeriesKind,
  trajectoryKind,
  variablesWithRole,
  type NonlinearModel,
  type NonlinearModelFacts,
  type StateSpace,
  type TimeSeries,
} from '../kinds/index.ts';
import { nonlinearStateSpaceKind, type NonlinearStateSpace } from '../nonlinear/index.ts';
import { loadDefinition } from './abilities.ts';
import { checkModelOnData, factsBeside, locateVariables } from './channels.ts';
import { withValues } from './equations/outline.ts';
import { identifiedJob } from './identified.ts';
import { linearFilterParams, linearKalmanFilter, requireFilterable } from './linear-filter.ts';
import { filterRecord } from './nonlinear-filter.ts';
import {
  nonlinearFilterParams,
  priorOf,
  requireSuitableMethod,
  type NonlinearFilterSettings,
} from './nonlinear-settings.ts';
import { filterViews } from './views/filter-views.ts';

const results = {
  states: trajectoryKind,
  response: timeSeriesKind,
  innovations: timeSeriesKind,
  diagnostics: timeSeriesKind,
  covariance: matrixKind,
};

const UPDATE = String.raw`$$S = H P H^T + R, \quad K = P H^T S^{-1}, \quad z^+ = z + K\nu, \quad P^+ = (I - KH) P (I - KH)^T + K R K^T$$`;

export const kalmanFilterBlock = defineBlock({
  type: 'kalman.linear',
  title: 'Kalman filter',
  summary: 'Estimates the states of a linear model, and smooths them if asked.',
  help: String.raw`The time-varying filter of $x^+ = A x + B u + w$, $y = C x + D u + v$. With $H = C$ and the innovation $\nu$:

${UPDATE}

An identified model brings its own noise, including the correlation between $w$ and $v$; for any other, set the noise here. A continuous model is sampled exactly, so the samples may be unevenly spaced.

A missing measurement skips the update, and the response fills the gap. The Rauch–Tung–Striebel smoother makes every estimate use the later samples too.`,
  source:
    'R. E. Kalman, Journal of Basic Engineering 82, 1960; H. E. Rauch, F. Tung and C. T. Striebel, AIAA Journal 3, 1965.',
  keywords: ['observer', 'state estimation', 'smoother', 'rts', 'rauch-tung-striebel', 'sensor fusion', 'gaps'],
  common: true,
  inputs: { model: stateSpaceKind, data: timeSeriesKind },
  outputs: results,
  params: linearFilterParams,
  caption: ({ smooth }) => (smooth ? 'smoothed' : 'filtered'),
  infer: ({ model, data }, settings, check) => {
    requireFilterable(model, data, check);
    const { order, outputs } = model;
    if (order === undefined || outputs === undefined) return;
    givenNoise(settings, order, outputs);
    const record = { ...factsBeside(data, undefined), inputs: 0, outputs };
    return {
      states: { channels: numberedSignals('x', order), points: data.samples },
      response: record,
      innovations: record,
      covariance: { rows: order, cols: order },
    };
  },
  run: ({ model, data }, settings, context) => ({ ...linearKalmanFilter(model, data, settings, context) }),
  views: filterViews(({ model, data }: { model: StateSpace; data: TimeSeries }) =>
    matchChannels(data, model.outputs, 'output', silent.warn),
  ),
});

export const nonlinearFilterBlock = defineBlock({
  type: 'kalman.nonlinear',
  title: 'Nonlinear Kalman filter',
  summary:
    'Estimates the states and parameters of your own equations, or the states of an identified model: extended, unscented, total and more.',
  help: String.raw`The estimated parameters join the states in one vector $z$. Every method predicts $z$ with the nonlinear equations, and updates it with the innovation $\nu$:

${UPDATE}

- **extended** (EKF) takes $H$ and $\Phi = e^{Jh}$ from Jacobians.
- **iterated** relinearises the measurement about its own estimate, for sharply nonlinear sensors.
- **unscented** (UKF) passes $2n + 1$ sigma points through the equations, and needs no derivatives.
- **total** (GTKF) also estimates the errors in the inputs and auxiliaries. With one iteration it is an EKF that accounts for their noise. Its published gains of 14, 29 and 66 % over the iterated filter did not hold at the published rates, where it gains under 1 %; it matters when input noise dominates the prediction.
- **ltl** and **mtrl** (transversal linearisation, over one step or a window) use a factorisation $\dot z = B(z)\,z + F$ from the script. Their result depends on the split, their bands are not calibrated, and contrary to their paper they did not beat the extended filter.

A model from Nonlinear identification brings its own noise and initial state, and has no parameters to estimate.

With parameters, the record is filtered several times. Each pass restarts the states, keeps the parameters, and multiplies their covariance by the weight. To track a parameter that changes, use one pass and give it a drift.

A missing measurement skips the update. A channel wired to *deviations* and named after an output, input or state gives its noise sample by sample.`,
  source:
    'S. J. Ghosh, D. Roy and C. S. Manohar, Computer Methods in Applied Mechanics and Engineering 196, 2007; H. Yu, J. Wang, B. Wang, H. Han and G. Chang, Acta Geodaetica et Geophysica, 2017.',
  keywords: ['ekf', 'iekf', 'ukf', 'gtkf', 'extended', 'unscented', 'ltl', 'mtrl', 'smoother', 'parameter estimation'],
  common: true,
  inputs: {
    model: oneOf(nonlinearModelKind, nonlinearStateSpaceKind),
    data: timeSeriesKind,
    deviations: optional(timeSeriesKind),
  },
  outputs: {
    ...results,
    model: optional(nonlinearModelKind),
    history: optional(trajectoryKind),
    errors: optional(timeSeriesKind),
  },
  params: nonlinearFilterParams,
  caption: ({ method, estimate, smooth }) =>
    [method, estimate.length > 0 && countOf(estimate.length, 'parameter'), smooth && 'smoothed']
      .filter(Boolean)
      .join(', '),
  infer: ({ model: facts, data }, settings, check) => {
    const model = facts as Partial<NonlinearModelFacts>;
    checkModelOnData(model, data, settings, check);
    requireSuitableMethod(model, data.shortest, settings);
    if (!model.channels) return;
    const { states, estimated, initial } = priorOf(model.channels, settings);
    const outputs = variablesWithRole(model.channels, 'output');
    return {
      states: { channels: [...states, ...estimated].map(bareSignal), points: data.samples },
      response: factsBeside(data, outputs),
      innovations: factsBeside(data, outputs),
      covariance: { rows: initial.mean.length, cols: initial.mean.length },
      model: estimated.length > 0 ? { ...model, channels: undefined } : model,
    };
  },
  run: ({ model, data, deviations }, settings, context) => {
    if (model.kind === 'NonlinearStateSpace') {
      const own = identifiedJob(model, data, settings);
      const {
        parameters: _none,
        history,
        errors,
        ...result
      } = filterRecord({ ...own.job, deviations }, own.settings, context);
      return { ...result, history, errors, model: undefined };
    }
    const job = { definition: loadDefinition(model.source, context), outline: model, data, deviations };
    const { parameters, history, errors, ...result } = filterRecord(job, settings, context);
    return { ...result, history, errors, model: withValues(model, parameters) };
  },
  views: filterViews(
    (
      { model, data }: { model: NonlinearModel | NonlinearStateSpace; data: TimeSeries },
      { outputs }: NonlinearFilterSettings,
    ) =>
      locateVariables(
        model.kind === 'NonlinearModel'
          ? variablesWithRole(model.variables, 'output')
          : model.outputs.map((output) => ({ ...output, role: 'output' })),
        data.channels,
        'outputs',
        outputs,
      ),
  ),
});
