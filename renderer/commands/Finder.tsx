import { Command } from 'cmdk';
import { Bookmark, Search } from 'lucide-react';
import { Dialog, VisuallyHidden } from 'radix-ui';
import { useState, type ReactNode } from 'react';
import type { Block } from '../../engine/index.ts';
import { FamilyIcon, familyOf } from '../ui/icons.tsx';

interface Props {
  readonly label: string;
  readonly onClose: () => void;
  readonly results: (query: string) => ReactNode;
}

/** A search box over a list, worked from the keyboard. */
export function Finder({ label, onClose, results }: Props): ReactNode {
  const [query, setQuery] = useState('');
  return (
    <Dialog.Root open onOpenChange={() => onClose()}>
      <Dialog.Portal>
        <Dialog.Overlay className="overlay faint" />
        <Dialog.Content className="finder" aria-describedby={undefined}>
          <VisuallyHidden.Root>
            <Dialog.Title>{label}</Dialog.Title>
          </VisuallyHidden.Root>
          <Command label={label} shouldFilter={false} loop>
            <div className="finder-input">
              <Search />
              <Command.Input placeholder={label} value={query} onValueChange={setQuery} />
            </div>
            <Command.List>
              <Command.Empty className="empty">Nothing matches.</Command.Empty>
              {results(query)}
            </Command.List>
          </Command>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

export function BlockItem({ block, onSelect }: { readonly block: Block; readonly onSelect: () => void }): ReactNode {
  return (
    <Command.Item className="menu-item" value={block.type} onSelect={onSelect}>
      <FamilyIcon family={familyOf(block.type)} />
      <strong>{block.title}</strong>
      <span className="muted">{block.summary}</span>
    </Command.Item>
  );
}

export function SavedItem({ name, onSelect }: { readonly name: string; readonly onSelect: () => void }): ReactNode {
  return (
    <Command.Item className="menu-item" value={`saved ${name}`} onSelect={onSelect}>
      <Bookmark className="family-icon" />
      <strong>{name}</strong>
      <span className="muted">From your library</span>
    </Command.Item>
  );
}
