import { Link, Table2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { hasError, joinPath, own, type BlockEntry } from '../../engine/index.ts';
import { useDocument } from '../document/document-store.ts';
import { setBlockParams } from '../document/set-params.ts';
import { issuesOf, stateOf, useRun } from '../evaluation/run-store.ts';
import { service } from '../platform/index.ts';
import { attempt } from '../ui/notices.ts';
import { chooseProjectFile } from './choose-file.ts';
import { editColumns } from './import-data.tsx';
import { askForAccess } from './watch-files.ts';

/** What a block that reads a file offers above its form: the preview, and a way to find the file again. */
export function FileRemedies({ id, entry }: { readonly id: string; readonly entry: BlockEntry }): ReactNode {
  const unreadable = useRun((run) => {
    const state = stateOf(run, id);
    return hasError(issuesOf(state)) && !!state.check?.files.length;
  });
  const path = entry.params?.path;
  const embedded = useDocument(({ project }) => typeof path === 'string' && !!own(project.files, path));
  if (typeof path !== 'string' || path === '' || embedded) return null;
  const file = joinPath(useDocument.getState().folder, path);
  const relink = async (): Promise<void> => {
    const [{ state }] = await service.statFiles([file]);
    if (state === 'outside') return askForAccess([file]);
    const chosen = await chooseProjectFile();
    if (chosen !== undefined) setBlockParams(id, { path: chosen });
  };
  return (
    <div className="remedies">
      {entry.type === 'data.file' && (
        <button className="button small" onClick={() => attempt(() => editColumns(id, file))}>
          <Table2 /> Preview and choose columns…
        </button>
      )}
      {unreadable && (
        <button className="button small" onClick={() => attempt(relink)}>
          <Link /> Relink…
        </button>
      )}
    </div>
  );
}
