/** From the end of a search to a model in the user's units that knows how certain it is. */
import { type Mat, add, sliceRows, submatrix, transpose, vstack, zeros } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { Scratch } from '../../../numerics/scratch.ts';
import { writeView } from '../../../numerics/view.ts';
import { NormalSums, shiftedFrame, type WorkingData } from '../../core/index.ts';
import { modelInUserUnits, modelMatrix, withUncertainty, type DataFrame, type StateSpace } from '../../kinds/index.ts';
import { fitAutoregression, type Autoregression } from '../autoregression.ts';
import { covarianceRoot, deviationsFrom, gradientCovariance } from '../covariance.ts';
import type { InnovationModel } from './predictor.ts';
import {
  addExperiment,
  sensitivityProducts,
  sensitivityRuns,
  slopesOf,
  type Candidate,
  type Structure,
} from './search.ts';
import { sweepSensitivities, type SensitivityRun } from './sensitivities.ts';

/** In the user's units, with an estimated offset moved into the operating point. */
export function finishedModel(
  { A, B, C, D, K, offset }: InnovationModel,
  innovationCovariance: Mat,
  frame: DataFrame,
): StateSpace {
  return modelInUserUnits({ A, B, C, D, K, innovationCovariance }, shiftedFrame(frame, [], offset?.data));
}

/** The covariance of Jᵀe in one experiment. */
function scatterOf(run: SensitivityRun, noise: Autoregression, poll: () => void): Mat {
  const { predictor, slopes, errors, initialState } = run;
  const [n, l] = [initialState.length, errors.length];
  if (noise.coefficients.cols === 0) {
    // For white errors it is the normal matrix of the outputs mixed by the noise's factor.
    const mix = transpose(noise.noiseFactor);
    const mixed = { ...predictor, C: multiply(mix, predictor.C) };
    const mixedSlopes = slopes.map((slope) => vstack(sliceRows(slope, 0, n), multiply(mix, sliceRows(slope, n))));
    return sensitivityProducts({ ...run, predictor: mixed, slopes: mixedSlopes }, poll);
  }
  const bySample = new Scratch();
  return gradientCovariance(errors[0].length * l, slopes.length + n + 1, noise, (take) =>
    sweepSensitivities(run, (chunk) => {
      poll();
      bySample.release();
      const { rows, cols, start } = chunk;
      const data = bySample.take(rows * cols);
      for (let i = 0; i < l; i++)
        writeView({ ...chunk, rows: rows / l, start: start + (i * rows) / l }, data, i * cols, l * cols);
      take({ rows, cols, data });
    }),
  );
}

/** A square root of the covariance of the structure's coordinates. A predictor's errors are taken to be white. */
export function parameterRoot<Point>(
  structure: Structure<Point>,
  found: Candidate<Point>,
  { records, samples }: WorkingData,
  monitor: Monitor,
): Mat {
  const runs = sensitivityRuns(structure, found, records);
  const { A, C, K } = structure.modelOf(found.point);
  const noise = fitAutoregression(
    runs.map(({ errors }) => errors),
    K ? 0 : Infinity,
  );
  const sums = new NormalSums(structure.size);
  let S = zeros(structure.size, structure.size);
  runs.forEach((run, e) => {
    const poll = (): void => monitor.progress(e / runs.length);
    const projection = addExperiment(run, sums, poll);
    const ofSensitivities = submatrix(scatterOf(run, noise, poll), 0, 0, projection.rows, projection.rows);
    S = add(S, transposeMultiply(projection, multiply(ofSensitivities, projection)));
  });
  return covarianceRoot(sums.hessian, S, samples * C.rows, structure.size + A.rows * records.length);
}

/** `finish` makes the model at a point of the structure. */
export function uncertainModel<Point>(
  structure: Structure<Point>,
  point: Point,
  root: Mat,
  finish: (model: InnovationModel) => StateSpace,
): StateSpace {
  const slopes = slopesOf(structure, point, (model) => modelMatrix(finish(model)));
  return withUncertainty(finish(structure.modelOf(point)), deviationsFrom(slopes, root));
}
