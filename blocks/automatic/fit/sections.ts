// A model as a sum of first- and second-order sections. A second-order one has A = [σ 1; w σ], with the poles σ ± √w,
// so that two real poles can meet and become a complex pair while they are being fitted.
import { cAbs } from '../../../numerics/complex.ts';
import { eigen } from '../../../numerics/eigen.ts';
import { blockDiagonal, columnOf, fromColumns, fromRows, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { dot, norm } from '../../../numerics/vector.ts';

/** [σ] or [σ, w]. */
export type Section = readonly number[];

/** Real poles share a section if their distances from 1 are within this ratio. */
const NEIGHBOURS = 4;
const LEAST_SEPARATION = 1e-5;
/** Arithmetic on subnormal numbers is slow, and a faded response would stay among them. */
const FADED = 1e-40;

export function sectionMatrix(sections: readonly Section[]): Mat {
  const blockOf = ([sigma, w]: Section): Mat =>
    fromRows(
      w === undefined
        ? [[sigma]]
        : [
            [sigma, 1],
            [w, sigma],
          ],
    );
  return blockDiagonal(...sections.map(blockOf));
}

/** The poles of A in sections, with the matching C. A pole within `margin` of the unit circle, or beyond, moves in. */
export function toSections(A: Mat, C: Mat, margin: number): { sections: Section[]; C: Mat } {
  const { values, vectors } = eigen(A);
  const [re, im] = [vectors.re, vectors.im].map((data) => multiply(C, { ...A, data }));
  const sections: Section[] = [];
  const columns: Float64Array[] = [];
  const real: { pole: number; shape: Float64Array }[] = [];
  values.forEach((value, k) => {
    const radius = cAbs(value);
    const inward = radius > 1 - margin ? Math.min(1 / radius, 1 - margin) / radius : 1;
    const [a, b] = [columnOf(re, k), columnOf(im, k)];
    const size = Math.hypot(norm(a), norm(b)) || 1;
    if (value.im === 0) real.push({ pole: value.re * inward, shape: a.map((entry) => entry / size) });
    if (value.im <= 0) return;
    const omega = value.im * inward;
    sections.push([value.re * inward, -(omega ** 2)]);
    columns.push(
      a.map((entry) => entry / size),
      b.map((entry) => entry / size / omega),
    );
  });
  real.sort((a, b) => b.pole - a.pole);
  for (let k = 0; k < real.length; k++) {
    const [first, second] = [real[k], real.at(k + 1)];
    if (!second || 1 - second.pole > NEIGHBOURS * (1 - first.pole)) {
      sections.push([first.pole]);
      columns.push(first.shape);
      continue;
    }
    const half = Math.max(LEAST_SEPARATION, (first.pole - second.pole) / 2);
    const sign = dot(first.shape, second.shape) < 0 ? -1 : 1;
    sections.push([first.pole - half, half ** 2]);
    columns.push(
      first.shape.map((entry, i) => (entry + sign * second.shape[i]) / 2),
      first.shape.map((entry, i) => (entry - sign * second.shape[i]) / (2 * half)),
    );
    k++;
  }
  return { sections, C: fromColumns(columns) };
}

/** Jury's conditions: the section is stable where every `value` is positive. `slope` is the gradient in σ and w. */
export function stabilityConditions([sigma, w]: Section): { value: number; slope: number[] }[] {
  if (w === undefined) return [{ value: 1 - sigma ** 2, slope: [-2 * sigma] }];
  return [
    { value: 1 - sigma ** 2 + w, slope: [-2 * sigma, 1] },
    { value: (1 - sigma) ** 2 - w, slope: [2 * sigma - 2, -1] },
    { value: (1 + sigma) ** 2 - w, slope: [2 * sigma + 2, -1] },
  ];
}

/** Whether a pole lies so near z = 1 that it acts as an integrator over this many samples. */
export function hasSlowPole(sections: readonly Section[], samples: number): boolean {
  const distanceFromOne = ([sigma, w = 0]: Section): number =>
    w < 0 ? Math.hypot(1 - sigma, Math.sqrt(-w)) : 1 - sigma - Math.sqrt(w);
  return sections.some((section) => distanceFromOne(section) * samples < 5);
}

/** Writes the states of z⁺ = A z + drive into `states`, one signal for each. */
export function runSection(
  [sigma, w]: Section,
  drive: readonly Float64Array[],
  states: readonly Float64Array[],
  start: ArrayLike<number> = [0, 0],
): void {
  const [in1, in2] = drive;
  const [out1, out2] = states;
  let z1 = start[0];
  if (w === undefined) {
    for (let k = 0; k < out1.length; k++) {
      out1[k] = z1;
      z1 = sigma * z1 + in1[k];
      if (Math.abs(z1) < FADED) z1 = 0;
    }
    return;
  }
  let z2 = start[1];
  for (let k = 0; k < out1.length; k++) {
    out1[k] = z1;
    out2[k] = z2;
    const next = sigma * z1 + z2 + in1[k];
    z2 = w * z1 + sigma * z2 + in2[k];
    z1 = next;
    if (Math.abs(z1) + Math.abs(z2) < FADED) z1 = z2 = 0;
  }
}
