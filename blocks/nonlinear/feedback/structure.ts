/** M z̈ + C ż + K z + Σ μᵢ gᵢ Lᵢ = L_f F, run from rest with the force held over each sample. */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import { tryCholesky } from '../../../numerics/cholesky.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { rungeKutta4 } from '../../../numerics/integrate.ts';
import { solve } from '../../../numerics/lu.ts';
import {
  add,
  hstack,
  identity,
  matrixOf,
  scale,
  scaleColumns,
  sliceColumns,
  sliceRows,
  symmetrize,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { apply, multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import { discretize } from '../../../numerics/systems/index.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { range } from '../../../numerics/vector.ts';
import { stateSpace, type Signal, type StateSpace } from '../../kinds/index.ts';
import {
  compileTerms,
  RUNAWAY,
  scriptFor,
  termAt,
  type ScriptLoader,
  type Span,
  type Term,
  type TermScript,
  type TermShape,
} from './terms.ts';

/** Coordinates count from 1, and 0 is the ground. */
export interface StructureTerm extends TermShape {
  readonly from: number;
  readonly to: number;
  readonly coefficient: number;
}

export interface Structure {
  readonly M: Mat;
  readonly C: Mat;
  readonly K: Mat;
  /** A damping ratio for every mode, on top of C. */
  readonly modalDamping: number;
  readonly forcedAt: number;
  readonly terms: readonly StructureTerm[];
  readonly script?: TermScript;
}

export interface StructureRunOptions {
  readonly sampleTime: number;
  /** `held-force` also holds the nonlinear forces over each sample, and is then exact. */
  readonly method: 'runge-kutta' | 'held-force';
  readonly substeps: number;
  readonly loadScript?: ScriptLoader;
}

/** The displacements, then the speeds. */
export const stateSignals = (size: number): Signal[] => [
  ...range(size).map((i) => ({ name: `x${i + 1}`, unit: 'm' })),
  ...range(size).map((i) => ({ name: `v${i + 1}`, unit: 'm/s' })),
];
export const FORCE: Signal = { name: 'force', unit: 'N' };

/** With M = L Lᵀ and L⁻¹ K L⁻ᵀ = V Ω² Vᵀ, modal damping is L V (2 ζ Ω) Vᵀ Lᵀ. */
function dampingOf({ M, C, K, modalDamping }: Structure): Mat {
  const L = tryCholesky(symmetrize(M));
  if (!L)
    throw new BlockError('M must be positive definite: every coordinate needs a mass. Check its entries.', {
      param: 'M',
    });
  if (modalDamping === 0) return C;
  const { values, vectors } = symmetricEigen(symmetrize(solveLower(L, transpose(solveLower(L, K)))));
  const shapes = multiply(L, vectors);
  return add(
    C,
    multiplyTransposed(
      scaleColumns(
        shapes,
        values.map((square) => 2 * modalDamping * Math.sqrt(Math.max(square, 0))),
      ),
      shapes,
    ),
  );
}

/** ẋ = A x + B [F, −μ₁ g₁, …], for x = [z; ż]. */
function firstOrderForm(structure: Structure): { A: Mat; B: Mat } {
  const { M, K, forcedAt, terms } = structure;
  const size = M.rows;
  const pulls = scale(hstack(K, dampingOf(structure)), -1);
  const ends = [{ from: forcedAt, to: 0 }, ...terms];
  const places = matrixOf(size, ends.length, (i, j) => Number(ends[j].from === i + 1) - Number(ends[j].to === i + 1));
  return {
    A: vstack(hstack(zeros(size, size), identity(size)), solve(M, pulls)),
    B: vstack(zeros(size, ends.length), solve(M, places)),
  };
}

/** The structure without its terms, with the first `outputs` states measured. */
export function underlyingModel(structure: Structure, outputs: number): StateSpace {
  const { A, B } = firstOrderForm(structure);
  const C = sliceRows(identity(A.rows), 0, outputs);
  return stateSpace({
    A,
    B: sliceColumns(B, 0, 1),
    C,
    D: zeros(outputs, 1),
    sampleTime: null,
    inputs: [FORCE],
    outputs: stateSignals(structure.M.rows).slice(0, outputs),
  });
}

export function placedTerms({ M, terms }: Structure): Term[] {
  const spanOf = ({ from, to }: StructureTerm, first: number): Span => ({
    from: first + from - 1,
    to: to === 0 ? null : first + to - 1,
  });
  return terms.map((term) => termAt(term, spanOf(term, 0), spanOf(term, M.rows), stateSignals(M.rows)));
}

/** Of ω dt: the Runge–Kutta step visibly damps a mode beyond the first, and diverges beyond the second. */
const [INACCURATE, UNSTABLE] = [1.2, 2.8];

function checkStep(A: Mat, { sampleTime, substeps }: StructureRunOptions, { warn }: Monitor): void {
  const omega = spectralRadius(A);
  const turn = (omega * sampleTime) / substeps;
  const message = `The fastest mode, at ${formatNumber(omega / (2 * Math.PI))} Hz, is too fast for this Runge–Kutta step. Use ${Math.ceil(2 * omega * sampleTime)} substeps, or sample faster.`;
  if (turn > UNSTABLE) throw new BlockError(message, { param: 'substeps' });
  if (turn > INACCURATE) warn(message);
}

/** One array for each state. */
export function simulateStructure(
  structure: Structure,
  force: Float64Array,
  options: StructureRunOptions,
  monitor: Monitor = silent,
): Float64Array[] {
  const { sampleTime, method, substeps, loadScript } = options;
  const { terms, script } = structure;
  const { A, B } = firstOrderForm(structure);
  const n = A.rows;
  if (method === 'runge-kutta') checkStep(A, options, monitor);
  const laws = compileTerms({ terms: placedTerms(structure), ...scriptFor(terms, script) }, loadScript);
  const held =
    method === 'held-force' ? discretize({ A, B, C: zeros(0, n), D: zeros(0, B.cols) }, sampleTime) : undefined;
  const P = held ? hstack(held.A, held.B) : hstack(A, B);
  const [z, result] = [new Float64Array(P.cols), new Float64Array(n)];
  // The slope of the state, or with held forces the next state.
  const advance = (state: Float64Array): Float64Array => {
    z.set(state);
    for (let t = 0; t < laws.length; t++) z[n + 1 + t] = -terms[t].coefficient * laws[t](state);
    return apply(P, z, result);
  };
  const states = range(n).map(() => new Float64Array(force.length));
  const x = new Float64Array(n);
  for (let k = 0; k < force.length; k++) {
    if (k % 64 === 0) monitor.progress(k / force.length);
    for (let i = 0; i < n; i++) {
      if (!(Math.abs(x[i]) < RUNAWAY))
        throw new BlockError(
          `The simulation diverges by sample ${k + 1}. A term may soften the structure until it gives way, or be too stiff for the step: lower the force, or use Runge–Kutta with more substeps.`,
        );
      states[i][k] = x[i];
    }
    z[n] = force[k];
    x.set(held ? advance(x) : rungeKutta4(advance, x, 0, sampleTime, substeps));
  }
  return states;
}
