/** A model whose A is block diagonal, so that a line costs O(n) and the poles are its parameters. */
import { complexZeroMatrix, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { rowOf, scaleColumns, scaleRows, transpose, type Mat } from '../../../numerics/matrix.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { norm } from '../../../numerics/vector.ts';
import { sectionMatrix, sectionResolvents, widthOf, type Section } from '../sections.ts';
import { weightedCost, type FitProblem } from './fit-problem.ts';

export interface ModalModel {
  readonly sections: readonly Section[];
  readonly B: Mat;
  readonly C: Mat;
  readonly D: Mat;
}

/** As plain matrices, with each section's B and C scaled to the same size. */
export function systemOfModes({ sections, B, C, D }: ModalModel): LinearSystem {
  const Ct = transpose(C);
  const size = (M: Mat, part: Section): number =>
    norm(M.data.subarray(part.state * M.cols, (part.state + widthOf(part)) * M.cols)) || 1;
  const factors = sections.flatMap((part) =>
    new Array<number>(widthOf(part)).fill(Math.sqrt(size(Ct, part) / size(B, part))),
  );
  const inverses = factors.map((factor) => 1 / factor);
  return { A: sectionMatrix(sections), B: scaleRows(B, factors), C: scaleColumns(C, inverses), D };
}

/** Each row of `lines` times Mᵀ. */
function timesTransposed({ rows, cols, re, im }: ComplexMat, M: Mat): ComplexMat {
  const part = (data: Float64Array): Float64Array => multiplyTransposed({ rows, cols, data }, M).data;
  return { rows, cols: M.rows, re: part(re), im: part(im) };
}

/** Row k is (xₖI − A)⁻¹ times row k of `drive`, or with `sign` −1 the transposed resolvent times it. */
function applyResolvents(sections: readonly Section[], basis: ComplexMat, drive: ComplexMat, sign: 1 | -1): ComplexMat {
  const { rows, cols, re, im } = basis;
  const result = complexZeroMatrix(rows, cols);
  // A drive of one row serves every line.
  const stride = drive.rows === 1 ? 0 : cols;
  const addProduct = (to: number, factor: number, at: number, from: number): void => {
    result.re[to] += factor * (re[at] * drive.re[from] - im[at] * drive.im[from]);
    result.im[to] += factor * (re[at] * drive.im[from] + im[at] * drive.re[from]);
  };
  for (const { state, paired } of sections) {
    for (let k = 0, at = state, from = state; k < rows; k++, at += cols, from += stride) {
      addProduct(at, 1, at, from);
      if (!paired) continue;
      addProduct(at, -sign, at + 1, from + 1);
      addProduct(at + 1, sign, at + 1, from);
      addProduct(at + 1, 1, at, from + 1);
    }
  }
  return result;
}

/** Row k is row `output` of C (xₖI − A)⁻¹. */
export function costatesOf({ sections, C }: ModalModel, basis: ComplexMat, output: number): ComplexMat {
  const drive = { rows: 1, cols: C.cols, re: rowOf(C, output), im: new Float64Array(C.cols) };
  return applyResolvents(sections, basis, drive, -1);
}

export interface ModalResponse {
  readonly basis: ComplexMat;
  readonly states: ComplexMat;
  /** The model's outputs less the measured ones, not yet weighted. */
  readonly errors: ComplexMat;
}

export function modalResponse({ points, response: { U, Y } }: FitProblem, model: ModalModel): ModalResponse {
  const basis = sectionResolvents(model.sections, points);
  const states = applyResolvents(model.sections, basis, timesTransposed(U, model.B), 1);
  const errors = timesTransposed(states, model.C);
  const direct = timesTransposed(U, model.D);
  for (let k = 0; k < Y.re.length; k++) {
    errors.re[k] += direct.re[k] - Y.re[k];
    errors.im[k] += direct.im[k] - Y.im[k];
  }
  return { basis, states, errors };
}

/** The weighted squared error as a share of the data's; infinite for a pole on a line. */
export function modalCost(problem: FitProblem, model: ModalModel): number {
  const cost = weightedCost(problem.weights, modalResponse(problem, model).errors) / problem.energy;
  return Number.isNaN(cost) ? Infinity : cost;
}
