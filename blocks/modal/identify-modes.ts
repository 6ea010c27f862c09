/** The modes of a record or a measured response, with nothing to set. `search/` finds the poles; this says what they are. */
import { formatNumber, listOf, runBatches } from '../../engine/index.ts';
import { firstAtLeast } from '../../numerics/arrays.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import {
  bareSignal,
  frequencyAxis,
  isInBand,
  type FrequencyResponse,
  type Mode,
  type Modes,
  type TimeSeries,
} from '../kinds/index.ts';
import { estimateFrequencyResponse } from '../signal/index.ts';
import { gradesOf } from './doubts.ts';
import { isRoving, shapeOfPole, synthesise, type Synthesis } from './residues.ts';
import {
  dampingOf,
  isWithin,
  naturalFrequency,
  powerOf,
  sliceLines,
  type EstimatedPole,
  type Lines,
  type Span,
} from './search/lines.ts';
import { prominentPeaks, smoothed, type Peak, type PowerCurve } from './search/peaks.ts';
import { modeSearchTask, searchPoles, type FoundPoles, type Search } from './search/search.ts';
import {
  recordTest,
  responseLines,
  responseTest,
  type Excitation,
  type ExcitationSetting,
  type TestData,
} from './search/test-data.ts';

export interface ModeOptions {
  readonly excitation?: ExcitationSetting;
  readonly lowFrequency?: number | 'auto';
  readonly highFrequency?: number | 'auto';
}

/** What the modes rest on. */
export interface ModalEvidence {
  readonly kind: 'ModalEvidence';
  readonly excitation: Excitation;
  /** The names of the forces. */
  readonly inputs: readonly string[];
  /** The times that were used, of each experiment or blow. */
  readonly parts: readonly Span[];
  /** The frequencies that were searched. */
  readonly band: Span;
  /** Summed over the channels, each at unit size. */
  readonly spectrum: PowerCurve;
  /** Prominent peaks that have no mode. */
  readonly unexplained: readonly number[];
  readonly poles: readonly { readonly order: number; readonly frequency: number; readonly damping: number }[];
  readonly synthesis?: Synthesis;
}

export interface ModalAnalysis {
  readonly modes: Modes;
  readonly evidence: ModalEvidence;
}

const Z95 = 1.96;
/** A fitted pole whose damping has a larger share of standard error may be a single stray line. */
const MOST_DAMPING_ERROR = 0.6;
/** Peaks this far below the tallest are not asked for. */
const DYNAMIC_RANGE = 1e-6;
const POOR_FIT = 70;

/** A steady tone has no width that the record could resolve. */
function isHarmonic(
  { width, widthError, centre }: EstimatedPole,
  { excitation, lines }: TestData,
  tones: readonly number[],
): boolean {
  if (excitation !== 'ambient')
    return Math.abs(width) < Math.min(0.3 * lines.resolution, Math.max(3 * widthError, 0.01 * lines.resolution));
  const isBesideTone = tones.some((tone) => Math.abs(tone - centre) < 3 * Math.max(width, lines.resolution));
  return width < 0.15 * lines.resolution || width < (isBesideTone ? 1e-3 : 1e-4) * centre;
}

/** A machine whose speed wanders gives narrow peaks, not tones. They betray themselves as multiples of one another. */
function inFamilies(poles: readonly EstimatedPole[], tones: readonly number[]): number[] {
  const narrow = poles.filter((pole) => dampingOf(pole) < 1e-3).map(({ centre }) => centre);
  const areRelated = (a: number, b: number): boolean => {
    const ratio = Math.max(a / b, b / a);
    return ratio > 1.5 && ratio < 6.5 && Math.abs(ratio / Math.round(ratio) - 1) < 5e-4;
  };
  return narrow.filter((centre) => [...narrow, ...tones].some((other) => areRelated(centre, other)));
}

