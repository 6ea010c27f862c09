import { type Complex, cDistance, cDiv, cMul, cSub, complex } from '../complex.ts';
import { eigenvalues } from '../eigen.ts';
import {
  type Mat,
  entry,
  frobeniusNorm,
  hstack,
  matrixOf,
  pickColumns,
  pickRows,
  rowVector,
  scale,
  subtract,
  transpose,
  zeros,
} from '../matrix.ts';
import { type Polynomial, padPolynomial, polynomialFromRoots, trimPolynomial } from '../polynomial.ts';
import { multiply, transposeMultiply } from '../product.ts';
import { transferEvaluator } from './frequency-response.ts';
import { markovParameters } from './markov.ts';
import { type LinearSystem, dualSystem, projectSystem, scaleStates } from './system.ts';
import { splitRange, transmissionZeros } from './zeros.ts';

/** Coefficients in falling powers of z or s. */
export interface TransferFunction {
  readonly numerator: number[];
  readonly denominator: number[];
}

/** gain · Π(z − zero) / Π(z − pole). */
export interface ZeroPoleGain {
  readonly zeros: Complex[];
  readonly poles: Complex[];
  readonly gain: number;
}

/** The part of a system that leads from one input to one output. */
export function channelOf({ A, B, C, D }: LinearSystem, output: number, input: number): LinearSystem {
  return { A, B: pickColumns(B, [input]), C: pickRows(C, [output]), D: rowVector([entry(D, output, input)]) };
}

export function zeroPoleGain(system: LinearSystem, output = 0, input = 0): ZeroPoleGain {
  const channel = channelOf(system, output, input);
  const [roots, poles] = [transmissionZeros(channel), eigenvalues(system.A)];
  const relativeDegree = poles.length - roots.length;
  const terms = markovParameters(channel, relativeDegree + 1).map(({ data }) => data[0]);
  const leading = terms[relativeDegree];
  const lostZeros = terms.slice(0, -1).some((term) => Math.abs(term) > 1e-9 * Math.abs(leading));
  const gain = leading !== 0 && lostZeros ? (gainAmongPoles(channel, roots, poles) ?? leading) : leading;
  return { zeros: gain === 0 ? [] : roots, poles, gain };
}

/** Rounding hides the far zeros that fine sampling adds. The gain that stands in for them is read beside the poles. */
function gainAmongPoles(channel: LinearSystem, roots: Complex[], poles: Complex[]): number | undefined {
  const reach = Math.max(...poles.map((pole) => cDistance(pole, poles[0])));
  const point = complex(poles[0].re + 1.5 * reach);
  const G = transferEvaluator(channel)(point);
  const factor = (list: Complex[]): Complex => list.map((root) => cSub(point, root)).reduce(cMul, complex(1));
  return G ? G.re[0] * cDiv(factor(poles), factor(roots)).re : undefined;
}

/** The denominator is monic, and the numerator is padded with leading zeros to the same length. */
export function toTransferFunction(system: LinearSystem, output = 0, input = 0): TransferFunction {
  const factors = zeroPoleGain(system, output, input);
  const denominator = polynomialFromRoots(factors.poles);
  const numerator = polynomialFromRoots(factors.zeros).map((value) => factors.gain * value);
  return { numerator: padPolynomial(numerator, denominator.length), denominator };
}

/** The controllable canonical form of numerator / denominator, both in falling powers. */
export function fromTransferFunction(numerator: Polynomial, denominator: Polynomial): LinearSystem {
  const [top, bottom] = [trimPolynomial(numerator), trimPolynomial(denominator)];
  if (bottom[0] === 0) throw new RangeError('The denominator is zero. Give it a coefficient that is not.');
  const n = bottom.length - 1;
  if (top.length > bottom.length) {
    throw new RangeError(
      `The numerator has degree ${top.length - 1}, above the denominator’s ${n}. Add poles or drop zeros.`,
    );
  }
  const [b, a] = [padPolynomial(top, n + 1), bottom].map((p) => p.map((value) => value / bottom[0]));
  return {
    A: matrixOf(n, n, (i, j) => (i === 0 ? 0 - a[j + 1] : Number(i === j + 1))),
    B: matrixOf(n, 1, (i) => Number(i === 0)),
    C: matrixOf(1, n, (_, j) => b[j + 1] - b[0] * a[j + 1]),
    D: rowVector([b[0]]),
  };
}

/** Drops the states that the inputs cannot reach or the outputs cannot see, by orthogonal Krylov bases. */
export function minimalRealization(system: LinearSystem, tolerance = 1e-10): LinearSystem {
  const reachable = reachablePart(scaleStates(system), tolerance);
  return dualSystem(reachablePart(dualSystem(reachable), tolerance));
}

function reachablePart(system: LinearSystem, tolerance: number): LinearSystem {
  const { A, B } = system;
  let basis = zeros(A.rows, 0);
  const outsideBasis = (M: Mat): Mat => subtract(M, multiply(basis, transposeMultiply(basis, M)));
  const unitColumns = Array.from({ length: B.cols }, (_, j) => pickColumns(B, [j])).map((b) =>
    scale(b, 1 / (frobeniusNorm(b) || 1)),
  );
  let fresh = splitRange(hstack(basis, ...unitColumns), tolerance).range;
  while (fresh.cols > 0 && basis.cols < A.rows) {
    basis = hstack(basis, fresh);
    // Projecting twice restores the orthogonality that one pass loses to rounding.
    fresh = splitRange(outsideBasis(outsideBasis(multiply(A, fresh))), tolerance * frobeniusNorm(A)).range;
  }
  return basis.cols >= A.rows ? system : projectSystem(system, transpose(basis), basis);
}
