/** A known signal at an estimate's rising times, by linear interpolation. NaN outside the times that it covers. */
export function truthAt(times: Float64Array, values: Float64Array, wanted: Float64Array): Float64Array {
  const slack = (1e-6 * (times[times.length - 1] - times[0])) / times.length;
  let i = 0;
  return wanted.map((time) => {
    while (i + 1 < times.length && times[i + 1] <= time + slack) i++;
    if (Math.abs(time - times[i]) <= slack) return values[i];
    if (time < times[i] || i + 1 === times.length) return NaN;
    return values[i] + ((values[i + 1] - values[i]) * (time - times[i])) / (times[i + 1] - times[i]);
  });
}
