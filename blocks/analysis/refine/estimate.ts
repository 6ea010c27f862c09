/** From the end of a search to a model in the user's units that knows how certain it is. */
import { type Mat, add, submatrix, zeros } from '../../../numerics/matrix.ts';
import { stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { modelInUserUnits, modelMatrix, withUncertainty, type DataFrame, type StateSpace } from '../../kinds/index.ts';
import { fitAutoregression } from '../autoregression.ts';
import { covarianceRoot, deviationsFrom, gradientCovariance } from '../covariance.ts';
import type { WorkingData } from '../../core/index.ts';
import type { InnovationModel } from './predictor.ts';
import { linearise, sensitivityRuns, slopesOf, type Candidate, type Structure } from './search.ts';
import { sweepSensitivities } from './sensitivities.ts';

/** In the user's units, with an estimated offset moved into the operating point. */
export function finishedModel(
  { A, B, C, D, K, offset }: InnovationModel,
  innovationCovariance: Mat,
  frame: DataFrame,
): StateSpace {
  const outputs = frame.outputs.map((output, i) => ({
    ...output,
    offset: output.offset + output.scale * (offset?.data[i] ?? 0),
  }));
  return modelInUserUnits({ A, B, C, D, K, innovationCovariance }, { ...frame, outputs });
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
  let [H, S] = [zeros(structure.size, structure.size), zeros(structure.size, structure.size)];
  runs.forEach((run, e) => {
    const stage = stageOf(monitor, e / runs.length, (e + 1) / runs.length);
    const { hessian, projection } = linearise(run, stageOf(stage, 0, 0.4));
    const scatter = gradientCovariance(run.errors[0].length * C.rows, projection.rows + 1, noise, (take) =>
      sweepSensitivities(run, (chunk, share) => {
        stage.progress(0.4 + 0.6 * share);
        take(chunk);
      }),
    );
    const ofSensitivities = submatrix(scatter, 0, 0, projection.rows, projection.rows);
    [H, S] = [add(H, hessian), add(S, transposeMultiply(projection, multiply(ofSensitivities, projection)))];
  });
  return covarianceRoot(H, S, samples * C.rows, structure.size + A.rows * records.length);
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
