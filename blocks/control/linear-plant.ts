import { BlockError } from '../../engine/index.ts';
import { hstack, zeros, type Mat } from '../../numerics/matrix.ts';
import { numericalJacobian } from '../../numerics/optimize/index.ts';
import { apply } from '../../numerics/product.ts';
import { discretize, type Discretization, type LinearSystem } from '../../numerics/systems/index.ts';
import { numberedSignals, type Plant, type SampledPlant, type StateSpace } from '../kinds/index.ts';

/** The model's matrices in discrete time. */
export function sampledSystem(model: StateSpace, sampleTime: number, method: Discretization = 'zoh'): LinearSystem {
  const { A, C, domain, inputs } = model;
  if (domain !== 'discrete' && domain !== 'continuous')
    throw new BlockError(`A loop needs a discrete or continuous model, and this one is ${domain}. Convert it first.`);
  if (!model.B && inputs.length > 0)
    throw new BlockError('This model has no B yet. Pass it through the B/D solver first.');
  const system = { A, B: model.B ?? zeros(A.rows, 0), C, D: model.D ?? zeros(C.rows, inputs.length) };
  return domain === 'continuous' ? discretize(system, sampleTime, method) : system;
}

/** A state-space model as a plant. A continuous one is sampled by zero-order hold. */
export function linearPlant(model: StateSpace): Plant {
  const { inputs, outputs, sampleTime, timeUnit } = model;
  const n = model.A.rows;
  const sampled = (step: number): SampledPlant => {
    const { A, B, C, D } = sampledSystem(model, step);
    const stacked = new Float64Array(n + inputs.length);
    const affine = (matrix: Mat, offsets: readonly number[]): SampledPlant['step'] => {
      const result = new Float64Array(matrix.rows);
      return (state, input) => {
        for (let i = 0; i < n; i++) stacked[i] = state[i];
        for (let j = 0; j < inputs.length; j++) stacked[n + j] = input[j] - inputs[j].offset;
        apply(matrix, stacked, result);
        for (let i = 0; i < offsets.length; i++) result[i] += offsets[i];
        return result;
      };
    };
    return {
      step: affine(hstack(A, B), []),
      measure: affine(
        hstack(C, D),
        outputs.map(({ offset }) => offset),
      ),
    };
  };
  const states = numberedSignals('x', n);
  return { inputs, outputs, states, initialState: new Float64Array(n), sampleTime, timeUnit, sampled, linear: model };
}

/** A linear plant's own matrices, or a nonlinear one's Jacobians at its initial state and input offsets. */
export function linearizePlant(plant: Plant, sampleTime: number): LinearSystem {
  if (plant.linear) return sampledSystem(plant.linear, sampleTime);
  const { step, measure } = plant.sampled(sampleTime);
  const x = Float64Array.from(plant.initialState);
  const u = Float64Array.from(plant.inputs, ({ offset }) => offset);
  return {
    A: numericalJacobian((state) => step(state, u, 0), x),
    B: numericalJacobian((input) => step(x, input, 0), u),
    C: numericalJacobian((state) => measure(state, u, 0), x),
    D: numericalJacobian((input) => measure(x, input, 0), u),
  };
}
