// The robust Hammerstein estimator on a record, and the polynomial that goes before its linear model.
import { BlockError, countOf, formatNumber } from '../../engine/index.ts';
import { fromRows, matrixOf, rowVector } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { addPolynomials, multiplyPolynomials } from '../../numerics/polynomial.ts';
import { robustDeviation } from '../../numerics/statistics.ts';
import { rank } from '../../numerics/svd.ts';
import { range, sum, variance } from '../../numerics/vector.ts';
import { surveyRecord, type Survey } from './hammerstein-survey.ts';
import {
  allocateSamples,
  frameOf,
  lengthOf,
  matrixValue,
  plainChannel,
  refusing,
  stateSpace,
  timeSeriesKind,
  totalSamples,
  type DataFrame,
  type MatrixValue,
  type Reporting,
  type Signal,
  type StateSpace,
  type TimeSeries,
  type TimeSeriesFacts,
  type Trajectory,
} from '../kinds/index.ts';
import {
  MOST_LAGS,
  pushLag,
  requireWhole,
  numberedTracks,
  equationModel,
  requireOneLoop,
} from './difference-equation.ts';
import {
  correctedMonomials,
  hammersteinSettings,
  RobustHammerstein,
  type HammersteinSettings,
  type RobustHammersteinOptions,
} from './hammerstein-recursion.ts';
import { reviewModel, runRecursion, runsOf, warnOfPoorFit, type Level, type RecordOptions } from '../core/index.ts';

/** All in the user's units. */
export interface RobustHammersteinEstimate {
  /** From the polynomial's value to the output, with D = 1 unless there is a delay. Its offsets hold whatever is constant. */
  readonly model: StateSpace;
  /** One row: the coefficients of u, u², … */
  readonly coefficients: MatrixValue;
  readonly history: Trajectory;
  /** The prediction error and the weight of each sample. */
  readonly diagnostics: TimeSeries;
}

/** Beyond this factor from 1, a signal's size upsets the weight and the start-up. */
const WIDEST_SIZE = 4;
/** A constant below this share of the polynomial's size may be left out. */
const LEAST_CONSTANT = 0.25;
const MOST_SURVEYED = 20_000;

export const polynomialSignal = ({ name }: Signal): Signal => ({ name: `f(${name})`, unit: '' });

export function requireHammersteinData(
  data: Partial<TimeSeriesFacts>,
  options: RobustHammersteinOptions,
  check: Reporting,
): HammersteinSettings {
  const settings = hammersteinSettings(options, check);
  requireOneLoop(data, check);
  const unknowns = settings.order + settings.inputLags + settings.degree + Number(settings.constant);
  if (data.samples !== undefined && data.samples <= unknowns)
    check.error(
      `${unknowns} coefficients need more than as many samples, and the data have ${data.samples}. Lower the order or the degree, or record more.`,
    );
  return settings;
}

/** A polynomial that vanishes at more levels than its degree is zero, so only an input of few levels can fail. */
function screenLevels(
  inputs: readonly Float64Array[],
  name: string,
  { degree, inputVariance, constant }: HammersteinSettings,
  monitor: Monitor,
): void {
  const levels = new Set<number>();
  for (const u of inputs) for (let k = 0; k < u.length && levels.size <= degree; k++) levels.add(u[k]);
  if (levels.size > degree) return;
  const found = `"${name}" takes only ${countOf(levels.size, 'level')}`;
  const basis = fromRows([...levels].map((u) => correctedMonomials(u, inputVariance, new Float64Array(degree))));
  if (constant || levels.size === 1 || rank(basis, 1e-12) < degree)
    throw new BlockError(
      `${found}, which cannot tell ${countOf(degree, 'power')}${constant ? ' and a constant' : ''} apart. Lower the degree, or use an input of ${degree + 1} levels or more.`,
      { param: 'degree' },
    );
  monitor.warn(`${found}, so the polynomial is fitted there and checked nowhere else. Use an input of more levels.`);
}

function screenRecord(
  data: TimeSeries,
  { inputs: [input] }: DataFrame,
  settings: HammersteinSettings,
  monitor: Monitor,
): void {
  const parts = runsOf(data).map(({ u }) => u[0]);
  screenLevels(parts, input.name, settings, monitor);
  const spread = sum(parts.map((u) => u.length * variance(u))) / totalSamples(data);
  if (settings.inputVariance >= spread)
    monitor.warn(
      `The input noise variance, ${formatNumber(settings.inputVariance * input.scale ** 2)}, is no less than the input's own, ${formatNumber(spread * input.scale ** 2)}. Give the variance of the noise alone.`,
    );
}

/** The record at the sizes that the weight and the start-up assume, about its medians. */
function conditioned(data: TimeSeries, { input, output }: Survey): TimeSeries {
  const channels = data.channels.map((channel) => {
    const { mean, deviation } = channel.role === 'input' ? input : output;
    return { ...channel, offset: channel.offset + channel.scale * mean, scale: channel.scale * deviation };
  });
  return { ...data, channels };
}

function servesAsItIs({ input, output, constant }: Survey, settings: HammersteinSettings): boolean {
  const isNearOne = ({ deviation }: Level): boolean => Math.max(deviation, 1 / deviation) < WIDEST_SIZE;
  const isCentred =
    Math.abs(input.mean) < WIDEST_SIZE * input.deviation &&
    Math.abs(constant) < (settings.constant ? WIDEST_SIZE : LEAST_CONSTANT);
  return isNearOne(input) && isNearOne(output) && isCentred;
}

