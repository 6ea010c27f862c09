/** A periodic matrix typed as formulas of the time: "0, 1; -4 - cos(w * t), -0.1". */
import { formatNumber } from '../../../engine/index.ts';
import { matrixOf, maxAbs, subtract, type Mat } from '../../../numerics/matrix.ts';
import { parseFormula } from '../../signal/index.ts';
import { atPhase, evenPhases, seriesOfSamples, trimmed, type PeriodicMatrix } from './periodic-matrix.ts';

export const MOST_HARMONICS = 24;
const MOST_ROWS = 40;
const [SAMPLES, ROUNDING] = [128, 1e-12];

/** Splits at the commas that are not inside brackets. */
function entriesOf(row: string): string[] {
  const entries = [''];
  let depth = 0;
  for (const character of row) {
    depth += Number(character === '(') - Number(character === ')');
    if (character === ',' && depth === 0) entries.push('');
    else entries[entries.length - 1] += character;
  }
  return entries;
}

/** The formulas may use the time t and w = 2π / period. */
export function typedPeriodicMatrix(text: string, period: number, warn: (message: string) => void): PeriodicMatrix {
  const rows = text
    .replace(/^\s*\[|\]\s*$/g, '')
    .split(/[;\n]/)
    .filter((row) => row.trim() !== '')
    .map(entriesOf);
  if (rows.length === 0)
    throw new SyntaxError('It is empty. Type its rows, with commas between entries and semicolons between rows.');
  if (rows.some((row) => row.length !== rows[0].length))
    throw new SyntaxError('Its rows differ in length. Put a comma between entries.');
  if (Math.max(rows.length, rows[0].length) > MOST_ROWS)
    throw new RangeError(`It may have at most ${MOST_ROWS} rows and columns.`);
  const formulas = rows.map((row) => row.map((entry) => parseFormula(entry, ['t', 'w'])));
  const at = (phase: number): Mat =>
    matrixOf(rows.length, rows[0].length, (i, j) => {
      const time = (phase * period) / (2 * Math.PI);
      const { names, valueAt } = formulas[i][j];
      const value = valueAt(
        names.map((name) => Float64Array.of(name === 't' ? time : (2 * Math.PI) / period)),
        0,
      );
      if (Number.isFinite(value)) return value;
      throw new RangeError(
        `Its entry (${i + 1}, ${j + 1}) is not finite at t = ${formatNumber(time)}. Correct the formula.`,
      );
    });

  const series = trimmed(seriesOfSamples(evenPhases(SAMPLES).map(at), MOST_HARMONICS), ROUNDING);
  const probes = evenPhases(37).map((phase) => phase + 0.0123);
  const size = Math.max(...probes.map((phase) => maxAbs(at(phase)))) || 1;
  const gap = (other: (phase: number) => Mat): number =>
    Math.max(...probes.map((phase) => maxAbs(subtract(at(phase), other(phase))))) / size;
  if (gap((phase) => at(phase + 2 * Math.PI)) > 1e-6)
    throw new RangeError(
      `It does not repeat after ${formatNumber(period)} s. Correct the period, or write the formulas in w * t.`,
    );
  const lost = gap((phase) => atPhase(series, phase));
  if (lost > 1e-6)
    warn(
      `Only its first ${MOST_HARMONICS} harmonics are kept, which changes it by up to ${formatNumber(100 * lost, 2)} %.`,
    );
  return series;
}
