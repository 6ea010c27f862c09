import type { Curve, Plot } from '../../engine/index.ts';
import type { Complex } from '../../numerics/complex.ts';

export const pointsOf = (roots: readonly Complex[]): Pick<Curve, 'x' | 'y'> => ({
  x: roots.map(({ re }) => re),
  y: roots.map(({ im }) => im),
});

/** Crosses in the complex plane. */
export function rootsPlot(roots: readonly Complex[], name: string): Plot {
  return {
    type: 'plot',
    x: { label: 'Real part' },
    y: { label: 'Imaginary part' },
    equalAxes: true,
    series: [{ type: 'crosses', name, color: 0, ...pointsOf(roots) }],
  };
}
