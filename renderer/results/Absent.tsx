import type { ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { own } from '../../engine/index.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { issuesOf, stateOf, useRun } from '../evaluation/run-store.ts';
import { jumpTo } from './ProblemList.tsx';
import { RemedyButton } from './RemedyButton.tsx';

/** Stands where a block has no view: the error that stops it, or the work that it waits for. */
export function Absent({ block }: { readonly block: string }): ReactNode {
  const run = useRun();
  const blocks = useDocument((document) => graphOf(document).blocks);
  const titleOf = (id: string): string => (own(blocks, id) ? blockTitle(blocks[id], library) : id);
  const state = stateOf(run, block);
  const cause = state.stale ? undefined : state.run?.cause;
  const failed = issuesOf(state).some(({ severity }) => severity === 'error') ? block : cause;
  if (failed !== undefined) {
    const error = issuesOf(stateOf(run, failed)).find(({ severity }) => severity === 'error');
    return (
      <div className="empty absent">
        {failed !== block && <p>This block did not run, because "{titleOf(failed)}" has an error.</p>}
        <p data-tone="bad">{error?.message}</p>
        <div>
          <RemedyButton block={failed} remedy={error?.remedy} />
          {failed !== block && (
            <button className="button small" onClick={() => jumpTo(failed)}>
              Go to it
            </button>
          )}
        </div>
      </div>
    );
  }
  const working = [...run.running].at(0);
  if (!state.stale || !run.busy)
    return <p className="empty">{state.stale ? 'No result yet.' : 'This block has nothing to show.'}</p>;
  return (
    <div className="empty absent" role="status">
      <p>{working ? `${titleOf(working[0])} is at work…` : 'Working…'}</p>
      <progress value={working?.[1].share ?? 0} />
    </div>
  );
}
