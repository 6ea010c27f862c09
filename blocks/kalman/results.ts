/** Turns the runs of a filter, one for each experiment, into values for the wires. */
import { columnOf, hstack, vstack, type Mat } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import {
  bareSignal,
  matrixValue,
  timeAxis,
  trajectory,
  withDistinctNames,
  type MatrixValue,
  type Role,
  type Signal,
  type TimeSeries,
  type Trajectory,
} from '../kinds/index.ts';
import type { FilterRun } from './filters/run-filter.ts';

/** The states, then the estimated parameters. Several experiments are laid end to end. */
export interface StateEstimates extends Trajectory {
  /** How many of the last tracks are parameters. */
  readonly parameters: number;
  /** 1 at a sample with a measurement. */
  readonly measured: Uint8Array;
  /** The covariance at each sample, flattened into a row. Left out for a very long record. */
  readonly covariances?: Mat;
}

export interface KalmanResult {
  readonly states: StateEstimates;
  /** The outputs that the estimated states imply. */
  readonly response: TimeSeries;
  readonly innovations: TimeSeries;
  /** The expected size of each innovation, then `nis`, `measurements`, `iterations` and `converged`. */
  readonly diagnostics: TimeSeries;
  /** At the last sample. */
  readonly covariance: MatrixValue;
}

export interface Naming {
  readonly unknowns: readonly Signal[];
  readonly parameters: number;
  readonly outputs: readonly Signal[];
}

/** A record on the clock of `data`, from a samples × signals table for each experiment. */
export function recordBeside(
  data: TimeSeries,
  signals: readonly (Signal & { readonly role?: Role })[],
  tables: readonly Mat[],
): TimeSeries {
  return {
    ...data,
    channels: withDistinctNames(signals).map(({ name, unit, role }) => ({
      name,
      unit,
      role: role === 'input' ? role : 'output',
      offset: 0,
      scale: 1,
    })),
    experiments: data.experiments.map((part, e) => ({ ...part, raw: signals.map((_, j) => columnOf(tables[e], j)) })),
  };
}

export const asInput = (signal: Signal): Signal & { role: 'input' } => ({ ...bareSignal(signal), role: 'input' });
const column = (data: Float64Array): Mat => ({ rows: data.length, cols: 1, data });
export const joined = (tables: readonly Mat[]): Mat => (tables.length === 1 ? tables[0] : vstack(...tables));

export function kalmanResult(
  data: TimeSeries,
  runs: readonly FilterRun[],
  responses: readonly Mat[],
  naming: Naming,
): KalmanResult {
  const outputs = naming.outputs.map(bareSignal);
  const labels = naming.unknowns.map(({ name }) => name);
  const diagnostics = [
    ...outputs.map(({ name, unit }) => ({ name: `${name} deviation`, unit })),
    ...['nis', 'measurements', 'iterations', 'converged'].map((name) => ({ name, unit: '' })),
  ];
  return {
    states: stateEstimates(data, runs, naming),
    response: recordBeside(data, outputs, responses),
    innovations: recordBeside(
      data,
      outputs,
      runs.map((run) => run.innovations),
    ),
    diagnostics: recordBeside(
      data,
      diagnostics,
      runs.map((run) =>
        hstack(run.expected, ...[run.nis, run.measurements, run.iterations, run.converged].map(column)),
      ),
    ),
    covariance: matrixValue(runs[runs.length - 1].final.covariance, { rowLabels: labels, columnLabels: labels }),
  };
}

/** The times of several experiments, each moved to follow the one before. */
export function endToEnd(parts: readonly Float64Array[], sampleTime: number): Float64Array {
  let next = parts[0][0];
  const moved = parts.map((times) => {
    const shift = next - times[0];
    next = times[times.length - 1] + shift + sampleTime;
    return column(times.map((t) => t + shift));
  });
  return joined(moved).data;
}

function stateEstimates(
  data: TimeSeries,
  runs: readonly FilterRun[],
  { unknowns, parameters }: Naming,
): StateEstimates {
  const [means, deviations] = [joined(runs.map((run) => run.means)), joined(runs.map((run) => run.deviations))];
  const covariances = runs.flatMap((run) => run.covariances ?? []);
  const times = endToEnd(
    runs.map((run) => run.samples.times),
    data.sampleTime,
  );
  const tracks = range(unknowns.length).map((j) => ({
    ...bareSignal(unknowns[j]),
    values: columnOf(means, j),
    deviation: columnOf(deviations, j),
  }));
  return {
    ...trajectory(timeAxis(data.timeUnit), times, tracks),
    parameters,
    measured: new Uint8Array(joined(runs.map((run) => column(run.measurements))).data.map(Math.sign)),
    covariances: covariances.length === runs.length ? joined(covariances) : undefined,
  };
}

/** One channel through all the experiments of a record. */
export function channelEndToEnd({ experiments }: TimeSeries, index: number): Float64Array {
  return joined(experiments.map(({ raw }) => column(raw[index]))).data;
}
