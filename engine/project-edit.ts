import { isRecord, own, type Json } from './json.ts';
import { splitAddress, type Graph } from './project.ts';
import { suggest } from './wording.ts';

/** A copy of the diagram with `block.param` set. A longer dotted path reaches into groups and lists. */
export function withParam<G extends Graph>(graph: G, address: string, value: Json): G {
  const [id, path] = splitAddress(address);
  const entry = own(graph.blocks, id);
  if (!entry) throw new Error(`There is no block "${id}". ${suggest(id, Object.keys(graph.blocks))}`);
  if (path === '') throw new Error(`"${address}" names no parameter. Write it as block.param.`);
  const params = withEntry(entry.params, path.split('.'), value, address);
  return { ...graph, blocks: { ...graph.blocks, [id]: { ...entry, params } } };
}

function withEntry(parent: Json | undefined, [key, ...rest]: string[], value: Json, address: string): Json {
  const replace = (old: Json | undefined): Json => (rest.length ? withEntry(old, rest, value, address) : value);
  if (!Array.isArray(parent)) {
    const group = isRecord(parent) ? parent : {};
    return { ...group, [key]: replace(own(group, key)) };
  }
  const list = [...(parent as Json[])];
  if (!/^\d+$/.test(key) || Number(key) > list.length) {
    throw new Error(`In "${address}", "${key}" must be a place in a list, from 0 to ${list.length}.`);
  }
  list[Number(key)] = replace(list[Number(key)]);
  return list;
}
