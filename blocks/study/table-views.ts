/** Box plots and tables of a study's quantities. */
import { capitalized, defineView, type Boxes, type Plot, type Readout, type Table } from '../../engine/index.ts';
import { quantile } from '../../numerics/statistics.ts';
import { greatest, least, quantitiesOf, referencesFor, summaryOf, valuesByPoint, type Quantity } from './quantities.ts';
import { studyKind } from './study-kind.ts';
import { failedTrials, pointLabel, settingCell, type Study } from './study.ts';

/** Tukey's box: whiskers reach the last values within 1.5 times the box's height. */
export function boxOf(x: number, values: readonly number[]): Boxes['boxes'][number] {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(values, share));
  const isNear = (value: number): boolean => value >= low - 1.5 * (high - low) && value <= high + 1.5 * (high - low);
  const near = [low, high, ...values.filter(isNear)];
  return {
    x,
    levels: [least(near), low, middle, high, greatest(near)],
    outliers: values.filter((value) => !isNear(value)),
  };
}

/** One plot for quantities that measure the same thing of different outputs, side by side at each point. */
function boxPlot(study: Study, alike: readonly Quantity[]): Plot {
  const [{ measure, output }] = alike;
  const categories = study.points.flatMap((_, point) =>
    alike.map((quantity) =>
      [alike.length > 1 || study.varied.length === 0 ? quantity.output : '', pointLabel(study, point, false)]
        .filter(Boolean)
        .join(', '),
    ),
  );
  return {
    type: 'plot',
    x: { label: study.varied.length === 1 ? capitalized(study.varied[0]) : '', categories },
    y: { label: capitalized(alike.length > 1 ? measure : `${output} ${measure}`.trim()) },
    series: alike.map((quantity, k) => ({
      type: 'boxes',
      color: k,
      boxes: valuesByPoint(study, quantity).flatMap((values, point) =>
        values.length > 0 ? [boxOf(point * alike.length + k, values)] : [],
      ),
    })),
    guides: referencesFor(measure, study.fixed).map(([label, at]) => ({ axis: 'y', at, label, tone: 'bad' })),
  };
}

/** A model's order tells nothing where it is constant, or is what was swept. */
function shownQuantities(study: Study): Quantity[] {
  const differs = (values: number[]): boolean => least(values) < greatest(values);
  const isTelling = (quantity: Quantity): boolean =>
    quantity.measure !== 'order' ||
    valuesByPoint(study, quantity).some(differs) ||
    (differs([...quantity.values.values()]) && !study.varied.some((name) => name.endsWith('order')));
  // The numbers that the user chose to give out come before those read off a model.
  const rank = ({ measure }: Quantity): number => (measure === '' || measure.startsWith('percent') ? 0 : 1);
  return quantitiesOf(study)
    .filter(isTelling)
    .sort((a, b) => rank(a) - rank(b));
}

function boxPlots(study: Study): Plot[] {
  const quantities = shownQuantities(study);
  const keyOf = ({ measure, name }: Quantity): string => measure || `:${name}`;
  return [...new Set(quantities.map(keyOf))].map((key) =>
    boxPlot(
      study,
      quantities.filter((quantity) => keyOf(quantity) === key),
    ),
  );
}

function counts(study: Study): Readout {
  const failed = failedTrials(study).length;
  const warned = study.trials.filter(({ warnings }) => warnings.length > 0).length;
  return {
    type: 'readout',
    items: [
      { label: 'Trials', value: study.trials.length },
      { label: 'Failed', value: failed, tone: failed > 0 ? 'bad' : 'good' },
      { label: 'With warnings', value: warned, tone: warned > 0 ? 'warning' : 'good' },
    ],
  };
}

const columnsOf = (labels: readonly string[]): Table['columns'] => labels.map((label) => ({ label }));

function summaryTable(study: Study): Table {
  const rows = shownQuantities(study).flatMap((quantity) =>
    valuesByPoint(study, quantity).map((values, point) => {
      const { count, mean, deviation, median, min, max } = summaryOf(values);
      return {
        cells: [quantity.name, ...study.points[point].map(settingCell), count, mean, deviation, median, min, max],
      };
    }),
  );
  return {
    type: 'table',
    columns: columnsOf(['Quantity', ...study.varied, 'Trials', 'Mean', 'Deviation', 'Median', 'Min', 'Max']),
    rows,
  };
}

function trialTable(study: Study): Table {
  const quantities = shownQuantities(study);
  const seeds = Object.keys(study.trials[0].settings).filter((address) => address.endsWith('.seed'));
  const hasNotes = study.trials.some(({ error, warnings }) => error ?? warnings.length > 0);
  return {
    type: 'table',
    columns: columnsOf([
      'Trial',
      ...study.varied,
      ...quantities.map(({ name }) => name),
      ...(hasNotes ? ['Problem'] : []),
      ...seeds,
    ]),
    rows: study.trials.map((trial, k) => ({
      cells: [
        k + 1,
        ...study.points[trial.point].map(settingCell),
        ...quantities.map(({ values }) => values.get(trial) ?? null),
        ...(hasNotes ? [trial.error ?? trial.warnings.join(' ')] : []),
        // As text, since a rounded seed repeats nothing.
        ...seeds.map((address) => JSON.stringify(trial.settings[address])),
      ],
      tone: trial.error === undefined ? (trial.warnings.length > 0 ? 'warning' : undefined) : 'bad',
    })),
  };
}

export const studyTableViews = [
  defineView(studyKind, { title: 'Box plots', when: (study) => shownQuantities(study).length > 0, draw: boxPlots }),
  defineView(studyKind, { title: 'Summary', draw: (study) => [counts(study), summaryTable(study)] }),
  defineView(studyKind, { title: 'Trials', draw: (study) => [trialTable(study)] }),
];
