/** An estimated D is never exactly zero. Whether it matters is judged against the rest of the input's effect. */
import { BlockError, listOf } from '../../engine/index.ts';
import { add, columnOf, copyMatrix, diagonalOf, scaleRows, setBlock, submatrix } from '../../numerics/matrix.ts';
import { norm, range } from '../../numerics/vector.ts';
import { predictorTerm, type Markov, type MarkovPredictor } from '../kinds/index.ts';

/** A feedthrough below this share is not inverted, and does not stop a method that assumes none. */
export const SLIGHT_FEEDTHROUGH = 0.1;

/** For each input, its effect at once as a share of its largest later effect, with each output in units of its noise. */
export function feedthroughShares(markov: MarkovPredictor): number[] {
  const weights = diagonalOf(markov.innovationCovariance).map((variance) => (variance > 0 ? variance ** -0.5 : 1));
  const [direct, ...later] = range(markov.lags + 1).map((lag) => scaleRows(predictorTerm(markov, lag).Hu, weights));
  return range(direct.cols).map(
    (j) => norm(columnOf(direct, j)) / Math.max(...later.map((Hu) => norm(columnOf(Hu, j)))) || 0,
  );
}

export function asMarkovPredictor(markov: Markov): MarkovPredictor {
  if (markov.form === 'predictor') return markov;
  throw new BlockError('These Markov parameters are not a one-step predictor. Use those of the Markov estimator.');
}

/** A predictor in which the input acts a sample later. A slight D joins the first lag, which keeps the steady gain. */
export function asDelayedPredictor(given: Markov): MarkovPredictor {
  const markov = asMarkovPredictor(given);
  const { D, Omega, inputs, outputs } = markov;
  if (!D) return markov;
  const shares = feedthroughShares(markov);
  const direct = inputs.filter((_, j) => shares[j] >= SLIGHT_FEEDTHROUGH).map(({ name }) => `"${name}"`);
  if (direct.length > 0)
    throw new BlockError(
      `This method assumes no feedthrough, and these Markov parameters have a D from ${listOf(direct)}. Estimate them with feedthrough off.`,
    );
  const Xi = copyMatrix(markov.Xi);
  setBlock(Xi, 0, Xi.cols - inputs.length - outputs.length, add(predictorTerm(markov, 1).Hu, D));
  return { ...markov, Xi, D: null, Omega: Omega && submatrix(Omega, 0, 0, Xi.cols, Xi.cols) };
}
