import { BlockError, defineKind, listOf, plainJson } from '../../engine/index.ts';
import { scaleColumns, scaleRows, shapeOf, zeros, type Mat } from '../../numerics/matrix.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import type { OperatingPoint } from '../../numerics/systems/simulate.ts';
import {
  describeSampleTime,
  describeSizes,
  numberedSignals,
  type Reporting,
  type Signal,
  type SizeFacts,
  type TimeUnit,
} from './signal.ts';
import { channelsWithRole, type Channel, type TimeSeries } from './time-series.ts';
import type { ModelUncertainty } from './uncertainty.ts';

export interface ModelSignal extends Signal {
  /** The operating point. */
  readonly offset: number;
}

/** `lambda` is the filtered operator that fractional identification passes through. */
export type Domain = 'discrete' | 'continuous' | 'fractional' | 'lambda';

/** How a fractional integrator is discretised. Oustaloup's cells cover `from` to `to` rad/s, and `overshoot` times beyond. */
export type FractionalKernel =
  | { readonly name: 'grunwald' }
  | {
      readonly name: 'oustaloup';
      readonly cells: number;
      readonly from: number;
      readonly to: number;
      readonly overshoot: number;
    };

export const OUSTALOUP_KERNEL = { name: 'oustaloup', cells: 20, from: 1e-5, to: 1e5, overshoot: 10 } as const;

export interface ModelMatrices {
  readonly A: Mat;
  /** Null while it has not been estimated. A model without inputs has a B and a D of no columns. */
  readonly B: Mat | null;
  readonly C: Mat;
  readonly D: Mat | null;
  readonly K: Mat | null;
  /** The covariance Re of the innovation e. */
  readonly innovationCovariance?: Mat;
  /** Covariances of process noise (Q), measurement noise (R) and between them (S). */
  readonly noise?: { readonly Q: Mat; readonly S: Mat; readonly R: Mat };
}

/**
 * x⁺ = A x + B (u − input offsets) + K e,  y = output offsets + C x + D (u − input offsets) + e,
 * always in the user's own units.
 */
export interface StateSpace extends ModelMatrices {
  readonly kind: 'StateSpace';
  readonly domain: Domain;
  /** Null for a continuous or fractional model. */
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
  readonly inputs: readonly ModelSignal[];
  readonly outputs: readonly ModelSignal[];
  /** The order of the derivative, in the fractional and lambda domains. */
  readonly alpha?: number;
  /** The time constant of the lambda operator. */
  readonly tau?: number;
  /** What a fractional model is simulated with. Default: Grünwald's. */
  readonly kernel?: FractionalKernel;
  /** Read it with `deviationsOf`, which knows when it no longer applies. */
  readonly uncertainty?: ModelUncertainty;
}

export interface StateSpaceFacts extends SizeFacts {
  readonly order: number;
  readonly domain: Domain;
  /** B and D. */
  readonly hasB: boolean;
  readonly hasK: boolean;
}

export type ModelParts = Pick<StateSpace, 'A' | 'C'> &
  Partial<Omit<StateSpace, 'kind' | 'inputs' | 'outputs'>> & {
    readonly inputs?: readonly (Signal & { readonly offset?: number })[];
    readonly outputs?: readonly (Signal & { readonly offset?: number })[];
  };

/** A model from matrices in the user's units. It is discrete with sample time 1 unless told otherwise. */
export function stateSpace(parts: ModelParts): StateSpace {
  const {
    B = null,
    D = null,
    K = null,
    timeUnit = 's',
    domain = parts.sampleTime === null ? 'continuous' : 'discrete',
  } = parts;
  const signals = (given: NonNullable<ModelParts['inputs']>): ModelSignal[] =>
    given.map(({ name, unit, offset = 0 }) => ({ name, unit, offset }));
  return {
    ...parts,
    kind: 'StateSpace',
    B,
    D,
    K,
    domain,
    timeUnit,
    sampleTime: domain === 'continuous' || domain === 'fractional' ? null : (parts.sampleTime ?? 1),
    inputs: signals(parts.inputs ?? numberedSignals('u', B?.cols ?? 0)),
    outputs: signals(parts.outputs ?? numberedSignals('y', parts.C.rows)),
  };
}

