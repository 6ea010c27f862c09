// Persistent excitation: the past and future input rows, which lead the factor, must be linearly independent.
import { countOf, formatNumber, listOf } from '../../engine/index.ts';
import { entry, pickRows, rowOf, submatrix, transpose, type Mat } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { singularValues } from '../../numerics/svd.ts';
import { solveUpper } from '../../numerics/triangular.ts';
import { norm, range } from '../../numerics/vector.ts';
import type { Signal } from '../kinds/index.ts';

/** Shares of an input's variation. Below the first a direction is absent, below the second nearly so. */
const [ABSENT, WEAK] = [1e-10, 1e-3];
/** A sine with an offset fills three directions. The fourth falls this far below the second only for such a signal. */
const SINE_DROP = 0.01;
const ROUNDING = 1e-13;

interface Input {
  readonly name: string;
  readonly rows: Mat;
  readonly size: number;
  /** The most that its delayed copies differ: its size without the offset. */
  readonly variation: number;
}

interface Finding {
  readonly fatal: boolean;
  readonly message: string;
}

function inputOf(L: Mat, channel: number, signals: readonly Signal[]): Input {
  const rows = pickRows(
    L,
    range(L.rows / signals.length).map((lag) => lag * signals.length + channel),
  );
  const first = rowOf(rows, 0);
  let squares = 0;
  for (let i = 1; i < rows.rows; i++) {
    let distance = 0;
    for (let j = 0; j < rows.cols; j++) distance += (entry(rows, i, j) - first[j]) ** 2;
    squares = Math.max(squares, distance);
  }
  return { name: signals[channel].name, rows, size: norm(first), variation: Math.sqrt(squares / 2) };
}

const floorOf = ({ size, variation }: Input): number => ABSENT * variation + ROUNDING * size;

function judgeAlone(input: Input): Finding | undefined {
  const { name, rows, size, variation } = input;
  if (variation <= ROUNDING * size) {
    return {
      fatal: true,
      message: `input "${name}" is constant, so its effect cannot be told. Leave it out, or vary it.`,
    };
  }
  const S = singularValues(rows);
  const directions = S.filter((value) => value > floorOf(input)).length;
  if (directions < rows.rows) {
    const shorter = directions >= 4 ? `, or lower the horizon to ${Math.floor(directions / 2)}` : '';
    const message =
      `input "${name}" has ${countOf(directions, 'independent direction')} (a single sine has 2), and the horizons ` +
      `need ${rows.rows}. Use a richer signal, such as noise, a binary sequence or a sweep${shorter}.`;
    return { fatal: true, message };
  }
  if (S.length < 4 || S[3] >= SINE_DROP * S[1]) return undefined;
  const message = `input "${name}" is nearly a single sine, or is very narrow in band for its sample rate. Trust the model only in that band, or use a richer signal.`;
  return { fatal: false, message };
}

/** The other inputs that take a real part in explaining row `i`. */
function partnersOf(L: Mat, i: number, inputs: readonly Input[]): string[] {
  const weights = solveUpper(transpose(submatrix(L, 0, 0, i, i)), transpose(submatrix(L, i, 0, 1, i))).data;
  const own = inputs[i % inputs.length];
  const matters = (input: Input, channel: number): boolean =>
    weights.some((weight, j) => j % inputs.length === channel && Math.abs(weight) * input.size > 0.01 * own.variation);
  return inputs.filter((input, channel) => input !== own && matters(input, channel)).map(({ name }) => `"${name}"`);
}

/** Finds the first row that the rows of other inputs explain, although its own input's rows do not. */
function judgeTogether(L: Mat, inputs: readonly Input[]): Finding | undefined {
  const inputAt = (i: number): Input => inputs[i % inputs.length];
  const absent = range(L.rows).find((i) => entry(L, i, i) <= floorOf(inputAt(i)));
  // Only the first two lags can warn: further on, a smooth input explains itself.
  const weak = range(2 * inputs.length).find((i) => entry(L, i, i) <= WEAK * inputAt(i).variation);
  const i = absent ?? weak;
  if (i === undefined) return undefined;
  const partners = partnersOf(L, i, inputs);
  const fatal = absent !== undefined;
  if (!fatal && partners.length === 0) return undefined;
  const degree = fatal ? '' : ` to within ${formatNumber((100 * entry(L, i, i)) / inputAt(i).variation, 2)} %`;
  const message =
    `input "${inputAt(i).name}" duplicates ${listOf(partners) || 'the other inputs'}${degree}, apart from a gain, ` +
    'delay or sum, so their effects cannot be told apart. Leave one out, or excite them independently.';
  return { fatal, message };
}

/** Refuses inputs that do not excite enough, and warns of those that barely do. L is the factor of the input rows. */
export function checkExcitation(L: Mat, signals: readonly Signal[], monitor: Monitor): void {
  if (signals.length === 0) return;
  const inputs = signals.map((_, channel) => inputOf(L, channel, signals));
  const findings = inputs.map(judgeAlone);
  if (!findings.some((finding) => finding?.fatal)) findings.push(judgeTogether(L, inputs));
  const fatal = findings.flatMap((finding) => (finding?.fatal ? [`Poor excitation: ${finding.message}`] : []));
  if (fatal.length > 0) throw new Error(fatal.join(' '));
  for (const finding of findings) if (finding) monitor.warn(`Poor excitation: ${finding.message}`);
}
