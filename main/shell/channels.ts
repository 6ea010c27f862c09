import type { OpenedFile } from '../service/protocol.ts';
import type { DialogRequest, DocumentState, MenuCommand, TextEdit } from './bridge.ts';

/** What the page may ask of the shell, by channel. */
export interface ShellCalls {
  showOpenDialog(request: DialogRequest): Promise<OpenedFile | undefined>;
  showSaveDialog(request: DialogRequest): Promise<string | undefined>;
  setMenu(commands: readonly MenuCommand[]): void;
  setDocument(state: DocumentState): void;
  listenForFiles(): void;
  listenForClose(): void;
  editText(edit: TextEdit): void;
  answerClose(agreed: boolean): void;
}

/** What the shell tells the page, by channel. */
export interface ShellEvents {
  command: string;
  openFile: OpenedFile;
  closeRequest: undefined;
}
