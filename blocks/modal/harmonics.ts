/** Which of the poles are a machine's hum. Its speed may wander, which gives a tone the width of a mode. */
import type { ComplexArray } from '../../numerics/fft.ts';
import { dot, sum } from '../../numerics/vector.ts';
import { fluctuationOf } from './search/envelope.ts';
import {
  dampingOf,
  isWithin,
  linesAround,
  powerOf,
  sliceLines,
  typicalOf,
  type EstimatedPole,
  type Lines,
  type Pole,
  type Span,
} from './search/lines.ts';
import type { TestData } from './search/test-data.ts';

/** `width` is how far it wanders. */
export type Tone = Pole;

/** As a share of its frequency. */
const MOST_WANDER = 0.1;
const MOST_LINES = 16_384;

/** A steady tone has no width that the record could resolve. */
function isUnresolved({ width, widthError, centre }: EstimatedPole, test: TestData, tones: readonly number[]): boolean {
  const { resolution } = test.lines;
  if (test.excitation !== 'ambient')
    return Math.abs(width) < Math.min(0.3 * resolution, Math.max(3 * widthError, 0.01 * resolution));
  const isBesideTone = tones.some((tone) => Math.abs(tone - centre) < 3 * Math.max(width, resolution));
  return width < 0.15 * resolution || width < (isBesideTone ? 1e-3 : 1e-4) * centre;
}

/** Narrow peaks that are multiples of one another. */
function inFamilies(poles: readonly Pole[], tones: readonly number[]): number[] {
  const narrow = poles.filter((pole) => dampingOf(pole) < 1e-3).map(({ centre }) => centre);
  const areRelated = (a: number, b: number): boolean => {
    const ratio = Math.max(a / b, b / a);
    return ratio > 1.5 && ratio < 6.5 && Math.abs(ratio / Math.round(ratio) - 1) < 5e-4;
  };
  return narrow.filter((centre) => [...narrow, ...tones].some((other) => areRelated(centre, other)));
}

/** Random vibration whose power is spread over so many lines fluctuates less than this about once in 10⁴ records. */
const leastFluctuation = (lines: number): number => (lines < 3.5 ? 0 : Math.min(0.4, 0.026 * (lines - 1.5)));

function without({ re, im }: ComplexArray, span: Span): ComplexArray {
  return { re: re.slice().fill(0, ...span), im: im.slice().fill(0, ...span) };
}

/**
 * The tone that a pole is a part of: a band around it keeps a constant level, and no longer does without the pole's own
 * lines. A mode beside a tone fails the second test, since the band is steadier without it.
 */
function wanderingTone({ centre, width }: Pole, record: Lines): Tone | undefined {
  const around = (reach: number): Lines => sliceLines(record, linesAround(record.frequencies, centre, reach, 2));
  const [core, wide] = [around(Math.abs(width)), around(MOST_WANDER * centre)];
  const heights = core.Y.map((y, c) => sum(powerOf([y])) / (typicalOf(powerOf([wide.Y[c]])) || 1));
  const clearest = heights.indexOf(Math.max(...heights));
  const widest = Math.min(MOST_WANDER * centre, MOST_LINES * record.resolution);
  for (let reach = Math.max(2 * Math.abs(width), 4 * record.resolution); reach < widest; reach *= 1.5) {
    const { frequencies, Y } = around(reach);
    const power = powerOf([Y[clearest]]);
    const fluctuation = fluctuationOf(Y[clearest]);
    if (!(fluctuation < leastFluctuation(sum(power) ** 2 / dot(power, power)))) continue;
    const own = linesAround(frequencies, centre, Math.abs(width), 1);
    if (fluctuationOf(without(Y[clearest], own)) < fluctuation) return undefined;
    const middle = dot(frequencies, power) / sum(power);
    const offsets = frequencies.map((frequency) => (frequency - middle) ** 2);
    return { centre: middle, width: 2 * Math.sqrt(dot(offsets, power) / sum(power)) };
  }
  return undefined;
}

/** The tones, rising, and the poles that are left. */
export function harmonicsAmong(
  poles: readonly EstimatedPole[],
  test: TestData,
): { tones: Tone[]; others: EstimatedPole[] } {
  const { record, lines } = test;
  const tonal = [...test.tones, ...inFamilies(poles, test.tones)];
  const toneOf = poles.map((pole) => {
    const wandering = record && wanderingTone(pole, record);
    return isUnresolved(pole, test, tonal) ? { centre: pole.centre, width: wandering?.width ?? 0 } : wandering;
  });
  const all = [...test.tones.map((centre) => ({ centre, width: 0 })), ...toneOf.flatMap((tone) => tone ?? [])];
  const tones: Tone[] = [];
  for (const tone of all.sort((a, b) => b.width - a.width)) {
    const covers = ({ centre, width }: Tone): boolean =>
      Math.abs(centre - tone.centre) < Math.max(1.5 * width, 3 * lines.resolution, 1e-3 * centre);
    if (!tones.some(covers)) tones.push(tone);
  }
  // What the fit spends on the flanks of a wandering tone.
  const isFlank = (pole: Pole): boolean =>
    tones.some(
      ({ centre, width }) => Math.abs(pole.width) < width && isWithin(pole.centre - centre, [-2 * width, 2 * width]),
    );
  return {
    tones: tones.sort((a, b) => a.centre - b.centre),
    others: poles.filter((pole, k) => !toneOf[k] && !(isFlank(pole) && dampingOf(pole) < 3e-3)),
  };
}
