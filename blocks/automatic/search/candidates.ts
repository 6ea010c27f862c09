// The outcome of a search, as a value and as a ranked table.
import {
  countOf,
  defineKind,
  defineView,
  plainJson,
  type Figure,
  type Plot,
  type Table,
} from '../../../engine/index.ts';
import { sum } from '../../../numerics/vector.ts';
import { heldOutError, type CheckedTrial, type Measure } from './judge.ts';
import { keyOf, recipeDiagram, type ModelRecipe, type RecordPreparation } from './recipe.ts';

export interface Candidate {
  readonly recipe: ModelRecipe;
  /** With those of dead time and drift. */
  readonly states: number;
  /** In per cent of the outputs' deviation over the whole record: on the model's own data, and on stretches held out. */
  readonly ownFit: number;
  readonly heldOutFit: number | null;
  /** Why it stands where it does. */
  readonly reason: string;
}

export interface Candidates {
  readonly kind: 'Candidates';
  readonly measure: Measure;
  /** The chosen one first. */
  readonly rows: readonly Candidate[];
  /** How many settings were tried in all. */
  readonly tried: number;
  readonly preparation: RecordPreparation;
}

const MOST_ROWS = 15;
const METHOD_TITLES = { moesp: 'MOESP', n4sid: 'N4SID', cva: 'CVA', laguerre: 'Laguerre', pbsid: 'PBSID' };
const percentOf = (error: number): number => 100 * (1 - error);

function reasonFor(trial: CheckedTrial, chosen: CheckedTrial, all: readonly CheckedTrial[]): string {
  const { recipe, ownError, growth, measure, heldOutErrors } = trial;
  const [error, target] = [heldOutError(trial), heldOutError(chosen)];
  if (trial === chosen) {
    if (recipe.method === 'pbsid' && measure === 'simulation') return 'Chosen: unbiased by feedback';
    return all.some((other) => heldOutError(other) < error) ? 'Chosen: more adds too little' : 'Chosen: best fit';
  }
  if (growth > 1 && chosen.growth <= 1) return 'Unstable';
  if (chosen.recipe.method === 'pbsid' && recipe.method !== 'pbsid') return 'Biased by feedback';
  if (error < 1.02 * target) {
    if (recipe.order > chosen.recipe.order) return 'More states, little gain';
    if (recipe.drift && !chosen.recipe.drift) return 'Drift gains little';
    return recipe.feedthrough && !chosen.recipe.feedthrough ? 'Feedthrough gains little' : 'Nearly as good';
  }
  if (heldOutErrors.length > 0 && ownError < 1.05 * chosen.ownError) return 'Overfits';
  return recipe.order < chosen.recipe.order ? 'Too few states' : 'Fits less well';
}

/** `ranking` has the chosen trial first. Of trials that the table could not tell apart, only the best is listed. */
export function candidatesOf(
  ranking: readonly CheckedTrial[],
  { preparation, tried }: Pick<Candidates, 'preparation' | 'tried'>,
): Candidates {
  const looks = ranking.map(({ recipe }) => keyOf({ ...recipe, regularization: 0, feedthrough: false }));
  const distinct = ranking.filter((_, k) => looks.indexOf(looks[k]) === k);
  const leadsItsOrder = (trial: CheckedTrial): boolean =>
    distinct.find(({ recipe }) => recipe.order === trial.recipe.order) === trial;
  const others = distinct
    .filter((trial) => !leadsItsOrder(trial))
    .slice(0, Math.max(3, MOST_ROWS - distinct.filter(leadsItsOrder).length));
  const rows = distinct
    .filter((trial) => leadsItsOrder(trial) || others.includes(trial))
    .map((trial) => ({
      recipe: trial.recipe,
      states: trial.recipe.order + sum(trial.recipe.delays) + (trial.recipe.drift ? trial.outputs : 0),
      ownFit: percentOf(trial.ownError),
      heldOutFit: trial.heldOutErrors.length > 0 ? percentOf(heldOutError(trial)) : null,
      reason: reasonFor(trial, ranking[0], ranking),
    }));
  return { kind: 'Candidates', measure: ranking[0].measure, rows, tried, preparation };
}

