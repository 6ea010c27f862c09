/** What the modes rest on, as people read it. */
import {
  countOf,
  formatNumber,
  listOf,
  quotedList,
  type Curve,
  type Figure,
  type Guide,
  type Plot,
  type Table,
} from '../../engine/index.ts';
import { firstAtLeast } from '../../numerics/arrays.ts';
import { frequencyAxis, modeTable, type Modes } from '../kinds/index.ts';
import type { ModalAnalysis, ModalEvidence } from './analysis.ts';

const [MOST_LABELS, MOST_LEADING, MOST_NAMED] = [24, 10, 5];

function testText({ excitation, inputs, parts }: ModalEvidence, timeUnit: Modes['timeUnit']): string {
  const forces = quotedList(inputs);
  const stretch =
    parts.length === 1
      ? `${parts[0].map((time) => formatNumber(Math.abs(time) < 2e-3 * (parts[0][1] - parts[0][0]) ? 0 : time)).join(' to ')} ${timeUnit === 'sample' ? 'samples' : timeUnit}`
      : countOf(parts.length, excitation === 'decay' || excitation === 'hammer' ? 'blow' : 'experiment');
  return {
    ambient: `ambient vibration (${stretch})`,
    decay: `a free decay (${stretch})`,
    hammer: `a hammer test with the force ${forces} (${stretch})`,
    forced: `a test forced by ${forces} (${stretch})`,
    response: 'a measured frequency response',
  }[excitation];
}

/** The answer in a sentence or two. */
export function modesSentence({ modes: { modes, harmonics = [], timeUnit }, evidence }: ModalAnalysis): string {
  const { unit } = frequencyAxis(timeUnit);
  const named = harmonics.slice(0, MOST_NAMED).map(({ frequency }) => formatNumber(frequency));
  const more = harmonics.length - named.length;
  const tones = more > 0 ? `${named.join(', ')} ${unit} and ${more} more` : `${listOf(named)} ${unit}`;
  const clear = modes.filter(({ doubt }) => !doubt);
  const doubtful = modes.length - clear.length;
  const strongest = clear.toSorted((a, b) => (b.level ?? 0) - (a.level ?? 0)).slice(0, MOST_NAMED);
  return [
    `${modes.length === 0 ? 'No mode' : countOf(modes.length, 'mode')} up to ${formatNumber(evidence.band[1])} ${unit}, from ${testText(evidence, timeUnit)}.`,
    evidence.excitation === 'response' && evidence.synthesis && modes.length > 0
      ? `They reproduce ${formatNumber(Math.max(0, evidence.synthesis.fit), 3)} % of it.`
      : '',
    doubtful > 0 ? `Clear: ${clear.length}. Weak or doubtful: ${doubtful}.` : '',
    clear.length > 2 * MOST_NAMED
      ? `The strongest are at ${listOf(strongest.map(({ frequency }) => formatNumber(frequency)))} ${unit}.`
      : '',
    harmonics.length > 0 ? `Steady tones, which are no modes: ${tones}.` : '',
  ]
    .filter(Boolean)
    .join(' ');
}

/** The band that holds the modes, on a logarithmic axis if they span decades. */
function bandAxis({ modes: { modes, timeUnit }, evidence: { band, unexplained } }: ModalAnalysis): Plot['x'] {
  const clear = modes.filter(({ doubt }) => !doubt);
  const shown = modes.length > MOST_LABELS && clear.length > 0 ? clear : modes;
  const marks = [...shown.map(({ frequency }) => frequency), ...unexplained];
  if (marks.length === 0) return { ...frequencyAxis(timeUnit, false), min: band[0], max: band[1] };
  const [low, high] = [Math.min(...marks), Math.max(...marks)];
  const log = high > 100 * low;
  return {
    ...frequencyAxis(timeUnit, log),
    min: log ? low / 2 : band[0],
    max: Math.min(band[1], (log ? 2 : 1.2) * high),
  };
}

const decibels = (power: Float64Array): Float64Array => power.map((value) => 10 * Math.log10(value + 1e-300));

