import { Tabs } from 'radix-ui';
import type { ReactNode } from 'react';
import { useShallow } from 'zustand/shallow';
import { library } from '../../blocks/library.ts';
import { own, type Block, type BlockEntry, type Fields, type Issue } from '../../engine/index.ts';
import { retitle } from '../canvas/BlockNode.tsx';
import { CommandButton } from '../commands/CommandControls.tsx';
import { edit, useDocument } from '../document/document-store.ts';
import { changeId } from '../document/graph-edits.ts';
import { effectiveParams, setBlockParams } from '../document/set-params.ts';
import { select } from '../document/selection.ts';
import { issuesOf, stateOf, useRun } from '../evaluation/run-store.ts';
import { FileRemedies } from '../files/FileRemedies.tsx';
import { RemedyButton } from '../results/RemedyButton.tsx';
import { FamilyIcon, familyOf, SeverityIcon } from '../ui/icons.tsx';
import { Markdown } from '../ui/RichText.tsx';
import { ExposeButton } from './ExposeButton.tsx';
import { FormBlock } from './field-props.ts';
import { useInspectorTab } from './focus.ts';
import { Form } from './Form.tsx';
import { TextEntry } from './TextEntry.tsx';
import { Wiring } from './Wiring.tsx';

export function BlockInspector({ id, entry }: { readonly id: string; readonly entry: BlockEntry }): ReactNode {
  const state = useRun((run) => stateOf(run, id));
  const { tab } = useInspectorTab();
  const block = library.blocks.get(entry.type);
  const fields = state.check?.fields ?? block?.params ?? {};
  const issues = issuesOf(state);
  const values = useDocument(useShallow((document) => effectiveParams(document, id)));
  const rename = (wanted: string): void => {
    edit((graph) => changeId(graph, id, wanted.trim()));
    select({ blocks: [wanted.trim()] });
  };
  return (
    <Tabs.Root className="pane" value={tab} onValueChange={(chosen) => useInspectorTab.setState({ tab: chosen })}>
      <header className="pane-header">
        <FamilyIcon family={familyOf(entry.type)} />
        <TextEntry
          className="title-entry"
          aria-label="Block title"
          text={entry.title ?? block?.title ?? entry.type}
          onCommit={(text) => retitle(id, text)}
        />
        <CommandButton id="bypass" />
        <CommandButton id="delete" />
      </header>
      {block?.replacedBy && (
        <p className="summary replaced">
          {library.blocks.get(block.replacedBy)?.title} replaces this block, which keeps working.
        </p>
      )}
      <Tabs.List className="tabs underlined" aria-label="Inspector">
        {['Settings', 'Wires', 'Help'].map((name) => (
          <Tabs.Trigger key={name} value={name}>
            {name}
          </Tabs.Trigger>
        ))}
      </Tabs.List>
      <Tabs.Content className="inspector-body" value="Settings" tabIndex={-1}>
        {issues.map((issue, k) => (
          <IssueNote key={k} id={id} entry={entry} fields={fields} issue={issue} />
        ))}
        <p className="summary">{block?.summary}</p>
        <FileRemedies id={id} entry={entry} />
        <FormBlock value={id}>
          <Form
            fields={fields}
            values={values}
            issues={issues}
            tools={(name) => <ExposeButton address={`${id}.${name}`} />}
            onChange={(name, value, gesture) => setBlockParams(id, { [name]: value }, gesture)}
          />
        </FormBlock>
      </Tabs.Content>
      <Tabs.Content className="inspector-body" value="Wires" tabIndex={-1}>
        <div className="field">
          <label htmlFor="block-id">Id</label>
          <div className="field-control">
            <TextEntry id="block-id" className="code" text={id} onCommit={rename} />
          </div>
          <p className="field-help">Names the block in wires and on the command line.</p>
        </div>
        <Wiring id={id} entry={entry} />
      </Tabs.Content>
      <Tabs.Content className="inspector-body" value="Help">
        {block ? (
          <Help block={block} />
        ) : (
          <p>This release does not know the type "{entry.type}". The block is saved back unchanged.</p>
        )}
      </Tabs.Content>
    </Tabs.Root>
  );
}

function IssueNote({
  id,
  entry,
  fields,
  issue,
}: {
  readonly id: string;
  readonly entry: BlockEntry;
  readonly fields: Fields;
  readonly issue: Issue;
}): ReactNode {
  const { severity, message, param = '' } = issue;
  const unknown = own(entry.params, param) !== undefined && !own(fields, param);
  return (
    <div className="callout" data-severity={severity} data-testid="issue">
      <SeverityIcon severity={severity} />
      <p>
        {message}
        <RemedyButton block={id} remedy={issue.remedy} />
        {unknown && (
          <button className="button small" onClick={() => setBlockParams(id, { [param]: undefined })}>
            Remove "{param}"
          </button>
        )}
      </p>
    </div>
  );
}

function Help({ block: { type, summary, help, source } }: { readonly block: Block }): ReactNode {
  return (
    <div className="help">
      <p className="summary">{summary}</p>
      <Markdown text={help} />
      {source && <h3>Source</h3>}
      {source && <Markdown text={source} />}
      <h3>Type</h3>
      <code>{type}</code>
    </div>
  );
}
