// The built shell, preload script and page together: the page in Chromium, and a stand-in for Electron's objects.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { shellEntry } from '../../../main/package-files.ts';
import { serveOnLoopback } from '../../../main/service/loopback.ts';
import { electronStandIn } from '../../main/electron-stand-in.ts';
import { built } from '../../support/built.ts';
import { sharedBrowser } from './chromium.ts';

const EVENTS = ['command', 'openFile', 'closeRequest'];
let starts = 0;

/** Loads a copy of the built shell whose import of Electron is the stand-in. */
async function runShell(electron, file, home) {
  const copy = join(dirname(shellEntry), `stand-in-${process.pid}-${starts++}.mjs`);
  const source = readFileSync(shellEntry, 'utf8');
  writeFileSync(copy, source.replace(/import (\{[^}]*\}) from "electron"/, 'const $1 = globalThis.electronStandIn'));
  const { argv } = process;
  Object.assign(globalThis, { electronStandIn: electron });
  process.argv = ['electron', shellEntry, file];
  vi.stubEnv('HANKEL_HOME', home);
  try {
    await import(/* @vite-ignore */ copy);
  } finally {
    process.argv = argv;
    vi.unstubAllEnvs();
    rmSync(copy);
  }
}

const preloadScript = (path) => `{
  const listeners = new Set();
  window.fromShell = (name, value) => listeners.forEach((entry) => entry.name === name && entry.receive({}, value));
  const electron = {
    contextBridge: { exposeInMainWorld: (name, bridge) => (window[name] = bridge) },
    ipcRenderer: {
      invoke: (...values) => window.toShell(...values),
      on: (name, receive) => listeners.add({ name, receive }),
      removeListener: (_name, receive) => listeners.forEach((entry) => entry.receive === receive && listeners.delete(entry)),
    },
    webUtils: { getPathForFile: () => '' },
  };
  ((require, process) => {
    ${readFileSync(path, 'utf8')}
  })(() => electron, { platform: 'linux' });
}`;

export async function openDesktop(file, home) {
  await built('window', 'shell');
  const { electron, ipcRenderer, state, becomeReady } = electronStandIn();
  await runShell(electron, file, home);
  becomeReady();
  await vi.waitFor(() => expect(state.windows).toHaveLength(1), 30_000);
  const [window] = state.windows;

  // Chromium knows no custom scheme, so a loopback server hands each request to the shell's handler.
  const [[, handle]] = electron.session.defaultSession.protocol.handle.mock.calls;
  const server = await serveOnLoopback({
    handle: (request) =>
      handle(new Request(request.url.replace(/^http:\/\/[^/]+\/\w+/, 'hankel://app/window'), request)),
  });
  const context = await (await sharedBrowser()).newContext({ viewport: { width: 1280, height: 720 } });
  onTestFinished(() => context.close().then(() => server.close()));
  await context.exposeFunction('toShell', ipcRenderer.invoke);
  await context.addInitScript(preloadScript(window.options.webPreferences.preload));
  const page = await context.newPage();
  for (const name of EVENTS)
    ipcRenderer.on(name, (_event, value) => void page.evaluate((sent) => window.fromShell(...sent), [name, value]));
  await page.goto(server.address);
  const menuItem = (id) => state.menu.flatMap(({ submenu = [] }) => submenu).find((item) => item.id === id);
  return { page, window, state, electron, menuItem };
}
