// The sentence that opens the Summary of a linear model.
import { countOf, formatNumber, type Curve, type EvenSteps } from '../../../engine/index.ts';
import type { Signal, StateSpace } from '../../kinds/index.ts';
import { dynamicsText, timeText, type PlantSummary } from './plant-summary.ts';

const SETTLED_WITHIN = 0.05;
/** A mode that is more damped than this is not seen to ring. */
const RINGING = 0.5;

const amount = (value: number, { unit }: Signal): string => `${formatNumber(Math.abs(value), 3)} ${unit}`.trim();

const isUnstable = ({ timeConstants, modes }: PlantSummary): boolean =>
  timeConstants.some(({ values }) => values.some((lag) => lag < 0)) || modes.some(({ damping }) => damping < 0);

/** When a step response comes to stay near its final value, if it does so well within its length. */
function settlingTime({ x, y }: Curve, final: number): number | undefined {
  const outside = Array.from(y).findLastIndex((value) => Math.abs(value - final) > SETTLED_WITHIN * Math.abs(final));
  return outside >= 0 && outside < 0.9 * y.length ? (outside + 1) * (x as EvenSteps).step : undefined;
}

function onlyPathInWords(
  summary: PlantSummary,
  { inputs: [input], outputs: [output] }: StateSpace,
  step?: Curve,
): string {
  const [{ value, low, high, slope, doubtful }] = summary.gains;
  const dynamics = `${output.name}: ${dynamicsText(summary, output.name)}.`;
  if (isUnstable(summary)) return `The model is unstable: left alone, ${output.name} runs away. ${dynamics}`;
  if (slope && doubtful)
    return `In the model, ${output.name} keeps moving after a step in ${input.name}, but the record does not fix this well.`;
  if (slope)
    return `After a step in ${input.name}, ${output.name} does not settle: it keeps moving, as a level or a position does.`;
  if (value === null || (low !== null && high !== null && low * high <= 0))
    return `The record does not show which way a lasting change in ${input.name} moves ${output.name}. ${dynamics}`;
  const effect = `Raising ${input.name} by ${amount(1, input)} ${value > 0 ? 'raises' : 'lowers'} ${output.name} by`;
  if (doubtful) return `${effect} perhaps ${amount(value, output)}, but the record does not fix this well.`;
  const settling = step && settlingTime(step, value);
  const settles = settling ? ` It takes ${timeText(settling, summary.timeUnit)} to settle within 5 %.` : '';
  return `${effect} ${amount(value, output)}.${settles}${summary.modes.some(({ damping }) => damping < RINGING) ? ` ${dynamics}` : ''}`;
}

/** Outputs with the same dynamics are told of together, and many different ones are left to their tab. */
function dynamicsInWords(summary: PlantSummary): string {
  const names = summary.timeConstants.map(({ output }) => output);
  const texts = names.map((name) => dynamicsText(summary, name));
  if (names.length > 1 && new Set(texts).size === 1) return `Every output: ${texts[0]}.`;
  return names.length > 2
    ? 'The tab Gains has the time constants and modes of each output.'
    : names.map((name, i) => `${name}: ${texts[i]}.`).join(' ');
}

/** `step` is the response of the first output to the first input. */
export function answerInWords(summary: PlantSummary, model: StateSpace, step?: Curve): string {
  const { inputs, outputs } = model;
  if (inputs.length === 0)
    return 'No column is marked as an input, so the model only predicts the outputs from their own past, and has no gains.';
  if (summary.gains.length === 1) return onlyPathInWords(summary, model, step);
  const kind = isUnstable(summary) ? 'An unstable model' : 'A model';
  const caution = summary.gains.some(({ doubtful }) => doubtful) ? ', which the record does not fix well' : '';
  return `${kind} from ${countOf(inputs.length, 'input')} to ${countOf(outputs.length, 'output')}${caution}. ${dynamicsInWords(summary)}`;
}
