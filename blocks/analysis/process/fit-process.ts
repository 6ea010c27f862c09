/** First or second order plus dead time, fitted to the simulation error, with a confidence interval for each figure. */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import { type Mat, blockDiagonal, fromColumns, hstack, scale, sliceRows, subtract } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { numericalJacobian } from '../../../numerics/optimize/index.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { lq } from '../../../numerics/qr.ts';
import { range } from '../../../numerics/vector.ts';
import { modelMatrix, timeAxis, withUncertainty, type DataFrame, type TimeSeries } from '../../kinds/index.ts';
import { fitAutoregression } from '../autoregression.ts';
import { covarianceRoot, deviationsFrom, gradientCovariance } from '../covariance.ts';
import { parametricFit, type EstimatedParameter, type ParametricFit } from '../parameter-table.ts';
import { dataToFit, requireEnoughSamples, type WorkingData } from '../../core/index.ts';
import { PADE_SECTIONS } from './lag.ts';
import { delayStates, processModel, type ProcessPath, type ProcessPaths } from './process-model.ts';
import {
  coordinatesOf,
  errorsOf,
  lagsAt,
  projected,
  regressorsOf,
  searchLags,
  type ProcessProblem,
} from './search-lags.ts';

export interface ProcessOptions {
  readonly order?: 1 | 2;
  /** In the data's unit of time. By default it is estimated. */
  readonly deadTime?: number | 'auto';
  /** `steady`: settled at the first sample's inputs. `zero`: settled at inputs of zero. `estimate`: not settled. */
  readonly initialState?: 'auto' | 'steady' | 'zero' | 'estimate';
  /** Discrete has the exact dead time, and continuous a Padé approximation. */
  readonly domain?: 'auto' | 'discrete' | 'continuous';
}

export const MOST_PATHS = 16;
const MOST_DELAY_STATES = 150;
const MOST_NUMBERS = 3e7;
/** A record whose inputs change no more often than this is a step test, and is taken to start settled. */
const FEW_CHANGES = 12;
const DIFFERENCE_STEP = 1e-5;

const changesIn = (values: Float64Array): number =>
  values.reduce((count, value, k) => count + Number(k > 0 && value !== values[k - 1]), 0);

function problemsOf({ frame, records }: WorkingData, options: ProcessOptions): ProcessProblem[] {
  const { order = 1, deadTime = 'auto', initialState = 'auto' } = options;
  const driven = records.map(({ inputs }) => {
    const levels = inputs.map((u, j) =>
      initialState === 'zero' ? -frame.inputs[j].offset / frame.inputs[j].scale : u[0],
    );
    return { levels, moves: inputs.map((u, j) => u.map((value) => value - levels[j])) };
  });
  const still = frame.inputs.find((_, j) => driven.every(({ moves }) => moves[j].every((move) => move === 0)));
  if (still) {
    throw new BlockError(
      `"${still.name}" never changes, so its effect cannot be told. Leave it out or, if it stepped from 0 at the first sample, set the initial state to zero.`,
      { param: 'initialState' },
    );
  }
  const isStepTest = records.every(({ inputs }) => inputs.every((u) => changesIn(u) <= FEW_CHANGES));
  const longest = records.reduce((most, { outputs }) => Math.max(most, outputs[0].length), 0);
  if (deadTime !== 'auto' && deadTime >= (longest - 2) * frame.sampleTime) {
    throw new BlockError(
      `A dead time of ${formatNumber(deadTime)} leaves nothing of a record that lasts ${formatNumber(longest * frame.sampleTime)}. Shorten it.`,
      { param: 'deadTime' },
    );
  }
  return frame.outputs.map((_, i) => ({
    runs: driven.map((run, e) => ({ ...run, output: records[e].outputs[i] })),
    order,
    freeStart: initialState === 'estimate' || (initialState === 'auto' && !isStepTest),
    fixedDeadTime: deadTime !== 'auto',
    longestDeadTime: deadTime === 'auto' ? longest / 2 : deadTime / frame.sampleTime,
  }));
}

interface OutputFit {
  /** The coordinates of the lags, then the gains, with a square root of their covariance. */
  readonly x: Float64Array;
  readonly root: Mat;
  readonly level: number;
}

function fitOutput(whole: ProcessProblem, monitor: Monitor): OutputFit {
  const { lags, problem } = searchLags(whole, monitor);
  const { regressors, weights, errors } = projected(lags, problem);
  const shape = coordinatesOf(lags, problem);
  const slopes = numericalJacobian((x) => errorsOf(regressorsOf(lagsAt(x, problem), problem), weights, problem), shape);
  const J = hstack(scale(slopes, -1), fromColumns(regressors));
  const S = gradientCovariance(J.rows, J.cols, fitAutoregression([[errors]]), (take) => take(J));
  const x = Float64Array.from([...shape, ...weights.subarray(0, lags.length)]);
  const root = covarianceRoot(transposeMultiply(J, J), S, J.rows, J.cols);
  return { x, root: sliceRows(root, 0, x.length), level: weights[lags.length] };
}