function spectrumPlot(analysis: ModalAnalysis): Plot {
  const { modes, harmonics = [] } = analysis.modes;
  const { spectrum, unexplained } = analysis.evidence;
  const levels = decibels(spectrum.power);
  const marks = (style: Omit<Curve, 'x' | 'y'>, x: readonly number[]): Curve[] => {
    const levelAt = (line: number): number => Math.max(...levels.subarray(Math.max(0, line - 1), line + 1));
    return x.length > 0
      ? [{ ...style, x, y: x.map((frequency) => levelAt(firstAtLeast(spectrum.frequencies, frequency))) }]
      : [];
  };
  const frequenciesOf = (list: readonly { frequency: number }[]): number[] => list.map(({ frequency }) => frequency);
  return {
    type: 'plot',
    x: bandAxis(analysis),
    y: { label: 'Power', unit: 'dB' },
    series: [
      { type: 'line', name: 'Spectrum', color: 'muted', x: spectrum.frequencies, y: levels },
      ...marks({ type: 'circles', name: 'Mode', color: 0 }, frequenciesOf(modes.filter(({ doubt }) => !doubt))),
      ...marks(
        { type: 'dots', name: 'Doubtful mode', color: 'muted' },
        frequenciesOf(modes.filter(({ doubt }) => doubt)),
      ),
      ...marks({ type: 'crosses', name: 'Steady tone', color: 1 }, frequenciesOf(harmonics)),
      ...marks({ type: 'crosses', name: 'Peak with no mode', color: 'bad' }, unexplained),
    ],
    guides: modeGuides(analysis.modes),
    gesture: { type: 'range', from: 'lowFrequency', to: 'highFrequency', hint: 'Drag to search one band only' },
  };
}

const modeGuides = ({ modes }: Modes): Guide[] =>
  modes.length > MOST_LABELS
    ? []
    : modes.map(({ frequency }, k) => ({ axis: 'x', at: frequency, label: String(k + 1) }));

/** All the modes if they are few, and else the strongest of the clear ones. */
export function leadingModes(modes: Modes): Table {
  const table = modeTable(modes);
  if (table.rows.length <= MOST_LABELS) return table;
  const clear = modes.modes.filter(({ doubt }) => !doubt).length;
  const rows = table.rows.slice(0, Math.min(clear, MOST_LEADING) || MOST_LEADING);
  const columns = clear > 0 ? table.columns.filter(({ label }) => label !== 'Doubt') : table.columns;
  return {
    ...table,
    title: `The ${rows.length} strongest of ${modes.modes.length} modes`,
    columns,
    rows: rows.map((row) => ({ ...row, cells: row.cells.slice(0, columns.length) })),
  };
}

export function summaryFigures(analysis: ModalAnalysis): Figure[] {
  const table = analysis.modes.modes.length > 0 ? [leadingModes(analysis.modes)] : [];
  return [{ type: 'text', text: modesSentence(analysis) }, spectrumPlot(analysis), ...table];
}

/** Each band has its own fit, so the order counts the pole pairs in that band. */
export function bandStabilization(analysis: ModalAnalysis): Plot {
  const { poles, spectrum } = analysis.evidence;
  const top = poles.reduce((most, { order }) => Math.max(most, order), 1);
  const levels = decibels(spectrum.power);
  const peak = levels.reduce((most, level) => Math.max(most, level), -Infinity);
  const isInMode = ({ frequency, damping }: ModalEvidence['poles'][number]): boolean =>
    analysis.modes.modes.some(
      (mode) =>
        Math.abs(frequency / mode.frequency - 1) < mode.damping / 2 &&
        Math.abs(Math.log(damping / mode.damping)) <
          Math.log(Math.max(1.3, (mode.dampingInterval?.[1] ?? 0) / mode.damping)),
    );
  const dots = (style: Omit<Curve, 'x' | 'y'>, chosen: ModalEvidence['poles']): Curve => ({
    ...style,
    x: chosen.map(({ frequency }) => frequency),
    y: chosen.map(({ order }) => order),
  });
  return {
    type: 'plot',
    x: bandAxis(analysis),
    y: { label: 'Pole pairs in the band', integer: true, min: 0, max: top + 1 },
    series: [
      {
        type: 'line',
        name: 'Spectrum (dB)',
        color: 'muted',
        x: spectrum.frequencies,
        y: levels.map((level) => top * Math.max(0, 1 + (level - peak) / 70)),
      },
      dots(
        { type: 'dots', name: 'Other poles', color: 1, faint: true },
        poles.filter((pole) => !isInMode(pole)),
      ),
      dots({ type: 'dots', name: 'Stable, in a mode', color: 0 }, poles.filter(isInMode)),
    ],
  };
}

/** One plot for each channel, so that ten stay readable. */
export function synthesisPlots(analysis: ModalAnalysis): Plot[] {
  const { frequencies: x = [], channels = [] } = analysis.evidence.synthesis ?? {};
  return channels.map(({ name, measured, synthesised }) => ({
    type: 'plot',
    title: name,
    x: bandAxis(analysis),
    y: { label: 'Magnitude', log: true },
    series: [
      { type: 'line', name: 'Measured', color: 'muted', underlay: true, x, y: measured },
      { type: 'line', name: 'From the modes', color: 0, x, y: synthesised },
    ],
  }));
}
