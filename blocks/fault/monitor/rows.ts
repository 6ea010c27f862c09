/** Alarms as a plant's systems want them: for each part, and for each row of the file. */
import { distinctNames, lengthOf, timesOf, type TimeSeries } from '../../kinds/index.ts';
import type { FaultVerdict } from '../verdict.ts';
import { ANY_FAULT, recordBeside } from './judge.ts';

/** A channel for each candidate, which is 1 while a finding names it alone, and then "any fault". */
export function alarmsByPart({ alarms, findings }: FaultVerdict, candidates: readonly string[]): TimeSeries {
  const experiments = alarms.experiments.map((part, e) => {
    const times = timesOf(alarms, e);
    const whileNamed = (name: string): Float64Array => {
      const own = findings.filter(({ channel, experiment }) => channel === name && experiment === e);
      return times.map((time) => Number(own.some(({ from, to }) => time >= from && time <= (to ?? Infinity))));
    };
    return { ...part, raw: [...candidates.map(whileNamed), part.raw[part.raw.length - 1]] };
  });
  return recordBeside(
    alarms,
    distinctNames([ANY_FAULT, ...candidates])
      .slice(1)
      .concat(ANY_FAULT),
    experiments,
  );
}

/** "Any fault" for each row of the suspect's file, in the file's order. Null where a row could not be judged. */
export function alarmsByRow({ alarms }: FaultVerdict, suspect: TimeSeries): (number | null)[] {
  const bySample = alarms.experiments.map(({ raw }, e) => {
    const any = Array.from(raw[raw.length - 1], (alarm) => (Number.isNaN(alarm) ? null : alarm));
    return new Array<number | null>(lengthOf(suspect.experiments[e]) - any.length).fill(null).concat(any);
  });
  const { rowTimes, experiments, sampleTime } = suspect;
  if (!rowTimes) return bySample.flat();
  const isReversed = rowTimes.filter((time, k) => time < rowTimes[k - 1]).length > rowTimes.length / 2;
  const [times] = experiments.map((part) => part.times);
  // Uneven rows were at most reversed. Otherwise the record is on a grid, and a new experiment starts where time goes back or after a pause.
  if (times) return isReversed ? bySample.flat().reverse() : bySample.flat();
  const stamps = isReversed ? rowTimes.toReversed() : rowTimes;
  let e = 0;
  const byRow = Array.from(stamps, (time, k) => {
    const next = experiments.at(e + 1);
    if (
      next &&
      (time < stamps[k - 1] ||
        (next.start > experiments[e].start + bySample[e].length * sampleTime && time >= next.start))
    )
      e++;
    const nearest = Math.round((time - experiments[e].start) / sampleTime);
    return bySample[e][nearest === bySample[e].length ? nearest - 1 : nearest] ?? null;
  });
  return isReversed ? byRow.reverse() : byRow;
}
