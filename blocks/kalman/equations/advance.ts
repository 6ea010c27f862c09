import { formatNumber } from '../../../engine/index.ts';
import { rungeKutta4 } from '../../../numerics/integrate.ts';
import { Breakdown } from './caller.ts';
import { movedTo, type Moment, type StateModel, type Vector } from './state-model.ts';

/** The noise-free state one sample after `from`, with the inputs held. */
export function advance({ continuous, dynamics }: StateModel, z: Vector, from: Moment, substeps: number): Vector {
  if (!continuous) return dynamics.value(z, from);
  return rungeKutta4((state, t) => dynamics.value(state, movedTo(from, t)), z, from.t, from.dt, substeps);
}

const TOLERANCE = 1e-6;
const MAX_SUBSTEPS = 4096;

/** As `advance`, for a run of samples: it doubles the substeps until the result no longer depends on them. */
export function accurateStepper(model: StateModel): (z: Vector, from: Moment) => Vector {
  if (!model.continuous) return (z, from) => model.dynamics.value(z, from);
  const peaks: number[] = [];
  let substeps = 1;

  const attempt = (z: Vector, from: Moment, count: number): Vector | undefined => {
    try {
      return advance(model, z, from, count);
    } catch (error) {
      if (error instanceof Breakdown && count < MAX_SUBSTEPS) return undefined;
      throw error;
    }
  };
  const gap = (coarse: Vector, fine: Vector): number => {
    let worst = 0;
    for (let i = 0; i < fine.length; i++) {
      const size = Math.max(peaks[i] ?? 0, Math.abs(fine[i]), Number.MIN_VALUE);
      worst = Math.max(worst, Math.abs(fine[i] - coarse[i]) / size);
    }
    return worst;
  };

  return (z, from) => {
    for (let coarse = attempt(z, from, substeps); ; substeps *= 2) {
      const last = 2 * substeps >= MAX_SUBSTEPS;
      const fine = attempt(z, from, 2 * substeps);
      const error = coarse && fine ? gap(coarse, fine) : Infinity;
      // A discontinuity, such as dry friction, converges slowly: the finest step need only be close.
      if (fine && error <= (last ? Math.sqrt(TOLERANCE) * 10 : TOLERANCE)) {
        for (let i = 0; i < fine.length; i++) peaks[i] = Math.max(peaks[i] ?? 0, Math.abs(fine[i]));
        if (error < TOLERANCE / 32 && substeps > 1) substeps /= 2;
        return fine;
      }
      if (last)
        throw new Breakdown(`${MAX_SUBSTEPS} substeps cannot follow the equations at t = ${formatNumber(from.t, 6)}`);
      coarse = fine;
    }
  };
}
