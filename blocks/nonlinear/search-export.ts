/** An identified nonlinear state-space model as a step program. It follows `networkEvaluator` and `modelEvaluator`. */
import { formatNumber } from '../../engine/index.ts';
import { rowOf } from '../../numerics/matrix.ts';
import { silent } from '../../numerics/monitor.ts';
import { range } from '../../numerics/vector.ts';
import {
  formula,
  StepBuilder,
  type ExportableSteps,
  type Formula,
  type StepProgram,
  type StepResults,
} from '../kinds/index.ts';
import { nonlinearStateSpaceToJson, type NonlinearStateSpace } from './search/model.ts';
import { STATE_LIMIT, type Network, type Unit } from './search/network.ts';
import { nonlinearPlant } from './search/simulate.ts';

const { sum, product, minus, over, call, clamp, dot } = formula;

/** The cubic of the interval that z lies in, by its Taylor coefficients, and its tangent beyond the ends. */
function splineFormula(code: StepBuilder, c: Float64Array, z: Formula): Formula {
  const intervals = c.length - 3;
  const place = code.keep(product(intervals / 2, sum(z, 1)));
  const inside = code.keep(clamp(place, 0, intervals));
  const first = code.keep(call('min', call('floor', inside), intervals - 1));
  const t = code.keep(minus(inside, first));
  const [a0, a1, a2, a3] = [
    (j: number) => (c[j] + 4 * c[j + 1] + c[j + 2]) / 6,
    (j: number) => (c[j + 2] - c[j]) / 2,
    (j: number) => (c[j] - 2 * c[j + 1] + c[j + 2]) / 2,
    (j: number) => (c[j + 3] - c[j]) / 6 + (c[j + 1] - c[j + 2]) / 2,
  ].map((coefficient) => code.keep(code.table(range(intervals).map(coefficient))(first)));
  const value = sum(a0, product(t, sum(a1, product(t, sum(a2, product(t, a3))))));
  const slope = sum(a1, product(t, sum(product(2, a2), product(3, t, a3))));
  return sum(value, product(minus(place, inside), slope));
}

function unitFormula(code: StepBuilder, unit: Unit, v: readonly Formula[]): Formula {
  if (unit.shape === 'product') return product(...unit.factors.map((index) => v[index]));
  const [z, c] = [code.keep(dot(unit.weights, v)), unit.coefficients];
  const hinge = call('sqrt', sum(1, product(z, z)));
  switch (unit.shape) {
    case 'step':
      return over(z, hinge);
    case 'hinge':
      return hinge;
    case 'cubic':
      return product(z, z, sum(c[0], product(c[1], z)));
    case 'spline':
      return splineFormula(code, c, z);
  }
}

function networkFormulas(code: StepBuilder, network: Network, u: readonly Formula[], firstState: number): StepResults {
  const { states, outputs, units, W } = network;
  const v = [...u, ...range(firstState, firstState + states).map(formula.state), 1];
  for (const unit of units) v.push(code.keep(unitFormula(code, unit, v)));
  return {
    next: range(states).map((i) => clamp(dot(rowOf(W, i), v), -STATE_LIMIT, STATE_LIMIT)),
    outputs: range(outputs).map((i) => code.keep(dot(rowOf(W, states + i), v))),
  };
}

const medianOf = ([a, b, c]: readonly Formula[]): Formula =>
  call('max', call('min', a, b), call('min', call('max', a, b), c));

function programOf(model: NonlinearStateSpace): StepProgram {
  const { inputs, outputs, members, sampleTime, timeUnit } = model;
  const code = new StepBuilder();
  const u = inputs.map(({ offset, scale }, j) => code.keep(over(minus(formula.input(j), offset), scale)));
  const parts: StepResults[] = [];
  for (const member of members) parts.push(networkFormulas(code, member, u, parts.flatMap(({ next }) => next).length));
  return code.finish({
    ...{ inputs, outputSignals: outputs, sampleTime, timeUnit },
    initialState: Array.from(nonlinearPlant(model, silent).initialState),
    next: parts.flatMap(({ next }) => next),
    outputs: outputs.map(({ offset, scale }, i) => {
      const votes = parts.map((part) => part.outputs[i]);
      return sum(offset, product(scale, votes.length === 3 ? medianOf(votes) : votes[0]));
    }),
    notes: [
      'The operating point is the rest at the middle of the fitted inputs.',
      'Beyond the ranges that it was fitted on, the model is a guess, and this code does not warn:',
      ...[...inputs, ...outputs].map(
        ({ name, range: [low, high] }) => `  ${name} from ${formatNumber(low)} to ${formatNumber(high)}`,
      ),
    ],
  });
}

export const exportableNonlinear = (model: NonlinearStateSpace): ExportableSteps => ({
  title: 'Nonlinear state-space model',
  json: nonlinearStateSpaceToJson(model),
  sampleTime: model.sampleTime,
  programAt: () => programOf(model),
});
