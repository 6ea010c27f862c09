/** One reading of the data. `search/` finds the poles; this says what they are. */
import { firstAtLeast } from '../../numerics/arrays.ts';
import {
  bareSignal,
  isInBand,
  type FrequencyResponse,
  type Mode,
  type Modes,
  type TimeSeries,
} from '../kinds/index.ts';
import { estimateFrequencyResponse } from '../signal/index.ts';
import { onFilterEdges } from './artefacts.ts';
import { gradesOf } from './doubts.ts';
import { harmonicsAmong } from './harmonics.ts';
import { isRoving, shapeOfPole, synthesise, type Synthesis } from './residues.ts';
import {
  dampingOf,
  isWithin,
  naturalFrequency,
  powerOf,
  scaledLines,
  sliceLines,
  type EstimatedPole,
  type Lines,
  type Pole,
  type Span,
} from './search/lines.ts';
import { prominentPeaks, smoothed, type Peak, type PowerCurve } from './search/peaks.ts';
import { responseLines } from './search/response-data.ts';
import { searchPoles, type Search } from './search/search.ts';
import type { Excitation, TestData } from './search/test-data.ts';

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
  /** Faint poles with no peak of their own, which the fit of a decay needs and which are not listed as modes. */
  readonly traces: readonly { readonly frequency: number; readonly damping: number }[];
  readonly poles: readonly { readonly order: number; readonly frequency: number; readonly damping: number }[];
  readonly synthesis?: Synthesis;
}

export interface ModalAnalysis {
  readonly modes: Modes;
  readonly evidence: ModalEvidence;
}

export interface Reading extends ModalAnalysis {
  /** The prominent peaks outside the band that filters have left. */
  readonly filtered: readonly number[];
}

const Z95 = 1.96;
/** A fitted pole whose damping has a larger share of standard error may be a single stray line. */
const MOST_DAMPING_ERROR = 0.6;
/** Peaks this far below the tallest are not asked for. */
const DYNAMIC_RANGE = 1e-6;
/** Up to so many poles are all listed, however weak. */
const SHORT_LIST = 12;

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
  const lines =
    data.kind === 'FrequencyResponse'
      ? { ...test.lines, Y: test.lines.Y.map((y, c) => scaledLines(y, test.scales[c])) }
      : responseLines(
          estimateFrequencyResponse({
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

const placeOf = (pole: Pole): { frequency: number; damping: number } => ({
  frequency: naturalFrequency(pole),
  damping: dampingOf(pole),
});

/** The search for a test's modes, within the band that was `asked` for. */
export function* readTest(data: TimeSeries | FrequencyResponse, test: TestData, asked: Span): Search<Reading> {
  const { lines, excitation } = test;
  const band: Span = [lines.frequencies[0], lines.frequencies[lines.frequencies.length - 1]];
  const isSought = (frequency: number): boolean =>
    isWithin(frequency, band) && (data.kind !== 'TimeSeries' || isInBand(frequency, data.band));
  const measured = measuredResponse(data, test, band);
  const { spectrum, peaks } = spectrumOf(test, measured);
  const found = yield* searchPoles(
    lines,
    peaks.map(({ frequency }) => frequency),
  );

  const poles = found.poles.filter(({ centre }) => isSought(centre)).sort((a, b) => a.centre - b.centre);
  const { tones, others } = harmonicsAmong(poles, test);
  const edges = excitation === 'ambient' ? onFilterEdges(others, lines) : [];
  const kept = others.filter((pole) =>
    excitation === 'ambient' ? !edges.includes(pole) : pole.widthError < MOST_DAMPING_ERROR * pole.width,
  );
  const explains = ({ centre, width }: Pole, { frequency, reach }: Peak): boolean =>
    Math.abs(centre - frequency) < reach + width;
  const bare = peaks
    .filter((peak) => isWithin(peak.frequency, asked) && ![...kept, ...tones].some((pole) => explains(pole, peak)))
    .map(({ frequency }) => frequency);
  const grades = gradesOf(kept, test);
  const traces = kept.filter(
    (pole, k) => kept.length > SHORT_LIST && grades[k].isTrace && !peaks.some((peak) => explains(pole, peak)),
  );
  const modes = kept
    .flatMap((pole, k) => (traces.includes(pole) ? [] : { ...modeOf(pole, test), ...grades[k].marks }))
    .sort((a, b) => a.frequency - b.frequency);
  return {
    modes: {
      kind: 'Modes',
      modes,
      harmonics: tones.map(({ centre }) => ({ frequency: centre })),
      outputs: (isRoving(test) ? test.inputs : test.outputs).map(bareSignal),
      timeUnit: data.timeUnit,
    },
    evidence: {
      kind: 'ModalEvidence',
      excitation,
      inputs: test.inputs.map(({ name }) => name),
      parts: test.parts,
      band,
      spectrum,
      unexplained: bare.filter(isSought),
      traces: traces.map(placeOf),
      poles: found.trail.map((pole) => ({ order: pole.order, ...placeOf(pole) })),
      ...(measured && { synthesis: synthesise(measured, modes, test) }),
    },
    filtered: bare.filter((frequency) => !isSought(frequency)),
  };
}
