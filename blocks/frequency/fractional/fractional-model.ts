/** What a model D^α x = A x + B u, y = C x + D u can do. */
import { BlockError } from '../../../engine/index.ts';
import { cAbs, cPow } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { addScaled, columnVector, hstack, identity, scale } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { apply } from '../../../numerics/product.ts';
import { transferEvaluator } from '../../../numerics/systems/index.ts';
import { oneForEach, type FrequencyModel, type Simulator, type StateSpace } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { isStablePole, pointAt } from '../plane.ts';
import { fractionalIntegrator } from './integrator.ts';
import { simulateFractional } from './simulate-fractional.ts';

/** A = (A_λ − I) / τ and B = B_λ / τ. */
export function fractionalFromLambda({ tau = 1, ...model }: StateSpace): StateSpace {
  const { A, B } = model;
  const plain = { A: scale(addScaled(A, -1, identity(A.rows)), 1 / tau), B: B && scale(B, 1 / tau) };
  return { ...model, ...plain, domain: 'fractional', sampleTime: null };
}

/** In hertz, around the corners |λ|^(1/α). A corner is the softer the lower α is, so the band widens with it. */
export function fractionalBand({ A, alpha = 1 }: StateSpace): [number, number] {
  const corners = eigenvalues(A).flatMap((pole) => (cAbs(pole) > 0 ? [cAbs(pole) ** (1 / alpha) / (2 * Math.PI)] : []));
  if (corners.length === 0) return [0.01, 10];
  const margin = 10 ** Math.min(4, 1.5 / alpha);
  const held = (frequency: number): number => Math.min(Math.max(frequency, 1e-100), 1e100);
  return [held(Math.min(...corners)) / margin, held(Math.max(...corners)) * margin];
}

export function fractionalResponse(model: StateSpace): FrequencyModel {
  const { inputs, outputs, timeUnit } = model;
  const at = transferEvaluator(linearSystemOf(model));
  const responseAt: FrequencyModel['responseAt'] = (frequency) => at(pointAt(model, frequency));
  return { inputs, outputs, sampleTime: null, timeUnit, responseAt, band: fractionalBand(model) };
}

/** It starts at rest, since no finite state sums up a fractional system's past. A given state is one in Caputo's sense. */
export function fractionalSimulator(model: StateSpace, monitor: Monitor = silent): Simulator {
  const { inputs, outputs, alpha = 1, kernel } = model;
  const growing = eigenvalues(model.A).filter((pole) => !isStablePole(model, pole));
  return {
    inputs,
    outputs,
    sampleTime: null,
    growthRate: Math.max(0, ...growing.map((pole) => cPow(pole, 1 / alpha).re)),
    simulate(run) {
      if (run.inputs.length !== inputs.length)
        throw new BlockError(`The model has ${inputs.length} inputs, and was given ${run.inputs.length}.`);
      const { A, B, C, D } = linearSystemOf(model);
      const start = oneForEach(Array.from(run.initialState ?? []), A.rows, 'initialState', 'state');
      // One more input, constant at 1, carries the initial state and the operating point.
      const level = addScaled(columnVector(apply(C, start)), 1, columnVector(outputs.map(({ offset }) => offset)));
      const system = { A, B: hstack(B, columnVector(apply(A, start))), C, D: hstack(D, level) };
      const drives = run.inputs.map((values, j) => values.map((value) => value - inputs[j].offset));
      const h = fractionalIntegrator(alpha, run.sampleTime, run.samples, kernel);
      return simulateFractional(system, h, [...drives, new Float64Array(run.samples).fill(1)], monitor);
    },
  };
}
