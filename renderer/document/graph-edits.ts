import { castDraft, type Draft } from 'immer';
import {
  mapValues,
  own,
  sourcesOf,
  splitAddress,
  withDescendants,
  type BlockEntry,
  type Graph,
  type JsonObject,
  type Note,
  type Point,
} from '../../engine/index.ts';
import { BLOCK, placeOf, type Wire } from '../../figures/diagram-geometry.ts';

type Diagram = Draft<Graph>;

/** Blocks and notes, by id. */
export interface Items {
  readonly blocks: readonly string[];
  readonly notes: readonly string[];
}

/** `wanted`, or else the same with the first free number. */
export function freeId(taken: object | undefined, wanted: string): string {
  const isFree = (id: string): boolean => !taken || !Object.hasOwn(taken, id);
  if (isFree(wanted)) return wanted;
  const stem = wanted.replace(/\d+$/, '') || 'block';
  let number = 2;
  while (!isFree(`${stem}${number}`)) number++;
  return `${stem}${number}`;
}

export function addBlock(
  graph: Diagram,
  entry: BlockEntry,
  place: Point,
  wanted = entry.type.replace(/^.*\./, ''),
): string {
  const id = freeId(graph.blocks, wanted);
  graph.blocks[id] = castDraft({ ...entry });
  moveBlock(graph, id, place);
  return id;
}

export function moveBlock(graph: Diagram, id: string, [x, y]: Point): void {
  const old = own(graph.layout, id);
  if (old?.[0] !== x || old[1] !== y) (graph.layout ??= {})[id] = [x, y];
}

export function addNote(graph: Diagram, note: Note): string {
  const id = freeId(graph.notes, note.frame ? 'frame' : 'note');
  (graph.notes ??= {})[id] = castDraft(note);
  return id;
}

export function setParams(graph: Diagram, id: string, params: JsonObject): void {
  const entry: BlockEntry = graph.blocks[id];
  const changed = Object.entries(params).some(
    ([name, value]) => JSON.stringify(own(entry.params, name)) !== JSON.stringify(value),
  );
  // Undefined removes a parameter, which is how a misspelt one is mended.
  const merged = Object.entries({ ...entry.params, ...params }).filter(([, value]) => value !== undefined);
  if (changed) Object.assign(entry, { params: Object.fromEntries(merged) });
}

export function setSources(
  graph: Diagram,
  address: string,
  sources: readonly string[],
  many = sources.length > 1,
): void {
  const [id, port] = splitAddress(address);
  const entry = graph.blocks[id];
  if (sourcesOf(entry, port).join() === sources.join()) return;
  if (sources.length > 0) (entry.inputs ??= {})[port] = many ? [...sources] : sources[0];
  else delete entry.inputs?.[port];
  if (Object.keys(entry.inputs ?? {}).length === 0) delete entry.inputs;
}

function sourcesAt(graph: Graph, address: string): readonly string[] {
  const [id, port] = splitAddress(address);
  return sourcesOf(graph.blocks[id], port);
}

/** An input that takes one wire lets go of the one it had. */
export function connect(graph: Diagram, { from, to }: Wire, many: boolean): void {
  setSources(graph, to, many ? [...new Set([...sourcesAt(graph, to), from])] : [from], many);
}

export function disconnect(graph: Diagram, { from, to }: Wire): void {
  if (own(graph.blocks, splitAddress(to)[0]))
    setSources(
      graph,
      to,
      sourcesAt(graph, to).filter((source) => source !== from),
    );
}

/** Puts a block in the middle of a wire, and moves what follows it aside if there is no room. */
export function spliceInto(
  graph: Draft<Graph>,
  id: string,
  ports: { input: string; output: string },
  { from, to }: Wire,
): void {
  const [target, input] = splitAddress(to);
  setSources(graph, `${id}.${ports.input}`, [from]);
  setSources(
    graph,
    to,
    sourcesOf(graph.blocks[target], input).map((source) => (source === from ? `${id}.${ports.output}` : source)),
  );

  const [before, here, after] = [splitAddress(from)[0], id, target].map((block) => placeOf(graph, block));
  if (after[0] <= before[0]) return;
  const x = Math.max(here[0], before[0] + BLOCK.pitch);
  moveBlock(graph, id, [x, here[1]]);
  const shift = x + BLOCK.pitch - after[0];
  for (const follower of shift > 0 ? withDescendants(graph, [target]) : []) {
    const [left, top] = placeOf(graph, follower);
    if (left >= after[0]) moveBlock(graph, follower, [left + shift, top]);
  }
}