/** What a model inherits from the data it was estimated on. */
export interface DataFrame {
  readonly inputs: readonly Channel[];
  readonly outputs: readonly Channel[];
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
}

export function frameOf(data: TimeSeries): DataFrame {
  const { sampleTime, timeUnit } = data;
  return { inputs: channelsWithRole(data, 'input'), outputs: channelsWithRole(data, 'output'), sampleTime, timeUnit };
}

/** Matrices found in working units become a model in the user's units. */
export function modelInUserUnits(
  working: Pick<ModelMatrices, 'A' | 'C'> & Partial<ModelMatrices>,
  frame: DataFrame,
): StateSpace {
  const { inputs, outputs, sampleTime, timeUnit } = frame;
  const matrices = rescaled({ B: null, D: null, K: null, ...working }, frame, 1);
  return stateSpace({ ...matrices, inputs, outputs, sampleTime, timeUnit });
}

/** As `modelInUserUnits`, for the matrices alone. */
export function matricesInUserUnits(
  working: ModelMatrices,
  frame: Pick<DataFrame, 'inputs' | 'outputs'>,
): ModelMatrices {
  return rescaled(working, frame, 1);
}

/** The reverse, for a stage that carries on from another's model. The state is the same in both. */
export function matricesInWorkingUnits(
  model: ModelMatrices,
  frame: Pick<DataFrame, 'inputs' | 'outputs'>,
): ModelMatrices {
  return rescaled(model, frame, -1);
}

function rescaled(model: ModelMatrices, frame: Pick<DataFrame, 'inputs' | 'outputs'>, power: 1 | -1): ModelMatrices {
  const { A, B, C, D, K, innovationCovariance: Re, noise } = model;
  const toY = frame.outputs.map(({ scale }) => scale ** power);
  const fromY = toY.map((factor) => 1 / factor);
  const fromU = frame.inputs.map(({ scale }) => scale ** -power);
  return {
    A,
    B: B && scaleColumns(B, fromU),
    C: scaleRows(C, toY),
    D: D && scaleRows(scaleColumns(D, fromU), toY),
    K: K && scaleColumns(K, fromY),
    ...(Re && { innovationCovariance: scaleRows(scaleColumns(Re, toY), toY) }),
    ...(noise && {
      noise: { Q: noise.Q, S: scaleColumns(noise.S, toY), R: scaleRows(scaleColumns(noise.R, toY), toY) },
    }),
  };
}

const LACKS_B = 'This model has no B yet. Pass it through the B/D solver first.';

/** The part from the inputs to the outputs. A missing B or D is zero. */
export function linearPart({ A, B, C, D }: ModelMatrices, inputs = B?.cols ?? 0): LinearSystem {
  return { A, B: B ?? zeros(A.rows, inputs), C, D: D ?? zeros(C.rows, inputs) };
}

/** As `linearPart`, but a model that has inputs must have its B. */
export function linearSystemOf(model: StateSpace): LinearSystem {
  if (!model.B && model.inputs.length > 0) throw new BlockError(LACKS_B);
  return linearPart(model);
}

/** The offsets, as the simulation routines take them. */
export function operatingPointOf({ inputs, outputs }: Pick<StateSpace, 'inputs' | 'outputs'>): OperatingPoint {
  return { inputOffsets: inputs.map(({ offset }) => offset), outputOffsets: outputs.map(({ offset }) => offset) };
}

/** For `infer`: the facts of a discrete model that is estimated from this record. It has B and K unless `own` says otherwise. */
export function estimateFacts(
  { inputs, outputs, sampleTime, timeUnit }: Partial<SizeFacts>,
  own: Partial<StateSpaceFacts> = {},
): Partial<StateSpaceFacts> {
  return { inputs, outputs, sampleTime, timeUnit, domain: 'discrete', hasB: true, hasK: true, ...own };
}

