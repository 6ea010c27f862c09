/** A model's uncertainty, carried to its responses and poles to first order (Gauss's approximation formula). */
import { cAbs, cAdd, cDistance, cDiv, cMul, complex, type Complex } from '../../numerics/complex.ts';
import { complexEntry, imaginaryPart, realPart, type ComplexMat } from '../../numerics/complex-matrix.ts';
import { eigen } from '../../numerics/eigen.ts';
import {
  type Mat,
  addScaled,
  hstack,
  identity,
  rowOf,
  scale,
  submatrix,
  subtract,
  transpose,
  vstack,
  zeros,
} from '../../numerics/matrix.ts';
import { matrixPower } from '../../numerics/matrix-functions.ts';
import { multiply } from '../../numerics/product.ts';
import { dualSystem, frequencyPoint, transferEvaluator, type LinearSystem } from '../../numerics/systems/index.ts';
import { dot, range } from '../../numerics/vector.ts';
import { deviationsOf, modelMatrix, withModelMatrix, withUncertainty, type StateSpace } from '../kinds/index.ts';
import { sampledTransient, type Transient } from './transient.ts';

/** A normal error stays within this many standard deviations 95 % of the time. */
export const BAND_WIDTH = 1.959964;
/** The same for the distance in a plane: the root of χ² with two degrees of freedom. */
const REGION_WIDTH = 2.447747;

/** One input's effect on one output, with the independent errors of its matrices. */
export interface UncertainPath {
  readonly system: LinearSystem;
  readonly sampleTime: number | null;
  readonly deviations: () => readonly LinearSystem[];
}

/** Inputs beyond the model's own are its innovations. */
export function pathDeviations(model: StateSpace, output: number, input: number): LinearSystem[] {
  const n = model.A.rows;
  return deviationsOf(model).map((M) => ({
    A: submatrix(M, 0, 0, n, n),
    B: submatrix(M, 0, n + input, n, 1),
    C: submatrix(M, n + output, 0, 1, n),
    D: submatrix(M, n + output, n + input, 1, 1),
  }));
}

/** Row k is [(zI − A)⁻¹ B; 1] at point k, and zero at a pole. */
function stateResponses({ A, B }: LinearSystem, points: readonly Complex[]): { re: Mat; im: Mat } {
  const n = A.rows;
  const evaluate = transferEvaluator({
    A,
    B,
    C: vstack(identity(n), zeros(1, n)),
    D: vstack(zeros(n, 1), identity(1)),
  });
  const [re, im] = [zeros(points.length, n + 1), zeros(points.length, n + 1)];
  points.forEach((point, k) => {
    const response = evaluate(point);
    rowOf(re, k).set(response?.re ?? []);
    rowOf(im, k).set(response?.im ?? []);
  });
  return { re, im };
}

/** The standard deviations of the gain, as a share of it, and of the phase in radians. Frequencies are in Hz. */
export function responseDeviations(
  { system, sampleTime, deviations }: UncertainPath,
  frequencies: ArrayLike<number>,
): { gain: Float64Array; phase: Float64Array } {
  const points = Array.from(frequencies, (frequency) => frequencyPoint(2 * Math.PI * frequency, sampleTime));
  const [left, right] = [stateResponses(dualSystem(system), points), stateResponses(system, points)];
  const readout = hstack(system.C, system.D).data;
  const responses = points.map((_, k) => complex(dot(readout, rowOf(right.re, k)), dot(readout, rowOf(right.im, k))));
  const [gain, phase] = [new Float64Array(points.length), new Float64Array(points.length)];
  const width = readout.length;
  for (const { A, B, C, D } of deviations()) {
    // δG = [C (zI − A)⁻¹, 1] [δA δB; δC δD] [(zI − A)⁻¹ B; 1]
    const change = vstack(hstack(A, B), hstack(C, D));
    const [re, im] = [multiply(left.re, change).data, multiply(left.im, change).data];
    responses.forEach((response, k) => {
      let [real, imaginary] = [0, 0];
      for (let at = k * width; at < (k + 1) * width; at++) {
        real += re[at] * right.re.data[at] - im[at] * right.im.data[at];
        imaginary += re[at] * right.im.data[at] + im[at] * right.re.data[at];
      }
      const relative = cDiv(complex(real, imaginary), response);
      gain[k] += relative.re ** 2;
      phase[k] += relative.im ** 2;
    });
  }
  return { gain: gain.map(Math.sqrt), phase: phase.map(Math.sqrt) };
}

/** The system whose response is the change in `system`'s. */
function derivativeSystem({ A, B, C }: LinearSystem, change: LinearSystem): LinearSystem {
  return {
    A: vstack(hstack(A, zeros(A.rows, A.rows)), hstack(change.A, A)),
    B: vstack(B, change.B),
    C: hstack(change.C, C),
    D: change.D,
  };
}

/** The discrete system whose transient is every `stride`th sample of this one's. */
function thinned({ A, B, C, D }: LinearSystem, shape: 'step' | 'impulse', stride: number): LinearSystem {
  const input = hstack(zeros(1, A.rows), scale(identity(1), shape === 'step' ? 1 : 0));
  const leap = matrixPower(vstack(hstack(A, B), input), stride);
  return { A: submatrix(leap, 0, 0, A.rows, A.rows), B: submatrix(leap, 0, A.rows, A.rows, 1), C, D };
}

