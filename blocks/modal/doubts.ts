/** How strong each mode is, and why one that the fit needs may still be no mode of the structure. */
import { cAbs } from '../../numerics/complex.ts';
import { median } from '../../numerics/statistics.ts';
import { mean, range, sum } from '../../numerics/vector.ts';
import type { Mode } from '../kinds/index.ts';
import { crowdsOf, splitBetweenChannels } from './artefacts.ts';
import { dampingOf, linesAround, powerOf, type EstimatedPole, type Lines } from './search/lines.ts';
import type { TestData } from './search/test-data.ts';

/** In multiples of the evidence that a pole needs to be kept at all. */
const LEAST_EVIDENCE = 2;
/** In some channel a mode makes this share of the power at its frequency, and that is so many times the power around. */
const [LEAST_SHARE, LEAST_HEIGHT] = [0.25, 3];
const SURROUNDING_WIDTHS = 12;
/** In dB. With an unmeasured blow, the support, the room and distortion all ring at about this level. */
const FAINT = -40;
/** In dB. Clipping makes peaks below this level at the sums and differences of the modes. */
const DISTORTION = -15;
/** One structure's modes are damped alike. So many times the usual damping is its support, a sensor or the blow itself. */
const [UNLIKE, FEWEST_ALIKE] = [20, 5];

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

export interface Grade {
  /** Its level against the strongest in the channel that shows it best, and the doubt about it, if any. */
  readonly marks: Pick<Mode, 'level' | 'doubt'>;
  /** Both faint and without a peak, after a blow. */
  readonly isTrace: boolean;
}

export function gradesOf(poles: readonly EstimatedPole[], { lines, excitation, isClipped }: TestData): Grade[] {
  const [powers, drives] = [lines.Y, lines.U].map((channels) => channels.map((channel) => powerOf([channel])));
  const peaks = poles.map((pole) => peaksOf(pole, lines, powers, drives));
  const heightOf = ({ own, measured }: ChannelPeak): number => Math.min(own, measured);
  const tallest = range(powers.length).map((c) => Math.max(1e-300, ...peaks.map((row) => heightOf(row[c]))));
  const levels = peaks.map(
    (row) => 10 * Math.log10(Math.max(1e-30, ...row.map((peak, c) => heightOf(peak) / tallest[c]))),
  );
  const standsOut = ({ own, measured, around }: ChannelPeak): boolean =>
    own > LEAST_SHARE * measured && measured > LEAST_HEIGHT * around;
  // An ambient mode has already had to show its peak, in the channels' best combination.
  const hasPeak = peaks.map((row) => excitation === 'ambient' || row.some(standsOut));
  const isDecay = excitation === 'decay';
  const crowded = isDecay ? crowdsOf(poles).flat() : [];
  const split = excitation === 'response' ? splitBetweenChannels(poles) : [];
  const dampings = poles.filter((_, k) => hasPeak[k] && levels[k] > FAINT).map(dampingOf);
  const mostDamping = isDecay && dampings.length >= FEWEST_ALIKE ? UNLIKE * median(dampings) : Infinity;

  function doubtOf(pole: EstimatedPole, k: number): Mode['doubt'] {
    // A weaker pole under the same peak could stand in for it, which says nothing against the peak.
    const hasStandIn = poles.some(
      (other, q) => levels[q] < levels[k] - 6 && Math.abs(other.centre - pole.centre) < other.width + pole.width,
    );
    if (split.includes(pole)) return 'split between channels';
    if (crowded.includes(pole) && !(hasPeak[k] && levels[k] > -10)) return 'one of a crowd';
    if (pole.evidence < LEAST_EVIDENCE && !(hasStandIn && hasPeak[k])) return 'barely above the noise';
    if (!hasPeak[k]) return 'no peak of its own';
    if (isDecay && levels[k] < FAINT) return 'faint';
    if (isClipped && levels[k] < DISTORTION) return 'may come from clipping';
    return dampingOf(pole) > mostDamping ? 'damped unlike the rest' : undefined;
  }
  return poles.map((pole, k) => {
    const doubt = doubtOf(pole, k);
    return {
      marks: { level: levels[k], ...(doubt && { doubt }) },
      isTrace: (isDecay || excitation === 'hammer') && !hasPeak[k] && levels[k] < FAINT,
    };
  });
}
