import type { MenuItemConstructorOptions as Item } from 'electron';
import type { MenuCommand, TextEdit } from './bridge.ts';

export interface MenuActions {
  readonly run: (id: string) => void;
  readonly editText: (edit: TextEdit) => void;
}

const LINE: Item = { type: 'separator' };
const TEXT_EDITS: readonly string[] = ['undo', 'redo', 'cut', 'copy', 'paste', 'selectAll'] satisfies TextEdit[];

/** A single "&" would mark the next letter as the item's key. */
const literal = (label: string): string => label.replaceAll('&', '&&');

function itemOf(command: MenuCommand, isMac: boolean, { run, editText }: MenuActions): Item {
  const { id, label, accelerator, enabled = true, checked, textEdit } = command;
  const edit = textEdit && TEXT_EDITS.includes(textEdit) ? textEdit : undefined;
  return {
    id,
    label: literal(label),
    // macOS registers every key it shows, and would take a plain one away from text fields.
    accelerator: isMac && !/Cmd|Command|Ctrl|Control|^F\d/.test(accelerator ?? '') ? undefined : accelerator,
    registerAccelerator: false,
    // A text field needs these keys, whatever the diagram allows.
    enabled: enabled || (isMac && edit !== undefined),
    ...(checked !== undefined && { type: 'checkbox', checked }),
    click: (_item, _window, { triggeredByAccelerator }) => {
      // A key reaches the menu only if the page let it pass, as it does inside a text field.
      if (triggeredByAccelerator && edit) editText(edit);
      else if (enabled) run(id);
    },
  };
}

/** The page's commands, with what each system expects around them. */
export function menuTemplate(commands: readonly MenuCommand[], platform: string, actions: MenuActions): Item[] {
  const isMac = platform === 'darwin';
  const usual = new Map<string, Item[]>([
    ['File', [{ role: isMac ? 'close' : 'quit' }]],
    ['View', [{ role: 'togglefullscreen' }]],
  ]);
  const menus = [...new Set(['File', ...commands.map(({ menu }) => menu)])].map((heading): Item => {
    const own = commands.filter(({ menu }) => menu === heading);
    const items = own.flatMap((command, k) => [
      ...(k > 0 && command.group !== own[k - 1].group ? [LINE] : []),
      itemOf(command, isMac, actions),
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
