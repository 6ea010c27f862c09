// The modes of records or of a measured response: what `hankel modes` runs.
import { newProject, type BlockEntry, type Project } from '../../engine/index.ts';
import { nothingKnown, type KnownFacts } from './plan.ts';
import { readingFront, titleOfFile, type DataFile, type ReadingFront } from './reading.ts';

export interface ModesChoices {
  /** Experiments on one structure. With no column chosen, every channel is an output. */
  readonly files: readonly DataFile[];
  /** The one file holds frequency responses. Its `outputs` then choose among them. */
  readonly response?: boolean;
  readonly lowFrequency?: number;
  readonly highFrequency?: number;
  readonly excitation?: 'auto' | 'ambient' | 'decay';
  /** The path of a universal file or a table with the sensors' positions. */
  readonly geometry?: string;
}

export const modesPorts = { modes: 'modes.modes', evidence: 'modes.evidence' } as const;

const READING_SETTINGS = [
  'format',
  'encoding',
  'separator',
  'decimal',
  'skipRows',
  'headerRows',
  'channelsIn',
  'sheet',
];

function responseFront(file: DataFile): ReadingFront {
  const settings = Object.fromEntries(Object.entries(file).filter(([name]) => READING_SETTINGS.includes(name)));
  const params = { path: file.path, ...settings, ...(file.outputs?.length ? { columns: file.outputs } : {}) };
  return { blocks: { data: { type: 'data.frequency-file', params } }, data: 'data.response' };
}

export function modesDiagram(choices: ModesChoices, known: KnownFacts = nothingKnown): Project {
  const { files, response, geometry, lowFrequency = 'auto', highFrequency = 'auto', excitation = 'auto' } = choices;
  const { blocks, data } = response ? responseFront(files[0]) : readingFront(files, known);
  const shapes: Record<string, BlockEntry> = geometry
    ? { shapes: { type: 'modal.animate', params: { path: geometry }, inputs: { modes: modesPorts.modes } } }
    : {};
  return newProject({
    title: titleOfFile(files[0]),
    blocks: {
      ...blocks,
      modes: { type: 'modal.identify', params: { lowFrequency, highFrequency, excitation }, inputs: { data } },
      ...shapes,
    },
  });
}
