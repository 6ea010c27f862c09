import type { Mat } from '../../../numerics/matrix.ts';
import type { MovePlan } from '../../kinds/index.ts';
import { DEPENDENT, mostActive, TOLERANCE } from './active-set.ts';

/** The constants of a plan, under the names that the C and the Python share. */
export function constantsOf(plan: MovePlan): {
  counts: Record<string, number>;
  vectors: Record<string, readonly number[]>;
  matrices: Record<string, Mat>;
} {
  const { A, B, L, inputLimits, outputLimits, rowLimits } = plan;
  return {
    counts: {
      INPUTS: B.cols,
      OUTPUTS: L.cols,
      PREVIEW: plan.fromReference.cols / L.cols - 1,
      MOST_ITERATIONS: plan.mostIterations,
      MOST_ACTIVE: mostActive(plan),
      TOLERANCE,
      DEPENDENT,
    },
    vectors: {
      MEASURED: plan.measured.map(Number),
      INPUT_MIN: inputLimits.lower,
      INPUT_MAX: inputLimits.upper,
      LARGEST_MOVE: plan.largestMove,
      OUTPUT_MIN: outputLimits.lower,
      OUTPUT_MAX: outputLimits.upper,
      ROW_MIN: rowLimits.lower,
      ROW_MAX: rowLimits.upper,
      SOFTNESS: plan.softness,
    },
    matrices: {
      ...{ A, B, L },
      FROM_KNOWN: plan.fromKnown,
      FROM_REFERENCE: plan.fromReference,
      ROWS: plan.rows,
      ROWS_FROM_KNOWN: plan.rowsFromKnown,
      FIRST_MOVE: plan.firstMove,
    },
  };
}
