import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { own } from '../../engine/index.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { reveal } from '../canvas/viewport.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { select } from '../document/selection.ts';
import { problemsOf, useRun } from '../evaluation/run-store.ts';
import { SeverityIcon } from '../ui/icons.tsx';
import { RemedyButton } from './RemedyButton.tsx';

export function jumpTo(block: string): void {
  select({ blocks: [block] });
  reveal(block);
}

export function ProblemList(): ReactNode {
  const problems = problemsOf(useRun((run) => run.blocks));
  const blocks = useDocument((document) => graphOf(document).blocks);
  if (problems.length === 0) {
    return (
      <p className="empty">
        <CircleCheck /> No problems.
      </p>
    );
  }
  return (
    <ul className="problem-list" aria-label="Problems">
      {problems.map(({ block, severity, message, remedy }, k) => {
        const entry = own(blocks, block ?? '');
        return (
          <li key={k}>
            <button onClick={() => block && jumpTo(block)}>
              <SeverityIcon severity={severity} />
              <span>
                <strong>{entry && blockTitle(entry, library)}</strong> {message}
              </span>
            </button>
            {block && <RemedyButton block={block} remedy={remedy} />}
          </li>
        );
      })}
    </ul>
  );
}
