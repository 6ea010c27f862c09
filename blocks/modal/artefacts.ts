/** Patterns of poles that the measurement makes, and not the structure. */
import { cAbs } from '../../numerics/complex.ts';
import { mean, range, sum } from '../../numerics/vector.ts';
import { linesAround, powerOf, type Lines, type Pole, type ShapedPole } from './search/lines.ts';

/** A peak stands so many times above both its shoulders, and beyond a filter's edge the power falls so many times. */
const [LEAST_PEAK, LEAST_FALL] = [1.7, 20];

/** The mean power of each channel within `reach` of a frequency. */
function levelsAt({ frequencies, Y }: Lines, frequency: number, reach: number): number[] {
  const span = linesAround(frequencies, frequency, reach, 3);
  return Y.map(({ re, im }) => mean(powerOf([{ re: re.subarray(...span), im: im.subarray(...span) }])));
}

/**
 * The poles of a filter that we did not apply, such as the recorder's own: in no channel does the spectrum have a peak
 * there, and it is level on one side and falls off a cliff on the other.
 */
export function onFilterEdges(poles: readonly Pole[], lines: Lines): Pole[] {
  return poles.filter(({ centre, width }) => {
    const top = levelsAt(lines, centre, width);
    const stride = Math.min(0.15, Math.max(0.05, width / centre));
    const [below, above] = [-1, 1].map((side) =>
      range(1, 6).map((steps) => levelsAt(lines, centre * (1 + stride) ** (side * steps), (stride * centre) / 2)),
    );
    const isEdge = (pass: number[][], stop: number[][]): boolean =>
      top.every((level, c) => pass.every((levels) => level < LEAST_PEAK * levels[c])) &&
      top.some(
        (level, c) =>
          pass.slice(0, 2).every((levels) => levels[c] < 4 * level) &&
          stop.some((levels) => LEAST_FALL * levels[c] < level),
      );
    return isEdge(below, above) || isEdge(above, below);
  });
}

/** Runs of three or more overlapping poles of like width. A fit makes them of an echo, a rattle or a burst of noise. */
export function crowdsOf<P extends Pole>(poles: readonly P[]): P[][] {
  const runs: P[][] = [];
  for (const pole of poles) {
    const follows = ({ centre, width }: Pole): boolean =>
      Math.abs(Math.log(pole.width / width)) < 0.7 && pole.centre - centre < 2 * (pole.width + width);
    const run = runs.find((members) => members.some(follows));
    if (run) run.push(pole);
    else runs.push([pole]);
  }
  return runs.filter((run) => run.length >= 3);
}

/**
 * Overlapping poles that each live in channels of their own. Where most do, the modes moved between the measurements, as
 * they do under the mass of a roving sensor. Of each group, all but the one that most channels see are returned.
 */
export function splitBetweenChannels(poles: readonly ShapedPole[]): ShapedPole[] {
  const sharesOf = ({ shape }: ShapedPole): number[] => {
    const squares = shape.map((value) => cAbs(value) ** 2);
    return squares.map((square) => square / (sum(squares) || 1));
  };
  const shares = poles.map(sharesOf);
  const breadths = shares.map((row) => 1 / sum(row.map((share) => share ** 2)));
  const split = poles.filter((pole, k) =>
    poles.some(
      (other, q) =>
        (breadths[q] > breadths[k] || (breadths[q] === breadths[k] && q < k)) &&
        Math.abs(other.centre - pole.centre) < Math.max(0.015 * pole.centre, other.width + pole.width) &&
        Math.abs(Math.log(other.width / pole.width)) < 0.5 &&
        sum(shares[k].map((share, c) => Math.min(share, shares[q][c]))) < 0.25,
    ),
  );
  return split.length >= Math.max(2, poles.length / 4) ? split : [];
}
