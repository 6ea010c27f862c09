import * as z from 'zod/mini';
import { isRecord, mapValues, own, type Json, type JsonObject } from './json.ts';
import type { Field, Fields, Range } from './params.ts';
import type { Issue } from './problem.ts';
import { listOf, suggest } from './wording.ts';

function numberSchema(base: z.ZodMiniNumber, { min, max, above, below }: Range): z.ZodMiniType {
  return base.check(
    ...(min === undefined ? [] : [z.gte(min)]),
    ...(max === undefined ? [] : [z.lte(max)]),
    ...(above === undefined ? [] : [z.gt(above)]),
    ...(below === undefined ? [] : [z.lt(below)]),
  );
}

function valueSchema(field: Field): z.ZodMiniType {
  switch (field.type) {
    case 'number':
      return numberSchema(z.number(), field);
    case 'integer':
      return numberSchema(z.int(), field);
    case 'numbers':
      return z.union([z.array(numberSchema(z.number(), field)), numberSchema(z.number(), field)]);
    case 'boolean':
      return z.boolean();
    case 'text':
    case 'code':
    case 'path':
    case 'channel':
      return z.string();
    case 'texts':
    case 'paths':
    case 'channels':
      return z.union([z.array(z.string()), z.string()]);
    case 'matrix':
      return z.union([z.array(z.array(z.number())), z.number()]);
    case 'choice':
      return z.enum(field.options);
    case 'choices':
      return z.array(z.enum(field.options));
    case 'group':
      return fieldsSchema(field.fields);
    case 'list':
      return z.array(fieldsSchema(field.fields));
    case 'json':
      return z.unknown();
  }
}

const schemas = new WeakMap<Field, z.ZodMiniType>();

function schemaOf(field: Field): z.ZodMiniType {
  let schema = schemas.get(field);
  if (!schema) {
    schema = field.word === undefined ? valueSchema(field) : z.union([z.literal(field.word), valueSchema(field)]);
    schemas.set(field, schema.register(z.globalRegistry, { description: field.help }));
  }
  return schema;
}

export function fieldsSchema(fields: Fields): z.ZodMiniType {
  const spellings = Object.entries(fields).flatMap(([name, field]) =>
    [name, ...(field.aliases ?? [])].map((spelling) => [spelling, z.optional(schemaOf(field))] as const),
  );
  return z.strictObject(Object.fromEntries(spellings));
}

/** "from 1 to 10", "above 0", or nothing. */
export function describeRange({ min, max, above, below }: Range): string {
  if (min !== undefined && max !== undefined) return `from ${min} to ${max}`;
  const bounds = Object.entries({ 'at least': min, above, 'at most': max, below });
  return listOf(bounds.filter(([, bound]) => bound !== undefined).map(([words, bound]) => `${words} ${bound}`));
}

/** What a field accepts, in words. */
export function describeField(field: Field): string {
  const accepted = ((): string => {
    switch (field.type) {
      case 'number':
        return `a number ${describeRange(field)}`;
      case 'integer':
        return `a whole number ${describeRange(field)}`;
      case 'numbers':
        return `a list of numbers ${describeRange(field)}`;
      case 'choice':
      case 'choices':
        return `${field.type === 'choices' ? 'a list of ' : ''}${listOf(
          field.options.map((option) => `"${option}"`),
          'or',
        )}`;
      default:
        return PLAIN_WORDS[field.type];
    }
  })().trim();
  return field.word === undefined ? accepted : `${accepted}, or "${field.word}"`;
}

const PLAIN_WORDS = {
  boolean: 'true or false',
  text: 'text',
  texts: 'a list of texts',
  code: 'TypeScript source',
  path: 'a file path',
  paths: 'a list of file paths',
  channel: 'a channel name',
  channels: 'a list of channel names',
  matrix: 'a matrix, as a list of rows of equal length',
  group: 'an object',
  list: 'a list of objects',
  json: 'JSON',
};

const LIST_TYPES = new Set<Field['type']>(['numbers', 'texts', 'paths', 'channels']);

export interface ResolvedParams {
  /** Every parameter, in the definition's order, with defaults filled in. Faulty ones are kept as given. */
  readonly values: JsonObject;
  readonly issues: readonly Issue[];
}

export function resolveParams(fields: Fields, given: JsonObject = {}): ResolvedParams {
  const issues: Issue[] = [];
  const refuse = (path: string, message: string): void =>
    void issues.push({ severity: 'error', message, param: path.split('.')[0] });

  function resolveGroup(group: Fields, spelt: JsonObject, prefix: string): JsonObject {
    const values = withoutAliases(group, spelt);
    const unknown = Object.entries(values).filter(([name]) => !own(group, name));
    for (const [name] of unknown) {
      refuse(prefix + name, `There is no parameter "${prefix}${name}". ${suggest(name, Object.keys(group))}`);
    }
    const known = mapValues(group, (field, name) => resolveField(field, own(values, name), prefix + name));
    return { ...known, ...Object.fromEntries(unknown) };
  }

  function resolveField(field: Field, value: Json | undefined, path: string): Json {
    if (value === undefined) return field.default;
    if (value === field.word) return value;
    if (field.type === 'group' && isRecord(value)) return resolveGroup(field.fields, value, `${path}.`);
    if (field.type === 'list' && Array.isArray(value) && value.every(isRecord)) {
      return (value as JsonObject[]).map((item, index) => resolveGroup(field.fields, item, `${path}.${index}.`));
    }
    if (!schemaOf(field).safeParse(value).success || (field.type === 'matrix' && isRagged(value))) {
      refuse(path, mismatch(field, value, path));
      return value;
    }
    if (Array.isArray(value)) return value as Json[];
    return field.type === 'matrix' ? [[value]] : LIST_TYPES.has(field.type) ? [value] : value;
  }

  return { values: resolveGroup(fields, given, ''), issues };
}

/** An alias wins over the name itself, which a saved project always holds. */
function withoutAliases(fields: Fields, given: JsonObject): JsonObject {
  let values = given;
  for (const [name, { aliases = [] }] of Object.entries(fields)) {
    for (const alias of aliases.filter((spelling) => Object.hasOwn(given, spelling))) {
      const { [alias]: value, ...others } = values;
      values = { ...others, [name]: value };
    }
  }
  return values;
}

function isRagged(matrix: Json): boolean {
  return Array.isArray(matrix) && new Set((matrix as number[][]).map((row) => row.length)).size > 1;
}

function mismatch(field: Field, value: Json, path: string): string {
  if (field.type === 'choice' || field.type === 'choices') {
    const wrong = [value].flat().find((word) => typeof word === 'string' && !field.options.includes(word));
    if (typeof wrong === 'string') return `"${path}" has no option "${wrong}". ${suggest(wrong, field.options)}`;
  }
  const text = JSON.stringify(value);
  return `"${path}" must be ${describeField(field)}; it is ${text.length > 60 ? `${text.slice(0, 57)}…` : text}.`;
}
