/** Tunes one loop for all that its plant may be, or refuses and names the test that is missing. */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import type { Signal, TimeUnit } from '../../kinds/index.ts';
import type { PidGains } from '../pid.ts';
import { cornersOf, type DelayedPath } from './delayed-path.ts';
import { plantFamily, type PlantFamily } from './plant-family.ts';
import { BLIND_ERROR, deviationLeftBy, VAGUE_ERROR, type RecordBand } from './record-band.ts';
import { searchGains } from './robust-search.ts';
import { leastOvershoot, MODEST_OVERSHOOT } from './step-responses.ts';
import type { TuningLimit } from './tuning.ts';

/** All that is known of the path from one input to one output. */
export interface LoopEvidence {
  readonly input: Signal;
  readonly output: Signal;
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
  /** The chosen one first. */
  readonly models: readonly LinearSystem[];
  /** Those of the first model, each of one standard deviation. */
  readonly errors: readonly LinearSystem[];
  readonly band?: RecordBand;
  /** In the record, nothing but a controller moves the input. */
  readonly isPureFeedback?: boolean;
}

export interface TuningGoal {
  readonly withDerivative: boolean;
  /** From 0, gentle, to 1, fast. */
  readonly speed: number;
  /** Default: what the speed gives. */
  readonly peakSensitivity?: number;
  /** The highest crossover in Hz. Default: what the sample rate and the record allow. */
  readonly bandwidth?: number;
  readonly filterTime?: number;
  /** The highest crossover in Hz at which the other loops are left in peace. */
  readonly interactionLimit?: number;
}

export interface LoopDesign {
  readonly gains: PidGains;
  readonly limitedBy: TuningLimit;
  readonly family: PlantFamily;
}

/** 1.16 when gentle, 1.4 in the middle and 2 when fast. */
export const peakBoundOf = ({ peakSensitivity, speed }: TuningGoal): number =>
  peakSensitivity ?? 1 + 0.4 * 2.5 ** (2 * speed - 1);

/** A twentieth of the sample rate. */
const USUAL_HIGHEST_ANGLE = Math.PI / 10;
/** So far above the record's band, an unseen lag may have turned the phase anywhere. */
const PHASE_REACH = 3;

function crossoverLimit({ band, sampleTime }: LoopEvidence, goal: TuningGoal): [TuningLimit, number] {
  const pace = 2 ** (2 * goal.speed - 1);
  const angleOf = (frequency = Infinity): number => 2 * Math.PI * sampleTime * frequency;
  const limits: [TuningLimit, number][] =
    goal.bandwidth === undefined
      ? [
          ['sampling', USUAL_HIGHEST_ANGLE * pace],
          ['record', (band?.angle ?? Infinity) * Math.min(1, pace)],
        ]
      : [['bandwidth', Math.min(Math.PI, angleOf(goal.bandwidth))]];
  limits.push(['interaction', angleOf(goal.interactionLimit)]);
  return limits.reduce((a, b) => (b[1] < a[1] ? b : a));
}

function stepTestFor({ input, output, sampleTime, timeUnit }: LoopEvidence, paths: readonly DelayedPath[]): string {
  const settling = Math.max(20, ...paths.map((path) => path.delay + 4 / Math.min(1, ...cornersOf(path))));
  const hold = `${formatNumber(Number((settling * sampleTime).toPrecision(2)))} ${timeUnit === 's' ? 's' : 'samples'}`;
  return `With the loop open and the plant steady, step "${input.name}" up and back down, far enough that "${output.name}" moves well clear of its noise and drift. Hold each step until the response levels off or climbs steadily; the models suggest ${hold}.`;
}

export function tuneLoop(evidence: LoopEvidence, goal: TuningGoal, monitor: Pick<Monitor, 'warn'>): LoopDesign {
  const { input, output, sampleTime: T, timeUnit, band } = evidence;
  const [limit, highestCrossover] = crossoverLimit(evidence, goal);
  const family = plantFamily(evidence.models, evidence.errors, [highestCrossover], deviationLeftBy(band));
  const test = stepTestFor(evidence, family.paths);
  const [from, to] = [`"${input.name}"`, `"${output.name}"`];
  if (evidence.isPureFeedback)
    throw new BlockError(
      `In this record ${from} only follows ${to}, as under a controller at a constant set point. That shows the controller, not the plant, and leaves even the sign of the gain in doubt. Log a few steps of the set point, or put the loop in manual and step ${from}.`,
    );
  if (family.curves[0].every(({ re, im }) => re === 0 && im === 0))
    throw new BlockError(
      `In the model, ${from} has no effect on ${to}. Pair it with another output, or test it. ${test}`,
    );
  if (family.sign === null || (band?.leastError ?? 0) > BLIND_ERROR)
    throw new BlockError(
      `The sign of the gain is in doubt: it is not sure whether raising ${from} ends up raising or lowering ${to}, and a controller of the wrong sign runs away. ${test}`,
    );

  const frequency = (angle: number): string =>
    `${formatNumber(angle / (2 * Math.PI * T), 3)} ${timeUnit === 's' ? 'Hz' : 'cycles/sample'}`;
  const peakSensitivity = peakBoundOf(goal);
  const phaseKnownTo = band && goal.bandwidth === undefined ? PHASE_REACH * band.angle : Infinity;
  const mostOvershoot = MODEST_OVERSHOOT * Math.max(1, (peakSensitivity - 1) / 0.4);
  const rings = (gains: PidGains): boolean =>
    leastOvershoot(family.paths[0], gains, T, goal.filterTime) > mostOvershoot;
  const design = searchGains(family, family.sign, T, {
    ...goal,
    peakSensitivity,
    highestCrossover,
    phaseKnownTo,
    rings,
  });
  if (!design) {
    const scope = family.curves.length > 1 ? ', on all that the plant may be' : '';
    throw new BlockError(
      `No ${goal.withDerivative ? 'PID' : 'PI'} controller stabilises the loop from ${from} to ${to} with sensitivity peaks within ${formatNumber(peakSensitivity, 3)} and a crossover below ${frequency(highestCrossover)}${scope}. Raise the speed or the bandwidth, or use ${goal.withDerivative ? 'LQG' : 'a PID'}.`,
    );
  }
  if (band?.trail !== undefined)
    monitor.warn(
      `Weak test: the record is one ramp, which ${to} follows ${formatNumber(band.trail * T, 2)} ${timeUnit === 's' ? 's' : 'samples'} behind. That may be a lag, a dead time or a dead zone, so the gains are slow enough for any of them. Their sign is right only if ${to} did not drift that way by itself. ${test}`,
    );
  if (band && band.leastError > VAGUE_ERROR)
    monitor.warn(
      `Weak test: at no frequency does the record fix the response of ${to} to ${from} better than ±${Math.round(200 * band.leastError)} %, so the gains are cautious, and the margins may still be smaller than shown. ${test}`,
    );
  if (band && limit === 'bandwidth' && design.heldBy === 'crossover' && highestCrossover > band.angle)
    monitor.warn(
      `The bandwidth puts the crossover near ${frequency(highestCrossover)}, and the record bears the model out only up to ${frequency(band.angle)}. Set it back to auto, or test with faster or larger steps.`,
    );
  const limits = { peaks: 'robustness', crossover: limit, phase: 'record' } as const;
  return { gains: design.gains, limitedBy: limits[design.heldBy], family };
}
