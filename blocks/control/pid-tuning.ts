/**
 * Tunes one loop by a grid search: the largest integral gain for which the loop is stable and
 * |S| = 1 / |1 + L| and |T| = |L| / |1 + L| stay within a bound. Candidates are named by their crossover frequency ωc
 * and by ωc Ti, which makes the grid independent of the plant's gain and time scale.
 */
import { BlockError, formatNumber } from '../../engine/index.ts';
import { cAbs, type Complex } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { frequencyPoint, transferEvaluator, type LinearSystem } from '../../numerics/systems/index.ts';
import { linspace, logspace } from '../../numerics/vector.ts';
import { closedLoopPoles, readBeforeActing } from './control-law.ts';
import { pidLaw, usualFilterTime, type PidGains } from './pid.ts';

export interface PidGoal {
  readonly withDerivative: boolean;
  readonly peakSensitivity: number;
  /** The highest crossover frequency, in Hz. Default: a twentieth of the sample rate. */
  readonly bandwidth?: number;
  readonly filterTime?: number;
}

/** The plant's response g at one frequency, and q = 1 − 1/z there. */
interface Line {
  readonly omega: number;
  readonly g: Complex;
  readonly q: Complex;
}

const LINES_PER_DECADE = 60;
const LOWEST_SHARE_OF_NYQUIST = 1e-6;
/** Values of ωc Ti, from nearly pure integral action to nearly none. */
const SHAPES = logspace(0.05, 20, 40);
/** Distances from a resonance, in half-widths, that lie evenly round the circle it draws in the Nyquist plot. */
const ACROSS_RESONANCE = linspace(-1.4, 1.4, 29).map(Math.tan);

/** A logarithmic grid, made denser at each resonance so that none slips between its lines. */
function plantLines(plant: LinearSystem, T: number, crossover: number): Line[] {
  const nyquist = Math.PI / T;
  const poles = eigenvalues(plant.A);
  const corners = poles.map(({ re, im }) => Math.hypot(re - 1, im)).filter((distance) => distance > 1e-7);
  const lowest = Math.min(LOWEST_SHARE_OF_NYQUIST * nyquist, crossover / 1000, Math.min(...corners) / (30 * T));
  const resonances = poles
    .filter(({ im }) => im > 0)
    .flatMap((pole) =>
      [...ACROSS_RESONANCE].map((at) => (Math.atan2(pole.im, pole.re) + at * Math.log(cAbs(pole))) / T),
    )
    .filter((omega) => omega > lowest && omega < nyquist);
  const grid = logspace(lowest, nyquist, Math.ceil(LINES_PER_DECADE * Math.log10(nyquist / lowest)));
  const responseAt = transferEvaluator(plant);
  return [...grid, ...resonances]
    .sort((a, b) => a - b)
    .flatMap((omega) => {
      const z = frequencyPoint(omega, T);
      const G = responseAt(z);
      return G ? [{ omega, g: { re: G.re[0], im: G.im[0] }, q: { re: 1 - z.re, im: z.im } }] : [];
    });
}

/** L = g (kp + ki T (1/q − 1) + kd q / (T + Tf q)). */
function loopGain({ g, q }: Line, { proportional, integral, derivative }: PidGains, Tf: number, T: number): Complex {
  const [q2, lagRe, lagIm] = [q.re * q.re + q.im * q.im, T + Tf * q.re, Tf * q.im];
  const lead = derivative / (lagRe * lagRe + lagIm * lagIm);
  const re = proportional + integral * T * (q.re / q2 - 1) + lead * (q.re * lagRe + q.im * lagIm);
  const im = (-integral * T * q.im) / q2 + lead * (q.im * lagRe - q.re * lagIm);
  return { re: g.re * re - g.im * im, im: g.re * im + g.im * re };
}

/** For a discrete plant with one input and one output. */
export function tunePid(given: LinearSystem, T: number, goal: PidGoal, monitor: Monitor = silent): PidGains {
  const plant = readBeforeActing(given);
  const highest = 2 * Math.PI * (goal.bandwidth ?? 1 / (20 * T));
  const lines = plantLines(plant, T, highest);
  const filterOf = (gains: PidGains): number => goal.filterTime ?? usualFilterTime(gains, T);
  const crossingAt = (line: Line, shape: number, sign: number): PidGains => {
    const Ti = shape / line.omega;
    const unit = { proportional: 1, integral: 1 / Ti, derivative: goal.withDerivative ? Ti / 4 : 0 };
    const kp = sign / cAbs(loopGain(line, unit, filterOf(unit), T));
    return { proportional: kp, integral: kp * unit.integral, derivative: kp * unit.derivative + 0 };
  };
  const meetsGoal = (gains: PidGains): boolean => {
    const Tf = filterOf(gains);
    return lines.every((line) => {
      const { re, im } = loopGain(line, gains, Tf, T);
      const size = re * re + im * im;
      const robust = goal.peakSensitivity ** 2 * (size + 2 * re + 1) >= Math.max(1, size);
      return robust && (line.omega <= highest || size <= 1);
    });
  };
  const isStable = (gains: PidGains): boolean => {
    const law = pidLaw([{ ...gains, output: 0, filterTime: goal.filterTime }], 1, T);
    return closedLoopPoles(plant, { law }).every((pole) => cAbs(pole) < 1);
  };

  const crossovers = lines.filter(({ omega }) => omega <= highest && omega >= 10 * lines[0].omega).reverse();
  let best: PidGains | undefined;
  SHAPES.forEach((shape, index) => {
    monitor.progress(index / SHAPES.length);
    for (const sign of [1, -1]) {
      // Stability changes only where L passes −1, so one test serves a whole run of candidates that meet the goal.
      let unstableRun = false;
      for (const line of crossovers) {
        const gains = crossingAt(line, shape, sign);
        if (Math.abs(gains.integral) <= Math.abs(best?.integral ?? 0) || !meetsGoal(gains)) unstableRun = false;
        else if (!unstableRun && isStable(gains)) best = gains;
        else unstableRun = true;
      }
    }
  });
  if (best) return best;
  throw new BlockError(
    `No ${goal.withDerivative ? 'PID' : 'PI'} controller stabilises this loop with sensitivity peaks within ${formatNumber(goal.peakSensitivity)} and a crossover below ${formatNumber(highest / (2 * Math.PI))} Hz. Raise one of the two, or use LQG.`,
  );
}
