// A linear model whose matrices ramp or step from one given model to the next.
import { BlockError, countOf, defineKind, plainJson } from '../../engine/index.ts';
import { addScaled, scale, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { apply } from '../../numerics/product.ts';
import { covarianceFactor } from '../../numerics/random.ts';
import { axpy, range } from '../../numerics/vector.ts';
import {
  allocateSamples,
  numberedSignals,
  oneForEach,
  refusing,
  requireModel,
  requireSameSizes,
  stateSpaceKind,
  type ModelNoise,
  type Plant,
  type Reporting,
  type SimulationRun,
  type Simulator,
  type StateSpace,
  type StateSpaceFacts,
} from '../kinds/index.ts';
import { linearSystemOf, sampledModel } from '../model/index.ts';
import { indexAt } from './history.ts';

export interface VaryingModel {
  readonly kind: 'VaryingModel';
  /** All in one basis. The first also gives the names, and the noise covariance. */
  readonly models: readonly StateSpace[];
  /** When each model holds. */
  readonly times: readonly number[];
  readonly change: 'ramp' | 'step';
}

export const varyingModelKind = defineKind<VaryingModel, StateSpaceFacts>({
  name: 'VaryingModel',
  group: 'model',
  help: 'A linear model whose matrices ramp or step from one given model to the next.',
  jsonForm: '`{ change, times, models }`, with a StateSpace for each time.',
  facts: ({ models }) => stateSpaceKind.facts(models[0]),
  describe: (facts) => stateSpaceKind.describe(facts),
  toJson: ({ change, times, models }) => ({
    change,
    times: [...times],
    models: models.map((model) => stateSpaceKind.toJson?.(model) ?? plainJson(model)),
  }),
});

export function requireSchedule(
  models: readonly Partial<StateSpaceFacts>[],
  times: readonly number[],
  check: Reporting,
): void {
  if (times.length !== models.length)
    check.error(
      `There are ${countOf(models.length, 'model')} and ${countOf(times.length, 'time')}. Give one time for each model.`,
      { param: 'times' },
    );
  if (times.some((time, k) => k > 0 && time <= times[k - 1]))
    check.error('The times must rise. Put them, and the wires, in order.', { param: 'times' });
  models.forEach((model, k) => {
    requireModel(model, { B: true, domains: ['discrete', 'continuous'] }, check);
    requireSameSizes(['model 1', models[0]], [`model ${k + 1}`, model], check);
    for (const fact of ['order', 'domain'] as const) {
      if (model[fact] && models[0][fact] && model[fact] !== models[0][fact])
        check.error(
          `The ${fact} of model ${k + 1} is ${model[fact]}, and that of model 1 is ${models[0][fact]}. The state carries over, so give both the same states.`,
        );
    }
  });
}

export function varyingModel(
  models: readonly StateSpace[],
  times: readonly number[],
  change: VaryingModel['change'] = 'ramp',
): VaryingModel {
  if (models.length === 0) throw new BlockError('A varying model needs at least one model.');
  requireSchedule(
    models.map((model) => stateSpaceKind.facts(model)),
    times,
    refusing,
  );
  return { kind: 'VaryingModel', models, times, change };
}

/** The model frozen at a time. Before the first time the first model holds, and after the last the last. */
export function frozenModelAt({ models, times, change }: VaryingModel, time: number): StateSpace {
  const k = indexAt(times, time + 1e-12 * Math.abs(time));
  if (change === 'step' || k === times.length - 1 || time <= times[k]) return models[k];
  const [from, to, share] = [models[k], models[k + 1], (time - times[k]) / (times[k + 1] - times[k])];
  const mix = (a: Mat, b: Mat): Mat => addScaled(scale(a, 1 - share), share, b);
  const blend = (a: Mat | null, b: Mat | null): Mat | null =>
    a && b ? mix(a, b) : a ? scale(a, 1 - share) : b && scale(b, share);
  const moved = (side: 'inputs' | 'outputs'): StateSpace['inputs'] =>
    from[side].map((signal, j) => ({
      ...signal,
      offset: signal.offset + share * (to[side][j].offset - signal.offset),
    }));
  return {
    ...from,
    A: mix(from.A, to.A),
    B: blend(from.B, to.B),
    C: mix(from.C, to.C),
    D: blend(from.D, to.D),
    K: blend(from.K, to.K),
    inputs: moved('inputs'),
    outputs: moved('outputs'),
  };
}

/** The discrete model at each sample. A continuous one is sampled again only while it changes. */
function sampledSchedule(varying: VaryingModel, sampleTime: number, start: number): (k: number) => StateSpace {
  let known: { k: number; frozen: StateSpace; sampled: StateSpace } | undefined;
  return (k) => {
    if (known?.k === k) return known.sampled;
    const frozen = frozenModelAt(varying, start + k * sampleTime);
    known = { k, frozen, sampled: known?.frozen === frozen ? known.sampled : sampledModel(frozen, sampleTime) };
    return known.sampled;
  };
}

function respond(model: StateSpace, part: 'state' | 'output', x: Float64Array, u: ArrayLike<number>): Float64Array {
  const { A, B, C, D } = linearSystemOf(model);
  const deviation = model.inputs.map(({ offset }, j) => u[j] - offset);
  const result = apply(part === 'state' ? A : C, x);
  axpy(1, apply(part === 'state' ? B : D, deviation), result);
  if (part === 'output') model.outputs.forEach(({ offset }, i) => (result[i] += offset));
  return result;
}

export function varyingPlant(varying: VaryingModel): Plant {
  const { A, inputs, outputs, sampleTime, timeUnit } = varying.models[0];
  const sampled: Plant['sampled'] = (step) => {
    const at = sampledSchedule(varying, step, 0);
    return { step: (x, u, k) => respond(at(k), 'state', x, u), measure: (x, u, k) => respond(at(k), 'output', x, u) };
  };
  return {
    inputs,
    outputs,
    sampleTime,
    timeUnit,
    sampled,
    states: numberedSignals('x', A.rows),
    initialState: new Float64Array(A.rows),
  };
}

/** Draws the innovation and the process noise of one sample. */
function noiseSource(
  { A, C, K, innovationCovariance }: StateSpace,
  { random, own, innovation, process }: ModelNoise,
): () => [e: Float64Array, w: Float64Array] {
  const deviations = oneForEach(innovation, C.rows, 'innovationNoise', 'output').map((size) =>
    Math.hypot(size, own && K && !innovationCovariance ? 1 : 0),
  );
  const shocks = oneForEach(process, A.rows, 'processNoise', 'state');
  const ownFactor = own && innovationCovariance ? covarianceFactor(innovationCovariance) : zeros(C.rows, 0);
  return () => {
    const e = apply(ownFactor, random.normals(ownFactor.cols));
    deviations.forEach((size, i) => (e[i] += size * random.normal()));
    return [e, Float64Array.from(shocks, (size) => size && size * random.normal())];
  };
}

export function varyingSimulator(varying: VaryingModel, monitor: Monitor = silent): Simulator {
  const [first] = varying.models;
  const { A, inputs, outputs, sampleTime } = first;
  const runFrom = (
    start: Float64Array,
    run: SimulationRun,
    step: (model: StateSpace, x: Float64Array, k: number) => [y: Float64Array, next: Float64Array],
  ): Float64Array[] => {
    const at = sampledSchedule(varying, run.sampleTime, run.start);
    const record = outputs.map(() => allocateSamples(run.samples));
    let x = start;
    for (let k = 0; k < run.samples; k++) {
      if (k % 256 === 0) monitor.progress(k / run.samples);
      const [y, next] = step(at(k), x, k);
      for (let i = 0; i < y.length; i++) record[i][k] = y[i];
      x = next;
    }
    return record;
  };
  return {
    inputs,
    outputs,
    sampleTime,
    simulate: (run) =>
      runFrom(
        Float64Array.from(oneForEach(Array.from(run.initialState ?? []), A.rows, 'initialState', 'state')),
        run,
        (model, x, k) => {
          const u = range(inputs.length).map((j) => run.inputs[j][k]);
          return [respond(model, 'output', x, u), respond(model, 'state', x, u)];
        },
      ),
    noiseResponse(run, noise) {
      const draw = noiseSource(first, noise);
      return runFrom(new Float64Array(A.rows), run, (model, x) => {
        const [y, next] = draw();
        if (model.K) axpy(1, apply(model.K, y), next);
        axpy(1, apply(model.A, x), next);
        axpy(1, apply(model.C, x), y);
        return [y, next];
      });
    },
  };
}
