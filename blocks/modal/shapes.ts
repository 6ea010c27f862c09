/** Mode shapes: how alike two are, and how nearly real one is. */
import { cAbs, cDiv, type Complex } from '../../numerics/complex.ts';
import { complexEntry, complexMultiply, toComplexMatrix } from '../../numerics/complex-matrix.ts';
import { eigen } from '../../numerics/eigen.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import { modeOfPole, type Mode } from '../kinds/index.ts';

export type Shape = readonly Complex[];
export type ShapedMode = Required<Pick<Mode, 'frequency' | 'damping' | 'shape'>>;

/** The modal assurance criterion |aᴴ b|² / (aᴴ a · bᴴ b): 1 for shapes that differ only by a factor, 0 for orthogonal ones. */
export function modalAssurance(a: Shape, b: Shape): number {
  let [re, im, aSquared, bSquared] = [0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    re += a[i].re * b[i].re + a[i].im * b[i].im;
    im += a[i].re * b[i].im - a[i].im * b[i].re;
    aSquared += a[i].re ** 2 + a[i].im ** 2;
    bSquared += b[i].re ** 2 + b[i].im ** 2;
  }
  return Math.min(1, (re * re + im * im) / (aSquared * bSquared) || 0);
}

/** The modal phase collinearity: 1 if all points move in or against phase, as in a lightly damped structure. */
export function phaseCollinearity(shape: Shape): number {
  return modalAssurance(
    shape,
    shape.map(({ re, im }) => ({ re, im: -im })),
  );
}

/** With its largest entry at 1. */
export function normalizedShape(shape: Shape): Shape {
  const largest = shape.reduce((most, value) => (cAbs(value) > cAbs(most) ? value : most));
  return cAbs(largest) > 0 ? shape.map((value) => cDiv(value, largest)) : shape;
}

/** One mode for each pair of complex poles, with its eigenvector. Real poles do not vibrate. */
export function vibratingModes(A: Mat, C: Mat, sampleTime: number | null): (ShapedMode & { readonly vector: Shape })[] {
  const { values, vectors } = eigen(A);
  const shapes = complexMultiply(toComplexMatrix(C), vectors);
  return values.flatMap((pole, k) => {
    const mode = pole.im > 0 ? modeOfPole(pole, sampleTime) : undefined;
    return mode
      ? [
          {
            ...mode,
            shape: range(C.rows).map((i) => complexEntry(shapes, i, k)),
            vector: range(A.rows).map((i) => complexEntry(vectors, i, k)),
          },
        ]
      : [];
  });
}
