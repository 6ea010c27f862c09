/** Bode and Nyquist plots of one or more responses with the same inputs and outputs. */
import type { Axis, Curve, Plot } from '../../engine/index.ts';
import type { ComplexMat } from '../../numerics/complex-matrix.ts';
import { range } from '../../numerics/vector.ts';
import type { ResponseSamples } from './response-samples.ts';
import { frequencyAxis, type Signal, type TimeUnit } from './signal.ts';

export interface ResponseTrace extends ResponseSamples {
  readonly name?: string;
  /** `measured` is drawn underneath, and `error` only as a magnitude. Default: a plain line. */
  readonly role?: 'measured' | 'error';
}

export interface ResponseFrame {
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  readonly timeUnit: TimeUnit;
}

/** Past these, a plot says in its title what it leaves out. */
const [MOST_PANELS, MOST_CURVES] = [8, 12];
const FEW_POINTS = 150;

export function mapColumn(A: ComplexMat, column: number, f: (re: number, im: number) => number): Float64Array {
  return new Float64Array(A.rows).map((_, k) => f(A.re[k * A.cols + column], A.im[k * A.cols + column]));
}

export const decibels = (re: number, im: number): number => (re || im ? 20 * Math.log10(Math.hypot(re, im)) : NaN);
export const phaseDegrees = (re: number, im: number): number => (re || im ? (Math.atan2(im, re) * 180) / Math.PI : NaN);
/** The angle in degrees, moved by whole turns to lie nearest to another. */
export const nearestTurn = (phase: number, near: number): number => phase + 360 * Math.round((near - phase) / 360 || 0);

/** Without jumps of a whole turn, unless the phase is so noisy that unwrapping would make it wander. */
export function unwrapDegrees(phase: Float64Array): Float64Array {
  let [last, doubtful] = [NaN, 0];
  const unwrapped = phase.map((value) => {
    if (Number.isNaN(value)) return value;
    const next = nearestTurn(value, last);
    if (Math.abs(next - last) > 120) doubtful++;
    return (last = next);
  });
  return doubtful > Math.max(6, 0.01 * phase.length) ? phase : unwrapped;
}

/** Logarithmic when the positive frequencies span a decade or more and none is negative. */
export function frequencyAxisFor(frequencies: Float64Array, timeUnit: TimeUnit): Axis {
  const lowest = frequencies.find((frequency) => frequency !== 0) ?? 0;
  return frequencyAxis(timeUnit, lowest > 0 && frequencies[frequencies.length - 1] >= 10 * lowest);
}

/** Points over rising frequencies, less the one at zero that a logarithmic axis cannot hold. */
export function pointsOn(axis: Axis, x: Float64Array, y: Float64Array): Pick<Curve, 'x' | 'y'> {
  const first = axis.log ? x.filter((frequency) => frequency <= 0).length : 0;
  return { x: x.subarray(first), y: y.subarray(first) };
}

interface Panel {
  readonly title: string;
  readonly input: number;
  readonly outputs: readonly number[];
}

/** A panel for each channel while they are few; otherwise one for each input, with a colour for each output. */
function panelsOf({ inputs, outputs }: ResponseFrame, traces: number): Panel[] {
  const title = (j: number, to: string): string => `${inputs[j].name} → ${to}`;
  if (outputs.length === 1 || (traces > 1 && inputs.length * outputs.length <= 4)) {
    return inputs.flatMap((_, j) => outputs.map(({ name }, i) => ({ title: title(j, name), input: j, outputs: [i] })));
  }
  const shown = range(Math.min(outputs.length, MOST_CURVES));
  const to = shown.length < outputs.length ? `the first ${shown.length} of ${outputs.length} outputs` : 'every output';
  const rest = inputs.length > MOST_PANELS ? ` (${MOST_PANELS} of ${inputs.length} inputs shown)` : '';
  return inputs.slice(0, MOST_PANELS).map((_, j) => ({ title: title(j, to) + rest, input: j, outputs: shown }));
}

type Points = (trace: ResponseTrace, column: number) => Pick<Curve, 'x' | 'y'>;

function curvesOf(traces: readonly ResponseTrace[], frame: ResponseFrame, panel: Panel, points: Points): Curve[] {
  const byOutput = panel.outputs.length > 1;
  const plain = traces.filter(({ role }) => !role);
  const errorsFirst = traces.toSorted((a, b) => Number(b.role === 'error') - Number(a.role === 'error'));
  return errorsFirst.flatMap((trace) => {
    const { role, frequencies } = trace;
    if (byOutput && role === 'error') return [];
    const place = Math.max(0, plain.indexOf(trace));
    const sparse = role === 'measured' && frequencies.length <= FEW_POINTS;
    const under = role === 'measured' && traces.length > 1;
    return panel.outputs.map((i): Curve => {
      const own = role === 'error' ? 'warning' : under ? 'muted' : place;
      return {
        type: sparse || frequencies.length === 1 ? 'dots' : byOutput && place > 0 ? 'dashed' : 'line',
        name: byOutput ? frame.outputs[i].name : trace.name,
        color: byOutput ? i : own,
        ...(under && !byOutput && !sparse && { underlay: true }),
        faint: role === 'error' || (byOutput && under && !sparse),
        ...points(trace, i * frame.inputs.length + panel.input),
      };
    });
  });
}

/** A measured phase is put on the turn nearest to the first model's, so that the two can be compared. */
export function guidedPhase(trace: ResponseTrace, column: number, guide: ResponseTrace | undefined): Float64Array {
  const phase = mapColumn(trace.G, column, phaseDegrees);
  if (!guide || guide === trace) return unwrapDegrees(phase);
  const led = unwrapDegrees(mapColumn(guide.G, column, phaseDegrees));
  let at = 0;
  return phase.map((value, k) => {
    while (at < led.length - 1 && guide.frequencies[at] < trace.frequencies[k]) at++;
    return nearestTurn(value, led[at]);
  });
}

export function responseBodePlots(traces: readonly ResponseTrace[], frame: ResponseFrame): Plot[] {
  const x = frequencyAxisFor(traces[0].frequencies, frame.timeUnit);
  const phased = traces.filter(({ role }) => role !== 'error');
  const guide = traces.find(({ role }) => !role);
  const magnitude: Points = ({ frequencies, G }, column) => pointsOn(x, frequencies, mapColumn(G, column, decibels));
  const phase: Points = (trace, column) => pointsOn(x, trace.frequencies, guidedPhase(trace, column, guide));
  return panelsOf(frame, traces.length).flatMap((panel): Plot[] => [
    {
      type: 'plot',
      title: panel.title,
      x,
      y: { label: 'Magnitude', unit: 'dB' },
      series: curvesOf(traces, frame, panel, magnitude),
    },
    { type: 'plot', x, y: { label: 'Phase', unit: '°' }, series: curvesOf(phased, frame, panel, phase) },
  ]);
}

export function responseNyquistPlots(traces: readonly ResponseTrace[], frame: ResponseFrame): Plot[] {
  const phased = traces.filter(({ role }) => role !== 'error');
  const locus: Points = ({ G }, column) => ({
    x: mapColumn(G, column, (re) => re),
    y: mapColumn(G, column, (_, im) => im),
  });
  return panelsOf(frame, traces.length).map((panel) => ({
    type: 'plot',
    title: panel.title,
    x: { label: 'Real part' },
    y: { label: 'Imaginary part' },
    equalAxes: true,
    series: curvesOf(phased, frame, panel, locus),
  }));
}
