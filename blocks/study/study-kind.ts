import { countOf, defineKind, mapValues, plainJson, type Json } from '../../engine/index.ts';
import { quantitiesOf, summaryOf, valuesByPoint } from './quantities.ts';
import { failedTrials, trialsByPoint, type Study } from './study.ts';

function studyJson(study: Study, inner: (part: unknown) => Json = plainJson): Json {
  const summaries = quantitiesOf(study).map(
    (quantity) => [quantity.name, valuesByPoint(study, quantity).map(summaryOf)] as const,
  );
  const numbered = study.trials.map((trial, k) => ({ trial: k + 1, ...trial }));
  return {
    trials: study.trials.length,
    failed: failedTrials(study).length,
    points: trialsByPoint(study).map((trials, point) => ({
      values: Object.fromEntries(study.varied.map((name, k) => [name, study.points[point][k]])),
      trials: trials.length,
      failed: failedTrials({ trials }).length,
      statistics: Object.fromEntries(summaries.map(([name, byPoint]) => [name, byPoint[point]])),
    })),
    fixed: mapValues(study.fixed, inner),
    results: numbered.flatMap(({ trial, point, settings, outputs, warnings }) =>
      outputs ? [{ trial, point, settings, outputs: mapValues(outputs, inner), warnings }] : [],
    ),
    failures: numbered.flatMap(({ trial, point, settings, outputs, error }) =>
      outputs ? [] : [{ trial, point, settings, error }],
    ),
  };
}

export const studyKind = defineKind<Study, { trials: number; failed: number }>({
  name: 'Study',
  group: 'result',
  help: 'The outputs of a subsystem over many trials, with the settings of each and the reasons of those that failed.',
  jsonForm:
    '`{ trials, failed, points: [{ values, trials, failed, statistics }], fixed, results: [{ trial, point, settings, outputs, warnings }], failures: [{ trial, point, settings, error }] }`. `statistics` holds `{ count, mean, deviation, median, min, max }` for each quantity; `outputs` and `fixed` hold values in their own JSON forms. Trials count from 1, and `point` is a place in `points`.',
  // Each trial's outputs were checked when they were made.
  allowsMissing: true,
  facts: (study) => ({ trials: study.trials.length, failed: failedTrials(study).length }),
  describe: ({ trials, failed }) =>
    trials === undefined ? '' : countOf(trials, 'trial') + (failed ? `, ${failed} failed` : ''),
  toJson: studyJson,
});
