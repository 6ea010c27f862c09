/** The 95 % bands and regions of the model views. */
import type { Band, Cell, Curve, TextFigure } from '../../engine/index.ts';
import { cAbs, cAdd, cDistance, complex, cScale, type Complex } from '../../numerics/complex.ts';
import { norm } from '../../numerics/vector.ts';
import { complexPoints, decibels, modeOfPole } from '../kinds/index.ts';
import {
  BAND_WIDTH,
  EXACT_POINTS,
  NUDGE,
  poleRegion,
  responseDeviations,
  transientDeviations,
  type UncertainPole,
} from './confidence.ts';
import type { Path } from './panels.ts';
import type { Transient } from './transient.ts';

/** The multiplications that one band may cost: a view has to appear at once. */
const MOST_WORK = 1e9;
/** A band that reaches a gain of zero is cut off this far below the curve, and one that is boundless as far above. */
const DEEPEST = 0.03;

const affords = ({ parameters, system }: Path, points: number): boolean =>
  parameters > 0 && parameters * points * (2 * system.A.rows) ** 2 <= MOST_WORK;

function bandAround({ name, color, x, y }: Curve, below: ArrayLike<number>, above = below): Band {
  return {
    type: 'band',
    name,
    color,
    x,
    low: Float64Array.from(y, (value, k) => value - below[k]),
    high: Float64Array.from(y, (value, k) => value + above[k]),
  };
}

export function bodeBands(
  path: Path,
  frequencies: Float64Array,
  magnitude: Curve,
  phase: Curve,
): Record<'magnitude' | 'phase', Band> | undefined {
  if (!affords(path, frequencies.length / 2)) return undefined;
  const deviations = responseDeviations(path, frequencies);
  const edge = (side: number): Float64Array =>
    deviations.gain.map(
      (share) => side * decibels(Math.min(1 / DEEPEST, Math.max(DEEPEST, 1 + side * BAND_WIDTH * share)), 0),
    );
  const degrees = deviations.phase.map((angle) => Math.min(180, (BAND_WIDTH * angle * 180) / Math.PI));
  return { magnitude: bandAround(magnitude, edge(-1), edge(1)), phase: bandAround(phase, degrees) };
}

export function transientBand(path: Path, shape: 'step' | 'impulse', transient: Transient, curve: Curve): Band[] {
  if (!affords(path, Math.min(transient.values.length, 2 * EXACT_POINTS))) return [];
  const limit = 3 * transient.values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  const band = bandAround(
    curve,
    transientDeviations(path, shape, transient).map((deviation) => Math.min(limit, BAND_WIDTH * deviation)),
  );
  return [curve.type === 'steps' ? staircase(band, transient.step) : band];
}

/** Each value held until the next sample, as the curve is drawn. */
function staircase(band: Band, step: number): Band {
  const points = { length: 2 * band.low.length - 1 };
  const held = (values: ArrayLike<number>): Float64Array =>
    Float64Array.from(points, (_, k) => values[Math.floor(k / 2)]);
  return {
    ...band,
    x: Float64Array.from(points, (_, k) => step * Math.ceil(k / 2)),
    low: held(band.low),
    high: held(band.high),
  };
}

/** Says what the shading means, or why it is missing. */
export function bandNote(paths: readonly Path[], drawn: number): TextFigure[] {
  const uncertain = paths.filter(({ parameters }) => parameters > 0).length;
  if (uncertain === 0) return [];
  const text =
    drawn < uncertain
      ? 'Some 95 % confidence bands are left out: the model is too large to draw them quickly.'
      : 'Shaded: 95 % confidence at each point.';
  return [{ type: 'text', text, tone: 'muted' }];
}

/** One broken line around the poles. A region wider than `reach` would shrink the picture, and is left to the table. */
export function regionOutlines(poles: readonly UncertainPole[], reach: number): Pick<Curve, 'x' | 'y'> | undefined {
  const points = poles.flatMap((uncertain) => {
    const outline = poleRegion(uncertain);
    return outline.every((point) => cDistance(point, uncertain.pole) <= reach)
      ? [...outline, complex(outline[0].re, NaN)]
      : [];
  });
  return points.length > 0 ? complexPoints(points) : undefined;
}

/** Half the width of the 95 % intervals of a pole's frequency, and of its damping in percent. */
export function modeMargins(poles: readonly UncertainPole[], root: Complex, sampleTime: number | null): [Cell, Cell] {
  const found = poles.find(({ pole }) => cDistance(pole, root) <= 1e-8 * cAbs(root));
  const mode = found && modeOfPole(found.pole, sampleTime);
  if (!found || !mode) return [null, null];
  const nudged = found.shifts.map((shift) => modeOfPole(cAdd(found.pole, cScale(shift, NUDGE)), sampleTime) ?? mode);
  const margin = (key: 'frequency' | 'damping', unit: number): number =>
    Number(((unit * BAND_WIDTH * norm(nudged.map((other) => other[key] - mode[key]))) / NUDGE).toPrecision(2));
  return [margin('frequency', 1), root.im === 0 ? null : margin('damping', 100)];
}
