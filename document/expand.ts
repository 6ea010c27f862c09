import {
  mapValues,
  own,
  sourcesOf,
  splitAddress,
  type Graph,
  type Library,
  type Point,
  type Project,
} from '../engine/index.ts';
import { bindDiagram } from '../blocks/subsystem/bound-diagram.ts';
import { centreOf, entryIn, graphIn, withGraph, type Within } from './graphs.ts';
import { diagramBehind } from './embed.ts';
import { exposedAddresses } from '../blocks/subsystem/exposed.ts';
import { INSTANCE_TYPE } from '../blocks/subsystem/instance-block.ts';
import { referenceOf } from '../blocks/subsystem/reference.ts';
import { INPUT_TYPE, OUTPUT_TYPE, terminalsOf } from '../blocks/subsystem/terminals.ts';
import { pick, rewired, rewiredAll, unusedId } from '../blocks/subsystem/wires.ts';

/**
 * Replaces a built-in or embedded subsystem block by the blocks inside it, whose new ids are returned.
 * They keep their arrangement, if they have one. A definition that nothing uses any more is removed.
 */
export function expandSubsystem(
  project: Project,
  library: Library,
  id: string,
  within?: Within,
): { readonly project: Project; readonly ids: readonly string[] } {
  const graph = graphIn(project, within);
  const entry = entryIn(graph, id);
  const behind = diagramBehind(project, library, entry);
  if (!behind || (behind.origin !== 'built-in' && entry.type !== INSTANCE_TYPE))
    throw new Error(`"${id}" is not a subsystem, so it cannot be expanded.`);
  if (behind.origin === 'linked')
    throw new Error(`"${id}" is linked to "${behind.path}". Embed it first, then expand it.`);
  if (entry.bypass) throw new Error(`"${id}" is bypassed, and its blocks would not be. Switch the bypass off first.`);

  const wired = mapValues(entry.inputs ?? {}, (_, name) => sourcesOf(entry, name).at(0));
  const { graph: inner, given, results } = bindDiagram(behind.graph, behind.values, wired);
  const rest = pick(graph.blocks, (other) => other !== id);
  const ids = newIds(inner, rest);
  const moved = (address: string): string | undefined => {
    const [block, part] = splitAddress(address);
    return own(ids, block) && `${ids[block]}.${part}`;
  };
  const defaults = new Map(terminalsOf(inner, INPUT_TYPE).map((input) => [`${input.id}.value`, input.source]));
  const outerSource = (source: string | undefined): string | undefined =>
    source && (own(given, source) ?? moved(defaults.get(source) ?? source));

  const blocks = {
    ...rewiredAll(rest, (source) =>
      splitAddress(source)[0] === id ? outerSource(own(results, splitAddress(source)[1])) : source,
    ),
    ...Object.fromEntries(Object.entries(ids).map(([old, fresh]) => [fresh, rewired(inner.blocks[old], outerSource)])),
  };
  const innerAddresses = (address: string): string[] => {
    const [block, path] = splitAddress(address);
    if (block !== id) return [address];
    return exposedAddresses(inner, behind.origin === 'built-in' ? path : splitAddress(path)[1]).flatMap(
      (each) => moved(each) ?? [],
    );
  };
  const exposed = mapValues(graph.exposed ?? {}, (_, name) => exposedAddresses(graph, name).flatMap(innerAddresses));
  const expanded = withGraph(project, within, {
    blocks,
    ...arrangement(graph, id, inner, ids),
    exposed: pick(exposed, (name) => exposed[name].length > 0),
  });
  return {
    project: behind.origin === 'embedded' ? withoutIfUnused(expanded, library, behind.subsystem) : expanded,
    ids: Object.values(ids),
  };
}

/** For each inner block but the ports, an id that is free in the outer diagram. */
function newIds(inner: Graph, outer: Graph['blocks']): Record<string, string> {
  const taken: Record<string, unknown> = { ...outer };
  return mapValues(
    pick(inner.blocks, (id) => ![INPUT_TYPE, OUTPUT_TYPE].includes(inner.blocks[id].type)),
    (entry, id) => {
      const fresh = own(taken, id) ? unusedId(taken, id) : id;
      taken[fresh] = entry;
      return fresh;
    },
  );
}

/** The inner blocks and notes, centred where the block `id` stood. */
function arrangement(
  graph: Graph,
  id: string,
  inner: Graph,
  ids: Record<string, string>,
): Pick<Graph, 'layout' | 'notes'> {
  const places = pick(inner.layout, (old) => own(ids, old) !== undefined);
  const [from, to] = [centreOf(Object.values(places)), own(graph.layout, id)];
  const shifted = ([x, y]: Point): Point => (from && to ? [x + to[0] - from[0], y + to[1] - from[1]] : [x, y]);
  const layout = pick(graph.layout, (other) => other !== id);
  for (const [old, place] of Object.entries(places)) layout[ids[old]] = shifted(place);
  const notes = { ...graph.notes };
  for (const [name, note] of Object.entries(inner.notes ?? {})) {
    notes[unusedId(notes, name)] = note.position ? { ...note, position: shifted(note.position) } : note;
  }
  return { layout, notes };
}

function withoutIfUnused(project: Project, library: Library, name: string): Project {
  const { subsystems, ...rest } = project;
  const entries = [project, ...Object.values(subsystems ?? {})].flatMap((graph) => Object.values(graph.blocks));
  if (entries.some((entry) => referenceOf(entry, library)?.subsystem === name)) return project;
  const others = pick(subsystems, (other) => other !== name);
  return Object.keys(others).length > 0 ? { ...rest, subsystems: others } : rest;
}
