import { messageOf } from '../../engine/index.ts';
import { isEnabled } from '../commands/command.ts';
import { watchCommands } from '../commands/CommandControls.tsx';
import { commitFocusedField, textHasFocus } from '../commands/keyboard.ts';
import { commandNamed, MENUS, runCommand } from '../commands/registry.ts';
import { documentName, isEdited, useDocument } from '../document/document-store.ts';
import { openPath } from '../files/open.tsx';
import { confirmClosing } from '../files/save.ts';
import { desktop, type DesktopBridge, type MenuCommand, type TextEdit } from '../platform/index.ts';
import { isDialogOpen } from '../ui/dialogs.tsx';
import { attempt, notify } from '../ui/notices.ts';

const TEXT_EDITS: Partial<Record<string, TextEdit>> = {
  undo: 'undo',
  redo: 'redo',
  cut: 'cut',
  copy: 'copy',
  paste: 'paste',
  'select-all': 'selectAll',
};

function menuCommands(): MenuCommand[] {
  return Object.entries(MENUS).flatMap(([menu, groups]) =>
    groups.flatMap((ids) =>
      ids.map((id) => {
        const command = commandNamed(id);
        const textEdit = TEXT_EDITS[id];
        // A menu would take a plain key away from the field that is being typed in.
        const accelerator = command.keys
          ?.find((keys) => /^(Mod|(Shift\+)?F\d)/.test(keys))
          ?.replace('Mod', 'CmdOrCtrl');
        return {
          id,
          menu,
          group: ids[0],
          label: command.label,
          accelerator,
          textEdit,
          enabled: isEnabled(command),
        };
      }),
    ),
  );
}

function connectDesktop(shell: DesktopBridge): void {
  let sent = '';
  const sendMenu = (): void => {
    const commands = menuCommands();
    if (sent !== (sent = JSON.stringify(commands))) shell.setMenu(commands);
  };
  sendMenu();
  watchCommands(sendMenu);
  shell.onCommand((id) => {
    const edit = TEXT_EDITS[id];
    if (edit && textHasFocus()) return shell.editText(edit);
    if (isDialogOpen()) return;
    commitFocusedField();
    if (isEnabled(commandNamed(id))) runCommand(id);
  });
  shell.onOpenFile(({ path }) => attempt(() => openPath(path)));
  shell.onCloseRequest(() => {
    commitFocusedField();
    return confirmClosing().catch((error: unknown) => {
      notify(messageOf(error), 'error');
      return false;
    });
  });
}

/** Ties the document to what surrounds the page: the title, the native menu, and the question on closing. */
export function connectShell(): void {
  useDocument.subscribe((state) => {
    const title = state.open ? documentName(state) : 'Hankel Studio';
    document.title = state.open ? `${isEdited(state) ? '• ' : ''}${title} – Hankel Studio` : title;
    desktop?.setDocument({ title, edited: isEdited(state), path: state.path ?? undefined });
  });
  if (desktop) return connectDesktop(desktop);
  window.addEventListener('beforeunload', (event) => {
    commitFocusedField();
    if (isEdited(useDocument.getState())) event.preventDefault();
  });
}
