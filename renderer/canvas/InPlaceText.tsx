import type { FocusEvent, KeyboardEvent, ReactNode } from 'react';
import { useCanvas } from './canvas-store.ts';
import { focusCanvas } from './viewport.ts';

interface Props {
  readonly label: string;
  readonly text: string;
  readonly multiline?: boolean;
  readonly onCommit: (text: string) => void;
}

type Field = HTMLInputElement | HTMLTextAreaElement;

/** Edits a title or a note where it stands. Leaving it keeps the text; Escape drops it. */
export function InPlaceText({ label, text, multiline, onCommit }: Props): ReactNode {
  const Tag = multiline ? 'textarea' : 'input';
  const onKeyDown = (event: KeyboardEvent<Field>): void => {
    if (event.key === 'Escape') event.currentTarget.value = text;
    if (event.key !== 'Escape' && !(event.key === 'Enter' && (!multiline || event.ctrlKey || event.metaKey))) return;
    event.preventDefault();
    focusCanvas();
  };
  const onBlur = ({ currentTarget: { value } }: FocusEvent<Field>): void => {
    if (value !== text) onCommit(value);
    useCanvas.setState({ typing: {} });
  };
  return (
    <Tag
      className="in-place"
      aria-label={label}
      defaultValue={text}
      autoFocus
      onFocus={(event) => event.currentTarget.select()}
      onKeyDown={onKeyDown}
      onBlur={onBlur}
    />
  );
}
