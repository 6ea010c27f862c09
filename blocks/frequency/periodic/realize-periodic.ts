/**
 * The Floquet form of a lifted model (Uyanık, Saranlı, Ankaralı, Cowan and Morgül). In its eigenvectors, state k of a
 * family feeds harmonic m through C₍m−k₎, up to an unknown scale gₖ. Restoring that Toeplitz pattern finds the scales.
 */
import {
  complexEntry,
  complexMatrixOf,
  complexMultiply,
  complexSolve,
  realEmbedding,
  toComplexMatrix,
  type ComplexMat,
} from '../../../numerics/complex-matrix.ts';
import { cAbs, cAdd, cDiv, cMul, complex, cScale, polar, type Complex } from '../../../numerics/complex.ts';
import { eigen } from '../../../numerics/eigen.ts';
import { columnOf, columnVector, rowVector, transpose } from '../../../numerics/matrix.ts';
import { svd } from '../../../numerics/svd.ts';
import { range } from '../../../numerics/vector.ts';
import { bareSignal, linearSystemOf, type StateSpace } from '../../kinds/index.ts';
import { sectionMatrix, sectionsOf } from '../sections.ts';
import { toHarmonics } from './lift.ts';
import { constantMatrix, fourierSeries } from './periodic-matrix.ts';
import type { PeriodicStateSpace } from './periodic-model.ts';
import { poleFamilies } from './pole-families.ts';

/** Fourier coefficients from −H to H. */
type Coefficients = readonly Complex[];

const sumOf = (terms: readonly Complex[]): Complex => terms.reduce(cAdd, complex(0));
const reachOf = (list: readonly unknown[]): number => (list.length - 1) / 2;
const valueAt = (coefficients: Coefficients, phase: number): Complex =>
  sumOf(coefficients.map((term, k) => cMul(term, polar(1, (k - reachOf(coefficients)) * phase))));

/** The g, with g₀ = 1, that makes cₖ[d + k] gₖ most nearly the same for every k. */
function toeplitzScales(columns: readonly Coefficients[]): Complex[] {
  const [Nh, Hy] = [reachOf(columns), reachOf(columns[0])];
  if (Nh === 0) return [complex(1)];
  const rows = range(-Hy - Nh, Hy + Nh + 1).flatMap((d) => {
    const terms = columns.map((column, k) => column[Hy + d + k - Nh] as Complex | undefined);
    const seen = range(terms.length).filter((k) => terms[k]);
    return seen.map((own) => terms.map((term, k) => cScale(term ?? complex(0), (k === own ? 1 : 0) - 1 / seen.length)));
  });
  const { V } = svd(realEmbedding(complexMatrixOf(rows.length, columns.length, (i, k) => rows[i][k])));
  const weakest = columnOf(V, V.cols - 1);
  const g = columns.map((_, k) => complex(weakest[k], weakest[columns.length + k]));
  if (g.some((scale) => cAbs(scale) < 1e-12))
    throw new RangeError(
      'The lifted model shows no periodic pattern in its outputs. Check the period, or use fewer state harmonics.',
    );
  return g.map((scale) => cDiv(scale, g[Nh]));
}

/** The periodic scalars b(t) and c(t) of one family's state. */
function familyCoefficients(
  members: readonly number[],
  b: ComplexMat,
  c: ComplexMat,
  perPeriod: number,
): { b: Coefficients; c: Coefficients } {
  const [Nh, Hy] = [reachOf(members), (c.cols - 1) / 2];
  const raw = members.map((state) => range(c.cols).map((m) => complexEntry(c, state, m)));
  const sizes = raw.map((column) => Math.hypot(...column.map(cAbs)) || 1);
  const columns = raw.map((column, k) => column.map((value) => cScale(value, 1 / sizes[k])));
  const g = toeplitzScales(columns);
  return {
    b: members.map((state, k) =>
      cDiv(cMul(polar(sizes[k], (2 * Math.PI * (k - Nh)) / perPeriod), complexEntry(b, state, 0)), g[k]),
    ),
    // Only the coefficients that every column sees are kept.
    c: range(Nh - Hy, Hy - Nh + 1).map((d) =>
      cScale(sumOf(columns.map((column, k) => cMul(column[Hy + d + k - Nh], g[k]))), 1 / members.length),
    ),
  };
}

/** `mismatch` is how far the poles lie from their families' places, in steps of one harmonic. */
export function realizePeriodic(
  lifted: StateSpace,
  period: number,
  stateHarmonics: number,
): { model: PeriodicStateSpace; mismatch: number } {
  const { A, B, C, D } = linearSystemOf(lifted);
  const { sampleTime, timeUnit } = lifted;
  const perPeriod = Math.round(period / (sampleTime ?? 1));
  const outputHarmonics = (C.rows - 1) / 2;
  const { values, vectors } = eigen(A);
  const families = poleFamilies(values, stateHarmonics, perPeriod);

  const b = complexSolve(vectors, toComplexMatrix(B));
  const CV = complexMultiply(toComplexMatrix(C), vectors);
  const c = toHarmonics(complexMatrixOf(CV.cols, CV.rows, (state, channel) => complexEntry(CV, channel, state)));
  const direct = toHarmonics(toComplexMatrix(transpose(D)));
  const d = range(direct.cols).map((m) => complexEntry(direct, 0, m));

  const sections = sectionsOf(families.map(({ members }) => values[members[stateHarmonics]]));
  const scalars = families.map(({ members }) => familyCoefficients(members, b, c, perPeriod));
  // A complex state stands for its conjugate too: it drives [Re, Im], and the output reads twice its real part.
  const entries = (side: 'b' | 'c', phase: number): number[] =>
    sections.flatMap(({ paired }, k) => {
      const { re, im } = valueAt(scalars[k][side], phase);
      return !paired ? [re] : side === 'b' ? [re, im] : [2 * re, -2 * im];
    });
  const [input, output] = [lifted.inputs[0], lifted.outputs[0]].map(bareSignal);
  const model: PeriodicStateSpace = {
    kind: 'PeriodicStateSpace',
    period,
    domain: 'discrete',
    sampleTime,
    timeUnit,
    A: constantMatrix(sectionMatrix(sections)),
    B: fourierSeries((phase) => columnVector(entries('b', phase)), stateHarmonics),
    C: fourierSeries((phase) => rowVector(entries('c', phase)), outputHarmonics - stateHarmonics),
    D: fourierSeries((phase) => rowVector([valueAt(d, phase).re]), outputHarmonics),
    inputs: [input],
    outputs: [output],
  };
  return { model, mismatch: Math.max(...families.map(({ mismatch }) => mismatch)) };
}
