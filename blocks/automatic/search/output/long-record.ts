/** A long record is searched twice, in an excerpt and averaged down, and the leaders are then fitted to all of it. */
import { cPow, complex } from '../../../../numerics/complex.ts';
import { stageOf, type Monitor } from '../../../../numerics/monitor.ts';
import { mean } from '../../../../numerics/vector.ts';
import { factorsOf, rootsOf } from '../../../core/factors.ts';
import { samplesOf, setMoving, type Equation, type OutputRecord } from '../../box-jenkins/equation.ts';
import { halfTimeOf } from '../../diagnosis/inputs.ts';
import { bestOf, Contest, GLANCE } from './contest.ts';
import { resultOf, searchOutput, type Finalist, type OutputResult, type OutputTask } from './search-output.ts';
import { plainDisturbances, Variations } from './variations.ts';

const LEAST_AVERAGED_RUN = 30;

function averaged({ runs, zeros }: OutputRecord, factor: number): OutputRecord {
  const means = (values: Float64Array): Float64Array =>
    new Float64Array(Math.floor(values.length / factor)).map((_, k) =>
      mean(values.subarray(k * factor, (k + 1) * factor)),
    );
  return {
    zeros,
    runs: runs
      .filter(({ y }) => y.length >= LEAST_AVERAGED_RUN * factor)
      .map(({ u, y }) => ({ u: u.map(means), y: means(y) })),
  };
}

/** The equation of the averaged record, at the full rate. */
function atFullRate(equation: Equation, factor: number, samples: number): Equation[] {
  const poles = rootsOf(equation.F).map((pole) =>
    pole.im === 0 ? complex(Math.max(0.01, pole.re) ** (1 / factor)) : cPow(pole, 1 / factor),
  );
  const delays = equation.delays.map((delay, j) =>
    Math.max(0, Math.round(factor * (delay - (equation.direct[j] ? 0.5 : 0)))),
  );
  const jumps = equation.jumps.map((jump) => ({ ...jump, sample: jump.sample * factor }));
  return plainDisturbances(samples).map((disturbance) => ({
    ...equation,
    ...{ F: factorsOf(poles), delays, jumps, direct: delays.map(() => false), disturbance, isPrefiltered: false },
  }));
}

/** Slow dynamics and long dead times, which an excerpt is too short for, show in the averaged record. */
function slowStarts(task: OutputTask, factor: number, monitor: Monitor): { starts: Equation[]; tried: number } {
  const record = averaged(task.record, factor);
  if (record.runs.length < task.record.runs.length || halfTimeOf(record.runs[0].y, 0) < 3)
    return { starts: [], tried: 0 };
  const [onsets, longestDelay] = [
    task.onsets.map((onset) => Math.floor(onset / factor)),
    Math.floor(task.longestDelay / factor),
  ];
  const { finalists, tried } = searchOutput(
    { ...task, record, onsets, longestDelay, budget: task.budget / 4 },
    monitor,
  );
  return {
    starts: finalists.slice(0, 1).flatMap(({ equation }) => atFullRate(equation, factor, samplesOf(task.record))),
    tried,
  };
}

export function searchLongOutput(task: OutputTask, excerpt: OutputRecord, monitor: Monitor): OutputResult {
  const { record, states } = task;
  const longestDelay = Math.min(task.longestDelay, ...excerpt.runs.map(({ y }) => Math.floor(y.length / 4)));
  const found = searchOutput(
    { ...task, record: excerpt, longestDelay, budget: task.budget / 3 },
    stageOf(monitor, 0, 0.35),
  );
  const factor = Math.ceil(samplesOf(record) / samplesOf(excerpt));
  const slow =
    states === undefined && factor > 1
      ? slowStarts(task, factor, stageOf(monitor, 0.35, 0.6))
      : { starts: [], tried: 0 };
  const contest = new Contest(record, task.budget / 2, stageOf(monitor, 0.6, 1));
  const carried = ({ equation }: Finalist): Equation => ({ ...setMoving(equation), jumps: [] });
  const leaders = found.finalists
    .filter(({ behind }) => behind !== null)
    .slice(0, 2)
    .map(carried);
  const anchor = bestOf(
    [...leaders, ...contest.screen(slow.starts, 1)].map((start) => contest.enter(start, 2 * GLANCE)),
  );
  if (!anchor) return found;
  if (states === undefined && contest.spent < 0.5) new Variations(contest, { ...task, loads: true }).improve(anchor);
  const entries = [...contest.entries];
  // A challenger has beaten the excerpt's own leaders, and no other.
  const isUnbeaten = entries.indexOf(anchor) < leaders.length;
  const winners = found.finalists
    .slice(0, 1)
    .filter(({ behind }) => behind === null && isUnbeaten)
    .map((winner) => ({
      entry: contest.enter(carried(winner), 2 * GLANCE),
      heldOut: [],
    }));
  return { ...resultOf(contest, entries, winners), tried: found.tried + slow.tried + entries.length };
}
