import { countOf, defineBlock, optional, param } from '../../engine/index.ts';
import { sum } from '../../numerics/vector.ts';
import {
  channelPlot,
  channelsWithRole,
  estimateFacts,
  indicesWithRole,
  modelSetKind,
  oneForEach,
  requireModel,
  requireRegular,
  requireRole,
  requireSameCount,
  stateSpaceKind,
  timeSeriesKind,
  unlessAuto,
} from '../kinds/index.ts';
import { requireMatchingData } from '../subspace/index.ts';
import { MOST_DELAY_STATES, withDeadTime, withInputs } from './dead-time.ts';
import { diagnoseRecord } from './diagnosis/diagnose.ts';
import { diagnosisKind, warnOfFindings } from './diagnosis/finding.ts';
import { removeSpikes } from './diagnosis/spikes.ts';
import { fitBySimulation, USUAL_ITERATIONS } from './fit/fit-by-simulation.ts';
import { candidatesKind } from './search/candidates.ts';
import { outputSearchTask } from './search/equations.ts';
import { automaticSearch, SHARE_WHILE_SEARCHING } from './search/identify.ts';
import { requireSearchable } from './search/limits.ts';
import { plantSummaryKind } from './summary/plant-summary.ts';
import { summaryFigures } from './summary/summary-view.ts';

export const automaticBlock = defineBlock({
  type: 'automatic.identify',
  title: 'Automatic identification',
  summary:
    'A model from a record, with nothing to set. It tells the gains, dead times and time constants, and what to doubt.',
  help: String.raw`Fits each output with Box–Jenkins equations, $y = \frac{B}{F}\, u_{k-d} + \frac{C}{D}\, e$, over orders, dead times, integrators, ramps and jumps of the level. The disturbance has poles of its own, so drift and load changes are not taken for slow dynamics. The candidates are ranked by the Bayesian information criterion, with handicaps on slow poles and uncertain gains, and a near tie goes to the smaller one. A fit to the simulation error replaces the winner only if it does clearly better on every stretch masked from it.

The block removes means, scales the channels and replaces spikes by itself. Under feedback it allows no feedthrough. Subspace methods take over for an unstable plant, a record without inputs, or more than 16 outputs.

**model** is the plant without its disturbance, with one state for each sample of dead time. **summary** holds each steady gain with its 95 % range, and **alternatives** the candidates that are nearly as credible, for robust tuning. Give the block only the estimation part of a record, and judge the model with Compare on the rest.`,
  source: 'Ljung, System Identification: Theory for the User, 1999',
  keywords: ['auto', 'search', 'estimate', 'identify', 'order selection', 'cross-validation', 'ssest', 'quick start'],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: {
    candidates: candidatesKind,
    diagnosis: diagnosisKind,
    model: stateSpaceKind,
    summary: plantSummaryKind,
    alternatives: modelSetKind,
  },
  params: {
    order: param.or(
      'auto',
      param.integer(4, 'The number of states, those of dead time included.', { min: 1, max: 200 }),
    ),
    horizon: param.or(
      'auto',
      param.integer(15, 'Block rows of past and future, for the subspace models.', { min: 2, unit: 'samples' }),
    ),
    candidate: param.integer(1, 'The rank of the candidate to give. Use, in the table of candidates, sets it.', {
      min: 1,
      max: 100,
      advanced: true,
    }),
  },
  caption: ({ order }) => (order === 'auto' ? '' : `order ${order}`),
  infer({ data }, limits, check) {
    requireSearchable(data, limits, check);
    return { model: estimateFacts(data, { order: unlessAuto(limits.order) }) };
  },
  run: ({ data }, limits, context) =>
    context.spread(outputSearchTask, null, automaticSearch(data, limits, context), () => SHARE_WHILE_SEARCHING),
  views: [{ title: 'Summary', draw: ({ outputs }) => summaryFigures(outputs) }],
});

