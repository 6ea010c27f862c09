import type { Curve, Plot, Series } from '../../engine/index.ts';
import type { Complex } from '../../numerics/complex.ts';

export const complexPoints = (roots: readonly Complex[]): Pick<Curve, 'x' | 'y'> => ({
  x: roots.map(({ re }) => re),
  y: roots.map(({ im }) => im),
});

export const rootCrosses = (roots: readonly Complex[], name: string, color?: Curve['color']): Curve => ({
  type: 'crosses',
  name,
  color,
  ...complexPoints(roots),
});

/** The axes on which poles and zeros are drawn. They are to one scale, unless `details` say otherwise. */
export function complexPlane(series: readonly Series[], details: Partial<Plot> = {}): Plot {
  return {
    type: 'plot',
    x: { label: 'Real part' },
    y: { label: 'Imaginary part' },
    equalAxes: true,
    series,
    ...details,
  };
}
