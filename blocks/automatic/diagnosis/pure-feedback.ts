// A loop at a constant set point shows its controller and not its plant. A quiet plant whose output jumps with its
// input and then falls back looks the same, and no test on the record can tell the two apart.
import { centred } from '../../../numerics/arrays.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { complexEntry } from '../../../numerics/complex-matrix.ts';
import { channelOf, frequencyPoint, transferEvaluator, type LinearSystem } from '../../../numerics/systems/index.ts';
import { dot } from '../../../numerics/vector.ts';
import { followsOutput, isLagWithFeedthrough, runsOf } from '../../core/index.ts';
import { channelsWithRole, type TimeSeries } from '../../kinds/index.ts';
import type { Finding } from './finding.ts';

const MOST_PATHS = 36;
/** A controller's integral makes its moves persist. A signal with less correlation between neighbours is white. */
const [WHITE, PERSISTENT] = [0.2, 0.8];
/** Rounding in the log hides the law. Then the output may leave this share of the moves, if the model has next to no gain. */
const [LOOSELY, NO_GAIN] = [0.85, 0.5];

function persistenceOf(values: Float64Array): number {
  const moves = centred(values);
  return dot(moves.subarray(1), moves.subarray(0, -1)) / dot(moves, moves);
}

function isControlLaw(u: Float64Array, y: Float64Array, path: LinearSystem, isExcited: boolean): boolean {
  const isDesigned = new Set(u).size <= 3 || (persistenceOf(u) < WHITE && Math.abs(persistenceOf(y)) > WHITE);
  if (isDesigned || !followsOutput(u, y, LOOSELY) || isLagWithFeedthrough(path)) return false;
  if (followsOutput(u, y)) return true;
  if (isExcited) return false;
  const slow = transferEvaluator(path)(frequencyPoint(1e-5, 1));
  return persistenceOf(u) > PERSISTENT && slow !== null && cAbs(complexEntry(slow, 0, 0)) < NO_GAIN;
}

/** `system` is in the excerpt's working units. A loop that the test for feedback has found `isExcited` from outside. */
export function pureFeedbackFindings(system: LinearSystem, excerpt: TimeSeries, isExcited: boolean): Finding[] {
  const [inputs, outputs] = [channelsWithRole(excerpt, 'input'), channelsWithRole(excerpt, 'output')];
  if (inputs.length * outputs.length > MOST_PATHS) return [];
  const runs = runsOf(excerpt);
  const loops = inputs.flatMap((input, j) =>
    outputs
      .filter((_, i) => runs.every(({ u, y }) => isControlLaw(u[j], y[i], channelOf(system, i, j), isExcited)))
      .map((output) => `the moves of "${input.name}" follow from "${output.name}"`),
  );
  return loops.slice(0, 1).map((loop) => ({
    topic: 'pureFeedback',
    evidence: `${loop}, as in a loop whose set point stays constant.`,
    remedy:
      'If so, the model is minus the inverse of the controller and says nothing of the plant, however well it fits. Estimate on a stretch in which you step the set point, or the input in manual mode. If there was no controller, the output answers within the sample and the model holds.',
  }));
}