/** A transient's deviation is exact at so many first samples, and at as many spread over the rest. */
export const EXACT_POINTS = 400;

/** The standard deviation at each sample of a transient. */
export function transientDeviations(
  { system, sampleTime, deviations }: UncertainPath,
  shape: 'step' | 'impulse',
  { step, values }: Transient,
): Float64Array {
  const stride = Math.ceil(values.length / EXACT_POINTS);
  const [early, late] = [new Float64Array(Math.min(EXACT_POINTS, values.length)), new Float64Array(EXACT_POINTS + 1)];
  const addSquares = (sums: Float64Array, moved: LinearSystem, spacing: number): void =>
    sampledTransient(moved, sampleTime, shape, spacing, sums.length).values.forEach(
      (value, k) => (sums[k] += value ** 2),
    );
  for (const change of deviations()) {
    const moved = derivativeSystem(system, change);
    addSquares(early, moved, step);
    if (stride > 1) addSquares(late, sampleTime === null ? moved : thinned(moved, shape, stride), stride * step);
  }
  return values.map((_, k) => {
    const [before, share] = [Math.floor(k / stride), (k % stride) / stride];
    return Math.sqrt(k < early.length ? early[k] : (1 - share) * late[before] + share * late[before + 1]);
  });
}

export interface UncertainPole {
  readonly pole: Complex;
  /** How far each independent error moves it. */
  readonly shifts: readonly Complex[];
}

/** The sum over i of W(i, a) · V(i, b). */
function columnProduct(W: ComplexMat, a: number, V: ComplexMat, b: number): Complex {
  return range(W.rows).reduce(
    (total, i) => cAdd(total, cMul(complexEntry(W, i, a), complexEntry(V, i, b))),
    complex(0),
  );
}

function nearestIndex(points: readonly Complex[], target: Complex): number {
  const distances = points.map((point) => cDistance(point, target));
  return distances.indexOf(Math.min(...distances));
}

/** δλ = wᵀ δA v / wᵀ v for the left and right eigenvectors. A repeated pole has no such derivative, and is left out. */
export function uncertainPoles(model: StateSpace): UncertainPole[] {
  const [deviations, n] = [deviationsOf(model), model.A.rows];
  if (deviations.length === 0) return [];
  const [{ values, vectors: V }, left] = [eigen(model.A), eigen(transpose(model.A))];
  const moved = deviations.map((M) => {
    const change = submatrix(M, 0, 0, n, n);
    return { ...V, re: multiply(change, realPart(V)).data, im: multiply(change, imaginaryPart(V)).data };
  });
  return values.flatMap((pole, k) => {
    if (values.some((other, j) => j !== k && cDistance(other, pole) <= 1e-7 * cAbs(pole))) return [];
    const partner = nearestIndex(left.values, pole);
    const overlap = columnProduct(left.vectors, partner, V, k);
    const shifts = moved.map((changed) => cDiv(columnProduct(left.vectors, partner, changed, k), overlap));
    return shifts.every((shift) => cAbs(shift) < Infinity) ? [{ pole, shifts }] : [];
  });
}

const OUTLINE_POINTS = 48;

/** The outline of the 95 % region: an ellipse, or for a real pole a stretch of the axis. */
export function poleRegion({ pole, shifts }: UncertainPole): Complex[] {
  const [re, im] = [shifts.map((shift) => shift.re), shifts.map((shift) => shift.im)];
  const across = Math.sqrt(dot(re, re));
  if (pole.im === 0) return [-1, 1].map((side) => complex(pole.re + side * BAND_WIDTH * across));
  const shear = dot(re, im) / (across || 1);
  const upright = Math.sqrt(Math.max(0, dot(im, im) - shear ** 2));
  return range(OUTLINE_POINTS + 1).map((k) => {
    const angle = (2 * Math.PI * k) / OUTLINE_POINTS;
    const [x, y] = [REGION_WIDTH * Math.cos(angle), REGION_WIDTH * Math.sin(angle)];
    return complex(pole.re + across * x, pole.im + shear * x + upright * y);
  });
}

/** So small a share of a deviation stays where the model's functions are linear. */
export const NUDGE = 1e-5;

/** Applies a smooth change, such as a conversion, to a model and to its uncertainty. */
export function carryUncertainty(model: StateSpace, change: (model: StateSpace) => StateSpace): StateSpace {
  const [changed, deviations] = [change(model), deviationsOf(model)];
  if (deviations.length === 0) return changed;
  const [before, after] = [modelMatrix(model), modelMatrix(changed)];
  try {
    const nudged = deviations.map((M) => modelMatrix(change(withModelMatrix(model, addScaled(before, NUDGE, M)))));
    return withUncertainty(
      changed,
      nudged.map((M) => scale(subtract(M, after), 1 / NUDGE)),
    );
  } catch (error) {
    // The model lies at the very edge of what can be converted, so it has no band on the other side.
    if (error instanceof RangeError) return changed;
    throw error;
  }
}
