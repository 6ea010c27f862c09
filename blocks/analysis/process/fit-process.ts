/** First or second order plus dead time, under a disturbance that may drift, with a confidence interval for each figure. */
import { BlockError, formatNumber, quotedList } from '../../../engine/index.ts';
import { changesIn } from '../../../numerics/arrays.ts';
import { blockDiagonal, columnVector, fromRows, scale, subtract } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { numericalJacobian } from '../../../numerics/optimize/index.ts';
import { multiply } from '../../../numerics/product.ts';
import { lq } from '../../../numerics/qr.ts';
import { pseudoInverse } from '../../../numerics/svd.ts';
import { range, sum } from '../../../numerics/vector.ts';
import {
  dataToFit,
  requireEnoughSamples,
  warnIfRecordGrows,
  shiftedFrame,
  type WorkingData,
} from '../../core/index.ts';
import {
  indicesWithRole,
  lengthOf,
  modelMatrix,
  withUncertainty,
  type DataFrame,
  type Fit,
  type FitEntry,
  type TimeSeries,
} from '../../kinds/index.ts';
import { outputFit } from '../../model/index.ts';
import { deviationsFrom } from '../covariance.ts';
import { parametricFit, type ParametricFit } from '../parameter-table.ts';
import { fitOutput, type OutputFit } from './fit-output.ts';
import { PADE_SECTIONS } from './lag.ts';
import { figuresOf, judgedParameters } from './process-figures.ts';
import { delayStates, processModel, type ProcessPath, type ProcessPaths } from './process-model.ts';
import { lagsAt, type ProcessProblem } from './regressors.ts';

export interface ProcessFit extends ParametricFit {
  /** The simulation on the data, with the level and the start fitted, and how well it fits. */
  readonly response: TimeSeries;
  readonly fit: Fit;
  /** The slow part of the simulation's error. */
  readonly drift: TimeSeries;
}

export interface ProcessOptions {
  /** The number of poles, an integrator included. */
  readonly order?: 1 | 2;
  /** By default an output integrates unless a lag fits it better. */
  readonly form?: 'auto' | 'self-regulating' | 'integrating';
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
/** A record whose inputs change no more often than this is a step test, which may start settled. */
const FEW_CHANGES = 12;
const DIFFERENCE_STEP = 1e-5;

function problemsOf({ frame, records }: WorkingData, options: ProcessOptions): ProcessProblem[] {
  const { order = 1, form, deadTime = 'auto', initialState = 'auto' } = options;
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
    integrating: form === 'integrating',
    start: ({ auto: isStepTest ? 'either' : 'free', estimate: 'free', steady: 'settled', zero: 'settled' } as const)[
      initialState
    ],
    fixedDeadTime: deadTime !== 'auto',
    longestDeadTime: deadTime === 'auto' ? longest / 2 : deadTime / frame.sampleTime,
  }));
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

/** The operating point: inputs at which no integrator moves, and the other outputs' levels there. */
function steadyFrame(frame: DataFrame, fits: readonly OutputFit[], paths: ProcessPaths, { warn }: Monitor): DataFrame {
  const gains = paths.map((row) => row.map(({ gain }) => gain));
  const integrators = range(fits.length).filter((i) => fits[i].problem.integrating);
  const slopes = columnVector(integrators.map((i) => -fits[i].level));
  const balance =
    integrators.length > 0
      ? multiply(pseudoInverse(fromRows(integrators.map((i) => gains[i]))), slopes).data
      : frame.inputs.map(() => 0);
  if (integrators.length > frame.inputs.length)
    warn(
      'More outputs integrate than there are inputs, so no operating point holds them all still. Fit each output alone.',
    );
  const levelOf = (i: number): number =>
    integrators.includes(i) ? 0 : fits[i].level + sum(gains[i].map((gain, j) => gain * balance[j]));
  return shiftedFrame(
    frame,
    balance,
    frame.outputs.map((_, i) => levelOf(i)),
  );
}

/** A simulation that fits worse than this, with drift allowed for, does not describe the output. */
const POOR_FIT = 50;

