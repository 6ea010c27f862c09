/** All that a loop's plant may be: several models, and the edge of the first one's confidence region. */
import { cAbs, cExp, cMul, complex, type Complex } from '../../../numerics/complex.ts';
import { determinant } from '../../../numerics/lu.ts';
import { addScaled, hstack, identity, scale, subtract, vstack } from '../../../numerics/matrix.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { norm } from '../../../numerics/vector.ts';
import { responseDeviations } from '../../model/index.ts';
import { actionSign, anglesFor, delayedPath, splitDeadTime, type DelayedPath } from './delayed-path.ts';

export interface PlantFamily {
  /** The chosen model first. */
  readonly paths: readonly DelayedPath[];
  readonly angles: Float64Array;
  /** Responses at the angles: one for each path, then those on the edge of the confidence region. */
  readonly curves: readonly (readonly Complex[])[];
  /** The sign that the gains must have. Null if the models, or the first one's errors, leave it open. */
  readonly sign: number | null;
}

/** A normal error stays below so many deviations 95 % of the time. */
const ONE_SIDED = 1.645;
/** A gain must lie so many deviations from zero. The wrong sign runs away, so 95 % is not sure enough. */
const SURE_SIGN = 3;
/** With a relative deviation above this, the least of the models' gains must be clear of zero too. */
const VAGUE_GAIN = 0.2;
/** Beyond these a first-order error means nothing: a slow pole near 1 has a gain without bound, and harms no loop. */
const [MOST_LOG_GAIN, MOST_PHASE] = [Math.LN2, Math.PI / 6];
/** Shares of the reach in gain and in phase. A phase lead alone takes no loop nearer to −1. */
const EDGE = [
  [1, 0],
  [Math.SQRT1_2, -Math.SQRT1_2],
  [0, -1],
  [-Math.SQRT1_2, -Math.SQRT1_2],
  [-1, 0],
];

/** The system with a multiple of `change` added to its matrices. */
export const movedSystem = ({ A, B, C, D }: LinearSystem, factor: number, change: LinearSystem): LinearSystem => ({
  A: addScaled(A, factor, change.A),
  B: addScaled(B, factor, change.B),
  C: addScaled(C, factor, change.C),
  D: addScaled(D, factor, change.D),
});

/** The steady gain times Π (1 − p), which stays finite as a pole passes 1. */
const steadyNumerator = ({ A, B, C, D }: LinearSystem): number =>
  determinant(vstack(hstack(subtract(identity(A.rows), A), scale(B, -1)), hstack(C, D)));

/** The standard deviation of that numerator, as a share of it. */
function numeratorDeviation(system: LinearSystem, errors: readonly LinearSystem[]): number {
  const STEP = 1e-3;
  const value = steadyNumerator(system);
  return norm(errors.map((error) => (steadyNumerator(movedSystem(system, STEP, error)) / value - 1) / STEP));
}

/**
 * `errors` are those of the first model's matrices, each of one standard deviation. `further` angles join the grid.
 * The relative deviation of the response is taken to be at least `leastDeviation`, whatever the model claims.
 */
export function plantFamily(
  models: readonly LinearSystem[],
  errors: readonly LinearSystem[] = [],
  further: readonly number[] = [],
  leastDeviation = 0,
): PlantFamily {
  const paths = models.map(delayedPath);
  const angles = anglesFor(paths, further);
  const curves = paths.map((path) => Array.from(angles, path.responseAt));
  const [first, ...others] = paths.map((path) => actionSign(path, angles[0]));
  const sign = first !== 0 && others.every((other) => other === first) ? first : null;
  const { without } = splitDeadTime(models[0]);
  const [system, deviations] = [without(models[0]), errors.map(without)];
  const hasErrors = errors.length > 0 && system.A.rows > 0;
  if (!hasErrors && leastDeviation === 0) return { paths, angles, curves, sign };

  const frequencies = angles.map((angle) => angle / (2 * Math.PI));
  const { gain, phase } = hasErrors
    ? responseDeviations({ system, sampleTime: 1, deviations: () => deviations }, frequencies)
    : { gain: frequencies.map(() => 0), phase: frequencies.map(() => 0) };
  const reach = (deviation: number, most: number): number =>
    Math.min(ONE_SIDED * Math.max(deviation || 0, leastDeviation), most);
  const edge = EDGE.map(([inGain, inPhase]) =>
    curves[0].map((g, k) =>
      cMul(g, cExp(complex(inGain * reach(gain[k], MOST_LOG_GAIN), inPhase * reach(phase[k], MOST_PHASE)))),
    ),
  );
  // A gain that is vague only because a pole may be 1 still has a sure sign.
  const doubt = gain[0] > VAGUE_GAIN ? Math.min(gain[0], numeratorDeviation(system, deviations)) : 0;
  const leastShare = Math.min(...curves.map(([steady]) => cAbs(steady))) / cAbs(curves[0][0]);
  const isSignOpen = SURE_SIGN * doubt > 1 || (doubt > VAGUE_GAIN && ONE_SIDED * doubt > leastShare);
  return { paths, angles, curves: [...curves, ...edge], sign: isSignOpen ? null : sign };
}
