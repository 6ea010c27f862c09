// The front of every job's diagram: from data files to one even and complete record.
import { capitalized, fileNameOf, type BlockEntry } from '../../engine/index.ts';
import type { FileSettings } from '../data/index.ts';
import type { KnownFacts } from './plan.ts';

/** The parameters of a data file block: the path, the roles of the columns and the reading options. */
export type DataFile = FileSettings & { readonly path: string };

export interface ReadingFront {
  readonly blocks: Readonly<Record<string, BlockEntry>>;
  /** The `block.port` at which the record is even and complete. */
  readonly data: string;
}

/** A project's title: the file's name without its ending. */
export const titleOfFile = ({ path }: DataFile): string => fileNameOf(path).replace(/(?<=.)\.\w+$/, '');

function mendedFile(file: DataFile, idOf: (step: string) => string, known: KnownFacts): ReadingFront {
  const blocks: Record<string, BlockEntry> = {
    [idOf('data')]: { type: 'data.file', params: { repair: 'all', ...file } },
  };
  let data = `${idOf('data')}.data`;
  const { uniform, complete } = known(data) ?? {};
  const append = (step: string, type: string): void => {
    blocks[idOf(step)] = { type, inputs: { data } };
    data = `${idOf(step)}.data`;
  };
  if (uniform === false) append('regularize', 'signal.regularize');
  // A long silence in the stamps becomes missing samples.
  if (uniform === false || complete === false) append('gaps', 'signal.gaps');
  return { blocks, data };
}

/**
 * Reads each file, mends it where `known` shows the need, and merges several as experiments of one plant. The file
 * blocks are `data`, `data2`, …; a second front in one diagram takes a `name`, and then has `nameData`, `nameData2`, ….
 */
export function readingFront(files: readonly DataFile[], known: KnownFacts, name = ''): ReadingFront {
  const named = (step: string): string => (name ? name + capitalized(step) : step);
  const fronts = files.map((file, k) => mendedFile(file, (step) => named(step) + (k > 0 ? k + 1 : ''), known));
  if (fronts.length === 1) return fronts[0];
  const merge = { type: 'signal.merge', inputs: { data: fronts.map(({ data }) => data) } };
  return {
    blocks: { ...Object.fromEntries(fronts.flatMap(({ blocks }) => Object.entries(blocks))), [named('merge')]: merge },
    data: `${named('merge')}.data`,
  };
}
