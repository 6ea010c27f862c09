import { formatNumber } from '../../../engine/index.ts';
import { AdaptiveIntegrator, type Rates } from '../../../numerics/adaptive-integrator.ts';
import { rungeKutta4 } from '../../../numerics/integrate.ts';
import { Breakdown } from './caller.ts';
import type { ModelTime } from './definition.ts';
import { movedTo, type Moment, type StateModel, type Vector } from './state-model.ts';

/** The noise-free state one sample after `from`, with the inputs held. */
export function advance({ continuous, dynamics }: StateModel, z: Vector, from: Moment, substeps: number): Vector {
  if (!continuous) return dynamics.value(z, from);
  return rungeKutta4((state, t) => dynamics.value(state, movedTo(from, t)), z, from.t, from.dt, substeps);
}

/** The adaptive integrator for equations that throw a `Breakdown` where they are undefined. */
export class EquationIntegrator extends AdaptiveIntegrator {
  /** As `advance`. A trial step may stray to where the equations are undefined; only a dead end throws. */
  follow(rates: Rates, x: Float64Array, { t, dt }: ModelTime): void {
    let fault: Breakdown | undefined;
    const guarded: Rates = (state, time, out) => {
      try {
        if (state.every(Number.isFinite)) return rates(state, time, out);
      } catch (error) {
        if (!(error instanceof Breakdown)) throw error;
        fault = error;
      }
      out.fill(NaN);
    };
    if (!this.advance(guarded, x, t, dt))
      throw fault ?? new Breakdown(`no step is short enough to follow the equations at t = ${formatNumber(t, 6)}`);
  }
}

const TOLERANCE = 1e-6;
const MAX_SUBSTEPS = 64;

/**
 * As `advance`, for a run of samples: it doubles the substeps until the result no longer depends on them. Equations that
 * need too many, being stiff or discontinuous, pass to the adaptive integrator for the rest of the run.
 */
export function accurateStepper(model: StateModel): (z: Vector, from: Moment) => Vector {
  if (!model.continuous) return (z, from) => model.dynamics.value(z, from);
  const integrator = new EquationIntegrator(model.typicalSizes.length, TOLERANCE / 10);
  const peaks: number[] = [];
  let substeps = 1;

  const attempt = (z: Vector, from: Moment, count: number): Vector | undefined => {
    try {
      return advance(model, z, from, count);
    } catch (error) {
      if (error instanceof Breakdown) return undefined;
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

  const byDoubling = (z: Vector, from: Moment): Vector | undefined => {
    for (let coarse = attempt(z, from, substeps); substeps < MAX_SUBSTEPS; substeps *= 2) {
      const fine = attempt(z, from, 2 * substeps);
      const error = coarse && fine ? gap(coarse, fine) : Infinity;
      if (fine && error <= TOLERANCE) {
        for (let i = 0; i < fine.length; i++) peaks[i] = Math.max(peaks[i] ?? 0, Math.abs(fine[i]));
        if (error < TOLERANCE / 32 && substeps > 1) substeps /= 2;
        return fine;
      }
      coarse = fine;
    }
    return undefined;
  };
  const adaptively = (z: Vector, from: Moment): Vector => {
    const x = Float64Array.from(z);
    integrator.follow((state, t, out) => out.set(model.dynamics.value(state, movedTo(from, t))), x, from);
    return x;
  };
  return (z, from) => (substeps < MAX_SUBSTEPS ? byDoubling(z, from) : undefined) ?? adaptively(z, from);
}
