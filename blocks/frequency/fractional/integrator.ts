/** The fractional integrator s^−α in discrete time: as its impulse response, and as a system with finitely many states. */
import { columnVector, diagonal, fromRows, rowVector } from '../../../numerics/matrix.ts';
import { seriesSystems, type LinearSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import type { FractionalKernel } from '../../kinds/index.ts';

type OustaloupKernel = FractionalKernel & { name: 'oustaloup' };
/** (b₁s + b₀) / (a₁s + a₀). */
type Cell = readonly [b1: number, b0: number, a1: number, a0: number];

/** The binomial series of (T / (1 − q⁻¹))^α. */
function grunwald(alpha: number, sampleTime: number, samples: number): Float64Array {
  const h = new Float64Array(samples);
  h[0] = sampleTime ** alpha;
  for (let k = 1; k < samples; k++) h[k] = h[k - 1] * (1 - (1 - alpha) / k);
  return h;
}

/** Passes `x` in place through a cell, discretised by Tustin's map. */
function firstOrder(x: Float64Array, [b1, b0, a1, a0]: Cell, sampleTime: number): void {
  const rate = 2 / sampleTime;
  let [lastIn, lastOut] = [0, 0];
  for (let k = 0; k < x.length; k++) {
    // As an increment, so that a corner far below the sampling rate keeps its digits.
    lastOut += (b1 * rate * (x[k] - lastIn) + b0 * (x[k] + lastIn) - 2 * a0 * lastOut) / (a1 * rate + a0);
    lastIn = x[k];
    x[k] = lastOut;
  }
}

/** (G / s) Π (1 + s / zₖ) / (1 + s / pₖ). The cells are never multiplied out: their corners span many decades. */
function oustaloupCells(alpha: number, kernel: OustaloupKernel): { gain: number; cells: Cell[] } {
  const { cells, from, to, overshoot } = kernel;
  const ratio = ((to / from) * overshoot ** 2) ** (1 / cells);
  const spread = ratio ** ((1 - alpha) / 2);
  const centres = range(cells).map((k) => (from / overshoot) * ratio ** (k + 0.5));
  const middle = Math.sqrt(from * to);
  const gainAtMiddle = centres.reduce(
    (gain, centre) => (gain * Math.hypot(1, (middle * spread) / centre)) / Math.hypot(1, middle / (centre * spread)),
    1 / middle,
  );
  return {
    gain: middle ** -alpha / gainAtMiddle,
    cells: centres.map((centre) => [spread / centre, 1, 1 / (centre * spread), 1]),
  };
}

function oustaloup(alpha: number, sampleTime: number, samples: number, kernel: OustaloupKernel): Float64Array {
  const { gain, cells } = oustaloupCells(alpha, kernel);
  const h = new Float64Array(samples);
  h[0] = gain;
  for (const cell of [...cells, [0, 1, 1, 0] as const]) firstOrder(h, cell, sampleTime);
  return h;
}

export function fractionalIntegrator(
  alpha: number,
  sampleTime: number,
  samples: number,
  kernel?: FractionalKernel,
): Float64Array {
  return kernel?.name === 'oustaloup'
    ? oustaloup(alpha, sampleTime, samples, kernel)
    : grunwald(alpha, sampleTime, samples);
}

const scalarSystem = (...entries: [a: number, b: number, c: number, d: number]): LinearSystem => {
  const [A, B, C, D] = entries.map((value) => fromRows([[value]]));
  return { A, B, C, D };
};

function oustaloupIncrements(alpha: number, sampleTime: number, kernel: OustaloupKernel): LinearSystem {
  const { gain, cells } = oustaloupCells(alpha, kernel);
  const rate = 2 / sampleTime;
  const sections = cells.map(([b1, b0, a1, a0]) => {
    const lead = a1 * rate + a0;
    return scalarSystem(1 - (2 * a0) / lead, 1, (2 * rate * (a1 * b0 - a0 * b1)) / lead ** 2, (b1 * rate + b0) / lead);
  });
  const trapezoid = scalarSystem(0, 1, gain / rate, gain / rate);
  return sections.reduce((chain, section) => seriesSystems(chain, section), trapezoid);
}

/** Decay rates per sample, evenly spaced in their logarithm from 10⁻⁷ to 10. */
const SPACING = 0.8;
const DECAY_RATES = range(24).map((j) => 1e-7 * Math.exp(SPACING * j));

/**
 * For 0 ≤ β < 1 the binomial series of (1 − q⁻¹)^−β is a mixture of decays, here summed by the trapezoid rule in log s:
 * h[k] = (sin πβ / π) ∫ (eˢ − 1)^−β e^−ks ds. Slower decays count as none, and faster ones as complete.
 */
function binomialDecays(beta: number): { pole: number; weight: number }[] {
  const weightAt = (s: number): number => (Math.sin(Math.PI * beta) / Math.PI) * SPACING * s * Math.expm1(s) ** -beta;
  const decays = [
    { pole: 1, weight: weightAt(DECAY_RATES[0]) / Math.expm1((1 - beta) * SPACING) },
    ...DECAY_RATES.map((s) => ({ pole: Math.exp(-s), weight: weightAt(s) })),
  ];
  return [...decays, { pole: 0, weight: decays.reduce((rest, { weight }) => rest - weight, 1) }];
}

/** Below α = 1 these are the differences of the series for α, and from there on the series for α − 1 itself. */
function grunwaldIncrements(alpha: number, sampleTime: number): LinearSystem {
  const first = sampleTime ** alpha;
  const terms = binomialDecays(alpha % 1)
    .map(({ pole, weight }) => ({ pole, residue: first * weight * (alpha < 1 ? pole - 1 : pole) }))
    .filter(({ residue }) => residue !== 0);
  return {
    A: diagonal(terms.map(({ pole }) => pole)),
    B: columnVector(terms.map(() => 1)),
    C: rowVector(terms.map(({ residue }) => residue)),
    D: fromRows([[first]]),
  };
}

/** The system from a signal to the change of its fractional integral since the last sample. Its order is the same at any sample time. */
export function integratorIncrements(alpha: number, sampleTime: number, kernel?: FractionalKernel): LinearSystem {
  return kernel?.name === 'oustaloup'
    ? oustaloupIncrements(alpha, sampleTime, kernel)
    : grunwaldIncrements(alpha, sampleTime);
}
