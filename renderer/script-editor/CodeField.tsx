import { Code } from 'lucide-react';
import { useContext, type ReactNode } from 'react';
import { FormBlock, type FieldOf, type FieldProps } from '../inspector/field-props.ts';
import { TextEntry } from '../inspector/TextEntry.tsx';
import { codeParamOf, openScript } from './editor-store.ts';

export function CodeField({ id, name, value, onChange }: FieldProps<FieldOf<'code'>>): ReactNode {
  const block = useContext(FormBlock);
  // A script that a subsystem exposes belongs to a block inside it, where the editor can be had.
  if (codeParamOf(block) !== name) {
    return (
      <TextEntry id={id} className="code" rows={12} text={typeof value === 'string' ? value : ''} onCommit={onChange} />
    );
  }
  return (
    <button id={id} className="button edit-script" aria-label="Edit the script" onClick={() => openScript(block)}>
      <Code /> Edit the script
    </button>
  );
}
