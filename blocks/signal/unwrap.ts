/** Angles and counters that start again after a full turn. */
import { countOf, defineBlock, formatNumber, param } from '../../engine/index.ts';
import { summarize } from '../../numerics/summary.ts';
import { allocateSamples, type Signal, timeSeriesKind } from '../kinds/index.ts';
import { beforeAndAfter, chosenIndices, mapChannels, requireChannels } from './channels.ts';

export interface Wrapping {
  /** The size of a full turn. */
  readonly turn: number;
  readonly count: number;
}

const ANGLE_TURNS = [2 * Math.PI, 360];
/** Encoders, counters, and angles in tenths or hundredths of a degree. */
const COUNTER_TURNS = [8, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20, 24, 32].map((bits) => 2 ** bits).concat(3600, 36000);
const ANGLE_UNIT = /^(?:[°º]|deg(?:rees?)?|grad|rad(?:ians?)?|c?deg|counts?|ticks?|steps?|-|)$/i;
const ANGLE_NAME = /angle|heading|yaw|course|bearing|azimuth|phase|theta|psi|phi|direction|winkel|hdg/i;

/** For a name such as "heading". Only then is an input unwrapped, since a sawtooth is a usual test signal. */
export const namesAngle = ({ name, unit }: Signal): boolean =>
  ANGLE_NAME.test(name) || /^(?:[°º]|deg(?:rees?)?|rad)$/i.test(unit);

function extremesOf(values: Float64Array): { least: number; most: number } {
  const summary = summarize([values]);
  return summary.isPlain ? summary : summarize([values.filter(Number.isFinite)]);
}

/** The longest step of less than half a turn among the samples `from` to `to`. */
function longestStep(values: Float64Array, turn: number, from: number, to: number): number {
  let longest = 0;
  for (let k = Math.max(1, from); k < Math.min(to, values.length); k++) {
    const step = Math.abs(values[k] - values[k - 1]);
    if (step <= turn / 2 && step > longest) longest = step;
  }
  return longest;
}

/** How often the values leap by a turn, if each leap less the turn is a step like those around it. */
function countWraps(values: Float64Array, turn: number, fastest: number): number {
  if (longestStep(values, turn, 0, values.length) > fastest * turn) return 0;
  let [count, odd] = [0, 0];
  for (let k = 1; k < values.length; k++) {
    const step = Math.abs(values[k] - values[k - 1]);
    if (!(step > turn / 2)) continue;
    count++;
    if (Math.abs(turn - step) > Math.min(fastest * turn, 3 * longestStep(values, turn, k - 15, k + 15))) odd++;
  }
  return odd <= 0.1 * count ? count : 0;
}

/** The turn at which a channel wraps, if it keeps within one usual turn and leaps only from end to end. */
export function findWrapping(values: Float64Array, unit = ''): Wrapping | undefined {
  if (!ANGLE_UNIT.test(unit)) return undefined;
  const { least, most } = extremesOf(values);
  const turns = [...ANGLE_TURNS, ...(Number.isInteger(least) && Number.isInteger(most) ? COUNTER_TURNS : [])];
  const liesIn = (low: number, turn: number): boolean => least >= low - 0.02 * turn && most <= low + 1.02 * turn;
  return turns
    .filter((turn) => most - least > 0.6 * turn && (liesIn(0, turn) || liesIn(-turn / 2, turn)))
    .sort((a, b) => a - b)
    .map((turn) => ({ turn, count: countWraps(values, turn, ANGLE_TURNS.includes(turn) ? 0.4 : 0.2) }))
    .find(({ count }) => count > 0);
}

/** Adds whole turns, so that no step is longer than half of one. */
export function unwrapSignal(values: Float64Array, turn: number): Float64Array {
  const result = allocateSamples(values.length);
  let [turns, previous] = [0, NaN];
  for (let k = 0; k < values.length; k++) {
    if (Number.isFinite(values[k])) {
      if (!Number.isNaN(previous)) turns -= Math.round((values[k] - previous) / turn);
      previous = values[k];
    }
    result[k] = values[k] + turns * turn;
  }
  return result;
}

export const describeWrapping = ({ turn, count }: Wrapping): string =>
  `leaps by a full turn of ${turn === 2 * Math.PI ? '2π' : formatNumber(turn, 10)} in ${countOf(count, 'place')}`;

export const unwrapBlock = defineBlock({
  type: 'signal.unwrap',
  title: 'Unwrap angles',
  summary: 'Lets an angle or a counter run on past a full turn.',
  help: `A heading that passes from 180° to −180° has not moved, but a model would try to explain the leap. This block adds whole turns, so that no step is longer than half a turn.

With the turn on auto, a channel is unwrapped if it keeps within 360, 2π or the range of a binary counter, and its only leaps are from one end to the other. Unwrap before you filter or interpolate.`,
  keywords: ['wrap', 'heading', 'yaw', 'phase', 'encoder', 'rollover', 'overflow', 'compass'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    channels: param.texts([], 'The channels to unwrap. With none named, all are.'),
    turn: param.or('auto', param.number(360, 'A full turn, in the channel’s unit.', { above: 0 })),
  },
  caption: ({ turn }) => (turn === 'auto' ? '' : `turn of ${formatNumber(turn)}`),
  infer({ data }, { channels }, check) {
    requireChannels(data, channels, check);
    return { data };
  },
  run({ data }, { channels, turn }, { warn }) {
    let found = turn !== 'auto';
    const result = mapChannels(data, chosenIndices(data, channels), (values, j) => {
      if (turn !== 'auto') return unwrapSignal(values, turn);
      const wrapping = findWrapping(values, data.channels[j].unit);
      if (!wrapping) return values;
      found = true;
      warn(`"${data.channels[j].name}" ${describeWrapping(wrapping)}, and was unwrapped.`);
      return unwrapSignal(values, wrapping.turn);
    });
    if (!found) warn('No channel was seen to wrap, so none was changed. Set the turn if one does.');
    return { data: result };
  },
  views: [beforeAndAfter],
});
