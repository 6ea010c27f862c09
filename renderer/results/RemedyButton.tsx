import { Wrench } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Remedy } from '../../engine/index.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { canApply } from '../document/guided-edits.ts';
import { issuesOf, useRun } from '../evaluation/run-store.ts';
import { attempt } from '../ui/notices.ts';
import { applyAndShow } from './remedies.ts';

/** The block and those that ask for the same edit, as the readers of two files from one logger do. */
function blocksAsking(block: string, remedy: Remedy): string[] {
  const asks = [...useRun.getState().blocks].filter(([, state]) =>
    issuesOf(state).some((issue) => JSON.stringify(issue.remedy) === JSON.stringify(remedy)),
  );
  return [...new Set([block, ...asks.map(([id]) => id)])];
}

export function RemedyButton({ block, remedy }: { readonly block: string; readonly remedy?: Remedy }): ReactNode {
  const applies = useDocument((document) => !!remedy && canApply(graphOf(document), block, remedy));
  return (
    remedy &&
    applies && (
      <button
        className="button small remedy"
        onClick={() => attempt(() => applyAndShow(blocksAsking(block, remedy), remedy))}
      >
        <Wrench /> {remedy.label}
      </button>
    )
  );
}
