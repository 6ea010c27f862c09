import { defineBlock } from '../../../engine/index.ts';
import { estimateFacts, stateSpaceKind, timeSeriesKind } from '../../kinds/index.ts';
import { fitTask } from './fit-task.ts';
import { nonlinearSearchParams, planNonlinearSearch, requireSearchable } from './identify.ts';
import { nonlinearStateSpaceKind } from './model.ts';
import { nonlinearReportKind } from './report.ts';
import { standingFigures } from './views.ts';

export const nonlinearIdentifyBlock = defineBlock({
  type: 'nonlinear.identify',
  title: 'Nonlinear identification',
  summary: 'A nonlinear model from a record, with no hints: Hammerstein, Wiener, NARX, state space or a small network.',
  help: String.raw`Searches for the model that simulates the record best, names its structure, and says when a linear model is as good. Every candidate has the form

$$\begin{bmatrix} x^+ \\ y \end{bmatrix} = W \begin{bmatrix} u & x & 1 & \varphi_1 & \dots & \varphi_q \end{bmatrix}^\top,$$

where each $\varphi$ is a curve of a weighted sum of the entries before it, or a product of inputs and states. The search starts from linear models of up to 40 states. It tries curves on the inputs and outputs, polynomial NARX, polynomial state space and small networks, and grows the best of them one curve or state at a time. Each is fitted to its free-run error on three quarters of the samples, and judged on the rest. A model whose output jumps under a faster input is rejected as fragile. Where three families tie, the result is their median, which is safer beyond the data than any one of them.

A model knows only the amplitudes that the record covered, and a run that leaves them warns. Drive the plant over its whole working range, with an input that takes many levels: two levels cannot show a curve on the input. Feedback with a noisy output biases the fit, and an unstable plant cannot be fitted.

Where a load or drift may have bent the model, the search is run again with room for it, and says what it left out.

A normal search takes some seconds for a thousand samples, and a minute or two at most. Stopping it keeps the best model so far. **Linear** is the best linear model found, to compare with or to design on.`,
  source:
    'Schoukens and Ljung, "Nonlinear system identification: a user-oriented road map", IEEE Control Systems 39, 2019',
  keywords: [
    'hammerstein',
    'wiener',
    'hammerstein-wiener',
    'narx',
    'narmax',
    'polynomial',
    'nlarx',
    'nlhw',
    'neural network',
    'black box',
    'automatic',
    'search',
    'saturation',
    'dead zone',
    'friction',
  ],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { report: nonlinearReportKind, model: nonlinearStateSpaceKind, linear: stateSpaceKind },
  // The linear rival's tabs would pass for the model's own.
  unviewed: ['linear'],
  params: nonlinearSearchParams,
  caption: ({ effort, form, rounds }) =>
    [form !== 'any' && form, effort !== 'normal' && effort, rounds !== 'all' && 'stopped early']
      .filter(Boolean)
      .join(', '),
  infer({ data }, _params, check) {
    requireSearchable(data, check);
    return { model: estimateFacts(data), linear: estimateFacts(data, { hasK: false }) };
  },
  run({ data }, params, context) {
    const { parts, batches, share } = planNonlinearSearch(data, params, {
      progress: context.progress,
      warn: context.warn,
      standings: (rounds, rivals) => {
        if (params.rounds === 'all') context.interim({ figures: standingFigures(rivals), keep: { rounds } });
      },
    });
    return context.spread(fitTask, parts, batches, share);
  },
});
