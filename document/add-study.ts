import type { Library, Project } from '../engine/index.ts';
import { referenceOf, unusedId } from '../blocks/subsystem/index.ts';
import { embedInstance } from './embed.ts';
import { entryIn, graphIn, withGraph } from './graphs.ts';
import { studyBlock } from '../blocks/study/study-block.ts';

/** Adds a study of the subsystem that the block `id` holds, with the same inputs and settings. It has no place yet. */
export function addStudyOf(
  project: Project,
  library: Library,
  id: string,
  within?: string,
): { readonly project: Project; readonly id: string } {
  const isBuiltIn = !referenceOf(entryIn(graphIn(project, within), id), library);
  const defined = isBuiltIn ? embedInstance(project, library, id, { within }).project : project;
  const { blocks } = graphIn(defined, within);
  const { inputs, params: { subsystem, path, values } = {} } = blocks[id];
  const study = unusedId(blocks, 'study');
  const entry = { type: studyBlock.type, params: { subsystem, path, values }, inputs };
  return { project: withGraph(defined, within, { blocks: { ...blocks, [study]: entry } }), id: study };
}
