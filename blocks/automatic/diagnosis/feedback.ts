// Granger's test (1969): in open loop, past outputs say nothing about an input that its own past does not.
import { formatNumber } from '../../../engine/index.ts';
import { chiSquaredTail } from '../../../numerics/statistics.ts';
import { indicesWithRole, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { longestOf, delayed, delayedGram, nestedRegression } from '../../core/index.ts';
import { findControlLaw } from './control-law.ts';
import { quoted, type Finding } from './finding.ts';

export interface Feedback {
  readonly inputs: readonly string[];
  /** The largest share of an input's unforeseen variance that the past outputs explain. */
  readonly share: number;
}

const FALSE_ALARMS = 1e-6;
const LEAST_SHARE = 0.01;
/** An input that its own past foretells this well is a programmed signal, of which the outputs are a longer memory. */
const FORETOLD = 1e-4;

export const findFeedback = (data: TimeSeries): Feedback | undefined => grangerFeedback(data) ?? findControlLaw(data);

function grangerFeedback(data: TimeSeries): Feedback | undefined {
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const room = Math.min(120, totalSamples(data) / 8);
  const inputLags = Math.floor(Math.min(48, room / inputs.length, longestOf(data) / 4));
  const outputLags = Math.floor(Math.min(6, room / 2 / outputs.length, inputLags));
  if (inputs.length === 0 || inputLags < 3 || outputLags < 1) return undefined;
  const own = delayed(inputs, 1, inputLags + 1);
  const past = [...own, ...delayed(outputs, 1, outputLags + 1)];
  const { gram, samples } = delayedGram(data, [...past, ...delayed(inputs, 0, 1)]);
  if (samples < 2 * past.length) return undefined;
  const explained = nestedRegression(gram);
  const shares = inputs.map((_, j) => {
    const target = past.length + j;
    const [gain, left] = [explained(target, own.length, past.length), explained(target, past.length)];
    const chance = (from: number, to: number): number =>
      chiSquaredTail(-(samples - past.length) * Math.log(left / (left + explained(target, from, to))), to - from);
    if (left + gain < FORETOLD * explained(target, 0) || chance(own.length, past.length) > FALSE_ALARMS) return 0;
    // A sweep or a periodic signal keeps gaining from its own distant past, and so from anything that remembers it.
    const half = Math.floor(own.length / 2);
    const distant = chance(half, own.length) < 1e-3 ? explained(target, half, own.length) : 0;
    return gain > 3 * distant ? gain / (gain + left) : 0;
  });
  const driven = inputs.filter((_, j) => shares[j] >= LEAST_SHARE).map((j) => data.channels[j].name);
  return driven.length > 0 ? { inputs: driven, share: Math.max(...shares) } : undefined;
}

export function feedbackFinding({ inputs, share }: Feedback): Finding {
  return {
    topic: 'feedback',
    evidence: `past outputs explain ${formatNumber(100 * share, 2)} % of the moves of ${quoted(inputs)}, as when a controller or an operator reacts to them.`,
    remedy:
      'This biases open-loop methods. Use a closed-loop block: PBSID, DSR_e, PARSIM-E or, with the set point, CSIV (on the command line, --method pbsid, dsr-e, parsim-e or csiv).',
    edit: { label: 'Try PBSID', add: { type: 'closed-loop.pbsid' } },
  };
}
