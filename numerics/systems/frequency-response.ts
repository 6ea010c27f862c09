import { type Complex, complex, polar } from '../complex.ts';
import { type ComplexMat, complexAdd, complexMultiply, toComplexMatrix, tryComplexSolve } from '../complex-matrix.ts';
import { solve } from '../lu.ts';
import { type Mat, add, addScaled, identity, maxAbs, scale, transpose } from '../matrix.ts';
import { multiply } from '../product.ts';
import { hessenberg } from '../schur.ts';
import { singularValues } from '../svd.ts';
import { type LinearSystem, type TimeDomain, projectSystem, scaleStates } from './system.ts';

/** z ↦ C (zI − A)⁻¹ B + D, which is null at a pole. The Hessenberg form makes each point cost O(n²) (Laub, 1981). */
export function transferEvaluator(system: LinearSystem): (point: Complex) => ComplexMat | null {
  const scaled = scaleStates(system);
  const { Q, H } = hessenberg(scaled.A);
  const turned = projectSystem(scaled, transpose(Q), Q);
  const [shifted, B, C, D] = [scale(H, -1), turned.B, turned.C, turned.D].map((M) => toComplexMatrix(M));
  return (point) => {
    for (let k = 0; k < H.data.length; k += H.rows + 1) {
      shifted.re[k] = point.re - H.data[k];
      shifted.im[k] = point.im;
    }
    const states = tryComplexSolve(shifted, B);
    return states && complexAdd(complexMultiply(C, states), D);
  };
}

/** e^(jωT), or jω where `sampleTime` is null. */
export function frequencyPoint(omega: number, sampleTime: number | null): Complex {
  return sampleTime === null ? complex(0, omega) : polar(1, omega * sampleTime);
}

/** One outputs × inputs matrix per frequency in rad/s. `sampleTime` is null for a continuous system. */
export function frequencyResponse(
  system: LinearSystem,
  omegas: ArrayLike<number>,
  sampleTime: number | null,
): ComplexMat[] {
  const at = transferEvaluator(system);
  return Array.from(omegas, (omega) => {
    const response = at(frequencyPoint(omega, sampleTime));
    if (response) return response;
    throw new RangeError(
      `The response is infinite at ${omega} rad/s, where there is a pole. Leave that frequency out.`,
    );
  });
}

/** The steady-state gain, or null if the system integrates: a pole at z = 1 or s = 0, to within rounding. */
export function dcGain(system: LinearSystem, domain: TimeDomain = 'discrete'): Mat | null {
  const { A, B, C, D } = scaleStates(system);
  if (A.rows === 0) return D;
  const shifted = addScaled(scale(A, -1), domain === 'discrete' ? 1 : 0, identity(A.rows));
  if (singularValues(shifted)[A.rows - 1] <= 10 * A.rows * Number.EPSILON * maxAbs(A)) return null;
  return add(multiply(C, solve(shifted, B)), D);
}
