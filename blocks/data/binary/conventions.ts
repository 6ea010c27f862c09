/** The attributes by which NetCDF and HDF5 files pack values, mark missing ones and date them: the CF conventions, 2.5, 4.4 and 8.1. */
import { secondsPer, timeUnitOf } from '../units.ts';
import { type NumberType, sizeOfType } from './bytes.ts';
import type { NumericVariable } from './variables.ts';

export interface Attributes {
  numbers(name: string): ArrayLike<number> | undefined;
  text(name: RegExp): string | undefined;
  isFloating(name: RegExp): boolean;
}

/** What NetCDF leaves where nothing was written. Bytes have no such value. */
const UNWRITTEN: Partial<Record<NumberType, number>> = {
  i2: -32767,
  u2: 65535,
  i4: -2147483647,
  u4: 4294967295,
  i8: -(2 ** 63),
  u8: 2 ** 64,
  f4: 15 * 2 ** 119,
  f8: 15 * 2 ** 119,
};

/** Turns stored values into physical ones, in place. Marks and ranges apply to the stored values. */
function unpack(values: Float64Array, type: NumberType, attributes: Attributes, isNetcdf: boolean): void {
  const list = (name: string): number[] => Array.from(attributes.numbers(name) ?? []);
  const first = (name: string): number | undefined => list(name).at(0);
  const wraps = type.startsWith('i') && attributes.text(/^_Unsigned$/) === 'true';
  const asStored = (value: number): number =>
    type === 'f4' ? Math.fround(value) : wraps && value < 0 ? value + 256 ** sizeOfType(type) : value;
  const fill = first('_FillValue') ?? (isNetcdf ? UNWRITTEN[type] : undefined);
  const marks = [...(fill === undefined ? [] : [fill]), ...list('missing_value')].map(asStored);
  const [scale, offset] = [first('scale_factor') ?? 1, first('add_offset') ?? 0];
  const bounds = [first('valid_range') ?? first('valid_min'), list('valid_range').at(1) ?? first('valid_max')];
  // Some writers give the range of packed integers in physical units, and as floating-point numbers.
  const isPhysical = !type.startsWith('f') && attributes.isFloating(/^valid_(?:range|min|max)$/);
  const [low = -Infinity, high = Infinity] = bounds.map((bound) => bound && (isPhysical ? bound : asStored(bound)));
  if (marks.length === 0 && scale === 1 && offset === 0 && !wraps && low === -Infinity && high === Infinity) return;
  for (let k = 0; k < values.length; k++) {
    const stored = asStored(values[k]);
    const physical = stored * scale + offset;
    const judged = isPhysical ? physical : stored;
    values[k] = marks.includes(stored) || judged < low || judged > high ? NaN : physical;
  }
}

/** Unpacks `values` in place, and says what they are. */
export function applyConventions(
  values: Float64Array,
  type: NumberType,
  attributes: Attributes,
  isNetcdf: boolean,
): NumericVariable['about'] {
  unpack(values, type, attributes, isNetcdf);
  const unit = attributes.text(/^units?(?:_string)?$/i) ?? '';
  const step = timeUnitOf(/^\s*(\w+) since /i.exec(unit)?.[1] ?? '');
  if (!step) return { unit };
  const origin = values.find(Number.isFinite) ?? 0;
  values.forEach((value, k) => (values[k] = (value - origin) * secondsPer[step]));
  return { unit: 's', content: 'dates' };
}
