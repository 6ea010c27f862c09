import { Wrench } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Remedy } from '../../engine/index.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { attempt } from '../ui/notices.ts';
import { applyRemedy, canApply } from './remedies.ts';

export function RemedyButton({ block, remedy }: { readonly block: string; readonly remedy?: Remedy }): ReactNode {
  const applies = useDocument((document) => !!remedy && canApply(graphOf(document), block, remedy));
  return (
    remedy &&
    applies && (
      <button className="button small remedy" onClick={() => attempt(() => applyRemedy(block, remedy))}>
        <Wrench /> {remedy.label}
      </button>
    )
  );
}