/** Rewrites the source of every wire; undefined removes the wire. */
export function rewire(graph: Diagram, change: (source: string) => string | undefined): void {
  for (const [id, entry] of Object.entries(graph.blocks)) {
    for (const [port, wired] of Object.entries(entry.inputs ?? {})) {
      setSources(
        graph,
        `${id}.${port}`,
        [wired].flat().flatMap((source) => change(source) ?? []),
        Array.isArray(wired),
      );
    }
  }
}

function readdressExposed(graph: Diagram, change: (address: string) => string | undefined): void {
  for (const [name, targets] of Object.entries(graph.exposed ?? {})) {
    const kept = [targets].flat().flatMap((target) => change(target) ?? []);
    if (kept.length === 0) delete graph.exposed?.[name];
    else if (graph.exposed && kept.join() !== [targets].flat().join())
      graph.exposed[name] = kept.length > 1 ? kept : kept[0];
  }
}

export function removeItems(graph: Diagram, { blocks, notes }: Items): void {
  for (const id of blocks) {
    delete graph.blocks[id];
    delete graph.layout?.[id];
  }
  const surviving = (address: string): string | undefined =>
    blocks.includes(splitAddress(address)[0]) ? undefined : address;
  rewire(graph, surviving);
  readdressExposed(graph, surviving);
  for (const id of notes) delete graph.notes?.[id];
}

/** Changes the id by which wires and the command line name a block. */
export function changeId(graph: Diagram, id: string, wanted: string): void {
  if (wanted === id) return;
  if (!/^[\w-]+$/.test(wanted) || wanted === '__proto__')
    throw new Error('An id uses only letters, digits, "_" and "-".');
  if (own(graph.blocks, wanted)) throw new Error(`Another block has the id "${wanted}". Choose a different one.`);
  const rekeyed = <T>(record: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(record).map(([key, value]) => [key === id ? wanted : key, value]));
  graph.blocks = rekeyed(graph.blocks);
  if (graph.layout) graph.layout = rekeyed(graph.layout);
  const readdress = (address: string): string =>
    splitAddress(address)[0] === id ? wanted + address.slice(id.length) : address;
  rewire(graph, readdress);
  readdressExposed(graph, readdress);
}

/**
 * Adds another diagram's blocks and notes under free ids, moved by `shift`. Wires among them are kept; `outside` says
 * what becomes of the others. Gives the new id of each block.
 */
export function insertGraph(
  graph: Diagram,
  fragment: Graph,
  shift: Point,
  outside: (source: string) => readonly string[] = () => [],
): { ids: Record<string, string>; items: Items } {
  const moved = ([x, y]: Point = [0, 0]): Point => [x + shift[0], y + shift[1]];
  const ids = mapValues(fragment.blocks, ({ inputs, ...entry }, id) =>
    addBlock(graph, entry, moved(own(fragment.layout, id)), id),
  );
  for (const [id, { inputs = {} }] of Object.entries(fragment.blocks)) {
    for (const [port, wired] of Object.entries(inputs)) {
      const sources = [wired].flat().flatMap((source) => {
        const [block, output] = splitAddress(source);
        return own(ids, block) ? `${ids[block]}.${output}` : outside(source);
      });
      setSources(graph, `${ids[id]}.${port}`, sources, Array.isArray(wired) || sources.length > 1);
    }
  }
  const notes = Object.values(fragment.notes ?? {}).map((note) =>
    addNote(graph, { ...note, position: moved(note.position) }),
  );
  return { ids, items: { blocks: Object.values(ids), notes } };
}

/** The items as a diagram of their own. Wires from other blocks stay written in it. */
export function extractGraph(graph: Graph, { blocks, notes }: Items): Graph {
  const pick = <T>(record: Readonly<Record<string, T>> | undefined, ids: readonly string[]): Record<string, T> =>
    Object.fromEntries(Object.entries(record ?? {}).filter(([id]) => ids.includes(id)));
  return {
    blocks: pick(graph.blocks, blocks),
    layout: pick(graph.layout, blocks),
    notes: notes.length ? pick(graph.notes, notes) : undefined,
  };
}
