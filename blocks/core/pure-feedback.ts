/**
 * In a record of a loop at a constant set point, the input is a function of the output and nothing else. The best
 * model of it is minus the inverse of the controller, which fits perfectly and has the wrong sign.
 */
import { cAbs } from '../../numerics/complex.ts';
import { complexEntry } from '../../numerics/complex-matrix.ts';
import { leastSquares } from '../../numerics/least-squares.ts';
import { columnVector, fromColumns } from '../../numerics/matrix.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { transferEvaluator, frequencyPoint, type LinearSystem } from '../../numerics/systems/index.ts';
import { axpy, largestMagnitude, mean, range, standardDeviation } from '../../numerics/vector.ts';

const [LAGS, FEWEST_SAMPLES, MOST_SAMPLES] = [4, 60, 50_000];
/** An input that its own past foretells to this share of its size is a programmed signal. */
const FORETOLD = 0.01;
/** The output must leave no more than the first share of the input's moves. The second is mere rounding. */
const [LEFT, ROUNDING] = [0.3, 1e-4];
/** A move of the set point stands out from the other errors by more than this. */
const STANDING_OUT = 6;

function standardized(values: Float64Array): Float64Array {
  const [level, size] = [mean(values), standardDeviation(values) || 1];
  return values.map((value) => (value - level) / size);
}

/** Whether all the input's moves follow from the output, up to the share `mostLeft`. */
export function followsOutput(input: Float64Array, output: Float64Array, mostLeft = LEFT): boolean {
  if (input.length < FEWEST_SAMPLES) return false;
  const lagged = (signal: Float64Array): Float64Array[] =>
    range(LAGS + 1).map((lag) => signal.subarray(LAGS - lag, signal.length - lag));
  const [now, ...own] = lagged(standardized(input));
  const errorsWith = (columns: readonly Float64Array[]): Float64Array => {
    const all = [...columns, now.map(() => 1)];
    const first = fromColumns(all.map((column) => column.subarray(0, MOST_SAMPLES)));
    const { X } = leastSquares(first, columnVector(now.subarray(0, MOST_SAMPLES)), 1e-9);
    const errors = now.slice();
    all.forEach((column, j) => axpy(-X.data[j], column, errors));
    return errors;
  };
  const moves = rootMeanSquare(errorsWith(own));
  if (moves < FORETOLD) return false;
  const errors = errorsWith([...own, ...lagged(standardized(output))]);
  const left = rootMeanSquare(errors);
  return left < ROUNDING * moves || (left < mostLeft * moves && largestMagnitude(errors) < STANDING_OUT * left);
}

/** The input of a quiet plant with a feedthrough follows from its output too. But its gain grows with time, unlike a controller's inverse. */
export function isLagWithFeedthrough(path: LinearSystem): boolean {
  const direct = Math.abs(path.D.data[0]);
  const slow = direct > 0 ? transferEvaluator(path)(frequencyPoint(1e-5, 1)) : null;
  return slow !== null && cAbs(complexEntry(slow, 0, 0)) > 1.2 * direct;
}
