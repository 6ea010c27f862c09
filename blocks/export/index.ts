import { type Family, provide } from '../../engine/index.ts';
import { exportableSystem, stateSpaceKind } from '../kinds/index.ts';
import { csvExportBlock } from './csv-export.ts';
import { modelExportBlock } from './model-export.ts';

export { type CsvOptions, exportCsv } from './csv-export.ts';
export { commentText } from './c-source.ts';
export { oneLine } from './contents.ts';
export { exportFileOf, exportModel, type ModelExportOptions } from './model-export.ts';

export const exportFamily: Family = {
  title: 'Export',
  blocks: [modelExportBlock, csvExportBlock],
  providers: [provide(exportableSystem, stateSpaceKind, (system) => ({ system }))],
};
