import type { DescribeContext, InferContext, RunContext } from './context.ts';
import type { JsonObject } from './json.ts';
import type { Facts } from './kind.ts';
import type { Fields, ParamValues } from './params.ts';
import { specsOf, type PortFacts, type Ports, type PortSpecs, type PortValues } from './port.ts';
import type { View } from './view.ts';

type Awaitable<T> = T | Promise<T>;

/** Ports, parameters and content that depend on a file, a script or a subsystem. Plain data. */
export interface Description<Content = unknown> {
  readonly inputs?: PortSpecs;
  readonly outputs?: PortSpecs;
  /** Replaces the fields of these names. */
  readonly params?: Fields;
  /** Handed to `infer` and `run`. */
  readonly content?: Content;
}

export interface BlockInfo {
  /** `family.name`. Frozen once released, like the names of ports and parameters. */
  readonly type: string;
  readonly title: string;
  /** One line for the palette. */
  readonly summary: string;
  /** Markdown, with `$…$` and `$$…$$` formulas: the purpose, the equations, the limits. */
  readonly help: string;
  /** The paper or book the method comes from. */
  readonly source?: string;
  readonly keywords?: readonly string[];
  /** Listed at the top of its family in the palette; the rest are folded away until searched for. */
  readonly common?: boolean;
  /** The type of a newer block that does its job. This one still loads and runs, but is no longer offered. */
  readonly replacedBy?: string;
  /** Raised, with `migrate`, when saved parameters change their meaning. */
  readonly version?: number;
  /** `describe` and `run` load a user's script, so they run in the sandbox. */
  readonly sandboxed?: boolean;
  /** A later stage of a method. In legends its result goes by the name of what is wired to this input. */
  readonly namedAfter?: string;
  /** `run` may take long and needs nothing of its project, so it moves to a worker once it proves to. */
  readonly slow?: boolean;
  /** It only hands its inputs on, to a subsystem or a task, so a script among them does not send it to the sandbox. */
  readonly passesScripts?: boolean;
  /** Outputs that get no tabs of their own, because its other views show them. */
  readonly unviewed?: readonly string[];
}

/** What a block's own views are drawn from. Inputs are the values on the wires, also at a port that asks an ability. */
export interface BlockSubject<I, O, P> {
  readonly inputs: I;
  readonly outputs: O;
  readonly params: P;
  readonly sources: Readonly<Record<string, readonly string[]>>;
}

type WireValues<I> = {
  readonly [Name in keyof I]: I[Name] extends { needs: string; ability: string } ? unknown : PortValues<I>[Name];
};

export interface BlockDefinition<I extends Ports, O extends Ports, P extends Fields, Content> extends BlockInfo {
  readonly inputs: I;
  readonly outputs: O;
  readonly params: P;
  /** The key setting, shown on the canvas: "order 4". */
  caption?(params: ParamValues<P>): string;
  /** The name of the method that these settings make of it, for legends. Default: its title. */
  methodName?(params: ParamValues<P>): string;
  migrate?(params: JsonObject, savedVersion: number): JsonObject;
  describe?(params: ParamValues<P>, context: DescribeContext): Awaitable<Description<Content>>;
  /** Pushes facts downstream and reports clashes. It runs again before `run`, when every fact is known. */
  infer?(
    inputs: PortFacts<I>,
    params: ParamValues<P>,
    context: InferContext<Content>,
  ): Awaitable<Partial<PortFacts<O>> | void>;
  run(inputs: PortValues<I>, params: ParamValues<P>, context: RunContext<Content>): Awaitable<PortValues<O>>;
  /** Shown before the views of the outputs' kinds. A block with no outputs and no views overlays its inputs. */
  readonly views?: readonly View<BlockSubject<WireValues<I>, PortValues<O>, ParamValues<P>>>[];
}

export type Values = Readonly<Record<string, unknown>>;
export type InputFacts = Readonly<Record<string, Facts | readonly Facts[] | undefined>>;

/** A definition with its types erased, as the engine sees it. */
export interface Block extends BlockInfo {
  readonly inputs: PortSpecs;
  readonly outputs: PortSpecs;
  readonly params: Fields;
  caption?(params: JsonObject): string;
  methodName?(params: JsonObject): string;
  migrate?(params: JsonObject, savedVersion: number): JsonObject;
  describe?(params: JsonObject, context: DescribeContext): Awaitable<Description>;
  infer?(
    inputs: InputFacts,
    params: JsonObject,
    context: InferContext,
  ): Awaitable<Readonly<Record<string, Facts | undefined>> | void>;
  run(inputs: Values, params: JsonObject, context: RunContext): Awaitable<Values>;
  readonly views?: readonly View<BlockSubject<Values, Values, JsonObject>>[];
}

export function defineBlock<I extends Ports, O extends Ports, P extends Fields, Content = undefined>(
  definition: BlockDefinition<I, O, P, Content>,
): Block {
  // The checker holds wires and parameters to the declared types, which makes the erasure safe.
  return {
    ...definition,
    inputs: specsOf(definition.inputs),
    outputs: specsOf(definition.outputs),
  } as unknown as Block;
}
