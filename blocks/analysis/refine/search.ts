/**
 * Prediction-error minimisation by Levenberg–Marquardt (Ljung, System Identification: Theory for the User, 1999),
 * for any model structure. The initial states are projected out, so experiments add no unknowns.
 */
import { cholesky } from '../../../numerics/cholesky.ts';
import { type Mat, addScaled, diagonalOf, identity, scale, subtract, trace, vstack } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { minimize, sumOfProducts, type Coordinates, type NormalSums, type WorkingRecord } from '../../core/index.ts';
import {
  isUsable,
  mixSignals,
  predictionErrors,
  predictorInputs,
  predictorSystem,
  systemMatrix,
  type InnovationModel,
  type PredictionErrors,
} from './predictor.ts';
import { sweepSensitivities, type SensitivityRun } from './sensitivities.ts';

/** A family of models, and coordinates of about unit size around each of its points. */
export interface Structure<Point> extends Coordinates<Point> {
  readonly modelOf: (point: Point) => InnovationModel;
  /** The same model in better coordinates, before each step. */
  readonly recentre?: (point: Point) => Point;
}

export interface SearchOptions {
  /** `outputs`: the mean squared error, each output at unit size. `noise`: the determinant of the errors' covariance. */
  readonly weighting?: 'outputs' | 'noise';
  readonly maxIterations?: number;
  /** Stops when two steps running each gain less than this share of the cost. */
  readonly tolerance?: number;
}

export interface Candidate<Point> extends PredictionErrors {
  readonly point: Point;
  readonly cost: number;
  /** What the errors are multiplied by in the next step. */
  readonly weights: Mat;
}

export interface Search<Point> extends Candidate<Point> {
  /** At the start and after each step. */
  readonly costs: number[];
  readonly converged: boolean;
}

export const unsettled = (costs: readonly number[]): string =>
  `The cost was still falling after ${costs.length - 1} steps. Allow more iterations; if that does not settle it, the order is probably too high.`;

export const USUAL_ITERATIONS = 30;

/** Errors this small, in outputs of unit size, are rounding. */
const EXACT = 1e-24;
const DIFFERENCE_STEP = 1e-5;

/** The derivative of a matrix of the model along each coordinate. */
export function slopesOf<Point>(
  { size, move, modelOf }: Structure<Point>,
  point: Point,
  matrixOf: (model: InnovationModel) => Mat,
): Mat[] {
  return range(size).map((p) => {
    const [ahead, behind] = [DIFFERENCE_STEP, -DIFFERENCE_STEP].map((length) =>
      matrixOf(modelOf(move(point, new Float64Array(size).fill(length, p, p + 1)))),
    );
    return scale(subtract(ahead, behind), 0.5 / DIFFERENCE_STEP);
  });
}

/** The weighted predictor with its slopes, on each experiment. */
export function sensitivityRuns<Point>(
  structure: Structure<Point>,
  candidate: Candidate<Point>,
  records: readonly WorkingRecord[],
): SensitivityRun[] {
  const { point, weights, errors, initialStates } = candidate;
  const weighted = (model: InnovationModel): SensitivityRun['predictor'] => {
    const { A, B, C, D } = predictorSystem(model);
    return { A, B, C: multiply(weights, C), D: multiply(weights, D) };
  };
  const model = structure.modelOf(point);
  const predictor = weighted(model);
  const slopes = slopesOf(structure, point, (moved) => systemMatrix(weighted(moved)));
  return records.map((record, e) => ({
    predictor,
    slopes,
    inputs: predictorInputs(model, record),
    initialState: initialStates[e],
    errors: mixSignals(weights, errors[e]),
  }));
}

/** Adds one experiment's equations. The result takes the sensitivities to θ and x₀ to those to θ, when x₀ follows θ. */
export function addExperiment(run: SensitivityRun, sums: NormalSums, poll: () => void): Mat {
  const products = sensitivityProducts(run, poll);
  const follow = sums.addProducts(products, { eliminated: run.initialState.length });
  return vstack(identity(run.slopes.length), scale(follow, -1));
}

export const sensitivityProducts = (run: SensitivityRun, poll: () => void): Mat =>
  sumOfProducts(run.slopes.length + run.initialState.length + 1, (add) =>
    sweepSensitivities(run, (chunk) => (poll(), add(chunk))),
  );

function criterion(covariance: Mat, weighting: SearchOptions['weighting']): { cost: number; weights: Mat } {
  const l = covariance.rows;
  const meanSquare = trace(covariance) / l;
  if (weighting !== 'noise' || !(meanSquare > EXACT && meanSquare < Infinity))
    return { cost: meanSquare, weights: identity(l) };
  // The floor keeps an output without noise, or a repeated one, from taking all the weight.
  const L = cholesky(addScaled(covariance, 1e-8 * meanSquare, identity(l)));
  return {
    cost: diagonalOf(L).reduce((product, root) => product * root ** (2 / l), 1),
    weights: solveLower(L, identity(l)),
  };
}

/** The start's predictor must be usable. The cost never rises. */
export function minimizeErrors<Point>(
  structure: Structure<Point>,
  start: Point,
  records: readonly WorkingRecord[],
  options: SearchOptions,
  monitor: Monitor,
): Search<Point> {
  const { weighting, maxIterations = USUAL_ITERATIONS, tolerance = 1e-4 } = options;
  const { modelOf, move, recentre = (point) => point } = structure;
  const assess = (given: Point, weights?: Mat): Candidate<Point> => {
    const point = recentre(given);
    const found = predictionErrors(modelOf(point), records, weights);
    return { point, ...found, ...criterion(found.covariance, weighting) };
  };
  const equations = sum(records.map(({ outputs }) => outputs.length * outputs[0].length));
  const found = minimize<Candidate<Point>>(
    {
      size: structure.size,
      move(from, step) {
        const point = move(from.point, step);
        return isUsable(modelOf(point), records) ? assess(point, from.weights) : { ...from, cost: Infinity };
      },
      cost: ({ cost }) => cost,
      linearize(candidate, sums, poll) {
        for (const run of sensitivityRuns(structure, candidate, records)) addExperiment(run, sums, poll);
        // The sums are those of Σ e² over the weighted errors, and the cost is a mean.
        const { cost, weights, covariance } = candidate;
        const meanSquare = trace(multiplyTransposed(multiply(weights, covariance), weights)) / weights.rows;
        sums.scale(cost / (meanSquare * equations));
      },
    },
    assess(start),
    { maxIterations, tolerance, patience: 2, exact: EXACT, damping: 1e-4 },
    monitor,
  );
  return { ...found.point, costs: found.costs, converged: found.converged };
}
