import { countOf } from '../../engine/index.ts';
import type { Reporting } from '../kinds/index.ts';

export interface OrderOptions {
  readonly order?: number | 'auto';
  /** `gap`: the largest ratio of neighbouring singular values. A number counts those that reach it; 0 means rounding level. */
  readonly tolerance?: number | 'gap';
}

/** The shape of the decomposed matrix: `horizon` block rows of `outputs` each. */
export interface OrderLimits {
  readonly horizon: number;
  readonly outputs: number;
  readonly columns: number;
  /** About the largest singular value that noise alone would give, if known. */
  readonly noise?: number;
}

/** A gap this wide is no accident, wherever it lies. */
const DECISIVE_GAP = 1000;

/** The shift equation loses one block row, and what is left must still have a row for each state. */
export function requireOrder(
  order: number,
  { horizon, outputs, columns }: Partial<OrderLimits>,
  check: Reporting,
): void {
  const refuse = (message: string): void => check.error(message, { param: 'order' });
  if (!Number.isInteger(order) || order < 1) {
    refuse(`The order is ${order}. Give a whole number of at least 1.`);
  } else if (horizon !== undefined && outputs !== undefined && order > (horizon - 1) * outputs) {
    refuse(
      `Order ${order} is too high for horizon ${horizon}, which allows at most ${(horizon - 1) * outputs} with ` +
        `${countOf(outputs, 'output')}. Lower the order, or raise the horizon to ${Math.ceil(order / outputs) + 1} or more.`,
    );
  } else if (columns !== undefined && order > columns) {
    refuse(
      `Order ${order} needs as many past rows or instruments, and there are ${columns}. Lower the order, or lengthen the past horizon.`,
    );
  }
}

/** The order that the singular values S suggest. It is a hint: the largest gap often follows a dominant mode. */
export function suggestOrder(
  S: Float64Array,
  { horizon, outputs, columns, noise = 0 }: OrderLimits,
  tolerance: number | 'gap' = 'gap',
): number {
  const highest = Math.min((horizon - 1) * outputs, S.length);
  if (tolerance !== 'gap') {
    const least = tolerance || horizon * Number.EPSILON * S[0];
    return Math.max(1, Math.min(highest, S.filter((value) => value >= least).length));
  }
  // The last singular values of a nearly square matrix of noise fall away by chance.
  const lastReliable = S.length - 1 - Math.max(0, 3 - Math.abs(columns - horizon * outputs));
  const floored = (i: number): number => Math.max(S[i], Number.EPSILON * S[0]);
  let best = { order: 1, gap: 0 };
  // A gap further down is one within the noise, as dependent outputs cause.
  for (let order = 1; order <= Math.min(highest, S.length - 1) && S[order - 1] > noise; order++) {
    const gap = floored(order - 1) / floored(order);
    if (gap > best.gap && (order <= lastReliable || gap > DECISIVE_GAP)) best = { order, gap };
  }
  return best.order;
}
