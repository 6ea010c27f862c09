/** Poles and zeros as the views want them, and the frequencies at which they act. */
import { cAbs, cAdd, cLog, cScale, cSub, complex, type Complex } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { frobeniusNorm, type Mat } from '../../numerics/matrix.ts';
import { polynomialFromRoots } from '../../numerics/polynomial.ts';
import { balance } from '../../numerics/schur.ts';
import { zeroPoleGain, type LinearSystem, type ZeroPoleGain } from '../../numerics/systems/index.ts';

const ROUNDING = 1e-13;

/**
 * Rounding scatters a root of multiplicity m over a circle of radius ε^(1/m), but leaves the coefficients of its
 * factor accurate. So the roots nearest `centre` are put back on it if their factor is (z − centre)^m to rounding.
 */
function gather(roots: readonly Complex[], centre: number, size: number): Complex[] {
  const offset = (root: Complex): Complex => cScale(cSub(root, complex(centre)), 1 / size);
  const reach = 2 * ROUNDING ** (1 / roots.length);
  const nearest = roots.filter((root) => cAbs(offset(root)) <= reach).sort((a, b) => cAbs(offset(a)) - cAbs(offset(b)));
  for (let count = nearest.length; count > 0; count--) {
    const cluster = nearest.slice(0, count);
    const isCentred = cAbs(cluster.map(offset).reduce(cAdd)) < ROUNDING;
    if (
      isCentred &&
      polynomialFromRoots(cluster.map(offset)).every((value, k) => k === 0 || Math.abs(value) < ROUNDING)
    ) {
      return roots.map((root) => (cluster.includes(root) ? complex(centre) : root));
    }
  }
  return [...roots];
}

/** Makes integrators and delays exact. */
export function tidyRoots(roots: readonly Complex[], A: Mat, sampleTime: number | null): Complex[] {
  const size = frobeniusNorm(balance(A).balanced) || 1;
  const atOrigin = gather(roots, 0, size);
  return sampleTime === null ? atOrigin : gather(atOrigin, 1, size);
}

export const tidyPoles = (A: Mat, sampleTime: number | null): Complex[] => tidyRoots(eigenvalues(A), A, sampleTime);

export function channelFactors(
  system: LinearSystem,
  sampleTime: number | null,
  output: number,
  input: number,
): ZeroPoleGain {
  const { zeros, poles, gain } = zeroPoleGain(system, output, input);
  return { zeros: tidyRoots(zeros, system.A, sampleTime), poles: tidyRoots(poles, system.A, sampleTime), gain };
}

/** The roots in the s-plane, less the integrators and pure delays, which have no time scale. */
export function ratesOf(roots: readonly Complex[], sampleTime: number | null): Complex[] {
  const rates = roots.map((root) => (sampleTime === null ? root : cScale(cLog(root), 1 / sampleTime)));
  return rates.filter((rate) => cAbs(rate) > 0 && cAbs(rate) < Infinity);
}

/** Whole decades around the roots' frequencies, in Hz. A discrete system's band ends at the Nyquist frequency. */
export function bandOfRoots(roots: readonly Complex[], sampleTime: number | null): [number, number] {
  const corners = ratesOf(roots, sampleTime).map((rate) => cAbs(rate) / (2 * Math.PI));
  const decade = (frequency: number, round: (x: number) => number): number => 10 ** round(Math.log10(frequency));
  if (sampleTime !== null)
    return [decade(Math.min(0.01 / sampleTime, ...corners.map((corner) => corner / 10)), Math.floor), 0.5 / sampleTime];
  if (corners.length === 0) return [0.01, 10];
  return [decade(Math.min(...corners) / 10, Math.floor), decade(10 * Math.max(...corners), Math.ceil)];
}
