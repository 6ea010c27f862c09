/** u → input filter → v → static curves → w → output filter → y. */
import { countOf, defineKind, plainJson } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { levenbergMarquardt } from '../../../numerics/optimize/index.ts';
import { simulateSystem, type Signals } from '../../../numerics/systems/index.ts';
import { standardDeviation } from '../../../numerics/vector.ts';
import {
  describeSampleTime,
  describeSizes,
  oneForEach,
  operatingPointOf,
  stateSpaceKind,
  type Simulator,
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
  describe: (facts) =>
    [facts.order && countOf(facts.order, 'state'), ...describeSizes(facts)].filter(Boolean).join(', ') +
    describeSampleTime(facts),
  toJson: ({ inputFilter, curves, outputFilter }) =>
    plainJson({
      inputFilter: stateSpaceKind.toJson?.(inputFilter),
      curves,
      outputFilter: stateSpaceKind.toJson?.(outputFilter),
    }),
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
}

/** In the user's units. The state is that of the input filter, then that of the output filter. */
export function simulateWienerHammerstein(
  model: WienerHammerstein,
  inputs: Signals,
  initialState: ArrayLike<number> = new Float64Array(orderOf(model)),
  monitor: Monitor = silent,
): ChainSignals {
  const [state, split] = [Float64Array.from(initialState), model.inputFilter.A.rows];
  const filter = (part: StateSpace, signals: Signals, start: Float64Array): Float64Array[] =>
    simulateSystem(linearSystemOf(part), signals, { ...operatingPointOf(part), initialState: start, monitor }).outputs;
  const inner = filter(model.inputFilter, inputs, state.subarray(0, split));
  const w = curveOutputs(model.curves.coefficients, basisValues(model.curves, inner));
  return { inner, outputs: filter(model.outputFilter, w, state.subarray(split)) };
}

const START_SAMPLES = 300;

function fittedStart(model: WienerHammerstein, inputs: Signals, measured: Signals): Float64Array {
  const first = inputs.map((u) => u.subarray(0, START_SAMPLES));
  const sizes = measured.map((y) => standardDeviation(y) || 1);
  const residuals = (state: Float64Array): number[] =>
    simulateWienerHammerstein(model, first, state).outputs.flatMap((y, i) =>
      Array.from(y, (value, k) => (value - measured[i][k]) / sizes[i]),
    );
  return levenbergMarquardt(residuals, new Float64Array(orderOf(model)), { maxIterations: 20, tolerance: 1e-4 }).x;
}

/** A polynomial is trusted this share of its fitted range beyond it. */
const OVERREACH = 0.2;

function warnIfExtrapolated({ ranges = [] }: StaticCurves, inner: Signals, { warn }: Monitor): void {
  ranges.forEach(([low, high], j) => {
    const margin = OVERREACH * (high - low);
    const outside = inner[j].reduce((count, v) => count + Number(v < low - margin || v > high + margin), 0);
    if (outside > 0)
      warn(
        `The curves are extrapolated well beyond the range they were fitted on, at ${countOf(outside, 'sample')}. Fit on data of this amplitude.`,
      );
  });
}

export function chainSimulator(model: WienerHammerstein, monitor: Monitor): Simulator {
  return {
    inputs: model.inputFilter.inputs,
    outputs: model.outputFilter.outputs,
    sampleTime: model.inputFilter.sampleTime,
    simulate({ inputs, initialState, measured }) {
      const given = initialState && oneForEach(Array.from(initialState), orderOf(model), 'initialState', 'state');
      const { inner, outputs } = simulateWienerHammerstein(
        model,
        inputs,
        given ?? (measured && fittedStart(model, inputs, measured)),
        monitor,
      );
      warnIfExtrapolated(model.curves, inner, monitor);
      return outputs;
    },
  };
}
