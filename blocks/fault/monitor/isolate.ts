/** Which parts explain an alarm. One is named alone only if its signature leaves healthy noise and no other's does. */
import { addScaled, matrixOf, rowOf, sliceColumns, sliceRows, type Mat } from '../../../numerics/matrix.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { chiSquaredQuantile } from '../../../numerics/statistics.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import { energyOf, explainedEnergy, laggedInputs } from './dynamics.ts';
import { looseSensor, type LooseSensor } from './loose-sensor.ts';
import type { FaultMonitor } from './monitor.ts';
import { windowEnds, windowsAt } from './samples.ts';
import { correctionAt, isGainChange, scanSignatures, type Evidence, type Signature } from './signatures.ts';
import { responseTo, weigher, type Weighed } from './weigh.ts';

/** How far before an alarm its onset is sought. */
const LOOK_BACK = 150;
/** The samples after it that are weighed. A shorter stretch is tried if no part fits, in case a second event follows. */
const HORIZONS = [300, 150, 75, 35];
const MOST_WEIGHED = 6;
/** Twice the log of the odds by which a part must beat every other: about 400 to 1. */
export const DECISIVE = 12;
/** The shares of an alarm that may stay unexplained: in a clean fit, and on a real plant if no other part comes near. */
const [EXACT, SLACK] = [0.002, 0.1];
/** Near means within this many times what stays unexplained. */
const MISFIT_ODDS = 4;
/** How many times what chance may add a signature must explain: not to be faint, and to be trusted on a short stretch. */
const [CLEAR, STRONG] = [3, 6];
const LEAST_SAMPLES = 5;

export interface Ranked {
  readonly signature: Signature;
  /** The share of the errors' excess over health that it explains. */
  readonly share: number;
}

export interface Isolation {
  /** The parts that fit and cannot be told apart, the likeliest first. None for a change in the process. */
  readonly suspects: readonly Weighed[];
  readonly ranking: readonly Ranked[];
  /** A sensor that is frozen, stuck or noisy, and so has no signature. */
  readonly loose?: LooseSensor;
  /** The suspects explain little more than chance may, and many a small change would fit as well. */
  readonly isFaint?: boolean;
  /** Where the samples that were weighed end. */
  readonly to: number;
}

/** The stretch from `from` up to `to`, with the faults already found taken out of its errors. */
export function evidenceOf(
  trained: FaultMonitor,
  z: Mat,
  from: number,
  to: number,
  known: readonly Signature[],
): Evidence {
  const ends = windowEnds(z, trained.span, from, to);
  const { rows } = trained.tests[0];
  const errors = known.reduce(
    (E, fault) =>
      addScaled(
        E,
        1,
        responseTo(trained, rows, ends, fault.channel, (k) => correctionAt(fault, z, k)),
      ),
    multiplyTransposed(windowsAt(z, trained.span, ends), rows),
  );
  return { z, ends, errors, isRemainder: known.length > 0 };
}

/** What chance adds to the energy of so many healthy errors, with the error in their healthy variance. */
export function chanceEnergy({ rows, cols }: Mat, { falseAlarms }: FaultMonitor): number {
  return 3.5 * Math.sqrt(2 * rows * cols * (1 + rows / falseAlarms.samples));
}

/** By how much the energy that `regressors` explain in errors passes what they would in noise. */
function excessExplained(errors: Mat, regressors: Mat, colour: number): number {
  if (regressors.cols === 0 || errors.rows < 2 * regressors.cols) return 0;
  return explainedEnergy(errors, regressors) - colour * chiSquaredQuantile(0.9999, regressors.cols * errors.cols);
}

/**
 * The energy by which the errors that a signature leaves are not healthy noise: they are too large, or after the onset
 * they have a mean or depend on the past, as they do when the dynamics have changed.
 */
function misfitOf(
  trained: FaultMonitor,
  { z, ends, isRemainder }: Evidence,
  { left, cost, onset, unearned }: Weighed,
): number {
  const first = ends.filter((k) => k < onset).length;
  const after = sliceRows(left, first);
  const past = multiplyTransposed(windowsAt(z, trained.span, ends.slice(first)), trained.doubt);
  return Math.max(
    cost + (isRemainder ? 0 : unearned()) - left.data.length - chanceEnergy(left, trained),
    ...[sliceColumns(past, past.cols - 1), past, laggedInputs(z, trained.inputs, ends.slice(first))].map((regressors) =>
      excessExplained(after, regressors, trained.colour),
    ),
  );
}

/** The share of the errors' excess that the inputs must explain for it to be a change of the dynamics. */
const FOLLOWS = 0.75;
/** The share of it in their mean from which they count as lasting. */
const LASTING = 0.4;

/** Whether the errors from `onset` on follow the inputs. The first swing of such errors passes for a bias or a drift. */
function followsInputs(trained: FaultMonitor, { z, ends, errors }: Evidence, onset: number): boolean {
  const first = ends.filter((k) => k < onset).length;
  const [after, X] = [sliceRows(errors, first), laggedInputs(z, trained.inputs, ends.slice(first))];
  if (X.cols === 0 || after.rows < 4 * X.cols) return false;
  const excess = energyOf(after) - after.data.length;
  // Under feedback the inputs follow a lasting fault too. Its errors keep their sign, where these swing both ways.
  const lasting = explainedEnergy(
    after,
    matrixOf(after.rows, 1, () => 1),
  );
  return lasting < LASTING * excess && explainedEnergy(after, X) - X.cols * after.cols > FOLLOWS * excess;
}

