/**
 * Asks whether an input reaches the plant through a worn or limited actuator. A linear fit takes what is lost there for
 * a smaller gain and a longer lag, and a controller tuned on those is too bold. So a small equation is fitted again
 * behind each of a few laws, and must beat the search's choice by its score and in simulation.
 */
import type { Monitor } from '../../../../numerics/monitor.ts';
import { range } from '../../../../numerics/vector.ts';
import { orderOf, samplesOf, type Equation, type OutputRecord } from '../../box-jenkins/equation.ts';
import { Regression, Scratch } from '../../box-jenkins/regression.ts';
import { simulateResponse, simulationError } from '../../box-jenkins/simulation.ts';
import { actuatorLaws, type ActuatorFault, type ActuatorLaw } from './actuator-laws.ts';
import { bestOf, Contest, GLANCE, type Entry } from './contest.ts';
import { priceOf, scoreOf } from './score.ts';
import type { Finalist, OutputResult, OutputTask } from './search-output.ts';
import { lagStarts } from './starts.ts';
import { plainDisturbances, Variations } from './variations.ts';

export interface Actuator {
  readonly input: number;
  readonly fault: ActuatorFault;
  /** In working units: the width of the fault, or the place of a limit. */
  readonly extent: number;
  /** The gain where the actuator moves freely. */
  readonly gain: number;
  readonly integrators: number;
  /** The RMS simulation errors of the best linear equation, and of the one behind the law. */
  readonly errors: readonly [linear: number, behind: number];
  /** The equation behind the law is the chosen one, and not just an alternative. */
  readonly isChosen: boolean;
}

const [MOST_INPUTS, HIGHEST_ORDER] = [3, 4];
/** A simulation error within this factor of the prediction error leaves nothing to explain. */
const ROOM = 1.25;
/** In prices of a parameter: by how much a law must lead before it is fitted and at the end, and a fault beat a mere bend. */
const [PROMISING, DECISIVE, OVER_A_BEND] = [2, 5, 2];
/** A law must take this much, in deviations of the output, and this share of the simulation error. */
const LEAST = { effect: 0.03, share: 0.1 };
/**
 * A fault that makes this share of the error is no part of the plant, and the equation behind it is chosen. A static
 * one must make more, since it may stand for a curve of the plant itself.
 */
const CHOSEN_SHARE = { lostMotion: 0.4, static: 0.65 };
/** The weight of an alternative, of the chosen one's. */
const AS_ALTERNATIVE = 0.5;
/** The relative error that a fault adds to the gain: for its uncertain size, and for each share of the output that the law leaves. */
const GAIN_ERROR = { ofSize: 0.02, ofMisfit: 0.6 };
/** The factors by which a size is varied, in turn. */
const STRIDES = [1.2, 1.1, 1.05];
const LARGEST_SIZE = 0.6;
/** So many laws are fitted, and so many of those are pursued. */
const [FITTED, PURSUED] = [5, 2];

interface Trial {
  readonly input: number;
  readonly law: ActuatorLaw;
  readonly size: number;
  readonly contest: Contest;
  readonly entry: Entry;
}

interface Screened extends Pick<Trial, 'input' | 'law' | 'size'> {
  readonly start: Equation;
  readonly misfit: number;
}

const behind = (record: OutputRecord, input: number, law: ActuatorLaw, size: number): OutputRecord => ({
  ...record,
  runs: record.runs.map(({ u, y }) => ({ y, u: u.with(input, law.apply(u[input], size)) })),
});

function rangeOf({ runs }: OutputRecord, input: number): { low: number; high: number; isBinary: boolean } {
  const levels = [...new Set(runs.flatMap(({ u }) => [...u[input]]))];
  return { low: Math.min(...levels), high: Math.max(...levels), isBinary: levels.length < 3 };
}

