import { usualDiagram } from '../../blocks/jobs/index.ts';
import { newProject, type BlockEntry, type Project } from '../../engine/index.ts';
import type { ImportChoice } from './ImportDialog.tsx';

export function readerBlock(path: string, { domain, params }: ImportChoice): BlockEntry {
  return { type: domain === 'time' ? 'data.file' : 'data.frequency-file', params: { ...params, path } };
}

/** The diagram that takes a newly imported file to a validated model. */
export function firstDiagram(path: string, choice: ImportChoice): Project {
  const { domain, params, preview, complete } = choice;
  if (domain === 'frequency') {
    const fit = { type: 'frequency.fit', inputs: { response: 'data.response' } };
    return newProject({ title: path, blocks: { data: readerBlock(path, choice), fit } });
  }
  return usualDiagram({ file: { ...params, path }, record: { uniform: preview.uniform, complete } });
}
