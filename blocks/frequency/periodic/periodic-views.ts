import { defineView, type Curve, type Figure, type Plot, type Table } from '../../../engine/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { entry, maxAbs } from '../../../numerics/matrix.ts';
import { linspace, range } from '../../../numerics/vector.ts';
import {
  complexPlane,
  decibels,
  frequencyAxis,
  guidedPhase,
  mapColumn,
  phaseDegrees,
  responseSamples,
  rootCrosses,
  timeAxis,
  type FrequencyResponse,
  type ResponseTrace,
  type TimeUnit,
} from '../../kinds/index.ts';
import { floquetExponents, floquetMultipliers } from './floquet.ts';
import { harmonicResponses } from './harmonic-response.ts';
import { toHarmonics } from './lift.ts';
import { atPhase, harmonicsOf } from './periodic-matrix.ts';
import { isFloquetForm, periodicStateSpaceKind, type PeriodicStateSpace } from './periodic-model.ts';

const NAMES = ['A', 'B', 'C', 'D'] as const;
const MOST_CURVES = 16;
const MOST_HARMONICS_SHOWN = 3;

const entryLabel = (name: string, i: number, j: number): string =>
  name === 'D' ? name : name === 'A' ? `A(${i + 1}, ${j + 1})` : `${name}(${i + j + 1})`;

function entriesOf(model: PeriodicStateSpace, name: (typeof NAMES)[number]): { label: string; i: number; j: number }[] {
  const { rows, cols } = model[name].mean;
  return range(rows).flatMap((i) => range(cols).map((j) => ({ label: entryLabel(name, i, j), i, j })));
}

/** A is left out while it is constant, and D while it is zero. */
function coefficientPlots(model: PeriodicStateSpace): Plot[] {
  const x = linspace(0, model.period, 201);
  const isShown = {
    A: !isFloquetForm(model),
    B: true,
    C: true,
    D: harmonicsOf(model.D) > 0 || maxAbs(model.D.mean) > 0,
  };
  return NAMES.filter((name) => isShown[name]).map((name) => {
    const values = Array.from(x, (time) => atPhase(model[name], (2 * Math.PI * time) / model.period));
    const series = entriesOf(model, name)
      .slice(0, MOST_CURVES)
      .map(({ label, i, j }): Curve => ({ type: 'line', name: label, x, y: values.map((M) => entry(M, i, j)) }));
    return { type: 'plot', x: timeAxis(model.timeUnit), y: { label: `${name}(t)` }, series };
  });
}

function fourierTable(model: PeriodicStateSpace): Table {
  const harmonics = range(Math.max(...NAMES.map((name) => harmonicsOf(model[name]))));
  const columns = ['Entry', 'Mean', ...harmonics.flatMap((k) => [`cos ${k + 1}`, `sin ${k + 1}`])].map((label) => ({
    label,
  }));
  const rows = NAMES.flatMap((name) => {
    const { mean, cos, sin } = model[name];
    const terms = [mean, ...harmonics.flatMap((k) => [cos.at(k), sin.at(k)])];
    // What is left of a zero after rounding would only clutter the table.
    const noise = 1e-12 * Math.max(...terms.map((term) => (term ? maxAbs(term) : 0)));
    const cell = (value: number): number => (Math.abs(value) > noise ? value : 0);
    return entriesOf(model, name).map(({ label, i, j }) => ({
      cells: [label, ...terms.map((term) => (term ? cell(entry(term, i, j)) : null))],
    }));
  });
  return { type: 'table', columns, rows };
}

function multiplierFigures(model: PeriodicStateSpace): Figure[] {
  const multipliers = floquetMultipliers(model);
  const exponents = floquetExponents(model);
  const labels = ['Multiplier, real', 'Imaginary', 'Modulus', 'Exponent, real', 'Imaginary'];
  return [
    complexPlane([rootCrosses(multipliers, 'Floquet multipliers', 0)], { unitCircle: true }),
    {
      type: 'table',
      columns: labels.map((label) => ({ label })),
      rows: multipliers.map((mu, k) => ({
        cells: [mu.re, mu.im, cAbs(mu), exponents[k].re, exponents[k].im],
        tone: cAbs(mu) >= 1 ? 'bad' : undefined,
      })),
    },
  ];
}

/** Each trace has the columns G₋ₕ … Gₕ. */
function harmonicPlots(traces: readonly ResponseTrace[], timeUnit: TimeUnit): Plot[] {
  const H = (traces[0].G.cols - 1) / 2;
  const shifts = [0, ...range(1, Math.min(H, MOST_HARMONICS_SHOWN) + 1).flatMap((m) => [m, -m])];
  const guide = traces.find(({ role }) => !role);
  const plot = (label: string, unit: string, values: (trace: ResponseTrace, column: number) => Float64Array): Plot => ({
    type: 'plot',
    x: { ...frequencyAxis(timeUnit, false), label: 'Input frequency' },
    y: { label, unit },
    series: traces.flatMap((trace) =>
      shifts.map((m, color): Curve => ({
        type: trace.role ? 'dots' : 'line',
        color,
        name: `G${m < 0 ? '₋' : ''}${'₀₁₂₃'[Math.abs(m)]}`,
        x: trace.frequencies,
        y: values(trace, H + m),
      })),
    ),
  });
  return [
    plot('Magnitude', 'dB', ({ G }, column) => mapColumn(G, column, decibels)),
    plot('Phase', '°', (trace, column) =>
      guide ? guidedPhase(trace, column, guide) : mapColumn(trace.G, column, phaseDegrees),
    ),
  ];
}

function measuredTrace(response: FrequencyResponse): ResponseTrace {
  const { frequencies, G } = responseSamples(response);
  return { role: 'measured', frequencies, G: toHarmonics(G) };
}

function modelTrace(model: PeriodicStateSpace, highest: number, harmonics: number): ResponseTrace {
  const frequencies = linspace(0, highest, 601);
  return { frequencies, G: harmonicResponses(model, frequencies, harmonics) };
}

export function harmonicOverlay(model: PeriodicStateSpace, response: FrequencyResponse): Plot[] {
  const highest = response.frequencies.reduce((a, b) => Math.max(a, b));
  return harmonicPlots(
    [modelTrace(model, highest, (response.Y.cols - 1) / 2), measuredTrace(response)],
    model.timeUnit,
  );
}

export const measuredHarmonicPlots = (response: FrequencyResponse): Plot[] =>
  harmonicPlots([measuredTrace(response)], response.timeUnit);

function modelHarmonicPlots(model: PeriodicStateSpace): Plot[] {
  const harmonics = Math.max(harmonicsOf(model.B) + harmonicsOf(model.C), harmonicsOf(model.D));
  const fastest = Math.max(...floquetExponents(model).map(cAbs)) / (2 * Math.PI);
  const highest = Math.min(2 * fastest + 3 / model.period, 0.5 / (model.sampleTime ?? 0));
  return harmonicPlots([modelTrace(model, highest, Math.min(harmonics, MOST_HARMONICS_SHOWN))], model.timeUnit);
}

export const periodicViews = [
  defineView(periodicStateSpaceKind, { title: 'Coefficients', draw: coefficientPlots }),
  defineView(periodicStateSpaceKind, { title: 'Multipliers', draw: multiplierFigures }),
  defineView(periodicStateSpaceKind, { title: 'Harmonic responses', when: isFloquetForm, draw: modelHarmonicPlots }),
  defineView(periodicStateSpaceKind, { title: 'Fourier terms', draw: (model) => [fourierTable(model)] }),
];
