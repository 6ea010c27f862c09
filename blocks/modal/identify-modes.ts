/** The modes of a record or a measured response, with nothing to set. A decay that fits badly is read a second way. */
import { formatNumber, runBatches } from '../../engine/index.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { median } from '../../numerics/statistics.ts';
import type { FrequencyResponse, Mode, TimeSeries } from '../kinds/index.ts';
import { readTest, type ModalAnalysis, type Reading } from './analysis.ts';
import type { Lines, Span } from './search/lines.ts';
import { responseTest } from './search/response-data.ts';
import { modeSearchTask, type Search } from './search/search.ts';
import { recordTest, type ExcitationSetting, type TestData } from './search/test-data.ts';
import { warningsOf } from './warnings.ts';

export interface ModeOptions {
  readonly excitation?: ExcitationSetting;
  readonly lowFrequency?: number | 'auto';
  readonly highFrequency?: number | 'auto';
}

/** Yields the lines to search and the search, for `runBatches` or `context.spread`, and is given each one's result. */
export type ModalPlan = Generator<{ lines: Lines; search: Search<Reading> }, ModalAnalysis, Reading>;

/** In dB. Weaker modes say nothing about the kind of test. */
const STRONG = -20;
/** A decay starts again so many times an echo's delay later. */
const PAST_ECHO = 1.4;
/** With so many strong poles in doubt, and fewer clear, a decay's fit is one of noise. */
const MANY_UNCLEAR = 8;

const crowdedIn = ({ modes }: Reading): Mode[] => modes.modes.filter(({ doubt }) => doubt === 'one of a crowd');
const isMostlyCrowd = (reading: Reading): boolean => crowdedIn(reading).length > 0.3 * reading.modes.modes.length;

function tallyOf({ modes, evidence }: Reading): { clear: number; unclear: number } {
  const strong = modes.modes.filter(({ level = 0 }) => level > STRONG);
  const clear = strong.filter(({ doubt }) => !doubt).length;
  return { clear, unclear: strong.length - clear + evidence.unexplained.length };
}

/** A second hit after a delay ripples the spectrum, and the fit puts a pole on every ripple. */
function echoDelay(reading: Reading): number | undefined {
  if (!isMostlyCrowd(reading)) return undefined;
  const crowd = crowdedIn(reading);
  const gaps = crowd.slice(1).map(({ frequency }, k) => frequency - crowd[k].frequency);
  const usual = median(gaps);
  return gaps.filter((gap) => Math.abs(gap / usual - 1) < 0.25).length > 0.5 * gaps.length ? 1 / usual : undefined;
}

export function* planModes(
  data: TimeSeries | FrequencyResponse,
  { excitation = 'auto', lowFrequency = 'auto', highFrequency = 'auto' }: ModeOptions,
  { warn }: Monitor,
): ModalPlan {
  const asked: Span = [lowFrequency === 'auto' ? 0 : lowFrequency, highFrequency === 'auto' ? Infinity : highFrequency];
  const searchOf = (test: TestData): { lines: Lines; search: Search<Reading> } => ({
    lines: test.lines,
    search: readTest(data, test, asked),
  });
  let test = data.kind === 'TimeSeries' ? recordTest(data, excitation, asked) : responseTest(data, asked);
  let reading = yield searchOf(test);

  const delay = echoDelay(reading);
  if (data.kind === 'TimeSeries' && delay !== undefined) {
    const later = recordTest(data, excitation, asked, PAST_ECHO * delay);
    const second = later.excitation === 'decay' ? yield searchOf(later) : reading;
    if (!isMostlyCrowd(second) && tallyOf(second).clear > 0) {
      const note = `The blow seems to be followed by a second one ${formatNumber(delay, 2)} ${data.timeUnit === 'sample' ? 'samples' : data.timeUnit} later, so the decay was taken from after that. A mode that dies sooner is missed. Strike once, or measure the force.`;
      [test, reading] = [{ ...later, notes: [...later.notes, note] }, second];
    }
  }

  const { clear, unclear } = tallyOf(reading);
  const isNoise = unclear >= Math.max(MANY_UNCLEAR, clear);
  const mayBeGusts = test.excitation === 'decay' && excitation === 'auto' && (unclear >= clear || test.isRestless);
  if (data.kind === 'TimeSeries' && mayBeGusts) {
    const steady = recordTest(data, 'ambient', asked);
    const second = yield searchOf(steady);
    const other = tallyOf(second);
    if (isNoise || (other.clear >= clear && other.clear - other.unclear > clear - unclear)) {
      const note =
        'The record comes in bursts that do not ring freely, as under gusts or traffic, so it was taken as ambient vibration. If they are blows, set Excitation to decay.';
      [test, reading] = [{ ...steady, notes: [...steady.notes, note] }, second];
    }
  }
  for (const warning of [...test.notes, ...warningsOf(reading, reading.filtered)]) warn(warning);
  return { modes: reading.modes, evidence: reading.evidence };
}

export function identifyModes(
  data: TimeSeries | FrequencyResponse,
  options: ModeOptions = {},
  monitor: Monitor = silent,
): ModalAnalysis {
  const plan = planModes(data, options, monitor);
  let step = plan.next();
  while (!step.done) step = plan.next(runBatches(modeSearchTask, step.value.lines, step.value.search, monitor));
  return step.value;
}
