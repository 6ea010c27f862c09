/** What an estimated response leaves of its output when it is simulated. */
import { dot, sum } from '../../../numerics/vector.ts';
import { WHITE } from '../../core/disturbance.ts';
import { inputBefore, samplesOf, setMoving, type Equation, type OutputRecord } from './equation.ts';
import type { Response } from './estimate.ts';
import { Regression, type Scratch } from './regression.ts';

export interface RunSimulation {
  /** y less the simulation, and 0 for samples that the equation leaves out. */
  readonly errors: Float64Array;
  /** The fitted level and the weights of its first and second sum, for inputs measured from `firstInputs`. */
  readonly drifts: readonly number[];
  readonly firstInputs: readonly number[];
}

/** Each run's level and initial state are fitted to its unmasked samples. So are its ramp and jumps, if `explains`. */
export function simulateResponse(
  record: OutputRecord,
  { equation, numerators }: Response,
  { explains = false, scratch }: { explains?: boolean; scratch?: Scratch } = {},
): RunSimulation[] {
  // The fit may have left a start away from rest to the disturbance, which is not simulated.

  const plain: Equation = {
    ...(equation.start === 'off' ? equation : setMoving(equation)),
    disturbance: WHITE,
    isPrefiltered: true,
    ...(!explains && { ramp: false, jumps: [] }),
  };
  const regression = new Regression(record, plain, scratch);
  regression.solveFor(numerators);

  return regression.sheets.map(({ errors, weights, drifts }, run) => {
    const { u, y } = record.runs[run];
    const padded = new Float64Array(y.length);
    padded.set(errors, y.length - errors.length);
    return {
      errors: padded,
      drifts: [...weights.subarray(0, drifts.length)],
      firstInputs: u.map((_, j) => inputBefore(record, plain, run, j)),
    };
  });
}

/** The RMS error over the whole record. */
export const simulationError = (record: OutputRecord, runs: readonly RunSimulation[]): number =>
  Math.sqrt(sum(runs.map(({ errors }) => dot(errors, errors))) / samplesOf(record));
