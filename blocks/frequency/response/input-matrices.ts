/**
 * B and D for given A and C (McKelvey, 1997, equation 15). With F = [C (zI − A)⁻¹, I], each line gives
 * (Uᵀ ⊗ F) vec [B; D] = Y, and the real and imaginary parts of all lines form one real least-squares problem.
 */
import { solveTriangularized } from '../../../numerics/least-squares.ts';
import { entry, identity, matrixOf, rowOf, transpose, zeros, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { Triangularizer } from '../../../numerics/qr.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import type { FrequencyResponse, StateSpace } from '../../kinds/index.ts';
import { requireMemory } from '../limits.ts';
import { fitProblem, type FitProblem } from './fit-problem.ts';
import { responsesAt } from './model-response.ts';
import type { LineWeighting } from './weights.ts';

const LINES_AT_ONCE = 128;

export function solveInputMatrices(problem: FitProblem, A: Mat, C: Mat, monitor: Monitor = silent): LinearSystem {
  const { response, plane, weights, feedthrough } = problem;
  const { frequencies, U, Y } = response;
  const [n, p, m] = [A.rows, C.rows, U.cols];
  const height = feedthrough ? n + p : n;
  const unknowns = height * m;
  requireMemory(
    4 * unknowns * (unknowns + p * LINES_AT_ONCE),
    'Solving for B and D',
    'Lower the order or fit fewer channels.',
  );
  // Its response is the transpose of C (zI − A)⁻¹, for the price of p columns instead of n.
  const dual = { A: transpose(A), B: transpose(C), C: identity(n), D: zeros(n, p) };
  const equations = new Triangularizer(unknowns + 1);

  for (let first = 0; first < U.rows; first += LINES_AT_ONCE) {
    monitor.progress(first / U.rows);
    const resolvents = responsesAt(dual, plane, frequencies.subarray(first, first + LINES_AT_ONCE));
    const rows = zeros(2 * p * resolvents.length, unknowns + 1);
    resolvents.forEach((F, line) => {
      const k = first + line;
      for (let i = 0; i < p; i++) {
        const weight = entry(weights, k, i);
        const [real, imaginary] = [rowOf(rows, 2 * (line * p + i)), rowOf(rows, 2 * (line * p + i) + 1)];
        for (let j = 0; j < m; j++) {
          const [re, im] = [weight * U.re[k * m + j], weight * U.im[k * m + j]];
          for (let s = 0; s < n; s++) {
            real[j * height + s] = F.re[s * p + i] * re - F.im[s * p + i] * im;
            imaginary[j * height + s] = F.re[s * p + i] * im + F.im[s * p + i] * re;
          }
          if (feedthrough) [real[j * height + n + i], imaginary[j * height + n + i]] = [re, im];
        }
        [real[unknowns], imaginary[unknowns]] = [weight * Y.re[k * p + i], weight * Y.im[k * p + i]];
      }
    });
    equations.absorb(rows);
  }

  const { X, rank } = solveTriangularized(equations.factor(), unknowns);
  if (rank < unknowns) {
    monitor.warn(
      `The lines determine only ${rank} of the ${unknowns} entries of B and D, so the smallest solution was taken. Lower the order, or excite every input.`,
    );
  }
  const B = matrixOf(n, m, (s, j) => X.data[j * height + s]);
  return { A, B, C, D: matrixOf(p, m, (i, j) => (feedthrough ? X.data[j * height + n + i] : 0)) };
}

/** Adds the B and D that best fit the response to a model that has A and C. */
export function solveFrequencyBd(
  model: StateSpace,
  response: FrequencyResponse,
  {
    feedthrough = true,
    weighting = 'none',
  }: { readonly feedthrough?: boolean; readonly weighting?: LineWeighting } = {},
  monitor: Monitor = silent,
): StateSpace {
  const problem = fitProblem(response, model, { feedthrough, weighting, stable: false });
  return { ...model, ...solveInputMatrices(problem, model.A, model.C, monitor) };
}
