// The Frisch scheme on a record: offline from its moments, or recursively over its samples.
import { formatNumber } from '../../engine/index.ts';
import { laggedGram } from '../../numerics/lagged-gram.ts';
import { laggedColumns } from '../../numerics/lagged-matrix.ts';
import { rowVector, scale, scaleColumns, scaleRows, submatrix } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { correlationSums } from '../../numerics/correlation.ts';
import { range } from '../../numerics/vector.ts';
import {
  frameOf,
  matrixValue,
  modelInUserUnits,
  plantChannels,
  refusing,
  timeSeriesKind,
  workingRecords,
  type DataFrame,
  type MatrixValue,
  type Reporting,
  type StateSpace,
  type TimeSeries,
  type TimeSeriesFacts,
  type Trajectory,
} from '../kinds/index.ts';
import { numberedTracks, equationModel, requireOneLoop, requireWhole } from './difference-equation.ts';
import { solveFrischMoments, type FrischMoments, type FrischPoint } from './frisch-moments.ts';
import { leastWarmUp, RecursiveFrisch, warmUpOf, type RecursiveFrischOptions } from './frisch-recursion.ts';
import { frischSizes, requireFrischData, type FrischOrders, type FrischSizes } from './frisch-sizes.ts';
import {
  bestPredicting,
  excerptOf,
  finishModel,
  JUDGED_SAMPLES,
  recordAsNeeded,
  runRecursion,
  type RecordOptions,
  type WorkingForm,
} from '../core/index.ts';

export interface FrischOptions extends Omit<FrischOrders, 'order'>, RecordOptions {
  /** Default 2. `auto` is the order whose model predicts best. */
  readonly order?: number | 'auto';
  readonly gridPoints?: number;
}

/** All in the user's units. */
export interface FrischEstimate {
  readonly model: StateSpace;
  /** The plain least-squares model, which the noise biases. */
  readonly baseline: StateSpace;
  /** One row: a, b, and the noise variances of the output and the input. */
  readonly estimate: MatrixValue;
}

type Found = Omit<FrischPoint, 'cost'> & { readonly leastSquares: Float64Array };

export const VARIANCE_NAMES = ['Output noise variance', 'Input noise variance'] as const;
export const MOST_GRID_POINTS = 2000;
const MOST_SUGGESTED_ORDER = 12;
const POOR_FIT_REMEDY = 'Try another order. The method needs white noise on both signals and an open loop.';
const END_OF_RANGE = 1e-4;

export function requireOfflineFrisch(
  data: Partial<TimeSeriesFacts>,
  { order = 2, ...rest }: FrischOptions,
  check: Reporting,
): void {
  if (order === 'auto') return requireOneLoop(data, check);
  const sizes = frischSizes({ ...rest, order }, check);
  requireFrischData(data, sizes, leastWarmUp(sizes), check);
}

export function requireRecursiveFrisch(
  data: Partial<TimeSeriesFacts>,
  options: RecursiveFrischOptions,
  check: Reporting,
): void {
  const sizes = frischSizes(options, check);
  const [warmUp, least] = [warmUpOf(options, sizes), leastWarmUp(sizes)];
  if (warmUp < least)
    check.error(
      `${sizes.na + sizes.nb} coefficients need a warm-up of at least ${least}, not ${warmUp}. Lengthen it.`,
      { param: 'warmUp' },
    );
  requireFrischData(data, sizes, warmUp + 1, check);
}

function inUserUnits(
  { theta, outputVariance, inputVariance }: Found,
  na: number,
  { inputs: [u], outputs: [y] }: DataFrame,
): number[] {
  const coefficients = Array.from(theta, (value, i) => (i < na ? value : (value * y.scale) / u.scale));
  return [...coefficients, outputVariance * y.scale ** 2, inputVariance * u.scale ** 2];
}

/** With `data`, a model that fits them badly says so. */
function estimateOf(
  found: Found,
  { na, nb }: FrischSizes,
  frame: DataFrame,
  data: TimeSeries | undefined,
  monitor: Monitor,
): FrischEstimate {
  const formOf = (theta: Float64Array): WorkingForm => ({
    ...equationModel(theta.subarray(0, na), [0, ...theta.subarray(na)]),
    K: null,
  });
  const columnLabels = [
    ...range(1, na + 1).map((i) => `a${i}`),
    ...range(1, nb + 1).map((i) => `b${i}`),
    ...VARIANCE_NAMES,
  ];
  return {
    model: finishModel(formOf(found.theta), frame, { data, remedy: POOR_FIT_REMEDY }, monitor),
    baseline: modelInUserUnits(formOf(found.leastSquares), frame),
    estimate: matrixValue(rowVector(inUserUnits(found, na, frame)), { columnLabels, rowLabels: ['Estimate'] }),
  };
}