export const diagnoseBlock = defineBlock({
  type: 'automatic.diagnose',
  title: 'Diagnose',
  summary: 'Warns of what is doubtful in a record and its model, with the remedy.',
  help: `Looks for poor or collinear excitation, feedback, drift, outliers, clipping, delay and oversampling. With a model it also looks for instability and for poles that zeros nearly cancel, and tells a slow plant from slow inputs. Automatic identification runs the same checks by itself.

Of a long record, about 4000 samples are examined closely; drift and the wildest sample of each output are sought in all of it. Feedback is found by Granger's test, and can be missed when the output carries little noise, in which case it does little harm. With $S_0$ and $S_1$ the squared errors of predicting an input without and with the past outputs, the test holds $N \\ln (S_0 / S_1)$ against $\\chi^2$.`,
  source:
    'C. W. J. Granger, "Investigating causal relations by econometric models and cross-spectral methods", Econometrica 37, 1969',
  keywords: [
    'advice',
    'check',
    'quality',
    'feedback',
    'drift',
    'clipping',
    'saturation',
    'delay',
    'excitation',
    'oversampling',
  ],
  common: true,
  inputs: { data: timeSeriesKind, model: optional(stateSpaceKind) },
  outputs: { diagnosis: diagnosisKind },
  params: { feedback: param.boolean(true, 'Looks for feedback. Turn it off for a model from a closed-loop method.') },
  infer({ data, model }, _params, check) {
    requireRole(data, 'output', check);
    if (!model) return requireRegular(data, check);
    requireModel(model, { B: true }, check);
    requireMatchingData(model, data, check);
  },
  run({ data, model }, { feedback }, { warn }) {
    const all = diagnoseRecord(data, model);
    const checked = all.checked.filter((topic) => feedback || topic !== 'feedback');
    const findings = all.findings.filter(({ topic }) => checked.includes(topic));
    warnOfFindings(findings, { warn });
    return { diagnosis: { ...all, checked, findings } };
  },
});

export const fitBlock = defineBlock({
  type: 'automatic.fit',
  replacedBy: 'automatic.identify',
  slow: true,
  title: 'Fit by simulation',
  summary: 'Fits a stable model and its operating point to the simulation error, from a model or from nothing.',
  help: String.raw`Minimises $\sum_i \sqrt{\overline{(y_i - \hat y_i)^2} + \lambda \lVert g_i \rVert^2}$ over the poles, the gains, the operating point and each experiment's initial state, where $g_i$ is the start of output $i$'s impulse response. Each channel is measured in its own standard deviation, so that all count alike. K is then chosen for the best one-step prediction with these poles.

The poles start from the wired model. Without one they come from a Laguerre expansion, which also works for steps, ramps and oversampled records, where subspace methods do not.

The result is always stable, though a pole may come as near 1 as an integrator needs. Feedback biases it. A very long record is fitted on an excerpt of some tens of thousands of samples.

In new work, use Automatic identification with a fixed order or, to improve a model that you have, Refine for simulation.`,
  source: 'B. Wahlberg, "System identification using Laguerre models", IEEE Trans. Automatic Control 36, 1991',
  keywords: ['output error', 'refit', 'laguerre', 'step test', 'offset', 'drift', 'regularization'],
  inputs: { data: timeSeriesKind, model: optional(stateSpaceKind) },
  outputs: { model: stateSpaceKind },
  params: {
    order: param.integer(2, 'The number of states, when no model is wired.', { min: 1, max: 200 }),
    feedthrough: param.boolean(false, 'Estimates D. Otherwise D = 0.'),
    drift: param.boolean(false, 'Ignores slow changes of level, and adds a level state for each output.'),
    regularization: param.number(0, 'The weight λ. It holds back the response where the inputs did not excite.', {
      min: 0,
      max: 100,
    }),
    maxIterations: param.integer(USUAL_ITERATIONS, '0 keeps the poles, and fits only gains and offsets.', {
      min: 0,
      max: 10_000,
    }),
  },
  caption: ({ maxIterations, drift }) =>
    [maxIterations === 0 && 'gains only', drift && 'drift'].filter(Boolean).join(', '),
  infer({ data, model }, { order, drift }, check) {
    requireRole(data, 'input', check);
    requireRole(data, 'output', check);
    if (model) requireMatchingData(model, data, check);
    else requireRegular(data, check);
    const states = drift ? undefined : model ? model.order : order;
    return { model: estimateFacts(data, { order: states }) };
  },
  run: ({ data, model }, settings, context) => ({
    model: fitBySimulation(data, { ...settings, start: model }, context),
  }),
});

