import { defineBlock, many, optional, param, type ParamValues } from '../../engine/index.ts';
import {
  describeMeasure,
  distinctNames,
  fitKind,
  indicesWithRole,
  requireModel,
  requireRole,
  requireSameCount,
  simulateAbility,
  timeSeriesKind,
  withDistinctNames,
} from '../kinds/index.ts';
import { judgeModel, type Judged, type Test } from './compare-judge.ts';
import { stretchesToScore, type StartRule } from './compare-stretches.ts';
import { comparisonViews } from './compare-views.ts';
import { requireDrivable } from './match-data.ts';
import { flatteryWarnings, shortfallWarnings } from './shortfall.ts';

const params = {
  measure: param.choice(
    ['simulation', 'prediction'],
    'From the inputs alone, or also from the outputs measured so far.',
  ),
  horizon: param.integer(1, 'How far ahead to predict.', {
    min: 1,
    max: 10_000,
    unit: 'samples',
    when: { measure: ['prediction'] },
  }),
  initialState: param.choice(
    ['auto', 'estimate', 'zero'],
    'Auto lets no scored validation sample set the state. Estimate fits it to all the data, which flatters. Zero starts at rest.',
  ),
  warmUp: param.or(
    'auto',
    param.integer(20, 'The unscored start of a separate record, which sets the state. Auto is a tenth, up to 50.', {
      min: 0,
      unit: 'samples',
      advanced: true,
      when: { initialState: ['auto'] },
    }),
  ),
  forecastHorizon: param.or(
    'auto',
    param.integer(20, 'How far ahead an integrating or unstable model is forecast.', {
      min: 1,
      max: 10_000,
      unit: 'samples',
      advanced: true,
      when: { measure: ['simulation'], initialState: ['auto'] },
    }),
  ),
  on: param.choice(
    ['auto', 'estimation', 'validation'],
    'Auto follows the Split block. Other data are for validation if the model came from another file, or if "baseline" or "estimation" is wired.',
    { label: 'Data are for' },
  ),
};
type Settings = ParamValues<typeof params>;

function startRuleOf({ initialState }: Settings, on: Test['on']): StartRule {
  if (initialState === 'zero') return 'rest';
  return initialState === 'auto' && on === 'validation' ? 'unseen' : 'fitted';
}

export const compareBlock = defineBlock({
  type: 'model.compare',
  title: 'Compare',
  summary: 'Runs models on measured data, and tells how well each one fits.',
  help: String.raw`$$\text{fit} = 100 \left(1 - \frac{\lVert y - \hat y \rVert}{\lVert y - \bar y \rVert}\right)$$

is 100 % for a perfect model, 0 % for one no better than the mean, and can be negative. Wire several models to see them in one plot and one table.

Give it the data as measured: a model carries its own operating point and units.

**No scored validation sample sets the state.** A validation part that follows its estimation part is a forecast: the state is fitted on the estimation part, and the simulation runs on. A separate record starts with a short warm-up, which is left out of the score; wire the data that the model came from to "estimation", and the states seen there serve as a prior. Fitting the state to all the data rewards slow modes that soak up drift, so that option warns when it adds much.

**Simulation** uses only the inputs, and is the hard test. **Prediction** also uses the outputs up to a horizon ago; one step ahead, almost any model of a slow signal scores well, so the score of holding the last value stands beside it. An integrating or unstable model drifts away in any simulation, and is judged by such a rolling forecast over a longer horizon. Wire the fit on the estimation data to "baseline" to be warned when this one falls far below it.`,
  source: 'Ljung, System Identification: Theory for the User, 1999',
  keywords: ['validate', 'fit', 'nrmse', 'predict', 'k-step', 'measured', 'simulated', 'score'],
  common: true,
  version: 2,
  migrate: (saved) => ({ initialState: 'estimate', ...saved }),
  inputs: {
    model: many(simulateAbility),
    data: timeSeriesKind,
    baseline: optional(fitKind),
    estimation: optional(timeSeriesKind),
  },
  outputs: { fit: fitKind, response: timeSeriesKind },
  params,
  caption: describeMeasure,
  infer({ model: models, data }, _settings, check) {
    requireRole(data, 'output', check);
    models.forEach((model, k) => {
      const name = models.length > 1 ? `model ${k + 1}` : 'the model';
      requireDrivable(model, data, check, name);
      requireSameCount('outputs', [name, model], ['the data', data], check);
      requireModel(model, { K: model.inputs === 0 }, check);
    });
    const { samples, shortest, experiments, sampleTime, timeUnit } = data;
    const outputs = data.outputs && data.outputs * models.length;
    return {
      response: {
        inputs: 0,
        references: 0,
        outputs,
        samples,
        shortest,
        experiments,
        sampleTime,
        timeUnit,
        uniform: true,
        complete: true,
      },
    };
  },
  run({ model: models, data, baseline, estimation }, settings, { sources, areFromOtherFiles, warn }) {
    const names = distinctNames(sources.model);
    const outputs = indicesWithRole(data, 'output');
    const isSeparate = (baseline ?? estimation) !== undefined || areFromOtherFiles?.('model', 'data');
    const stated = settings.on === 'auto' ? (data.part ?? (isSeparate ? 'validation' : undefined)) : settings.on;
    const on = stated ?? 'estimation';
    const test: Test = { ...settings, on, rolling: settings.initialState === 'auto' };
    const judgeAll = (rule: StartRule, report: (message: string) => void): Judged[] => {
      const stretches = stretchesToScore(data, rule, { warmUp: settings.warmUp, estimation }, report);
      return models.map((model, k) => judgeModel(model, names[k], stretches, test, report));
    };
    const rule = startRuleOf(settings, on);
    const judged = judgeAll(rule, warn);
    const entries = judged.flatMap((model) => model.entries);
    for (const message of shortfallWarnings(entries, baseline?.entries ?? [])) warn(message);
    if (rule === 'fitted' && stated !== 'estimation') {
      for (const message of flatteryWarnings(entries, () =>
        judgeAll('unseen', () => undefined).flatMap((model) => model.entries),
      ))
        warn(message, { remedy: { label: 'Score it as validation', set: { on: 'validation', initialState: 'auto' } } });
    }
    const channels = names.flatMap((model) =>
      outputs.map((j) => ({
        ...data.channels[j],
        name: data.channels[j].name + (names.length > 1 ? ` (${model})` : ''),
      })),
    );
    const experiments = data.experiments.map(({ start }, e) => ({
      start,
      raw: judged.flatMap(({ responses }) => responses[e]),
    }));
    return {
      fit: { kind: 'Fit' as const, entries },
      response: { ...data, split: undefined, channels: withDistinctNames(channels), experiments },
    };
  },
  views: comparisonViews,
});
