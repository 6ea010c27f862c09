import { BlockError, formatNumber } from '../../engine/index.ts';
import { describeMeasure, describeStart, type FitEntry } from '../kinds/index.ts';

/** A fit is far below another if it is this many points lower, or half as many with several times the error. */
const [FAR_BELOW, SEVERAL_TIMES] = [20, 3];
/** An error that grows less than this has not really changed. */
const SAME_ERROR = 1.3;

/** A warning for each model whose fit is far below its `baseline`, the fit on the data it was made of. */
export function shortfallWarnings(entries: readonly FitEntry[], baseline: readonly FitEntry[]): string[] {
  const shortfalls = entries.flatMap((entry) => {
    const before = baseline.find(
      (other) =>
        other.model === entry.model &&
        other.output === entry.output &&
        describeMeasure(other) === describeMeasure(entry),
    );
    if (!before) return [];
    const [drop, growth] = [before.percent - entry.percent, entry.rmsError / before.rmsError];
    return drop > FAR_BELOW || (drop > FAR_BELOW / 2 && growth > SEVERAL_TIMES)
      ? [{ entry, before, drop, growth }]
      : [];
  });
  const worstFirst = shortfalls.sort((a, b) => b.drop - a.drop);
  const models = new Set(entries.map(({ model }) => model));
  return [...models].flatMap((model) => {
    const worst = worstFirst.find(({ entry }) => entry.model === model);
    if (!worst) return [];
    const { entry, before, growth } = worst;
    const cause =
      growth < SAME_ERROR
        ? 'The error is no larger, but the output varies less there. Validate on a livelier stretch.'
        : 'A drift or load that the inputs do not explain, a change in the plant, or too high an order can cause that. Look at the errors, and estimate on data that cover both parts.';
    const subject = `"${entry.output}"${models.size > 1 ? ` by "${model}"` : ''}`;
    return [
      `The validation fit of ${subject} is ${formatNumber(entry.percent, 3)} %, far below its estimation fit of ${formatNumber(before.percent, 3)} %. ${cause}`,
    ];
  });
}

/** A fitted state adds much if it adds this many points, and the error without it is no longer the same. */
const ADDS_MUCH = 5;

/** A warning for each model whose fit owes much to a state fitted to the scored data. `unseen` scores them without. */
export function flatteryWarnings(fitted: readonly FitEntry[], unseen: () => readonly FitEntry[]): string[] {
  const remedy = (on: FitEntry['on']): string =>
    on === 'validation'
      ? 'Set the initial state to auto for a figure that cannot flatter.'
      : 'If the model was not made from these data, set "Data are for" to validation and the initial state to auto.';
  let honest: readonly FitEntry[];
  try {
    honest = unseen();
  } catch (error) {
    if (!(error instanceof BlockError)) throw error;
    return [`The initial state was fitted to the scored data, and without that there is no fit: ${error.message}`];
  }
  const flattered = fitted
    .map((entry, k) => ({ entry, without: honest[k], gain: entry.percent - honest[k].percent }))
    .filter(({ entry, without, gain }) => gain > ADDS_MUCH && without.rmsError > SAME_ERROR * entry.rmsError)
    .sort((a, b) => b.gain - a.gain);
  return flattered
    .filter(({ entry }, k) => flattered.findIndex((other) => other.entry.model === entry.model) === k)
    .map(
      ({ entry, without }) =>
        `The fit of "${entry.output}" by "${entry.model}" is ${formatNumber(entry.percent, 3)} % only because the initial state was fitted to the scored data. With the state ${describeStart(without)} it is ${formatNumber(without.percent, 3)} %. ${remedy(entry.on)}`,
    );
}
