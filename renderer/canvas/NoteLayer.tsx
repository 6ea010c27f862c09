import type { ReactNode } from 'react';
import type { Note } from '../../engine/index.ts';
import { NOTE, noteBox } from '../../figures/diagram-geometry.ts';
import { edit, graphOf, useDocument } from '../document/document-store.ts';
import { useSelection } from '../document/selection.ts';
import { useCanvas } from './canvas-store.ts';
import { InPlaceText } from './InPlaceText.tsx';

export function NoteLayer(): ReactNode {
  const notes = useDocument((document) => graphOf(document).notes);
  return Object.entries(notes ?? {}).map(([id, note]) => <NoteCard key={id} id={id} note={note} />);
}

export function setNoteText(id: string, text: string): void {
  edit(({ notes }) => {
    if (notes?.[id]) notes[id].text = text;
  });
}

function NoteCard({ id, note }: { readonly id: string; readonly note: Note }): ReactNode {
  const selected = useSelection(({ notes }) => notes.includes(id));
  const typing = useCanvas((canvas) => canvas.typing.note === id);
  const { x, y, width, height } = noteBox(note);
  const style = {
    left: x,
    top: y,
    width,
    minHeight: height,
    fontSize: NOTE.fontSize,
    lineHeight: `${NOTE.lineHeight}px`,
  };
  return (
    <div className={note.frame ? 'frame' : 'note'} style={style} data-note={id} aria-current={selected}>
      {typing ? (
        <InPlaceText label="Note" text={note.text} multiline={!note.frame} onCommit={(text) => setNoteText(id, text)} />
      ) : (
        <p>{note.text}</p>
      )}
      <span className="note-grip" />
    </div>
  );
}
