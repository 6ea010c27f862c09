/**
 * Relaxed vector fitting (Gustavsen and Semlyen, 1999; Gustavsen, 2006; Deschrijver and others, 2008).
 * With partial fractions φ of the present poles, σ = φᵀc + d and σ Y ≈ (Σ Rφ + D) U are linear in their unknowns,
 * and the zeros of σ are better poles. Partial fractions stay well conditioned over many decades, unlike powers.
 */
import { realEmbedding, toComplexMatrix, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { cAbs, cScale, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { leastSquares, solveTriangularized } from '../../../numerics/least-squares.ts';
import {
  columnOf,
  columnVector,
  entry,
  matrixOf,
  rowOf,
  rowVector,
  setBlock,
  submatrix,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { lq } from '../../../numerics/qr.ts';
import { svd } from '../../../numerics/svd.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { mirrored } from '../plane.ts';
import { sectionMatrix, sectionResolvents, sectionsOf, type Section } from '../sections.ts';
import type { FitProblem } from './fit-problem.ts';
import type { ModalModel } from './modal-model.ts';

/** A pole this far beyond the band acts as a constant there, and would only spoil the conditioning further out. */
const FARTHEST_POLE = 1e3;
/** A pole right on a line would make the basis infinite. */
const NEAREST_POLE = 1e-12;

/** Writes, from row `top` on, weight · signal · φ for the first `count` of φ₁ … φₙ, 1: real parts, then imaginary. */
function writeRegressors(
  target: Mat,
  top: number,
  { rows: lines, cols: n, re, im }: ComplexMat,
  [from, count]: readonly [number, number],
  signal: { readonly re: Float64Array; readonly im: Float64Array },
): void {
  for (let s = from; s < from + count; s++) {
    const row = rowOf(target, top + s - from);
    for (let k = 0; k < lines; k++) {
      const a = s < n ? re[k * n + s] : 1;
      const b = s < n ? im[k * n + s] : 0;
      row[k] = a * signal.re[k] - b * signal.im[k];
      row[lines + k] = a * signal.im[k] + b * signal.re[k];
    }
  }
}

/** The triangular factor of one output's equations [U φ, Y φ], where Y multiplies the functions in `span`. */
function outputFactor(problem: FitProblem, basis: ComplexMat, i: number, span: readonly [number, number]): Mat {
  const { U, Y } = problem.response;
  const width = basis.cols + (problem.feedthrough ? 1 : 0);
  const weights = columnOf(problem.weights, i);
  const weighted = (M: ComplexMat, j: number): { re: Float64Array; im: Float64Array } => ({
    re: weights.map((weight, k) => weight * M.re[k * M.cols + j]),
    im: weights.map((weight, k) => weight * M.im[k * M.cols + j]),
  });
  const regressors = zeros(U.cols * width + span[1], 2 * U.rows);
  for (let j = 0; j < U.cols; j++) writeRegressors(regressors, j * width, basis, [0, width], weighted(U, j));
  writeRegressors(regressors, U.cols * width, basis, span, weighted(Y, i));
  return transpose(lq(regressors));
}

/** Sections for these poles, kept near the band and, if the problem asks, stable. */
export function admissibleSections({ plane, points, stable }: FitProblem, poles: readonly Complex[]): Section[] {
  const reach = points.reduce((most, point) => Math.max(most, cAbs(point)), 0);
  const admit = (pole: Complex): Complex => {
    const size = cAbs(pole);
    const held = Math.min(Math.max(size, NEAREST_POLE * reach), FARTHEST_POLE * reach);
    const near = size === 0 ? { re: -held, im: 0 } : cScale(pole, held / size);
    return stable ? mirrored(plane, near) : near;
  };
  return sectionsOf(poles.filter(({ im }) => im >= 0).map(admit));
}

const isFiniteBasis = ({ re, im }: ComplexMat): boolean => re.every(Number.isFinite) && im.every(Number.isFinite);

/** One step. Sections that have a pole on a line stay as they are. */
export function relocatePoles(problem: FitProblem, sections: readonly Section[], monitor: Monitor): readonly Section[] {
  const basis = sectionResolvents(sections, problem.points);
  if (!isFiniteBasis(basis)) return sections;
  const { rows: lines, cols: n } = basis;
  const reduced = range(problem.weights.cols).map((i) => {
    monitor.progress(i / problem.weights.cols);
    const R = outputFactor(problem, basis, i, [0, n + 1]);
    return submatrix(R, R.rows - n - 1, R.rows - n - 1, n + 1, n + 1);
  });
  // The mean of Re σ is held at one, which rules out σ = 0 without fixing d.
  const size = Math.sqrt(problem.energy);
  const real = { rows: lines, cols: n, data: basis.re };
  const means = rowVector([...range(n).map((s) => size * mean(columnOf(real, s))), size]);
  const equations = vstack(...reduced, means);
  const targets = columnVector(range(equations.rows).map((k) => (k === equations.rows - 1 ? size : 0)));
  const sigma = leastSquares(equations, targets).X.data;
  const d = Math.abs(sigma[n]) < 1e-12 ? 1e-12 : sigma[n];

  const zerosOfSigma = sectionMatrix(sections);
  for (const { state } of sections) for (let s = 0; s < n; s++) rowOf(zerosOfSigma, state)[s] -= sigma[s] / d;
  return admissibleSections(problem, eigenvalues(zerosOfSigma));
}

/** The nearest product (C₁ − jC₂)(B₁ + jB₂) to the residue Re − jRf, judged with the outputs at these sizes. */
function rankOneFactors(Re: Mat, Rf: Mat | undefined, sizes: readonly number[]): { B: Mat; C: Mat } {
  const scaled = (R: Mat, sign: number): Mat => matrixOf(R.rows, R.cols, (i, j) => sign * sizes[i] * entry(R, i, j));
  const { U, S, V } = svd(Rf ? realEmbedding(toComplexMatrix(scaled(Re, 1), scaled(Rf, -1))) : scaled(Re, 1));
  const width = Rf ? 2 : 1;
  return {
    B: matrixOf(width, Re.cols, (s, j) => (s ? -1 : 1) * entry(V, s * Re.cols + j, 0)),
    C: matrixOf(Re.rows, width, (i, s) => ((s ? -1 : 1) * S[0] * entry(U, s * Re.rows + i, 0)) / sizes[i]),
  };
}

/** The best residues for these poles, each cut to rank one, which with one input or one output loses nothing. */
export function fitResidues(problem: FitProblem, sections: readonly Section[]): ModalModel | undefined {
  const basis = sectionResolvents(sections, problem.points);
  if (!isFiniteBasis(basis)) return undefined;
  const [n, m, p] = [basis.cols, problem.response.U.cols, problem.weights.cols];
  const width = n + (problem.feedthrough ? 1 : 0);
  const solutions = range(p).map((i) => solveTriangularized(outputFactor(problem, basis, i, [n, 1]), m * width).X.data);
  const coefficient = (s: number): Mat => matrixOf(p, m, (i, j) => (s < width ? solutions[i][j * width + s] : 0));
  const sizes = range(p).map((i) => mean(columnOf(problem.weights, i)) || 1);
  const [B, C] = [zeros(n, m), zeros(p, n)];
  for (const { state, paired } of sections) {
    const factors = rankOneFactors(coefficient(state), paired ? coefficient(state + 1) : undefined, sizes);
    setBlock(B, state, 0, factors.B);
    setBlock(C, 0, state, factors.C);
  }
  return { sections, B, C, D: coefficient(n) };
}
