// Fits a stable model, its operating point and each experiment's initial state so that its simulation follows the data.
import { addScaled, blockDiagonal, hstack, identity, scale, vstack, zeros } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { dampedStep } from '../../../numerics/optimize/descent.ts';
import { multiply } from '../../../numerics/product.ts';
import { scaleStates, type LinearSystem } from '../../../numerics/systems/index.ts';
import {
  excerptOf,
  minimize,
  mirrorUnstable,
  NormalSums,
  reviewModel,
  runsOf,
  shiftedFrame,
  standardized,
  vectorCoordinates,
} from '../../core/index.ts';
import {
  frameOf,
  matricesInWorkingUnits,
  modelInUserUnits,
  totalSamples,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { laguerreModel, laguerreStart } from './laguerre.ts';
import { fitNoiseModel } from './noise-model.ts';
import { linearizeAt } from './normal-equations.ts';
import { costAt, errorsOf, modelAt, responseProblem, type FitRun, type ResponseProblem } from './response-problem.ts';
import { hasSlowPole, sectionMatrix, toSections } from './sections.ts';

export interface SimulationFitOptions {
  /** Gives the starting poles. Without it they come from a Laguerre expansion of the given `order`. */
  readonly start?: StateSpace;
  readonly order?: number;
  readonly feedthrough?: boolean;
  /** Ignores slow changes of level while fitting, and gives the model a level state for each output. */
  readonly drift?: boolean;
  /** The weight on the impulse response's energy beside the mean squared error, with every channel scaled to a deviation of 1. */
  readonly regularization?: number;
  /** 0 keeps the poles and C, and fits only what is linear. */
  readonly maxIterations?: number;
  /** Estimates K. On by default. */
  readonly kalmanGain?: boolean;
}

export const USUAL_ITERATIONS = 15;
/** Samples times signals: a longer record is fitted on an excerpt. */
const MOST_VALUES = 2e6;
const EXPANDED_SAMPLES = 20_000;
const MOST_PARAMETERS = 2000;
/** Drift is what changes over more than the record divided by this. */
const DRIFT_PERIODS = 20;
/** The level states' time constant, in records. */
const LEVEL_MEMORY = 100;

function highPassed(values: Float64Array, pole: number): Float64Array {
  let level = 0;
  return values.map((value) => {
    const change = value - level;
    level += (1 - pole) * change;
    return Math.abs(change) < 1e-40 ? 0 : change;
  });
}

function withSlowPart(changes: Float64Array, pole: number): Float64Array {
  let level = 0;
  return changes.map((change) => {
    const value = change + level;
    level += (1 - pole) * change;
    return value;
  });
}

const driftPole = (data: TimeSeries): number => Math.exp(-DRIFT_PERIODS / totalSamples(data));

function fitRunsOf(data: TimeSeries, drift: boolean): FitRun[] {
  const pole = driftPole(data);
  const filtered = (values: Float64Array): Float64Array => (drift ? highPassed(values, pole) : values);
  return runsOf(data).map(({ u, y }) => ({
    u: u.map(filtered),
    y: y.map(filtered),
    constant: filtered(new Float64Array(y[0].length).fill(1)),
  }));
}

/** A Gauss–Newton step in B, D, the offsets and the initial states. The response is linear in all but the input offsets. */
function linearStep(problem: ResponseProblem, theta: Float64Array, ridge: number): Float64Array {
  const sums = new NormalSums(theta.length);
  linearizeAt(problem, theta, false, sums);
  const step = dampedStep(sums, ridge);
  if (!step) throw new RangeError('The matrix of the linear fit is not positive definite.');
  return theta.map((value, k) => value + step[k]);
}

function withLevelStates({ A, B, C, D }: LinearSystem, pole: number): LinearSystem {
  const levels = identity(C.rows);
  return { A: blockDiagonal(A, scale(levels, pole)), B: vstack(B, zeros(C.rows, B.cols)), C: hstack(C, levels), D };
}

function modelOf(problem: ResponseProblem, theta: Float64Array, data: TimeSeries, kalmanGain: boolean): StateSpace {
  const fitted = modelAt(problem, theta);
  const { B, C, D, u0 } = fitted;
  const { l, samples, ownLevels: drift } = problem;
  const plant = scaleStates({ A: sectionMatrix(fitted.sections), B, C, D });
  const system = drift ? withLevelStates(plant, 1 - 1 / (LEVEL_MEMORY * samples)) : plant;
  const noise = (): ReturnType<typeof fitNoiseModel> => {
    const drive = drift ? blockDiagonal(plant.B, scale(identity(l), 0.1)) : plant.B;
    const errors = errorsOf({ ...problem, penaltyRuns: [] }, fitted);
    return fitNoiseModel(
      system,
      drive,
      drift ? errors.map((run) => run.map((e) => withSlowPart(e, driftPole(data)))) : errors,
    );
  };
  const y0 = addScaled(drift ? zeros(l, 1) : fitted.y0(0), 1, multiply(D, u0));
  return modelInUserUnits({ ...system, ...(kalmanGain && noise()) }, shiftedFrame(frameOf(data), u0.data, y0.data));
}

/** The stable model whose simulation is nearest to the data, from the poles of a start. The data need inputs. */
export function fitBySimulation(
  data: TimeSeries,
  options: SimulationFitOptions = {},
  monitor: Monitor = silent,
): StateSpace {
  const advice = 'This fit is always stable. If the plant is not, use Refine for prediction.';
  // Only the warning is wanted: the sections move such poles in, and keep their shapes.
  if (options.start) mirrorUnstable(options.start.A, advice, monitor);
  const { start, order = 2, drift = false } = options;
  const standard = standardized(data);
  const dynamics = start
    ? matricesInWorkingUnits(start, frameOf(standard))
    : laguerreStart(laguerreModel(fitRunsOf(excerptOf(standard, EXPANDED_SAMPLES), drift), drift), order);
  const model = fitFrom(dynamics, standard, options, monitor);
  const remedy = `Try another order, or allow for drift. ${advice}`;
  return reviewModel(model, { unstable: 'excluded', advice, data: drift ? undefined : data, remedy }, monitor);
}

function fitFrom(
  { A, C }: Pick<LinearSystem, 'A' | 'C'>,
  data: TimeSeries,
  options: SimulationFitOptions,
  monitor: Monitor,
): StateSpace {
  const {
    feedthrough = false,
    drift = false,
    regularization = 0,
    maxIterations = USUAL_ITERATIONS,
    kalmanGain = true,
  } = options;
  const frame = frameOf(data);
  const excerpt = excerptOf(data, Math.floor(MOST_VALUES / (A.rows * (frame.inputs.length + 4) + C.rows + 20)), 6);
  const modal = toSections(A, C, 0.05 / totalSamples(excerpt));
  const problem = responseProblem(fitRunsOf(excerpt, drift), modal.sections, {
    feedthrough,
    ownLevels: drift,
    regularization,
  });
  if (problem.at.end > MOST_PARAMETERS) {
    throw new Error(
      `This fit has ${problem.at.end} parameters, and the limit is ${MOST_PARAMETERS}. Lower the order, or use fewer channels.`,
    );
  }
  const first = new Float64Array(problem.at.end);
  first.set([...modal.sections.flat(), ...modal.C.data]);
  const ridges = hasSlowPole(modal.sections, problem.samples) ? [1e-3, 1e-6, 1e-10] : [1e-10];
  const { point } = minimize(
    {
      ...vectorCoordinates(first.length),
      cost: (theta) => costAt(problem, theta),
      linearize: (theta, sums) => linearizeAt(problem, theta, true, sums),
    },
    ridges.reduce<Float64Array>((theta, ridge) => linearStep(problem, theta, ridge), first),
    // A step that gains less than a parameter gains by chance is not worth another.
    { maxIterations, tolerance: Math.max(5e-4, 0.5 / problem.samples), damping: 1e-4 },
    monitor,
  );
  return modelOf(problem, point, excerpt, kalmanGain);
}
