import { Circle } from 'lucide-react';
import type { ContextMenu, Menubar } from 'radix-ui';
import { Fragment, useSyncExternalStore, type ReactNode } from 'react';
import { useDocument } from '../document/document-store.ts';
import { useSelection } from '../document/selection.ts';
import { useRun } from '../evaluation/run-store.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { isEnabled } from './command.ts';
import { commandNamed, runCommand } from './registry.ts';
import { shortcutText } from './shortcuts.ts';

/** Calls `listener` whenever a command may have become enabled or disabled. */
export function watchCommands(listener: () => void): () => void {
  const stops = [useDocument, useSelection, useRun].map((store) => store.subscribe(listener));
  return () => stops.forEach((stop) => stop());
}

export function CommandButton({ id }: { readonly id: string }): ReactNode {
  const command = commandNamed(id);
  const enabled = useSyncExternalStore(watchCommands, () => isEnabled(command));
  return (
    <IconButton
      icon={command.icon ?? Circle}
      label={command.label}
      shortcut={shortcutText(command.keys?.[0])}
      disabled={!enabled}
      onClick={() => runCommand(id)}
    />
  );
}

export function CommandLabel({ id }: { readonly id: string }): ReactNode {
  const { icon: Icon, label, keys } = commandNamed(id);
  return (
    <>
      {Icon ? <Icon /> : <span className="no-icon" />}
      {label}
      {keys && <kbd>{shortcutText(keys[0])}</kbd>}
    </>
  );
}

interface ItemsProps {
  readonly parts: typeof Menubar | typeof ContextMenu;
  readonly groups: readonly (readonly string[])[];
  readonly hideDisabled?: boolean;
}

/** A menu gives the focus back as it closes, so a command that moves the focus must come after that. */
export const runAfterClosing = (id: string): void => void setTimeout(() => runCommand(id), 10);

export function CommandItems({ parts: { Item, Separator }, groups, hideDisabled }: ItemsProps): ReactNode {
  const enabled = (id: string): boolean => isEnabled(commandNamed(id));
  return groups.map((ids, k) => (
    <Fragment key={k}>
      {k > 0 && <Separator className="menu-separator" />}
      {ids
        .filter((id) => !hideDisabled || enabled(id))
        .map((id) => (
          <Item key={id} className="menu-item" disabled={!enabled(id)} onSelect={() => runAfterClosing(id)}>
            <CommandLabel id={id} />
          </Item>
        ))}
    </Fragment>
  ));
}

export function CommandList({ ids }: { readonly ids: readonly string[] }): ReactNode {
  return (
    <div className="command-list">
      {ids.map((id) => (
        <button key={id} className="menu-item" onClick={() => runCommand(id)}>
          <CommandLabel id={id} />
        </button>
      ))}
    </div>
  );
}
