/** The complex plane a model's poles live in: where frequencies lie in it, and which part of it is stable. */
import { cAbs, cArg, complex, polar, type Complex } from '../../numerics/complex.ts';
import type { StateSpace } from '../kinds/index.ts';

export type Plane = Pick<StateSpace, 'domain' | 'sampleTime' | 'alpha' | 'tau'>;

export const nyquistOf = ({ domain, sampleTime }: Plane): number =>
  domain === 'discrete' ? 0.5 / (sampleTime ?? 1) : Infinity;

/** z, s, s^α or 1 + τ s^α at a frequency in hertz. */
export function pointAt({ domain, sampleTime, alpha = 1, tau = 1 }: Plane, frequency: number): Complex {
  const omega = 2 * Math.PI * frequency;
  if (domain === 'discrete') return polar(1, omega * (sampleTime ?? 1));
  if (domain === 'continuous') return complex(0, omega);
  const power = polar(Math.abs(omega) ** alpha, (Math.sign(omega) * alpha * Math.PI) / 2);
  return domain === 'fractional' ? power : complex(1 + tau * power.re, tau * power.im);
}

/** Outside discrete time, a pole is stable when the size of its argument exceeds this. */
export const sectorAngle = ({ alpha = 1 }: Pick<Plane, 'alpha'>): number => (alpha * Math.PI) / 2;

export function isStablePole(plane: Plane, pole: Complex): boolean {
  return plane.domain === 'discrete' ? cAbs(pole) < 1 : Math.abs(cArg(pole)) > sectorAngle(plane);
}

const MARGIN = 1e-10;

/** A pole on or above the real axis, mirrored in the stability boundary if it lies beyond it. */
export function mirrored(plane: Plane, pole: Complex): Complex {
  const [radius, angle] = [cAbs(pole), Math.abs(cArg(pole))];
  if (plane.domain === 'discrete') {
    const factor = radius < 1 - MARGIN ? 1 : Math.min(1 / radius, 1 - MARGIN) / radius;
    return complex(factor * pole.re, factor * pole.im);
  }
  if (pole.im === 0) return complex(-Math.max(radius, Number.MIN_VALUE / Number.EPSILON));
  const edge = sectorAngle(plane);
  if (angle > edge + MARGIN) return pole;
  return polar(radius, Math.min(Math.max(2 * edge - angle, edge + MARGIN), (Math.PI + 3 * edge) / 4 + MARGIN));
}
