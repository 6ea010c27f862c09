/** The Bode curves of a system with one input and one output. Frequencies are in Hz. */
import { cAbs, cArg, cDiv, complex, cSub, toDegrees, type Complex } from '../../numerics/complex.ts';
import { complexEntry } from '../../numerics/complex-matrix.ts';
import {
  frequencyPoint,
  transferEvaluator,
  type LinearSystem,
  type ZeroPoleGain,
} from '../../numerics/systems/index.ts';
import { logspace, sum } from '../../numerics/vector.ts';
import { nearestTurn } from '../kinds/index.ts';
import { bandOfRoots, channelFactors, ratesOf } from './roots.ts';

export interface BodeCurve {
  readonly band: readonly [low: number, high: number];
  readonly factors: ZeroPoleGain;
  /** Null at a pole. */
  readonly valueAt: (frequency: number) => Complex | null;
  /** In degrees, continuous in the frequency, and independent of the grid and of the choice of states. */
  readonly phaseOf: (frequency: number, value: Complex) => number;
  /** Rising frequencies over a band, closer together around each resonance. */
  readonly gridOver: (low: number, high: number) => Float64Array;
}

const ONE = complex(1);
const ON_BOUNDARY = 1e-8;
const POINTS_PER_DECADE = 80;
const AROUND_A_PEAK = [0.1, 0.3, 0.6, 1, 1.5, 2.5, 4, 8, 16].flatMap((widths) => [-widths, widths]);

/** The angle of (point − root) up to a constant, on the branch that never jumps. A root on the boundary counts as stable. */
function angleTo(root: Complex, omega: number, sampleTime: number | null): number {
  if (sampleTime === null) {
    const angle = Math.atan2(omega - root.im, Math.abs(root.re));
    return root.re <= ON_BOUNDARY * cAbs(root) ? angle : -angle;
  }
  const z = frequencyPoint(omega, sampleTime);
  return cAbs(root) <= 1 + ON_BOUNDARY
    ? omega * sampleTime + cArg(cSub(ONE, cDiv(root, z)))
    : cArg(cSub(ONE, cDiv(z, root)));
}

/** Poles less zeros at zero frequency. */
export function integratorCount({ poles, zeros }: ZeroPoleGain, sampleTime: number | null): number {
  const count = (roots: Complex[]): number =>
    roots.filter(({ re, im }) => im === 0 && re === (sampleTime === null ? 0 : 1)).length;
  return count(poles) - count(zeros);
}

export function bodeCurve(system: LinearSystem, sampleTime: number | null): BodeCurve {
  const factors = channelFactors(system, sampleTime, 0, 0);
  const roots = [...factors.poles, ...factors.zeros];
  const band = bandOfRoots(roots, sampleTime);
  const evaluate = transferEvaluator(system);
  const valueAt = (frequency: number): Complex | null => {
    const response = evaluate(frequencyPoint(2 * Math.PI * frequency, sampleTime));
    return response && complexEntry(response, 0, 0);
  };
  const rootPhase = (frequency: number): number => {
    const total = (list: Complex[]): number =>
      sum(list.map((root) => angleTo(root, 2 * Math.PI * frequency, sampleTime)));
    return toDegrees(total(factors.zeros) - total(factors.poles));
  };
  // Below the band the phase is −90° for each integrator, and 180° less for a negative gain.
  const start = nearestTurn(toDegrees(cArg(valueAt(band[0]) ?? ONE)), -90 * integratorCount(factors, sampleTime) - 90);
  const anchor = start - rootPhase(band[0]);
  return {
    band,
    factors,
    valueAt,
    phaseOf: (frequency, value) => nearestTurn(toDegrees(cArg(value)), anchor + rootPhase(frequency)),
    gridOver(low, high) {
      // Stopping just short keeps a zero at the Nyquist frequency from stretching the magnitude axis.
      const top = Math.min(high, sampleTime === null ? Infinity : 0.499 / sampleTime);
      const resonances = ratesOf(roots, sampleTime).filter(({ re, im }) => im > 5 * Math.abs(re));
      const near = resonances.flatMap(({ re, im }) =>
        AROUND_A_PEAK.map((widths) => (im + widths * Math.max(Math.abs(re), 1e-4 * im)) / (2 * Math.PI)),
      );
      const even = top > low ? logspace(low, top, 2 + Math.ceil(POINTS_PER_DECADE * Math.log10(top / low))) : [];
      return Float64Array.from([...even, ...near.filter((frequency) => frequency > low && frequency < top)]).sort();
    },
  };
}
