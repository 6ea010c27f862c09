/**
 * Least squares on the free run's error. The Jacobian is taken by forward differences, which serve every kind of term:
 * a copy of the model for each unknown runs beside it, a chunk of samples at a time.
 */
import { BlockError, countOf } from '../../../engine/index.ts';
import { columnOf, copyMatrix, rowOf, zeros } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { dot, norm, range, standardDeviation } from '../../../numerics/vector.ts';
import { matchChannels, minimize, vectorCoordinates, warnOfPoorFit } from '../../core/index.ts';
import { stateSpace, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { forceCount, FreeRunError, openLoopStart, simulateFeedback, type NonlinearFeedback } from './model.ts';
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

const [CHUNK, MOST_UNKNOWNS] = [1000, 1000];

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

/** ŷ − y of the free run, a chunk at a time, with each output divided by its size. */
function* freeRunErrors(
  model: NonlinearFeedback,
  runs: readonly Run[],
  sizes: readonly number[],
  loadScript: ScriptLoader | undefined,
): Generator<Float64Array> {
  for (const { forces, measured } of runs) {
    let initialState = openLoopStart(model, forces, measured, loadScript);
    for (let from = 0; from < forces[0].length; from += CHUNK) {
      const window = forces.map((force) => force.subarray(from, from + CHUNK));
      const { outputs, finalState } = simulateFeedback(model, window, { initialState, loadScript, firstSample: from });
      initialState = finalState;
      for (const [i, y] of outputs.entries()) {
        for (let k = 0; k < y.length; k++) y[k] = (y[k] - measured[i][from + k]) / sizes[i];
        yield y;
      }
    }
  }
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

  function* errors(x: Float64Array): Generator<Float64Array> {
    try {
      yield* freeRunErrors(moved(start, unknowns, x), runs, sizes.measured, loadScript);
    } catch (error) {
      const isStart = x.every((step) => step === 0);
      if (isStart || !(error instanceof FreeRunError)) throw error;
      yield Float64Array.of(Infinity);
    }
  }
  const { point, costs, converged } = minimize(
    { ...vectorCoordinates(count), errors },
    new Float64Array(count),
    { maxIterations, tolerance },
    monitor,
  );
  const squares = new Float64Array(outputs.length);
  let chunks = 0;
  for (const chunk of errors(point)) squares[chunks++ % outputs.length] += dot(chunk, chunk);
  const fits = start.extended.outputs.map(({ name }, i) => ({
    name,
    percent: 100 * (1 - Math.sqrt(squares[i] / samples)),
  }));
  warnOfPoorFit(fits, 'The search is local: start from another order or other terms.', monitor);
  return { model: moved(start, unknowns, point), errors: costs.map((cost) => Math.sqrt(cost / samples)), converged };
}
