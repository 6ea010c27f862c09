/** Coordinates for a pole in which every value is allowed, so that a search cannot leave the stable region. */
import { cAbs, cArg, cMul, complex, polar, type Complex } from '../../../numerics/complex.ts';
import { sectorAngle, type Plane } from '../plane.ts';
import type { Section } from '../sections.ts';

export interface PoleCoordinates {
  /** One number for a real pole, two for a pair. */
  readonly of: (section: Section) => number[];
  /** The pole, and its derivative by each coordinate. */
  readonly pole: (first: number, second: number | undefined) => { pole: Complex; slopes: Complex[] };
}

const free: PoleCoordinates = {
  of: ({ pole, paired }) => (paired ? [pole.re, pole.im] : [pole.re]),
  pole: (re, im = 0) => ({ pole: complex(re, im), slopes: [complex(1), complex(0, 1)] }),
};

/** tanh never quite reaches this, so rounding cannot put a pole on the boundary. */
const INSIDE = 1 - 1e-11;
const squashed = (x: number): { value: number; slope: number } => ({
  value: INSIDE * Math.tanh(x),
  slope: INSIDE / Math.cosh(x) ** 2,
});
const unsquashed = (value: number): number => Math.atanh(Math.max(-INSIDE, Math.min(INSIDE, value / INSIDE)));

const disc: PoleCoordinates = {
  of: ({ pole, paired }) => (paired ? [unsquashed(cAbs(pole)), cArg(pole)] : [unsquashed(pole.re)]),
  pole: (first, angle = 0) => {
    const { value, slope } = squashed(first);
    const pole = polar(value, angle);
    return { pole, slopes: [polar(slope, angle), cMul(pole, complex(0, 1))] };
  },
};

/** The logarithm of the radius, and the angle from the negative real axis as a share of what is stable. */
function sector(opening: number): PoleCoordinates {
  return {
    of: ({ pole, paired }) => [
      Math.log(cAbs(pole)),
      ...(paired ? [unsquashed(Math.atan2(pole.im, -pole.re) / opening)] : []),
    ],
    pole: (logRadius, second = 0) => {
      const { value, slope } = squashed(second);
      const pole = polar(-Math.exp(logRadius), -opening * value);
      return { pole, slopes: [pole, cMul(pole, complex(0, -opening * slope))] };
    },
  };
}

export function poleCoordinates(plane: Plane, stable: boolean): PoleCoordinates {
  if (!stable) return free;
  return plane.domain === 'discrete' ? disc : sector(Math.PI - sectorAngle(plane));
}