export interface ModelNeeds {
  readonly B?: boolean;
  readonly K?: boolean;
  readonly domains?: readonly Domain[];
}

/** For `infer`: reports what the model lacks. */
export function requireModel(model: Partial<StateSpaceFacts>, needs: ModelNeeds, check: Reporting): void {
  if (needs.B && model.hasB === false) check.error(LACKS_B);
  if (needs.K && model.hasK === false)
    check.error('This model has no noise model K. Pass it through the Kalman gain block first, or type in K.');
  if (needs.domains && model.domain && !needs.domains.includes(model.domain)) {
    check.error(
      `This block needs a ${listOf(needs.domains, 'or')} model, and this one is ${model.domain}. Convert it first.`,
    );
  }
}

function shapeFault(model: StateSpace): string | undefined {
  if (!model.A?.data || !model.C?.data || !model.inputs || !model.outputs)
    return 'it needs A, C, inputs and outputs. Build it with stateSpace().';
  const [n, m, l] = [model.A.rows, model.inputs.length, model.outputs.length];
  for (const [name, rows, cols] of [
    ['A', n, n],
    ['B', n, m],
    ['C', l, n],
    ['D', l, m],
    ['K', n, l],
  ] as const) {
    const matrix = model[name];
    if (!matrix) continue;
    if (matrix.rows !== rows || matrix.cols !== cols)
      return `${name} is ${shapeOf(matrix)} and must be ${rows} × ${cols}.`;
    if (matrix.data.some((value) => Math.abs(value) === Infinity)) return `${name} has overflowed. Scale the data.`;
  }
  return undefined;
}

export const stateSpaceKind = defineKind<StateSpace, StateSpaceFacts>({
  name: 'StateSpace',
  group: 'model',
  help: 'A linear model in the units of the measurements: x⁺ = A x + B (u − inputOffset) + K e, y = outputOffset + C x + D (u − inputOffset) + e.',
  jsonForm:
    '`{ A, B, C, D, K, sampleTime, inputs, outputs, inputOffset, outputOffset, inputUnits, outputUnits, timeUnit }`. Matrices are lists of rows, or null where the model lacks one; `inputs` and `outputs` are names. `domain` is added for a model that is not discrete; `alpha`, `tau`, `kernel`, `innovationCovariance` and `noise` where known.',
  facts: ({ A, B, K, domain, sampleTime, timeUnit, inputs, outputs }) => ({
    order: A.rows,
    inputs: inputs.length,
    outputs: outputs.length,
    domain,
    sampleTime,
    timeUnit,
    hasB: B !== null || inputs.length === 0,
    hasK: K !== null,
  }),
  describe: (facts) => {
    const domain = facts.domain === 'discrete' ? '' : facts.domain;
    const parts = [
      facts.order === undefined ? '' : `order ${facts.order}`,
      ...describeSizes(facts),
      domain,
      facts.hasB === false ? 'A and C only' : '',
    ];
    return parts.filter(Boolean).join(', ') + describeSampleTime(facts);
  },
  toJson: ({
    A,
    B,
    C,
    D,
    K,
    sampleTime,
    timeUnit,
    domain,
    inputs,
    outputs,
    alpha,
    tau,
    kernel,
    innovationCovariance,
    noise,
  }) =>
    plainJson({
      A,
      B: inputs.length ? B : null,
      C,
      D: inputs.length ? D : null,
      K,
      sampleTime,
      inputs: inputs.map(({ name }) => name),
      outputs: outputs.map(({ name }) => name),
      inputOffset: inputs.map(({ offset }) => offset),
      outputOffset: outputs.map(({ offset }) => offset),
      inputUnits: inputs.map(({ unit }) => unit),
      outputUnits: outputs.map(({ unit }) => unit),
      timeUnit,
      domain: domain === 'discrete' ? undefined : domain,
      alpha,
      tau,
      kernel,
      innovationCovariance,
      noise,
    }),
  validate: shapeFault,
});
