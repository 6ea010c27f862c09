/** The real block-diagonal form of A: [a] for a real pole, and [a −w; w a] for a pair a ± jw. */
import { complexZeroMatrix, imaginaryPart, realPart, type ComplexMat } from '../../numerics/complex-matrix.ts';
import type { Complex } from '../../numerics/complex.ts';
import { eigen } from '../../numerics/eigen.ts';
import { blockDiagonal, columnOf, fromColumns, fromRows, type Mat } from '../../numerics/matrix.ts';

export interface Section {
  readonly pole: Complex;
  /** A pair has two states, even while its poles happen to meet on the real axis. */
  readonly paired: boolean;
  /** Its first state. */
  readonly state: number;
}

/** Poles below the real axis are taken to be the conjugates of others, and are left out. */
export function sectionsOf(poles: readonly Complex[]): Section[] {
  let next = 0;
  return poles
    .filter(({ im }) => im >= 0)
    .map((pole) => {
      const section = { pole, paired: pole.im > 0, state: next };
      next += widthOf(section);
      return section;
    });
}

export const widthOf = ({ paired }: Section): number => (paired ? 2 : 1);
export const orderOf = (sections: readonly Section[]): number => sections.reduce((n, part) => n + widthOf(part), 0);

export function sectionMatrix(sections: readonly Section[]): Mat {
  const block = ({ pole: { re, im }, paired }: Section): Mat =>
    fromRows(
      paired
        ? [
            [re, -im],
            [im, re],
          ]
        : [[re]],
    );
  return blockDiagonal(...sections.map(block));
}

/** The states that the eigenvector in `column` spans: T with A T = T · (its section's block). */
export function sectionBasis(vectors: ComplexMat, column: number, paired: boolean): Float64Array[] {
  const real = columnOf(realPart(vectors), column);
  return paired ? [real, columnOf(imaginaryPart(vectors), column).map((value) => -value)] : [real];
}

/** A = T · sectionMatrix(sections) · T⁻¹. T is ill conditioned where poles repeat. */
export function sectionForm(A: Mat): { sections: Section[]; T: Mat } {
  const { values, vectors } = eigen(A);
  const columns = values.flatMap(({ im }, k) => (im < 0 ? [] : sectionBasis(vectors, k, im > 0)));
  return { sections: sectionsOf(values), T: fromColumns(columns) };
}

/**
 * Points × states: the first column of each section's (xI − A)⁻¹. That is 1 / (x − a) for a real pole,
 * and (e, f) = (x − a, w) / ((x − a)² + w²) for a pair, whose whole resolvent is [e −f; f e].
 */
export function sectionResolvents(sections: readonly Section[], points: readonly Complex[]): ComplexMat {
  const basis = complexZeroMatrix(points.length, orderOf(sections));
  for (const { pole, paired, state } of sections) {
    for (let k = 0, at = state; k < points.length; k++, at += basis.cols) {
      const x = points[k].re - pole.re;
      const y = points[k].im;
      const denominatorRe = paired ? x * x - (y - pole.im) * (y + pole.im) : x;
      const denominatorIm = paired ? 2 * x * y : y;
      const size = denominatorRe * denominatorRe + denominatorIm * denominatorIm;
      const re = denominatorRe / size;
      const im = -denominatorIm / size;
      basis.re[at] = paired ? x * re - y * im : re;
      basis.im[at] = paired ? x * im + y * re : im;
      if (!paired) continue;
      basis.re[at + 1] = pole.im * re;
      basis.im[at + 1] = pole.im * im;
    }
  }
  return basis;
}
