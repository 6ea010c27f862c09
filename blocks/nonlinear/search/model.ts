/** The identified model in the user's units: one network, or the median of three, with what the data covered. */
import * as z from 'zod';
import { countOf, defineKind, isRecord, plainJson, type Json } from '../../../engine/index.ts';
import { fromRows, type Mat } from '../../../numerics/matrix.ts';
import { describeStates, type ModelSignal, type StateSpaceFacts, type TimeUnit } from '../../kinds/index.ts';
import { constantIndex, CURVE_SHAPES, FORMS, type Network } from './network.ts';

export type Range = readonly [low: number, high: number];

/** The networks see (value − offset) / scale. */
export interface ScaledSignal extends ModelSignal {
  readonly scale: number;
  /** What the fitted data covered, in the user's units. */
  readonly range: Range;
}

export interface ScaledOutput extends ScaledSignal {
  /** The simulation's RMS error on the fitted data, in the user's units. */
  readonly rmsError: number;
  /** That error follows e(k) = a₁ e(k − 1) + a₂ e(k − 2) + … + w(k). Prediction forecasts it. */
  readonly autoregression: Float64Array;
  /** The standard deviation of w, in the user's units. */
  readonly innovation: number;
}

/** Where the states were on the fitted data: the prior of an initial state. */
export interface StatePrior {
  readonly stateMean: Float64Array;
  /** L, with L Lᵀ the covariance of the states. */
  readonly stateSpread: Mat;
  /** A few states that were passed through, one to a row. */
  readonly typicalStates: Mat;
  /** The states in which fitted experiments began, one to a row. */
  readonly firstStates?: Mat;
}

export interface Member extends Network, StatePrior {
  /** What the fitted data covered of each curve's argument z, or of each product's value. */
  readonly ranges: readonly Range[];
}

export interface NonlinearStateSpace {
  readonly kind: 'NonlinearStateSpace';
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
  readonly inputs: readonly ScaledSignal[];
  readonly outputs: readonly ScaledOutput[];
  /** One, or three with the best first. They run side by side, and each output is the median of theirs. */
  readonly members: readonly Member[];
}

/** The state of the whole model is that of each member in turn. */
export const stateCountOf = ({ members }: NonlinearStateSpace): number =>
  members.reduce((count, { states }) => count + states, 0);

const JSON_TYPE = 'nonlinear-state-space';

function faultOfMember(member: Member, { inputs, outputs }: NonlinearStateSpace): string | undefined {
  const { states, units, W, ranges, stateMean, stateSpread, typicalStates, firstStates = typicalStates } = member;
  const constant = constantIndex(member);
  if (member.inputs !== inputs.length || member.outputs !== outputs.length)
    return `each member must have the model's ${countOf(inputs.length, 'input')} and ${countOf(outputs.length, 'output')}.`;
  if (W.rows !== states + outputs.length || W.cols !== constant + 1 + units.length)
    return `W must be ${states + outputs.length} × ${constant + 1 + units.length}, and it is ${W.rows} × ${W.cols}.`;
  if (
    [stateMean.length, stateSpread.rows, stateSpread.cols, typicalStates.cols, firstStates.cols].some(
      (size) => size !== states,
    )
  )
    return `stateMean, stateSpread, typicalStates and firstStates must each have ${countOf(states, 'column')}.`;
  if (ranges.length !== units.length) return 'it needs one range for each unit.';
  const faulty = units.findIndex((unit, j) => {
    if (unit.shape === 'product') return unit.factors.some((index) => index >= constant);
    const [count, wanted] = [unit.coefficients.length, unit.shape === 'cubic' ? 2 : 0];
    const suits = unit.shape === 'spline' ? count >= 4 : count === wanted;
    return !suits || unit.weights.length <= constant || unit.weights.length > constant + 1 + j;
  });
  return faulty < 0 ? undefined : `the weights, factors or coefficients of unit ${faulty + 1} do not suit its shape.`;
}

