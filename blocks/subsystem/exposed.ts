import {
  hasError,
  isRecord,
  mapValues,
  own,
  splitAddress,
  suggest,
  withParam,
  type CheckResult,
  type Field,
  type Fields,
  type Graph,
  type Json,
  type JsonObject,
} from '../../engine/index.ts';

/** The inner `block.param` addresses that an exposed name stands for. */
export const exposedAddresses = (graph: Graph, name: string): readonly string[] =>
  [own(graph.exposed, name) ?? []].flat();

/** The name under which the inner `block.param` is exposed, if it is. */
export function exposedNameOf(graph: Graph, address: string): string | undefined {
  return Object.keys(graph.exposed ?? {}).find((name) => exposedAddresses(graph, name).includes(address));
}

/** The diagram with its exposed parameters set. */
export function withExposedValues<G extends Graph>(graph: G, values: JsonObject): G {
  let result = graph;
  for (const [name, value] of Object.entries(values)) {
    for (const address of exposedAddresses(graph, name))
      if (value !== undefined) result = withParam(result, address, value);
  }
  return result;
}

function withDefault(field: Field, value: Json | undefined): Field {
  if (value === undefined) return field;
  if (field.type !== 'group' || !isRecord(value)) return { ...field, default: value };
  return {
    ...field,
    default: value,
    fields: mapValues(field.fields, (inner, name) => withDefault(inner, own(value, name))),
  };
}

/** The field at `block.param` in a checked diagram, with the value it has there as its default. */
export function fieldAt({ blocks }: CheckResult, address: string): Field {
  const [id, path] = splitAddress(address);
  const block = blocks.get(id);
  if (!block) throw new Error(`"${address}" names no block of the subsystem. ${suggest(id, [...blocks.keys()])}`);
  let field = withDefault({ type: 'group', fields: block.fields, default: {}, help: '' }, block.params);
  for (const key of path.split('.')) {
    const known = partsOf(field);
    const next = own(known, key);
    if (!next && !block.portsKnown && hasError(block.issues)) throw new Error(`In "${id}": ${block.issues[0].message}`);
    if (!next) throw new Error(`"${address}" names no parameter of "${id}". ${suggest(key, Object.keys(known))}`);
    field = next;
  }
  return field;
}

function partsOf(field: Field): Fields {
  if (field.type === 'group') return field.fields;
  if (field.type !== 'list' || !Array.isArray(field.default)) return {};
  const item: Field = { type: 'group', fields: field.fields, default: {}, help: field.help };
  return Object.fromEntries((field.default as Json[]).map((value, k) => [k, withDefault(item, value)]));
}

/** The fields of a subsystem's exposed parameters. Conditions on the inner block's other settings are dropped. */
export function exposedFields(graph: Graph, check: CheckResult): Fields {
  return mapValues(graph.exposed ?? {}, (_, name) => {
    const [first] = exposedAddresses(graph, name).map((address) => fieldAt(check, address));
    if (!first)
      throw new Error(`The exposed parameter "${name}" stands for nothing. Give it a "block.param", or remove it.`);
    const { when: _when, advanced: _advanced, label: _label, ...field } = first;
    return field.type === 'channel' || field.type === 'channels' ? { ...field, port: undefined } : field;
  });
}
