/** The set-point steps that a loop is shown with when nothing else moves it. */
import type { Signals } from '../../numerics/systems/index.ts';
import { largestMagnitude } from '../../numerics/vector.ts';
import type { ModelSignal } from '../kinds/index.ts';
import type { ClosedLoopRun } from './closed-loop.ts';

const [FEWEST_SAMPLES, MOST_SAMPLES] = [50, 400_000];
/** A response this many times its step is running away, and has been seen for long enough. */
const RUNAWAY = 30;

export const isFlat = ({ inputs, outputs }: ClosedLoopRun): boolean =>
  [...inputs, ...outputs].every((values) => values.every((value) => value === values[0]));

/** About a twentieth of the level, or 1 about zero. */
const stepSizeOf = ({ offset }: ModelSignal): number => Number((Math.abs(offset) / 20).toPrecision(1)) || 1;

/** The samples that the loop takes to answer a step of all its set points. */
function samplesToAnswer(
  outputs: readonly ModelSignal[],
  simulate: (reference: Signals, samples: number) => ClosedLoopRun,
): number {
  const reference = outputs.map((output) => Float64Array.of(output.offset + stepSizeOf(output)));
  for (let samples = 8 * FEWEST_SAMPLES; ; samples *= 4) {
    const moves = simulate(reference, samples).outputs.map((y, i) =>
      y.map((value) => (value - outputs[i].offset) / stepSizeOf(outputs[i])),
    );
    const away = moves.map((y) => y.findIndex((value) => Math.abs(value) > RUNAWAY)).filter((k) => k >= 0);
    if (away.length > 0) return Math.min(...away) + 1;
    const settling = (y: Float64Array): number => {
      const band = 0.01 * largestMagnitude(y);
      return y.findLastIndex((value) => Math.abs(value - y[y.length - 1]) > band) + 1;
    };
    const settled = Math.max(...moves.map(settling));
    // No movement yet may be a long dead time.
    if (settled > 0 ? settled < 0.6 * samples : samples > 2000)
      return Math.max(FEWEST_SAMPLES, Math.ceil(1.5 * settled));
    if (4 * samples > MOST_SAMPLES) return samples;
  }
}

/** Each set point steps in turn, after a short rest. Without `samples`, each is held until the loop has settled. */
export function stepReferences(
  outputs: readonly ModelSignal[],
  samples: number | undefined,
  simulate: (reference: Signals, samples: number) => ClosedLoopRun,
): Signals {
  const REST = 0.1;
  const total = samples ?? Math.ceil(samplesToAnswer(outputs, simulate) * (outputs.length + REST));
  const hold = total / (outputs.length + REST);
  return outputs.map((output, i) =>
    new Float64Array(total).fill(output.offset).fill(output.offset + stepSizeOf(output), Math.ceil((REST + i) * hold)),
  );
}
