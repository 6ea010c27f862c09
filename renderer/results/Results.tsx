import { ArrowLeft, Pin, PinOff, Save, X } from 'lucide-react';
import { Tabs } from 'radix-ui';
import { Fragment, useEffect, type ReactNode } from 'react';
import { Group, Panel, Separator } from 'react-resizable-panels';
import { library } from '../../blocks/library.ts';
import { own } from '../../engine/index.ts';
import { givesAnswer, headlineOf, jobBlockOf, opensOnAnswer } from '../../figures/answer.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { diagramBounds } from '../canvas/viewport.ts';
import { CommandButton } from '../commands/CommandControls.tsx';
import { currentGraph, graphOf, useDocument } from '../document/document-store.ts';
import { INTERIM_VIEW, type ViewAddress } from '../evaluation/reports.ts';
import { showsInterim, stateOf, useRun } from '../evaluation/run-store.ts';
import { ask, stop } from '../evaluation/runner.ts';
import { saveFileAs } from '../files/save-file.ts';
import { RESULTS_SHARE, resultsPane } from '../shell/panes.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { attempt } from '../ui/notices.ts';
import { Absent } from './Absent.tsx';
import { AnswerSide } from './AnswerSide.tsx';
import { jumpTo, ProblemList } from './ProblemList.tsx';
import { showResultOf } from './remedies.ts';
import { chooseTab, sameView, togglePin, useResults } from './results-store.ts';
import { ViewBody } from './ViewBody.tsx';
import { ViewTabs } from './ViewTabs.tsx';

/** The share of the window's height that a job's answer takes when it opens, in per cent. */
const ANSWER_SHARE = 60;
/** It takes less where the diagram would otherwise be shown smaller than this. */
const READABLE_ZOOM = 0.62;

function useRoomForAnswer(): void {
  const id = useDocument((document) => document.id);
  useEffect(() => {
    if (!opensOnAnswer(currentGraph())) return;
    const left = 100 * (1 - (READABLE_ZOOM * diagramBounds().height) / window.innerHeight);
    const share = Math.max(RESULTS_SHARE, Math.min(ANSWER_SHARE, left));
    // The panes have no size until they have been laid out once.
    const frame = requestAnimationFrame(() => resultsPane.current?.resize(`${share}%`));
    return () => cancelAnimationFrame(frame);
  }, [id]);
}

export function Results(): ReactNode {
  const graph = useDocument(graphOf);
  const { viewed, pins, showsProblems } = useResults();
  const block = useRun((run) => (own(graph.blocks, viewed ?? '') ? viewed : headlineOf(graph, [...run.blocks.keys()])));
  useRoomForAnswer();
  const titleOf = (id: string): string => blockTitle(graph.blocks[id], library);
  const panes: [string, ReactNode][] = [
    [
      'main',
      block !== undefined && own(graph.blocks, block) ? (
        <BlockResults key={block} block={block} title={titleOf(block)} />
      ) : (
        <NoResults />
      ),
    ],
    ...pins
      .filter((pin) => own(graph.blocks, pin.block))
      .map((pin): [string, ReactNode] => [
        `${pin.block}/${pin.view}`,
        <Pinned address={pin} title={titleOf(pin.block)} />,
      ]),
    ...(showsProblems ? [['problems', <Problems />] as [string, ReactNode]] : []),
  ];
  return (
    <Group className="results" aria-label="Results">
      {panes.map(([key, pane], k) => (
        <Fragment key={key}>
          {k > 0 && <Separator className="separator" />}
          <Panel id={`result-${key}`} minSize={180} className="pane">
            {pane}
          </Panel>
        </Fragment>
      ))}
    </Group>
  );
}

function NoResults(): ReactNode {
  return (
    <>
      <header className="pane-header">
        <h2>Results</h2>
      </header>
      <p className="empty">Select a block to see its result.</p>
    </>
  );
}

function Problems(): ReactNode {
  return (
    <>
      <header className="pane-header">
        <h2>Problems</h2>
        <span className="spacer" />
        <IconButton icon={X} label="Close the problems" onClick={() => useResults.setState({ showsProblems: false })} />
      </header>
      <ProblemList />
    </>
  );
}

function Pinned({ address, title }: { readonly address: ViewAddress; readonly title: string }): ReactNode {
  const state = useRun((run) => stateOf(run, address.block));
  return (
    <>
      <header className="pane-header">
        <button className="pane-title" onClick={() => jumpTo(address.block)}>
          {title} <span className="muted">{address.view}</span>
        </button>
        <span className="spacer" />
        <IconButton icon={PinOff} label="Unpin" onClick={() => togglePin(address)} />
      </header>
      {state.run?.views.includes(address.view) ? <ViewBody address={address} /> : <Absent block={address.block} />}
    </>
  );
}

function BlockResults({ block, title }: { readonly block: string; readonly title: string }): ReactNode {
  const state = useRun((run) => stateOf(run, block));
  const isInterim = useRun((run) => showsInterim(run, block));
  const isAnswer = useDocument((document) => {
    const entry = own(graphOf(document).blocks, block);
    return !!entry && givesAnswer(entry);
  });
  const job = useDocument((document) => jobBlockOf(graphOf(document)));
  const { tabs, pins } = useResults();
  const views = state.run?.views ?? [];
  const view = views.find((name) => name === tabs.get(block)) ?? views.at(0);
  const files = Object.entries(state.run?.facts ?? {}).filter(([, { kind }]) => kind === 'File');
  const save = async (port: string): Promise<void> => {
    const { name, content } = await ask((api) => api.file(block, port));
    await saveFileAs(name, content);
  };
  return (
    <Tabs.Root className="pane" value={view ?? ''} onValueChange={(chosen) => chooseTab({ block, view: chosen })}>
      <header className="pane-header">
        <button className="pane-title" onClick={() => jumpTo(block)}>
          {title}
        </button>
        <ViewTabs views={views} chosen={view} onChoose={(chosen) => chooseTab({ block, view: chosen })} />
        {state.stale && view && !isInterim && <span className="badge stale-badge">Out of date</span>}
        {!isAnswer && job !== undefined && (
          <button className="button small" onClick={() => showResultOf(job)}>
            <ArrowLeft /> Back to the answer
          </button>
        )}
        {isInterim && (
          <button className="button small primary" onClick={stop}>
            Stop and keep the best so far
          </button>
        )}
        {files.map(([port, { name }]) => (
          <button key={port} className="button small primary" onClick={() => attempt(() => save(port))}>
            <Save /> Save {String(name)}
          </button>
        ))}
        {view && (
          <IconButton
            icon={Pin}
            label="Pin this view"
            aria-pressed={pins.some((pin) => sameView(pin, { block, view }))}
            onClick={() => togglePin({ block, view })}
          />
        )}
        <CommandButton id="enlarge-results" />
      </header>
      {view ? (
        <Tabs.Content className="pane view-row" value={view} tabIndex={-1}>
          <ViewBody key={view} address={{ block, view }} />
          {isAnswer && view === views[0] && view !== INTERIM_VIEW && <AnswerSide block={block} />}
        </Tabs.Content>
      ) : (
        <Absent block={block} />
      )}
    </Tabs.Root>
  );
}
