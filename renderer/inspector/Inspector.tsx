import type { ReactNode } from 'react';
import { countOf, own, type Graph } from '../../engine/index.ts';
import { setNoteText } from '../canvas/NoteLayer.tsx';
import { describeOutput } from '../canvas/ports.ts';
import { CommandList } from '../commands/CommandControls.tsx';
import { edit, graphOf, useDocument } from '../document/document-store.ts';
import { soleBlock, useSelection } from '../document/selection.ts';
import { ProblemList } from '../results/ProblemList.tsx';
import { BlockInspector } from './BlockInspector.tsx';
import { TextEntry } from './TextEntry.tsx';

export function Inspector(): ReactNode {
  return (
    <aside className="pane inspector" aria-label="Inspector">
      <Subject />
    </aside>
  );
}

function Subject(): ReactNode {
  const selection = useSelection();
  const { blocks, notes, wire } = selection;
  const id = soleBlock(selection);
  const entry = useDocument((document) => own(graphOf(document).blocks, id ?? ''));
  const note = useDocument((document) => own(graphOf(document).notes, notes.at(0) ?? ''));
  if (id !== undefined && entry) return <BlockInspector key={id} id={id} entry={entry} />;
  if (wire) {
    return (
      <Section title="Wire">
        <p>
          <code>{wire.from}</code> → <code>{wire.to}</code>
        </p>
        <p className="summary">{describeOutput(wire.from)}</p>
        <CommandList ids={['add-block', 'delete']} />
      </Section>
    );
  }
  if (blocks.length + notes.length > 1) {
    return (
      <Section title={`${countOf(blocks.length + notes.length, 'item')} selected`}>
        <CommandList ids={['collapse', 'add-frame', 'duplicate', 'copy', 'bypass', 'delete']} />
      </Section>
    );
  }
  if (!note) return <DiagramInspector />;
  return (
    <Section title={note.frame ? 'Frame' : 'Note'}>
      <TextEntry
        key={notes[0]}
        aria-label="Text"
        rows={note.frame ? undefined : 12}
        text={note.text}
        onCommit={(text) => setNoteText(notes[0], text)}
      />
    </Section>
  );
}

function Section({ title, children }: { readonly title: string; readonly children: ReactNode }): ReactNode {
  return (
    <>
      <header className="pane-header">
        <h2>{title}</h2>
      </header>
      <div className="inspector-body">{children}</div>
    </>
  );
}

function DiagramInspector(): ReactNode {
  const nested = useDocument(({ trail }) => trail.length > 0);
  const title = useDocument((document) => graphOf(document).title);
  const description = useDocument((document) => graphOf(document).description);
  const setter = (key: keyof Pick<Graph, 'title' | 'description'>) => (text: string) =>
    edit((graph) => void (graph[key] = text.trim() || undefined));
  return (
    <Section title={nested ? 'Subsystem' : 'Project'}>
      <div className="form">
        <div className="field" data-type="json">
          <label htmlFor="diagram-title">Title</label>
          <div className="field-control">
            <TextEntry id="diagram-title" text={title ?? ''} placeholder="Untitled" onCommit={setter('title')} />
          </div>
        </div>
        <div className="field" data-type="json">
          <label htmlFor="diagram-description">Description</label>
          <div className="field-control">
            <TextEntry id="diagram-description" rows={3} text={description ?? ''} onCommit={setter('description')} />
          </div>
        </div>
      </div>
      <h3>Problems</h3>
      <ProblemList />
    </Section>
  );
}
