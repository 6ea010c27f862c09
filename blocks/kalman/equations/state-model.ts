/** A model on plain vectors, as the filters see it. Its state z holds the states, then the estimated parameters. */
import { temporary } from '../../../numerics/in-place.ts';
import type { Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { variablesWithRole, type ModelOutline } from '../../kinds/index.ts';
import { Caller, typicalSize } from './caller.ts';
import type { ModelDefinition, ModelTime } from './definition.ts';
import { checkEquations, checkFactors, splitByParameter, trustedColumns, type Equation } from './probe.ts';

export type Vector = ArrayLike<number>;

/** A time, with the inputs and auxiliaries that hold then. */
export interface Moment extends ModelTime {
  readonly u: Vector;
}

export const movedTo = ({ dt, k, u }: Moment, t: number): Moment => ({ t, dt, k, u });

export interface VectorEquation {
  readonly value: (z: Vector, at: Moment) => number[];
  readonly stateJacobian: (z: Vector, at: Moment) => Mat;
  readonly inputJacobian: (z: Vector, at: Moment) => Mat;
  /** The M(z) of value = M(z) z + a part free of z. Only a model compiled with a split has it. */
  readonly factor: (z: Vector, at: Moment) => Mat;
}

export interface StateModel {
  readonly continuous: boolean;
  /** For each entry of z, the size that scales its difference step. */
  readonly typicalSizes: Vector;
  /** dz/dt, or z at the next sample. */
  readonly dynamics: VectorEquation;
  readonly measure: VectorEquation;
  readonly residual: (measured: Vector, predicted: Vector) => number[];
}

export interface Compilation {
  /** The parameters that join the state. */
  readonly estimated?: readonly string[];
  /** How far each entry of z may be from its declared value. */
  readonly deviations?: Vector;
  /** Asks for the factors of the transversal filters. */
  readonly split?: number;
  readonly warn?: (message: string) => void;
}

export function compileModel(
  definition: ModelDefinition,
  outline: ModelOutline,
  { estimated = [], deviations = [], split, warn = () => undefined }: Compilation = {},
): StateModel {
  checkEquations(definition, outline);
  const caller = new Caller(definition, outline);
  const { variables } = caller;
  const order = caller.states.length;
  const unknowns = [...range(order), ...estimated.map((name) => variables.findIndex((each) => each.name === name))];
  const inputs = range(order, order + variablesWithRole(variables, 'input', 'auxiliary').length);
  const typical = variables.map(({ value = 0 }, i) => typicalSize(value, deviations[unknowns.indexOf(i)] ?? 0));
  const shares = splitByParameter(caller, unknowns, split ?? 1);
  if (split !== undefined) checkFactors(definition, outline, unknowns, split, warn);

  const load = (z: Vector, { u }: Moment): void => {
    for (let i = 0; i < unknowns.length; i++) caller.set(unknowns[i], z[i]);
    for (let i = 0; i < inputs.length; i++) caller.set(inputs[i], u[i]);
  };

  function equationOf(name: Equation): VectorEquation {
    const rows = name === 'measure' ? caller.outputs.length : unknowns.length;
    const trusted = trustedColumns(definition, outline, name, warn);
    const supplied = `${name}Jacobian` as const;
    const factorName = name === 'measure' ? 'measureMatrix' : 'derivativeMatrix';
    const factorColumns = variables.map((_, variable) => unknowns.indexOf(variable));

    function jacobianFor(columns: readonly number[]): VectorEquation['stateJacobian'] {
      const places = variables.map((_, variable) => (trusted.has(variable) ? columns.indexOf(variable) : -1));
      const anySupplied = places.some((column) => column >= 0);
      const matters = (variable: number): boolean => name === 'measure' || variables[variable].role !== 'auxiliary';
      const differenced = range(columns.length).filter((j) => !trusted.has(columns[j]) && matters(columns[j]));
      const constants = name === 'next' && columns === unknowns ? range(order, rows) : [];
      return (z, at) => {
        load(z, at);
        const J = temporary(rows, columns.length);
        if (anySupplied) caller.entries(supplied, at, undefined, writer(J, places));
        for (const j of differenced) {
          const slope = caller.slope(name, at, columns[j], typical[columns[j]]);
          for (let i = 0; i < slope.length; i++) J.data[i * J.cols + j] = slope[i];
        }
        for (const i of constants) J.data[i * J.cols + i] = 1;
        return J;
      };
    }

    return {
      value: (z, at) => {
        load(z, at);
        const result = caller.vector(name, at, []);
        for (let i = result.length; i < rows; i++) result.push(name === 'next' ? z[i] : 0);
        return result;
      },
      stateJacobian: jacobianFor(unknowns),
      inputJacobian: jacobianFor(inputs),
      factor: (z, at) => {
        load(z, at);
        const M = temporary(rows, unknowns.length);
        caller.entries(factorName, at, shares, writer(M, factorColumns));
        return M;
      },
    };
  }

  return {
    continuous: outline.domain === 'continuous',
    typicalSizes: unknowns.map((variable) => typical[variable]),
    dynamics: equationOf(caller.dynamics),
    measure: equationOf('measure'),
    residual: (measured, predicted) => caller.residual(measured, predicted),
  };
}

/** Writes entries into the columns that `places` gives their variables; −1 drops a variable. */
function writer(M: Mat, places: readonly number[]): (row: number, variable: number, value: number) => void {
  return (row, variable, value) => {
    if (places[variable] >= 0) M.data[row * M.cols + places[variable]] = value;
  };
}
