/** What the user must know about a set of modes before relying on it. */
import { formatNumber, listOf } from '../../engine/index.ts';
import { firstAtLeast } from '../../numerics/arrays.ts';
import { frequencyAxis, type Mode } from '../kinds/index.ts';
import type { ModalAnalysis } from './analysis.ts';

const POOR_FIT = 70;
/** With fewer periods, an ambient record often cannot bear a mode out. */
const FEWEST_PERIODS = 250;
/** In lines. A window makes no peak narrower than the first half-width, and hardly widens one beyond the second. */
const WINDOW_WIDTHS = [0.4, 1.5];
const MOST_NAMED = 8;

const frequenciesOf = (modes: readonly Mode[]): number[] => modes.map(({ frequency }) => frequency);

/** `filtered` are the prominent peaks outside the band that was searched. */
export function warningsOf(
  { modes: { modes, timeUnit }, evidence }: ModalAnalysis,
  filtered: readonly number[],
): string[] {
  const { unexplained, synthesis, excitation, parts } = evidence;
  const { unit } = frequencyAxis(timeUnit);
  const named = (frequencies: readonly number[]): string =>
    frequencies.length > MOST_NAMED
      ? `${frequencies
          .slice(0, MOST_NAMED)
          .map((frequency) => formatNumber(frequency))
          .join(', ')} ${unit} and ${frequencies.length - MOST_NAMED} more`
      : `${listOf(frequencies.map((frequency) => formatNumber(frequency)))} ${unit}`;
  const clear = modes.filter(({ doubt }) => !doubt);
  const doubtful = frequenciesOf(modes.filter(({ doubt }) => doubt));
  const vague = clear.filter(({ damping, dampingInterval }) => (dampingInterval?.[1] ?? 0) > 2 * damping);
  const lowest = FEWEST_PERIODS / parts.reduce((total, [from, to]) => total + to - from, 0);
  const lines = excitation === 'response' ? synthesis?.frequencies : undefined;
  const narrow = clear.filter(({ frequency, damping }) => {
    if (!lines) return false;
    const line = Math.max(1, firstAtLeast(lines, frequency));
    const width = (frequency * damping) / (lines[line] - lines[line - 1]);
    return width > WINDOW_WIDTHS[0] && width < WINDOW_WIDTHS[1];
  });
  return [
    modes.length === 0 &&
      'No mode with less than 20 % damping stands out of the noise. If the plant hardly rings, find a model with Identify and read its poles with Modes of a model. Otherwise record for longer, excite the structure harder, or move a sensor to where it moves.',
    unexplained.length > 0 &&
      `The spectrum has a prominent peak with no mode at ${named(unexplained)}. It may belong to the excitation, or to a mode that is not linear or changes with time. Look at it in the Summary.`,
    filtered.length > 0 &&
      `The peak at ${named(filtered)} lies outside the band that the filters before this block left, so no mode was sought there. Widen their band.`,
    modes.some(({ doubt }) => doubt === 'split between channels') &&
      'Several modes appear at slightly different frequencies in different channels. Unless the structure is symmetric, they moved between the measurements, as under the mass of a roving sensor, and the shapes are wrong. Measure all points at once, or take the responses one at a time.',
    doubtful.length > 0 &&
      `${doubtful.length === 1 ? 'The mode' : 'The modes'} at ${named(doubtful)} ${doubtful.length === 1 ? 'is' : 'are'} weak or doubtful, and marked so. Rely on such a mode only if another test shows it too.`,
    vague.length > 0 &&
      `The damping at ${named(frequenciesOf(vague))} is not known to within a factor of two. ${excitation === 'ambient' ? 'Record for longer.' : 'Excite the structure harder, or average more tests.'}`,
    excitation === 'ambient' &&
      modes.some(({ frequency }) => frequency < 2 * lowest) &&
      `The record is short: below ${formatNumber(lowest, 2)} ${unit} it holds fewer than ${FEWEST_PERIODS} periods, and a mode there may be missed or taken for a tone. Record for longer.`,
    narrow.length > 0 &&
      `The peak at ${named(frequenciesOf(narrow))} is under three lines wide. If the responses were averaged with a window, such as Hann’s, its damping is too high. Measure with finer lines.`,
    excitation === 'response' &&
      synthesis &&
      modes.length > 0 &&
      synthesis.fit < POOR_FIT &&
      `The modes reproduce only ${formatNumber(Math.max(0, synthesis.fit), 2)} % of the measured response. It may be noisy, or hold a delay or modes that were missed. See the Synthesis view.`,
  ].filter((warning) => typeof warning === 'string');
}
