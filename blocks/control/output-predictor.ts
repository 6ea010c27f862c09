/**
 * The multi-step predictor of Dong and Verhaegen, "On the equivalence of closed-loop subspace predictive control with
 * LQG" (2008). The one-step predictor is applied to its own predictions:
 *
 *   [y(k); …; y(k + f − 1)] = Γ z̄(k) + Λ [u(k); …; u(k + f − 1)] + L̃ [e(k); …; e(k + f − 1)]
 */
import { BlockError } from '../../engine/index.ts';
import { add, identity, setBlock, sliceColumns, vstack, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { range } from '../../numerics/vector.ts';
import { predictorTerm, type MarkovPredictor, type MarkovSequence } from '../kinds/index.ts';

export interface OutputPredictor {
  readonly Gamma: Mat;
  readonly Lambda: Mat;
  readonly Ltilde: Mat;
}

/** The most numbers in the past window and the horizon together. Designs cost its cube. */
const MOST_STACKED = 4000;

/** X_j = drive(j) + Σ Hy_(j − t) X_t over t < j: what feeding predictions back makes of a driving sequence. */
function fedBack(markov: MarkovPredictor, count: number, drive: (j: number) => Mat, monitor = silent): Mat[] {
  const Hy = range(Math.min(count, markov.lags + 1)).map((lag) => predictorTerm(markov, lag).Hy);
  const terms: Mat[] = [];
  for (let j = 0; j < count; j++) {
    monitor.progress(j / count);
    terms.push(add(drive(j), ...range(Math.max(0, j - markov.lags), j).map((t) => multiply(Hy[j - t], terms[t]))));
  }
  return terms;
}

/** The open-loop responses D, CB, CAB, … and I, CK, CAK, … that the predictor implies. */
export function impulseFromPredictor(markov: MarkovPredictor, count: number): MarkovSequence & { noiseTerms: Mat[] } {
  const { inputs, outputs, sampleTime, timeUnit } = markov;
  const l = outputs.length;
  const terms = fedBack(markov, count, (j) => predictorTerm(markov, j).Hu);
  const noiseTerms = fedBack(markov, count, (j) => (j === 0 ? identity(l) : zeros(l, l)));
  return { kind: 'Markov', form: 'impulse', terms, noiseTerms, inputs, outputs, sampleTime, timeUnit };
}

function lowerToeplitz(terms: readonly Mat[]): Mat {
  const { rows, cols } = terms[0];
  const T = zeros(terms.length * rows, terms.length * cols);
  for (let i = 0; i < terms.length; i++) for (let j = 0; j <= i; j++) setBlock(T, i * rows, j * cols, terms[i - j]);
  return T;
}

export function outputPredictor(markov: MarkovPredictor, horizon: number, monitor: Monitor = silent): OutputPredictor {
  const { Xi, lags } = markov;
  const w = Xi.cols / lags;
  if ((lags + horizon) * w > MOST_STACKED) {
    throw new BlockError(
      `${lags} lags and a horizon of ${horizon} over ${w} channels stack ${(lags + horizon) * w} values, and the limit is ${MOST_STACKED}. Shorten one of them.`,
      { param: 'horizon' },
    );
  }
  const shiftedXi = (i: number): Mat => {
    const shifted = zeros(Xi.rows, Xi.cols);
    if (i < lags) setBlock(shifted, 0, i * w, sliceColumns(Xi, 0, Xi.cols - i * w));
    return shifted;
  };
  const { terms, noiseTerms } = impulseFromPredictor(markov, horizon);
  const Gamma = vstack(...fedBack(markov, horizon, shiftedXi, monitor));
  if (!Gamma.data.every((value) => Math.abs(value) < 1e100))
    throw new BlockError(
      `The prediction overflows within ${horizon} samples: the plant is too unstable. Shorten the horizon.`,
      { param: 'horizon' },
    );
  return { Gamma, Lambda: lowerToeplitz(terms), Ltilde: lowerToeplitz(noiseTerms) };
}
