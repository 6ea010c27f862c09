/** Events in an engineer's words, with the record's own time and the channel's own unit. */
import { formatNumber, listOf } from '../../../engine/index.ts';
import type { Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { mean, range } from '../../../numerics/vector.ts';
import type { FaultFinding, FaultForm, TruthScore } from '../verdict.ts';
import type { FaultEvent } from './events.ts';
import { contributions } from './isolate.ts';
import type { FaultMonitor } from './monitor.ts';
import { isGainChange, type Signature } from './signatures.ts';
import type { Weighed } from './weigh.ts';

/** One experiment of the suspect record. */
export interface Scene {
  readonly z: Mat;
  readonly experiment: number;
  readonly timeOf: (sample: number) => number;
  readonly epoch: number | undefined;
  /** "actuator 2 (valve)", for each of the monitor's channels. */
  readonly parts: readonly string[];
}

const PROCESS = 'a change in the process';
const MOST_CONTRIBUTORS = 5;
const LEAST_CONTRIBUTION = 0.05;
const MOST_SIZE_ERROR = 0.1;

/** A fault is what an actuator gave beyond its command, or what a sensor read beyond the truth. */
function formOf(
  { inputs, channels, sampleTime }: FaultMonitor,
  signature: Signature,
): { form: FaultForm; size: number } {
  const { channel, shape, slope, level } = signature;
  const { offset, scale } = channels[channel];
  const sign = channel < inputs ? 1 : -1;
  if (shape === 'bias') return { form: 'bias', size: sign * level * scale };
  if (shape === 'drift') return { form: 'drift', size: (sign * slope * scale) / sampleTime };
  if (channel >= inputs) return { form: 'gain', size: 1 / (1 + slope) };
  return isGainChange(signature) ? { form: 'gain', size: 1 + slope } : { form: 'stuck', size: offset + level * scale };
}

function sizeErrorOf(trained: FaultMonitor, fault: Weighed, monitor: Monitor): number {
  const { name, scale } = trained.channels[fault.channel];
  const error = 2 * fault.levelError * scale;
  const { size } = formOf(trained, fault);
  if (error > MOST_SIZE_ERROR * Math.abs(size))
    monitor.warn(
      `The bias of "${name}" is only known roughly: ${formatNumber(size, 3)} ± ${formatNumber(error, 2)}. A longer faulty stretch, or healthy data that move the plant more, would narrow it.`,
    );
  return error;
}

/** As the file gives it, without a time zone. */
const clockText = (seconds: number): string =>
  new Date(1000 * Math.round(seconds)).toISOString().slice(0, 19).replace('T', ' ');

type Blame = Pick<FaultFinding, 'channel' | 'subject' | 'suspects' | 'form' | 'size' | 'sizeError' | 'unit'>;

function blameOf(
  trained: FaultMonitor,
  { parts }: Scene,
  { suspects, loose, isTentative }: FaultEvent,
  monitor: Monitor,
): Blame {
  const { channels, inputs } = trained;
  if (loose && suspects.length === 0) {
    const { name, unit, offset, scale } = channels[loose.channel];
    const size = scale * loose.size + (loose.form === 'stuck' ? offset : 0);
    return { channel: name, subject: parts[loose.channel], suspects: [name], form: loose.form, size, unit };
  }
  const places = [...new Set([...suspects, ...(loose ? [loose] : [])].map(({ channel }) => channel))];
  const names = places.map((place) => channels[place].name);
  const either = listOf(
    places.map((place) => parts[place]),
    'or',
  );
  if (suspects.length === 0 || (inputs === 0 && suspects.length > 1))
    return { channel: null, subject: PROCESS, suspects: [] };
  // Nothing says what drives such a plant, so a true change of one quantity looks just like a fault of its sensor.
  // And the gain of a curved plant changes with its operating point.
  if (inputs === 0 || isTentative || (trained.isCurved && suspects.every(isGainChange)))
    return { channel: null, subject: `${PROCESS}, or ${either}`, suspects: names };
  if (places.length > 1) return { channel: null, subject: either, suspects: names };
  const [fault] = suspects;
  return {
    channel: names[0],
    subject: either,
    suspects: names,
    ...formOf(trained, fault),
    ...(fault.shape === 'bias' && { sizeError: sizeErrorOf(trained, fault, monitor) }),
    unit: channels[fault.channel].unit,
  };
}

export function findingOf(trained: FaultMonitor, scene: Scene, event: FaultEvent, monitor: Monitor): FaultFinding {
  const { channels, inputs } = trained;
  const { z, timeOf, epoch, experiment } = scene;
  const from = timeOf(event.first);
  const to = event.last === null ? null : timeOf(event.last);
  const shares = contributions(trained, z, event.first, (event.fadedAt ?? event.last ?? z.rows - 1) + 1);
  if (event.fadedAt !== undefined)
    monitor.warn(
      `The alarm from ${formatNumber(from, 6)} fades at ${formatNumber(timeOf(event.fadedAt), 6)}, but its fault goes on: the room left for drift takes up a lasting bias. Go by the finding, not by the alarms.`,
    );
  return {
    ...blameOf(trained, scene, event, monitor),
    experiment,
    from,
    to,
    ...(epoch !== undefined && {
      clock: { from: clockText(epoch + from), to: to === null ? null : clockText(epoch + to) },
    }),
    ranking: event.ranking.map(({ signature, share }) => ({
      channel: channels[signature.channel].name,
      form: formOf(trained, signature).form,
      share,
    })),
    contributions: shares
      .map((share, j) => ({ channel: channels[inputs + j].name, share }))
      .filter(({ share }) => share >= Math.min(LEAST_CONTRIBUTION, Math.max(...shares)) && share > 0)
      .sort((a, b) => b.share - a.share)
      .slice(0, MOST_CONTRIBUTORS),
  };
}

/** For each experiment: alarms, labels and times by row. A row without an alarm value or a label is not scored. */
export function scoreAgainst(
  runs: readonly { alarms: Float64Array; labels: Float64Array; times: Float64Array }[],
): TruthScore {
  const shareWhere = (isFaulty: boolean): number | null => {
    const judged = runs.flatMap(({ alarms, labels }) =>
      Array.from(alarms).filter((alarm, k) => !Number.isNaN(alarm + labels[k]) && Boolean(labels[k]) === isFaulty),
    );
    return judged.length > 0 ? mean(judged) : null;
  };
  const delays = runs.flatMap(({ alarms, labels, times }) =>
    range(labels.length)
      .filter((k) => labels[k] && !labels[k - 1])
      .map((onset) => {
        for (let k = onset; labels[k]; k++) if (alarms[k]) return times[k] - times[onset];
        return NaN;
      }),
  );
  const caught = delays.filter(Number.isFinite);
  return {
    detection: shareWhere(true),
    falseAlarms: shareWhere(false),
    delay: caught.length > 0 ? mean(caught) : null,
    faults: delays.length,
    missed: delays.length - caught.length,
  };
}
