import { defineKind, defineView, formatNumber, type Figure, type Plot, type Table } from '../../../engine/index.ts';
import type { ResidualAnalysis, ResidualCorrelation, ResidualVerdict } from './residual-tests.ts';

export const residualAnalysisKind = defineKind<ResidualAnalysis>({
  name: 'ResidualAnalysis',
  group: 'result',
  help: 'How a model’s errors correlate with themselves and with the inputs, and whether chance explains that.',
  jsonForm:
    '`{ passed, confidence, tests: [{ output, input?, test, probability, passed }], correlations: [{ output, input?, firstLag, values, bound }] }`. `test` is "whiteness", "past input" or "present input".',
  facts: () => ({}),
  describe: () => '',
});

const MOST_PLOTS = 12;

function findingOf({ test, input, passed }: ResidualVerdict, all: readonly ResidualVerdict[], output: string): string {
  if (passed) return 'Passed';
  if (test === 'past input') return 'Dynamics are missing: raise the order, or check the delay';
  if (all.some((other) => other.output === output && other.test === 'past input' && !other.passed))
    return 'Failed, as it does when dynamics are missing';
  return input === undefined
    ? 'The noise model is too simple: refine for prediction, or raise the order'
    : 'Feedthrough is missing, or the data have feedback';
}

function verdictTable({ tests }: ResidualAnalysis): Table {
  const question = ({ test, input }: ResidualVerdict): string =>
    test === 'whiteness' ? 'White' : `Unrelated to ${test === 'past input' ? 'past' : 'present'} ${input}`;
  return {
    type: 'table',
    columns: [{ label: 'Residual of' }, { label: 'Test' }, { label: 'p-value' }, { label: 'Finding' }],
    rows: tests.map((verdict) => ({
      cells: [
        verdict.output,
        question(verdict),
        verdict.probability < 1e-6 ? '< 1e-6' : Number(verdict.probability.toPrecision(2)),
        findingOf(verdict, tests, verdict.output),
      ],
      tone: verdict.passed ? 'good' : 'bad',
    })),
  };
}

function correlationPlot({ output, input, firstLag, values, bound }: ResidualCorrelation, confidence: number): Plot {
  const reach = 1.3 * Math.max(bound, ...values.map(Math.abs));
  const ends = [firstLag - 0.5, firstLag + values.length - 0.5];
  const stems = (outside: boolean): { x: number[]; y: number[] } => {
    const points = Array.from(values, (y, k) => ({ x: firstLag + k, y })).filter(
      ({ y }) => Math.abs(y) > bound === outside,
    );
    return { x: points.map(({ x }) => x), y: points.map(({ y }) => y) };
  };
  const beyond = stems(true);
  return {
    type: 'plot',
    title: `Residual of ${output} with ${input ?? 'itself'}`,
    x: { label: input === undefined ? 'Lag' : `Lag behind ${input}`, unit: 'samples', integer: true },
    y: { label: 'Correlation', min: -reach, max: reach },
    series: [
      {
        type: 'band',
        name: `Chance, ${formatNumber(100 * confidence)} %`,
        color: 'muted',
        x: ends,
        low: [-bound, -bound],
        high: [bound, bound],
      },
      { type: 'stems', color: 0, ...stems(false) },
      ...(beyond.x.length > 0 ? [{ type: 'stems', name: 'Beyond it', color: 'bad', ...beyond } as const] : []),
    ],
  };
}

function correlationFigures(analysis: ResidualAnalysis): Figure[] {
  const { correlations, confidence, tests } = analysis;
  const failed = ({ output, input }: ResidualCorrelation): number =>
    Number(tests.some((test) => !test.passed && test.output === output && test.input === input));
  const shown =
    correlations.length > MOST_PLOTS
      ? correlations.toSorted((a, b) => failed(b) - failed(a)).slice(0, MOST_PLOTS)
      : correlations;
  const note = {
    type: 'text',
    tone: 'muted',
    text: `${shown.length} of ${correlations.length} correlations are shown, those that failed first.`,
  } as const;
  return [
    ...shown.map((correlation) => correlationPlot(correlation, confidence)),
    verdictTable(analysis),
    ...(shown.length < correlations.length ? [note] : []),
  ];
}

export const residualViews = [defineView(residualAnalysisKind, { title: 'Correlations', draw: correlationFigures })];
