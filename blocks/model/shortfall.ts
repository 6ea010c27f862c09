import { formatNumber } from '../../engine/index.ts';
import { describeMeasure, type FitEntry } from '../kinds/index.ts';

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
        : 'The model overfits, or the plant or its operating point changed. Lower the order, remove drift, or estimate on data that cover both parts.';
    const subject = `"${entry.output}"${models.size > 1 ? ` by "${model}"` : ''}`;
    return [
      `The validation fit of ${subject} is ${formatNumber(entry.percent, 3)} %, far below its estimation fit of ${formatNumber(before.percent, 3)} %. ${cause}`,
    ];
  });
}
