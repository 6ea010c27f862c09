/**
 * ARX, ARMAX, output-error and Box–Jenkins models (Ljung, System Identification: Theory for the User, 1999).
 * ARX is linear least squares. The others are searched for from it, and from Steiglitz and McBride's iteration.
 */
import { BlockError, countOf } from '../../../engine/index.ts';
import { cAbs, cScale } from '../../../numerics/complex.ts';
import { householderFactor } from '../../../numerics/lagged-factor.ts';
import { solveTriangularized } from '../../../numerics/least-squares.ts';
import { scaleRows, transpose, zeros } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { filterSignal, polynomialFromRoots, polynomialRoots } from '../../../numerics/polynomial.ts';
import { range } from '../../../numerics/vector.ts';
import { oneForEach, type DataFrame, type TimeSeries } from '../../kinds/index.ts';
import { parametricFit, type EstimatedParameter, type ParametricFit } from '../parameter-table.ts';
import {
  dataToFit,
  recordAsNeeded,
  requireEnoughSamples,
  reviewModel,
  type RecordOptions,
  type WorkingRecord,
} from '../../core/index.ts';
import { finishedModel, parameterRoot, uncertainModel } from '../refine/estimate.ts';
import { isUsable } from '../refine/predictor.ts';
import { minimizeErrors, unsettled, type Search, type SearchOptions } from '../refine/search.ts';
import {
  coefficientCount,
  equationStructure,
  stateCount,
  type EquationShape,
  type PolynomialStructure,
} from './difference-equation.ts';

export interface PolynomialOptions extends Omit<SearchOptions, 'weighting'>, RecordOptions {
  readonly structure?: PolynomialStructure;
  /** The number of poles: na, or nf. */
  readonly order?: number;
  /** nb and nk: one for all inputs, or one each. No `inputLags` means as many as the order. */
  readonly inputLags?: readonly number[];
  readonly delay?: readonly number[];
  /** nc, for ARMAX and Box–Jenkins. */
  readonly noiseOrder?: number;
  /** nd, for Box–Jenkins. */
  readonly disturbanceOrder?: number;
}

const [MOST_STATES, MOST_COEFFICIENTS] = [200, 500];
const PREFILTER_ROUNDS = 6;
const DRIFT_ZERO = 0.9;

export function equationShape(options: PolynomialOptions, inputs: number, outputs: number): EquationShape {
  const { structure = 'arx', order = 2, inputLags = [], delay = [1], noiseOrder = 2, disturbanceOrder = 2 } = options;
  const whole = (values: readonly number[], param: string): number[] => {
    if (values.every((value) => Number.isInteger(value) && value >= 0 && value <= MOST_STATES))
      return inputs > 0 ? oneForEach(values, inputs, param, 'input') : [];
    throw new BlockError(`"${param}" is ${values.join(', ')}. Give whole numbers from 0 to ${MOST_STATES}.`, { param });
  };
  const [terms, delays] = [
    whole(inputLags.length > 0 ? inputLags : [Math.max(1, order)], 'inputLags'),
    whole(delay, 'delay'),
  ];
  const shape = {
    structure,
    order,
    inputLags: terms.map((count, j) => range(delays[j], delays[j] + count)),
    noiseOrder: structure === 'armax' || structure === 'bj' ? noiseOrder : 0,
    disturbanceOrder: structure === 'bj' ? disturbanceOrder : 0,
  };
  const [states, coefficients] = [outputs * stateCount(shape), outputs * coefficientCount(shape)];
  if (states > MOST_STATES || coefficients > MOST_COEFFICIENTS) {
    throw new BlockError(
      `These orders and delays make ${states} states and ${coefficients} coefficients, and the limits are ${MOST_STATES} and ${MOST_COEFFICIENTS}. Lower them, or resample the data more slowly.`,
    );
  }
  if ((structure === 'oe' || structure === 'bj') && shape.inputLags.flat().length === 0)
    throw new BlockError(
      `${structure === 'oe' ? 'An output-error' : 'A Box–Jenkins'} model needs an input. Mark a channel as input, or choose ARX or ARMAX.`,
      {
        param: 'structure',
      },
    );
  if (coefficients === 0)
    throw new BlockError('This equation has no coefficient to fit. Raise the order.', { param: 'order' });
  return shape;
}

