import { BlockError } from '../../engine/index.ts';
import { numericalJacobian } from '../../numerics/optimize/index.ts';
import { discretize, type Discretization, type LinearSystem } from '../../numerics/systems/index.ts';
import { linearStepping } from '../core/index.ts';
import { linearSystemOf, type Plant, type StateSpace } from '../kinds/index.ts';

/** The model's matrices in discrete time. */
export function sampledSystem(model: StateSpace, sampleTime: number, method: Discretization = 'zoh'): LinearSystem {
  const { domain } = model;
  if (domain !== 'discrete' && domain !== 'continuous')
    throw new BlockError(`A loop needs a discrete or continuous model, and this one is ${domain}. Convert it first.`);
  const system = linearSystemOf(model);
  return domain === 'continuous' ? discretize(system, sampleTime, method) : system;
}

/** A state-space model as a plant. A continuous one is sampled by zero-order hold. */
export const linearPlant = (model: StateSpace): Plant => linearStepping(model, (step) => sampledSystem(model, step));

/** A linear plant's own matrices, or a nonlinear one's Jacobians at its initial state and input offsets. */
export function linearizePlant(plant: Plant, sampleTime: number): LinearSystem {
  const { step, measure, system } = plant.sampled(sampleTime);
  if (system) return system;
  const x = Float64Array.from(plant.initialState);
  const u = Float64Array.from(plant.inputs, ({ offset }) => offset);
  return {
    A: numericalJacobian((state) => step(state, u, 0), x),
    B: numericalJacobian((input) => step(x, input, 0), u),
    C: numericalJacobian((state) => measure(state, u, 0), x),
    D: numericalJacobian((input) => measure(x, input, 0), u),
  };
}
