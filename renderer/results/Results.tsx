import { Pin, PinOff, Save, X } from 'lucide-react';
import { Tabs } from 'radix-ui';
import { Fragment, type ReactNode } from 'react';
import { Group, Panel, Separator } from 'react-resizable-panels';
import { library } from '../../blocks/library.ts';
import { own, type Graph } from '../../engine/index.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { CommandButton } from '../commands/CommandControls.tsx';
import { graphOf, useDocument } from '../document/document-store.ts';
import type { ViewAddress } from '../evaluation/reports.ts';
import { issuesOf, showsInterim, stateOf, useRun, type BlockState, type RunState } from '../evaluation/run-store.ts';
import { ask } from '../evaluation/runner.ts';
import { saveFileAs } from '../files/save-file.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { attempt } from '../ui/notices.ts';
import { jumpTo, ProblemList } from './ProblemList.tsx';
import { chooseTab, sameView, togglePin, useResults } from './results-store.ts';
import { ViewBody } from './ViewBody.tsx';
import { ViewTabs } from './ViewTabs.tsx';

/** Until a block is chosen, the diagram's conclusion is shown: the block `result` or `compare`, another comparison or a study, or its last real result. */
function headlineOf({ blocks }: RunState, graph: Graph): string | undefined {
  const typeOf = (id: string): string => own(graph.blocks, id)?.type ?? '';
  const ids = [...blocks.keys()].filter((id) => !/^(check|export)\.|^subsystem\.(in|out)put$/.test(typeOf(id)));
  return (
    ids.find((id) => id === 'result') ??
    ids.find((id) => id === 'compare') ??
    ids.findLast((id) => ['model.compare', 'study.run'].includes(typeOf(id))) ??
    ids.at(-1)
  );
}

export function Results(): ReactNode {
  const graph = useDocument(graphOf);
  const { viewed, pins, showsProblems } = useResults();
  const block = useRun((run) => (own(graph.blocks, viewed ?? '') ? viewed : headlineOf(run, graph)));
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
      {state.run?.views.includes(address.view) ? <ViewBody address={address} /> : <Absent state={state} />}
    </>
  );
}

function BlockResults({ block, title }: { readonly block: string; readonly title: string }): ReactNode {
  const state = useRun((run) => stateOf(run, block));
  const isInterim = useRun((run) => showsInterim(run, block));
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
        {files.map(([port, { name }]) => (
          <button key={port} className="button small" onClick={() => attempt(() => save(port))}>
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
        <Tabs.Content className="pane" value={view} tabIndex={-1}>
          <ViewBody key={view} address={{ block, view }} />
        </Tabs.Content>
      ) : (
        <Absent state={state} />
      )}
    </Tabs.Root>
  );
}

function Absent({ state }: { readonly state: BlockState }): ReactNode {
  const error = issuesOf(state).find(({ severity }) => severity === 'error');
  const cause = state.stale ? undefined : state.run?.cause;
  if (error)
    return (
      <p className="empty" data-tone="bad">
        {error.message}
      </p>
    );
  if (cause === undefined)
    return <p className="empty">{state.stale ? 'No result yet.' : 'This block has nothing to show.'}</p>;
  return (
    <p className="empty">
      This block did not run, because "{cause}" has an error.
      <button className="button small" onClick={() => jumpTo(cause)}>
        Go to it
      </button>
    </p>
  );
}
