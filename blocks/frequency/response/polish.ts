/**
 * Minimises the weighted output error over the poles, B, C and D by Levenberg–Marquardt. With the states
 * X = (xI − A)⁻¹ B U and the costates Z = C (xI − A)⁻¹, the derivatives are ∂y/∂C = X, ∂y/∂B = Z U and ∂y/∂A = Z X.
 */
import type { ComplexMat } from '../../../numerics/complex-matrix.ts';
import type { Complex } from '../../../numerics/complex.ts';
import { entry, matrixOf, rowOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { range } from '../../../numerics/vector.ts';
import { minimize, vectorCoordinates, type NormalSums } from '../../core/index.ts';
import { requireMemory } from '../limits.ts';
import type { FitProblem } from './fit-problem.ts';
import { costatesOf, modalCost, modalResponse, type ModalModel, type ModalResponse } from './modal-model.ts';
import { poleCoordinates } from './pole-coordinates.ts';

export interface PolishSettings {
  readonly maxIterations: number;
  readonly tolerance: number;
}

export interface Polished {
  readonly model: ModalModel;
  /** As `modalCost`. */
  readonly cost: number;
  readonly converged: boolean;
}

/** The parameters are the poles and B, which all outputs share, and then each output's own row of [C D]. */
interface Layout {
  readonly shared: number;
  readonly own: number;
  readonly start: number[];
  readonly unpack: (x: Float64Array) => { model: ModalModel; slopes: Complex[][] };
}

function layoutOf({ plane, stable, feedthrough }: FitProblem, { sections, B, C, D }: ModalModel): Layout {
  const [n, m, p] = [B.rows, B.cols, C.rows];
  const coordinates = poleCoordinates(plane, stable);
  // With one input, C can make up for any change of B.
  const shared = m === 1 ? n : n + n * m;
  const own = feedthrough ? n + m : n;
  const start = [
    ...sections.flatMap(coordinates.of),
    ...(m === 1 ? [] : B.data),
    ...range(p).flatMap((i) => [...rowOf(C, i), ...(feedthrough ? rowOf(D, i) : [])]),
  ];
  const unpack: Layout['unpack'] = (x) => {
    const poles = sections.map(({ state, paired }) => coordinates.pole(x[state], paired ? x[state + 1] : undefined));
    const model = {
      sections: sections.map((section, k) => ({ ...section, pole: poles[k].pole })),
      B: m === 1 ? B : matrixOf(n, m, (s, j) => x[n + s * m + j]),
      C: matrixOf(p, n, (i, s) => x[shared + i * own + s]),
      D: matrixOf(p, m, (i, j) => (feedthrough ? x[shared + i * own + n + j] : 0)),
    };
    return { model, slopes: poles.map(({ slopes }) => slopes) };
  };
  return { shared, own, start, unpack };
}

/** Adds factor · a[i] · b[j] to a column of two rows, the real part's and the imaginary part's. */
function addProduct(J: Mat, at: number, factor: number, a: ComplexMat, i: number, b: ComplexMat, j: number): void {
  J.data[at] += factor * (a.re[i] * b.re[j] - a.im[i] * b.im[j]);
  J.data[at + J.cols] += factor * (a.re[i] * b.im[j] + a.im[i] * b.re[j]);
}

/** [∂r/∂(shared) ∂r/∂(own) r] for the weighted residuals r of one output, written into J. */
function outputJacobian(
  { weights, response: { U }, feedthrough, energy }: FitProblem,
  { shared, own }: Layout,
  { model, slopes }: ReturnType<Layout['unpack']>,
  { basis, states: X, errors }: ModalResponse,
  output: number,
  J: Mat,
): Mat {
  const [n, m] = [X.cols, U.cols];
  const Z = costatesOf(model, basis, output);
  J.data.fill(0);
  const put = (at: number, weight: number, from: ComplexMat, index: number): void => {
    J.data[at] = weight * from.re[index];
    J.data[at + J.cols] = weight * from.im[index];
  };
  for (let k = 0; k < U.rows; k++) {
    const weight = entry(weights, k, output) / Math.sqrt(energy);
    const row = 2 * k * J.cols;
    model.sections.forEach(({ state, paired }, part) => {
      const s = k * n + state;
      for (let c = 0; c < (paired ? 2 : 1); c++) {
        const { re, im } = slopes[part][c];
        addProduct(J, row + state + c, weight * re, Z, s, X, s);
        if (!paired) continue;
        addProduct(J, row + state + c, weight * re, Z, s + 1, X, s + 1);
        addProduct(J, row + state + c, weight * im, Z, s + 1, X, s);
        addProduct(J, row + state + c, -weight * im, Z, s, X, s + 1);
      }
    });
    for (let s = 0; s < n; s++) {
      if (m > 1) for (let j = 0; j < m; j++) addProduct(J, row + n + s * m + j, weight, Z, k * n + s, U, k * m + j);
      put(row + shared + s, weight, X, k * n + s);
    }
    if (feedthrough) for (let j = 0; j < m; j++) put(row + shared + n + j, weight, U, k * m + j);
    put(row + shared + own, weight, errors, k * errors.cols + output);
  }
  return J;
}

function linearize(problem: FitProblem, layout: Layout, x: Float64Array, sums: NormalSums, poll: () => void): void {
  const { shared, own } = layout;
  const point = layout.unpack(x);
  const response = modalResponse(problem, point.model);
  const room = zeros(2 * problem.points.length, shared + own + 1);
  for (let output = 0; output < problem.weights.cols; output++) {
    poll();
    const places = range(shared + own).map((a) => (a < shared ? a : a + output * own));
    sums.add((add) => add(outputJacobian(problem, layout, point, response, output, room)), { places });
  }
}

/** Below this relative squared error, only rounding is left to fit. */
const EXACT = 1e-28;

export function requirePolishRoom({ response: { U, Y } }: FitProblem, order: number): void {
  const parameters = order * (1 + U.cols + Y.cols) + U.cols * Y.cols;
  const numbers = 3 * parameters ** 2 + 6 * U.rows * (order + 1) * (U.cols + 2);
  requireMemory(numbers, `Fitting order ${order}`, 'Lower the order, or select fewer lines or channels.');
}

/** The start must be stable if the problem asks for that. */
export function polishModes(
  problem: FitProblem,
  start: ModalModel,
  { maxIterations, tolerance }: PolishSettings,
  monitor: Monitor,
): Polished {
  const cost = modalCost(problem, start);
  if (cost < EXACT || cost === Infinity || maxIterations === 0) return { model: start, cost, converged: true };
  const layout = layoutOf(problem, start);
  const found = minimize(
    {
      ...vectorCoordinates(layout.start.length),
      cost: (x) => modalCost(problem, layout.unpack(x).model),
      linearize: (x, sums, poll) => linearize(problem, layout, x, sums, poll),
    },
    Float64Array.from(layout.start),
    { maxIterations, tolerance, damping: 1e-6 },
    monitor,
  );
  return { model: layout.unpack(found.point).model, cost: found.cost, converged: found.converged };
}
