// Where to split a record so that its inputs move in both parts.
import { formatNumber, quotedList } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { indicesWithRole, type TimeSeries } from '../kinds/index.ts';

export interface SplitRequest {
  readonly validation: number;
  readonly position: 'last' | 'first';
  readonly placement: 'excited' | 'exact';
}

/** Cuts are tried at every hundredth of the record. */
const SLICES = 100;
/** An input is excited for estimation by this share of its whole sum of squares, and for validation by this share of its variance. */
const [ENOUGH_TO_ESTIMATE, ENOUGH_TO_VALIDATE] = [0.1, 0.03];
/** To excite the validation part, the estimation part may shrink to this many slices, if as many as these follow its first move. */
const [LEAST_ESTIMATION, LEAST_RESPONSE] = [50, 20];
const LEAST_VALIDATION = 5;

/** Running count, sum and sum of squares of one input up to each slice, counted from the estimation part's end of the record. */
interface Moments {
  readonly name: string;
  readonly count: Float64Array;
  readonly sum: Float64Array;
  readonly squares: Float64Array;
}

function momentsOf(data: TimeSeries, channel: number, reversed: boolean): Moments {
  const [count, sum, squares] = range(3).map(() => new Float64Array(SLICES + 1));
  const origin = data.experiments[0].raw[channel].find(Number.isFinite) ?? 0;
  for (const { raw } of data.experiments) {
    const values = raw[channel];
    for (let k = 0; k < values.length; k++) {
      const value = values[reversed ? values.length - 1 - k : k] - origin;
      if (!Number.isFinite(value)) continue;
      const slice = Math.ceil(((k + 1) * SLICES) / values.length);
      count[slice]++;
      sum[slice] += value;
      squares[slice] += value * value;
    }
  }
  for (const running of [count, sum, squares]) for (let s = 1; s <= SLICES; s++) running[s] += running[s - 1];
  return { name: data.channels[channel].name, count, sum, squares };
}

/** The sum of squares about the mean of a run of slices. */
function spread({ count, sum, squares }: Moments, from: number, to: number): number {
  const samples = count[to] - count[from];
  return samples > 0 ? squares[to] - squares[from] - (sum[to] - sum[from]) ** 2 / samples : 0;
}

const estimable = (input: Moments, cut: number): boolean =>
  spread(input, 0, cut) >= ENOUGH_TO_ESTIMATE * spread(input, 0, SLICES);

const testable = (input: Moments, cut: number): boolean =>
  spread(input, cut, SLICES) / (SLICES - cut) >= (ENOUGH_TO_VALIDATE * spread(input, 0, SLICES)) / SLICES;

/** The nearest cut that excites both parts. Failing that, one that leaves the estimation part the moves and their response. */
function excitedCut(inputs: readonly Moments[], asked: number): number {
  const canEstimate = (cut: number): boolean => inputs.every((input) => estimable(input, cut));
  const canTest = (cut: number): boolean => inputs.some((input) => testable(input, cut));
  if (canEstimate(asked) && canTest(asked)) return asked;
  const firstMove = range(SLICES + 1).findIndex(canEstimate);
  const earliest = Math.max(
    Math.min(asked, LEAST_ESTIMATION),
    firstMove + Math.min(LEAST_RESPONSE, (SLICES - firstMove) / 2),
  );
  const nearest = range(SLICES - LEAST_VALIDATION + 1)
    .filter((cut) => cut >= earliest && canTest(cut))
    .sort((a, b) => Math.abs(a - asked) - Math.abs(b - asked))
    .at(0);
  if (nearest !== undefined) return nearest;
  if (asked >= firstMove + LEAST_RESPONSE) return asked;
  return Math.max(asked, SLICES - Math.max(1, Math.round((SLICES - firstMove) / 10)));
}

/** The share to keep for validation. Warns of a part in which the inputs stand still. */
export function placeSplit(data: TimeSeries, request: SplitRequest, warn: (message: string) => void): number {
  const inputs = indicesWithRole(data, 'input')
    .map((channel) => momentsOf(data, channel, request.position === 'first'))
    .filter((input) => spread(input, 0, SLICES) > 0);
  if (inputs.length === 0) return request.validation;
  const asked = Math.max(1, Math.min(SLICES - 1, Math.round(SLICES * (1 - request.validation))));
  const cut = request.placement === 'excited' ? excitedCut(inputs, asked) : asked;
  const share = cut === asked ? request.validation : 1 - cut / SLICES;
  const part = `the ${request.position} ${formatNumber(100 * share, 3)} %`;
  const still = inputs.filter((input) => !estimable(input, cut));
  if (still.length > 0) {
    warn(
      `Nearly all the movement of ${quotedList(still)} is in ${part}, which is kept for validation, so the estimation part is hardly excited. Keep a smaller share for validation.`,
    );
  } else if (!inputs.some((input) => testable(input, cut))) {
    const why = request.placement === 'excited' ? 'No split leaves both parts excited: the' : 'The';
    warn(
      `${why} inputs hardly move in ${part}, which is kept for validation. A fit there tests the level and not the dynamics, so judge it by its RMS error. Record one more step to validate on.`,
    );
  }
  return share;
}
