import type { MenuItemConstructorOptions as Item } from 'electron';
import type { MenuCommand } from './bridge.ts';

type Run = (id: string) => void;

const LINE: Item = { type: 'separator' };

/** A single "&" would mark the next letter as the item's key. */
const literal = (label: string): string => label.replaceAll('&', '&&');

function itemOf(command: MenuCommand, isMac: boolean, run: Run): Item {
  const { id, label, accelerator, enabled = true, checked, textEdit } = command;
  return {
    id,
    label: literal(label),
    // macOS registers every key it shows, and would take a plain one away from text fields.
    accelerator: isMac && !/Cmd|Command|Ctrl|Control|^F\d/.test(accelerator ?? '') ? undefined : accelerator,
    registerAccelerator: false,
    // A text field needs these, whatever the diagram allows.
    enabled: enabled || textEdit !== undefined,
    ...(checked !== undefined && { type: 'checkbox', checked }),
    // Electron cannot tell a key from a choice by keyboard, so the page decides by where the focus is.
    click: () => run(id),
  };
}

/** The page's commands, with what each system expects around them. */
export function menuTemplate(commands: readonly MenuCommand[], platform: string, run: Run): Item[] {
  const isMac = platform === 'darwin';
  const usual = new Map<string, Item[]>([
    ['File', [{ role: isMac ? 'close' : 'quit' }]],
    ['View', [{ role: 'togglefullscreen' }]],
  ]);
  const menus = [...new Set(['File', ...commands.map(({ menu }) => menu)])].map((heading): Item => {
    const own = commands.filter(({ menu }) => menu === heading);
    const items = own.flatMap((command, k) => [
      ...(k > 0 && command.group !== own[k - 1].group ? [LINE] : []),
      itemOf(command, isMac, run),
    ]);
    const added = usual.get(heading) ?? [];
    const submenu = [...items, ...(items.length && added.length ? [LINE] : []), ...added];
    return { label: literal(heading), submenu, ...(heading === 'Help' && { role: 'help' }) };
  });
  if (!isMac) return menus;
  const [help, others] = [true, false].map((isHelp) => menus.filter(({ role }) => (role === 'help') === isHelp));
  const editing: Item[] = commands.some(({ textEdit }) => textEdit) ? [] : [{ role: 'editMenu' }];
  return [{ role: 'appMenu' }, ...others, ...editing, { role: 'windowMenu' }, ...help];
}
