/**
 * The quadratic programme of one sample. Over the horizon it minimises
 *
 *   Σ |outputCost (y − r)|² + |moveCost Δu|² + |excessCost (what y passes its limits by)|².
 *
 * The unknowns z are the rates of the inputs in stretches that grow longer. Each input is thus piecewise linear, and
 * its limits hold everywhere if they hold at the stretches' ends. With the Hessian RᵀR, the solver's unknown is w = R z.
 */
import { inverse } from '../../../numerics/lu.ts';
import {
  diagonal,
  fromRows,
  hstack,
  matrixOf,
  rowOf,
  scale,
  scaleRows,
  setBlock,
  sliceRows,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { triangularize } from '../../../numerics/qr.ts';
import { observabilityMatrix, type LinearSystem } from '../../../numerics/systems/index.ts';
import { norm, range, sum } from '../../../numerics/vector.ts';
import type { MovePlan } from '../../kinds/index.ts';
import { stepResponses, type StepResponses } from './scales.ts';
import { velocityForm } from './observer.ts';

export type PlanLimits = Pick<MovePlan, 'measured' | 'inputLimits' | 'largestMove' | 'outputLimits'>;

/** Costs are per unit of each signal, and times in samples. */
export interface Objective {
  readonly horizon: number;
  /** The lengths of the stretches. After the last, the inputs are held. */
  readonly stretches: readonly number[];
  readonly preview: number;
  readonly outputCost: readonly number[];
  readonly moveCost: readonly number[];
  readonly excessCost: readonly number[];
}

/** The limits of an output are checked at this many samples of the horizon, most densely at its start. */
export const OUTPUT_CHECKS = 20;

/** At most `count` whole lengths that add up to `total`: the first is 1, and the rest grow in about constant ratio. */
export function growingLengths(total: number, count: number): number[] {
  if (count >= total || count === 1) return new Array<number>(Math.min(count, total)).fill(1);
  let [low, high] = [1, total];
  while (high - low > 1e-9) {
    const ratio = (low + high) / 2;
    if ((ratio ** count - 1) / (ratio - 1) > total) high = ratio;
    else low = ratio;
  }
  const ends = range(count + 1).map((k) => Math.round(sum(range(k).map((power) => low ** power))));
  return range(count).map((k) => ends[k + 1] - ends[k]);
}

interface Unknown {
  readonly input: number;
  readonly start: number;
  readonly length: number;
}

/** lower ≤ fromKnown θ + fromRates z ≤ upper. */
interface LimitRow {
  readonly fromRates: ArrayLike<number>;
  readonly fromKnown: ArrayLike<number>;
  readonly lower: number;
  readonly upper: number;
  readonly softness: number;
}

/** y(k + 1), …, y(k + horizon), stacked, as fromKnown θ + fromRates z. */
interface Prediction {
  readonly fromKnown: Mat;
  readonly fromRates: Mat;
}

function predictionOf(
  plant: LinearSystem,
  steps: StepResponses,
  unknowns: readonly Unknown[],
  horizon: number,
): Prediction {
  const { A, B, C } = velocityForm(plant);
  const [l, m] = [C.rows, B.cols];
  const stepAt = (row: number, input: number, delay: number): number =>
    steps[row % l][input][Math.max(0, Math.floor(row / l) + 1 - delay)];
  const fromRates = zeros(l * horizon, unknowns.length);
  unknowns.forEach(({ input, start, length }, column) => {
    const running = new Float64Array(l);
    for (let row = 0; row < fromRates.rows; row++) {
      running[row % l] += stepAt(row, input, start) - stepAt(row, input, start + length);
      fromRates.data[row * unknowns.length + column] = running[row % l];
    }
  });
  const fromState = sliceRows(observabilityMatrix(A, C, horizon + 1), l);
  const fromJump = matrixOf(l * horizon, m, (row, input) => stepAt(row, input, 0));
  return { fromKnown: hstack(fromState, fromJump, zeros(l * horizon, m)), fromRates };
}

function inputRows(unknowns: readonly Unknown[], { inputLimits, largestMove }: PlanLimits, known: number): LimitRow[] {
  const m = largestMove.length;
  return unknowns.flatMap(({ input, start }, column): LimitRow[] => [
    {
      fromRates: unknowns.map((_, other) => Number(other === column)),
      fromKnown: new Float64Array(known),
      lower: -largestMove[input],
      upper: largestMove[input],
      softness: 0,
    },
    {
      fromRates: unknowns.map((other) => (other.input === input && other.start <= start ? other.length : 0)),
      fromKnown: range(known).map((at) => Number(at === known - m + input)),
      lower: inputLimits.lower[input],
      upper: inputLimits.upper[input],
      softness: 0,
    },
  ]);
}

/** The checks start where the inputs can first act, and each stands for the samples since the one before. */
function outputRows(
  { fromKnown, fromRates }: Prediction,
  { horizon, excessCost }: Objective,
  { outputLimits }: PlanLimits,
): LimitRow[] {
  const l = excessCost.length;
  return range(l).flatMap((i) => {
    let passed = Math.max(
      0,
      range(horizon).findIndex((k) => rowOf(fromRates, k * l + i).some((gain) => gain !== 0)),
    );
    return growingLengths(horizon - passed, OUTPUT_CHECKS).map((length): LimitRow => {
      passed += length;
      const row = (passed - 1) * l + i;
      return {
        fromRates: rowOf(fromRates, row),
        fromKnown: rowOf(fromKnown, row),
        lower: outputLimits.lower[i],
        upper: outputLimits.upper[i],
        softness: 1 / (length * excessCost[i] ** 2),
      };
    });
  });
}

function unitRows(
  all: readonly LimitRow[],
  ratesFromW: Mat,
  known: number,
): Pick<MovePlan, 'rows' | 'rowsFromKnown' | 'rowLimits' | 'softness'> {
  const limits = all.filter(({ lower, upper }) => Number.isFinite(lower) || Number.isFinite(upper));
  const stacked = (part: 'fromRates' | 'fromKnown', width: number): Mat =>
    limits.length > 0 ? fromRows(limits.map((row) => row[part])) : zeros(0, width);
  const rows = multiply(stacked('fromRates', ratesFromW.rows), ratesFromW);
  const factors = limits.map(({ softness }, i) => 1 / Math.hypot(norm(rowOf(rows, i)), Math.sqrt(softness)));
  return {
    rows: scaleRows(rows, factors),
    rowsFromKnown: scaleRows(stacked('fromKnown', known), factors),
    rowLimits: {
      lower: limits.map(({ lower }, i) => lower * factors[i]),
      upper: limits.map(({ upper }, i) => upper * factors[i]),
    },
    softness: limits.map(({ softness }, i) => softness * factors[i] ** 2),
  };
}

/** For a plant without feedthrough. */
export function programmeOf(
  plant: LinearSystem,
  objective: Objective,
  limits: PlanLimits,
): Omit<MovePlan, 'A' | 'B' | 'L' | 'mostIterations'> {
  const { horizon, stretches, preview, outputCost, moveCost } = objective;
  const [l, m] = [plant.C.rows, plant.B.cols];
  const moved = range(m).filter((j) => !limits.measured[j]);
  const unknowns = stretches.flatMap((length, at) =>
    moved.map((input) => ({ input, start: sum(stretches.slice(0, at)), length })),
  );
  const prediction = predictionOf(plant, stepResponses(plant, horizon), unknowns, horizon);

  const errorCosts = range(l * horizon).map((row) => outputCost[row % l]);
  const weighted = scaleRows(prediction.fromRates, errorCosts);
  const rateCosts = unknowns.map(({ input, length }) => moveCost[input] * Math.sqrt(length));
  // With the rates in units of their cost, the factor is the same whatever the user's units.
  const perCost = diagonal(rateCosts.map((cost) => 1 / cost));
  const ratesFromW = multiply(
    perCost,
    inverse(triangularize(multiply(vstack(weighted, diagonal(rateCosts)), perCost))),
  );
  const fromError = multiplyTransposed(transpose(ratesFromW), scaleRows(weighted, errorCosts));

  const fromReference = zeros(unknowns.length, l * (preview + 1));
  for (let i = 0; i < unknowns.length; i++) {
    const target = rowOf(fromReference, i);
    rowOf(fromError, i).forEach(
      (gain, row) => (target[Math.min(Math.floor(row / l) + 1, preview) * l + (row % l)] += gain),
    );
  }
  const firstMove = zeros(m, unknowns.length);
  moved.forEach((input, at) => setBlock(firstMove, input, 0, sliceRows(ratesFromW, at, at + 1)));
  const known = prediction.fromKnown.cols;
  return {
    ...limits,
    ...unitRows(
      [...inputRows(unknowns, limits, known), ...outputRows(prediction, objective, limits)],
      ratesFromW,
      known,
    ),
    fromKnown: scale(multiply(fromError, prediction.fromKnown), -1),
    fromReference,
    firstMove,
  };
}
