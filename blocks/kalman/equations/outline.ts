import { isRecord, own, suggest } from '../../../engine/index.ts';
import type { ModelOutline, ModelVariable } from '../../kinds/index.ts';
import type { ModelDefinition } from './definition.ts';

const SECTIONS = {
  states: 'state',
  inputs: 'input',
  auxiliaries: 'auxiliary',
  parameters: 'parameter',
  outputs: 'output',
} as const;

const FUNCTIONS = [
  'derivative',
  'next',
  'measure',
  'derivativeJacobian',
  'nextJacobian',
  'measureJacobian',
  'derivativeMatrix',
  'measureMatrix',
  'residual',
] as const;

export type FunctionName = (typeof FUNCTIONS)[number];

const MAX_VARIABLES = 1000;

/** A script's default export, once it is known to have the form of a model. */
export function requireDefinition(exported: unknown): ModelDefinition {
  if (!isRecord(exported) || !('states' in exported)) {
    throw new Error('The script must end in "export default model({ states, outputs, … })". Start from a template.');
  }
  requireKnownKeys(exported, [...Object.keys(SECTIONS), ...FUNCTIONS, 'sampleTime', 'split'], 'A model');
  for (const name of FUNCTIONS) {
    if (exported[name] !== undefined && typeof exported[name] !== 'function')
      throw new Error(`"${name}" must be a function.`);
  }
  if (!exported.derivative === !exported.next) {
    throw new Error('A model needs either "derivative" (continuous time) or "next" (discrete time), and not both.');
  }
  if (!exported.measure) throw new Error('The model has no "measure". Add a function that gives each output.');
  const [dynamics, foreign] = exported.next
    ? ['next', ['derivativeJacobian', 'derivativeMatrix']]
    : ['derivative', ['nextJacobian', 'sampleTime']];
  const stray = foreign.find((name) => exported[name] !== undefined);
  if (stray) throw new Error(`"${stray}" has no meaning in a model with "${dynamics}". Remove it.`);
  const { sampleTime = 1, split = 0 } = exported;
  if (!(typeof sampleTime === 'number' && sampleTime > 0 && sampleTime < Infinity))
    throw new Error(`"sampleTime" must be a number above 0; it is ${String(sampleTime)}.`);
  if (!(typeof split === 'number' && split >= 0 && split < 1))
    throw new Error(`"split" must be at least 0 and below 1, where nothing would be learned; it is ${String(split)}.`);
  return exported as unknown as ModelDefinition;
}

export function outlineOf(definition: ModelDefinition): ModelOutline {
  const variables = Object.entries(SECTIONS).flatMap(([section, role]) => {
    const declared: unknown = definition[section as keyof typeof SECTIONS] ?? {};
    if (!isRecord(declared)) throw new Error(`"${section}" must be an object of names, such as { a: 0, b: 0 }.`);
    const entries = Object.entries(declared);
    if (entries.length === 0 && (role === 'state' || role === 'output'))
      throw new Error(`The model has no ${section}. Declare at least one.`);
    return entries.map(([name, declaration]) => variableOf(name, role, declaration));
  });
  if (variables.length > MAX_VARIABLES)
    throw new Error(`The model declares ${variables.length} names, and at most ${MAX_VARIABLES} are allowed.`);
  requireDistinct(variables.filter(({ role }) => role !== 'output'));
  requireDistinct(variables.filter(({ role }) => role !== 'state' && role !== 'parameter'));
  return {
    domain: definition.derivative ? 'continuous' : 'discrete',
    sampleTime: definition.sampleTime ?? null,
    variables,
    factored: Boolean(definition.derivativeMatrix && definition.measureMatrix),
  };
}

/** The same model with other values of some of its states, inputs or parameters. */
export function withValues<T extends ModelOutline>(outline: T, values: Readonly<Record<string, number>>): T {
  const variables = outline.variables.map((variable) => {
    const value = variable.role === 'output' ? undefined : own(values, variable.name);
    return value === undefined ? variable : { ...variable, value };
  });
  return { ...outline, variables };
}

function variableOf(name: string, role: ModelVariable['role'], declaration: unknown): ModelVariable {
  const subject = `The ${role} "${name}"`;
  if (name === '' || name === '__proto__') throw new Error(`${subject} needs another name.`);
  const fields = typeof declaration === 'number' ? { value: declaration } : declaration;
  if (!isRecord(fields)) throw new Error(`${subject} must be a number, or an object such as { value: 1, unit: 'm' }.`);
  const bounds = role === 'state' || role === 'parameter' ? ['min', 'max'] : [];
  requireKnownKeys(fields, ['value', 'unit', ...(role === 'parameter' ? [] : ['noise']), ...bounds], subject);
  const { value = role === 'state' ? 0 : undefined, unit = '', noise, min = -Infinity, max = Infinity } = fields;
  if (value === undefined ? role === 'parameter' : !Number.isFinite(value))
    throw new Error(`${subject} needs a finite number as its value.`);
  if (noise !== undefined && !(typeof noise === 'number' && noise >= 0 && noise < Infinity))
    throw new Error(`${subject} needs a standard deviation of at least 0 as its noise.`);
  if (typeof unit !== 'string') throw new Error(`${subject} needs text as its unit.`);
  if (!(typeof min === 'number' && typeof max === 'number' && min < max))
    throw new Error(`${subject} needs numbers as its bounds, with min below max.`);
  return {
    name,
    unit,
    role,
    ...(typeof value === 'number' && role !== 'output' && { value }),
    ...(noise !== undefined && { noise }),
    ...(min > -Infinity && { min }),
    ...(max < Infinity && { max }),
  };
}

function requireKnownKeys(record: object, known: readonly string[], subject: string): void {
  const unknown = Object.keys(record).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new Error(`${subject} has no "${unknown}". ${suggest(unknown, known)}`);
}

function requireDistinct(variables: readonly ModelVariable[]): void {
  const roles = new Map<string, string>();
  for (const { name, role } of variables) {
    if (roles.has(name)) throw new Error(`"${name}" is declared as ${roles.get(name)} and as ${role}. Rename one.`);
    roles.set(name, role);
  }
}
