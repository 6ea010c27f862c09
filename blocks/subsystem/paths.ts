import {
  fileNameOf,
  folderOf,
  isRecord,
  joinPath,
  mapValues,
  own,
  splitAddress,
  type BlockEntry,
  type Field,
  type Fields,
  type Graph,
  type Json,
  type JsonObject,
  type Library,
  type Project,
} from '../../engine/index.ts';
import { exposedAddresses } from './exposed.ts';
import { referenceOf } from './reference.ts';

type Change = (path: string) => string;
const MAX_LEVELS = 16;

function changedValue(field: Field | undefined, value: Json | undefined, change: Change): Json | undefined {
  if (!field || value === field.word) return value;
  if (Array.isArray(value)) return (value as Json[]).map((item) => changedValue(field, item, change) ?? null);
  if (field.type === 'path' || field.type === 'paths')
    return typeof value === 'string' && value !== '' ? change(value) : value;
  return (field.type === 'group' || field.type === 'list') && isRecord(value)
    ? changedGroup(field.fields, value, change)
    : value;
}

const changedGroup = (fields: Fields, values: JsonObject, change: Change): JsonObject =>
  mapValues(values, (value, name) => changedValue(own(fields, name), value, change));

/** The project with every file path changed: in its blocks, in its subsystems, and where one is exposed. */
export function withProjectPaths<P extends Graph & Pick<Project, 'subsystems'>>(
  project: P,
  library: Library,
  change: Change,
): P {
  /** The field of a block's parameter, as far as the document alone tells. */
  function fieldOf(entry: BlockEntry | undefined, path: string, level: number): Field | undefined {
    if (!entry || level > MAX_LEVELS) return undefined;
    const [name, rest] = splitAddress(path);
    const inner = own(project.subsystems, referenceOf(entry, library)?.subsystem ?? '');
    if (!inner || name !== 'values') return rest ? undefined : own(library.blocks.get(entry.type)?.params, name);
    const [id, innerPath] = splitAddress(exposedAddresses(inner, rest).at(0) ?? '');
    return fieldOf(own(inner.blocks, id), innerPath, level + 1);
  }
  function changedBlock(entry: BlockEntry): BlockEntry {
    if (!entry.params) return entry;
    const changedAt = (path: string, value: Json | undefined): Json | undefined =>
      changedValue(fieldOf(entry, path, 0), value, change);
    const params = mapValues(entry.params, (value, name) =>
      name === 'values' && isRecord(value)
        ? mapValues(value, (inner, key) => changedAt(`values.${key}`, inner))
        : changedAt(name, value),
    );
    return { ...entry, params };
  }
  const changedGraph = <G extends Graph>(graph: G): G => ({ ...graph, blocks: mapValues(graph.blocks, changedBlock) });
  return {
    ...changedGraph(project),
    ...(project.subsystems && { subsystems: mapValues(project.subsystems, changedGraph) }),
  };
}

/**
 * A project saved at `path`, with its paths as seen from the folder that `path` is relative to. Its embedded files
 * move under its own name, where they cannot hide a file of the project that takes it in.
 */
export function rebasedProject(project: Project, path: string, library: Library): Project {
  const home = joinPath(folderOf(path), fileNameOf(path));
  const rebased = (inner: string): string => joinPath(own(project.files, inner) ? home : folderOf(path), inner);
  const files = Object.entries(project.files ?? {}).map(([inner, file]) => [rebased(inner), file] as const);
  return { ...withProjectPaths(project, library, rebased), ...(project.files && { files: Object.fromEntries(files) }) };
}
