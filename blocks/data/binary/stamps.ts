/** Time stamps that a file holds as 64-bit counts. */
import type { FileColumn } from '../table.ts';
import { secondsPer, type StampUnit } from '../units.ts';

/** What NumPy and pandas store for a missing time. */
const NOT_A_TIME = -(2n ** 63n);

/** In seconds. Dates count from the first, which is subtracted before any digit is lost. */
export function stampColumn(
  counts: ArrayLike<bigint | null | undefined>,
  unit: StampUnit,
  areDates: boolean,
): Pick<FileColumn, 'unit' | 'content' | 'values'> {
  const perSecond = Math.round(1 / secondsPer[unit]);
  let origin = areDates ? undefined : 0n;
  const values = Float64Array.from(counts, (count) =>
    typeof count === 'bigint' && count !== NOT_A_TIME ? Number(count - (origin ??= count)) / perSecond : NaN,
  );
  return { unit: 's', content: areDates ? 'dates' : 'numbers', values };
}
