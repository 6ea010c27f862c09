import { defineView, type Axis, type Curve, type Figure, type Plot, type Series } from '../../engine/index.ts';
import { diagonalOf, entry, frobeniusNorm, sliceColumns, type Mat } from '../../numerics/matrix.ts';
import { range, sum } from '../../numerics/vector.ts';
import {
  markovKind,
  matrixTable,
  type Markov,
  type MarkovPredictor,
  type MarkovSequence,
  type Signal,
} from '../kinds/index.ts';
import { rescalePredictor } from './markov-estimator.ts';
import { impulseFromPredictor } from './output-predictor.ts';

const LAG_AXIS: Axis = { label: 'Lag', unit: 'samples', integer: true };
const MOST_PLOTS = 12;

function termPlots(terms: readonly Mat[], to: readonly Signal[], from: readonly Signal[], prefix: string): Plot[] {
  return to.slice(0, MOST_PLOTS).map((output, i) => ({
    type: 'plot',
    x: LAG_AXIS,
    y: { label: output.name },
    series: from.slice(0, MOST_PLOTS).map(({ name }, j): Curve => ({
      type: from.length === 1 && terms.length <= 60 ? 'stems' : 'line',
      name: `${prefix} ${name}`,
      x: { start: 0, step: 1 },
      y: terms.map((term) => entry(term, i, j)),
    })),
  }));
}

function sequencePlots({ form, terms, noiseTerms, inputs, outputs }: MarkovSequence): Plot[] {
  if (form === 'covariance') return termPlots(terms, outputs, outputs, 'with');
  return inputs.length === 0 && noiseTerms
    ? termPlots(noiseTerms, outputs, outputs, 'from the innovation of')
    : termPlots(terms, outputs, inputs, 'from');
}

/** The size of each lag's coefficients beside their standard error: lags where the two meet add only noise. */
function decayPlot(markov: MarkovPredictor): Plot {
  const { Xi, Omega, innovationCovariance, lags } = rescalePredictor(
    markov,
    markov.deviations.map((deviation) => 1 / (deviation || 1)),
  );
  const w = Xi.cols / lags;
  const x = { start: 1, step: 1 };
  const firstColumns = range(lags).map((lag) => (lags - 1 - lag) * w);
  const sizes = firstColumns.map((first) => frobeniusNorm(sliceColumns(Xi, first, first + w)) || NaN);
  const series: Series[] = [
    { type: 'line', name: 'Coefficients', color: 0, x, y: sizes },
    { type: 'dots', name: 'Coefficients', color: 0, x, y: sizes },
  ];
  if (Omega && markov.samples > 0) {
    const [variances, noise] = [diagonalOf(Omega), sum(diagonalOf(innovationCovariance))];
    const y = firstColumns.map((first) => Math.sqrt(noise * sum(variances.subarray(first, first + w))) || NaN);
    series.push({ type: 'dashed', name: 'Their standard error', color: 'muted', x, y });
  }
  return { type: 'plot', x: LAG_AXIS, y: { label: 'Size, for scaled channels', log: true }, series };
}

function noiseFigures({ innovationCovariance, outputs, inputs, deviations, samples }: MarkovPredictor): Figure[] {
  const names = outputs.map(({ name }) => name);
  const covariance = matrixTable(
    { ...innovationCovariance, rowLabels: names, columnLabels: names },
    'Innovation covariance',
  );
  if (samples === 0) return [covariance];
  const rows = outputs.map(({ name, unit }, i) => {
    const [error, spread] = [Math.sqrt(entry(innovationCovariance, i, i)), deviations[inputs.length + i]];
    return { cells: [name, error, unit, spread > 0 ? (100 * error) / spread : null] };
  });
  const columns = [
    { label: 'Output' },
    { label: 'One-step error' },
    { label: 'Unit' },
    { label: 'Of its deviation', unit: '%' },
  ];
  return [{ type: 'table', columns, rows }, covariance];
}

const ofPredictor = (
  draw: (markov: MarkovPredictor) => Figure[],
): { when: (markov: Markov) => boolean; draw: (markov: Markov) => Figure[] } => ({
  when: ({ form }) => form === 'predictor',
  draw: (markov) => (markov.form === 'predictor' ? draw(markov) : []),
});

export const markovViews = [
  defineView(markovKind, { title: 'Decay', ...ofPredictor((markov) => [decayPlot(markov)]) }),
  defineView(markovKind, {
    title: 'Impulse response',
    when: ({ form }) => form !== 'covariance',
    draw: (markov) =>
      sequencePlots(
        markov.form === 'predictor' ? impulseFromPredictor(markov, Math.min(markov.lags, 200) + 1) : markov,
      ),
  }),
  defineView(markovKind, {
    title: 'Covariances',
    when: ({ form }) => form === 'covariance',
    draw: (markov) => (markov.form === 'covariance' ? sequencePlots(markov) : []),
  }),
  defineView(markovKind, { title: 'Noise', ...ofPredictor(noiseFigures) }),
];