function modeOf(pole: EstimatedPole, test: TestData): Mode {
  const [frequency, damping] = [naturalFrequency(pole), dampingOf(pole)];
  const reach = Math.min(frequency, Z95 * Math.hypot(pole.centreError, damping * pole.widthError));
  const factor = Math.exp(Z95 * Math.min(2, pole.widthError / pole.width));
  return {
    frequency,
    damping,
    frequencyInterval: [frequency - reach, frequency + reach],
    dampingInterval: [damping / factor, damping * factor],
    ...shapeOfPole(pole, test),
  };
}

/** The measured response in the user's units, where the forces are known. */
function measuredResponse(data: TimeSeries | FrequencyResponse, test: TestData, band: Span): Lines | undefined {
  if (test.excitation !== 'response' && test.excitation !== 'forced') return undefined;
  const isUsed = ({ name }: { name: string }): boolean =>
    [...test.inputs, ...test.outputs].some((used) => used.name === name);
  const lines = responseLines(
    data.kind === 'FrequencyResponse'
      ? data
      : estimateFrequencyResponse({
          ...data,
          channels: data.channels.map((channel) => (isUsed(channel) ? channel : { ...channel, role: 'reference' })),
        }),
  );
  const inBand = sliceLines(lines, [
    firstAtLeast(lines.frequencies, band[0]),
    firstAtLeast(lines.frequencies, band[1] * (1 + 1e-12)),
  ]);
  return inBand.frequencies.length > 8 ? inBand : undefined;
}

function spectrumOf({ excitation, whole }: TestData, measured?: Lines): { spectrum: PowerCurve; peaks: Peak[] } {
  const isAmbient = excitation === 'ambient';
  // Under a force, the response's own spectrum also has the force's peaks.
  const curve =
    excitation === 'forced' && measured ? { frequencies: measured.frequencies, power: powerOf(measured.Y) } : whole;
  const spectrum = smoothed(curve, isAmbient ? 8 : 1);
  const peaks = prominentPeaks(spectrum, isAmbient ? 8 : 25);
  const tallest = Math.max(...peaks.map(({ power }) => power));
  return { spectrum, peaks: peaks.filter(({ power }) => power > DYNAMIC_RANGE * tallest) };
}

function warnOf({ modes: set, evidence }: ModalAnalysis, filtered: readonly number[], { warn }: Monitor): void {
  const named = (frequencies: readonly number[]): string =>
    `${listOf(frequencies.slice(0, 8).map((frequency) => formatNumber(frequency)))} ${frequencyAxis(set.timeUnit).unit}${frequencies.length > 8 ? ` and ${frequencies.length - 8} more` : ''}`;
  const { unexplained, synthesis, excitation } = evidence;
  if (set.modes.length === 0)
    warn(
      'No mode stands out of the noise. Record for longer, excite the structure harder, or move a sensor to where it moves.',
    );
  if (unexplained.length > 0) {
    warn(
      `The spectrum has a prominent peak with no mode at ${named(unexplained)}. It may belong to the excitation, or to a mode that is not linear or changes with time. Look at it in the Summary.`,
    );
  }
  if (filtered.length > 0) {
    warn(
      `The peak at ${named(filtered)} lies outside the band that the filters before this block left, so no mode was sought there. Widen their band.`,
    );
  }
  const doubtful = set.modes.filter(({ doubt }) => doubt).map(({ frequency }) => frequency);
  if (doubtful.length > 0) {
    warn(
      `${doubtful.length === 1 ? 'The mode' : 'The modes'} at ${named(doubtful)} ${doubtful.length === 1 ? 'is' : 'are'} weak or doubtful, and marked so. Noise, the surroundings or a strong neighbour that is not quite linear can look the same. Rely on such a mode only if another test shows it too.`,
    );
  }
  const vague = set.modes.filter(
    ({ damping, dampingInterval, doubt }) => !doubt && (dampingInterval?.[1] ?? 0) > 2 * damping,
  );
  if (vague.length > 0) {
    warn(
      `The damping at ${named(vague.map(({ frequency }) => frequency))} is not known to within a factor of two. ${excitation === 'ambient' ? 'Record for longer.' : 'Excite the structure harder, or average more tests.'}`,
    );
  }
  if (excitation === 'response' && synthesis && set.modes.length > 0 && synthesis.fit < POOR_FIT) {
    warn(
      `The modes reproduce only ${formatNumber(Math.max(0, synthesis.fit), 2)} % of the measured response. It may be noisy, or hold a delay or modes that were missed. See the Synthesis view.`,
    );
  }
}

