/** The search for poles, band by band. The bands, and the tests of single peaks, are independent jobs. */
import { defineTask, type Batches } from '../../../engine/index.ts';
import { firstAtLeast } from '../../../numerics/arrays.ts';
import { modalAssurance } from '../shapes.ts';
import { ambientCandidates } from './ambient-candidates.ts';
import { bandPoles, type BandPoles } from './band-poles.ts';
import {
  dampingOf,
  isWithin,
  MOST_DAMPING,
  octavesOf,
  ringingLines,
  type EstimatedPole,
  type Lines,
  type Pole,
  type ShapedPole,
  type Span,
} from './lines.ts';
import { reachOf, testPeak } from './peak-test.ts';

type Job =
  | { readonly band: Span; readonly mayHalve: boolean }
  | { readonly pole: ShapedPole; readonly others: readonly ShapedPole[] };
export type Search<Answer> = Batches<Job, BandPoles, Answer>;

export interface FoundPoles {
  readonly poles: readonly EstimatedPole[];
  /** The poles that each band's fit had on the way, with their number as the order. */
  readonly trail: readonly (Pole & { readonly order: number })[];
}

const [FEWEST_AMBIENT_LINES, FEWEST_LINES, MOST_HALVINGS, MOST_PEAKS] = [48, 24, 4, 5];
const UNTESTED = { evidence: 0, centreError: Infinity, widthError: Infinity };

export const modeSearchTask = defineTask('modal.search', (lines: Lines, job: Job, monitor): BandPoles => {
  monitor.progress(0);
  if ('pole' in job) return { poles: [testPeak(lines, job.pole, job.others)], orders: [], crowded: false };
  const band = ringingLines(lines, job.band);
  if (lines.U.length > 0) return bandPoles(band, job.mayHalve, monitor);
  const { poles, orders, crowded } = ambientCandidates(band);
  return { poles: poles.map((pole) => ({ ...pole, ...UNTESTED })), orders, crowded: crowded && job.mayHalve };
});

/** Cut between the peaks until no band has more than a few. */
function cutAtPeaks([from, to]: Span, peaks: readonly number[]): Span[] {
  const inside = peaks.filter((peak) => isWithin(peak, [from, to]));
  if (inside.length <= MOST_PEAKS) return [[from, to]];
  const middle = inside.length >> 1;
  const cut = (inside[middle - 1] + inside[middle]) / 2;
  return [...cutAtPeaks([from, cut], inside), ...cutAtPeaks([cut, to], inside)];
}

/** A pole on the border of two bands is found in both. The band that it lies deeper in keeps it. */
function ownPoles(results: readonly (BandPoles & { band: Span })[]): EstimatedPole[] {
  const claims = results.flatMap(({ band, poles }) =>
    poles
      .map((pole) => ({ pole, band, depth: Math.min(pole.centre - band[0], band[1] - pole.centre) }))
      .filter(
        ({ pole, depth }) => depth > -Math.min(Math.abs(pole.width) + 0.002 * pole.centre, 0.1 * (band[1] - band[0])),
      )
      .filter(({ pole }) => pole.centre > 0 && Math.abs(dampingOf(pole)) < MOST_DAMPING),
  );
  const kept: typeof claims = [];
  for (const claim of claims.sort((a, b) => b.depth - a.depth)) {
    const { centre, width, shape } = claim.pole;
    const isRepeat = kept.some(
      ({ pole, band }) =>
        band !== claim.band &&
        Math.abs(pole.centre - centre) < Math.max(width, pole.width, 1e-4 * centre) &&
        modalAssurance(pole.shape, shape) > 0.7,
    );
    if (!isRepeat) kept.push(claim);
  }
  return kept.map(({ pole }) => pole).sort((a, b) => a.centre - b.centre);
}

/** Tests every candidate beside its neighbours, drops the weakest of each group that fails, and tests the others again. */
export function* confirmPeaks(lines: Lines, candidates: readonly ShapedPole[]): Search<Map<ShapedPole, EstimatedPole>> {
  const areNear = (a: Pole, b: Pole): boolean =>
    Math.abs(a.centre - b.centre) < 1.5 * reachOf(a, lines.resolution) + b.width;
  const overlap = (a: Pole, b: Pole): boolean => Math.abs(a.centre - b.centre) < 4 * (a.width + b.width);
  const tested = new Map<ShapedPole, EstimatedPole>();
  const evidenceOf = (pole: ShapedPole): number => tested.get(pole)?.evidence ?? 0;
  let left = candidates;
  for (let stale = left; stale.length > 0;) {
    const results = yield stale.map((pole) => ({ pole, others: left.filter((other) => other !== pole) }));
    stale.forEach((pole, k) => tested.set(pole, results[k].poles[0]));
    const failing = left.filter((pole) => !(evidenceOf(pole) >= 1)).sort((a, b) => evidenceOf(a) - evidenceOf(b));
    const dropped = failing.filter((pole, k) => !failing.slice(0, k).some((weaker) => overlap(pole, weaker)));
    dropped.forEach((pole) => tested.delete(pole));
    left = left.filter((pole) => !dropped.includes(pole));
    stale = left.filter((pole) => failing.includes(pole) || dropped.some((other) => areNear(pole, other)));
  }
  return tested;
}

/** `peaks` are the frequencies of the spectrum's prominent peaks, rising. */
export function* searchPoles(lines: Lines, peaks: readonly number[]): Search<FoundPoles> {
  const { frequencies } = lines;
  const isAmbient = lines.U.length === 0;
  const fewest = isAmbient ? FEWEST_AMBIENT_LINES : FEWEST_LINES * lines.U.length;
  const done: (BandPoles & { band: Span })[] = [];
  let bands = octavesOf(frequencies, fewest).flatMap((octave) => cutAtPeaks(octave, isAmbient ? [] : peaks));
  for (let halvings = 0; bands.length > 0; halvings++) {
    const jobs = bands.map((band) => ({
      band,
      mayHalve:
        halvings < MOST_HALVINGS &&
        firstAtLeast(frequencies, band[1]) - firstAtLeast(frequencies, band[0]) > 2 * fewest,
    }));
    const results = (yield jobs).map((result, k) => ({ ...result, band: jobs[k].band }));
    done.push(...results.filter(({ crowded }) => !crowded));
    bands = results.flatMap(({ crowded, band: [from, to] }): Span[] =>
      crowded
        ? [
            [from, (from + to) / 2],
            [(from + to) / 2, to],
          ]
        : [],
    );
  }
  const poles = ownPoles(done);
  const trail = done.flatMap(({ band, orders }) =>
    orders.flatMap((set, k) =>
      set.filter(({ centre }) => isWithin(centre, band)).map((pole) => ({ ...pole, order: k + 1 })),
    ),
  );
  return { poles: isAmbient ? [...(yield* confirmPeaks(lines, poles)).values()] : poles, trail };
}
