/** Where the search for a split's coupling begins: M ≈ [B₁; D₁] [C₂ D₂] fixes the inner signals only up to a rotation. */
import { tryCholesky } from '../../../numerics/cholesky.ts';
import {
  fromRows,
  hstack,
  identity,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  transpose,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed } from '../../../numerics/product.ts';
import { qr } from '../../../numerics/qr.ts';
import type { Random } from '../../../numerics/random.ts';
import { svd } from '../../../numerics/svd.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { range } from '../../../numerics/vector.ts';
import type { DataFrame } from '../../kinds/index.ts';
import type { CurveShape } from './curves.ts';
import type { PoleSplit } from './splits.ts';
import { ones, reciprocals, scalesOf, type Chain, type ChainRecord } from './working-chain.ts';

export interface StartOptions extends Omit<CurveShape, 'scales'> {
  readonly curveInputs: number;
  readonly curveOutputs: number;
  readonly feedthrough: boolean;
  readonly starts: number;
}

/** [B₁; D₁] and [C₂ D₂]. */
type Coupling = readonly [left: Mat, right: Mat];

export function workingSplit(split: PoleSplit, frame: DataFrame): PoleSplit {
  const { A1, C1, A2, B2, M } = split;
  const [before, after] = [scalesOf(frame.inputs), reciprocals(scalesOf(frame.outputs))];
  const coupling = scaleRows(scaleColumns(M, [...ones(A2.rows), ...before]), [...ones(A1.rows), ...after]);
  return { ...split, B2: scaleColumns(B2, before), C1: scaleRows(C1, after), M: coupling };
}

function chainOf(
  { A1, C1, A2, B2 }: PoleSplit,
  [left, right]: Coupling,
  { structure, basis, degree, feedthrough }: StartOptions,
): Chain {
  const [n1, n2, q, r] = [A1.rows, A2.rows, left.cols, right.rows];
  const [B1, C2] = [sliceRows(left, 0, n1), sliceColumns(right, 0, n2)];
  const [D1, D2] = feedthrough
    ? [sliceRows(left, n1), sliceColumns(right, n2)]
    : [zeros(C1.rows, q), zeros(r, B2.cols)];
  return {
    A1,
    B1,
    C1,
    D1,
    A2,
    B2,
    C2,
    D2,
    alpha: zeros(q, r * degree),
    offset: zeros(C1.rows, 1),
    structure,
    basis,
    degree,
    scales: ones(r),
  };
}

/** The best coupling of rank r, with uncorrelated inner signals of one size. Undefined if there are not r of them. */
function whiteCoupling(split: PoleSplit, records: readonly ChainRecord[], options: StartOptions): Coupling | undefined {
  const r = options.curveInputs;
  const { U, S, V } = svd(split.M);
  if (r !== options.curveOutputs || r > S.length) return undefined;
  const roots = S.subarray(0, r).map(Math.sqrt);
  const [left, right] = [
    scaleColumns(sliceColumns(U, 0, r), roots),
    transpose(scaleColumns(sliceColumns(V, 0, r), roots)),
  ];
  const { A2: A, B2: B, C2: C, D2: D } = chainOf(split, [left, right], options);
  const v = hstack(...records.map(({ inputs }) => fromRows(simulateSystem({ A, B, C, D }, inputs).outputs)));
  const W = tryCholesky(multiplyTransposed(v, v));
  return W ? [multiply(left, W), solveLower(W, right)] : undefined;
}

/** A quarter turn only swaps two signals, so angles below it are all there are. */
function rotation(size: number, start: number, starts: number, random: Random): Mat {
  if (start === 0) return identity(size);
  if (size > 2) return qr(random.normalMatrix(size, size)).Q;
  const angle = ((Math.PI / 2) * start) / starts;
  return fromRows([
    [Math.cos(angle), -Math.sin(angle)],
    [Math.sin(angle), Math.cos(angle)],
  ]);
}

/** `split` is in working units. */
export function startingChains(
  split: PoleSplit,
  records: readonly ChainRecord[],
  options: StartOptions,
  random: Random,
): Chain[] {
  const { curveInputs: r, curveOutputs: q, starts } = options;
  const white = whiteCoupling(split, records, options);
  const couplingAt = (start: number): Coupling => {
    if (!white || (r === 1 && start > 0))
      return [random.normalMatrix(split.M.rows, q), random.normalMatrix(r, split.M.cols)];
    const turn = rotation(r, start, starts, random);
    return [multiplyTransposed(white[0], turn), multiply(turn, white[1])];
  };
  return range(starts).map((start) => chainOf(split, couplingAt(start), options));
}
