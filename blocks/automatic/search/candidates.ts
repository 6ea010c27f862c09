// The outcome of a search, as a value and as a ranked table.
import {
  countOf,
  defineKind,
  defineView,
  plainJson,
  type Action,
  type Figure,
  type Plot,
  type Table,
} from '../../../engine/index.ts';
import { recipeDiagram } from './subspace/recipe.ts';

export type Measure = 'simulation' | 'prediction';

/** One way from a record to a model. */
export interface ModelRecipe {
  readonly method: 'box-jenkins' | 'output-error' | 'moesp' | 'n4sid' | 'cva' | 'pbsid' | 'laguerre';
  /** Of a subspace method. For the others it is 0, unless it was given for their starting poles. */
  readonly horizon: number;
  /** Without the states of dead time. */
  readonly order: number;
  /** Each input's longest dead time, in samples. */
  readonly delays: readonly number[];
  readonly feedthrough: boolean;
  /** What an iterative fit has moved. */
  readonly refit: 'nothing' | 'gains' | 'all';
  /** The level ramps or jumps. */
  readonly drift: boolean;
  readonly regularization: number;
}

/** What was done to the record before any recipe. */
export interface RecordPreparation {
  readonly removesSpikes: boolean;
  readonly standardizes: boolean;
  /** The channels that were kept, if not all were. */
  readonly selection: { readonly inputs: string[]; readonly outputs: string[] } | null;
}

export interface Candidate {
  /** From 1, as the search placed it. */
  readonly rank: number;
  readonly recipe: ModelRecipe;
  /** With those of dead time. */
  readonly states: number;
  /** In per cent of the outputs' deviation over the whole record: on the model's own data, and on stretches held out. */
  readonly ownFit: number;
  readonly heldOutFit: number | null;
  /** How credible it is beside the first, which has 1. */
  readonly weight: number;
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

const METHOD_TITLES = {
  'box-jenkins': 'Box–Jenkins',
  'output-error': 'Output error',
  moesp: 'MOESP',
  n4sid: 'N4SID',
  cva: 'CVA',
  laguerre: 'Laguerre',
  pbsid: 'PBSID',
};

export const isEquation = ({ method }: ModelRecipe): boolean => method === 'box-jenkins' || method === 'output-error';

/** "Box–Jenkins, delay 3 samples". */
export function describeRecipe(recipe: ModelRecipe): string {
  const { method, horizon, delays, feedthrough, drift } = recipe;
  return [
    METHOD_TITLES[method],
    horizon > 0 && !isEquation(recipe) && `horizon ${horizon}`,
    delays.some(Boolean) && `delay ${delays.join('/')} ${delays.join() === '1' ? 'sample' : 'samples'}`,
    feedthrough && 'feedthrough',
    drift && 'moving level',
  ]
    .filter(Boolean)
    .join(', ');
}

export const candidatesKind = defineKind<Candidates, { rows: number }>({
  name: 'Candidates',
  group: 'result',
  help: 'The settings that an automatic search compared, ranked, with the chosen one first.',
  jsonForm:
    '`{ measure, tried, rows: [{ rank, method, horizon, order, delays, feedthrough, refit, drift, regularization, states, ownFit, heldOutFit, weight, reason }] }`.',
  facts: ({ rows }) => ({ rows: rows.length }),
  describe: ({ rows }) => (rows === undefined ? '' : countOf(rows, 'candidate')),
  toJson: ({ measure, tried, rows }) =>
    plainJson({ measure, tried, rows: rows.map(({ recipe, ...rest }) => ({ ...recipe, ...rest })) }),
});

function actionOf({ recipe, rank }: Candidate, preparation: RecordPreparation): Action {
  if (isEquation(recipe)) return { type: 'set', label: 'Use', params: { candidate: rank } };
  const { blocks, model } = recipeDiagram(recipe, preparation);
  return { type: 'replace', label: 'Use', blocks, outputs: { model } };
}

export function candidateTable({ rows, preparation, measure, tried }: Candidates): Table {
  const rounded = (percent: number | null): number | null => percent && Number(percent.toFixed(1));
  return {
    type: 'table',
    title: `The best of ${tried} settings, with their ${measure} fits`,
    columns: [
      { label: 'Order' },
      { label: 'Held-out fit', unit: '%' },
      { label: 'Own fit', unit: '%' },
      { label: 'Verdict' },
      { label: 'Method' },
    ],
    rows: rows.map((row, k) => ({
      cells: [row.recipe.order, rounded(row.heldOutFit), rounded(row.ownFit), row.reason, describeRecipe(row.recipe)],
      tone: k === 0 ? 'good' : undefined,
      action: actionOf(row, preparation),
    })),
  };
}

function fitByOrder({ rows }: Candidates): Plot {
  const leaders = rows
    .filter((row) => rows.find(({ recipe }) => recipe.order === row.recipe.order) === row)
    .sort((a, b) => a.recipe.order - b.recipe.order);
  const x = leaders.map(({ recipe }) => recipe.order);
  const own = leaders.map(({ ownFit }) => Math.max(0, ownFit));
  const heldOut = leaders.map(({ heldOutFit }) => (heldOutFit === null ? NaN : Math.max(0, heldOutFit)));
  return {
    type: 'plot',
    x: { label: 'Order', integer: true, min: 0, max: Math.max(...x) + 1 },
    y: { label: 'Fit', unit: '%' },
    series: [
      { type: 'line', name: 'Own data', color: 0, x, y: own },
      { type: 'dots', name: 'Own data', color: 0, x, y: own },
      ...(heldOut.some(Number.isFinite)
        ? [{ type: 'circles', name: 'Held out', color: 1, x, y: heldOut } as const]
        : []),
    ],
    guides: [{ axis: 'x', at: rows[0].recipe.order, label: 'Chosen', tone: 'good' }],
  };
}

export const candidatesView = defineView(candidatesKind, {
  title: 'Candidates',
  draw: (candidates): Figure[] => [candidateTable(candidates), fitByOrder(candidates)],
});
