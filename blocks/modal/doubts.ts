/** How strong each mode is, and why one that the fit needs may still be no mode of the structure. */
import { cAbs } from '../../numerics/complex.ts';
import { median } from '../../numerics/statistics.ts';
import { mean, range, sum } from '../../numerics/vector.ts';
import type { Mode } from '../kinds/index.ts';
import { linesAround, powerOf, type EstimatedPole, type Lines } from './search/lines.ts';
import type { TestData } from './search/test-data.ts';

/** In multiples of the evidence that a pole needs to be kept at all. */
const LEAST_EVIDENCE = 2;
/** In some channel a mode makes this share of the power at its frequency, and that is so many times the power around. */
const [LEAST_SHARE, LEAST_HEIGHT] = [0.25, 3];
const SURROUNDING_WIDTHS = 12;
/** In dB. With an unmeasured blow, the support, the room and distortion all ring at about this level. */
const FAINT = -40;

interface ChannelPeak {
  /** The power at the peak: the mode's own, that of the data, and that of the data around it. */
  readonly own: number;
  readonly measured: number;
  readonly around: number;
}

function peaksOf(
  pole: EstimatedPole,
  lines: Lines,
  powers: readonly Float64Array[],
  drives: readonly Float64Array[],
): ChannelPeak[] {
  const top = linesAround(lines.frequencies, pole.centre, pole.width, 1);
  const wide = linesAround(
    lines.frequencies,
    pole.centre,
    Math.min(SURROUNDING_WIDTHS * pole.width, 0.6 * pole.centre),
    12,
  );
  const [driveAtTop, driveAround] = [top, wide].map((span) => drives.map((drive) => mean(drive.subarray(...span))));
  const driveRatio = drives.length > 0 ? sum(driveAtTop) / sum(driveAround) : 1;
  const fraction = mean(
    lines.frequencies.slice(...top).map((f) => 1 / (2 * Math.PI * Math.hypot(f - pole.centre, pole.width)) ** 2),
  );
  return powers.map((power, c) => {
    const measured = mean(power.subarray(...top));
    const driven = sum(driveAtTop.map((drive, j) => drive * cAbs(pole.shape[c * drives.length + j]) ** 2));
    return {
      own: drives.length > 0 ? fraction * driven : measured,
      measured,
      around: driveRatio * median(power.subarray(...wide)),
    };
  });
}

/** For each pole, its level against the strongest in the channel that shows it best, and the doubt about it, if any. */
export function gradesOf(
  poles: readonly EstimatedPole[],
  { lines, excitation }: TestData,
): Pick<Mode, 'level' | 'doubt'>[] {
  const [powers, drives] = [lines.Y, lines.U].map((channels) => channels.map((channel) => powerOf([channel])));
  const peaks = poles.map((pole) => peaksOf(pole, lines, powers, drives));
  const heightOf = ({ own, measured }: ChannelPeak): number => Math.min(own, measured);
  const tallest = range(powers.length).map((c) => Math.max(1e-300, ...peaks.map((row) => heightOf(row[c]))));
  const standsOut = ({ own, measured, around }: ChannelPeak): boolean =>
    own > LEAST_SHARE * measured && measured > LEAST_HEIGHT * around;
  return poles.map(({ evidence }, k) => {
    const level = 10 * Math.log10(Math.max(1e-30, ...peaks[k].map((peak, c) => heightOf(peak) / tallest[c])));
    if (evidence < LEAST_EVIDENCE) return { level, doubt: 'barely above the noise' };
    // An ambient mode has already had to show its peak, in the channels' best combination.
    if (excitation !== 'ambient' && !peaks[k].some(standsOut)) return { level, doubt: 'no peak of its own' };
    return excitation === 'decay' && level < FAINT ? { level, doubt: 'faint' } : { level };
  });
}
