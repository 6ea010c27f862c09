import { defineView, type Axis, type Curve, type Plot } from '../../engine/index.ts';
import type { ComplexMat } from '../../numerics/complex-matrix.ts';
import { entry } from '../../numerics/matrix.ts';
import { mean, range } from '../../numerics/vector.ts';
import { frequencyResponseKind, spectrumKind, type FrequencyResponse, type Spectrum } from './frequency-data.ts';
import {
  decibels,
  frequencyAxisFor,
  mapColumn,
  phaseDegrees,
  pointsOn,
  responseBodePlots,
  responseNyquistPlots,
  type ResponseTrace,
} from './response-plots.ts';
import { linesByFrequency, pickComplexRows, responseSamples } from './response-samples.ts';
import type { Signal } from './signal.ts';

const COHERENCE: Axis = { label: 'Coherence', min: 0, max: 1 };
const MOST_CHANNELS = 12;
const MOST_PAIRS = 6;

const hasSamples = (response: FrequencyResponse): boolean => responseSamples(response).frequencies.length > 0;
const asTraces = (response: FrequencyResponse): ResponseTrace[] => [{ ...responseSamples(response), role: 'measured' }];
const hasUnitInputs = ({ U }: FrequencyResponse): boolean => U.re.every((re, k) => (re === 0 || re === 1) && !U.im[k]);

/** The magnitudes of some signals' lines, such as the inputs', as dots. */
export function lineMagnitudePlot(response: FrequencyResponse, signals: readonly Signal[], lines: ComplexMat): Plot {
  const order = linesByFrequency(response.frequencies).flat();
  const frequencies = Float64Array.from(order, (line) => response.frequencies[line]);
  const x = frequencyAxisFor(frequencies, response.timeUnit);
  const sorted = pickComplexRows(lines, order);
  const series = signals
    .slice(0, MOST_CHANNELS)
    .map(({ name }, j): Curve => ({ type: 'dots', name, ...pointsOn(x, frequencies, mapColumn(sorted, j, decibels)) }));
  return { type: 'plot', x, y: { label: 'Magnitude', unit: 'dB' }, series };
}

function coherencePlots({ frequencies, coherence, outputs, timeUnit }: FrequencyResponse): Plot[] {
  if (!coherence) return [];
  const groups = linesByFrequency(frequencies);
  const distinct = Float64Array.from(groups, ([line]) => frequencies[line]);
  const x = frequencyAxisFor(distinct, timeUnit);
  const series = outputs.slice(0, MOST_CHANNELS).map(({ name }, i): Curve => {
    const y = Float64Array.from(groups, (lines) => mean(lines.map((line) => entry(coherence, line, i))));
    return { type: 'line', name, ...pointsOn(x, distinct, y) };
  });
  return [{ type: 'plot', x, y: COHERENCE, series }];
}

function densityAxis({ channels, timeUnit }: Spectrum, shown: readonly number[]): Axis {
  const { unit } = channels[shown[0]];
  const shared = unit !== '' && shown.every((i) => channels[i].unit === unit);
  const squared = /^\p{L}+$/u.test(unit) ? `${unit}²` : `(${unit})²`;
  return { label: 'Power density', unit: shared && timeUnit === 's' ? `${squared}/Hz` : undefined, log: true };
}

function autoSpectrum({ density, channels }: Spectrum, i: number): Float64Array {
  return mapColumn(density, i * (channels.length + 1), (re) => (re > 0 ? re : NaN));
}

export interface SpectrumTrace {
  readonly spectrum: Spectrum;
  readonly name?: string;
  readonly style?: Pick<Curve, 'type' | 'color'>;
}

/** The power density of each channel in a plot of its own, with a curve for each spectrum. */
export function powerDensityPlots(traces: readonly SpectrumTrace[]): Plot[] {
  const first = traces[0].spectrum;
  const x = frequencyAxisFor(first.frequencies, first.timeUnit);
  return first.channels.slice(0, MOST_CHANNELS).map((channel, i) => ({
    type: 'plot',
    title: channel.name,
    x,
    y: densityAxis(first, [i]),
    series: traces.map(({ spectrum, name, style }) => ({
      type: 'line',
      name,
      ...style,
      ...pointsOn(x, spectrum.frequencies, autoSpectrum(spectrum, i)),
    })),
  }));
}

/** Channels of one unit share a plot. */
function powerPlots(spectrum: Spectrum): Plot[] {
  const { channels, frequencies, timeUnit } = spectrum;
  const x = frequencyAxisFor(frequencies, timeUnit);
  return [...new Set(channels.map(({ unit }) => unit))].map((unit) => {
    const shown = range(channels.length).filter((i) => channels[i].unit === unit);
    const series = shown.map((i): Curve => ({
      type: 'line',
      name: channels[i].name,
      color: i,
      ...pointsOn(x, frequencies, autoSpectrum(spectrum, i)),
    }));
    return { type: 'plot', x, y: densityAxis(spectrum, shown), series };
  });
}

function crossPlots(spectrum: Spectrum): Plot[] {
  const { channels, frequencies, density, timeUnit } = spectrum;
  const l = channels.length;
  const x = frequencyAxisFor(frequencies, timeUnit);
  const pairs = range(l).flatMap((j) => range(j + 1, l).map((i) => [i, j]));
  const title = pairs.length > MOST_PAIRS ? `The first ${MOST_PAIRS} of ${pairs.length} pairs` : undefined;
  const plot = (y: Axis, values: (i: number, j: number) => Float64Array): Plot => ({
    type: 'plot',
    x,
    y,
    series: pairs.slice(0, MOST_PAIRS).map(([i, j]) => ({
      type: 'line',
      name: `${channels[i].name} with ${channels[j].name}`,
      ...pointsOn(x, frequencies, values(i, j)),
    })),
  });
  const magnitude = (i: number, j: number): Float64Array =>
    mapColumn(density, i * l + j, (re, im) => Math.hypot(re, im) || NaN);
  const coherence = (i: number, j: number): Float64Array => {
    const [first, second] = [autoSpectrum(spectrum, i), autoSpectrum(spectrum, j)];
    return magnitude(i, j).map((cross, k) => (cross / first[k]) * (cross / second[k]));
  };
  return [
    { ...plot({ label: 'Cross density', log: true }, magnitude), title },
    plot({ label: 'Phase', unit: '°' }, (i, j) => mapColumn(density, i * l + j, phaseDegrees)),
    plot(COHERENCE, coherence),
  ];
}

export const frequencyDataViews = [
  defineView(frequencyResponseKind, {
    title: 'Bode',
    when: hasSamples,
    draw: (response) => responseBodePlots(asTraces(response), response),
  }),
  defineView(frequencyResponseKind, {
    title: 'Nyquist',
    when: hasSamples,
    draw: (response) => responseNyquistPlots(asTraces(response), response),
  }),
  defineView(frequencyResponseKind, { title: 'Coherence', when: ({ coherence }) => !!coherence, draw: coherencePlots }),
  defineView(frequencyResponseKind, {
    title: 'Lines',
    when: (response) => !hasUnitInputs(response) || !hasSamples(response),
    draw: (response) => [
      { ...lineMagnitudePlot(response, response.outputs, response.Y), title: 'Outputs' },
      { ...lineMagnitudePlot(response, response.inputs, response.U), title: 'Inputs' },
    ],
  }),
  defineView(spectrumKind, { title: 'Spectrum', draw: powerPlots }),
  defineView(spectrumKind, { title: 'Cross spectra', when: ({ channels }) => channels.length > 1, draw: crossPlots }),
];