/** "CVA, horizon 20, refitted, dead time 3". */
export function describeRecipe({ method, horizon, delays, feedthrough, refit, drift }: ModelRecipe): string {
  return [
    METHOD_TITLES[method],
    horizon > 0 && `horizon ${horizon}`,
    { nothing: '', gains: 'gains refitted', all: 'refitted' }[refit],
    delays.some(Boolean) && `dead time ${delays.join('/')}`,
    feedthrough && 'feedthrough',
    drift && 'drift',
  ]
    .filter(Boolean)
    .join(', ');
}

export const candidatesKind = defineKind<Candidates, { rows: number }>({
  name: 'Candidates',
  group: 'result',
  help: 'The settings that an automatic search compared, ranked, with the chosen one first.',
  jsonForm:
    '`{ measure, tried, rows: [{ method, horizon, order, delays, feedthrough, refit, drift, regularization, states, ownFit, heldOutFit, reason }] }`.',
  facts: ({ rows }) => ({ rows: rows.length }),
  describe: ({ rows }) => (rows === undefined ? '' : countOf(rows, 'candidate')),
  toJson: ({ measure, tried, rows }) =>
    plainJson({ measure, tried, rows: rows.map(({ recipe, ...rest }) => ({ ...recipe, ...rest })) }),
});

export function candidateTable({ rows, preparation, measure, tried }: Candidates): Table {
  const rounded = (percent: number | null): number | null => percent && Number(percent.toFixed(1));
  return {
    type: 'table',
    title: `The best of ${tried} settings, by ${measure}`,
    columns: [
      { label: 'Order' },
      { label: 'Held-out fit', unit: '%' },
      { label: 'Own fit', unit: '%' },
      { label: 'Verdict' },
      { label: 'Method' },
    ],
    rows: rows.map(({ recipe, heldOutFit, ownFit, reason }, k) => {
      const { blocks, model } = recipeDiagram(recipe, preparation);
      return {
        cells: [recipe.order, rounded(heldOutFit), rounded(ownFit), reason, describeRecipe(recipe)],
        tone: k === 0 ? 'good' : undefined,
        action: { type: 'replace', label: 'Use', blocks, outputs: { model } },
      };
    }),
  };
}

function fitByOrder({ rows }: Candidates): Plot {
  const leaders = rows
    .filter((row) => rows.find(({ recipe }) => recipe.order === row.recipe.order) === row)
    .sort((a, b) => a.recipe.order - b.recipe.order);
  const x = leaders.map(({ recipe }) => recipe.order);
  const shown = ({ heldOutFit, ownFit }: Candidate): number => Math.max(0, heldOutFit ?? ownFit);
  const name = rows[0].heldOutFit === null ? 'Own data' : 'Held out';
  return {
    type: 'plot',
    x: { label: 'Order', integer: true, min: 0, max: Math.max(...x) + 1 },
    y: { label: 'Fit', unit: '%' },
    series: [
      { type: 'line', name, color: 0, x, y: leaders.map(shown) },
      { type: 'dots', name, color: 0, x, y: leaders.map(shown) },
      ...(name === 'Held out'
        ? [
            {
              type: 'dashed',
              name: 'Own data',
              color: 'muted',
              x,
              y: leaders.map(({ ownFit }) => Math.max(0, ownFit)),
            } as const,
          ]
        : []),
    ],
    guides: [{ axis: 'x', at: rows[0].recipe.order, label: 'Chosen', tone: 'good' }],
  };
}

export const candidatesView = defineView(candidatesKind, {
  title: 'Candidates',
  draw: (candidates): Figure[] => [candidateTable(candidates), fitByOrder(candidates)],
});
