import { countOf, defineKind, formatNumber, defineView, plainJson, type Table, type Tone } from '../../engine/index.ts';

/** How well one model reproduces one output. */
export interface FitEntry {
  readonly model: string;
  readonly output: string;
  readonly on: 'estimation' | 'validation';
  readonly measure: 'simulation' | 'prediction';
  /** For a prediction, how many samples ahead. */
  readonly horizon?: number;
  /** 100 (1 − ‖y − ŷ‖ / ‖y − mean y‖). */
  readonly percent: number;
  /** In the output's unit. */
  readonly rmsError: number;
  /** Where the initial state came from: the estimation part before, a warm-up, a fit to the scored data, or rest. */
  readonly start?: 'carried' | 'warm-up' | 'fitted' | 'rest';
  /** The samples at the start of each experiment that set the state, and are not scored. */
  readonly warmUp?: number;
  /** For a prediction, the fit of repeating the value measured a horizon ago. */
  readonly holdPercent?: number;
}

export interface Fit {
  readonly kind: 'Fit';
  readonly entries: readonly FitEntry[];
}

/** Each model's fit, or the range of its outputs' fits, as in "96.1 %" or "MOESP: 80 to 95 %; CVA: 97 %". */
function fitsInWords(entries: readonly FitEntry[]): string {
  const names = [...new Set(entries.map(({ model }) => model))];
  const ranges = names.map((name) => {
    const fits = entries.filter(({ model }) => model === name).map(({ percent }) => percent);
    const ends = [Math.min(...fits), Math.max(...fits)].map((fit) => formatNumber(fit, 3));
    return `${names.length > 1 ? `${name}: ` : ''}${[...new Set(ends)].join(' to ')} %`;
  });
  const measures = new Set(entries.filter(({ measure }) => measure === 'prediction').map(describeMeasure));
  return [ranges.join('; '), ...measures].join(', ');
}

export const fitKind = defineKind<Fit, { fits: string }>({
  name: 'Fit',
  group: 'result',
  help: 'How well models reproduce measured outputs: 100 % is exact, and 0 % is no better than the mean.',
  jsonForm:
    'A list of `{ model, output, on: "estimation" | "validation", measure: "simulation" | "prediction", horizon?, percent, rmsError, start: "carried" | "warm-up" | "fitted" | "rest", warmUp?, holdPercent? }`.',
  facts: ({ entries }) => ({ fits: fitsInWords(entries) }),
  describe: ({ fits = '' }) => fits,
  toJson: ({ entries }) => plainJson(entries),
});

export function describeMeasure({ measure, horizon }: Pick<FitEntry, 'measure' | 'horizon'>): string {
  return measure === 'simulation' ? measure : `${horizon ?? 1}-step prediction`;
}

export function describeStart({ start = 'fitted', warmUp = 0 }: Pick<FitEntry, 'start' | 'warmUp'>): string {
  return {
    carried: 'carried on from the estimation part',
    'warm-up': `from ${countOf(warmUp, 'unscored sample')}`,
    fitted: 'fitted to these data',
    rest: 'at rest',
  }[start];
}

const HOLD = 'Holding the last value';

interface Row {
  readonly own: readonly FitEntry[];
  readonly mean: number;
}

function rowsBy(entries: readonly FitEntry[], keyOf: (entry: FitEntry) => string): Row[] {
  return [...new Set(entries.map(keyOf))].map((key) => {
    const own = entries.filter((entry) => keyOf(entry) === key);
    return { own, mean: own.reduce((sum, { percent }) => sum + percent, 0) / own.length };
  });
}

/** What a prediction has to beat, once for each horizon. */
function holdRows(entries: readonly FitEntry[]): Row[] {
  const held = entries.flatMap(({ holdPercent, ...entry }) =>
    holdPercent === undefined ? [] : [{ ...entry, model: HOLD, percent: holdPercent }],
  );
  return rowsBy(held, describeMeasure);
}

/** A row for each model, and a column for each output. The best of several is marked if all were measured alike. */
export function fitTable({ entries }: Fit): Table {
  const outputs = [...new Set(entries.map(({ output }) => output))];
  const models = rowsBy(entries, ({ model }) => model);
  const comparable = models.length > 1 && new Set(entries.map(describeMeasure)).size === 1;
  const best = Math.max(...models.map(({ mean }) => mean));
  const toneOf = (mean: number): Tone | undefined =>
    mean <= 0 ? 'bad' : comparable && mean === best ? 'good' : undefined;
  const withMean = outputs.length > 1;
  const fitLabels = withMean ? ['Mean fit', ...outputs] : [`Fit of ${outputs[0]}`];
  return {
    type: 'table',
    columns: [
      { label: 'Model' },
      ...fitLabels.map((label) => ({ label, unit: '%' })),
      { label: 'Measure' },
      { label: 'Data' },
      { label: 'Initial state' },
    ],
    rows: [...models, ...holdRows(entries)].map(({ own, mean }) => ({
      cells: [
        own[0].model,
        ...(withMean ? [mean] : []),
        ...outputs.map((name) => own.find(({ output }) => output === name)?.percent ?? null),
        describeMeasure(own[0]),
        own[0].on,
        own[0].model === HOLD ? null : describeStart(own[0]),
      ],
      tone: own[0].model === HOLD ? 'muted' : toneOf(mean),
    })),
  };
}

export const fitViews = [defineView(fitKind, { title: 'Fit', draw: (fit) => [fitTable(fit)] })];
