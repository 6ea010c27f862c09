import type * as Electron from 'electron';
import { normalize } from 'node:path';
import { forWindow } from '../service/grants.ts';
import type { OpenedFile } from '../service/protocol.ts';
import type { Service } from '../service/service.ts';
import type { DialogRequest, DocumentState, TextEdit } from './bridge.ts';
import type { ShellEvents } from './channels.ts';
import { PAGE_ADDRESS } from './security.ts';

export type WindowParts = Pick<typeof Electron, 'app' | 'BrowserWindow' | 'dialog' | 'nativeTheme'>;

const TEXT_EDITS: readonly TextEdit[] = ['undo', 'redo', 'cut', 'copy', 'paste', 'selectAll'];

function dialogOptions({
  title,
  defaultPath,
  filters,
}: DialogRequest): Electron.OpenDialogOptions & Electron.SaveDialogOptions {
  return {
    title,
    // The dialogs of Windows ignore a path with forward slashes.
    defaultPath: defaultPath && normalize(defaultPath),
    filters: filters?.map(({ name, extensions }) => ({ name, extensions: [...extensions] })),
  };
}

/** The one window, and its conversation with the page in it. */
export class StudioWindow {
  readonly frame: Electron.BrowserWindow;
  private document: DocumentState = { title: '', edited: false };
  private closing: 'no' | 'asked' | 'agreed' = 'no';
  /** Only the page knows of text that is still being typed, so once it listens it is asked at every close. */
  private pageGuardsClose = false;
  /** Files opened before the page listens for them. */
  private waiting: OpenedFile[] | undefined = [];

  constructor(
    private readonly electron: WindowParts,
    private readonly service: Service,
    preload: string,
    private readonly onCloseRefused: () => void,
  ) {
    const frame = (this.frame = new electron.BrowserWindow({
      title: 'Hankel Studio',
      width: 1440,
      height: 900,
      minWidth: 900,
      minHeight: 560,
      backgroundColor: electron.nativeTheme.shouldUseDarkColors ? '#16181d' : '#ffffff',
      // The spelling checker would download dictionaries.
      webPreferences: { preload, sandbox: true, contextIsolation: true, nodeIntegration: false, spellcheck: false },
    }));
    frame.on('page-title-updated', (event) => event.preventDefault());
    frame.on('close', (event) => this.guardClose(event));
    // By then the user has been asked. Left alone, a page's own guard would keep the window open without a word.
    frame.webContents.on('will-prevent-unload', (event) => event.preventDefault());
    frame.webContents.on('render-process-gone', (_event, { reason }) => this.offerRestart(reason));
    void frame.loadURL(PAGE_ADDRESS);
  }

  tell<Name extends keyof ShellEvents>(name: Name, value: ShellEvents[Name]): void {
    this.frame.webContents.send(name, value);
  }

  raise(): void {
    if (this.frame.isMinimized()) this.frame.restore();
    this.frame.focus();
  }

  offer(file: OpenedFile): void {
    if (this.waiting) this.waiting.push(file);
    else this.tell('openFile', file);
  }

  listenForFiles(): void {
    const files = this.waiting ?? [];
    this.waiting = undefined;
    for (const file of files) this.offer(file);
  }

  setDocument(state: DocumentState): void {
    const { title, edited, path } = state;
    if (path && path !== this.document.path) this.electron.app.addRecentDocument?.(normalize(path));
    this.document = state;
    this.frame.setTitle(title);
    // Both exist on macOS only.
    this.frame.setDocumentEdited?.(edited);
    this.frame.setRepresentedFilename?.(path ?? '');
  }

  async showOpenDialog(request: DialogRequest): Promise<OpenedFile | undefined> {
    const options: Electron.OpenDialogOptions = { ...dialogOptions(request), properties: ['openFile'] };
    const { canceled, filePaths } = await this.electron.dialog.showOpenDialog(this.frame, options);
    return canceled ? undefined : this.service.calls.open(filePaths[0]);
  }

  async showSaveDialog(request: DialogRequest): Promise<string | undefined> {
    // GTK's dialog replaces a file unasked, unless it is told to ask.
    const properties: Electron.SaveDialogOptions['properties'] = ['createDirectory', 'showOverwriteConfirmation'];
    const options = { ...dialogOptions(request), properties };
    const { canceled, filePath } = await this.electron.dialog.showSaveDialog(this.frame, options);
    if (canceled) return undefined;
    await this.service.calls.allow(filePath);
    return forWindow(filePath);
  }

  listenForClose(): void {
    this.pageGuardsClose = true;
  }

  editText(edit: TextEdit): void {
    if (TEXT_EDITS.includes(edit)) this.frame.webContents[edit]();
  }

  answerClose(agreed: boolean): void {
    if (this.closing !== 'asked') return;
    this.closing = agreed ? 'agreed' : 'no';
    if (agreed) this.frame.close();
    else this.onCloseRefused();
  }

  private guardClose(event: Electron.Event): void {
    if (!(this.pageGuardsClose || this.document.edited) || this.closing === 'agreed') return;
    if (this.closing === 'no') {
      this.closing = 'asked';
      this.tell('closeRequest', undefined);
    } else {
      // A second attempt must work even if the page hangs.
      if (
        this.confirms(
          'Close without saving?',
          'Any changes since the last save would be left unsaved.',
          'Close',
          'Cancel',
        )
      )
        return;
      this.onCloseRefused();
    }
    event.preventDefault();
  }

  private offerRestart(reason: string): void {
    if (reason === 'clean-exit') return;
    this.document = { ...this.document, edited: false };
    this.closing = 'no';
    this.pageGuardsClose = false;
    this.waiting = [];
    const detail = `The window ended unexpectedly (${reason}). Unsaved work is offered back when it starts again.`;
    if (this.confirms('Start the window again?', detail, 'Start Again', 'Close')) this.frame.webContents.reload();
    else this.frame.close();
  }

  private confirms(message: string, detail: string, yes: string, no: string): boolean {
    const options: Electron.MessageBoxSyncOptions = {
      type: 'warning',
      message,
      detail,
      buttons: [yes, no],
      cancelId: 1,
    };
    return this.electron.dialog.showMessageBoxSync(this.frame, options) === 0;
  }
}
