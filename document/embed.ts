import {
  fileNameOf,
  isRecord,
  mapValues,
  own,
  splitAddress,
  type BlockEntry,
  type Graph,
  type JsonObject,
  type Library,
  type Project,
} from '../engine/index.ts';
import { builtInDiagram } from '../blocks/subsystem/built-in.ts';
import { entryIn, graphIn, withGraph, type Within } from './graphs.ts';
import { exposedAddresses, exposedNameOf, withExposedValues } from '../blocks/subsystem/exposed.ts';
import { INSTANCE_TYPE } from '../blocks/subsystem/instance-block.ts';
import { rebasedProject } from '../blocks/subsystem/paths.ts';
import { referenceOf } from '../blocks/subsystem/reference.ts';
import { requireSoundTerminals } from '../blocks/subsystem/terminals.ts';
import { pick, unusedId } from '../blocks/subsystem/wires.ts';

/** `values` are the block's settings of the diagram's exposed parameters. */
export type DiagramBehind = { readonly values: JsonObject } & (
  | { readonly origin: 'built-in'; readonly graph: Graph }
  | { readonly origin: 'embedded'; readonly graph: Graph; readonly subsystem: string }
  | { readonly origin: 'linked'; readonly path: string }
);

/** The diagram that a built-in subsystem, a subsystem block or a study holds; undefined for any other block. */
export function diagramBehind(
  project: Pick<Project, 'subsystems'>,
  library: Library,
  entry: BlockEntry,
): DiagramBehind | undefined {
  const builtIn = builtInDiagram(library.blocks.get(entry.type));
  if (builtIn) return { origin: 'built-in', graph: builtIn, values: entry.params ?? {} };
  const { subsystem = '', path = '' } = referenceOf(entry, library) ?? {};
  const values = isRecord(entry.params?.values) ? entry.params.values : {};
  if (path) return { origin: 'linked', path, values };
  const graph = own(project.subsystems, subsystem);
  return graph && { origin: 'embedded', graph, subsystem, values };
}

interface Embedded {
  readonly project: Project;
  /** The name of the new definition. */
  readonly subsystem: string;
}

/** Adds a saved project as a subsystem, with its own subsystems and files. `path` is where it lies, seen from `project`. */
export function embedProject(project: Project, library: Library, other: Project, path: string): Embedded {
  requireSoundTerminals(other, `"${fileNameOf(path)}"`);
  const {
    subsystems = {},
    files,
    title,
    description,
    blocks,
    exposed,
    layout,
    notes,
  } = rebasedProject(other, path, library);
  const taken: Record<string, unknown> = { ...project.subsystems };
  const claim = (wanted: string): string => {
    const name = unusedId(taken, wanted);
    taken[name] = true;
    return name;
  };
  const subsystem = claim(fileNameOf(path).replace(/\.json$/i, ''));
  const names = mapValues(subsystems, (_, name) => claim(name));
  const renamed = (entry: BlockEntry): BlockEntry => {
    const name = own(names, referenceOf(entry, library)?.subsystem ?? '');
    return name === undefined ? entry : { ...entry, params: { ...entry.params, subsystem: name } };
  };
  const graphs = [
    [subsystem, { title, description, blocks, exposed, layout, notes }] as const,
    ...Object.entries(subsystems).map(([name, graph]) => [names[name], graph] as const),
  ];
  let result = files ? { ...project, files: { ...project.files, ...files } } : project;
  for (const [name, graph] of graphs)
    result = withGraph(result, name, { ...graph, blocks: mapValues(graph.blocks, renamed) });
  return { project: result, subsystem };
}

/** Gives a built-in or linked block a copy of its diagram that can be edited here. A linked one needs its file read. */
export function embedInstance(
  project: Project,
  library: Library,
  id: string,
  { within, linked }: { readonly within?: Within; readonly linked?: Project } = {},
): Embedded {
  const graph = graphIn(project, within);
  const entry = entryIn(graph, id);
  const behind = diagramBehind(project, library, entry);
  if (!behind) throw new Error(`"${id}" holds no diagram. Choose a subsystem or a study.`);
  if (behind.origin === 'embedded') return { project, subsystem: behind.subsystem };
  const replacing = (defined: Project, replacement: BlockEntry, exposed = graph.exposed): Project =>
    withGraph(defined, within, { blocks: { ...graph.blocks, [id]: replacement }, exposed });

  if (behind.origin === 'linked') {
    if (!linked) throw new Error(`"${behind.path}" must be read before it can be embedded.`);
    const { project: defined, subsystem } = embedProject(project, library, linked, behind.path);
    return { project: replacing(defined, { ...entry, params: { ...entry.params, subsystem, path: '' } }), subsystem };
  }
  const subsystem = unusedId(project.subsystems, entry.type.replace(/^.*\./, ''));
  // The settings move inside, so that what the opened diagram shows is what runs.
  const defined = withGraph(project, subsystem, withExposedValues(behind.graph, behind.values));
  const { version: _version, ...kept } = entry;
  const instance = { ...kept, type: INSTANCE_TYPE, title: entry.title ?? behind.graph.title, params: { subsystem } };
  const readdressed = (address: string): string =>
    splitAddress(address)[0] === id ? `${id}.values.${splitAddress(address)[1]}` : address;
  const exposed = mapValues(graph.exposed ?? {}, (_, name) => exposedAddresses(graph, name).map(readdressed));
  return { project: replacing(defined, instance, exposed), subsystem };
}

/** Offers the inner `block.param` as a parameter of the diagram. Giving a name in use makes it set this one too. */
export function exposeParameter(
  project: Project,
  address: string,
  { within, name }: { readonly within?: Within; readonly name?: string } = {},
): Project {
  const graph = graphIn(project, within);
  const [id, path] = splitAddress(address);
  entryIn(graph, id);
  if (path === '') throw new Error(`"${address}" names no parameter. Write it as block.param.`);
  if (exposedNameOf(graph, address) !== undefined) return project;
  const chosen = name === undefined ? unusedId(graph.exposed, path.replace(/^.*\./, '')) : unusedId({}, name);
  const others = exposedAddresses(graph, chosen);
  return withGraph(project, within, {
    exposed: { ...graph.exposed, [chosen]: others.length > 0 ? [...others, address] : address },
  });
}

/** Withdraws an exposed parameter, and the settings of it on every block that uses the subsystem. */
export function withdrawParameter(project: Project, library: Library, name: string, within?: Within): Project {
  const withoutSetting = (entry: BlockEntry): BlockEntry => {
    const values = entry.params?.values;
    const isSet = referenceOf(entry, library)?.subsystem === within && isRecord(values) && Object.hasOwn(values, name);
    return within !== undefined && isSet
      ? { ...entry, params: { ...entry.params, values: pick(values, (key) => key !== name) } }
      : entry;
  };
  let result = withGraph(project, within, { exposed: pick(graphIn(project, within).exposed, (key) => key !== name) });
  for (const user of [undefined, ...Object.keys(project.subsystems ?? {})]) {
    result = withGraph(result, user, { blocks: mapValues(graphIn(result, user).blocks, withoutSetting) });
  }
  return result;
}
