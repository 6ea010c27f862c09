/** A linear model whose last inputs are nonlinear functions of its own outputs. */
import { BlockError, countOf, defineKind, plainJson } from '../../../engine/index.ts';
import { maxAbs, sliceColumns } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { apply } from '../../../numerics/product.ts';
import { estimateInitialState, type Signals, type Simulation } from '../../../numerics/systems/index.ts';
import { axpy, standardDeviation } from '../../../numerics/vector.ts';
import type { SteppedModel } from '../../core/index.ts';
import {
  describeStates,
  numberedSignals,
  operatingPointOf,
  stateSpaceKind,
  type SampledPlant,
  type StateSpace,
  type StateSpaceFacts,
} from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { feedbackFromJson } from './from-json.ts';
import { compileTerms, RUNAWAY, termsJson, type NonlinearTerms, type ScriptLoader, type TermSet } from './terms.ts';

export interface NonlinearFeedback extends TermSet {
  readonly kind: 'NonlinearFeedback';
  /** Discrete, with the inputs [F, −g₁, …, −g_h]. */
  readonly extended: StateSpace;
}

export const forceCount = ({ extended, terms }: NonlinearFeedback): number => extended.inputs.length - terms.length;

export const nonlinearFeedbackKind = defineKind<NonlinearFeedback, StateSpaceFacts>({
  name: 'NonlinearFeedback',
  group: 'model',
  help: 'A linear model with nonlinear forces that depend on its own outputs.',
  jsonForm:
    '`{ extended, terms, outputOffset, source? }`. `extended` is a `StateSpace` whose last inputs are minus the `terms`, which are as in `NonlinearTerms` and take the outputs less `outputOffset`.',
  facts: (model) => ({ ...stateSpaceKind.facts(model.extended), inputs: forceCount(model), hasK: false }),
  describe: describeStates,
  toJson: (model) =>
    plainJson({
      extended: stateSpaceKind.toJson?.(model.extended),
      terms: termsJson(model),
      outputOffset: model.outputs.map(({ offset }) => offset),
      source: model.source,
    }),
  fromJson: feedbackFromJson,
  validate: (model) =>
    model.extended?.B && model.terms && model.outputs && forceCount(model) > 0
      ? undefined
      : 'it needs a linear model with an input for each term. Make it with the Close feedback block.',
  carriesScript: ({ source }) => source !== undefined,
});

/** Why a linear model does not go with some terms, as far as the counts are known. */
export function whyNotExtended(
  { inputs, outputs }: Partial<StateSpaceFacts>,
  terms?: number,
  measured?: number,
): string | undefined {
  const remedy = 'Identify it from the data that Nonlinear terms gives.';
  if (inputs !== undefined && terms !== undefined && inputs <= terms)
    return `The model has ${countOf(inputs, 'input')}, and needs the force and one for each of ${countOf(terms, 'term')}. ${remedy}`;
  if (outputs !== undefined && measured !== undefined && outputs !== measured)
    return `The model has ${countOf(outputs, 'output')}, and the terms were made for ${measured}. ${remedy}`;
  return undefined;
}

export function closeFeedback(
  extended: StateSpace,
  { terms, outputs, source, timeLimit }: NonlinearTerms,
): NonlinearFeedback {
  const fault = whyNotExtended(stateSpaceKind.facts(extended), terms.length, outputs.length);
  if (fault) throw new BlockError(fault);
  const last = extended.inputs.slice(-terms.length);
  const stray = terms.findIndex(({ label }, t) => !last[t].name.startsWith(`−${label}`));
  // Inputs that were named by hand, as in a typed model, are taken by position.
  if (stray >= 0 && extended.inputs.some(({ name }) => name.startsWith('−'))) {
    throw new BlockError(
      `The model has the input "${last[stray].name}" where the term ${terms[stray].label} belongs. Wire the terms that it was identified with.`,
    );
  }
  return { kind: 'NonlinearFeedback', extended, terms, outputs, ...(source !== undefined && { source, timeLimit }) };
}

/** The terms' channels of the extended input, −g, from outputs in the user's units. */
function feedbackOf(
  model: NonlinearFeedback,
  loadScript?: ScriptLoader,
): (y: Float64Array, feedback: Float64Array) => void {
  const laws = compileTerms(model, loadScript);
  const offsets = model.outputs.map(({ offset }) => offset);
  const deviations = new Float64Array(offsets.length);
  return (y, feedback) => {
    for (let i = 0; i < y.length; i++) deviations[i] = y[i] - offsets[i];
    for (let t = 0; t < laws.length; t++) feedback[t] = -laws[t](deviations);
  };
}

export const MOST_PASSES = 200;

/** The model cannot be run on. A search takes this as a step too far. */
export class FreeRunError extends BlockError {}

export interface FreeRunOptions {
  /** How many samples came before these, for messages. */
  readonly firstSample?: number;
  readonly initialState?: ArrayLike<number>;
  readonly loadScript?: ScriptLoader;
}

interface FeedbackLoop {
  /** The outputs at sample k. */
  readonly solve: SampledPlant['measure'];
  /** The next state, under the input and the terms that were solved last. */
  readonly advance: (state: Float64Array) => Float64Array;
}

