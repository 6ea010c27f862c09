// Orthogonal decomposition. In the LQ of [R; U; Y], the first block column [L21; L31] is the part of the inputs and
// outputs that the references explain. Noise that feedback carried into the inputs is not in it.
import { BlockError, countOf, messageOf } from '../../engine/index.ts';
import { householderFactor } from '../../numerics/lagged-factor.ts';
import { scale, submatrix, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import {
  channelsWithRole,
  filledHankel,
  frameOf,
  laggedMatrixOf,
  refusing,
  requirePlantRecord,
  timeSeriesKind,
  type Hankel,
  type LazyHankel,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { checkExcitation } from '../subspace/index.ts';
import { requireModestRows, type TrackerSizes } from './settings.ts';

export interface LoopSizes extends TrackerSizes {
  readonly references: number;
}

/** Throws if a reference is constant, too plain or a copy of another, and names it. */
export function requireExcitingReferences(L11: Mat, names: readonly string[], warn: Monitor['warn']): void {
  const reworded = (message: string): string =>
    message.replaceAll('input "', 'reference "').replace('other inputs', 'other references');
  try {
    checkExcitation(
      L11,
      names.map((name) => ({ name, unit: '' })),
      { ...silent, warn: (message) => warn(reworded(message)) },
    );
  } catch (error) {
    throw new BlockError(reworded(messageOf(error)));
  }
}

/** `columns` Hankel columns are projected onto the rows of the references. */
export function requireProjection(
  { inputs, outputs, references }: LoopSizes,
  horizon: number,
  columns: number | undefined,
  remedy: string,
  check: Reporting & Partial<Pick<Monitor, 'warn'>>,
): void {
  const rows = 2 * horizon * references;
  requireModestRows(2 * horizon * (inputs + outputs + references), check);
  if (references < inputs) {
    return check.error(
      `The plant has ${countOf(inputs, 'input')}, which need as many references, and there are ${references}. Mark the setpoints and dither signals as references, or wire them to "references".`,
    );
  }
  if (2 * references < 2 * inputs + outputs)
    check.warn?.(
      `With ${countOf(references, 'reference')} the past outputs add little to the projection. The method is meant for one on each input and each output: ${inputs + outputs}.`,
    );
  if (columns === undefined) return;
  if (columns <= rows)
    check.error(
      `A projection of ${Math.max(columns, 0)} columns onto ${rows} reference rows removes no noise. ${remedy}, to ${10 * rows} columns or more.`,
    );
  else if (columns < 10 * rows)
    check.warn?.(
      `A projection of ${columns} columns onto ${rows} reference rows leaves much noise, which biases the model. ${remedy}, to ${10 * rows} columns or more.`,
    );
}

export function planProjection(
  data: Partial<TimeSeriesFacts>,
  horizon: number,
  check: Reporting & Partial<Pick<Monitor, 'warn'>>,
): void {
  const { inputs, outputs, references, samples, experiments } = data;
  requirePlantRecord(data, check);
  if (!inputs || !outputs || references === undefined) return;
  const columns = samples && experiments && samples - experiments * (2 * horizon - 1);
  requireProjection({ inputs, outputs, references }, horizon, columns, 'Lengthen the record', check);
}

/** The Hankel matrix of the inputs and outputs, projected onto the references and compressed to as many columns as those have rows. */
export function projectOntoReferences(data: TimeSeries, horizon = 8, monitor: Monitor = silent): Hankel {
  planProjection(timeSeriesKind.facts(data), horizon, refusing);
  const frame = frameOf(data);
  const names = channelsWithRole(data, 'reference').map(({ name }) => name);
  const lazy: LazyHankel = {
    kind: 'Hankel',
    form: 'time',
    frame,
    horizon,
    pastHorizon: horizon,
    data,
    groups: [],
    columns: 0,
  };
  const rows = laggedMatrixOf(lazy, [
    'past-references',
    'future-references',
    'past-inputs',
    'future-inputs',
    'past-outputs',
    'future-outputs',
  ]);
  const { L } = householderFactor(rows, monitor);
  const [r, u, y] = [2 * names.length, frame.inputs.length, frame.outputs.length].map((count) => count * horizon);
  requireExcitingReferences(submatrix(L, 0, 0, r, r), names, monitor.warn);
  // The LQ stage divides by the root of the column count, and L is an average already.
  const band = (top: number, count: number): Mat => scale(submatrix(L, r + top, 0, count, r), Math.sqrt(r));
  return filledHankel(
    { form: 'projected', frame, horizon },
    {
      'past-inputs': band(0, u),
      'future-inputs': band(u, u),
      'past-outputs': band(2 * u, y),
      'future-outputs': band(2 * u + y, y),
    },
  );
}
