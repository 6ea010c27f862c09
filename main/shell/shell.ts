import type * as Electron from 'electron';
import { mkdirSync, writeFile } from 'node:fs';
import { join, parse, resolve } from 'node:path';
import { isRecord } from '../../engine/json.ts';
import { refusalOf } from '../service/refusal.ts';
import { createService } from '../service/service.ts';
import type { MenuCommand } from './bridge.ts';
import type { ShellCalls } from './channels.ts';
import { menuTemplate } from './menu.ts';
import { comesFromPage, confineContents, confineSession, SCHEME } from './security.ts';
import { StudioWindow, type WindowParts } from './studio-window.ts';

/** Passed in, so that tests can pass a stand-in. */
export type ShellParts = WindowParts & Pick<typeof Electron, 'ipcMain' | 'Menu' | 'protocol' | 'session'>;

export interface ShellSetting {
  readonly platform: string;
  readonly argv: readonly string[];
  readonly workingFolder: string;
  readonly home: string;
  readonly preload: string;
  readonly examplesFolder: string;
  /** A file to make once the page has loaded, by which `hankel open` knows that the shell works. */
  readonly loadedMark?: string;
}

/** Unpackaged, the first word that is no switch names the app's own script. */
function requestOf({ argv, workingFolder }: ShellSetting, isPackaged: boolean): { file?: string; example?: string } {
  const file = argv.filter((word) => !word.startsWith('-')).at(isPackaged ? 1 : 2);
  const example = argv.find((word) => word.startsWith('--example='))?.slice('--example='.length);
  return { file: file && resolve(workingFolder, file), example };
}

/** What Electron accepts only before it is ready. */
function configure({ app, protocol }: ShellParts, home: string): void {
  const profile = join(home, 'desktop');
  mkdirSync(profile, { recursive: true, mode: 0o700 });
  app.setName('Hankel Studio');
  // Instances that share this folder count as one.
  app.setPath('userData', profile);
  // The page's headers should suffice, but some releases of Electron did not isolate a page that sent them.
  app.commandLine.appendSwitch('enable-features', 'SharedArrayBuffer');
  protocol.registerSchemesAsPrivileged([
    {
      scheme: SCHEME,
      privileges: { standard: true, secure: true, supportFetchAPI: true, stream: true, codeCache: true },
    },
  ]);
}

export async function startShell(electron: ShellParts, setting: ShellSetting): Promise<void> {
  const { app, dialog, ipcMain, Menu } = electron;
  const { platform, home, preload, examplesFolder } = setting;
  configure(electron, home);
  const { file, example } = requestOf(setting, app.isPackaged);
  if (!app.requestSingleInstanceLock({ file })) return app.quit();

  // Started from the desktop, an app works in the root or in its own folder.
  const fromDesktop = app.isPackaged || setting.workingFolder === parse(setting.workingFolder).root;
  const workingFolder = fromDesktop ? app.getPath('home') : setting.workingFolder;
  const service = createService({ shell: 'desktop', workingFolder, example, home, examplesFolder });
  let window: StudioWindow | undefined;
  let quitting = false;

  function setMenu(commands: readonly MenuCommand[]): void {
    const template = menuTemplate(commands, platform, (id) => window?.tell('command', id));
    Menu.setApplicationMenu(Menu.buildFromTemplate(template));
  }

  function createWindow(): void {
    setMenu([]);
    window = new StudioWindow(electron, service, preload, () => (quitting = false));
    const { loadedMark } = setting;
    if (loadedMark) window.frame.webContents.once('did-finish-load', () => writeFile(loadedMark, '', () => undefined));
    window.frame.on('closed', () => {
      window = undefined;
      setMenu([]);
      // Asking about unsaved work cancelled the quit.
      if (quitting || platform !== 'darwin') app.quit();
    });
  }

  async function show(path?: string): Promise<void> {
    try {
      if (!window) await service.launchWith(path);
      else if (path) await service.calls.open(path).then((opened) => window?.offer(opened));
    } catch (error) {
      dialog.showErrorBox('Cannot open the file', refusalOf(error).message);
    }
    if (window) window.raise();
    else createWindow();
  }

  // In turn, and only once Electron is ready: macOS hands over a double-clicked file before that.
  let turn = app.whenReady().then(() => confineSession(electron.session.defaultSession, service));
  const showInTurn = (path?: string): Promise<void> => (turn = turn.then(() => show(path)));
  app.on('open-file', (event, path) => {
    event.preventDefault();
    void showInTurn(path);
  });
  app.on('second-instance', (_event, _argv, _folder, request) => {
    void showInTurn(isRecord(request) && typeof request.file === 'string' ? request.file : undefined);
  });
  app.on('activate', () => void showInTurn());
  app.on('before-quit', () => (quitting = true));
  // Without a listener Electron quits, on macOS too.
  app.on('window-all-closed', () => undefined);
  app.on('web-contents-created', (_event, contents) => confineContents(contents));

  function answer<Name extends keyof ShellCalls>(
    name: Name,
    respond: (page: StudioWindow, ...values: Parameters<ShellCalls[Name]>) => ReturnType<ShellCalls[Name]>,
  ): void {
    ipcMain.handle(name, (event, ...values) => {
      if (!window || !comesFromPage(event, window.frame.webContents))
        throw new Error('Only the page may call the shell.');
      return respond(window, ...(values as Parameters<ShellCalls[Name]>));
    });
  }
  answer('showOpenDialog', (page, request) => page.showOpenDialog(request));
  answer('showSaveDialog', (page, request) => page.showSaveDialog(request));
  answer('setDocument', (page, state) => page.setDocument(state));
  answer('listenForFiles', (page) => page.listenForFiles());
  answer('listenForClose', (page) => page.listenForClose());
  answer('editText', (page, edit) => page.editText(edit));
  answer('answerClose', (page, agreed) => page.answerClose(agreed));
  answer('setMenu', (_page, commands) => setMenu(commands));

  await turn;
  await showInTurn(file);
}
