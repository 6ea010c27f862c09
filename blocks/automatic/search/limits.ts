// What the user may fix in a search, and the records that it refuses.
import { countOf } from '../../../engine/index.ts';
import { requireRegular, requireRole, type Reporting, type TimeSeriesFacts } from '../../kinds/index.ts';
import { planHankel, requireOrder } from '../../subspace/index.ts';

export interface SearchLimits {
  /** The number of states of the result, those of dead time included. */
  readonly order?: number | 'auto';
  /** Of the subspace models, which give starting poles or compete themselves. */
  readonly horizon?: number | 'auto';
  /** The rank of the candidate to give. Default: 1, the search's own choice. */
  readonly candidate?: number;
}

const LEAST_SAMPLES = 12;

/** For `infer`: reports a record that cannot be searched within these limits. */
export function requireSearchable(
  data: Partial<TimeSeriesFacts>,
  { order = 'auto', horizon = 'auto' }: SearchLimits,
  check: Reporting,
): void {
  requireRegular(data, check);
  requireRole(data, 'output', check);
  const { inputs = 0, outputs = 1, samples = Infinity } = data;
  const needed = Math.max(
    LEAST_SAMPLES,
    4 * (inputs + outputs),
    order === 'auto' ? 0 : Math.ceil((2 * order * (inputs + outputs)) / outputs),
  );
  if (samples < needed) {
    const [subject, remedy] =
      order === 'auto' ? ['The search', 'Record more'] : [`Order ${order}`, 'Lower the order, or record more'];
    check.error(
      `${subject} needs ${needed} samples for ${countOf(inputs + outputs, 'channel')}, and the data have ${samples}. ${remedy}.`,
    );
  } else if (horizon !== 'auto') {
    planHankel(data, { horizon }, check);
    if (order !== 'auto') requireOrder(order, { horizon, outputs: data.outputs }, check);
  }
}