/** [a; b] by least squares, for records of one output. */
function regress(
  shape: EquationShape,
  records: readonly WorkingRecord[],
  monitor: Monitor,
): { coefficients: Float64Array; rank: number } {
  const [now, output] = [stateCount(shape), shape.inputLags.length];
  const rows = [
    ...range(1, shape.order + 1).map((back) => ({ channel: output, lag: now - back })),
    ...shape.inputLags.flatMap((lags, channel) => lags.map((back) => ({ channel, lag: now - back }))),
    { channel: output, lag: now },
  ];
  const channels = records.map(({ inputs, outputs }) => [...inputs, ...outputs].map((values) => ({ values })));
  const { L } = householderFactor({ records: channels, span: now + 1, rows }, monitor);
  const { X, rank } = solveTriangularized(transpose(L), rows.length - 1, 1e-10);
  return { coefficients: X.data.map((value, k) => (k < shape.order ? -value : value)), rank };
}

/** With the roots of the denominator mirrored into the unit circle. */
function stabilized(coefficients: Float64Array, order: number): Float64Array {
  const roots = polynomialRoots([1, ...coefficients.subarray(0, order)]);
  if (roots.every((root) => cAbs(root) < 1)) return coefficients;
  const mirrored = polynomialFromRoots(
    roots.map((root) => (cAbs(root) < 1 ? root : cScale(root, 0.999 / cAbs(root) ** 2))),
  );
  return Float64Array.from([...mirrored.slice(1), ...coefficients.subarray(order)]);
}

/** Regressing again on data filtered by 1 / A removes most of the bias that noise on the output gives ARX. */
function prefiltered(
  shape: EquationShape,
  records: readonly WorkingRecord[],
  start: Float64Array,
  monitor: Monitor,
): Float64Array {
  return range(PREFILTER_ROUNDS).reduce((coefficients) => {
    const filter = (values: Float64Array): Float64Array =>
      filterSignal([1], [1, ...coefficients.subarray(0, shape.order)], values);
    const filtered = records.map(({ inputs, outputs }) => ({
      inputs: inputs.map(filter),
      outputs: outputs.map(filter),
    }));
    return stabilized(regress(shape, filtered, monitor).coefficients, shape.order);
  }, start);
}

/** From ARX, which is Box–Jenkins with D = F; from the output error; and from the changes alone, which drift does not reach. */
function boxJenkinsStarts(
  shape: EquationShape,
  records: readonly WorkingRecord[],
  arx: Float64Array,
  unbiased: Float64Array,
  monitor: Monitor,
): Float64Array[] {
  const { order, noiseOrder, disturbanceOrder } = shape;
  const padded = (first: ArrayLike<number>, count: number): number[] =>
    range(count).map((k) => (k < first.length ? first[k] : 0));
  const start = (plant: Float64Array, c: number[], d: ArrayLike<number>): Float64Array =>
    Float64Array.from([...plant, ...padded(c, noiseOrder), ...padded(d, disturbanceOrder)]);
  const highPass = (values: Float64Array): Float64Array =>
    filterSignal(
      [1, -1],
      [1, -DRIFT_ZERO],
      values.map((value) => value - values[0]),
    );
  const changes = records.map(({ inputs, outputs }) => ({
    inputs: inputs.map(highPass),
    outputs: outputs.map(highPass),
  }));
  return [
    start(arx, [], arx.subarray(0, order)),
    start(unbiased, [], [-0.5]),
    start(prefiltered(shape, changes, arx, monitor), [-DRIFT_ZERO], [-0.999]),
  ];
}

