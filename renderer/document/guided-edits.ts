// Edits that one button makes: a problem's remedy, or the next step after an answer. Each is one undo step.
import { castDraft, current, type Draft } from 'immer';
import { library } from '../../blocks/library.ts';
import {
  own,
  sourcesOf,
  splitAddress,
  withDescendants,
  type BlockEntry,
  type Graph,
  type Remedy,
} from '../../engine/index.ts';
import { comparisonsOf } from '../../figures/answer.ts';
import { BLOCK, placeOf, portNamesOf, type Wire } from '../../figures/diagram-geometry.ts';
import { arrange, withoutOverlap } from '../../figures/diagram-layout.ts';
import { currentGraph, edit } from './document-store.ts';
import { addBlock, connect, spliceInto } from './graph-edits.ts';
import { setBlockParams } from './set-params.ts';

/** A larger diagram takes too long to lay out between two frames. */
const MOST_BLOCKS_TIDIED = 30;
/** A record is mended ahead of these, so that its estimation and validation parts are treated alike. */
const AFTER_MENDING = ['signal.split', 'signal.prefilter'];
const RECORD_PORTS = ['data', 'healthy', 'suspect', 'estimation'];

function recordWiresInto(graph: Graph, id: string): Wire[] {
  return RECORD_PORTS.flatMap((port) =>
    sourcesOf(graph.blocks[id], port).map((from) => ({ from, to: `${id}.${port}` })),
  );
}

/** The wire on which the whole record sets out towards this one. */
function firstWire(graph: Graph, wire: Wire): Wire {
  const passed = new Set<string>();
  for (let first = wire; ;) {
    const [id] = splitAddress(first.from);
    const isPassed = AFTER_MENDING.includes(own(graph.blocks, id)?.type ?? '') && !passed.has(id);
    const before = isPassed ? recordWiresInto(graph, id).at(0) : undefined;
    if (!before) return first;
    passed.add(id);
    first = before;
  }
}

/** The wires that bring whole records to a block, and to the blocks that hold its result against data. */
export function recordWiresOf(graph: Graph, id: string): Wire[] {
  const followers = withDescendants(graph, [id]);
  const wires = [...followers]
    .flatMap((block) => recordWiresInto(graph, block))
    .filter(({ from }) => !followers.has(splitAddress(from)[0]))
    .map((wire) => firstWire(graph, wire));
  return [...new Map(wires.map((wire) => [`${wire.from} ${wire.to}`, wire])).values()];
}

/** Passes the wires through a new block, one for each source. Gives the new ids. */
export function insertOnWires(graph: Draft<Graph>, wires: readonly Wire[], entry: BlockEntry): string[] {
  const version = library.blocks.get(entry.type)?.version;
  return [...new Set(wires.map(({ from }) => from))].map((from) => {
    const id = addBlock(graph, { ...entry, version }, placeOf(graph, splitAddress(from)[0]));
    for (const wire of wires.filter((branch) => branch.from === from))
      spliceInto(graph, id, { input: 'data', output: 'data' }, wire);
    return id;
  });
}

const placeText = (graph: Graph, id: string): string => placeOf(graph, id).join();

/** Whether every block lies where the automatic layout puts it. */
function isTidy(graph: Graph): boolean {
  const ports = portNamesOf(graph, library);
  if (ports.size > MOST_BLOCKS_TIDIED) return false;
  const tidy = { ...graph, ...arrange(graph, ports) };
  return [...ports.keys()].every((id) => placeText(graph, id) === placeText(tidy, id));
}

/** A tidy diagram stays tidy. In one that the user has laid out, what was added or pushed aside only moves clear. */
function editAndPlace<T>(recipe: (graph: Draft<Graph>) => T): T {
  const before = currentGraph();
  return edit((draft) => {
    const result = recipe(draft);
    const after = current(draft);
    const ports = portNamesOf(after, library);
    const moved = [...ports.keys()].filter(
      (id) => !own(before.blocks, id) || placeText(before, id) !== placeText(after, id),
    );
    const { layout, notes } = isTidy(before)
      ? arrange(after, ports)
      : { layout: withoutOverlap(after, ports, moved), notes: undefined };
    Object.assign(draft, castDraft({ layout, ...(notes && { notes }) }));
    return result;
  });
}

/** A block of the same type on the same wires. */
function twinOf(graph: Graph, { type, inputs }: BlockEntry): string | undefined {
  return Object.keys(graph.blocks).find((id) => {
    const entry = graph.blocks[id];
    const isWiredAlike = Object.entries(inputs ?? {}).every(
      ([port, sources]) => sourcesOf(entry, port).join() === [sources].flat().join(),
    );
    return entry.type === type && isWiredAlike;
  });
}

/** Adds a wired block after its first source, unless it is there already. A rival of `rivalOf` joins that block's comparisons. */
export function addWired(entry: BlockEntry, rivalOf?: string): string {
  return (
    twinOf(currentGraph(), entry) ??
    editAndPlace((graph) => {
      const [source] = Object.values(entry.inputs ?? {}).flat();
      const [x, y] = placeOf(graph, splitAddress(source)[0]);
      const id = addBlock(graph, { ...entry, version: library.blocks.get(entry.type)?.version }, [x + BLOCK.pitch, y]);
      for (const comparison of rivalOf === undefined ? [] : comparisonsOf(graph, rivalOf))
        connect(graph, { from: `${id}.model`, to: `${comparison}.model` }, true);
      return id;
    })
  );
}

/** The block that makes the model which a remedy's new block competes with. */
function modelMakerOf(graph: Graph, id: string): string {
  const [model] = sourcesOf(graph.blocks[id], 'model');
  return model && own(graph.blocks, splitAddress(model)[0]) ? splitAddress(model)[0] : id;
}

/** `ids` are the blocks that have the problem; a setting goes to each. Gives the block, if another method was added. */
export function applyRemedy(ids: readonly string[], remedy: Remedy): string | undefined {
  const [graph, [id], gesture] = [currentGraph(), ids, Symbol()];
  if ('add' in remedy) {
    const [data] = sourcesOf(graph.blocks[id], 'data');
    return addWired({ ...remedy.add, inputs: { data } }, modelMakerOf(graph, id));
  }
  if ('set' in remedy) {
    for (const each of ids) setBlockParams(each, remedy.set, gesture);
  } else {
    const wires = recordWiresOf(graph, modelMakerOf(graph, id));
    editAndPlace((draft) => insertOnWires(draft, wires.length > 0 ? wires : recordWiresOf(graph, id), remedy.insert));
  }
  return undefined;
}

/** A block's remedy needs a record wired to it, unless it is a setting. */
export function canApply(graph: Graph, id: string, remedy: Remedy): boolean {
  const entry = own(graph.blocks, id);
  if (!entry) return false;
  if ('set' in remedy)
    return Object.keys(remedy.set).every((name) => own(library.blocks.get(entry.type)?.params, name));
  return 'add' in remedy ? sourcesOf(entry, 'data').length > 0 : recordWiresOf(graph, id).length > 0;
}
