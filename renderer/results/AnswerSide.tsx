import { CircleCheck, FileText } from 'lucide-react';
import { useLayoutEffect, useRef, useState, type ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { distinctIssues, type Problem } from '../../engine/index.ts';
import { blocksBearingOn, givesAnswer, testsOf } from '../../figures/answer.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { runCommand } from '../commands/registry.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { issuesOf, stateOf, useRun } from '../evaluation/run-store.ts';
import { SeverityIcon } from '../ui/icons.tsx';
import { attempt } from '../ui/notices.ts';
import { useSize } from '../ui/use-size.ts';
import { nextSteps } from './next-steps.ts';
import { showResultOf } from './remedies.ts';
import { RemedyButton } from './RemedyButton.tsx';

type Placed = Problem & { readonly block: string };

/** Beside an answer: its tests against data, every warning that bears on it, and what to do next. */
export function AnswerSide({ block }: { readonly block: string }): ReactNode {
  const graph = useDocument(graphOf);
  const run = useRun();
  const [{ width, height }, sideRef] = useSize();
  const bearing = blocksBearingOn(graph, block);
  const problems = distinctIssues(
    bearing.flatMap((id) => issuesOf(stateOf(run, id)).map((issue) => ({ ...issue, block: id }))),
  );
  const offered = problems.map(({ remedy }) => remedy?.label);
  const steps = nextSteps(block, graph.blocks[block], stateOf(run, block)).filter(
    ({ label }) => !offered.includes(label),
  );
  const model = bearing.find((id) => id !== block && givesAnswer(graph.blocks[id]));
  return (
    <aside className="answer-side" aria-label="Trust and next steps" ref={sideRef}>
      <div className="answer-trust">
        <h3>How far to trust it</h3>
        {model !== undefined && (
          <button className="answer-fit" onClick={() => showResultOf(model)}>
            <span>The model that it rests on</span>
          </button>
        )}
        {testsOf(graph, block).map((id) => {
          const { run: result, stale } = stateOf(run, id);
          const fits = stale ? '…' : library.describe(result?.facts.fit ?? {}) || 'none';
          return (
            <button key={id} className="answer-fit" title="Show the plot" onClick={() => showResultOf(id)}>
              <span>{blockTitle(graph.blocks[id], library)}</span>
              <Fits text={fits} />
            </button>
          );
        })}
        <Doubts key={[width, height, ...problems.map(({ message }) => message)].join()} problems={problems} />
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

/** One figure, or a row for each model of "MOESP: 80 %; CVA: 97 %". */
function Fits({ text }: { readonly text: string }): ReactNode {
  const rows = [...text.matchAll(/(.+?): ([^:;]+)(?:; |$)/g)];
  if (rows.length < 2) return <strong>{text}</strong>;
  return rows.map(([row, model, fit]) => (
    <small key={row}>
      {model} <strong>{fit}</strong>
    </small>
  ));
}

/** Where they do not all fit, each shows only its first lines until it is clicked. */
function Doubts({ problems }: { readonly problems: readonly Placed[] }): ReactNode {
  const list = useRef<HTMLDivElement>(null);
  const [crowded, setCrowded] = useState(false);
  useLayoutEffect(() => {
    const pane = list.current?.parentElement;
    if (pane && pane.scrollHeight > pane.clientHeight) setCrowded(true);
  }, []);
  return (
    <div ref={list}>
      {problems.map((problem) => (
        <Doubt key={problem.message} problem={problem} crowded={crowded} />
      ))}
    </div>
  );
}

function Doubt({
  problem: { block, severity, message, remedy },
  crowded,
}: {
  readonly problem: Placed;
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