/** The lines to search, and the search, for `runBatches` or `context.spread`. */
export function planModes(
  data: TimeSeries | FrequencyResponse,
  { excitation = 'auto', lowFrequency = 'auto', highFrequency = 'auto' }: ModeOptions,
  monitor: Monitor,
): { lines: Lines; search: Search<ModalAnalysis> } {
  const asked: Span = [lowFrequency === 'auto' ? 0 : lowFrequency, highFrequency === 'auto' ? Infinity : highFrequency];
  const test = data.kind === 'TimeSeries' ? recordTest(data, excitation, asked, monitor) : responseTest(data, asked);
  const { lines } = test;
  const band: Span = [lines.frequencies[0], lines.frequencies[lines.frequencies.length - 1]];
  const isSought = (frequency: number): boolean =>
    isWithin(frequency, band) && (data.kind !== 'TimeSeries' || isInBand(frequency, data.band));
  const measured = measuredResponse(data, test, band);
  const { spectrum, peaks } = spectrumOf(test, measured);

  function analysisOf(found: FoundPoles): ModalAnalysis {
    const poles = found.poles.filter(({ centre }) => isSought(centre)).sort((a, b) => a.centre - b.centre);
    const tonal = [...test.tones, ...inFamilies(poles, test.tones)];
    const steady = poles.filter((pole) => isHarmonic(pole, test, tonal));
    const kept = poles.filter(
      (pole) =>
        !steady.includes(pole) && (test.excitation === 'ambient' || pole.widthError < MOST_DAMPING_ERROR * pole.width),
    );
    const tones = [...test.tones, ...steady.map(({ centre }) => centre)]
      .filter(
        (tone, k, all) =>
          !all.slice(0, k).some((other) => Math.abs(other - tone) < Math.max(3 * lines.resolution, 1e-3 * tone)),
      )
      .sort((a, b) => a - b);
    const known = [...kept, ...tones.map((centre) => ({ centre, width: 0 }))];
    const bare = peaks
      .filter(
        ({ frequency, reach }) => !known.some(({ centre, width }) => Math.abs(centre - frequency) < reach + width),
      )
      .map(({ frequency }) => frequency)
      .filter((frequency) => isWithin(frequency, asked));
    const grades = gradesOf(kept, test);
    const modes = kept
      .map((pole, k) => ({ ...modeOf(pole, test), ...grades[k] }))
      .sort((a, b) => a.frequency - b.frequency);
    const analysis: ModalAnalysis = {
      modes: {
        kind: 'Modes',
        modes,
        harmonics: tones.map((frequency) => ({ frequency })),
        outputs: (isRoving(test) ? test.inputs : test.outputs).map(bareSignal),
        timeUnit: data.timeUnit,
      },
      evidence: {
        kind: 'ModalEvidence',
        excitation: test.excitation,
        inputs: test.inputs.map(({ name }) => name),
        parts: test.parts,
        band,
        spectrum,
        unexplained: bare.filter(isSought),
        poles: found.trail.map((pole) => ({
          order: pole.order,
          frequency: naturalFrequency(pole),
          damping: dampingOf(pole),
        })),
        ...(measured && { synthesis: synthesise(measured, modes, test) }),
      },
    };
    warnOf(
      analysis,
      bare.filter((frequency) => !isSought(frequency)),
      monitor,
    );
    return analysis;
  }

  function* search(): Search<ModalAnalysis> {
    return analysisOf(
      yield* searchPoles(
        lines,
        peaks.map(({ frequency }) => frequency),
      ),
    );
  }
  return { lines, search: search() };
}

export function identifyModes(
  data: TimeSeries | FrequencyResponse,
  options: ModeOptions = {},
  monitor: Monitor = silent,
): ModalAnalysis {
  const { lines, search } = planModes(data, options, monitor);
  return runBatches(modeSearchTask, lines, search, monitor);
}
