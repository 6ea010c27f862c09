/** Gains and stability margins of a system with one input and one output. Frequencies are in Hz. */
import { cAbs, cArg, cDiv, cMul, cSub, complex, toDegrees, type Complex } from '../../numerics/complex.ts';
import { addScaled } from '../../numerics/matrix.ts';
import { findRoot, minimizeScalar } from '../../numerics/optimize/index.ts';
import { multiply } from '../../numerics/product.ts';
import { dcGain, isStable, minimalRealization, type LinearSystem } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import { nearestTurn } from '../kinds/index.ts';
import { bodeCurve, integratorCount, type BodeCurve } from './bode.ts';

export interface AtFrequency {
  readonly value: number;
  readonly frequency: number;
}

export interface LoopFigures {
  /** Infinity if the system integrates. */
  readonly dcGain: number;
  readonly peak: AtFrequency;
  /** Where the gain first falls 3 dB under the steady-state gain, if it does. */
  readonly bandwidth?: number;
  /** In dB, the smallest change of gain that puts the loop on the edge. Absent if none does. */
  readonly gainMargin?: AtFrequency;
  /** In degrees. Absent if the gain never crosses 1. */
  readonly phaseMargin?: AtFrequency;
  /** Under negative feedback of gain 1. */
  readonly closedLoopStable: boolean;
}

/** Crossovers can lie far from any pole or zero, as that of 1000 / s does. */
const REACH = 1e6;

function steadyGain(system: LinearSystem, { factors }: BodeCurve, sampleTime: number | null): number {
  const gain = dcGain(system, sampleTime === null ? 'continuous' : 'discrete');
  if (gain) return gain.data[0];
  const excess = integratorCount(factors, sampleTime);
  if (factors.gain === 0 || excess !== 0) return factors.gain === 0 || excess < 0 ? 0 : Infinity;
  const at = complex(sampleTime === null ? 0 : 1);
  const product = (roots: Complex[]): Complex =>
    roots
      .map((root) => cSub(at, root))
      .filter(cAbs)
      .reduce(cMul, complex(1));
  return factors.gain * cDiv(product(factors.zeros), product(factors.poles)).re;
}

function crossings(f: (frequency: number) => number, grid: Float64Array): number[] {
  const values = grid.map(f);
  return Array.from(grid.subarray(1)).flatMap((frequency, k) =>
    values[k] !== 0 && values[k] * values[k + 1] <= 0 ? [findRoot(f, grid[k], frequency)] : [],
  );
}

const smallest = (margins: AtFrequency[]): AtFrequency | undefined =>
  margins.toSorted((a, b) => Math.abs(a.value) - Math.abs(b.value)).at(0);

/** How far a loop L is from the point −1. Null stands for a margin without end. */
export interface Margins {
  /** Of the closed loop. The margins of an unstable one say nothing. */
  readonly stable: boolean;
  /** The factor nearest 1 that puts the loop on the edge. Below 1, it is less gain that does. */
  readonly gainMargin: number | null;
  readonly phaseCrossover: number | null;
  /** In degrees. */
  readonly phaseMargin: number | null;
  readonly crossover: number | null;
  /** The least further dead time that puts the loop on the edge. */
  readonly delayMargin: number | null;
  /** The peaks of |S| = 1 / |1 + L| and of |T| = |L| / |1 + L|. */
  readonly peakSensitivity: number;
  readonly peakComplementary: number;
}

type Response = (frequency: number) => Complex;

const isNegativeReal = ({ re, im }: Complex): boolean => re < -1e-12 && re > -1e12 && Math.abs(im) < -1e-6 * re;

/** The function, with its values on a grid computed once. */
function remembered(evaluate: Response, grid: Float64Array): Response {
  const onGrid = new Map(Array.from(grid, (frequency) => [frequency, evaluate(frequency)]));
  return (frequency) => onGrid.get(frequency) ?? evaluate(frequency);
}

/** The peak over a rising grid, refined about each of its highest local maxima. */
export function refinedPeak(size: (frequency: number) => number, grid: Float64Array): AtFrequency {
  const sizes = grid.map(size);
  const last = grid.length - 1;
  const summits = range(grid.length)
    .filter((k) => sizes[k] >= sizes[Math.max(0, k - 1)] && sizes[k] >= sizes[Math.min(last, k + 1)])
    .sort((a, b) => sizes[b] - sizes[a])
    .slice(0, 3);
  const peaks = summits.map((k): AtFrequency => {
    const [low, high] = [grid[Math.max(0, k - 1)], grid[Math.min(last, k + 1)]];
    const { x, value } = minimizeScalar((share) => -size(low + share * (high - low)), 0, 1);
    return -value > sizes[k]
      ? { value: -value, frequency: low + x * (high - low) }
      : { value: sizes[k], frequency: grid[k] };
  });
  return peaks.reduce((best, peak) => (peak.value > best.value ? peak : best), { value: 0, frequency: grid[0] });
}