interface Attempt extends Isolation {
  /** The best signature leaves nothing but noise. */
  readonly isClean: boolean;
  /** What it explains, over what chance may add to the errors. */
  readonly strength: number;
}

function isolateOn(trained: FaultMonitor, evidence: Evidence, alarm: number, to: number): Attempt {
  const [energy, chance] = [energyOf(evidence.errors), chanceEnergy(evidence.errors, trained)];
  const byExplained = (a: Signature, b: Signature): number => b.explained - a.explained;
  const scans = range(trained.channels.length)
    .map((channel) => scanSignatures(trained, evidence, channel, alarm + LEAST_SAMPLES).sort(byExplained))
    .sort(([a], [b]) => byExplained(a, b))
    .slice(0, MOST_WEIGHED);
  const excess = Math.max(energy - evidence.errors.data.length, scans[0][0].explained, 1);
  const ranking = scans.map(([signature]): Ranked => ({ signature, share: Math.max(0, signature.explained / excess) }));
  const nothing = { suspects: [], ranking, to, isClean: false, strength: 0 };
  if (scans[0][0].explained < (excess - chance) / 2) return nothing;

  const weigh = weigher(trained, evidence);
  const byCost = (a: Weighed, b: Weighed): number => a.cost - b.cost;
  const weighed = scans.map((shapes) => shapes.slice(0, 2).map(weigh).sort(byCost)[0]).sort(byCost);
  const [best] = weighed;
  const [margin, misfit] = [DECISIVE * trained.colour, Math.max(0, misfitOf(trained, evidence, best))];
  // A slight change of the dynamics passes for a slight change of a gain.
  if (best.explained < (best.shape === 'gain' ? (chance * STRONG) / 2 : 2 * margin)) return nothing;
  // With one output, a gain before the plant differs from one after it only by how the noise is scaled, which is not known.
  const commutes = (rival: Weighed): boolean =>
    evidence.errors.cols === 1 && [best, rival].every(isGainChange) && rival.explained > best.explained / 2;
  const suspects = weighed.filter((rival) => rival.cost - best.cost < margin + MISFIT_ODDS * misfit || commutes(rival));
  // If all that were weighed fit, so may those that were not.
  if (suspects.length === MOST_WEIGHED) return nothing;
  const isClean = misfit <= EXACT * best.explained;
  if (!isClean && (misfit > SLACK * best.explained || suspects.length > 1)) return nothing;
  return { suspects, ranking, to, isClean, strength: best.explained / chance };
}

/** For an alarm at the sample `alarm`, within a stretch from `from` up to `to`. */
export function isolate(
  trained: FaultMonitor,
  z: Mat,
  { from, alarm, to }: { readonly from: number; readonly alarm: number; readonly to: number },
  candidates: readonly number[],
  known: readonly Signature[],
): Isolation {
  let [chosen, longest]: [Attempt?, Evidence?] = [];
  for (const end of new Set(HORIZONS.map((horizon) => Math.min(to, alarm + horizon)))) {
    const evidence = evidenceOf(trained, z, Math.max(from, alarm - LOOK_BACK), end, known);
    if (evidence.ends.length < LEAST_SAMPLES || chosen?.isClean) break;
    longest ??= evidence;
    const attempt = isolateOn(trained, evidence, alarm, end);
    // On a short stretch anything faint fits.
    const isSound = attempt.isClean && attempt.strength > STRONG;
    if (!chosen || (isSound && !followsInputs(trained, longest, attempt.suspects[0].onset))) chosen = attempt;
  }
  if (!chosen || !longest) return { suspects: [], ranking: [], to };
  const [chance, excess] = [
    chanceEnergy(longest.errors, trained),
    energyOf(longest.errors) - longest.errors.data.length,
  ];
  // A stuck actuator stills its outputs, which a stuck sensor can mimic.
  const isStuck = chosen.suspects.some((suspect) => suspect.shape === 'gain' && !isGainChange(suspect));
  const loose =
    (!chosen.isClean || isStuck) &&
    excess > STRONG * chance &&
    looseSensor(trained, longest, alarm, chance + EXACT * excess);
  // Every channel was a rival, so that a fault outside the candidates is not laid on one of them.
  const mayFail = ({ channel }: { channel: number }): boolean => candidates.includes(channel);
  const suspects = loose && !chosen.isClean ? [] : chosen.suspects.filter(mayFail);
  return { ...chosen, suspects, isFaint: chosen.strength < CLEAR, loose: loose && mayFail(loose) ? loose : undefined };
}

/** Each output's share of what the prediction errors have in excess of health, from `from` up to `to`. */
export function contributions(trained: FaultMonitor, z: Mat, from: number, to: number): number[] {
  const ends = windowEnds(z, trained.span, from, Math.min(to, from + HORIZONS[0]));
  const E = multiplyTransposed(trained.errors, windowsAt(z, trained.span, ends));
  const excess = range(E.rows).map((j) => Math.max(0, dot(rowOf(E, j), rowOf(E, j)) - E.cols));
  return excess.map((value) => value / (sum(excess) || 1));
}
