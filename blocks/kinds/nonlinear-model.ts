import { countOf, defineKind, defineView, plainJson, type Table } from '../../engine/index.ts';
import { describeSampleTime, describeSizes, type Signal, type SizeFacts } from './signal.ts';

/** A named state, parameter, input or output of a scripted model. */
export interface ModelVariable extends Signal {
  /** An auxiliary is a measured quantity that only the measurement equation uses. */
  readonly role: 'state' | 'input' | 'auxiliary' | 'parameter' | 'output';
  /** A state's initial value, a parameter's value, or what an input is when the data lack it. */
  readonly value?: number;
  /** The standard deviation of the noise that drives a state, or that is measured with a signal. */
  readonly noise?: number;
  /** Bounds on a parameter or an initial state, which a fit keeps to. */
  readonly min?: number;
  readonly max?: number;
}

/** What a model's script declares, as plain data. */
export interface ModelOutline {
  readonly domain: 'continuous' | 'discrete';
  /** Null for a continuous model, and for a discrete one that works with any step. */
  readonly sampleTime: number | null;
  /** States, inputs, auxiliaries, parameters and outputs, in that order. */
  readonly variables: readonly ModelVariable[];
  /** The script factors its equations into matrices, as the transversal filters need. */
  readonly factored: boolean;
}

/** The user's own equations. They travel as their source; the values in `variables` override the script's. */
export interface NonlinearModel extends ModelOutline {
  readonly kind: 'NonlinearModel';
  readonly source: string;
  /** The seconds that a block may spend on the script. */
  readonly timeLimit: number;
}

export interface NonlinearModelFacts extends SizeFacts, Omit<ModelOutline, 'variables'> {
  readonly order: number;
  readonly channels: readonly ModelVariable[];
}

export function variablesWithRole(
  variables: readonly ModelVariable[],
  ...roles: ModelVariable['role'][]
): ModelVariable[] {
  return variables.filter(({ role }) => roles.includes(role));
}

export function nonlinearModelFacts({ domain, sampleTime, variables, factored }: ModelOutline): NonlinearModelFacts {
  return {
    domain,
    sampleTime,
    timeUnit: 's',
    factored,
    channels: variables,
    order: variablesWithRole(variables, 'state').length,
    inputs: variablesWithRole(variables, 'input').length,
    outputs: variablesWithRole(variables, 'output').length,
  };
}

export const nonlinearModelKind = defineKind<NonlinearModel, NonlinearModelFacts>({
  name: 'NonlinearModel',
  group: 'model',
  help: 'State and measurement equations written as a script, in continuous or discrete time, with named states and parameters.',
  jsonForm:
    '`{ domain, sampleTime, parameters, variables: [{ name, unit, role, value?, noise?, min?, max? }], source }`. `parameters` gives each value by name.',
  facts: nonlinearModelFacts,
  describe: (facts) =>
    [facts.order && countOf(facts.order, 'state'), ...describeSizes(facts), facts.domain].filter(Boolean).join(', ') +
    describeSampleTime(facts),
  toJson: ({ domain, sampleTime, variables, source }) => ({
    domain,
    sampleTime,
    parameters: Object.fromEntries(variablesWithRole(variables, 'parameter').map(({ name, value }) => [name, value])),
    variables: plainJson(variables),
    source,
  }),
  validate: ({ source, variables }) =>
    typeof source === 'string' && Array.isArray(variables)
      ? undefined
      : 'it needs its source and variables. Make it with the Nonlinear model block.',
  carriesScript: () => true,
});

function variableTable({ variables }: NonlinearModel): Table {
  return {
    type: 'table',
    columns: ['Name', 'Role', 'Value', 'Noise', 'Unit'].map((label) => ({ label })),
    rows: variables.map(({ name, role, value, noise, unit }) => ({
      cells: [name, role, value ?? null, noise ?? null, unit],
    })),
  };
}

export const nonlinearModelViews = [
  defineView(nonlinearModelKind, { title: 'Variables', draw: (model) => [variableTable(model)] }),
  defineView(nonlinearModelKind, {
    title: 'Equations',
    draw: ({ source }) => [{ type: 'text', format: 'code', text: source }],
  }),
];