/** In nepers, at each frequency where L is real and negative. A phase that only tends to −180° would cross it by rounding. */
function gainMarginsOf(L: Response, grid: Float64Array, ends: readonly number[]): AtFrequency[] {
  const offAxis = grid.filter((frequency) => Math.abs(L(frequency).im) > 1e-9 * cAbs(L(frequency)));
  return [...ends, ...crossings((frequency) => L(frequency).im, offAxis)]
    .filter((frequency) => isNegativeReal(L(frequency)))
    .map((frequency) => ({ frequency, value: -Math.log(cAbs(L(frequency))) }));
}

/** In degrees, at each frequency where |L| = 1. A gain that only tends to 1 would cross it by rounding. */
function phaseMarginsOf(L: Response, grid: Float64Array): AtFrequency[] {
  const excess = (frequency: number): number => cAbs(L(frequency)) - 1;
  const offCircle = grid.filter((frequency) => Math.abs(excess(frequency)) > 1e-9);
  return crossings(excess, offCircle).map((frequency) => ({
    frequency,
    value: nearestTurn(180 + toDegrees(cArg(L(frequency))), 0),
  }));
}

/** The margins of the loop with this response. `ends` are the frequencies at which it is real by symmetry. */
export function marginsOf(response: Response, grid: Float64Array, ends: readonly number[], stable: boolean): Margins {
  const L = remembered(response, grid);
  const size = (frequency: number): number => cAbs(L(frequency));
  const distance = (frequency: number): number => Math.hypot(1 + L(frequency).re, L(frequency).im);
  const gain = smallest(gainMarginsOf(L, grid, ends));
  const phases = phaseMarginsOf(L, grid);
  const phase = smallest(phases);
  const delays = phases.map(({ frequency, value }) => nearestTurn(value, 180) / (360 * frequency));
  return {
    stable,
    gainMargin: gain ? Math.exp(gain.value) : null,
    phaseCrossover: gain?.frequency ?? null,
    phaseMargin: phase?.value ?? null,
    crossover: phase?.frequency ?? null,
    delayMargin: delays.length > 0 ? Math.min(...delays) : null,
    peakSensitivity: refinedPeak((frequency) => 1 / distance(frequency), grid).value,
    peakComplementary: refinedPeak((frequency) => size(frequency) / distance(frequency) || 0, grid).value,
  };
}

export function loopFigures(system: LinearSystem, sampleTime: number | null): LoopFigures {
  const curve = bodeCurve(system, sampleTime);
  const nyquist = sampleTime === null ? [] : [0.5 / sampleTime];
  const grid = Float64Array.of(...curve.gridOver(curve.band[0] / REACH, curve.band[1] * REACH), ...nyquist);
  const valueAt = remembered((frequency) => curve.valueAt(frequency) ?? complex(Infinity), grid);
  const size = (frequency: number): number => cAbs(valueAt(frequency));
  const steady = steadyGain(system, curve, sampleTime);

  // Far outside the band, a phase that only tends to −180° would cross it by rounding.
  const inner = grid.filter((frequency) => frequency > curve.band[0] / 100 && frequency < curve.band[1] * 100);
  const gain = smallest(gainMarginsOf(valueAt, inner, [...(Number.isFinite(steady) ? [0] : []), ...nyquist]));
  const peak = refinedPeak(size, grid);
  const { A, B, C, D } = minimalRealization(system);
  const returned = 1 + D.data[0];
  return {
    dcGain: steady,
    peak: Math.abs(steady) >= peak.value * (1 - 1e-9) ? { value: Math.abs(steady), frequency: 0 } : peak,
    bandwidth:
      steady !== 0 && Number.isFinite(steady)
        ? crossings((frequency) => size(frequency) - Math.abs(steady) * Math.SQRT1_2, grid).at(0)
        : undefined,
    gainMargin: gain && { ...gain, value: (20 * gain.value) / Math.LN10 },
    phaseMargin: smallest(phaseMarginsOf(valueAt, grid)),
    closedLoopStable:
      returned !== 0 &&
      isStable(addScaled(A, -1 / returned, multiply(B, C)), sampleTime === null ? 'continuous' : 'discrete'),
  };
}
