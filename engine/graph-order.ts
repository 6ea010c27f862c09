import { own } from './json.ts';
import { upstreamOf, type Graph } from './project.ts';

/** Block ids with every source before its readers. Members of cycles, and what they feed, come last. */
export function topologicalOrder(graph: Graph): { ordered: string[]; unordered: string[] } {
  const ids = Object.keys(graph.blocks);
  const readers = readersOf(graph);
  const waiting = new Map(ids.map((id) => [id, 0]));
  for (const fed of readers.values()) for (const reader of fed) waiting.set(reader, (waiting.get(reader) ?? 0) + 1);
  const ordered = ids.filter((id) => waiting.get(id) === 0);
  for (const id of ordered) {
    for (const reader of readers.get(id) ?? []) {
      const left = (waiting.get(reader) ?? 0) - 1;
      waiting.set(reader, left);
      if (left === 0) ordered.push(reader);
    }
  }
  return { ordered, unordered: ids.filter((id) => waiting.get(id) !== 0) };
}

function readersOf(graph: Graph): Map<string, string[]> {
  const readers = new Map(Object.keys(graph.blocks).map((id) => [id, [] as string[]]));
  for (const [id, entry] of Object.entries(graph.blocks))
    for (const source of upstreamOf(entry)) readers.get(source)?.push(id);
  return readers;
}

/** The blocks `ids`, and all that feeds them. */
export function withAncestors(graph: Graph, ids: Iterable<string>): Set<string> {
  const found = new Set(ids);
  for (const id of found) {
    const entry = own(graph.blocks, id);
    if (entry) for (const source of upstreamOf(entry)) found.add(source);
  }
  return found;
}

/** The blocks `ids`, and all that they feed. */
export function withDescendants(graph: Graph, ids: Iterable<string>): Set<string> {
  const readers = readersOf(graph);
  const found = new Set(ids);
  for (const id of found) for (const reader of readers.get(id) ?? []) found.add(reader);
  return found;
}

/** The shortest loop of wires from `id` back to itself, in the direction of flow, if there is one. */
export function cycleThrough(graph: Graph, id: string): string[] | undefined {
  const feeds = new Map<string, string>();
  const queue = [id];
  for (const current of queue) {
    for (const source of upstreamOf(graph.blocks[current])) {
      if (feeds.has(source) || !own(graph.blocks, source)) continue;
      feeds.set(source, current);
      queue.push(source);
    }
    if (feeds.has(id)) break;
  }
  if (!feeds.has(id)) return undefined;
  const cycle = [id];
  do cycle.push(feeds.get(cycle[cycle.length - 1]) ?? id);
  while (cycle.at(-1) !== id);
  return cycle;
}
