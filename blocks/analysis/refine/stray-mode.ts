/**
 * A spare state is often spent on a sharp resonance that only follows the noise, at a frequency that the input hardly
 * excites. It costs the fit nothing, spoils the response there, and a local search does not leave it.
 */
import { complexEntry, toComplexMatrix, tryComplexSolve } from '../../../numerics/complex-matrix.ts';
import { cAbs, cMul } from '../../../numerics/complex.ts';
import { eigen } from '../../../numerics/eigen.ts';
import { entry, identity, matrixOf, trace } from '../../../numerics/matrix.ts';
import { sum } from '../../../numerics/vector.ts';
import type { WorkingRecord } from '../../core/index.ts';
import { isUsable, predictionErrors, type InnovationModel } from './predictor.ts';

/** A resonance is sharp if its pole is nearer to the unit circle than this share of its angle, and than this. */
const SHARP = 0.1;
/** In twice the log-likelihood: what a mode may explain before any search, and once the rest has made up for it. */
const [SUSPECT, CHANCE] = [60, 16];

const likelihoodLoss = (cost: number, reference: number, records: readonly WorkingRecord[]): number =>
  sum(records.map(({ outputs }) => outputs.length * outputs[0].length)) * Math.log(cost / reference);

/** Whether a cost exceeds the reference by no more than a mode fitted to noise would gain. */
export const isAsGood = (cost: number, reference: number, records: readonly WorkingRecord[]): boolean =>
  likelihoodLoss(cost, reference, records) < CHANCE;

/** The model with the sharp resonance that explains least moved to z = 0, if it explains next to nothing. */
export function withoutStrayMode(
  model: InnovationModel,
  records: readonly WorkingRecord[],
): InnovationModel | undefined {
  const { A } = model;
  const { values, vectors } = eigen(A);
  const sharp = [...values.keys()].filter(
    (k) => values[k].im >= 0 && 1 - cAbs(values[k]) < SHARP * Math.min(1, Math.atan2(values[k].im, values[k].re)),
  );
  const left = sharp.length > 0 ? tryComplexSolve(vectors, toComplexMatrix(identity(A.rows))) : null;
  if (!left) return undefined;
  const costOf = (of: InnovationModel): number =>
    isUsable(of, records) ? trace(predictionErrors(of, records).covariance) : Infinity;
  const reference = costOf(model);
  const trials = sharp.map((k) => {
    const part = (i: number, j: number): number =>
      (values[k].im > 0 ? 2 : 1) * cMul(values[k], cMul(complexEntry(vectors, i, k), complexEntry(left, k, j))).re;
    const moved = { ...model, A: matrixOf(A.rows, A.cols, (i, j) => entry(A, i, j) - part(i, j)) };
    return { moved, loss: likelihoodLoss(costOf(moved), reference, records) };
  });
  return trials
    .filter(({ loss }) => loss < SUSPECT)
    .sort((a, b) => a.loss - b.loss)
    .at(0)?.moved;
}