/** The terms are fed by the simulated outputs. Where D passes a term straight on, y = … + D g(y) is solved by iteration. */
function feedbackLoop(model: NonlinearFeedback, loadScript?: ScriptLoader): FeedbackLoop {
  const { A, B, C, D } = linearSystemOf(model.extended);
  const m = forceCount(model);
  const [inputOffsets, outputOffsets] = [model.extended.inputs, model.extended.outputs].map((signals) =>
    Float64Array.from(signals, ({ offset }) => offset),
  );
  const findFeedback = feedbackOf(model, loadScript);
  const isImplicit = maxAbs(sliceColumns(D, m)) > 0;
  const [next, driven] = [A.rows, A.rows].map((size) => new Float64Array(size));
  const [free, y, before] = [C.rows, C.rows, C.rows].map((size) => new Float64Array(size));
  const u = new Float64Array(B.cols);
  const [feedback, feedbackOffsets] = [u.subarray(m), inputOffsets.subarray(m)];
  const pass = (): void => {
    axpy(1, free, apply(D, u, y));
    findFeedback(y, feedback);
    axpy(-1, feedbackOffsets, feedback);
  };
  const hasSettled = (): boolean =>
    y.every((value, i) => Math.abs(value - before[i]) <= 1e-12 * (Math.abs(value) + Math.abs(free[i])));
  return {
    solve(x, force, k) {
      for (let j = 0; j < m; j++) u[j] = force[j] - inputOffsets[j];
      if (!isImplicit) for (let j = m; j < u.length; j++) u[j] = 0;
      axpy(1, outputOffsets, apply(C, x, free));
      pass();
      for (let passes = 0; isImplicit && (passes === 0 || !hasSettled()); passes++) {
        if (passes === MOST_PASSES)
          throw new FreeRunError(
            `At sample ${k + 1} the outputs do not settle, because D feeds the terms straight back. Identify the model without feedthrough.`,
          );
        before.set(y);
        pass();
      }
      return y;
    },
    advance(x) {
      axpy(1, apply(B, u, driven), apply(A, x, next));
      return next;
    },
  };
}

/** The free run. */
export function simulateFeedback(
  model: NonlinearFeedback,
  forces: Signals,
  { initialState, loadScript, firstSample = 0 }: FreeRunOptions = {},
  monitor: Monitor = silent,
): Simulation {
  const { solve, advance } = feedbackLoop(model, loadScript);
  const [x, force, samples] = [
    new Float64Array(model.extended.A.rows),
    new Float64Array(forces.length),
    forces[0].length,
  ];
  const outputs = model.extended.outputs.map(() => new Float64Array(samples));
  if (initialState) x.set(initialState);
  for (let k = 0; k < samples; k++) {
    if (k % 1024 === 0) monitor.progress(k / samples);
    for (let j = 0; j < force.length; j++) force[j] = forces[j][k];
    const y = solve(x, force, firstSample + k);
    for (let i = 0; i < y.length; i++) {
      if (!(Math.abs(y[i]) < RUNAWAY))
        throw new FreeRunError(
          `The free run diverges by sample ${firstSample + k + 1}: at this amplitude the nonlinear terms make the model unstable. Try another order or fewer terms, or drive it less hard.`,
        );
      outputs[i][k] = y[i];
    }
    x.set(advance(x));
  }
  return { outputs, finalState: x };
}

/** Enough to average the noise, and too few for the model's own errors to build up. */
const START_SAMPLES = 200;

/** With the terms fed by the measured outputs, the model is linear in its first state. */
export function openLoopStart(
  model: NonlinearFeedback,
  forces: Signals,
  measured: Signals,
  loadScript?: ScriptLoader,
): Float64Array {
  const samples = Math.min(measured[0].length, Math.max(START_SAMPLES, 4 * model.extended.A.rows));
  const findFeedback = feedbackOf(model, loadScript);
  const [feedback, values] = [model.terms.map(() => new Float64Array(samples)), new Float64Array(model.terms.length)];
  for (let k = 0; k < samples; k++) {
    findFeedback(
      Float64Array.from(measured, (y) => y[k]),
      values,
    );
    values.forEach((value, t) => (feedback[t][k] = value));
  }
  const first = (signals: Signals): Signals => signals.map((signal) => signal.subarray(0, samples));
  const weights = measured.map((y) => 1 / (standardDeviation(y) || 1));
  return estimateInitialState(linearSystemOf(model.extended), [...first(forces), ...feedback], first(measured), {
    ...operatingPointOf(model.extended),
    weights,
  });
}

export function feedbackPlant(model: NonlinearFeedback, context: Monitor & { loadScript: ScriptLoader }): SteppedModel {
  const { inputs, outputs, sampleTime, timeUnit, A } = model.extended;
  const { loadScript } = context;
  return {
    inputs: inputs.slice(0, forceCount(model)),
    outputs,
    states: numberedSignals('x', A.rows),
    initialState: new Float64Array(A.rows),
    sampleTime,
    timeUnit,
    sampled() {
      const { solve, advance } = feedbackLoop(model, loadScript);
      return { measure: solve, step: (state, input, k) => (solve(state, input, k), advance(state)) };
    },
    respond: (run, initialState) => simulateFeedback(model, run.inputs, { initialState, loadScript }, context).outputs,
    startFrom: (run, measured) => openLoopStart(model, run.inputs, measured, loadScript),
  };
}
