/**
 * A rational spectrum from its circular covariances (Van Overschee, De Moor, Dehandschutter and Swevers, 1997).
 * With M = (I − A²ᴺ)⁻¹ they are sᵢ = C Aⁱ⁻¹ M G + (C A²ᴺ⁻ⁱ⁻¹ M G)ᵀ, so their Hankel matrix has rank 2n, and the shift of
 * its range has the poles and their reciprocals as eigenvalues.
 */
import { cAbs, cConj, cDistance, cDiv, complex, type Complex } from '../../../numerics/complex.ts';
import { eigen } from '../../../numerics/eigen.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { inverse } from '../../../numerics/lu.ts';
import { matrixPower } from '../../../numerics/matrix-functions.ts';
import {
  add,
  addScaled,
  columnVector,
  entry,
  fromColumns,
  identity,
  matrixOf,
  scale,
  sliceRows,
  subtract,
  symmetrize,
  transpose,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { polynomialRoots } from '../../../numerics/polynomial.ts';
import { multiply } from '../../../numerics/product.ts';
import { pseudoInverse } from '../../../numerics/svd.ts';
import { range } from '../../../numerics/vector.ts';
import { orderOf, sectionBasis, sectionMatrix, sectionsOf, type Section } from '../sections.ts';
import { covarianceHankel } from './circle-spectrum.ts';
import type { CovarianceMatrices } from './covariance-model.ts';

export type PoleMethod = 'eigen' | 'polynomial';

/** Poles closer than this to the unit circle, to zero or to each other cannot be told apart from it. */
const RESOLUTION = 1e-6;
const REMEDY = 'Lower the order, or use a short Hankel matrix, as Fit spectrum does.';

/** The roots of the symmetric polynomial that best annihilates the range; they come in reciprocal pairs. */
function symmetricRoots(Uc: Mat, l: number): Complex[] {
  const [n, N] = [Uc.cols / 2, Uc.rows / l];
  const shifted = (k: number): Mat => sliceRows(Uc, k * l, (k + N - 2 * n) * l);
  const folded = (k: number): Float64Array => (k === n ? shifted(n) : add(shifted(k), shifted(2 * n - k))).data;
  const a = leastSquares(fromColumns(range(1, n + 1).map(folded)), scale(columnVector(folded(0)), -1)).X.data;
  return polynomialRoots([1, ...a, ...a.slice(0, -1).reverse(), 1]);
}

function stableSections(candidates: readonly Complex[]): Section[] {
  const n = candidates.length / 2;
  const poles = candidates.filter((pole) => cAbs(pole) < 1 - RESOLUTION);
  if (poles.length !== n) {
    throw new RangeError(
      `Order ${n} needs ${n} of the ${2 * n} roots inside the unit circle, and ${poles.length} are. ${REMEDY}`,
    );
  }
  const apart = (pole: Complex, k: number): boolean =>
    cAbs(pole) > RESOLUTION && poles.slice(0, k).every((other) => cDistance(pole, other) > RESOLUTION);
  if (poles.every(apart)) return sectionsOf(poles);
  throw new RangeError(`This method needs distinct poles that are not zero, and the spectrum has others. ${REMEDY}`);
}

/** A basis of the matrices that commute with A: 1 for a real pole, and I and the quarter turn for a pair. */
function commutingBasis(sections: readonly Section[]): Mat[] {
  const only = (chosen: Section, pole: Complex): Mat =>
    sectionMatrix(sections.map((section) => ({ ...section, pole: section === chosen ? pole : complex(0) })));
  return sections.flatMap((part) => [only(part, complex(1)), ...(part.paired ? [only(part, complex(0, 1))] : [])]);
}

/** `Uc` is U₁ S₁^½ of the full Hankel matrix of `terms`, with 2n columns. */
export function realizeSpectrum(Uc: Mat, terms: readonly Mat[], method: PoleMethod): CovarianceMatrices {
  const [l, N] = [terms[0].rows, terms.length / 2];
  const { values, vectors } = eigen(leastSquares(sliceRows(Uc, 0, Uc.rows - l), sliceRows(Uc, l)).X);
  const sections = stableSections(method === 'eigen' ? values : symmetricRoots(Uc, l));
  const A = sectionMatrix(sections);

  const nearest = (target: Complex): number =>
    range(values.length).sort((a, b) => cDistance(values[a], target) - cDistance(values[b], target))[0];
  const basisAt = (place: (pole: Complex) => Complex): Mat =>
    fromColumns(sections.flatMap(({ pole, paired }) => sectionBasis(vectors, nearest(place(pole)), paired)));
  const T1 = basisAt((pole) => pole);
  const T2 = basisAt((pole) => cDiv(complex(1), cConj(pole)));

  // X = T₁ M Ωᵀ T₂ᵀ + T₂ Ω Mᵀ T₁ᵀ fixes the scale Ω of the anticausal states against the causal ones.
  const left = pseudoInverse(Uc);
  const Vc = multiply(left, covarianceHankel(terms, N));
  const reversed = matrixOf(Vc.cols, Vc.rows, (a, s) => entry(Vc, s, (N - 1 - Math.floor(a / l)) * l + (a % l)));
  const n = orderOf(sections);
  const M = inverse(subtract(identity(n), matrixPower(A, 2 * N)));
  const basis = commutingBasis(sections);
  const regressors = basis.map((Omega) => scale(symmetrize(multiply(T2, Omega, transpose(multiply(T1, M)))), 2).data);
  const shares = leastSquares(fromColumns(regressors), columnVector(multiply(left, reversed).data)).X.data;
  const Omega = basis.reduce((sum, part, k) => addScaled(sum, shares[k], part), zeros(n, n));

  const C = multiply(sliceRows(Uc, 0, l), T1);
  const G = transpose(multiply(sliceRows(Uc, Uc.rows - l), T2, Omega));
  const aliased = multiply(C, matrixPower(A, 2 * N - 1), M, G);
  return { A, G, C, L0: symmetrize(addScaled(terms[0], -2, aliased)) };
}
