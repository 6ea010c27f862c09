/**
 * The search's unit of work: Levenberg–Marquardt on one network's free-run error, with each stretch's initial state
 * among the unknowns. A task is plain data and depends on no other, so a batch of them may run anywhere.
 */
import { defineTask } from '../../../engine/index.ts';
import { joined } from '../../../numerics/arrays.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { withWorkspace } from '../../../numerics/kernels/workspace.ts';
import { columnOf, matrixOf, vstack, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { minimize, vectorCoordinates } from '../../core/index.ts';
import { FreeRun } from './free-run.ts';
import { freedomOf, isBlockForm, parameterCount, stateMatrixOf, workRates } from './freedom.ts';
import { responseOf, type Draft } from './machine.ts';
import { priorOf } from './prior.ts';
import {
  delayed,
  drifting,
  errorsBesideDrift,
  heldSamplesOf,
  samplesOf,
  settlingRadius,
  type Parts,
  type Stretch,
  type Wander,
} from './stretches.ts';

export interface FitTask {
  readonly draft: Draft;
  readonly part: keyof Parts;
  /** 0 only measures the errors. */
  readonly steps: number;
  /** A factor on each output's error. */
  readonly weights: Float64Array;
  /** Each input is delayed by so many samples first. */
  readonly delays: readonly number[];
  readonly wander?: Wander;
  /** So many first samples of each stretch count as much as all the rest. */
  readonly anchor: number;
}

/** Mean squares of the weighted errors, Infinity for a network that diverges. */
export interface Errors {
  readonly fitted: number;
  readonly held: number;
  /** Each output's mean square error on the held-out samples, without its weight. */
  readonly heldByOutput: Float64Array;
  /** How many samples of the error carry as much as one independent sample. */
  readonly memory: number;
}

export interface Fitted extends Draft, Errors {
  readonly parameters: number;
  /** The mean square by which the outputs move when a fast copy of the inputs is added to them. */
  readonly movement: number;
  /** The mean square by which the end of a run still depends on its initial state. */
  readonly lingering: number;
  readonly work: number;
}

/** The prior is weighted by the error, so it is set anew after this many steps. */
const LEG = 10;
const MOST_PRIOR_MEMORY = 30;
const DIVERGED = 1e4;
const STRESS = { speed: 7, size: 0.5 };

/** The variance of a block's sum against that of as many independent samples, at the worst of a few block lengths. */
function memoryOf(errors: Float64Array): number {
  const meanSquareOfSums = (length: number): number => {
    const blocks = Math.floor(errors.length / length);
    let total = 0;
    for (let b = 0; b < blocks; b++) {
      let block = 0;
      for (let k = b * length; k < (b + 1) * length; k++) block += errors[k];
      total += block * block;
    }
    return total / (blocks * length);
  };
  const lengths = [4, 16, 64, 256].filter((length) => 8 * length <= errors.length);
  const single = meanSquareOfSums(1);
  return Math.max(1, ...lengths.map((length) => meanSquareOfSums(length) / single || 1));
}

/** `response` has a row for each sample of the stretches in turn. */
export function errorsOf(response: Mat, stretches: readonly Stretch[], weights: Float64Array): Errors {
  const p = response.cols;
  const heldCount = heldSamplesOf(stretches);
  const outputs = range(p).map((i) => {
    const errors = errorsBesideDrift(response, stretches, i);
    let [fitted, held] = [0, 0];
    stretches.forEach(({ held: isHeld }, j) => {
      const error = errors[j];
      for (let k = 0; k < error.length; k++) {
        if (isHeld[k]) held += error[k] * error[k];
        else fitted += error[k] * error[k];
      }
    });
    const memory = memoryOf(joined(errors));
    return { fitted: fitted / (response.rows - heldCount), held: held / (heldCount || 1), memory };
  });
  const weighted = (key: 'fitted' | 'held'): number => {
    const total = mean(outputs.map((output, i) => weights[i] ** 2 * output[key]));
    return total < DIVERGED ? total : Infinity;
  };
  return {
    fitted: weighted('fitted'),
    held: weighted('held'),
    heldByOutput: Float64Array.from(outputs, ({ held }) => held),
    memory: mean(outputs.map(({ memory }) => memory)),
  };
}

function stressed({ U }: Stretch): { U: Mat } {
  const levels = range(U.cols).map((j) => mean(columnOf(U, j)));
  const fast = (k: number, j: number): number => U.data[((STRESS.speed * k) % U.rows) * U.cols + j] - levels[j];
  return { U: matrixOf(U.rows, U.cols, (k, j) => U.data[k * U.cols + j] + STRESS.size * fast(k, j)) };
}

function movementOf(draft: Draft, response: Mat, stretches: readonly Stretch[], weights: Float64Array): number {
  const { data, cols } = responseOf(draft, stretches.map(stressed));
  let total = 0;
  for (let k = 0; k < data.length; k++) total += (weights[k % cols] * (data[k] - response.data[k])) ** 2;
  return total / data.length;
}

/** The first stretch is run twice in a row, so the second run starts where the first ended. */
function lingeringOf(draft: Draft, [{ U, drift }]: readonly Stretch[], weights: Float64Array): number {
  const { data, cols } = responseOf(draft, [{ U: vstack(U, U) }]);
  const [length, from] = [data.length / 2, cols * Math.floor(U.rows / (drift ? 6 : 2))];
  let total = 0;
  for (let k = from; k < length; k++) total += (weights[k % cols] * (data[length + k] - data[k])) ** 2;
  return total / (length - from);
}

interface Leg {
  readonly draft: Draft;
  readonly converged: boolean;
  readonly simulations: number;
  readonly linearizations: number;
}

function fitLeg(task: FitTask, stretches: readonly Stretch[], errors: Errors, damping: number, monitor: Monitor): Leg {
  const { draft, steps, weights } = task;
  const { network, starts } = draft;
  const freedom = freedomOf(network);
  const fittedStarts = starts.data.subarray(0, stretches.length * network.states);
  return withWorkspace((space) => {
    const run = new FreeRun(space, draft, freedom, stretches, weights, task.anchor);
    const start = Float64Array.from([...run.machine.parameters(), ...fittedStarts]);
    const prior = priorOf(network, freedom, start, errors.fitted * Math.min(errors.memory, MOST_PRIOR_MEMORY));
    // With a growing mode, a model can follow one record by a balance that no other input keeps. And where the linear
    // model settles, a mode that does not would only follow the noise. Without feedback, A alone shows both.
    const hasFeedback = network.form !== 'linear' && !isBlockForm(network.form);
    const radius = (): number => (hasFeedback ? 0 : spectralRadius(stateMatrixOf(run.machine.network())));
    const slowest = network.form === 'linear' && !stretches[0].drift ? 1 : settlingRadius(stretches);
    const mostRadius = Math.max(slowest, radius()) + 1e-12;
    let [least, simulations, linearizations] = [Infinity, 0, 0];
    const { point, converged } = minimize<Float64Array>(
      {
        ...vectorCoordinates(start.length),
        cost(theta) {
          simulations++;
          const cost = run.cost(theta, least) + prior.cost(theta);
          return cost < least && radius() <= mostRadius ? (least = cost) : Infinity;
        },
        linearize(theta, sums, poll) {
          linearizations++;
          run.linearize(theta, sums, poll);
          prior.addTo(sums, theta);
        },
      },
      start,
      {
        maxIterations: steps,
        tolerance: 3e-4,
        patience: 2,
        damping,
        exact: 1e-14 * samplesOf(stretches),
        leastScale: Math.sqrt(errors.fitted * samplesOf(stretches)),
      },
      monitor,
    );
    run.machine.setParameters(point);
    const data = starts.data.slice();
    data.set(point.subarray(freedom.size));
    return {
      draft: { network: run.machine.network(), starts: { ...starts, data } },
      converged,
      simulations,
      linearizations,
    };
  });
}

export function runFitTask(parts: Parts, task: FitTask, monitor: Monitor = silent): Fitted {
  const { weights } = task;
  const stretches = drifting(delayed(parts[task.part], task.delays), task.wander);
  let draft: Draft = { network: task.draft.network, starts: task.draft.starts };
  const freedom = freedomOf(draft.network);
  const rates = workRates(draft.network, freedom.size, samplesOf(stretches), stretches.length);
  let response = responseOf(draft, stretches);
  let errors = errorsOf(response, stretches, weights);
  let work = 6 * rates.simulation;
  for (let done = 0; done < task.steps && Number.isFinite(errors.fitted); done += LEG) {
    const steps = Math.min(LEG, task.steps - done);
    const leg = fitLeg({ ...task, draft, steps }, stretches, errors, done === 0 ? 1e-4 : 1e-6, monitor);
    const before = errors.fitted;
    draft = leg.draft;
    response = responseOf(draft, stretches);
    errors = errorsOf(response, stretches, weights);
    work += (leg.simulations + 2) * rates.simulation + leg.linearizations * rates.linearization;
    if (errors.fitted > (leg.converged ? 0.9 : 0.995) * before) break;
  }
  const movement = movementOf(draft, response, stretches, weights);
  return {
    ...draft,
    ...errors,
    parameters: parameterCount(draft.network, freedom),
    movement,
    lingering: lingeringOf(draft, stretches, weights),
    work,
  };
}

export const fitTask = defineTask('nonlinear.fit', runFitTask, workOfTask);

/** What a task that takes all its steps will about cost. */
export function workOfTask(
  parts: Parts,
  { draft: { network }, part, steps }: Pick<FitTask, 'draft' | 'part' | 'steps'>,
): number {
  const rates = workRates(network, freedomOf(network).size, samplesOf(parts[part]), parts[part].length);
  return (7 + 2 * steps) * rates.simulation + steps * rates.linearization;
}
