import {
  BlockError,
  defineBlock,
  listOf,
  param,
  splitAddress,
  suggest,
  type Library,
  type ParamValues,
} from '../../engine/index.ts';
import { median, quantile, rootMeanSquare } from '../../numerics/statistics.ts';
import { mean, standardDeviation } from '../../numerics/vector.ts';
import { pickNumbers } from '../check/index.ts';
import { numberKind, tableKind } from '../kinds/index.ts';
import { greatest, least, quantitiesOf, valuesByPoint } from './quantities.ts';
import { studyKind } from './study-kind.ts';
import { settingCell, trialsByPoint, type Study } from './study.ts';

const STATISTICS = ['mean', 'median', 'deviation', 'bias', 'rms', 'min', 'max', 'quantile', 'count'] as const;

const params = {
  quantity: param.text(
    '',
    'A column of the study\'s table, or a path into an output such as "model.A.0.0". Left empty, the first column.',
  ),
  statistic: param.choice(STATISTICS, 'What to compute over the trials.'),
  truth: param.number(0, 'The bias and the rms are of the difference from this.', {
    when: { statistic: ['bias', 'rms'] },
  }),
  probability: param.number(0.95, 'The share of trials below the quantile.', {
    min: 0,
    max: 1,
    when: { statistic: ['quantile'] },
  }),
};
type Settings = ParamValues<typeof params>;

/** Null where there are too few values. */
function statisticOf(values: readonly number[], { statistic, truth, probability }: Settings): number | null {
  if (statistic === 'count') return values.length;
  if (values.length < (statistic === 'deviation' ? 2 : 1)) return null;
  const statistics = {
    mean,
    median,
    deviation: standardDeviation,
    bias: () => mean(values) - truth,
    rms: () => rootMeanSquare(values.map((value) => value - truth)),
    min: least,
    max: greatest,
    quantile: () => quantile(values, probability),
  };
  return statistics[statistic](values);
}

/** For each point, the numbers that `name` picks from its trials. */
function pickedByPoint(study: Study, name: string, library: Library): number[][] {
  const quantities = quantitiesOf(study);
  const quantity = name === '' ? quantities.at(0) : quantities.find((each) => each.name === name);
  if (quantity) return valuesByPoint(study, quantity);
  const [output, path] = splitAddress(name);
  if (!study.outputs.includes(output)) {
    const names = quantities.map((each) => each.name);
    const remedy =
      names.length > 0
        ? suggest(name, names)
        : `Give a path into ${listOf(study.outputs, 'or') || 'an output that varies'}.`;
    throw new BlockError(`The study has no quantity "${name}". ${remedy}`, { param: 'quantity' });
  }
  return trialsByPoint(study).map((trials) =>
    trials.flatMap(({ outputs }) => (outputs ? pickNumbers(library.toJson(outputs[output]), path, 'quantity') : [])),
  );
}

export const statisticBlock = defineBlock({
  type: 'study.statistic',
  title: 'Statistic',
  summary: 'One number from a study: a mean, a bias, a spread or a quantile over its trials.',
  help: String.raw`**value** is over all trials that succeeded, and **table** has a row for each point of the study. With $\theta_0$ as the truth, the bias is $\bar\theta - \theta_0$ and the rms is $\sqrt{\overline{(\theta - \theta_0)^2}}$.

A path starts with an output's name and goes on as in the Expect block. If it picks several numbers from a trial, all of them count.`,
  keywords: ['mean', 'bias', 'variance', 'rmse', 'percentile', 'monte carlo'],
  common: true,
  inputs: { study: studyKind },
  outputs: { value: numberKind, table: tableKind },
  params,
  caption: ({ statistic, quantity }) => (quantity ? `${statistic} of ${quantity}` : statistic),
  run: ({ study }, settings, { library }) => {
    const picked = pickedByPoint(study, settings.quantity, library);
    const value = statisticOf(picked.flat(), settings);
    if (value === null) {
      throw new BlockError(
        `The trials give ${picked.flat().length} values, too few for the ${settings.statistic}. Run more of them.`,
        { param: 'statistic' },
      );
    }
    const columns = [...study.varied, settings.statistic].map((label) => ({ label }));
    const rows = study.points.map((point, k) => [...point.map(settingCell), statisticOf(picked[k], settings)]);
    return { value, table: { kind: 'Table' as const, columns, rows } };
  },
});
