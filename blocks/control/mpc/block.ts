import { BlockError, defineBlock, oneOf, optional } from '../../../engine/index.ts';
import {
  controllerKind,
  markovKind,
  modelSetKind,
  oneForEach,
  requireModel,
  requireSameSampleTime,
  stateSpaceKind,
  type MarkovFacts,
  type StateSpace,
  type StateSpaceFacts,
} from '../../kinds/index.ts';
import { designFacts } from '../settings.ts';
import { designMpc } from './design.ts';
import { discretePlant } from './plant-model.ts';
import { mpcReportKind, reportOf } from './report.ts';
import { mpcParams, settingsFor } from './settings.ts';
import { settingsTables, summaryFigures } from './summary.ts';

function requireSamePlant(model: StateSpace, others: readonly StateSpace[]): void {
  const fits = ({ inputs, outputs, sampleTime }: StateSpace): boolean =>
    inputs.length === model.inputs.length &&
    outputs.length === model.outputs.length &&
    (sampleTime === null || sampleTime === model.sampleTime);
  if (!others.every(fits))
    throw new BlockError(
      'The alternatives differ from the model in their inputs, outputs or sample time. Wire both from the same block.',
    );
}

export const mpcBlock = defineBlock({
  type: 'control.mpc',
  title: 'Model predictive control',
  summary: 'A controller that plans its moves within limits on inputs, rates and outputs, and leaves no steady offset.',
  keywords: ['MPC', 'DMC', 'constraints', 'saturation', 'rate limit', 'feedforward', 'preview', 'multivariable', 'QP'],
  common: true,
  source:
    'J. M. Maciejowski, "Predictive Control with Constraints", 2002. D. Goldfarb and A. Idnani, "A numerically stable dual method for solving strictly convex quadratic programs", 1983.',
  help: String.raw`Takes a state-space model or Markov parameters. At each sample it minimises, over the horizon,
$$\sum \left|\frac{w_y\,(y - r)}{s_y}\right|^2 + \left|\frac{w_u\,\tau\,\Delta u}{s_u}\right|^2 + \left|\frac{w_s\,\varepsilon}{s_y}\right|^2$$
within the limits of the inputs and their rates, and applies the first move. $\varepsilon$ is what an output passes its soft limits by, and $\tau$ is the response time in samples. $s_u$ is an input's span and $s_y$ is how far the inputs can move an output within $\tau$, so the weights have no unit.

Give the limits, look at the Summary, and change the **response time** if the loop should be quicker or calmer. Wire the **alternatives** of an automatic search, and the automatic response time keeps the loop sound on those models too.

An observer follows loads and errors of the model, so no steady offset remains while the inputs have room. When demands conflict, the limits of the inputs always hold, the soft limits come next and the set points last. Closed loop says what could not be met. Export model writes the controller, solver included, as C or Python.`,
  inputs: { model: oneOf(stateSpaceKind, markovKind), alternatives: optional(modelSetKind) },
  unviewed: ['report'],
  outputs: { controller: controllerKind, report: mpcReportKind },
  params: mpcParams,
  caption: ({ responseTime }) => (responseTime === 'auto' ? '' : `response time ${responseTime}`),
  infer(inputs, { sampleTime }, check) {
    const model: Partial<StateSpaceFacts & MarkovFacts> = inputs.model;
    requireModel(model, { B: true, domains: ['discrete', 'continuous'] }, check);
    if (model.inputs === 0) check.error('This model has no inputs to control. Mark a channel of the data as input.');
    if (sampleTime !== 'auto') requireSameSampleTime(['the model', model], ['the setting', { sampleTime }], check);
    else if (model.domain === 'continuous')
      check.error('The model is continuous. Set the sample time to design for.', { param: 'sampleTime' });
    return { controller: designFacts(sampleTime === 'auto' ? model : { ...model, sampleTime }, 'MPC', 'dynamic') };
  },
  run(inputs, params, context) {
    const model = discretePlant(inputs.model, params.sampleTime === 'auto' ? 1 : params.sampleTime);
    const alternatives = inputs.alternatives?.models ?? [];
    requireSamePlant(model, alternatives);
    const settings = settingsFor(model, params);
    const setpoint =
      params.setpoint.length > 0 ? oneForEach(params.setpoint, model.outputs.length, 'setpoint', 'output') : undefined;
    const design = designMpc(model, settings, alternatives, context);
    const report = reportOf(model, design, settings, alternatives.length, setpoint);
    for (const doubt of report.doubts) context.warn(doubt);
    return { controller: design.controller, report };
  },
  views: [
    { title: 'Summary', draw: ({ outputs }) => summaryFigures(outputs.report) },
    { title: 'Limits and costs', draw: ({ outputs }) => settingsTables(outputs.report) },
  ],
});
