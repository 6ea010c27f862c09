/**
 * The ways to share a linear model's poles between two filters in series (Katayama and Ase, 2016). The poles of the
 * output filter span an invariant subspace, in whose basis [A B; C D] = [A₁ A₁₂ Bₐ; 0 A₂ B₂; C₁ C_b D].
 */
import { BlockError, countOf, defineKind, formatNumber, listOf, plainJson } from '../../../engine/index.ts';
import { realEmbedding, toComplexMatrix } from '../../../numerics/complex-matrix.ts';
import { cAbs, cDistance, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import {
  addScaled,
  blockDiagonal,
  columnOf,
  fromColumns,
  hstack,
  identity,
  scale,
  sliceColumns,
  sliceRows,
  submatrix,
  transpose,
  vstack,
  type Mat,
} from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { fullQr } from '../../../numerics/qr.ts';
import { svd } from '../../../numerics/svd.ts';
import { projectSystem, type LinearSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { describeSizes, stateSpaceKind, type StateSpace, type StateSpaceFacts } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';

export interface PoleSplit {
  readonly inputPoles: readonly Complex[];
  readonly outputPoles: readonly Complex[];
  readonly A1: Mat;
  readonly C1: Mat;
  readonly A2: Mat;
  readonly B2: Mat;
  /** [A₁₂ Bₐ; C_b D], which couples the two. */
  readonly M: Mat;
}

export interface PoleSplits {
  readonly kind: 'PoleSplits';
  /** The model that was split. */
  readonly model: StateSpace;
  readonly splits: readonly PoleSplit[];
}

export const poleSplitsKind = defineKind<PoleSplits, StateSpaceFacts & { splits: number }>({
  name: 'PoleSplits',
  group: 'stage',
  help: 'The ways to share the poles of a linear model between an input filter and an output filter.',
  jsonForm:
    '`{ splits: [{ inputPoles, outputPoles, A1, C1, A2, B2, M }] }`. Index 1 is the output filter; a pole is `{ re, im }`.',
  facts: ({ model, splits }) => ({ ...stateSpaceKind.facts(model), splits: splits.length }),
  describe: (facts) =>
    [facts.splits && countOf(facts.splits, 'split'), ...describeSizes(facts)].filter(Boolean).join(', '),
  toJson: ({ splits }) => plainJson({ splits }),
});

export interface PoleSplitOptions {
  /** The number of poles that go to the output filter. */
  readonly outputOrder: number;
  readonly maxSplits?: number;
}

/** Rounding parts a double pole by about 1e-8, and a triple one by 1e-5. */
const SAME_POLE = 3e-5;

/** Poles that must stay on one side: conjugates, and repeats. */
function inseparableGroups(poles: readonly Complex[]): Complex[][] {
  const upper = ({ re, im }: Complex): Complex => ({ re, im: Math.abs(im) });
  const groups: Complex[][] = [];
  for (const pole of poles) {
    const group = groups.find((members) => members.some((other) => cDistance(upper(pole), upper(other)) < SAME_POLE));
    if (group) group.push(pole);
    else groups.push([pole]);
  }
  return groups;
}

const isRepeated = (group: readonly Complex[]): boolean => group.length > (Math.abs(group[0].im) > SAME_POLE ? 2 : 1);

/** Entry [g][n] counts the sets of n poles among the groups from g on. */
function countSets(groups: readonly Complex[][], order: number): number[][] {
  const counts = [range(order + 1).map((n) => Number(n === 0))];
  for (const { length } of groups.toReversed())
    counts.unshift(counts[0].map((count, n, later) => count + (later[n - length] ?? 0)));
  return counts;
}

function listSets(groups: readonly Complex[][], counts: readonly number[][], size: number, first = 0): Complex[][] {
  if (size < 0 || counts[first][size] === 0) return [];
  if (size === 0) return [[]];
  const withFirst = listSets(groups, counts, size - groups[first].length, first + 1).map((rest) => [
    ...groups[first],
    ...rest,
  ]);
  return [...withFirst, ...listSets(groups, counts, size, first + 1)];
}

/** The eigenvector of a real pole, or the real and imaginary parts of a complex one's. */
function invariantColumns(A: Mat, { re, im }: Complex): Mat {
  const n = A.rows;
  const shifted = addScaled(A, -re, identity(n));
  const { V } = svd(im === 0 ? shifted : realEmbedding(toComplexMatrix(shifted, scale(identity(n), -im))));
  const weakest = columnOf(V, V.cols - 1);
  return fromColumns(im === 0 ? [weakest] : [weakest.subarray(0, n), weakest.subarray(n)]);
}

/** Moves the poles to the front one at a time, which also serves a repeated pole that lacks a second eigenvector. */
function leadWith(system: LinearSystem, poles: readonly Complex[]): LinearSystem {
  let done = 0;
  for (const pole of poles.filter(({ im }) => im >= 0)) {
    const rest = system.A.rows - done;
    const columns = invariantColumns(submatrix(system.A, done, done, rest, rest), pole);
    const T = blockDiagonal(identity(done), fullQr(columns).Q);
    system = projectSystem(system, transpose(T), T);
    done += columns.cols;
  }
  return system;
}

function splitAt(system: LinearSystem, poles: readonly Complex[], outputPoles: readonly Complex[]): PoleSplit {
  const { A, B, C, D } = leadWith(system, outputPoles);
  const [n1, n2] = [outputPoles.length, poles.length - outputPoles.length];
  return {
    inputPoles: poles.filter((pole) => !outputPoles.includes(pole)),
    outputPoles,
    A1: submatrix(A, 0, 0, n1, n1),
    C1: sliceColumns(C, 0, n1),
    A2: submatrix(A, n1, n1, n2, n2),
    B2: sliceRows(B, n1),
    M: vstack(hstack(submatrix(A, 0, n1, n1, n2), sliceRows(B, 0, n1)), hstack(sliceColumns(C, n1), D)),
  };
}

export function whyNotSplittable(order: number, outputOrder: number): string | undefined {
  if (order < 2) return `Each filter needs a pole, and this model has ${order}. Identify it with order 2 or more.`;
  if (Number.isInteger(outputOrder) && outputOrder >= 1 && outputOrder < order) return undefined;
  return `The output order is ${outputOrder}, and a model of order ${order} allows 1 to ${order - 1}: each filter needs a pole.`;
}

export function splitPoles(
  model: StateSpace,
  { outputOrder, maxSplits = 200 }: PoleSplitOptions,
  monitor: Monitor = silent,
): PoleSplits {
  const place = { param: 'outputOrder' };
  const fault = whyNotSplittable(model.A.rows, outputOrder);
  if (fault) throw new BlockError(fault, place);
  const poles = eigenvalues(model.A);
  if (cAbs(poles[0]) >= 1) {
    throw new BlockError(
      `The linear model is unstable (pole radius ${formatNumber(cAbs(poles[0]), 6)}), so its filters cannot be simulated. Lower its order, or stabilise it.`,
    );
  }
  const groups = inseparableGroups(poles);
  const counts = countSets(groups, poles.length);
  const count = counts[0][outputOrder];
  const hasRepeats = groups.some(isRepeated);
  if (count === 0) {
    const possible = range(1, poles.length)
      .filter((n) => counts[0][n] > 0)
      .map(String);
    const remedy =
      possible.length > 0
        ? `Use an output order of ${listOf(possible, 'or')}.`
        : 'Identify the linear model with another order.';
    throw new BlockError(
      `No set of ${countOf(outputOrder, 'pole')} keeps every complex pair${hasRepeats ? ' and repeated pole' : ''} on one side. ${remedy}`,
      place,
    );
  }
  if (count > maxSplits) {
    throw new BlockError(
      `There are ${formatNumber(count)} splits, and the limit is ${maxSplits}. Lower the model’s order, or raise "maxSplits".`,
      { param: 'maxSplits' },
    );
  }
  if (hasRepeats)
    monitor.warn(
      'The model has a repeated pole, which cannot be parted. Splits that would give it to both filters are left out.',
    );
  const system = linearSystemOf(model);
  const splits = listSets(groups, counts, outputOrder).map((chosen, k) => {
    monitor.progress(k / count);
    return splitAt(system, poles, chosen);
  });
  return { kind: 'PoleSplits', model, splits };
}
