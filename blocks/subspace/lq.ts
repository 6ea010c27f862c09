// The triangular factor of [future inputs; instruments; future outputs], scaled so that L Lᵀ = H Hᵀ / N.
import {
  fallbackNotice,
  householderFactor,
  tryFastFactor,
  type FactorMethod,
  type LaggedFactor,
} from '../../numerics/lagged-factor.ts';
import type { LaggedMatrix } from '../../numerics/lagged-matrix.ts';
import { entry, hstack, rowOf, scale, scaleRows, type Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { lq } from '../../numerics/qr.ts';
import { norm, range } from '../../numerics/vector.ts';
import { sharedRows } from '../../numerics/view.ts';
import {
  factorKind,
  hankelKind,
  laggedMatrixOf,
  originOf,
  pickRowGroups,
  refusing,
  requireSameSizes,
  rowsInGroups,
  type DataFrame,
  type Factor,
  type FactorFacts,
  type FilledHankel,
  type Hankel,
  type LayoutFacts,
  type Reporting,
  type RowGroup,
  type RowGroupName,
} from '../kinds/index.ts';
import { checkExcitation, checkOutputs } from './excitation.ts';

const INSTRUMENTS = {
  past: ['past-inputs', 'past-outputs', 'instruments'],
  'past-inputs': ['past-inputs', 'instruments'],
  none: [],
} as const satisfies Record<string, readonly RowGroupName[]>;

export interface FactorOptions {
  readonly method?: FactorMethod;
  /** What the future outputs are projected on: past inputs and outputs, past inputs only, or nothing. */
  readonly instruments?: keyof typeof INSTRUMENTS;
  /** The factor of earlier data, which the new columns are added to. */
  readonly previous?: Factor;
  /** `correlationSums` of the inputs and outputs over both horizons or more, if known already. */
  readonly correlations?: readonly Mat[];
}

/** The factor's facts, as far as they are known. Reports what does not fit. */
export function planFactor(
  hankel: Partial<LayoutFacts>,
  previous: Partial<FactorFacts> | undefined,
  instruments: keyof typeof INSTRUMENTS,
  check: Reporting,
): Partial<FactorFacts> {
  const { form, horizon, inputs, outputs, sampleTime, timeUnit } = hankel;
  const names: RowGroupName[] = ['future-inputs', ...INSTRUMENTS[instruments], 'future-outputs'];
  const groups = hankel.groups && names.flatMap((wanted) => hankel.groups?.filter(({ name }) => name === wanted) ?? []);
  if (inputs === 0 && instruments !== 'past') {
    check.error('Data without inputs need their past outputs as instruments. Set the instruments to "past".', {
      param: 'instruments',
    });
  }
  if (previous) requireSameLayout({ ...hankel, groups }, previous, check);
  const earlier = previous ? previous.columns : 0;
  const columns = hankel.columns === undefined || earlier === undefined ? undefined : hankel.columns + earlier;
  return { form, horizon, inputs, outputs, sampleTime, timeUnit, groups, columns, partial: false };
}

function requireSameLayout(next: Partial<LayoutFacts>, previous: Partial<FactorFacts>, check: Reporting): void {
  requireSameSizes(['the new data', next], ['the previous factor', previous], check);
  if (previous.partial)
    check.error('The previous factor lacks its last columns, so it cannot be extended. Use one from an LQ block.');
  const [ours, theirs] = [next, previous].map(
    ({ form, groups }) => form && groups && `${groups.map(({ rows }) => rows).join(' + ')} ${form} rows`,
  );
  if (ours && theirs && ours !== theirs) {
    check.error(
      `The new data have ${ours}, and the previous factor has ${theirs}. Give both the same horizons and instruments.`,
    );
  }
}

/** `screen` runs before the slow method, so that hopeless data are refused without waiting for it. */
function factorLagged(H: LaggedMatrix, method: FactorMethod, screen: () => void, monitor: Monitor): LaggedFactor {
  if (method === 'qr') return householderFactor(H, monitor);
  const fast = tryFastFactor(H, method, stageOf(monitor, 0, 0.2));
  if (fast) return fast;
  screen();
  monitor.warn(fallbackNotice(method));
  return householderFactor(H, stageOf(monitor, 0.2, 1));
}

function factorFilled(hankel: FilledHankel, names: readonly RowGroupName[]): LaggedFactor {
  const { matrix, groups, columns } = hankel;
  // Covariances are averages already.
  const count = hankel.form === 'covariance' || hankel.form === 'spectrum' ? 1 : columns;
  return { L: scale(lq(pickRowGroups(matrix, groups, names)), 1 / Math.sqrt(count)), columns, method: 'qr' };
}

/** What turns each row from the working units of `from` into those of `to`. */
function unitChanges(groups: readonly RowGroup[], from: DataFrame, to: DataFrame): number[] {
  return groups.flatMap(({ name, rows }) => {
    const side = name.endsWith('outputs') ? 'outputs' : 'inputs';
    return range(rows).map((i) => from[side][i % to[side].length].scale / to[side][i % to[side].length].scale);
  });
}

function withPrevious(next: Factor, previous: Factor, monitor: Monitor): Factor {
  const operatorOf = ({ lambda, bilinearStep }: Factor): string => JSON.stringify([lambda, bilinearStep]);
  if (operatorOf(next) !== operatorOf(previous))
    throw new Error(
      'The previous factor was built with another filter or centre frequency. Give both builders the same settings.',
    );
  const [ours, theirs] = [next, previous].map(({ frame }) => [...frame.inputs, ...frame.outputs]);
  const moved = ours.find(({ offset }, j) => offset !== theirs[j].offset);
  if (moved)
    monitor.warn(
      `"${moved.name}" has another offset in the previous factor. The model takes the offsets of the new data.`,
    );
  const columns = next.columns + previous.columns;
  const earlier = scaleRows(previous.L, unitChanges(next.groups, previous.frame, next.frame));
  const L = lq(
    hstack(scale(earlier, Math.sqrt(previous.columns / columns)), scale(next.L, Math.sqrt(next.columns / columns))),
  );
  return { ...next, L, columns };
}

function requireExcitation({ L, form, frame, groups }: Factor, monitor: Monitor): void {
  if (form === 'time') {
    const rows = rowsInGroups(groups, 'future-inputs', 'past-inputs');
    checkExcitation(sharedRows(L, 0, rows), frame.inputs, monitor);
    return checkOutputs(sharedRows(L, L.rows - 2 * frame.outputs.length), frame.outputs, monitor);
  }
  const rows = rowsInGroups(groups, 'future-inputs') + (form === 'frequency' ? rowsInGroups(groups, 'instruments') : 0);
  const lost = range(rows).findIndex((i) => entry(L, i, i) <= Number.EPSILON * norm(rowOf(L, i)));
  if (lost < 0) return;
  const name = form === 'frequency' ? '' : `, at input "${frame.inputs[lost % frame.inputs.length].name}"`;
  throw new Error(
    `Poor excitation: the ${rows} input rows stop being independent after ${lost}${name}. Use a richer input, or a shorter horizon.`,
  );
}

/** Squeezes a Hankel matrix into its triangular factor, and refuses inputs that do not excite enough. */
export function factorHankel(hankel: Hankel, options: FactorOptions = {}, monitor: Monitor = silent): Factor {
  const { method = 'cholesky', instruments = 'past', previous, correlations } = options;
  const { groups = [] } = planFactor(
    hankelKind.facts(hankel),
    previous && factorKind.facts(previous),
    instruments,
    refusing,
  );
  const names = groups.map(({ name }) => name);
  const screen = (): void => {
    if ('matrix' in hankel || previous || hankel.frame.inputs.length === 0) return;
    const inputs = laggedMatrixOf(
      hankel,
      names.filter((name) => name.endsWith('inputs')),
    );
    const quiet = { ...stageOf(monitor, 0.2, 0.2), warn: silent.warn };
    if (!tryFastFactor(inputs, 'cholesky', quiet))
      checkExcitation(householderFactor(inputs, quiet).L, hankel.frame.inputs, quiet);
  };
  const computed =
    'matrix' in hankel
      ? factorFilled(hankel, names)
      : factorLagged({ ...laggedMatrixOf(hankel, names), correlations }, method, screen, monitor);
  const own: Factor = { kind: 'Factor', ...originOf(hankel), groups, ...computed };
  const factor = previous ? withPrevious(own, previous, monitor) : own;
  requireExcitation(factor, monitor);
  return factor;
}
