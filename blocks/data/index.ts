import type { Family } from '../../engine/index.ts';
import { dataFileBlock } from './file-block.ts';
import { frequencyFileBlock, spectrumFileBlock } from './frequency/blocks.ts';
import { modelFileBlock } from './model/model-file.ts';

export { wholeText } from './formats/signatures.ts';
export { readingLimits } from './limits.ts';
export { type ColumnPreview, type FilePreview, type FileSettings, previewFile } from './preview.ts';
export type { FileFormat } from './settings.ts';
export type { ReadingNotice } from './table.ts';

/** The parameters of the data file block, among them every setting that `previewFile` takes. */
export const dataFileParams = dataFileBlock.params;

export const dataFamily: Family = {
  title: 'Data',
  blocks: [dataFileBlock, frequencyFileBlock, spectrumFileBlock, modelFileBlock],
};
