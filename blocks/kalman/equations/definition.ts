/** The form in which a user writes a model. Its types carry the user's names into the editor's completion. */

/** A bare number is the `value`. */
export type VariableDeclaration =
  | number
  | {
      /** A state's initial value, a parameter's value, or what an input is when the data lack it. */
      readonly value?: number;
      readonly unit?: string;
      /**
       * A standard deviation. For a state it is the process noise: per step in a discrete model, per √s in a
       * continuous one. For an input or output it is the error of each measurement.
       */
      readonly noise?: number;
      /** The least that a grey-box fit may make of a parameter or an initial state. */
      readonly min?: number;
      /** The most that a grey-box fit may make of a parameter or an initial state. */
      readonly max?: number;
    };

export type NamedValues<Name extends string> = { readonly [N in Name]: number };

/** A matrix by the names of its rows and columns. An entry that is left out is zero. */
export type NamedMatrix<Row extends string, Column extends string> = {
  readonly [R in Row]?: { readonly [C in Column]?: number };
};

export interface ModelTime {
  /** The time, in seconds. */
  readonly t: number;
  /** The time from this sample to the next. */
  readonly dt: number;
  /** The number of the sample, from 0. */
  readonly k: number;
}

export type ModelFunction<X extends string, U extends string, P extends string, Result> = (
  states: NamedValues<X>,
  inputs: NamedValues<U>,
  parameters: NamedValues<P>,
  time: ModelTime,
) => Result;

export type ModelFactoring<X extends string, U extends string, P extends string, Row extends string> = (
  states: NamedValues<X>,
  inputs: NamedValues<U>,
  parameters: NamedValues<P>,
  time: ModelTime,
  /** For each parameter, the share of its terms that belongs in the states' columns. The rest goes in its own. */
  split: NamedValues<P>,
) => NamedMatrix<Row, X | P>;

export interface ModelDeclarations<
  X extends string,
  U extends string,
  A extends string,
  P extends string,
  Y extends string,
> {
  readonly states: Readonly<Record<X, VariableDeclaration>>;
  /** Each is held from its sample to the next. */
  readonly inputs?: Readonly<Record<U, VariableDeclaration>>;
  /** Measured quantities that only `measure` uses, such as the positions of beacons. */
  readonly auxiliaries?: Readonly<Record<A, VariableDeclaration>>;
  /** Constants. A filter can estimate any of them. */
  readonly parameters?: Readonly<Record<P, VariableDeclaration>>;
  // `outputs` and `measure` are optional in type alone: a call that lacks a required key gets no completion.
  /** Required: what is measured. */
  readonly outputs?: Readonly<Record<Y, VariableDeclaration>>;
  /** For a discrete model that holds at one step only, in seconds. */
  readonly sampleTime?: number;
  /** The split that suits this model's `derivativeMatrix`, from 0 up to but not including 1. Default: 0.5. */
  readonly split?: number;
}

export interface ModelEquations<
  X extends string,
  U extends string,
  A extends string,
  P extends string,
  Y extends string,
> {
  /** Continuous time: the rate of change of each state. Give this or `next`. */
  readonly derivative?: ModelFunction<X, U, P, NamedValues<X>>;
  /** Discrete time: each state at the next sample. Give this or `derivative`. */
  readonly next?: ModelFunction<X, U, P, NamedValues<X>>;
  /** Required: what the sensors would read without noise. */
  readonly measure?: ModelFunction<X, U | A, P, NamedValues<Y>>;
  /** Optional: partial derivatives of `derivative`. A variable that no row names is differentiated numerically. */
  readonly derivativeJacobian?: ModelFunction<X, U, P, NamedMatrix<X, X | U | P>>;
  /** Optional: partial derivatives of `next`. A variable that no row names is differentiated numerically. */
  readonly nextJacobian?: ModelFunction<X, U, P, NamedMatrix<X, X | U | P>>;
  /** Optional: partial derivatives of `measure`. A variable that no row names is differentiated numerically. */
  readonly measureJacobian?: ModelFunction<X, U | A, P, NamedMatrix<Y, X | U | A | P>>;
  /** For the transversal filters: a B with derivative = B · (states, parameters) + forcing. */
  readonly derivativeMatrix?: ModelFactoring<X, U, P, X>;
  /** For the transversal filters: an H with measure = H · (states, parameters) + feedthrough. */
  readonly measureMatrix?: ModelFactoring<X, U | A, P, Y>;
  /** Optional: measured − predicted, for the outputs that need more than a subtraction, as angles do. */
  readonly residual?: (measured: NamedValues<Y>, predicted: NamedValues<Y>) => Partial<NamedValues<Y>>;
}

/** A model with its names forgotten, as the filters take it. */
export type ModelDefinition = ModelDeclarations<string, string, string, string, string> &
  ModelEquations<string, string, string, string, string>;

/** Declares a nonlinear model. Make it the default export of a Nonlinear model block's script. */
export function model<
  X extends string,
  Y extends string = never,
  U extends string = never,
  A extends string = never,
  P extends string = never,
>(
  definition: ModelDeclarations<X, U, A, P, Y> &
    ModelEquations<NoInfer<X>, NoInfer<U>, NoInfer<A>, NoInfer<P>, NoInfer<Y>>,
): ModelDefinition {
  return definition;
}
