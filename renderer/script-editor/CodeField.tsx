import type { ReactNode } from 'react';
import type { FieldOf, FieldProps } from '../inspector/field-props.ts';
import { TextEntry } from '../inspector/TextEntry.tsx';

export function CodeField({ id, value, onChange }: FieldProps<FieldOf<'code'>>): ReactNode {
  return (
    <TextEntry id={id} className="code" rows={12} text={typeof value === 'string' ? value : ''} onCommit={onChange} />
  );
}
