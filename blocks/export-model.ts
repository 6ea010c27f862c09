// The one export that needs every family: each says how its own values are written.
import { isRecord, kindNameOf, type RunContext } from '../engine/index.ts';
import { exportModel as writeModel, type ModelExportOptions } from './export/index.ts';
import { exportableSystem, type ExportableSteps, type ExportableSystem, type FileValue } from './kinds/index.ts';
import { library } from './library.ts';

/** No built-in kind looks at a block's context in order to be exported. */
const OUTSIDE_A_BLOCK = {} as RunContext;

/** A model, controller or filter as a file for another program. */
export function exportModel(
  exported: { readonly kind: string } | ExportableSystem | ExportableSteps,
  options: Partial<ModelExportOptions> = {},
): FileValue {
  const isPrepared = isRecord(exported) && ('system' in exported || 'programAt' in exported);
  const prepared =
    library.bind(exportableSystem, exported, OUTSIDE_A_BLOCK) ??
    (isPrepared ? (exported as ExportableSystem | ExportableSteps) : undefined);
  if (prepared) return writeModel(prepared, options);
  const kind = kindNameOf(exported);
  throw new Error(
    `exportModel takes ${exportableSystem.needs}, and was given ${kind ? `a value of the kind ${kind}` : 'none of these'}. Of a job's result, pass its model or its controller.`,
  );
}
