import type { LucideIcon } from 'lucide-react';
import { useDocument } from '../document/document-store.ts';
import { useSelection } from '../document/selection.ts';

/** One thing the user can do. Menus, the command palette, buttons and shortcuts all derive from it. */
export interface Command {
  readonly label: string;
  readonly run: () => unknown;
  /** As Electron spells accelerators, with `Mod` for Ctrl or ⌘. The first is the one shown. */
  readonly keys?: readonly string[];
  readonly icon?: LucideIcon;
  /** Default: while a document is open. */
  readonly enabled?: () => boolean;
  /** Its shortcut also works while a field has the focus. */
  readonly global?: boolean;
}

export type Commands = Readonly<Record<string, Command>>;

export const always = (): boolean => true;
export const isEnabled = ({ enabled }: Command): boolean => enabled?.() ?? useDocument.getState().open;
export const hasBlocks = (): boolean => useSelection.getState().blocks.length > 0;
export const hasItems = (): boolean => hasBlocks() || useSelection.getState().notes.length > 0;
