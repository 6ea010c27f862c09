/** A long dead time is taken out of the inputs before the search, and put back as a chain of states after it. */
import { entry, matrixOf } from '../../../numerics/matrix.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { Contest, type Stage } from './contest.ts';
import { substituted } from './edits.ts';
import type { Draft } from './machine.ts';
import { constantIndex, type Unit } from './network.ts';
import { subspaceStarts } from './starts.ts';
import type { SearchRecord, Stretch } from './stretches.ts';

const DELAYS = [4, 6, 8, 11, 14, 18, 23, 29, 36, 45];
const MOST_STATES = 48;
const MOST_INPUTS = 4;
const SAMPLES_PER_DELAY = 12;
/** A dead time below this share of the output's correlation time is left to the states. */
const LEAST_SHARE = 0.05;
const STEPS = 12;
/** In mean squares. */
const CLEARLY_BETTER = 0.9;
/** A linear model that leaves more of the variance than this cannot place a dead time. */
const TELLING_FIT = 0.4;

function* scoreOf(record: SearchRecord, delays: readonly number[], order: number): Stage<number> {
  const contest = new Contest(record, delays);
  const fits = yield* contest.fit(subspaceStarts(contest.parts.screen)(order), STEPS, 'screen');
  return Math.min(...fits.map(({ score }) => score));
}

/** The delays with which a small linear model clearly beats a larger one without. */
export function* deadTimes(record: SearchRecord): Stage<number[]> {
  const [{ U, Y }] = record.parts.screen;
  const none = range(U.cols).map(() => 0);
  if (U.cols > MOST_INPUTS) return none;
  const order = Math.min(4, 1 + Y.cols);
  const undelayed = yield* scoreOf(record, none, order);
  let [best, least] = [none, undelayed];
  for (const j of range(U.cols)) {
    for (const delay of DELAYS.filter(
      (samples) => SAMPLES_PER_DELAY * samples <= U.rows && samples >= LEAST_SHARE * record.correlationTime,
    )) {
      const delays = best.with(j, delay);
      const score = sum(delays) <= MOST_STATES ? yield* scoreOf(record, delays, order) : Infinity;
      if (score < least) [best, least] = [delays, score];
    }
  }
  if (
    !(least < Math.min(TELLING_FIT, CLEARLY_BETTER * undelayed)) ||
    !(least < (yield* scoreOf(record, none, order + 2)))
  )
    return none;
  // A lag can pass for some dead time. States can add what is missing, but nothing can undo too much.
  return best.map((delay) => Math.max(0, Math.floor(0.85 * delay) - 1));
}

/** The draft that takes the inputs as measured. */
export function withDeadTimes(
  { network, starts }: Draft,
  delays: readonly number[],
  stretches: readonly Stretch[],
): Draft {
  const [added, { states: n, inputs, W }, first] = [sum(delays), network, constantIndex(network)];
  if (added === 0) return { network, starts };
  const chain = delays.flatMap((delay, input) => range(delay).map((link) => ({ input, link })));
  const moved = (j: number): number =>
    j >= first ? j + added : j < inputs && delays[j] > 0 ? first + sum(delays.slice(0, j + 1)) - 1 : j;
  const wider = substituted(
    network,
    matrixOf(W.cols, W.cols + added, (i, j) => Number(j === moved(i))),
  );
  const longer = matrixOf(W.rows + added, W.cols + added, (i, j) => {
    if (i < n || i >= n + added) return entry(wider.W, i < n ? i : i - added, j);
    const { input, link } = chain[i - n];
    return Number(j === (link === 0 ? input : inputs + i - 1));
  });
  const units = wider.units.map((unit): Unit =>
    unit.shape === 'product' ? { ...unit, factors: unit.factors.map(moved) } : unit,
  );
  return {
    network: { ...wider, states: n + added, W: longer, units },
    starts: matrixOf(starts.rows, n + added, (k, i) =>
      i < n ? entry(starts, k, i) : entry(stretches[k].U, 0, chain[i - n].input),
    ),
  };
}
