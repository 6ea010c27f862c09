/** u → input filter → v → static curves → w → output filter → y. */
import * as z from 'zod';
import { countOf, defineKind, plainJson } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { simulateSystem, type Signals, type Simulation } from '../../../numerics/systems/index.ts';
import type { SteppedModel } from '../../core/index.ts';
import {
  describeStates,
  innerLinearModel,
  jsonMatrix,
  numberedSignals,
  operatingPointOf,
  readForm,
  stateSpaceKind,
  type StateSpace,
  type StateSpaceFacts,
} from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { basisValues, curveOutputs, type StaticCurves } from './curves.ts';

export interface WienerHammerstein {
  readonly kind: 'WienerHammerstein';
  /** Discrete. It carries the inputs' operating point. */
  readonly inputFilter: StateSpace;
  readonly curves: StaticCurves;
  /** Discrete. It carries the outputs' operating point. */
  readonly outputFilter: StateSpace;
}

const orderOf = ({ inputFilter, outputFilter }: WienerHammerstein): number => inputFilter.A.rows + outputFilter.A.rows;

const curvesForm = z.object({
  structure: z.enum(['diagonal', 'full']),
  basis: z.enum(['polynomial', 'legendre']),
  degree: z.int().min(1),
  scales: z.array(z.number().positive()),
  coefficients: jsonMatrix,
  ranges: z.array(z.tuple([z.number(), z.number()])).optional(),
});

export const wienerHammersteinKind = defineKind<WienerHammerstein, StateSpaceFacts>({
  name: 'WienerHammerstein',
  group: 'model',
  help: 'A linear filter, static curves and a second linear filter, in series.',
  jsonForm:
    '`{ inputFilter, curves: { structure, basis, degree, scales, coefficients, ranges? }, outputFilter }`. The filters are `StateSpace`s. Row i of `coefficients` gives w_i: `degree` coefficients of the basis at v_1 / `scales[0]`, then those of v_2, and so on.',
  facts: (model) => ({
    ...stateSpaceKind.facts(model.inputFilter),
    order: orderOf(model),
    outputs: model.outputFilter.outputs.length,
    hasK: false,
  }),
  describe: describeStates,
  toJson: ({ inputFilter, curves, outputFilter }) =>
    plainJson({
      inputFilter: stateSpaceKind.toJson?.(inputFilter),
      curves,
      outputFilter: stateSpaceKind.toJson?.(outputFilter),
    }),
  fromJson: (json, inner) =>
    'inputFilter' in json
      ? {
          kind: 'WienerHammerstein',
          inputFilter: innerLinearModel(json, 'inputFilter', inner),
          curves: readForm(curvesForm, json.curves),
          outputFilter: innerLinearModel(json, 'outputFilter', inner),
        }
      : undefined,
  validate: ({ inputFilter, curves, outputFilter }) =>
    inputFilter?.C &&
    outputFilter?.B &&
    curves?.coefficients?.rows === outputFilter.B.cols &&
    curves.coefficients.cols === inputFilter.C.rows * curves.degree
      ? undefined
      : 'it needs two filters, and curves with a row of coefficients for each input of the second.',
});

export interface ChainSignals {
  /** What enters the curves. */
  readonly inner: Float64Array[];
  readonly outputs: Float64Array[];
  readonly finalState: Float64Array;
}

/** The filter's own states are those of `state` from `first` on. */
function runFilter(
  filter: StateSpace,
  inputs: Signals,
  state: Float64Array,
  first: number,
  monitor?: Monitor,
): Simulation {
  const initialState = state.subarray(first, first + filter.A.rows);
  return simulateSystem(linearSystemOf(filter), inputs, { ...operatingPointOf(filter), initialState, monitor });
}

/** In the user's units. The state is that of the input filter, then that of the output filter. */
export function simulateWienerHammerstein(
  model: WienerHammerstein,
  inputs: Signals,
  initialState: ArrayLike<number> = new Float64Array(orderOf(model)),
  monitor: Monitor = silent,
): ChainSignals {
  const state = Float64Array.from(initialState);
  const first = runFilter(model.inputFilter, inputs, state, 0, monitor);
  const w = curveOutputs(model.curves.coefficients, basisValues(model.curves, first.outputs));
  const { outputs, finalState } = runFilter(model.outputFilter, w, state, first.finalState.length, monitor);
  return { inner: first.outputs, outputs, finalState: Float64Array.of(...first.finalState, ...finalState) };
}

/** A polynomial is trusted this share of its fitted range beyond it. */
const OVERREACH = 0.2;

const FIT_WIDER = 'Fit on data of this amplitude.';

function extrapolatedSamples({ ranges = [] }: StaticCurves, inner: Signals): number {
  const counts = ranges.map(([low, high], j) => {
    const margin = OVERREACH * (high - low);
    return inner[j].reduce((count, v) => count + Number(v < low - margin || v > high + margin), 0);
  });
  return Math.max(0, ...counts);
}

export function chainPlant(model: WienerHammerstein, monitor: Monitor): SteppedModel {
  const { inputs, sampleTime, timeUnit } = model.inputFilter;
  const n = orderOf(model);
  const oneSample = (state: Float64Array, input: Float64Array): ChainSignals =>
    simulateWienerHammerstein(
      model,
      Array.from(input, (u) => Float64Array.of(u)),
      state,
    );
  return {
    inputs,
    outputs: model.outputFilter.outputs,
    states: numberedSignals('x', n),
    initialState: new Float64Array(n),
    sampleTime,
    timeUnit,
    sampled: () => {
      let isWarned = false;
      const warnOnce = (): void => {
        isWarned = true;
        monitor.warn(`The loop drives the curves well beyond the range they were fitted on. ${FIT_WIDER}`);
      };
      return {
        step(state, input) {
          const { inner, finalState } = oneSample(state, input);
          if (!isWarned && extrapolatedSamples(model.curves, inner) > 0) warnOnce();
          return finalState;
        },
        measure: (state, input) => oneSample(state, input).outputs.map(([y]) => y),
      };
    },
    respond: (run, state) => simulateWienerHammerstein(model, run.inputs, state, monitor).outputs,
    review(run, state) {
      const { outputs: inner } = runFilter(model.inputFilter, run.inputs, Float64Array.from(state), 0);
      const outside = extrapolatedSamples(model.curves, inner);
      if (outside > 0)
        monitor.warn(
          `The curves are extrapolated well beyond the range they were fitted on, at ${countOf(outside, 'sample')}. ${FIT_WIDER}`,
        );
    },
  };
}