/** The polynomial of the working input, as one of the measured input with the output's size: rising powers from 0. */
function polynomialInUserUnits(c: Float64Array, { inputs: [u], outputs: [y] }: DataFrame): number[] {
  const working = [1 / u.scale, -u.offset / u.scale];
  const falling = [0, ...c].reduceRight<number[]>(
    (total, value) => addPolynomials(multiplyPolynomials(total, working), [value * y.scale]),
    [0],
  );
  return falling.toReversed().slice(0, c.length + 1);
}

function linearHalf(estimator: RobustHammerstein, delay: number, noise: number, frame: DataFrame): StateSpace {
  const { a, b, c } = estimator;
  const [[u], [y]] = [frame.inputs, frame.outputs];
  const [gainOfA, gainOfB, constant] = [1 + sum(a), 1 + sum(b), estimator.constant * y.scale];
  // An integrator cannot carry the constant at its output, nor a differentiator at its input.
  const [atOutput, atInput] =
    constant === 0 ? [0, 0] : Math.abs(gainOfA) > Math.abs(gainOfB) ? [constant / gainOfA, 0] : [0, constant / gainOfB];
  return stateSpace({
    ...equationModel(a, [...new Float64Array(delay), 1, ...b]),
    innovationCovariance: matrixOf(1, 1, () => noise ** 2),
    inputs: [{ ...polynomialSignal(u), offset: 0 - polynomialInUserUnits(c, frame)[0] - atInput }],
    outputs: [{ ...y, offset: y.offset + atOutput }],
    sampleTime: frame.sampleTime,
    timeUnit: frame.timeUnit,
  });
}

function diagnosticsOf(data: TimeSeries, errors: Float64Array, weights: Float64Array, { unit }: Signal): TimeSeries {
  const channels = [
    { name: 'Prediction error', unit },
    { name: 'Weight', unit: '' },
  ].map((signal) => plainChannel(signal));
  let end = 0;
  const experiments = data.experiments.map((part) => {
    end += lengthOf(part);
    return { start: part.start, raw: [errors, weights].map((values) => values.subarray(end - lengthOf(part), end)) };
  });
  return { ...data, channels, experiments };
}

export interface HammersteinRecordOptions extends RobustHammersteinOptions, RecordOptions {
  /** Samples before the input first acts. Default: as the record shows. */
  readonly delay?: number | 'auto';
  readonly reportEvery?: number | 'auto';
}

/** `inputVariance` is in the user's units. */
export function trackRobustHammerstein(
  record: TimeSeries,
  options: HammersteinRecordOptions = {},
  monitor: Monitor = silent,
): RobustHammersteinEstimate {
  const asked = requireHammersteinData(timeSeriesKind.facts(record), options, refusing);
  const { standardize = 'if-needed', delay: givenDelay = 'auto' } = options;
  const survey = surveyRecord(record, asked);
  const data =
    survey && (standardize === 'always' || !servesAsItIs(survey, asked)) ? conditioned(record, survey) : record;
  const delay = givenDelay === 'auto' ? (survey?.delay ?? 0) : givenDelay;
  requireWhole('delay', delay, 0, MOST_LAGS, refusing);
  if (givenDelay === 'auto' && delay > 0)
    monitor.warn(
      `The input acts after a delay of ${countOf(delay, 'sample')}, which the model now holds. Set the delay to confirm it.`,
    );
  const frame = frameOf(data);
  const [[input], [output]] = [frame.inputs, frame.outputs];
  const settings = {
    ...asked,
    constant: asked.constant || data !== record,
    inputVariance: asked.inputVariance / input.scale ** 2,
  };
  screenRecord(data, frame, settings, monitor);
  const estimator = new RobustHammerstein(settings);
  const { a, b, c } = estimator;
  const [errors, weights] = [allocateSamples(totalSamples(data)), allocateSamples(totalSamples(data))];
  let done = 0;
  const waiting = new Float64Array(delay + 1);
  const update = (u: number, y: number): boolean => {
    pushLag(waiting, 0, waiting.length, u);
    estimator.update(waiting[delay], y);
    errors[done] = estimator.error * output.scale;
    weights[done++] = estimator.weight;
    return true;
  };
  const powers = (): number[] => polynomialInUserUnits(c, frame).slice(1);
  const tracks = [
    ...numberedTracks('a', a.length, 'Denominator'),
    ...numberedTracks('b', b.length, 'Numerator'),
    ...numberedTracks('c', c.length, 'Polynomial'),
  ];
  const history = runRecursion(
    data,
    {
      tracks,
      reportEvery: options.reportEvery,
      restart: () => estimator.restart(),
      update,
      report: () => [...a, ...b, ...powers()],
    },
    monitor,
  );
  const noise = robustDeviation(errors.subarray(-Math.min(MOST_SURVEYED, Math.ceil(done / 2))));
  const model = linearHalf(estimator, delay, noise, frame);
  if (survey) {
    const size = survey.output.deviation;
    const fitOf = (error: number): number => 100 * (1 - error / size);
    const fit = {
      name: output.name,
      percent: fitOf(noise / frameOf(record).outputs[0].scale),
      attainable: fitOf(survey.noise),
    };
    warnOfPoorFit([fit], 'Check the delay, or raise the input lags.', monitor);
  }
  reviewModel(model, { advice: 'Judge it by prediction, not by simulation.' }, monitor);
  const coefficients = matrixValue(rowVector(powers()), {
    rowLabels: ['Coefficient'],
    columnLabels: range(1, c.length + 1).map((i) => `c${i}`),
  });
  return { model, coefficients, history, diagnostics: diagnosticsOf(data, errors, weights, output) };
}