function momentsOf(data: TimeSeries, { na, nb, nz }: FrischSizes, monitor: Monitor): FrischMoments {
  const now = nb + nz;
  const rows = [
    ...range(na + 1).map((i) => ({ channel: 1, lag: now - i })),
    ...range(1, now + 1).map((i) => ({ channel: 0, lag: now - i })),
  ];
  const records = workingRecords(data, plantChannels(data));
  const H = { records, span: now + 1, rows, correlations: correlationSums(records, now + 1, monitor) };
  const signs = rows.map(({ channel }) => (channel === 1 ? -1 : 1));
  const moments = scale(scaleRows(scaleColumns(laggedGram(H), signs), signs), 1 / laggedColumns(H));
  const size = na + nb + 1;
  return { S: submatrix(moments, 0, 0, size, size), Z: submatrix(moments, size, 0, nz, size), order: na };
}

/** The locus has the rows input variance, output variance and cost. */
export function identifyFrisch(
  record: TimeSeries,
  options: FrischOptions = {},
  monitor: Monitor = silent,
): FrischEstimate & { locus: MatrixValue } {
  const { order: asked = 2, gridPoints = 50 } = options;
  const data = recordAsNeeded(record, options);
  const [facts, frame] = [timeSeriesKind.facts(data), frameOf(data)];
  requireOneLoop(facts, refusing);
  requireWhole('gridPoints', gridPoints, 3, MOST_GRID_POINTS, refusing);
  const modelOf = (order: number): StateSpace => {
    const sizes = frischSizes({ ...options, order }, refusing);
    requireFrischData(facts, sizes, leastWarmUp(sizes), refusing);
    const moments = momentsOf(excerptOf(data, JUDGED_SAMPLES), sizes, silent);
    return estimateOf(solveFrischMoments(moments, gridPoints, silent), sizes, frame, undefined, silent).model;
  };
  const order =
    asked === 'auto'
      ? bestPredicting(data, range(1, MOST_SUGGESTED_ORDER + 1), modelOf, stageOf(monitor, 0, 0.3))
      : asked;
  requireOfflineFrisch(facts, { ...options, order }, refusing);
  const sizes = frischSizes({ ...options, order }, refusing);
  const solution = solveFrischMoments(
    momentsOf(data, sizes, stageOf(monitor, 0.3, 0.7)),
    gridPoints,
    stageOf(monitor, 0.7, 1),
  );
  const share = solution.inputVariance / solution.bound;
  if (share < END_OF_RANGE || share > 1 - END_OF_RANGE)
    monitor.warn(
      `The best fit lies at the end of the range, with no noise on the ${share < 0.5 ? 'input' : 'output'}. That signal is nearly clean, the record is too short to tell, or the order is wrong or the noise not white.`,
    );
  const [toU, toY] = [frame.inputs[0].scale, frame.outputs[0].scale];
  const locus = scaleRows(solution.locus, [toU ** 2, toY ** 2, (toU * toY) ** 2]);
  return {
    ...estimateOf(solution, sizes, frame, data, monitor),
    locus: matrixValue(locus, { rowLabels: [VARIANCE_NAMES[1], VARIANCE_NAMES[0], 'Cost'] }),
  };
}

/** The bounds are in the user's units. `projected` is the share of the updates in which a variance left them. */
export function trackFrisch(
  record: TimeSeries,
  options: RecursiveFrischOptions & RecordOptions & { readonly reportEvery?: number | 'auto' } = {},
  monitor: Monitor = silent,
): FrischEstimate & { history: Trajectory; projected: number } {
  const data = recordAsNeeded(record, options);
  requireRecursiveFrisch(timeSeriesKind.facts(data), options, refusing);
  const [sizes, frame] = [frischSizes(options, refusing), frameOf(data)];
  const [[u], [y]] = [frame.inputs, frame.outputs];
  const working = (bound: number | 'auto' | undefined, size: number): number | 'auto' =>
    typeof bound === 'number' ? bound / size ** 2 : 'auto';
  const estimator = new RecursiveFrisch({
    ...options,
    maxInputVariance: working(options.maxInputVariance, u.scale),
    maxOutputVariance: working(options.maxOutputVariance, y.scale),
  });
  const variances = [y, u].map(({ unit }, i) => ({ name: VARIANCE_NAMES[i], unit: unit && `(${unit})²` }));
  const history = runRecursion(
    data,
    {
      tracks: [
        ...numberedTracks('a', sizes.na, 'Denominator'),
        ...numberedTracks('b', sizes.nb, 'Numerator'),
        ...variances,
      ],
      reportEvery: options.reportEvery,
      restart: () => estimator.restart(),
      update: (input, output) => estimator.update(input, output),
      report: () => inUserUnits(estimator, sizes.na, frame),
    },
    monitor,
  );
  const projected = estimator.projections / estimator.updates;
  if (projected > 0.5)
    monitor.warn(
      `A noise variance left its bounds in ${formatNumber(100 * projected, 2)} % of the updates. One signal is nearly clean, a bound is too low or the order is wrong${options.projection === 'hold' ? ', or "hold" has locked up: use "clip"' : ''}.`,
    );
  // With forgetting, the last model is not meant to fit the whole record.
  const judged = (options.forgetting ?? 1) === 1 ? data : undefined;
  return { ...estimateOf(estimator, sizes, frame, judged, monitor), history, projected };
}
