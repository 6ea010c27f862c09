import { BlockError } from '../../../engine/index.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { columnVector, fromColumns, identity, rowOf } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { axpy, range } from '../../../numerics/vector.ts';
import { oneForEach, type Simulator } from '../../kinds/index.ts';
import { floquetExponents } from './floquet.ts';
import type { PeriodicStateSpace } from './periodic-model.ts';
import { simulatePeriodic } from './simulate-periodic.ts';

export function requireBounded(y: Float64Array): Float64Array {
  if (y.every((value) => Math.abs(value) < 1e150)) return y;
  throw new BlockError(
    'The simulation overflows: a Floquet multiplier lies outside the unit circle. Shorten the run, or correct the model.',
  );
}

/** As for any continuous model, the input is held between samples. */
export function periodicSimulator(model: PeriodicStateSpace, monitor: Monitor): Simulator {
  const { inputs, outputs, sampleTime } = model;
  const n = model.A.mean.rows;
  return {
    inputs,
    outputs,
    sampleTime,
    growthRate: Math.max(...floquetExponents(model).map(({ re }) => re)),
    simulate(run) {
      const from = (initialState: ArrayLike<number> | undefined, u: Float64Array): Float64Array =>
        requireBounded(
          simulatePeriodic(
            model,
            u,
            { ...run, scheme: 'ode', interpolation: 'hold', warmUp: 0, initialState },
            monitor,
          ),
        );
      const y = from(
        run.initialState && oneForEach(Array.from(run.initialState), n, 'initialState', 'state'),
        run.inputs[0],
      );
      if (run.initialState || !run.measured) return [y];
      const free = range(n).map((s) => from(rowOf(identity(n), s), new Float64Array(run.samples)));
      const unexplained = columnVector(run.measured[0].map((value, k) => value - y[k]));
      leastSquares(fromColumns(free), unexplained).X.data.forEach((start, s) => axpy(start, free[s], y));
      return [y];
    },
  };
}
