// The robust Hammerstein estimator on a record, and the polynomial that goes before its linear model.
import { BlockError, countOf, formatNumber } from '../../engine/index.ts';
import { fromRows, matrixOf, rowVector } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { addPolynomials, multiplyPolynomials } from '../../numerics/polynomial.ts';
import { robustDeviation } from '../../numerics/statistics.ts';
import { rank } from '../../numerics/svd.ts';
import { dot, range, sum, variance } from '../../numerics/vector.ts';
import {
  allocateSamples,
  channelIndex,
  frameOf,
  indicesWithRole,
  lengthOf,
  matrixValue,
  refusing,
  stateSpace,
  timeSeriesKind,
  totalSamples,
  type Channel,
  type DataFrame,
  type MatrixValue,
  type Reporting,
  type Signal,
  type StateSpace,
  type TimeSeries,
  type TimeSeriesFacts,
  type Trajectory,
} from '../kinds/index.ts';
import { loopSignals, numberedTracks, observerForm, requireOneLoop, runRecursion } from './difference-equation.ts';
import {
  correctedMonomials,
  hammersteinSettings,
  RobustHammerstein,
  type HammersteinSettings,
  type RobustHammersteinOptions,
} from './hammerstein-recursion.ts';
import { warnIfUnstable } from '../core/index.ts';

/** All in the user's units. */
export interface RobustHammersteinEstimate {
  /** From the polynomial's value to the output, with D = 1. Its offsets hold whatever is constant. */
  readonly model: StateSpace;
  /** One row: the coefficients of u, u², … */
  readonly coefficients: MatrixValue;
  readonly history: Trajectory;
  /** The prediction error and the weight of each sample. */
  readonly diagnostics: TimeSeries;
}

/** Beyond this factor from 1, a signal's size upsets the weight and the start-up. */
const WIDEST_SIZE = 30;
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
  { inputs: [input], outputs: [output] }: DataFrame,
  settings: HammersteinSettings,
  monitor: Monitor,
): void {
  const parts = loopSignals(data);
  screenLevels(
    parts.map(({ u }) => u),
    input.name,
    settings,
    monitor,
  );
  const spread = sum(parts.map(({ u }) => u.length * variance(u))) / totalSamples(data);
  if (settings.inputVariance >= spread)
    monitor.warn(
      `The input noise variance, ${formatNumber(settings.inputVariance * input.scale ** 2)}, is no less than the input's own, ${formatNumber(spread * input.scale ** 2)}. Give the variance of the noise alone.`,
    );
  for (const [values, { name }, widest] of [
    [parts[0].u, input, WIDEST_SIZE],
    [parts[0].y, output, WIDEST_SIZE ** 2],
  ] as const) {
    const size = robustDeviation(values.subarray(0, MOST_SURVEYED)) || Math.sqrt(variance(values));
    if (size > widest || size < 1 / WIDEST_SIZE)
      monitor.warn(
        `"${name}" varies by about ${formatNumber(size, 2)}, and the weight and the start-up assume about 1. Scale the channels first.`,
      );
  }
  if (!settings.constant && output.offset !== 0 && settings.degree > 1)
    monitor.warn(
      `The offset of "${output.name}" was removed, but even powers have a mean of their own. Turn the constant on.`,
    );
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

function linearPart(estimator: RobustHammerstein, noise: number, frame: DataFrame): StateSpace {
  const { a, b, c } = estimator;
  const [[u], [y]] = [frame.inputs, frame.outputs];
  const [gainOfA, gainOfB, constant] = [1 + sum(a), 1 + sum(b), estimator.constant * y.scale];
  // An integrator cannot carry the constant at its output, nor a differentiator at its input.
  const [atOutput, atInput] =
    constant === 0 ? [0, 0] : Math.abs(gainOfA) > Math.abs(gainOfB) ? [constant / gainOfA, 0] : [0, constant / gainOfB];
  return stateSpace({
    ...observerForm(a, b, 1),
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
  ].map((signal): Channel => ({ ...signal, role: 'output', offset: 0, scale: 1 }));
  let end = 0;
  const experiments = data.experiments.map((part) => {
    end += lengthOf(part);
    return { start: part.start, raw: [errors, weights].map((values) => values.subarray(end - lengthOf(part), end)) };
  });
  return { ...data, channels, experiments };
}

/** `inputVariance` is in the user's units. */
export function trackRobustHammerstein(
  data: TimeSeries,
  options: RobustHammersteinOptions & { readonly reportEvery?: number | 'auto' } = {},
  monitor: Monitor = silent,
): RobustHammersteinEstimate {
  const asked = requireHammersteinData(timeSeriesKind.facts(data), options, refusing);
  const frame = frameOf(data);
  const [[input], [output]] = [frame.inputs, frame.outputs];
  const settings = { ...asked, inputVariance: asked.inputVariance / input.scale ** 2 };
  screenRecord(data, frame, settings, monitor);
  const estimator = new RobustHammerstein(settings);
  const { a, b, c } = estimator;
  const [errors, weights] = [allocateSamples(totalSamples(data)), allocateSamples(totalSamples(data))];
  let done = 0;
  const update = (u: number, y: number): boolean => {
    estimator.update(u, y);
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
  const model = linearPart(
    estimator,
    robustDeviation(errors.subarray(-Math.min(MOST_SURVEYED, Math.ceil(done / 2)))),
    frame,
  );
  warnIfUnstable(model, 'Judge it by prediction, not by simulation.', monitor);
  const coefficients = matrixValue(rowVector(powers()), {
    rowLabels: ['Coefficient'],
    columnLabels: range(1, c.length + 1).map((i) => `c${i}`),
  });
  return { model, coefficients, history, diagnostics: diagnosticsOf(data, errors, weights, output) };
}

export interface StaticPolynomialOptions {
  /** Default: the only input. */
  readonly channel?: string;
  /** Of the noise on that channel. The powers are then corrected for it. */
  readonly inputVariance?: number;
}

/** The record with one channel u replaced by f(u) = c₁ u + c₂ u² + …, in the user's units. */
export function applyStaticPolynomial(
  data: TimeSeries,
  c: ArrayLike<number>,
  options: StaticPolynomialOptions = {},
  monitor: Monitor = silent,
): TimeSeries {
  const { channel = '', inputVariance = 0 } = options;
  const inputs = indicesWithRole(data, 'input');
  if (!channel && inputs.length !== 1)
    throw new BlockError(
      `The data have ${countOf(inputs.length, 'input')}. Name the channel to pass through the polynomial.`,
      { param: 'channel' },
    );
  const index = channel ? channelIndex(data, channel) : inputs[0];
  const monomials = new Float64Array(c.length);
  const experiments = data.experiments.map((part, e) => {
    const [u, f] = [part.raw[index], allocateSamples(lengthOf(part))];
    for (let k = 0; k < u.length; k++) {
      if (k % 65_536 === 0) monitor.progress((e + k / u.length) / data.experiments.length);
      f[k] = dot(correctedMonomials(u[k], inputVariance, monomials), c);
      if (!Number.isFinite(f[k]) && Number.isFinite(u[k]))
        throw new BlockError(
          `The polynomial overflows at sample ${k + 1}, where its argument is ${formatNumber(u[k])}. Lower the degree.`,
        );
    }
    return { ...part, raw: part.raw.with(index, f) };
  });
  const old = data.channels[index];
  return {
    ...data,
    channels: data.channels.with(index, { ...old, ...polynomialSignal(old), offset: 0, scale: 1 }),
    experiments,
  };
}