function evidenceOf(
  data: TimeSeries,
  frame: DataFrame,
  fits: readonly OutputFit[],
  { warn }: Monitor,
): Omit<ProcessFit, keyof ParametricFit> {
  const recordOf = (signalOf: (i: number) => Float64Array): TimeSeries => {
    const signals = range(fits.length).map(signalOf);
    let end = 0;
    const experiments = data.experiments.map((part) => {
      const from = end;
      end += lengthOf(part);
      return { start: part.start, raw: signals.map((values) => values.subarray(from, end)) };
    });
    return {
      ...data,
      split: undefined,
      channels: frame.outputs.map((channel) => ({ ...channel, offset: 0, scale: 1 })),
      experiments,
    };
  };
  const response = recordOf((i) =>
    fits[i].simulated.map((value) => frame.outputs[i].offset + frame.outputs[i].scale * value),
  );
  const drift = recordOf((i) => fits[i].drift.map((value) => frame.outputs[i].scale * value));
  const entries = indicesWithRole(data, 'output').map((j, i): FitEntry => {
    const { percent, rmsError } = outputFit(
      data.experiments.map(({ raw }) => raw[j]),
      response.experiments.map(({ raw }) => raw[i]),
    );
    const output = data.channels[j].name;
    if (percent < POOR_FIT) {
      warn(
        `The simulation of "${output}" fits only ${formatNumber(percent, 3)} %. The rest is noise, drift, or dynamics that this form lacks; look at the plot before you use the figures.`,
      );
    }
    return {
      model: 'Process model',
      output,
      on: 'estimation',
      measure: 'simulation',
      percent,
      rmsError,
      start: 'fitted',
    };
  });
  return { response, drift, fit: { kind: 'Fit', entries } };
}

/** Each input acts on each output through a path of its own. The outputs' levels are estimated too. */
export function fitProcessModel(data: TimeSeries, options: ProcessOptions = {}, monitor: Monitor = silent): ProcessFit {
  const working = dataToFit(data);
  const [m, l] = [working.frame.inputs.length, working.frame.outputs.length];
  const problems = problemsOf(working, options);
  const { order, start, runs } = problems[0];
  const unknowns = 1 + m * (order + 2 + (start === 'free' ? order * runs.length : 0));
  requireEnoughSamples(working, l * unknowns);
  if (unknowns * working.samples > MOST_NUMBERS) {
    throw new BlockError(
      `${working.samples} samples and ${unknowns} unknowns are too many for this fit, which takes ${Math.floor(MOST_NUMBERS / unknowns)} samples. Resample the data more slowly, or crop them.`,
    );
  }

  const mayIntegrate = (options.form ?? 'auto') === 'auto';
  const fits = problems.map((problem, i) => fitOutput(problem, mayIntegrate, stageOf(monitor, i / l, (i + 1) / l)));
  const found = working.frame.outputs.filter((_, i) => mayIntegrate && fits[i].problem.integrating);
  if (found.length > 0) {
    warnIfRecordGrows(data, 'If the plant is unstable, use a subspace method.', monitor);
    monitor.warn(
      `As far as the record shows, ${quotedList(found)} integrates, so the data do not tell a steady gain, and the table gives the slope. Set the form to integrating if that is so, and else record until the output settles.`,
    );
  }
  fits.forEach(({ lostZeros }, i) => {
    if (lostZeros.length === 0) return;
    const shape = lostZeros.some((zero) => zero < 0)
      ? 'first moves the wrong way'
      : 'overshoots, or ends in a slow tail';
    monitor.warn(
      `After a step "${working.frame.outputs[i].name}" ${shape}, which a first-order model cannot show. Set the order to 2, which adds a zero.`,
    );
  });
  const [estimate, root] = [
    Float64Array.from(fits.flatMap(({ x }) => [...x])),
    blockDiagonal(...fits.map((fit) => fit.root)),
  ];
  const pathsAt = (x: Float64Array): ProcessPath[][] => {
    let end = 0;
    return fits.map(({ problem, x: { length } }) => {
      const own = x.subarray(end, (end += length));
      return lagsAt(own, m, problem).map((lag, j) => ({ ...lag, gain: own[length - m + j] }));
    });
  };
  const paths = pathsAt(estimate);
  const frame = steadyFrame(working.frame, fits, paths, monitor);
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
  const parameters = judgedParameters(fit.parameters, working.samples * frame.sampleTime, frame.sampleTime, monitor);
  return { ...fit, parameters, ...evidenceOf(data, working.frame, fits, monitor) };
}