export const spikesBlock = defineBlock({
  type: 'automatic.spikes',
  title: 'Remove spikes by prediction',
  summary: 'Replaces output samples that the inputs and the samples before cannot explain.',
  help: 'Fits an ARX model, $\\hat y_k = \\sum_i a_i y_{k-i} + \\sum_i b_i u_{k-i}$, to each output. A burst of up to five samples counts as a spike if it misses its prediction by 6.5 robust deviations of the error and by half a deviation of the output, and the signal then carries on as before. Unlike Remove outliers, which compares a sample with its neighbours, it leaves a fast response to the inputs alone.',
  source: 'R. D. Martin and D. J. Thomson, "Robust-resistant spectrum estimation", Proc. IEEE 70, 1982',
  keywords: ['outliers', 'glitch', 'despike', 'robust'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {},
  infer({ data }, _params, check) {
    requireRegular(data, check);
    requireRole(data, 'output', check);
    return { data };
  },
  run({ data }, _params, context) {
    const { data: cleaned, spikes } = removeSpikes(data, context);
    if (spikes.length > 0) context.warn(`Replaced ${countOf(spikes.length, 'sample')} by predictions.`);
    return { data: cleaned };
  },
  views: [
    {
      title: 'Spikes',
      draw: ({ inputs, outputs }) =>
        indicesWithRole(inputs.data, 'output').map((j) => {
          const [before, after] = [channelPlot(inputs.data, j), channelPlot(outputs.data, j)];
          const measured = before.series.map((series) => ({ ...series, name: 'Measured', color: 'warning' as const }));
          return {
            ...after,
            series: [...measured, ...after.series.map((series) => ({ ...series, name: 'Cleaned', color: 0 }))],
          };
        }),
    },
  ],
});

export const restoreInputsBlock = defineBlock({
  type: 'automatic.restore-inputs',
  title: 'Restore inputs',
  summary: 'Puts a dead time, and inputs that were left out, back into a model.',
  help: 'A model estimated after Shift or Select channels describes other inputs than those measured. This block delays each of its inputs, at the cost of one state for each sample, and adds the inputs of the record that it lacks, with no effect.',
  keywords: ['dead time', 'delay', 'absorbDelay', 'transport lag'],
  inputs: { model: stateSpaceKind, data: timeSeriesKind },
  outputs: { model: stateSpaceKind },
  params: {
    delay: param.numbers([0], 'Whole samples. One for all the model’s inputs, or one each.', {
      min: 0,
      unit: 'samples',
      aliases: ['delaySamples'],
    }),
  },
  caption: ({ delay }) => (delay.some(Boolean) ? `delay ${delay.join(', ')}` : ''),
  infer({ model, data }, { delay }, check) {
    requireModel(model, { B: true, domains: ['discrete'] }, check);
    requireSameCount('outputs', ['the model', model], ['the data', data], check);
    const states = model.inputs === undefined ? undefined : sum(oneForEach(delay, model.inputs, 'delay'));
    if (!delay.every(Number.isInteger) || (states ?? 0) > MOST_DELAY_STATES) {
      check.error(`The delays are ${delay.join(', ')}. Give whole samples, ${MOST_DELAY_STATES} at most in all.`, {
        param: 'delay',
      });
    }
    return {
      model: {
        ...model,
        inputs: data.inputs,
        order: model.order && states !== undefined ? model.order + states : undefined,
      },
    };
  },
  run({ model, data }, { delay }) {
    const inputs = channelsWithRole(data, 'input');
    const lost = model.inputs.find(({ name }) => !inputs.some((input) => input.name === name));
    if (lost)
      throw new Error(
        `The model has the input "${lost.name}", and the record does not. Wire the record as it was before Shift and Select channels.`,
      );
    return { model: withInputs(withDeadTime(model, oneForEach(delay, model.inputs.length, 'delay')), inputs) };
  },
});
