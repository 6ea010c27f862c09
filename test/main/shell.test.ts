import { describe, expect, it, vi } from 'vitest';
import { pageBridge } from '../../main/shell/page-bridge.ts';
import { startShell } from '../../main/shell/shell.ts';
import { electronStandIn, refused } from './electron-stand-in.ts';
import { projectOf, temporaryFolder } from './support.ts';

async function start({ platform = 'linux', argv = ['electron', 'main.js'], beforeReady, ...traits } = {}) {
  const at = temporaryFolder({ 'a/p.json': projectOf({}), 'b/d.csv': '1,2' });
  const { electron, ipcRenderer, state, becomeReady } = electronStandIn(traits);
  const started = startShell(electron, {
    platform,
    argv,
    workingFolder: at(),
    home: at('home'),
    preload: 'p.cjs',
    examplesFolder: at('e'),
  });
  beforeReady?.(electron, at);
  becomeReady();
  await started;
  const page = pageBridge({ ipcRenderer, webUtils: { getPathForFile: ({ path }) => path } }, platform);
  const fetchAs = (request) => electron.session.defaultSession.protocol.handle.mock.calls[0][1](request);
  const call = async (name, ...values) =>
    (
      await fetchAs(new Request(`hankel://app/window/api/${name}`, { method: 'POST', body: JSON.stringify(values) }))
    ).json();
  return { ...electron, at, state, page, fetchAs, call, window: state.windows[0] };
}

describe('security', () => {
  it('isolates the page, and denies navigation and new windows', async () => {
    const { window } = await start();
    const { webContents, options } = window;
    expect(options.webPreferences).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false });
    expect(webContents.setWindowOpenHandler.mock.calls[0][0]({})).toEqual({ action: 'deny' });
    expect([refused(webContents, 'will-frame-navigate'), refused(webContents, 'will-attach-webview')]).toEqual([
      true,
      true,
    ]);
  });

  it('permits only the clipboard, and only to the page', async () => {
    const { defaultSession } = (await start()).session;
    const [[check]] = defaultSession.setPermissionCheckHandler.mock.calls;
    const [[request]] = defaultSession.setPermissionRequestHandler.mock.calls;
    for (const [permission, requestingUrl, permitted] of [
      ['clipboard-read', 'hankel://app/window/', true],
      ['clipboard-read', 'hankel://application/', false],
      ['media', 'hankel://app/window/', false],
    ]) {
      const answer = vi.fn();
      request(null, permission, answer, { requestingUrl });
      expect([check(null, permission, requestingUrl), answer.mock.calls]).toEqual([permitted, [[permitted]]]);
    }
  });

  it('answers no other sender', async () => {
    const { state, window, fetchAs } = await start();
    const ours = { parent: null, origin: 'hankel://app' };
    const frames = [null, { ...ours, parent: {} }, { ...ours, origin: 'null' }];
    const events = [
      { sender: {}, senderFrame: ours },
      ...frames.map((senderFrame) => ({ sender: window.webContents, senderFrame })),
    ];
    for (const handler of state.handlers.values())
      for (const event of events) expect(() => handler(event)).toThrow(/Only the page/);
    const foreign = Object.assign(new Request('hankel://app/window/'), { initiatorOrigin: 'null' });
    expect((await fetchAs(foreign)).status).toBe(403);
  });
});

describe('opening files', () => {
  it.each([
    [false, ['electron', '--inspect=0', 'main.js', 'a/p.json']],
    [true, ['hankel-studio', '--no-sandbox', 'a/p.json']],
  ])('takes the file from the arguments (packaged: %s)', async (isPackaged, argv) => {
    const { call, at } = await start({ isPackaged, argv });
    expect(await call('launch')).toMatchObject({ shell: 'desktop', file: { path: at('a/p.json'), kind: 'project' } });
  });

  it('takes a file that macOS hands over before it is ready', async () => {
    const beforeReady = ({ app }, at) => refused(app, 'open-file', at('b/d.csv'));
    const { call, state } = await start({ platform: 'darwin', beforeReady });
    expect([(await call('launch')).file.kind, state.windows.length]).toEqual(['data', 1]);
  });

  it('says why a file cannot be opened, and still shows the window', async () => {
    const { dialog, state } = await start({ argv: ['electron', 'main.js', 'absent.json'] });
    expect([dialog.showErrorBox.mock.calls[0][1], state.windows.length]).toEqual([
      expect.stringMatching(/no such file/),
      1,
    ]);
  });

  it('passes the file of a second instance to the first, once its page listens', async () => {
    const second = await start({ isFirst: false, argv: ['electron', 'main.js', 'b/d.csv'] });
    expect(second.state).toMatchObject({ hasQuit: true, windows: [] });
    const { app, window, page } = await start();
    app.emit('second-instance', {}, [], '', second.app.requestSingleInstanceLock.mock.calls[0][0]);
    await vi.waitFor(() => expect(window.focus).toHaveBeenCalled(), 30_000);
    expect(await new Promise((resolve) => page.onOpenFile(resolve))).toEqual({
      path: second.at('b/d.csv'),
      kind: 'data',
    });
  });

  it('reaches what the user picks in a dialog', async () => {
    const { dialog, page, at, call } = await start();
    const states = async () => (await call('statFiles', [at('b/d.csv'), at('b/new.json')])).map(({ state }) => state);
    dialog.showOpenDialog.mockResolvedValueOnce({ canceled: true, filePaths: [] });
    expect([await page.showOpenDialog({ title: '' }), await states()]).toEqual([undefined, ['outside', 'outside']]);
    dialog.showOpenDialog.mockResolvedValue({ canceled: false, filePaths: [at('b/d.csv')] });
    dialog.showSaveDialog.mockResolvedValue({ canceled: false, filePath: at('b/new.json') });
    await Promise.all([page.showOpenDialog({ title: '' }), page.showSaveDialog({ title: '' })]);
    expect(await states()).toEqual(['file', 'missing']);
    expect(dialog.showSaveDialog.mock.calls[0][1].properties).toContain('showOverwriteConfirmation');
  });

  it('gives the path of a file dropped on Windows with forward slashes', async () => {
    const { page } = await start({ platform: 'win32' });
    expect([page.pathOfFile({ path: 'C:\\a\\b.csv' }), page.pathOfFile({ path: '' })]).toEqual([
      'C:/a/b.csv',
      undefined,
    ]);
  });
});

