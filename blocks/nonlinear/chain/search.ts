/** The two searches on a chain: with the poles held and the curves eliminated, and over everything. */
import { solveTriangularized } from '../../../numerics/least-squares.ts';
import { columnOf, scale, sliceColumns, transpose, zeros } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { apply } from '../../../numerics/product.ts';
import { extendLq } from '../../../numerics/qr.ts';
import { Scratch } from '../../../numerics/scratch.ts';
import { dot } from '../../../numerics/vector.ts';
import { minimize, sumOfProducts, vectorCoordinates, type WithJacobian } from '../../core/index.ts';
import { sweepSensitivities, type ChainWork } from './sensitivities.ts';
import {
  countedSamples,
  innerSpread,
  requireDetermined,
  slowestPole,
  unknownsOf,
  valuesOf,
  withValues,
  type Chain,
  type ChainRecord,
  type MatrixName,
  type Unknown,
} from './working-chain.ts';

export interface ChainSearchOptions {
  readonly feedthrough: boolean;
  readonly offset: boolean;
  readonly maxIterations: number;
  readonly tolerance: number;
}

export interface ChainSearch {
  readonly chain: Chain;
  /** √(eᵀe / N), at the start and after each step. */
  readonly errors: number[];
  readonly converged: boolean;
}

const linearNames = ({ offset }: ChainSearchOptions): MatrixName[] => (offset ? ['alpha', 'offset'] : ['alpha']);
const couplingNames = ({ feedthrough }: ChainSearchOptions): MatrixName[] =>
  feedthrough ? ['B1', 'C2', 'D1', 'D2'] : ['B1', 'C2'];

function search(
  problem: WithJacobian<Float64Array>,
  start: readonly number[],
  records: readonly ChainRecord[],
  { maxIterations, tolerance }: ChainSearchOptions,
  monitor: Monitor,
): Omit<ChainSearch, 'chain'> & { x: Float64Array } {
  const { point, costs, converged } = minimize(
    { ...vectorCoordinates(start.length), ...problem },
    Float64Array.from(start),
    { maxIterations, tolerance, damping: 1e-2 },
    monitor,
  );
  return { x: point, converged, errors: costs.map((cost) => Math.sqrt(cost / countedSamples(records))) };
}

/** The sweeps poll for cancellation, and leave the share done as the search last reported it. */
function workOf(monitor: Monitor): ChainWork & Monitor {
  let done = 0;
  const progress = (share: number): void => monitor.progress((done = share));
  return { progress, warn: monitor.warn, poll: () => progress(done), scratch: new Scratch() };
}

interface CurveFit {
  readonly chain: Chain;
  readonly cost: number;
  /** Of the regressors Φ, each at unit length. */
  readonly condition: number;
}

/** α = Φ⁺ Y, with each basis scaled to the signal that enters it. */
function fitCurves(
  given: Chain,
  linear: readonly Unknown[],
  records: readonly ChainRecord[],
  work: ChainWork,
): CurveFit {
  const scales = innerSpread(given, records).map(({ rms, low, high }) =>
    given.basis === 'legendre' ? Math.max(-low, high) || 1 : rms,
  );
  const blank = {
    ...given,
    scales,
    alpha: zeros(given.alpha.rows, given.alpha.cols),
    offset: zeros(given.offset.rows, 1),
  };
  // Powers are ill-conditioned regressors, so this fit keeps a triangular factor rather than their products.
  let L = zeros(linear.length + 1, linear.length + 1);
  sweepSensitivities(blank, linear, records, work, (columns) => {
    L = extendLq(L, columns[0].length, ({ cols, data }, first) =>
      columns.forEach((values, row) => data.set(values.subarray(first, first + cols), row * cols)),
    );
  });
  const R = transpose(L);
  const { X, condition } = solveTriangularized(R, linear.length, 1e-12);
  const target = columnOf(R, linear.length);
  const misfit = apply(sliceColumns(R, 0, linear.length), X.data).map((value, k) => value - target[k]);
  return { chain: withValues(blank, linear, scale(X, -1).data), cost: dot(misfit, misfit), condition };
}

/** Separable least squares over θ = (B₁, C₂, D₁, D₂), with Kaufman's Jacobian: that of Φ α, less what Φ can express. */
export function searchCoupling(
  start: Chain,
  records: readonly ChainRecord[],
  options: ChainSearchOptions,
  monitor: Monitor,
): ChainSearch & Pick<CurveFit, 'condition'> {
  const [linear, theta] = [linearNames(options), couplingNames(options)].map((names) => unknownsOf(start, names));
  requireDetermined(records, linear.length + theta.length);
  // The Jacobian is always wanted at the point whose cost was taken last.
  let last: { x: Float64Array; fit: CurveFit } | undefined;
  const work = workOf(monitor);
  const fitAt = (x: Float64Array): CurveFit => {
    if (last?.x !== x) last = { x, fit: fitCurves(withValues(start, theta, x), linear, records, work) };
    return last.fit;
  };
  const problem: WithJacobian<Float64Array> = {
    cost: (x) => fitAt(x).cost,
    linearize: (x, sums) =>
      sums.add((add) => sweepSensitivities(fitAt(x).chain, [...theta, ...linear], records, work, add), {
        eliminated: linear.length,
      }),
  };
  const { x, ...outcome } = search(problem, valuesOf(start, theta), records, options, work);
  const { chain, condition } = fitAt(x);
  return { ...outcome, chain, condition };
}

/** Every matrix and coefficient together. A step that makes a filter unstable is rejected. */
export function searchEverything(
  start: Chain,
  records: readonly ChainRecord[],
  options: ChainSearchOptions,
  monitor: Monitor,
): ChainSearch {
  const unknowns = unknownsOf(start, ['A1', 'C1', 'A2', 'B2', ...couplingNames(options), ...linearNames(options)]);
  requireDetermined(records, unknowns.length);
  const work = workOf(monitor);
  const problem: WithJacobian<Float64Array> = {
    cost(x) {
      const chain = withValues(start, unknowns, x);
      if (!(slowestPole(chain) < 1)) return Infinity;
      return sumOfProducts(1, (add) => sweepSensitivities(chain, [], records, work, add)).data[0];
    },
    linearize: (x, sums) =>
      sums.add((add) => sweepSensitivities(withValues(start, unknowns, x), unknowns, records, work, add)),
  };
  const { x, ...outcome } = search(problem, valuesOf(start, unknowns), records, options, work);
  return { ...outcome, chain: withValues(start, unknowns, x) };
}
