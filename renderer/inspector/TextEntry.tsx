import { useState, type ComponentProps, type KeyboardEvent, type ReactNode } from 'react';
import { messageOf } from '../../engine/index.ts';

interface Props extends Pick<ComponentProps<'input'>, 'id' | 'placeholder' | 'className' | 'list' | 'aria-label'> {
  readonly text: string;
  /** Throws to refuse the text, which then stays in the field with the reason. */
  readonly onCommit: (text: string) => void;
  readonly rows?: number;
  /** Arrow up and down. */
  readonly onStep?: (direction: 1 | -1) => void;
  readonly suffix?: string;
}

type Element = HTMLInputElement | HTMLTextAreaElement;

/** A field that hands over its text on Enter or when left, so that half-typed values never run. */
export function TextEntry({ text, onCommit, rows, onStep, suffix, ...attributes }: Props): ReactNode {
  const [draft, setDraft] = useState<{ text: string; over: string; fault?: string }>();
  const typed = draft?.over === text ? draft : undefined;
  const commit = (): void => {
    try {
      if (typed && typed.text !== text) onCommit(typed.text);
      setDraft(undefined);
    } catch (error) {
      setDraft(typed && { ...typed, fault: messageOf(error) });
    }
  };
  const onKeyDown = (event: KeyboardEvent<Element>): void => {
    if (event.key === 'Escape' && typed) setDraft(undefined);
    else if (
      event.key === 'Enter' &&
      (!rows || event.ctrlKey || event.metaKey || event.currentTarget.value.trim().endsWith(']'))
    )
      commit();
    else if (onStep && !typed && (event.key === 'ArrowUp' || event.key === 'ArrowDown'))
      onStep(event.key === 'ArrowUp' ? 1 : -1);
    else return;
    event.preventDefault();
  };
  const Tag = rows ? 'textarea' : 'input';
  return (
    <>
      <span className="entry">
        <Tag
          {...attributes}
          rows={rows && Math.min(12, Math.max(rows, (typed?.text ?? '').split('\n').length))}
          value={typed?.text ?? text}
          spellCheck={false}
          autoComplete="off"
          aria-invalid={typed?.fault !== undefined}
          onChange={({ target }) => setDraft({ text: target.value, over: text })}
          onBlur={commit}
          onKeyDown={onKeyDown}
        />
        {suffix && <span className="entry-suffix">{suffix}</span>}
      </span>
      {typed?.fault && (
        <p className="field-fault" role="alert">
          {typed.fault}
        </p>
      )}
    </>
  );
}
