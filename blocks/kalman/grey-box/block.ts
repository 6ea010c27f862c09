import { countOf, defineBlock } from '../../../engine/index.ts';
import { nonlinearModelKind, timeSeriesKind, variablesWithRole } from '../../kinds/index.ts';
import { scriptTimeLimit } from '../../script/index.ts';
import { checkModelOnData, factsBeside } from '../channels.ts';
import { withValues } from '../equations/outline.ts';
import { greyBoxReportKind } from './report.ts';
import { greyBoxParams, unknownParameters, unknownStates } from './settings.ts';
import { greyBoxTask, planGreyBoxFit } from './steps.ts';
import { outputPlot, summaryFigures } from './views.ts';

export const greyBoxBlock = defineBlock({
  type: 'kalman.grey-box',
  title: 'Grey-box fit',
  summary: 'Fits the parameters of your own equations to records, and says which ones the data determine.',
  help: String.raw`Finds the parameters $p$ of a Nonlinear model, and the initial state of each experiment, that minimise

$$\sum_k \sum_i \big(y_{i,k} - \hat y_{i,k}(p, x_0)\big)^2 / \sigma_i^2$$

within their bounds. Each output's $\sigma_i$ is estimated too, so units do not matter.

- **simulation** takes $\hat y$ from a free run. It suits a stable plant whose noise is in the sensors.
- **prediction** takes $\hat y$ from an extended Kalman filter, whose noise levels are tuned to the data. It suits a plant that is unstable, under feedback or driven by disturbances.

Several starts take a few steps each, and the best three run to the end. The equations may be stiff, the samples unevenly spaced, and outputs missing. Inputs are held between samples.

Each parameter comes with a 95 % interval, which allows for errors that are not white but assumes that the equations are right. Parameters that the data cannot tell apart are named, and get no false interval. The fitted model goes on to Compare, Linearise, Closed loop and the filters.`,
  source: 'L. Ljung, "System identification: theory for the user", 2nd edition, 1999, chapters 7 and 9.',
  keywords: [
    'grey box',
    'gray box',
    'nlgreyest',
    'idnlgrey',
    'parameter estimation',
    'calibrate',
    'ode',
    'physical',
    'identifiability',
  ],
  common: true,
  inputs: { model: nonlinearModelKind, data: timeSeriesKind },
  outputs: {
    report: greyBoxReportKind,
    model: nonlinearModelKind,
    response: timeSeriesKind,
    residuals: timeSeriesKind,
  },
  params: { ...greyBoxParams, timeLimit: { ...scriptTimeLimit, default: 600 } },
  caption: ({ method, estimate }) =>
    `${estimate.length > 0 ? countOf(estimate.length, 'parameter') : 'all parameters'}, ${method}`,
  infer({ model, data }, settings, check) {
    checkModelOnData(model, data, settings, check);
    if (!model.channels) return;
    unknownParameters(model.channels, settings);
    unknownStates(model.channels, settings);
    const record = factsBeside(data, variablesWithRole(model.channels, 'output'));
    return { model: { ...model, channels: undefined }, response: record, residuals: record };
  },
  passesScripts: true,
  async run(inputs, params, context) {
    const { batches, share } = planGreyBoxFit();
    const { values, ...fit } = await context.spread(greyBoxTask, { inputs, params }, batches, share);
    return { ...fit, model: withValues(inputs.model, values) };
  },
  views: [
    { title: 'Summary', draw: ({ outputs }) => summaryFigures(outputs) },
    { title: 'Outputs', draw: ({ outputs }) => outputs.report.fits.map((_, i) => outputPlot(outputs, i)) },
  ],
});
