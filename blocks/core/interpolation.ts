/** A stamp that misses a wanted time by rounding alone counts as on it. */
const slackOf = (times: Float64Array): number => (1e-6 * (times[times.length - 1] - times[0])) / times.length;

/** The values at the rising times `wanted`, from those at `times`. Beyond the ends it keeps the end values. */
export function interpolateSignal(
  times: Float64Array,
  values: Float64Array,
  wanted: Float64Array,
  method: 'linear' | 'hold',
): Float64Array {
  const slack = slackOf(times);
  let at = 0;
  return wanted.map((time) => {
    while (at + 1 < times.length && times[at + 1] <= time + slack) at++;
    if (method === 'hold' || at + 1 === times.length || time <= times[at] + slack) return values[at];
    return values[at] + ((time - times[at]) / (times[at + 1] - times[at])) * (values[at + 1] - values[at]);
  });
}

/** A known signal at an estimate's rising times, by linear interpolation. NaN outside the times that it covers. */
export function truthAt(times: Float64Array, values: Float64Array, wanted: Float64Array): Float64Array {
  const [first, last] = [times[0] - slackOf(times), times[times.length - 1] + slackOf(times)];
  return interpolateSignal(times, values, wanted, 'linear').map((value, k) =>
    wanted[k] >= first && wanted[k] <= last ? value : NaN,
  );
}
