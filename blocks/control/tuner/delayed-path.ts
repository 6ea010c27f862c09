/** One input's effect on one output of a sampled plant, with its dead time counted instead of held as states. */
import { cAbs, cArg, cMul, complex, polar, type Complex } from '../../../numerics/complex.ts';
import { columnVector, entry, pickColumns, pickRows, rowVector, type Mat } from '../../../numerics/matrix.ts';
import { transferEvaluator, type LinearSystem } from '../../../numerics/systems/index.ts';
import { linspace, logspace, range, sum } from '../../../numerics/vector.ts';
import { tidyPoles } from '../../model/index.ts';
import { readBeforeActing } from '../control-law.ts';

/** Frequencies are angles ωT, from 0 to π. */
export interface DelayedPath {
  /** Without the dead time. It has a D only if there is one. */
  readonly system: LinearSystem;
  readonly delay: number;
  readonly poles: readonly Complex[];
  readonly responseAt: (angle: number) => Complex;
}

/** The states that can be reached from `first` along the non-zero entries of a matrix. */
function reached(first: ArrayLike<number>, weight: (to: number, from: number) => number): Set<number> {
  const states = range(first.length);
  const found = new Set(states.filter((i) => first[i] !== 0));
  for (const from of found) for (const to of states) if (weight(to, from) !== 0) found.add(to);
  return found;
}

/**
 * Finds the states that only delay the input, and those that lie off the path. `without` removes both from the
 * system, or from an error of its matrices.
 */
export function splitDeadTime(path: LinearSystem): { delay: number; without: (system: LinearSystem) => LinearSystem } {
  const driven = reached(path.B.data, (to, from) => entry(path.A, to, from));
  const seen = reached(path.C.data, (to, from) => entry(path.A, from, to));
  let kept = range(path.A.rows).filter((i) => driven.has(i) && seen.has(i));
  let [delay, factor, last] = [0, 1, -1];
  const feed = ({ A, B }: LinearSystem, i: number): number => (last < 0 ? B.data[i] : entry(A, i, last));
  const direct = ({ C, D }: LinearSystem): number => (last < 0 ? D.data[0] : C.data[last]);
  while (direct(path) === 0) {
    const fed = kept.filter((i) => feed(path, i) !== 0);
    if (fed.length !== 1 || kept.some((j) => entry(path.A, fed[0], j) !== 0)) break;
    factor *= feed(path, fed[0]);
    [last, delay] = [fed[0], delay + 1];
    kept = kept.filter((i) => i !== fed[0]);
  }
  const square = (A: Mat): Mat => pickColumns(pickRows(A, kept), kept);
  return {
    delay,
    without: (system) => ({
      A: square(system.A),
      B: columnVector(kept.map((i) => factor * feed(system, i))),
      C: pickColumns(system.C, kept),
      D: rowVector([factor * direct(system)]),
    }),
  };
}

/** The path as a controller sees it that measures first and then acts. */
export function delayedPath(path: LinearSystem): DelayedPath {
  const { delay, without } = splitDeadTime(path);
  const system = delay > 0 ? without(path) : readBeforeActing(without(path));
  const isStatic = system.A.rows === 0;
  const evaluate = isStatic ? undefined : transferEvaluator(system);
  const undelayedAt = (angle: number): Complex => {
    if (!evaluate) return complex(system.D.data[0]);
    const G = evaluate(polar(1, angle));
    return G ? complex(G.re[0], G.im[0]) : undelayedAt(angle * (1 + 1e-6) + 1e-12);
  };
  return {
    system,
    delay,
    poles: isStatic ? [] : tidyPoles(system.A, 1),
    responseAt: (angle) => cMul(undelayedAt(angle), polar(1, -delay * angle)),
  };
}

const LINES_PER_DECADE = 50;
/** Distances from a resonance, in half-widths, that lie evenly round the circle it draws in the Nyquist plot. */
const ACROSS_RESONANCE = Array.from(linspace(-1.4, 1.4, 28), Math.tan);

/** The angles at which the path's lags and resonances act. */
export const cornersOf = ({ poles }: DelayedPath): number[] =>
  poles.map(({ re, im }) => Math.hypot(re - 1, im)).filter((distance) => distance > 1e-9);

/** A logarithmic grid from far below all dynamics, made denser at each resonance so that none slips between its lines. */
export function anglesFor(paths: readonly DelayedPath[], further: readonly number[] = []): Float64Array {
  const lowest = Math.min(
    1e-5,
    ...paths.flatMap(cornersOf).map((corner) => corner / 300),
    ...further.map((a) => a / 1000),
  );
  const resonances = paths
    .flatMap(({ poles }) => poles.filter((pole) => pole.im > 0 && cArg(pole) > 3 * Math.abs(Math.log(cAbs(pole)))))
    .flatMap((pole) => ACROSS_RESONANCE.map((at) => cArg(pole) + at * Math.max(1e-7, Math.abs(Math.log(cAbs(pole))))));
  const even = logspace(lowest, Math.PI, Math.ceil(LINES_PER_DECADE * Math.log10(Math.PI / lowest)));
  const inside = [...even, ...resonances, ...further].filter(
    (angle) => angle >= lowest && angle < Math.PI * (1 - 1e-9),
  );
  return Float64Array.from(new Set([...inside, Math.PI])).sort();
}

/** The phase of Π (1 − p / z) over the poles. */
const denominatorPhase = (poles: readonly Complex[], angle: number): number =>
  sum(poles.map((pole) => cArg(cMul(complex(Math.cos(angle) - pole.re, Math.sin(angle) - pole.im), polar(1, -angle)))));

/** The sign that integral action must have: that of the steady gain or slope, reversed by each real unstable pole. */
export function actionSign(path: DelayedPath, lowest: number): number {
  return Math.sign(cMul(path.responseAt(lowest), polar(1, denominatorPhase(path.poles, lowest))).re);
}

const wrapped = (phase: number): number => phase - 2 * Math.PI * Math.round(phase / (2 * Math.PI));
const MOST_HALVINGS = 14;

/**
 * Nyquist's criterion, which unlike the poles costs nothing more for a long dead time. The loop is stable if
 * χ = (1 + L) Π (1 − p / z), over the open loop's poles, starts positive and makes no turn on its way to π.
 */
export function isStableLoop(
  path: DelayedPath,
  controllerAt: (angle: number) => Complex,
  integrates: boolean,
  angles: Float64Array,
): boolean {
  const poles = integrates ? [...path.poles, complex(1)] : path.poles;
  const pointAt = (angle: number): { angle: number; phase: number; size: number } => {
    const L = cMul(controllerAt(angle), path.responseAt(angle));
    return { angle, phase: Math.atan2(L.im, 1 + L.re) + denominatorPhase(poles, angle), size: cAbs(L) };
  };
  type Point = ReturnType<typeof pointAt>;
  const turn = (from: Point, to: Point, halvings: number): number => {
    const change = wrapped(to.phase - from.phase);
    const mayCircle = Math.max(from.size, to.size) > 0.8 && (to.angle - from.angle) * path.delay > 1;
    if (halvings === MOST_HALVINGS || (Math.abs(change) < 1 && !mayCircle)) return change;
    const middle = pointAt((from.angle + to.angle) / 2);
    return turn(from, middle, halvings + 1) + turn(middle, to, halvings + 1);
  };
  const points = Array.from(angles, pointAt);
  const start = wrapped(points[0].phase);
  const turns = points.slice(1).map((point, k) => turn(points[k], point, 0));
  return Math.abs(start) < Math.PI / 2 && Math.abs(start + sum(turns)) < Math.PI / 2;
}
