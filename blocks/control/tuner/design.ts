/** The loops of a PID controller on a wired plant: tuned or typed, and then judged. */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { usualFilterTime, type PidGains, type PidLoop } from '../pid.ts';
import type { PlantEvidence } from './evidence.ts';
import { peakWithAllClosed } from './interaction.ts';
import { plantFamily, type PlantFamily } from './plant-family.ts';
import { deviationLeftBy } from './record-band.ts';
import { modestWeight, type PidTerms } from './step-responses.ts';
import { peakBoundOf, tuneLoop, type LoopDesign, type LoopEvidence, type TuningGoal } from './tune-loop.ts';
import { judgePid, pidMargins, samplesToShow, type TunedLoop, type TuningLimit } from './tuning.ts';

/** For each plant input, the output that it controls, or null if it is left alone. */
export type Pairing = readonly (number | null)[];

export interface LoopSettings {
  readonly filterTime?: number;
  /** Default: what keeps the overshoot of tuned gains modest, and 1 for typed ones. */
  readonly setpointWeight?: number;
  readonly derivativeWeight: number;
}

/** One for each plant input, and undefined for one that is left alone. */
export type Designs = readonly (
  | {
      readonly evidence: LoopEvidence;
      readonly family: PlantFamily;
      readonly gains: PidGains;
      readonly limitedBy: TuningLimit | null;
    }
  | undefined
)[];

export const NO_GAINS: PidGains = { proportional: 0, integral: 0, derivative: 0 };

const termsOf = (gains: PidGains, T: number, settings: LoopSettings): PidTerms => ({
  ...gains,
  filterTime: settings.filterTime ?? usualFilterTime(gains, T),
  setpointWeight: settings.setpointWeight ?? 1,
  derivativeWeight: settings.derivativeWeight,
});

export const givenDesigns = (plant: PlantEvidence, pairing: Pairing, gains: readonly PidGains[]): Designs =>
  pairing.map((output, input) => {
    if (output === null) return undefined;
    const evidence = plant.ofLoop(output, input);
    const family = plantFamily(evidence.models, evidence.errors, [], deviationLeftBy(evidence.band));
    return { evidence, family, gains: gains[input], limitedBy: null };
  });

/** With the other loops closed, a peak may exceed its bound by this factor. Each round slows all loops by the next. */
const [INTERACTION_ALLOWANCE, SLOWING, MOST_ROUNDS] = [1.1, 0.75, 10];

/** Tunes each loop alone, then slows them all until the bound nearly holds with all closed. */
export function tunedDesigns(plant: PlantEvidence, pairing: Pairing, goal: TuningGoal, monitor: Monitor): Designs {
  const evidence = pairing.map((output, input) => (output === null ? undefined : plant.ofLoop(output, input)));
  const tuned = (
    limits: readonly number[],
    warn: Monitor['warn'],
  ): ((LoopDesign & { evidence: LoopEvidence }) | undefined)[] =>
    evidence.map(
      (loop, i) => loop && { evidence: loop, ...tuneLoop(loop, { ...goal, interactionLimit: limits.at(i) }, { warn }) },
    );
  const alone = tuned([], monitor.warn);
  const active = alone.filter((design) => design !== undefined);
  if (active.length < 2) return alone;

  const T = active[0].evidence.sampleTime;
  const peakOf = (designs: Designs): number => {
    const loops = pairing.map((output, i): PidLoop => ({
      ...(designs[i]?.gains ?? NO_GAINS),
      output: output ?? 0,
      filterTime: goal.filterTime,
    }));
    return peakWithAllClosed(plant.system, loops, T);
  };
  const crossovers = alone.map((design) => {
    if (!design) return Infinity;
    const { paths, angles } = design.family;
    return (
      pidMargins(paths[0], termsOf(design.gains, T, { ...goal, derivativeWeight: 0 }), T, angles).crossover ?? Infinity
    );
  });
  let best = { designs: alone, peak: peakOf(alone) };
  const allowed = INTERACTION_ALLOWANCE * peakBoundOf(goal);
  for (let round = 1; round <= MOST_ROUNDS && best.peak > allowed; round++) {
    monitor.progress(round / MOST_ROUNDS);
    try {
      const designs = tuned(
        crossovers.map((crossover) => crossover * SLOWING ** round),
        () => undefined,
      );
      const peak = peakOf(designs);
      if (peak < best.peak) best = { designs, peak };
    } catch (error) {
      // An unstable plant cannot be controlled below some speed.
      if (error instanceof BlockError) break;
      throw error;
    }
  }
  if (best.peak === Infinity)
    throw new BlockError(
      'Each loop is stable alone, but the whole plant is not, however slow they are: the loops work against each other, or miss an unstable mode. Change the pairing, or use LQG or predictive control.',
      { param: 'pairing' },
    );
  if (best.peak > allowed)
    monitor.warn(
      `The loops interact: with all closed, the sensitivity peak of one is ${formatNumber(best.peak, 3)}. Change the pairing, or use LQG or predictive control.`,
    );
  return best.designs;
}

/** Chooses the set-point weight where it is open, and judges the loop beside the one with the `present` gains. */
export function judgeDesign(
  { evidence, family, gains, limitedBy }: NonNullable<Designs[number]>,
  settings: LoopSettings,
  present?: PidGains,
): TunedLoop {
  const { input, output, sampleTime: T, band } = evidence;
  const plain = termsOf(gains, T, settings);
  const samples = samplesToShow(family, plain, T);
  const isOpen = settings.setpointWeight === undefined && limitedBy !== null;
  const pid = isOpen ? { ...plain, setpointWeight: modestWeight(family.paths[0], plain, T, samples) } : plain;
  const today = present && termsOf(present, T, { ...settings, setpointWeight: 1 });
  return {
    input: { name: input.name, unit: input.unit },
    output: { name: output.name, unit: output.unit },
    ...judgePid(family, pid, T, samples),
    limitedBy,
    trustedTo: band ? band.angle / (2 * Math.PI * T) : null,
    uncertain: family.curves.length > family.paths.length,
    present: today ? judgePid(family, today, T, samplesToShow(family, today, T)) : null,
  };
}
