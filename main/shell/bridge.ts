/** What the desktop shell offers the page. Every path is absolute, with forward slashes. */
import type { OpenedFile } from '../service/protocol.ts';

export interface FileFilter {
  readonly name: string;
  /** Without dots; `*` is any. */
  readonly extensions: readonly string[];
}

export interface DialogRequest {
  readonly title: string;
  /** The folder to start in, or for a save the proposed file. */
  readonly defaultPath?: string;
  readonly filters?: readonly FileFilter[];
}

export type TextEdit = 'undo' | 'redo' | 'cut' | 'copy' | 'paste' | 'selectAll';

export interface MenuCommand {
  readonly id: string;
  readonly label: string;
  /** The menu's heading, such as "File". Menus and their items keep the order given. */
  readonly menu: string;
  /** A line is drawn where the group changes. */
  readonly group?: string;
  /** As Electron writes it: "CmdOrCtrl+Shift+S". It is only shown: the page handles its keys, as in a browser. */
  readonly accelerator?: string;
  readonly enabled?: boolean;
  readonly checked?: boolean;
  /** What the item does while text has the focus. Such an item is never disabled. */
  readonly textEdit?: TextEdit;
}

export interface DocumentState {
  readonly title: string;
  readonly edited: boolean;
  readonly path?: string;
}

type Unsubscribe = () => void;

export interface DesktopBridge {
  /** The chosen file is opened in the service. Undefined if the user cancels. */
  showOpenDialog(request: DialogRequest): Promise<OpenedFile | undefined>;
  /** The chosen file is allowed in the service; a project's folder is for the caller to allow. */
  showSaveDialog(request: DialogRequest): Promise<string | undefined>;
  /** Where a dropped file lies, or undefined if it is not on disk. Pass the path to the service's `open`. */
  pathOfFile(file: File): string | undefined;
  setMenu(commands: readonly MenuCommand[]): void;
  /** Has the system act on the text that has the focus. */
  editText(edit: TextEdit): void;
  onCommand(listener: (id: string) => void): Unsubscribe;
  /** A file opened from the desktop, or by a second instance, while the window is up. */
  onOpenFile(listener: (file: OpenedFile) => void): Unsubscribe;
  setDocument(state: DocumentState): void;
  /** Called when the user closes the window. It stays open unless the listener answers true. */
  onCloseRequest(listener: () => Promise<boolean>): Unsubscribe;
}