/** In the user's units. An overdamped path of second order is told as its two time constants. */
function figuresOf(
  paths: ProcessPaths,
  layout: ProcessPaths,
  frame: DataFrame,
): Omit<EstimatedParameter, 'deviation'>[] {
  const timeUnit = timeAxis(frame.timeUnit).unit ?? '';
  return frame.outputs.flatMap((output, i) =>
    frame.inputs.flatMap((input, j) => {
      const { gain, timeConstant, damping, deadTime } = paths[i][j];
      const owner = `${input.name} → ${output.name}`;
      const time = (name: string, samples: number): Omit<EstimatedParameter, 'deviation'> => ({
        owner,
        name,
        value: samples * frame.sampleTime,
        unit: timeUnit,
      });
      const spread = damping === undefined ? 1 : damping + Math.sqrt(Math.max(0, damping ** 2 - 1));
      return [
        {
          owner,
          name: 'Gain',
          value: (gain * output.scale) / input.scale,
          unit: output.unit && input.unit ? `${output.unit} per ${input.unit}` : '',
        },
        time('Time constant', timeConstant),
        time('Dead time', deadTime),
        ...(damping === undefined ? [] : [{ owner, name: 'Damping ratio', value: damping, unit: '' }]),
        ...((layout[i][j].damping ?? 0) > 1
          ? [time('Slow lag', timeConstant * spread), time('Fast lag', timeConstant / spread)]
          : []),
      ];
    }),
  );
}

function chooseDomain(
  paths: ProcessPaths,
  { domain = 'auto' }: ProcessOptions,
  { warn }: Monitor,
): 'discrete' | 'continuous' {
  const states = delayStates(paths);
  if (domain === 'continuous' || states <= MOST_DELAY_STATES) return domain === 'auto' ? 'discrete' : domain;
  const reason = `The dead times would take ${states} states in discrete time, and the limit is ${MOST_DELAY_STATES}`;
  if (domain === 'discrete')
    throw new BlockError(`${reason}. Choose continuous time, or resample the data more slowly.`, { param: 'domain' });
  warn(
    `${reason}, so the model is continuous, with Padé approximations of order ${2 * PADE_SECTIONS}. The table is not affected.`,
  );
  return 'continuous';
}

function warnOfDoubts(parameters: readonly EstimatedParameter[], duration: number, { warn }: Monitor): void {
  const unsettled = new Set(
    parameters
      .filter(({ name, value }) => (name === 'Time constant' || name === 'Slow lag') && value > duration)
      .map(({ owner }) => owner),
  );
  for (const owner of unsettled) {
    warn(
      `${owner} lags by more than the record lasts, so the data do not tell its gain and time constant apart. Record until the output settles; if the plant integrates, use only their ratio.`,
    );
  }
  for (const { owner, name, value, deviation } of parameters) {
    if (name === 'Gain' && !unsettled.has(owner) && 2 * deviation > Math.abs(value)) {
      warn(
        `The gain of ${owner} is ${formatNumber(value, 3)} ± ${formatNumber(2 * deviation, 2)}, so the data do not tell it. Make a larger step, or record until the output settles.`,
      );
    }
  }
}

/** Each input acts on each output through a path of its own. The outputs' levels are estimated too. */
export function fitProcessModel(
  data: TimeSeries,
  options: ProcessOptions = {},
  monitor: Monitor = silent,
): ParametricFit {
  const working = dataToFit(data);
  const [m, l] = [working.frame.inputs.length, working.frame.outputs.length];
  const problems = problemsOf(working, options);
  const { order, freeStart, runs } = problems[0];
  const unknowns = 1 + m * (order + 2 + (freeStart ? order * runs.length : 0));
  requireEnoughSamples(working, l * unknowns);
  if (unknowns * working.samples > MOST_NUMBERS) {
    throw new BlockError(
      `${working.samples} samples and ${unknowns} unknowns are too many for this fit, which takes ${Math.floor(MOST_NUMBERS / unknowns)} samples. Resample the data more slowly, or crop them.`,
    );
  }

  const fits = problems.map((problem, i) => fitOutput(problem, stageOf(monitor, i / l, (i + 1) / l)));
  const [estimate, root] = [
    Float64Array.from(fits.flatMap(({ x }) => [...x])),
    blockDiagonal(...fits.map((fit) => fit.root)),
  ];
  const width = estimate.length / l;
  const pathsAt = (x: Float64Array): ProcessPath[][] =>
    problems.map((problem, i) =>
      lagsAt(x.subarray(i * width, (i + 1) * width - m), problem).map((lag, j) => ({
        ...lag,
        gain: x[(i + 1) * width - m + j],
      })),
    );
  const paths = pathsAt(estimate);
  const outputs = working.frame.outputs.map((output, i) => ({
    ...output,
    offset: output.offset + output.scale * fits[i].level,
  }));
  const frame = { ...working.frame, outputs };
  const domain = chooseDomain(paths, options, monitor);

  const model = processModel(paths, paths, domain, frame);
  const slopes = range(estimate.length).map((p) => {
    const [ahead, behind] = [1, -1].map((side) =>
      modelMatrix(processModel(pathsAt(estimate.with(p, estimate[p] + side * DIFFERENCE_STEP)), paths, domain, frame)),
    );
    return scale(subtract(ahead, behind), 0.5 / DIFFERENCE_STEP);
  });
  const figureSlopes = numericalJacobian(
    (x) => figuresOf(pathsAt(x), paths, frame).map(({ value }) => value),
    estimate,
  );
  const fit = parametricFit(
    withUncertainty(model, deviationsFrom(slopes, lq(root))),
    figuresOf(paths, paths, frame),
    multiply(figureSlopes, root),
  );
  warnOfDoubts(fit.parameters, working.samples * frame.sampleTime, monitor);
  return fit;
}
