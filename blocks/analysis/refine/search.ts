/**
 * Prediction-error minimisation by Levenberg–Marquardt (Ljung, System Identification: Theory for the User, 1999),
 * for any model structure. The initial states are projected out, so experiments add no unknowns.
 */
import { cholesky, solveCholesky, tryCholesky } from '../../../numerics/cholesky.ts';
import {
  type Mat,
  add,
  addScaled,
  diagonalOf,
  identity,
  scale,
  scaleColumns,
  scaleRows,
  submatrix,
  subtract,
  trace,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { range } from '../../../numerics/vector.ts';
import { unitsOf } from '../covariance.ts';
import type { WorkingRecord } from '../../core/index.ts';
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
import { sumOfProducts, sweepSensitivities, type SensitivityRun } from './sensitivities.ts';

/** A family of models, and coordinates of about unit size around each of its points. */
export interface Structure<Point> {
  readonly size: number;
  readonly modelOf: (point: Point) => InnovationModel;
  readonly move: (point: Point, step: Float64Array) => Point;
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
const [FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING] = [1e-4, 1e-13, 1e6];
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

/** (H + damping · diag H)⁻¹ B, or null if that is not positive definite. */
function solveDamped(H: Mat, B: Mat, damping: number): Mat | null {
  const units = unitsOf(H);
  const L = tryCholesky(addScaled(scaleRows(scaleColumns(H, units), units), damping, identity(H.rows)));
  return L && scaleRows(solveCholesky(L, scaleRows(B, units)), units);
}

export interface Linearisation {
  /** JᵀJ and Jᵀe. */
  readonly hessian: Mat;
  readonly gradient: Mat;
  /** Takes the sensitivities to θ and x₀ to those to θ alone, when x₀ follows θ. */
  readonly projection: Mat;
}

export function linearise(run: SensitivityRun, monitor: Monitor): Linearisation {
  const [p, n] = [run.slopes.length, run.initialState.length];
  const products = sumOfProducts(p + n + 1, (addChunk) =>
    sweepSensitivities(run, (chunk, share) => {
      monitor.progress(share);
      addChunk(chunk);
    }),
  );
  const coupling = submatrix(products, p, 0, n, p);
  const follow = solveDamped(submatrix(products, p, p, n, n), coupling, 1e-12) ?? zeros(n, p);
  const projection = vstack(identity(p), scale(follow, -1));
  return {
    hessian: subtract(submatrix(products, 0, 0, p, p), transposeMultiply(coupling, follow)),
    gradient: transposeMultiply(projection, submatrix(products, 0, p + n, p + n, 1)),
    projection,
  };
}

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
  let best = assess(start);
  let damping = FIRST_DAMPING;

  const descend = (stage: Monitor): Candidate<Point> | undefined => {
    let [hessian, gradient] = [zeros(structure.size, structure.size), zeros(structure.size, 1)];
    sensitivityRuns(structure, best, records).forEach((run, e) => {
      const part = linearise(run, stageOf(stage, e / records.length, (e + 1) / records.length));
      [hessian, gradient] = [add(hessian, part.hessian), add(gradient, part.gradient)];
    });
    for (; damping <= MOST_DAMPING; damping *= 10) {
      stage.progress(1);
      const step = solveDamped(hessian, gradient, damping);
      if (!step) continue;
      // A step that overshoots along a curved valley often points the right way still.
      for (const share of [1, 0.3]) {
        const point = move(best.point, scale(step, share).data);
        const trial = isUsable(modelOf(point), records) ? assess(point, best.weights) : undefined;
        if (!trial || !(trial.cost < best.cost)) continue;
        if (share === 1) damping = Math.max(LEAST_DAMPING, damping / 10);
        return trial;
      }
    }
    return undefined;
  };

  const costs = [best.cost];
  for (let smallGains = 0; smallGains < 2 && best.cost > EXACT;) {
    if (costs.length > maxIterations) return { ...best, costs, converged: smallGains > 0 };
    const next = descend(stageOf(monitor, (costs.length - 1) / maxIterations, costs.length / maxIterations));
    if (!next) break;
    smallGains = best.cost - next.cost <= tolerance * best.cost ? smallGains + 1 : 0;
    best = next;
    costs.push(best.cost);
  }
  return { ...best, costs, converged: true };
}
