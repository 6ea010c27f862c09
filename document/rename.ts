import { referenceOf } from '../blocks/subsystem/index.ts';
import { mapValues, type Graph, type Library, type Project } from '../engine/index.ts';

/** The project with an embedded subsystem under another name, which every block that uses it follows. */
export function renameSubsystem(project: Project, library: Library, from: string, to: string): Project {
  if (!/^(?!__proto__$)[\w-]+$/.test(to))
    throw new Error(`"${to}" cannot name a subsystem. Use only letters, digits, "_" and "-".`);
  const following = <G extends Graph>(graph: G): G => ({
    ...graph,
    blocks: mapValues(graph.blocks, (entry) =>
      referenceOf(entry, library)?.subsystem === from
        ? { ...entry, params: { ...entry.params, subsystem: to } }
        : entry,
    ),
  });
  const subsystems = Object.entries(project.subsystems ?? {}).map(
    ([name, graph]) => [name === from ? to : name, following(graph)] as const,
  );
  return { ...following(project), subsystems: Object.fromEntries(subsystems) };
}
