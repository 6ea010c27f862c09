import { formatNumber, type Json, type JsonObject, type TrialOutcome, type Values } from '../../engine/index.ts';

export interface Trial extends TrialOutcome {
  /** Its place in the study's `points`. */
  readonly point: number;
  /** By inner `block.param`, every value that this trial set, seeds included. They repeat it outside the study. */
  readonly settings: JsonObject;
}

export interface Study {
  readonly kind: 'Study';
  /** The names of what varies from point to point. None, in a study over seeds alone. */
  readonly varied: readonly string[];
  /** For each combination of file and grid values, a value for each of `varied`. */
  readonly points: readonly (readonly Json[])[];
  /** The outputs that differ between trials. */
  readonly outputs: readonly string[];
  /** The outputs that depend on nothing varied, such as a true model. Views draw them as the reference. */
  readonly fixed: Values;
  readonly trials: readonly Trial[];
}

export const failedTrials = ({ trials }: Pick<Study, 'trials'>): Trial[] => trials.filter(({ outputs }) => !outputs);

/** For each point, its trials in order. */
export function trialsByPoint({ points, trials }: Study): Trial[][] {
  const groups = points.map((): Trial[] => []);
  for (const trial of trials) groups[trial.point].push(trial);
  return groups;
}

/** A setting as a table cell. */
export const settingCell = (value: Json): string | number =>
  typeof value === 'number' || typeof value === 'string' ? value : JSON.stringify(value);

/** "order 4, horizon 10". Without `named`, a lone value stands by itself. */
export function pointLabel({ varied, points }: Study, point: number, named = true): string {
  const parts = points[point].map((value, k) => {
    const cell = settingCell(value);
    if (typeof cell === 'string' && typeof value === 'string') return cell.replace(/^.*\//, '');
    const text = typeof cell === 'number' ? formatNumber(cell) : cell;
    return named || varied.length > 1 ? `${varied[k]} ${text}` : text;
  });
  return parts.join(', ');
}