function fitOutput(
  shape: EquationShape,
  records: readonly WorkingRecord[],
  name: string,
  options: SearchOptions,
  monitor: Monitor,
): Float64Array {
  const { structure, order, noiseOrder } = shape;
  const { coefficients: arx, rank } = regress(shape, records, stageOf(monitor, 0, 0.1));
  if (rank < arx.length) {
    monitor.warn(
      `The data determine only ${rank} of the ${countOf(arx.length, 'coefficient')} of "${name}". Lower the orders, or excite the plant more richly.`,
    );
  }
  if (structure === 'arx') return arx;
  const stable = stabilized(arx, order);
  const unbiased = prefiltered(shape, records, stable, stageOf(monitor, 0.1, 0.1));
  // An output-error model is an ARMAX model with C = A.
  const asNoise = range(noiseOrder).map((k) => (k < order && noiseOrder >= order ? unbiased[k] : 0));
  const starts =
    structure === 'oe'
      ? [stable, unbiased]
      : structure === 'bj'
        ? boxJenkinsStarts(shape, records, stable, unbiased, stageOf(monitor, 0.1, 0.1))
        : [Float64Array.from([...arx, ...asNoise.map(() => 0)]), Float64Array.from([...unbiased, ...asNoise])];
  const family = equationStructure(shape);
  const searches = starts
    .filter((start) => isUsable(family.modelOf(start), records))
    .map((start, k) =>
      minimizeErrors(
        family,
        start,
        records,
        options,
        stageOf(monitor, 0.1 + (0.9 * k) / starts.length, 0.1 + (0.9 * (k + 1)) / starts.length),
      ),
    );
  if (searches.length === 0)
    throw new BlockError(
      `No stable equation of order ${order} was found for "${name}". Lower the order, or use a subspace method.`,
      { param: 'order' },
    );
  const best = searches.reduce((least, search): Search<Float64Array> => (search.cost < least.cost ? search : least));
  if (!best.converged) monitor.warn(unsettled(best.costs));
  return best.point;
}

type Coefficient = Pick<EstimatedParameter, 'owner' | 'name'> & { readonly toUserUnits: number };

/** Each coefficient is numbered by its lag. */
function coefficientsOf(
  { structure, order, inputLags, noiseOrder, disturbanceOrder }: EquationShape,
  { inputs, outputs }: DataFrame,
): Coefficient[] {
  return outputs.flatMap((output) => {
    const own = (letter: string, count: number): Coefficient[] =>
      range(1, count + 1).map((lag) => ({ owner: output.name, name: `${letter}${lag}`, toUserUnits: 1 }));
    const driven = inputs.flatMap((input, j) =>
      inputLags[j].map((lag) => ({
        owner: `${input.name} → ${output.name}`,
        name: `b${lag}`,
        toUserUnits: output.scale / input.scale,
      })),
    );
    return [
      ...own(structure === 'oe' || structure === 'bj' ? 'f' : 'a', order),
      ...driven,
      ...own('c', noiseOrder),
      ...own('d', disturbanceOrder),
    ];
  });
}

/** Each output gets an equation of its own, about the record's operating point. */
export function fitPolynomialModel(
  data: TimeSeries,
  options: PolynomialOptions = {},
  monitor: Monitor = silent,
): ParametricFit {
  const working = dataToFit(recordAsNeeded(data, options));
  const { frame, records } = working;
  const l = frame.outputs.length;
  const shape = equationShape(options, frame.inputs.length, l);
  requireEnoughSamples(working, l * (coefficientCount(shape) + stateCount(shape) * records.length));
  const shortest = records.reduce((least, { outputs }) => Math.min(least, outputs[0].length), Infinity);
  if (shortest <= stateCount(shape))
    throw new BlockError(
      `This equation reaches ${stateCount(shape)} samples back, and an experiment has only ${shortest}. Leave it out, or lower the orders.`,
    );

  const equations = frame.outputs.map(({ name }, i) => {
    const own = records.map(({ inputs, outputs }) => ({ inputs, outputs: [outputs[i]] }));
    return fitOutput(shape, own, name, options, stageOf(monitor, (0.9 * i) / l, (0.9 * (i + 1)) / l));
  });
  const family = equationStructure(shape, l);
  const found = minimizeErrors(
    family,
    Float64Array.from(equations.flatMap((each) => [...each])),
    records,
    { maxIterations: 0 },
    monitor,
  );
  const root = parameterRoot(family, found, working, stageOf(monitor, 0.9, 1));
  const model = uncertainModel(family, found.point, root, (fitted) =>
    finishedModel({ ...fitted, K: fitted.K ?? zeros(fitted.A.rows, l) }, found.covariance, frame),
  );
  reviewModel(model, { data, remedy: 'Check the delay, or try another order or structure.' }, monitor);
  const coefficients = coefficientsOf(shape, frame);
  const parameters = coefficients.map(({ owner, name, toUserUnits }, k) => ({
    owner,
    name,
    unit: '',
    value: toUserUnits * found.point[k],
  }));
  return parametricFit(
    model,
    parameters,
    scaleRows(
      root,
      coefficients.map(({ toUserUnits }) => toUserUnits),
    ),
  );
}