/** Every law is linear to an input of two levels. */
function lawsFor(record: OutputRecord, input: number): ActuatorLaw[] {
  const { low, high, isBinary } = rangeOf(record, input);
  const centres = [...new Set([record.runs[0].u[input][0], record.zeros[input]])];
  const inside = centres.filter((centre) => centre >= low && centre <= high);
  return isBinary ? [] : actuatorLaws(low, high, inside);
}

class ActuatorTest {
  private readonly scratch = new Scratch();

  constructor(
    private readonly task: OutputTask,
    private readonly monitor: Monitor,
  ) {}

  /** The size and the start with which a law fits best as they are, and −2 ln of that likelihood. */
  screened(input: number, law: ActuatorLaw, starts: readonly Equation[]): Screened {
    const options = law.sizes.flatMap((size) => {
      const record = behind(this.task.record, input, law, size);
      return starts.map((start) => ({ input, law, size, start, misfit: this.misfit(record, start) }));
    });
    return options.reduce((best, next) => (next.misfit < best.misfit ? next : best));
  }

  misfit(record: OutputRecord, start: Equation): number {
    const regression = new Regression(record, start, this.scratch);
    return samplesOf(record) * Math.log(regression.solve() / regression.samples);
  }

  first({ input, law, size, start }: Screened): Trial {
    return this.resized(this.fitted(input, law, size, start), STRIDES.slice(0, 1));
  }

  /** Fits the size and the equation's form in turn. */
  pursued(trial: Trial): Trial {
    const resized = this.resized(this.reformed(trial), STRIDES);
    return { ...resized, entry: resized.contest.enter(resized.entry.equation) };
  }

  private fitted(input: number, law: ActuatorLaw, size: number, start: Equation): Trial {
    const contest = new Contest(behind(this.task.record, input, law, size), this.task.budget, this.monitor);
    return { input, law, size, contest, entry: contest.enter(start, GLANCE) };
  }

  private resized(trial: Trial, strides: readonly number[]): Trial {
    return strides.reduce((best, stride) => {
      const sizes = [best.size / stride, best.size * stride].filter((size) => size < LARGEST_SIZE);
      return bestTrial([best, ...sizes.map((size) => this.fitted(best.input, best.law, size, best.entry.equation))]);
    }, trial);
  }

  private reformed(trial: Trial): Trial {
    const { contest, entry } = trial;
    const variations = new Variations(contest, this.task);
    const improved = variations.improve(variations.scanDelays(entry));
    const richer = contest.race(contest.screen(lagStarts(contest, improved.equation), 2));
    return { ...trial, entry: bestOf([improved, richer && variations.improveTiming(richer)]) ?? improved };
  }
}

const bestTrial = (trials: readonly Trial[]): Trial =>
  trials.reduce((best, next) => (next.entry.score < best.entry.score ? next : best));

/** The smallest equation and the best, without what they have made of the fault. */
function startsFrom(record: OutputRecord, finalists: readonly Finalist[]): Equation[] {
  const small = finalists.map(({ equation }) => equation).filter((equation) => orderOf(equation) <= HIGHEST_ORDER);
  const [calm] = plainDisturbances(samplesOf(record));
  const smallest = small.toSorted((a, b) => orderOf(a) - orderOf(b)).slice(0, 1);
  return [...new Set([...smallest, ...small.slice(0, 1)])].map((equation) => ({
    ...equation,
    start: equation.start === 'off' ? 'moving' : equation.start,
    disturbance: calm,
    isPrefiltered: false,
    jumps: [],
  }));
}

