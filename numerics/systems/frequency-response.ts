import { type Complex, complex, polar } from '../complex.ts';
import { type ComplexMat, solveInPlace, toComplexMatrix } from '../complex-matrix.ts';
import { solve } from '../lu.ts';
import { type Mat, add, addScaled, hstack, identity, maxAbs, scale, transpose } from '../matrix.ts';
import { multiply } from '../product.ts';
import { hessenberg } from '../schur.ts';
import { singularValues } from '../svd.ts';
import { type LinearSystem, type TimeDomain, projectSystem, scaleStates } from './system.ts';

/** z ↦ C (zI − A)⁻¹ B + D, which is null at a pole. The Hessenberg form makes each point cost O(n²) (Laub, 1981). */
export function transferEvaluator(system: LinearSystem): (point: Complex) => ComplexMat | null {
  const scaled = scaleStates(system);
  const { Q, H } = hessenberg(scaled.A);
  const { B, C, D } = projectSystem(scaled, transpose(Q), Q);
  const template = hstack(scale(H, -1), B);
  const work = toComplexMatrix(template);
  return (point) => {
    work.re.set(template.data);
    work.im.fill(0);
    for (let i = 0; i < H.rows; i++) {
      work.re[i * (work.cols + 1)] += point.re;
      work.im[i * (work.cols + 1)] = point.im;
    }
    if (!solveInPlace(work)) return null;
    const G = toComplexMatrix(D);
    for (let at = 0; at < G.re.length; at++) {
      const [i, j] = [Math.floor(at / G.cols), at % G.cols];
      for (let k = 0; k < H.rows; k++) {
        G.re[at] += C.data[i * C.cols + k] * work.re[k * work.cols + H.rows + j];
        G.im[at] += C.data[i * C.cols + k] * work.im[k * work.cols + H.rows + j];
      }
      if (!Number.isFinite(G.re[at] + G.im[at])) return null;
    }
    return G;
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
