import { leastSquares } from '../../../numerics/least-squares.ts';
import { columnVector, fromColumns, identity, rowOf } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { range } from '../../../numerics/vector.ts';
import type { SteppedModel } from '../../core/index.ts';
import { numberedSignals, type SimulationRun } from '../../kinds/index.ts';
import { floquetExponents } from './floquet.ts';
import type { PeriodicStateSpace } from './periodic-model.ts';
import { periodicSteps, simulatePeriodic } from './simulate-periodic.ts';

/** As for any continuous model, the input is held between samples. */
const HELD = { scheme: 'ode', interpolation: 'hold', warmUp: 0 } as const;

export function periodicPlant(model: PeriodicStateSpace, monitor: Monitor): SteppedModel {
  const { sampleTime, timeUnit, rest } = model;
  const n = model.A.mean.rows;
  const respond = (run: SimulationRun, initialState?: ArrayLike<number>, of = model): Float64Array[] => [
    simulatePeriodic(of, run.inputs[0], { ...run, ...HELD, initialState }, monitor),
  ];
  return {
    inputs: [{ ...model.inputs[0], offset: rest?.input ?? 0 }],
    outputs: [{ ...model.outputs[0], offset: rest?.output.mean.data[0] ?? 0 }],
    states: numberedSignals('x', n),
    initialState: new Float64Array(n),
    sampleTime,
    timeUnit,
    growthRate: Math.max(...floquetExponents(model).map(({ re }) => re)),
    sampled(interval, start = 0) {
      const held = new Float64Array(1);
      const { step, measure } = periodicSteps(model, held, { ...HELD, sampleTime: interval, start });
      const hold = ([u]: Float64Array): void => void (held[0] = u - (rest?.input ?? 0));
      return {
        step: (state, input, k) => (hold(input), step(state, k)),
        measure: (state, input, k) => (hold(input), [measure(state, k)]),
      };
    },
    respond,
    startFrom(run, [measured]) {
      const [forced] = respond({ ...run, inputs: [run.inputs[0].subarray(0, measured.length)] });
      const unforced = { ...run, inputs: [new Float64Array(measured.length)] };
      const free = range(n).flatMap((s) => respond(unforced, rowOf(identity(n), s), { ...model, rest: undefined }));
      return leastSquares(fromColumns(free), columnVector(measured.map((value, k) => value - forced[k]))).X.data;
    },
  };
}
