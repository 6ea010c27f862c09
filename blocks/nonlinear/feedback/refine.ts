/**
 * Least squares on the free run's error. The Jacobian is taken by forward differences, which serve every kind of term:
 * a copy of the model for each unknown runs beside it, a chunk of samples at a time.
 */
import { BlockError, countOf } from '../../../engine/index.ts';
import { add, columnOf, copyMatrix, rowOf, submatrix, zeros, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { levenbergMarquardtNormal, type NormalProblem } from '../../../numerics/optimize/index.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { norm, range, standardDeviation } from '../../../numerics/vector.ts';
import { stateSpace, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { linearSystemOf, matchChannels } from '../../model/index.ts';
import { fittedStart, forceCount, FreeRunError, simulateFeedback, type NonlinearFeedback } from './model.ts';
import type { ScriptLoader } from './terms.ts';

export interface FeedbackRefineOptions {
  /** Estimates the forces' columns of D. Default: on. */
  readonly feedthrough?: boolean;
  /** Estimates the outputs' operating point. Default: on. */
  readonly offset?: boolean;
  readonly maxIterations?: number;
  readonly tolerance?: number;
  readonly loadScript?: ScriptLoader;
}

interface Run {
  readonly forces: Signals;
  readonly measured: Signals;
}

/** An entry of the model, and the size of a unit step in it. */
type Unknown = readonly [matrix: 'A' | 'B' | 'C' | 'D' | 'offset', row: number, column: number, size: number];

const [CHUNK, STEP, MOST_UNKNOWNS] = [1000, 1e-7, 1000];

function unknownsOf(
  model: NonlinearFeedback,
  sizes: Record<keyof Run, number[]>,
  { feedthrough = true, offset = true }: FeedbackRefineOptions,
): Unknown[] {
  const { A, B, C } = linearSystemOf(model.extended);
  const entries = (matrix: Unknown[0], rows: number, cols: number, size: (i: number, j: number) => number): Unknown[] =>
    range(rows).flatMap((i) => range(cols).map((j): Unknown => [matrix, i, j, size(i, j) || 1]));
  return [
    ...entries('A', A.rows, A.cols, () => 1),
    ...entries('B', B.rows, B.cols, (_, j) => norm(columnOf(B, j))),
    ...entries('C', C.rows, C.cols, (i) => norm(rowOf(C, i))),
    ...entries('D', C.rows, feedthrough ? forceCount(model) : 0, (i, j) => sizes.measured[i] / sizes.forces[j]),
    ...entries('offset', C.rows, offset ? 1 : 0, (i) => sizes.measured[i]),
  ];
}

/** The noise model does not outlive the move. */
function moved(model: NonlinearFeedback, unknowns: readonly Unknown[], steps: Float64Array): NonlinearFeedback {
  const { inputs, outputs, sampleTime, timeUnit } = model.extended;
  const system = linearSystemOf(model.extended);
  const [A, B, C, D] = [system.A, system.B, system.C, system.D].map(copyMatrix);
  const matrices = { A, B, C, D, offset: zeros(C.rows, 1) };
  unknowns.forEach(([name, i, j, size], k) => (matrices[name].data[i * matrices[name].cols + j] += size * steps[k]));
  const shifted = outputs.map((output, i) => ({ ...output, offset: output.offset + matrices.offset.data[i] }));
  return { ...model, extended: stateSpace({ A, B, C, D, inputs, outputs: shifted, sampleTime, timeUnit }) };
}

/** The products of [ŷ − y, ∂ŷ/∂unknowns] with themselves. The first model is the one that the others were stepped from. */
function errorProducts(
  models: readonly NonlinearFeedback[],
  runs: readonly Run[],
  sizes: readonly number[],
  loadScript: ScriptLoader | undefined,
  poll: () => void,
): Mat {
  let products = zeros(models.length, models.length);
  for (const { forces, measured } of runs) {
    const states = models.map((model) => fittedStart(model, forces, measured, loadScript));
    for (let from = 0; from < forces[0].length; from += CHUNK) {
      const window = forces.map((force) => force.subarray(from, from + CHUNK));
      const { length } = window[0];
      const rows = zeros(models.length, length * sizes.length);
      let reference: Signals = measured.map((y) => y.subarray(from));
      models.forEach((model, row) => {
        poll();
        const { outputs, finalState } = simulateFeedback(model, window, {
          initialState: states[row],
          loadScript,
          firstSample: from,
        });
        states[row] = finalState;
        outputs.forEach((y, i) => {
          const [target, base, unit] = [
            rowOf(rows, row).subarray(i * length),
            reference[i],
            sizes[i] * (row === 0 ? 1 : STEP),
          ];
          for (let k = 0; k < length; k++) target[k] = (y[k] - base[k]) / unit;
        });
        if (row === 0) reference = outputs;
      });
      products = add(products, multiplyTransposed(rows, rows));
    }
  }
  return products;
}

/** `errors` are √(eᵀe / N) at the start and after each step, with each output divided by its standard deviation. */
export function refineFeedback(
  start: NonlinearFeedback,
  data: TimeSeries,
  options: FeedbackRefineOptions = {},
  monitor: Monitor = silent,
): { model: NonlinearFeedback; errors: number[]; converged: boolean } {
  const { maxIterations = 20, tolerance = 1e-3 } = options;
  const script = start.source === undefined ? undefined : options.loadScript?.(start.source);
  const loadScript = script && ((): Record<string, unknown> => script);
  const inputs = matchChannels(data, start.extended.inputs.slice(0, forceCount(start)), 'input', monitor.warn);
  const outputs = matchChannels(data, start.extended.outputs, 'output', monitor.warn);
  const runs = data.experiments.map(({ raw }) => ({
    forces: inputs.map((j) => raw[j]),
    measured: outputs.map((j) => raw[j]),
  }));
  const sizeOf = (j: number): number =>
    data.experiments.reduce((most, { raw }) => Math.max(most, standardDeviation(raw[j]) || 0), 0) || 1;
  const sizes = { forces: inputs.map(sizeOf), measured: outputs.map(sizeOf) };
  const unknowns = unknownsOf(start, sizes, options);
  const [count, samples] = [unknowns.length, totalSamples(data)];
  if (count > MOST_UNKNOWNS)
    throw new BlockError(
      `This model has ${count} unknowns, and the limit is ${MOST_UNKNOWNS}. Lower its order, or use fewer channels.`,
    );
  if (samples * outputs.length < 2 * count)
    throw new BlockError(
      `Fitting ${countOf(count, 'unknown')} needs at least ${Math.ceil((2 * count) / outputs.length)} samples, and the data have ${samples}. Measure for longer.`,
    );

  let steps = 0;
  const productsAt = (points: readonly Float64Array[]): Mat =>
    errorProducts(
      points.map((x) => moved(start, unknowns, x)),
      runs,
      sizes.measured,
      loadScript,
      () => monitor.progress(steps / (maxIterations + 1)),
    );
  const problem: NormalProblem = {
    cost(x) {
      try {
        return productsAt([x]).data[0];
      } catch (error) {
        const isStart = x.every((step) => step === 0);
        if (error instanceof FreeRunError && !isStart) return Infinity;
        throw error;
      }
    },
    normalEquations(x) {
      const products = productsAt([x, ...range(count).map((k) => x.with(k, x[k] + STEP))]);
      return { hessian: submatrix(products, 1, 1, count, count), gradient: rowOf(products, 0).subarray(1) };
    },
  };
  const { x, history, converged } = levenbergMarquardtNormal(problem, new Float64Array(count), {
    maxIterations,
    tolerance,
    onIteration: (iteration) => void (steps = iteration),
  });
  return { model: moved(start, unknowns, x), errors: history.map((cost) => Math.sqrt(cost / samples)), converged };
}
