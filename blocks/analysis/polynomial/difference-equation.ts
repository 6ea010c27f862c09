/** The coefficients of one output's difference equation, [a; b for each input; c; d], as a state-space model. */
import { type Mat, blockDiagonal, vstack, zeros } from '../../../numerics/matrix.ts';
import { parallelSystems } from '../../../numerics/systems/index.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { observerForm } from '../../core/index.ts';
import type { InnovationModel } from '../refine/predictor.ts';
import type { Structure } from '../refine/search.ts';

export type PolynomialStructure = 'arx' | 'armax' | 'oe' | 'bj';

export interface EquationShape {
  readonly structure: PolynomialStructure;
  /** The coefficients of A, or of F, after the leading 1. */
  readonly order: number;
  /** For each input, how many samples back each of its coefficients reaches. */
  readonly inputLags: readonly (readonly number[])[];
  readonly noiseOrder: number;
  /** The coefficients of D, in a Box–Jenkins equation. */
  readonly disturbanceOrder: number;
}

export const coefficientCount = ({ order, inputLags, noiseOrder, disturbanceOrder }: EquationShape): number =>
  order + inputLags.flat().length + noiseOrder + disturbanceOrder;

/** A Box–Jenkins equation is an output-error equation beside an ARMA equation, each with states of its own. */
const partsOf = (shape: EquationShape): [plant: EquationShape, disturbance: EquationShape] => [
  { ...shape, structure: 'oe', noiseOrder: 0, disturbanceOrder: 0 },
  {
    structure: 'armax',
    order: shape.disturbanceOrder,
    inputLags: shape.inputLags.map(() => []),
    noiseOrder: shape.noiseOrder,
    disturbanceOrder: 0,
  },
];

export function stateCount(shape: EquationShape): number {
  if (shape.structure === 'bj') return sum(partsOf(shape).map(stateCount));
  return Math.max(1, shape.order, shape.noiseOrder, ...shape.inputLags.flat());
}

function boxJenkinsModel(shape: EquationShape, coefficients: Float64Array): InnovationModel {
  const [plantShape, disturbanceShape] = partsOf(shape);
  const [cAt, dAt] = [coefficientCount(plantShape), coefficients.length - shape.disturbanceOrder];
  const plant = equationModel(plantShape, coefficients.subarray(0, cAt));
  const disturbance = equationModel(
    disturbanceShape,
    Float64Array.from([...coefficients.subarray(dAt), ...coefficients.subarray(cAt, dAt)]),
  );
  return {
    ...parallelSystems(plant, disturbance),
    K: disturbance.K && vstack(zeros(plant.A.rows, 1), disturbance.K),
    offset: null,
  };
}

function equationModel(shape: EquationShape, coefficients: Float64Array): InnovationModel {
  const { structure, order, inputLags, noiseOrder } = shape;
  if (structure === 'bj') return boxJenkinsModel(shape, coefficients);
  const [n, m] = [stateCount(shape), inputLags.length];
  const a = (lag: number): number => (lag <= order ? coefficients[lag - 1] : 0);
  const c = (lag: number): number => (lag <= noiseOrder ? coefficients[coefficients.length - noiseOrder + lag - 1] : 0);
  const starts = range(m).map((j) => order + sum(inputLags.slice(0, j).map(({ length }) => length)));
  const b = (j: number, lag: number): number =>
    inputLags[j].includes(lag) ? coefficients[starts[j] + inputLags[j].indexOf(lag)] : 0;
  const form = observerForm({ a, b, c }, n, m);
  return { ...form, K: structure === 'oe' ? null : form.K, offset: null };
}

/** One equation for each output, side by side. */
export function equationStructure(shape: EquationShape, outputs = 1): Structure<Float64Array> {
  const count = coefficientCount(shape);
  return {
    size: count * outputs,
    move: (coefficients, step) => coefficients.map((value, k) => value + step[k]),
    modelOf(coefficients) {
      const parts = range(outputs).map((i) => equationModel(shape, coefficients.subarray(i * count, (i + 1) * count)));
      const all = (name: 'A' | 'B' | 'C' | 'D' | 'K'): Mat[] => parts.flatMap((part) => part[name] ?? []);
      const K = shape.structure === 'oe' ? null : blockDiagonal(...all('K'));
      return {
        A: blockDiagonal(...all('A')),
        B: vstack(...all('B')),
        C: blockDiagonal(...all('C')),
        D: vstack(...all('D')),
        K,
        offset: null,
      };
    },
  };
}
