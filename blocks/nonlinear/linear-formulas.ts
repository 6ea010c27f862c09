import { rowOf } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import { formula, type Formula, type StateSpace, type StepBuilder, type StepResults } from '../kinds/index.ts';
import { linearSystemOf } from '../model/index.ts';

const { sum, minus, dot } = formula;

/** One sample of a discrete linear part of a step program, offsets included. Its states start at `firstState`. */
export function linearFormulas(
  code: StepBuilder,
  model: StateSpace,
  inputs: readonly Formula[],
  firstState = 0,
): StepResults {
  const { A, B, C, D } = linearSystemOf(model);
  const x = range(firstState, firstState + A.rows).map(formula.state);
  const u = inputs.map((input, j) => code.keep(minus(input, model.inputs[j].offset)));
  return {
    next: x.map((_, i) => sum(dot(rowOf(A, i), x), dot(rowOf(B, i), u))),
    outputs: model.outputs.map(({ offset }, i) => sum(offset, dot(rowOf(C, i), x), dot(rowOf(D, i), u))),
  };
}
