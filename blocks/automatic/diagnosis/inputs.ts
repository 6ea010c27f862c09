// Whether the inputs vary enough, and independently enough, to tell a model.
import { countOf, formatNumber } from '../../../engine/index.ts';
import { centred } from '../../../numerics/arrays.ts';
import { add, fromRows, type Mat } from '../../../numerics/matrix.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { singularValues } from '../../../numerics/svd.ts';
import { dot, range } from '../../../numerics/vector.ts';
import { channelValues, indicesWithRole, lengthOf, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { isConstant, longestOf, nestedRegression } from '../../core/index.ts';
import { quoted, type Finding } from './finding.ts';
import { isSweep } from './sweep.ts';

export interface InputReview {
  /** Channels that are constant, or follow exactly from the inputs before them. */
  readonly useless: readonly number[];
  readonly findings: readonly Finding[];
}

/** Shares of an input's variance that the other inputs leave unexplained. */
const [DUPLICATE, COLLINEAR] = [1e-8, 0.01];
const [COPIES, FEW_DIRECTIONS, FEW_MOVES] = [16, 4, 2];
const RICHER = 'Trust the model only for such signals, or test with a richer one: a binary sequence, noise or a sweep.';

/** The lag at which the autocorrelation has fallen to half its value at the lag `from`. Lags grow by a quarter. */
export function halfTimeOf(values: Float64Array, from: number): number {
  const moves = centred(values);
  const covariance = (lag: number): number =>
    dot(moves.subarray(lag), moves.subarray(0, moves.length - lag)) / (moves.length - lag);
  const level = covariance(from) / 2;
  let lag = from + 1;
  while (lag < values.length / 2 && covariance(lag) > level) lag = Math.ceil(1.25 * lag);
  return lag;
}

/** How many of its delayed copies are independent. They are spaced to suit its band, so the sample rate has no say. */
function directionsOf(values: Float64Array): number {
  const stride = Math.max(1, Math.min(halfTimeOf(values, 0), Math.floor(values.length / (3 * COPIES))));
  const copies = fromRows(
    range(COPIES).map((k) => values.subarray(k * stride, values.length - (COPIES - 1 - k) * stride)),
  );
  const S = singularValues(multiplyTransposed(copies, copies));
  return S.filter((value) => value > 1e-3 * S[0]).length;
}

function movesOf({ experiments }: TimeSeries, channel: number): number {
  let moves = 0;
  for (const values of experiments.map(({ raw }) => raw[channel])) {
    for (let k = 1; k < values.length && moves <= FEW_MOVES; k++) if (values[k] !== values[k - 1]) moves++;
  }
  return moves;
}

function excitationFindings(whole: TimeSeries, data: TimeSeries, channel: number): Finding[] {
  const found = (what: string): Finding[] => [
    { topic: 'excitation', evidence: `input "${data.channels[channel].name}" ${what}.`, remedy: RICHER },
  ];
  const moves = movesOf(whole, channel);
  if (moves === 1)
    return found(
      'makes a single step, which shows the slowest dynamics but little else, and cannot be told from a change of load',
    );
  if (moves <= FEW_MOVES || longestOf(data) < 3 * COPIES) return [];
  let directions = 0;
  for (const [e, part] of data.experiments.entries()) {
    if (lengthOf(part) >= 3 * COPIES) directions += directionsOf(channelValues(data, channel, 'working', e));
    // Different experiments may excite different bands, but the pieces of one long record seldom do.
    if (directions > FEW_DIRECTIONS * (whole.experiments.length > 1 ? 1 : e + 1)) return [];
  }
  const each = whole.experiments.length > 1 ? directions : Math.ceil(directions / data.experiments.length);
  return isSweep(whole)
    ? []
    : found(`has only ${countOf(each, 'independent direction')}, like a ramp or one or two sines`);
}

function inputGram(data: TimeSeries, inputs: readonly number[]): Mat {
  const [first, ...others] = data.experiments.map((part, e) => {
    const signals = fromRows([
      new Float64Array(lengthOf(part)).fill(1),
      ...inputs.map((j) => channelValues(data, j, 'working', e)),
    ]);
    return multiplyTransposed(signals, signals);
  });
  return add(first, ...others);
}

/** `excerpt` is the part of the record `whole` that is examined closely. */
export function reviewInputs(whole: TimeSeries, excerpt: TimeSeries): InputReview {
  const nameOf = (j: number): string => whole.channels[j].name;
  const all = indicesWithRole(whole, 'input');
  const useless = all.filter((j) => isConstant(whole, j));
  const findings = useless.map((j): Finding => ({
    topic: 'excitation',
    evidence: `input "${nameOf(j)}" is constant, so its effect cannot be told.`,
    remedy: 'Leave it out, or vary it.',
  }));
  const inputs = all.filter((j) => !isConstant(excerpt, j));
  const explained = nestedRegression(inputGram(excerpt, inputs));
  inputs.forEach((channel, k) => {
    const variation = explained(k + 1, 1);
    const unexplained = totalSamples(excerpt) > 3 * inputs.length ? explained(k + 1, k + 1) / variation : 1;
    if (unexplained > COLLINEAR) return void findings.push(...excitationFindings(whole, excerpt, channel));
    if (unexplained < DUPLICATE) useless.push(channel);
    const partners = inputs.slice(0, k).filter((_, i) => explained(k + 1, i + 1, i + 2) > COLLINEAR * variation);
    const degree = unexplained < DUPLICATE ? 'exactly' : `to within ${formatNumber(100 * Math.sqrt(unexplained), 2)} %`;
    findings.push({
      topic: 'collinearity',
      evidence: `input "${nameOf(channel)}" follows ${quoted(partners.map(nameOf))} ${degree}, so their effects cannot be told apart.`,
      remedy: 'Leave one out, or excite them independently.',
    });
  });
  return { useless, findings };
}
