import { CircleCheck, FileText } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { distinctIssues, type Problem } from '../../engine/index.ts';
import { blocksBearingOn, testsOf } from '../../figures/answer.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { runCommand } from '../commands/registry.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { issuesOf, stateOf, useRun } from '../evaluation/run-store.ts';
import { SeverityIcon } from '../ui/icons.tsx';
import { attempt } from '../ui/notices.ts';
import { nextSteps } from './next-steps.ts';
import { showResultOf } from './remedies.ts';
import { RemedyButton } from './RemedyButton.tsx';

/** Past this many characters in all, each warning shows only its first lines until it is clicked. */
const ROOM_FOR_WARNINGS = 330;

/** Beside an answer: its tests against data, every warning that bears on it, and what to do next. */
export function AnswerSide({ block }: { readonly block: string }): ReactNode {
  const graph = useDocument(graphOf);
  const run = useRun();
  const problems = distinctIssues(
    blocksBearingOn(graph, block).flatMap((id) => issuesOf(stateOf(run, id)).map((issue) => ({ ...issue, block: id }))),
  );
  const crowded = problems.reduce((sum, { message }) => sum + message.length, 0) > ROOM_FOR_WARNINGS;
  const steps = nextSteps(block, graph.blocks[block], stateOf(run, block));
  return (
    <aside className="answer-side" aria-label="Trust and next steps">
      <div className="answer-trust">
        <h3>How far to trust it</h3>
        {testsOf(graph, block).map((id) => {
          const { run: result, stale } = stateOf(run, id);
          return (
            <button key={id} className="answer-fit" title="Show the plot" onClick={() => showResultOf(id)}>
              <span>{blockTitle(graph.blocks[id], library)}</span>
              <strong>{stale ? '…' : library.describe(result?.facts.fit ?? {}) || 'none'}</strong>
            </button>
          );
        })}
        {problems.map((problem) => (
          <Doubt key={problem.message} problem={problem} crowded={crowded} />
        ))}
        {problems.length === 0 && !run.busy && (
          <p className="answer-clear">
            <CircleCheck /> No check raised a warning.
          </p>
        )}
      </div>
      <div className="answer-steps" role="group" aria-label="Next steps">
        <h3>Next</h3>
        {steps.map(({ label, take }) => (
          <button key={label} className="button small" onClick={() => attempt(take)}>
            {label}
          </button>
        ))}
        <button className="button small" onClick={() => runCommand('report')}>
          <FileText /> Report
        </button>
      </div>
    </aside>
  );
}

function Doubt({
  problem: { block, severity, message, remedy },
  crowded,
}: {
  readonly problem: Problem & { readonly block: string };
  readonly crowded: boolean;
}): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <div className="callout" data-severity={severity} data-testid="doubt">
      <SeverityIcon severity={severity} />
      <div>
        {crowded ? (
          <button className="doubt-text" aria-expanded={open} title={message} onClick={() => setOpen(!open)}>
            <span>{message}</span>
          </button>
        ) : (
          <p>{message}</p>
        )}
        <RemedyButton block={block} remedy={remedy} />
      </div>
    </div>
  );
}