function bestLaw(task: OutputTask, starts: readonly Equation[], monitor: Monitor): Trial | undefined {
  const [{ record }, test] = [task, new ActuatorTest(task, monitor)];
  const screened = range(record.zeros.length)
    .flatMap((input) => lawsFor(record, input).map((law) => test.screened(input, law, starts)))
    .filter(({ misfit }) => Number.isFinite(misfit))
    .sort((a, b) => a.misfit - b.misfit);
  const unbent = Math.min(...starts.map((start) => test.misfit(record, start)));
  if (!(screened[0]?.misfit < unbent - PROMISING * priceOf(record))) return undefined;
  const firsts = screened
    .slice(0, FITTED)
    .map((option) => test.first(option))
    .sort((a, b) => a.entry.score - b.entry.score);
  const linear = starts.map((start) => new Contest(record, task.budget, monitor).enter(start, 2 * GLANCE).score);
  if (!(firsts[0].entry.score < Math.min(...linear) - DECISIVE * priceOf(record))) return undefined;
  const best = bestTrial(firsts.slice(0, PURSUED).map((trial) => test.pursued(trial)));
  const bend = screened.find(({ law, input }) => law.fault === 'bend' && input === best.input);
  if (!bend || best.law.fault === 'bend') return best;
  const bent = test.pursued(test.first({ ...bend, start: best.entry.equation }));
  return bent.entry.score < best.entry.score + OVER_A_BEND * priceOf(record) ? bent : best;
}

function extentOf(record: OutputRecord, { input, law: { fault }, size }: Trial): number {
  const { low, high } = rangeOf(record, input);
  const width = size * (high - low);
  return fault === 'upper limit' ? high - width : fault === 'lower limit' ? low + width : width;
}

/** The result, with the equation behind a faulty actuator among its finalists if the record shows one. */
export function withActuator(task: OutputTask, result: OutputResult, monitor: Monitor): OutputResult {
  const [{ record }, { finalists }] = [task, result];
  const [chosen, starts] = [finalists.at(0), startsFrom(record, finalists)];
  if (!chosen || starts.length === 0 || task.states !== undefined || record.zeros.length > MOST_INPUTS) return result;
  const predicting = finalists.filter((finalist) => finalist.behind !== null);
  const noise = Math.sqrt(Math.min(...predicting.map(({ variance }) => variance)));
  if (chosen.ownError < Math.max(LEAST.effect, ROOM * noise)) return result;
  const trial = bestLaw(task, starts, monitor);
  if (!trial) return result;

  const { input, law, contest, entry } = trial;
  const errorOn = (on: OutputRecord): number => simulationError(on, simulateResponse(on, entry));
  const [linear, error] = [chosen.ownError, errorOn(contest.record)];
  const lead = Math.min(...predicting.map((finalist) => scoreOf(record, finalist))) - entry.score;
  const isLarge = linear ** 2 - error ** 2 > LEAST.effect ** 2 && error < (1 - LEAST.share) * linear;
  if (!(lead > DECISIVE * priceOf(record) && isLarge)) return result;

  const share = ['backlash', 'stiction'].includes(law.fault) ? CHOSEN_SHARE.lostMotion : CHOSEN_SHARE.static;
  const isChosen = law.fault !== 'bend' && error < (1 - share) * linear;
  const actuator: Actuator = {
    ...{ input, fault: law.fault, extent: extentOf(record, trial), errors: [linear, error], isChosen },
    ...{ gain: entry.gains[input], integrators: entry.equation.integrators },
  };
  if (law.fault === 'bend') return { ...result, actuator };
  const doubt = Math.hypot(
    GAIN_ERROR.ofSize,
    GAIN_ERROR.ofMisfit * Math.sqrt(Math.max(0, error ** 2 - entry.variance)),
  );
  const free: Finalist = {
    ...entry,
    gainErrors: entry.gainErrors.map((own, j) => Math.hypot(own, doubt * entry.gains[j])),
    ...{ behind: 0, ownError: errorOn(record), heldOutError: null, fault: law.fault },
    weight: isChosen ? 1 : AS_ALTERNATIVE,
  };
  const others = finalists.map((finalist) => ({ ...finalist, weight: isChosen ? 0 : finalist.weight }));
  return {
    ...result,
    actuator,
    finalists: others.toSpliced(isChosen ? 0 : 1, 0, free),
    mayIntegrate: result.mayIntegrate && !isChosen,
  };
}
