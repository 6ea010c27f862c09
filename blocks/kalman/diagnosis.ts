/** Judges a finished run by its innovations: for a filter that is right, νᵀ S⁻¹ ν is χ² with one degree a measurement. */
import { countOf, formatNumber } from '../../engine/index.ts';
import { chiSquaredTail } from '../../numerics/statistics.ts';
import { range } from '../../numerics/vector.ts';
import { TURNS } from './filters/angles.ts';
import type { FilterRun } from './filters/run-filter.ts';

/** The mean squared innovation, in units of the expected one, from which a filter counts as lost or overconfident. */
const LOST = 16;
const OVERCONFIDENT = 3;
const SHORTEST_STRETCH = 5;
const STRETCHES = 100;

/** The first time that a measurement is a whole turn away from a prediction that was otherwise right. */
function firstWrap({ innovations, expected, samples }: FilterRun): number | undefined {
  const l = innovations.cols;
  for (let at = l; at < innovations.data.length; at++) {
    const [miss, slack] = [Math.abs(innovations.data[at]), 4 * expected.data[at]];
    if (!(miss > 5 * slack) || Math.abs(innovations.data[at - l]) > slack) continue;
    if (TURNS.some((turn) => Math.abs(miss - turn) < Math.min(slack, turn / 10)))
      return samples.times[Math.floor(at / l)];
  }
  return undefined;
}

/** The first measurements test the start more than the model. */
function startRemedy({ nis }: FilterRun, first: readonly number[]): string {
  const worst = Math.max(...first.map((k) => nis[k]));
  if (!(worst > LOST)) return '';
  return `The first measurements already miss by ${formatNumber(Math.sqrt(worst), 3)} standard deviations, so check "initialState", or raise "initialDeviation". `;
}

export function diagnose(run: FilterRun, usualRemedy: string, warn: (message: string) => void): void {
  const { nis, measurements, samples } = run;
  const updates = range(nis.length).filter((k) => measurements[k] > 0);
  const total = (values: Float64Array, at: readonly number[]): number => at.reduce((sum, k) => sum + values[k], 0);
  const ratio = (at: readonly number[]): number => total(nis, at) / total(measurements, at);
  const excess = (at: readonly number[]): string =>
    `${formatNumber(Math.sqrt(ratio(at)), 3)} times the size it expects`;
  if (updates.length === 0) return warn('Every measurement is missing, so the result is a prediction alone.');
  const wrap = firstWrap(run);
  if (wrap !== undefined)
    return warn(
      `At t = ${formatNumber(wrap)} a measurement jumps by a full turn, which the filter took for a real change. If it is an angle, unwrap the channel, or give a Nonlinear model a "residual" that wraps the difference.`,
    );
  const remedy = startRemedy(run, updates.slice(0, run.means.cols + 1)) + usualRemedy;

  const stretch = Math.max(SHORTEST_STRETCH, Math.ceil(updates.length / STRETCHES));
  let onset = updates.length;
  while (onset > 0 && ratio(updates.slice(Math.max(0, onset - stretch), onset)) > LOST)
    onset = Math.max(0, onset - stretch);
  const settled = updates.slice(Math.floor(updates.length / 4));
  if (updates.length - onset >= 2 * stretch) {
    const lost = updates.slice(onset);
    const time = formatNumber(samples.times[lost[0]]);
    warn(`The filter diverges from about t = ${time}: its innovations stay ${excess(lost)}. ${remedy}`);
  } else if (
    ratio(settled) > OVERCONFIDENT &&
    chiSquaredTail(total(nis, settled), total(measurements, settled)) < 1e-6
  ) {
    const worst = formatNumber(samples.times[settled.reduce((a, b) => (nis[b] > nis[a] ? b : a))]);
    warn(
      `The uncertainty bands are too narrow: the filter's innovations are ${excess(settled)}, and largest at t = ${worst}. ${remedy}`,
    );
  }

  const unsettled = run.converged.filter((flag) => flag === 0).length;
  if (unsettled === 0) return;
  const first = formatNumber(samples.times[run.converged.indexOf(0)], 6);
  warn(
    `The iteration did not settle at ${countOf(unsettled, 'sample')} of ${nis.length}, first at t = ${first}. Raise "maxIterations" or "tolerance", or start closer to the truth.`,
  );
}
