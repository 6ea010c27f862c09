/** A periodic model as a step program. Its last state is the phase, as a share of the period. */
import { BlockError } from '../../../engine/index.ts';
import { entry, fromColumns, identity, rowOf, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { formula, StepBuilder, type ExportableSteps, type Formula, type StepProgram } from '../../kinds/index.ts';
import { fourierSeries, harmonicsOf, trimmed, type PeriodicMatrix } from './periodic-matrix.ts';
import { periodicStateSpaceKind, type PeriodicStateSpace } from './periodic-model.ts';
import { periodicSteps } from './simulate-periodic.ts';

const { sum, product, minus, call, dot } = formula;

const TRIED_HARMONICS = [8, 32, 128];

/** With the input held, the step from one sample to the next is itself a periodic function of the time it starts at. */
function sampled(model: PeriodicStateSpace, sampleTime: number): PeriodicStateSpace {
  const n = model.A.mean.rows;
  const stepped = (phase: number, u: number, states: readonly Float64Array[]): Mat => {
    const start = (phase * model.period) / (2 * Math.PI);
    const run = { sampleTime, start, scheme: 'ode', interpolation: 'hold', warmUp: 0 } as const;
    const { step } = periodicSteps(model, Float64Array.of(u), run);
    return fromColumns(states.map((x) => step(x, 0)));
  };
  const seriesOf = (u: number, states: readonly Float64Array[]): PeriodicMatrix => {
    for (const harmonics of TRIED_HARMONICS) {
      const series = trimmed(
        fourierSeries((phase) => stepped(phase, u, states), harmonics),
        1e-13,
      );
      if (harmonicsOf(series) <= harmonics / 2) return series;
    }
    throw new BlockError('The model changes too much within one step. Set a shorter sampleTime.', {
      param: 'sampleTime',
    });
  };
  const [A, B] = [
    seriesOf(
      0,
      range(n).map((i) => rowOf(identity(n), i)),
    ),
    seriesOf(1, [new Float64Array(n)]),
  ];
  return { ...model, A, B, domain: 'discrete', sampleTime };
}

function programOf(given: PeriodicStateSpace, sampleTime: number): StepProgram {
  const { A, B, C, D, rest, period, inputs, outputs, timeUnit } =
    given.domain === 'discrete' ? given : sampled(given, sampleTime);
  const code = new StepBuilder();
  const x = range(A.mean.rows).map(formula.state);
  const phase = formula.state(x.length);
  const harmonics = range(1, 1 + Math.max(...[A, B, C, D, rest?.output ?? D].map(harmonicsOf)));
  const [cosines, sines] = (['cos', 'sin'] as const).map((wave) =>
    harmonics.map((k) => code.keep(call(wave, product(2 * Math.PI * k, phase)))),
  );
  const now = ({ mean, cos, sin }: PeriodicMatrix, i: number, j: number): Formula => {
    const weights = (terms: readonly Mat[]): number[] => terms.map((term) => entry(term, i, j));
    return sum(entry(mean, i, j), dot(weights(cos), cosines), dot(weights(sin), sines));
  };
  const u = code.keep(minus(formula.input(0), rest?.input ?? 0));
  const row = (onState: PeriodicMatrix, onInput: PeriodicMatrix, i: number): Formula =>
    sum(...x.map((state, j) => product(now(onState, i, j), state)), product(now(onInput, i, 0), u));
  const later = code.keep(sum(phase, sampleTime / period));
  return code.finish({
    ...{ inputs, outputSignals: outputs, sampleTime, timeUnit },
    initialState: [...x, phase].map(() => 0),
    outputs: [sum(rest ? now(rest.output, 0, 0) : 0, row(C, D, 0))],
    next: [...x.map((_, i) => row(A, B, i)), minus(later, call('floor', later))],
    notes: [
      `The last state is the phase: the time as a share of the period of ${period}. It starts at 0.`,
      'Set it from your own clock or angle sensor to keep the model in step with the plant.',
      ...(given.domain === 'discrete' ? [] : ['Sampled from a continuous model with a zero-order hold.']),
    ],
  });
}

export const exportablePeriodic = (model: PeriodicStateSpace): ExportableSteps => ({
  title: 'Periodic model',
  json: periodicStateSpaceKind.toJson?.(model) ?? null,
  sampleTime: model.sampleTime,
  programAt: (sampleTime) => programOf(model, sampleTime),
});
