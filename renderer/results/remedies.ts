// Edits that one button makes: a problem's remedy, or the next step after an answer. Each is one undo step.
import type { Draft } from 'immer';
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
import { placeOf, type Wire } from '../../figures/diagram-geometry.ts';
import { placeBlock, spliceInto } from '../canvas/placing.ts';
import { zoomToFit } from '../canvas/viewport.ts';
import { currentGraph, edit } from '../document/document-store.ts';
import { addBlock, connect, setSources } from '../document/graph-edits.ts';
import { select } from '../document/selection.ts';
import { setBlockParams } from '../document/set-params.ts';
import { useResults } from './results-store.ts';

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

/** Shows a block's result without opening its settings. */
export function showResultOf(id: string): void {
  select();
  useResults.setState({ viewed: id });
}

/** A block of the same type on the same wires. */
export function twinOf(graph: Graph, { type, inputs }: BlockEntry): string | undefined {
  return Object.keys(graph.blocks).find((id) => {
    const entry = graph.blocks[id];
    const isWiredAlike = Object.entries(inputs ?? {}).every(
      ([port, sources]) => sourcesOf(entry, port).join() === [sources].flat().join(),
    );
    return entry.type === type && isWiredAlike;
  });
}

/** Adds a wired block after its first source and shows it. A rival of `rivalOf` joins that block's comparisons. */
export function addAndShow(entry: BlockEntry, rivalOf?: string): void {
  const twin = twinOf(currentGraph(), entry);
  if (twin !== undefined) return showResultOf(twin);
  const gesture = Symbol();
  const [address] = Object.values(entry.inputs ?? {}).flat();
  const id = placeBlock(entry, { socket: { address, side: 'outputs' } }, gesture);
  edit((graph) => {
    // Placing wires the first port that fits, which need not be the one that is meant.
    for (const port of Object.keys(graph.blocks[id].inputs ?? {}))
      setSources(graph, `${id}.${port}`, sourcesOf(entry, port), Array.isArray(entry.inputs?.[port]));
    for (const comparison of rivalOf === undefined ? [] : comparisonsOf(graph, rivalOf))
      connect(graph, { from: `${id}.model`, to: `${comparison}.model` }, true);
  }, gesture);
  // An export has a format to choose, so its settings stay open.
  if (!entry.type.includes('export')) showResultOf(id);
  zoomToFit();
}

/** The block that makes the model which a remedy's new block competes with. */
function modelMakerOf(graph: Graph, id: string): string {
  const [model] = sourcesOf(graph.blocks[id], 'model');
  return model && own(graph.blocks, splitAddress(model)[0]) ? splitAddress(model)[0] : id;
}

export function applyRemedy(id: string, remedy: Remedy): void {
  if ('set' in remedy) return setBlockParams(id, remedy.set);
  const graph = currentGraph();
  if ('add' in remedy) {
    const [data] = sourcesOf(graph.blocks[id], 'data');
    return addAndShow({ ...remedy.add, inputs: { data } }, modelMakerOf(graph, id));
  }
  const wires = recordWiresOf(graph, modelMakerOf(graph, id));
  edit((draft) => insertOnWires(draft, wires.length > 0 ? wires : recordWiresOf(graph, id), remedy.insert));
  zoomToFit();
}

/** A block's remedy needs a record wired to it, unless it is a setting. */
export function canApply(graph: Graph, id: string, remedy: Remedy): boolean {
  const entry = own(graph.blocks, id);
  if (!entry) return false;
  if ('set' in remedy)
    return Object.keys(remedy.set).every((name) => own(library.blocks.get(entry.type)?.params, name));
  return 'add' in remedy ? sourcesOf(entry, 'data').length > 0 : recordWiresOf(graph, id).length > 0;
}
