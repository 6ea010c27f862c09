import { BlockError, formatNumber, param } from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { filterSignal, polynomialRoots } from '../../numerics/polynomial.ts';
import type { Random } from '../../numerics/random.ts';
import { heldSignal } from './waveforms.ts';

export const DISTRIBUTIONS = ['normal', 'uniform', 'binary', 'stable'] as const;

export const tailIndexParam = param.number(
  1.6,
  'The α of alpha-stable noise: 2 is normal, and less gives ever larger outliers. Below 2 it has no variance, and its size is that of the normal case.',
  {
    above: 0,
    max: 2,
    advanced: true,
    when: { distribution: ['stable'] },
  },
);

/** Symmetric alpha-stable noise (Chambers, Mallows and Stuck, 1976), scaled to unit variance at alpha = 2. */
function stableDraw(random: Random, alpha: number): number {
  const angle = random.uniform(-Math.PI / 2, Math.PI / 2);
  const wait = -Math.log1p(-random.uniform());
  const draw =
    (Math.sin(alpha * angle) / Math.cos(angle) ** (1 / alpha)) *
    (Math.cos((1 - alpha) * angle) / wait) ** ((1 - alpha) / alpha);
  if (Number.isFinite(draw)) return draw / Math.SQRT2;
  throw new BlockError(`A tail index of ${alpha} gives outliers too large to represent. Raise it.`, {
    param: 'tailIndex',
  });
}

/** White noise of unit variance, with a new value every `hold` samples. */
export function whiteNoise(
  random: Random,
  samples: number,
  { distribution, tailIndex }: { distribution: (typeof DISTRIBUTIONS)[number]; tailIndex: number },
  hold = 1,
): Float64Array {
  if (distribution === 'normal' && hold === 1) return random.normals(samples);
  const draws = {
    normal: random.normal,
    uniform: () => random.uniform(-Math.sqrt(3), Math.sqrt(3)),
    stable: () => stableDraw(random, tailIndex),
    binary: () => 2 * random.integer(2) - 1,
  };
  return heldSignal(samples, hold, draws[distribution]);
}

export interface ColourFilter {
  readonly numerator: readonly number[];
  readonly denominator: readonly number[];
}

export function requireColourFilter({ numerator, denominator }: ColourFilter): void {
  if (numerator.every((value) => value === 0)) {
    throw new BlockError('The noise filter’s numerator is zero. Use 1 for none.', { param: 'numerator' });
  }
  if (!denominator[0]) {
    throw new BlockError('The noise filter’s denominator must begin with a number other than 0.', {
      param: 'denominator',
    });
  }
  const radius = Math.max(0, ...polynomialRoots(denominator).map(cAbs));
  if (radius <= 1 + 1e-6) return;
  const fault = `The noise filter has a pole of size ${formatNumber(radius)}, so the noise would grow without bound`;
  throw new BlockError(`${fault}. Keep the denominator’s roots within 1.`, { param: 'denominator' });
}

export const colourNoise = (white: Float64Array, { numerator, denominator }: ColourFilter): Float64Array =>
  filterSignal(numerator, denominator, white);