describe('closing', () => {
  const settle = () => new Promise((resolve) => setTimeout(resolve));

  it('lets the page refuse a quit, and resumes one that it agrees to', async () => {
    const { app, page, state } = await start({ platform: 'darwin' });
    page.setDocument({ title: 'A', edited: true });
    for (const agrees of [false, true]) {
      page.onCloseRequest(async () => agrees);
      app.quit();
      await settle();
      expect([state.hasQuit, state.windows.length]).toEqual([agrees, agrees ? 0 : 1]);
    }
  });

  it('asks by itself when the page does not answer', async () => {
    const { page, window, dialog, state } = await start();
    page.setDocument({ title: 'A', edited: true });
    dialog.showMessageBoxSync.mockReturnValueOnce(1).mockReturnValueOnce(0);
    expect([1, 2, 3].map(() => (window.close(), state.hasQuit))).toEqual([false, false, true]);
  });

  it('stays open without a window on macOS, and makes an empty one when activated', async () => {
    const { app, window, state, call } = await start({ platform: 'darwin', argv: ['electron', 'main.js', 'a/p.json'] });
    window.close();
    expect(state.hasQuit).toBe(false);
    app.emit('activate');
    await settle();
    expect([state.windows.length, (await call('launch')).file]).toEqual([1, undefined]);
  });

  it('offers to start a crashed page again', async () => {
    const { window, dialog } = await start();
    dialog.showMessageBoxSync.mockReturnValue(0);
    window.webContents.emit('render-process-gone', {}, { reason: 'oom' });
    expect(window.webContents.reload).toHaveBeenCalled();
  });
});

describe('the menu', () => {
  const commands = [
    { id: 'undo', label: 'Undo', menu: 'Edit', accelerator: 'CmdOrCtrl+Z', textEdit: 'undo', group: 'history' },
    { id: 'delete', label: 'Delete', menu: 'Edit', accelerator: 'Backspace', group: 'blocks' },
    { id: 'about', label: 'Q&A', menu: 'Help' },
  ];

  it('follows the habits of macOS, and leaves text fields their keys', async () => {
    const { page, state, window } = await start({ platform: 'darwin' });
    const run = vi.fn();
    page.onCommand(run);
    page.setMenu(commands);
    expect(state.menu.map(({ role, label }) => role ?? label)).toEqual([
      'appMenu',
      'File',
      'Edit',
      'windowMenu',
      'help',
    ]);
    const [undo, line, remove] = state.menu[2].submenu;
    expect([line.type, remove.accelerator]).toEqual(['separator', undefined]);
    undo.click({}, window, { triggeredByAccelerator: true });
    expect([window.webContents.undo.mock.calls.length, run.mock.calls]).toEqual([0, [['undo']]]);
    for (const edit of ['undo', 'reload']) page.editText(edit);
    expect([window.webContents.undo.mock.calls.length, window.webContents.reload.mock.calls]).toEqual([1, []]);
  });

  it('only shows the keys elsewhere', async () => {
    const { page, state } = await start({ platform: 'win32' });
    page.setMenu(commands);
    expect(state.menu).toMatchObject([
      { submenu: [{ role: 'quit' }] },
      { submenu: [{ registerAccelerator: false }, {}, { accelerator: 'Backspace', registerAccelerator: false }] },
      { submenu: [{ label: 'Q&&A' }] },
    ]);
  });
});
