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
import { extendLq, type ColumnSource } from '../../../numerics/qr.ts';
import { svd } from '../../../numerics/svd.ts';
import { mean, range, sum } from '../../../numerics/vector.ts';
import { isResponseMatrix } from '../../kinds/index.ts';
import { mirrored } from '../plane.ts';
import { sectionMatrix, sectionResolvents, sectionsOf, type Section } from '../sections.ts';
import type { FitProblem } from './fit-problem.ts';
import type { ModalModel } from './modal-model.ts';

/** A pole this far beyond the band acts as a constant there, and would only spoil the conditioning further out. */
const FARTHEST_POLE = 1e3;
/** A pole right on a line would make the basis infinite. */
const NEAREST_POLE = 1e-12;

/**
 * Where each frequency has one line per input in turn, the channels are independent. Read as the outputs of a single
 * input, input j's being those from j · outputs on, they give the same solution from far smaller factors.
 */
function byChannel(problem: FitProblem): FitProblem {
  const { response, points, weights } = problem;
  const { frequencies, U, Y } = response;
  const m = U.cols;
  if (m === 1 || !isResponseMatrix(response)) return problem;
  const shape = { rows: U.rows / m, cols: m * Y.cols };
  const ones = {
    rows: shape.rows,
    cols: 1,
    re: new Float64Array(shape.rows).fill(1),
    im: new Float64Array(shape.rows),
  };
  const lines = { frequencies: frequencies.filter((_, k) => k % m === 0), U: ones, Y: { ...Y, ...shape } };
  return {
    ...problem,
    response: { ...response, ...lines },
    points: points.filter((_, k) => k % m === 0),
    weights: { ...weights, ...shape },
  };
}

/** The triangular factor of one output's weighted equations [U φ, Y φ], where φ is φ₁ … φₙ, 1 and Y has them from `firstOfY`. */
function outputFactor(problem: FitProblem, basis: ComplexMat, output: number, firstOfY: number): Mat {
  const { U, Y } = problem.response;
  const n = basis.cols;
  const width = problem.feedthrough ? n + 1 : n;
  const size = U.cols * width + n + 1 - firstOfY;
  // Each line is two neighbouring columns, its real and its imaginary part.
  const source: ColumnSource = ({ cols, data }, first) => {
    const write = (top: number, signal: ComplexMat, channel: number, from: number, to: number): void => {
      for (let column = 0, k = first / 2; column < cols; column += 2, k++) {
        const weight = entry(problem.weights, k, output);
        const re = weight * signal.re[k * signal.cols + channel];
        const im = weight * signal.im[k * signal.cols + channel];
        for (let s = from, at = top * cols + column; s < to; s++, at += cols) {
          const a = s < n ? basis.re[k * n + s] : 1;
          const b = s < n ? basis.im[k * n + s] : 0;
          data[at] = a * re - b * im;
          data[at + 1] = a * im + b * re;
        }
      }
    };
    for (let j = 0; j < U.cols; j++) write(j * width, U, j, 0, width);
    write(U.cols * width, Y, output, firstOfY, n + 1);
  };
  return transpose(extendLq(zeros(size, size), 2 * U.rows, source));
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

const isFiniteBasis = ({ re, im }: ComplexMat): boolean => Number.isFinite(sum(re) + sum(im));

/** One step. Sections that have a pole on a line stay as they are. */
export function relocatePoles(whole: FitProblem, sections: readonly Section[], monitor: Monitor): readonly Section[] {
  const problem = byChannel(whole);
  const basis = sectionResolvents(sections, problem.points);
  if (!isFiniteBasis(basis)) return sections;
  const { rows: lines, cols: n } = basis;
  const reduced = range(problem.weights.cols).map((i) => {
    monitor.progress(i / problem.weights.cols);
    const R = outputFactor(problem, basis, i, 0);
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
  const split = byChannel(problem);
  const basis = sectionResolvents(sections, split.points);
  if (!isFiniteBasis(basis)) return undefined;
  const [n, m, p] = [basis.cols, problem.response.U.cols, problem.weights.cols];
  const width = n + (problem.feedthrough ? 1 : 0);
  const solutions = range(split.weights.cols).map(
    (i) => solveTriangularized(outputFactor(split, basis, i, n), split.response.U.cols * width).X.data,
  );
  const solution = (i: number, j: number): Float64Array =>
    split === problem ? solutions[i].subarray(j * width) : solutions[j * p + i];
  const coefficient = (s: number): Mat => matrixOf(p, m, (i, j) => (s < width ? solution(i, j)[s] : 0));
  const sizes = range(p).map((i) => mean(columnOf(problem.weights, i)) || 1);
  const [B, C] = [zeros(n, m), zeros(p, n)];
  for (const { state, paired } of sections) {
    const factors = rankOneFactors(coefficient(state), paired ? coefficient(state + 1) : undefined, sizes);
    setBlock(B, state, 0, factors.B);
    setBlock(C, 0, state, factors.C);
  }
  return { sections, B, C, D: coefficient(n) };
}