function faultOf(model: NonlinearStateSpace): string | undefined {
  if (!Array.isArray(model.members) || ![1, 3].includes(model.members.length)) return 'it needs one member or three.';
  return (model.members as Member[]).map((member) => faultOfMember(member, model)).find(Boolean);
}

export function nonlinearStateSpaceToJson(model: NonlinearStateSpace): Json {
  return plainJson({ type: JSON_TYPE, ...model });
}

export const nonlinearStateSpaceKind = defineKind<NonlinearStateSpace, StateSpaceFacts>({
  name: 'NonlinearStateSpace',
  group: 'model',
  help: 'A discrete state-space model whose next state and outputs are linear in the inputs, the states and a few curves or products of them.',
  jsonForm:
    '`{ type: "nonlinear-state-space", sampleTime, timeUnit, inputs, outputs, members: [{ form, inputs, states, outputs, W, units, ranges, stateMean, stateSpread, typicalStates, firstStates }] }`. Each signal is `{ name, unit, offset, scale, range }`, and an output also has `rmsError`, `autoregression` and `innovation`. With signals scaled as (value − offset) / scale, a member gives [x⁺; y] = W [u; x; 1; units]. A unit is `{ shape, weights, coefficients }` or `{ shape: "product", factors }`. Of three members, each output is the median.',
  facts: (model) => ({
    inputs: model.inputs.length,
    outputs: model.outputs.length,
    order: stateCountOf(model),
    sampleTime: model.sampleTime,
    timeUnit: model.timeUnit,
    domain: 'discrete',
    hasB: true,
    hasK: true,
  }),
  describe: describeStates,
  toJson: nonlinearStateSpaceToJson,
  fromJson: (json) => (isNonlinearStateSpaceJson(json) ? nonlinearStateSpaceFromJson(json) : undefined),
  validate: faultOf,
});

function modelSchema(): z.ZodType<Omit<NonlinearStateSpace, 'kind'>> {
  const count = z.int().min(1);
  const vector = z.array(z.number()).transform((values) => Float64Array.from(values));
  const matrix = z
    .array(z.array(z.number()))
    .min(1)
    .refine((rows) => rows.every((row) => row.length === rows[0].length), 'Its rows must be of one length')
    .transform((rows) => fromRows(rows));
  const range = z.tuple([z.number(), z.number()]);
  const signal = z.object({
    name: z.string(),
    unit: z.string(),
    offset: z.number(),
    scale: z.number().positive(),
    range,
  });
  const unit = z.discriminatedUnion('shape', [
    z.object({ shape: z.enum(CURVE_SHAPES), weights: vector, coefficients: vector }),
    z.object({ shape: z.literal('product'), factors: z.array(z.int().min(0)).min(2).max(3) }),
  ]);
  const member = z.object({
    form: z.enum(FORMS),
    inputs: count,
    states: count,
    outputs: count,
    W: matrix,
    units: z.array(unit),
    ranges: z.array(range),
    stateMean: vector,
    stateSpread: matrix,
    typicalStates: matrix,
    firstStates: matrix.optional(),
  });
  return z.object({
    sampleTime: z.number().positive(),
    timeUnit: z.enum(['s', 'sample']),
    inputs: z.array(signal),
    outputs: z.array(
      signal.extend({ rmsError: z.number().min(0), autoregression: vector, innovation: z.number().min(0) }),
    ),
    members: z.array(member),
  });
}

export const isNonlinearStateSpaceJson = (json: unknown): boolean => isRecord(json) && json.type === JSON_TYPE;

/** The reverse of the kind's JSON form. */
export function nonlinearStateSpaceFromJson(json: unknown): NonlinearStateSpace {
  const refuse = (fault: string): Error =>
    new Error(`The nonlinear model is damaged: ${fault} Export it again, or identify it again.`);
  const parsed = modelSchema().safeParse(json);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw refuse(`at "${path.join('.')}", ${message[0].toLowerCase()}${message.slice(1)}.`);
  }
  const model: NonlinearStateSpace = { kind: 'NonlinearStateSpace', ...parsed.data };
  const fault = faultOf(model);
  if (fault) throw refuse(fault);
  return model;
}
