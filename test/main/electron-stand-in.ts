import { EventEmitter } from 'node:events';
import { vi } from 'vitest';

/** Emits an event that can be refused, and tells whether it was. */
export function refused(emitter, name, ...values) {
  let prevented = false;
  emitter.emit(name, { preventDefault: () => (prevented = true) }, ...values);
  return prevented;
}

const spies = (names) => Object.fromEntries(names.split(' ').map((name) => [name, vi.fn()]));

/** As much of Electron as the shell uses, with the order of events that its documentation gives. */
export function electronStandIn({ isPackaged = false, isFirst = true } = {}) {
  const state = { ready: false, hasQuit: false, windows: [], menu: [], handlers: new Map() };
  const when = (ready, act = () => undefined) =>
    vi.fn((...values) => {
      if (state.ready !== ready) throw new Error(`Called ${ready ? 'before' : 'after'} ready.`);
      return act(...values);
    });
  let becomeReady;
  const ready = new Promise((resolve) => (becomeReady = () => resolve((state.ready = true))));
  const ipcRenderer = Object.assign(new EventEmitter(), {
    invoke: async (name, ...values) => {
      const event = { sender: state.windows.at(-1).webContents, senderFrame: { parent: null, origin: 'hankel://app' } };
      return state.handlers.get(name)(event, ...structuredClone(values));
    },
  });
  const app = Object.assign(new EventEmitter(), spies('setName addRecentDocument'), {
    isPackaged,
    setPath: when(false),
    getPath: () => '/',
    commandLine: { appendSwitch: when(false) },
    requestSingleInstanceLock: vi.fn(() => isFirst),
    whenReady: () => ready,
    quit() {
      app.emit('before-quit');
      for (const window of [...state.windows]) window.close();
      state.hasQuit = state.windows.length === 0;
    },
  });

  class BrowserWindow extends EventEmitter {
    constructor(options) {
      super();
      when(true)();
      Object.assign(this, spies('setTitle setDocumentEdited setRepresentedFilename focus restore isMinimized'), {
        options,
      });
      this.loadURL = vi.fn();
      this.webContents = Object.assign(new EventEmitter(), spies('setWindowOpenHandler reload undo'), {
        send: (name, value) => ipcRenderer.emit(name, {}, value),
      });
      state.windows.push(this);
      app.emit('web-contents-created', {}, this.webContents);
    }

    close() {
      if (refused(this, 'close')) return;
      state.windows = state.windows.filter((window) => window !== this);
      this.emit('closed');
    }
  }

  const defaultSession = {
    ...spies('setPermissionCheckHandler setPermissionRequestHandler'),
    protocol: spies('handle'),
  };
  const session = Object.defineProperty({}, 'defaultSession', { get: when(true, () => defaultSession) });
  const electron = {
    app,
    BrowserWindow,
    session,
    dialog: spies('showOpenDialog showSaveDialog showMessageBoxSync showErrorBox'),
    ipcMain: { handle: (name, handler) => state.handlers.set(name, handler) },
    Menu: { buildFromTemplate: (template) => template, setApplicationMenu: when(true, (menu) => (state.menu = menu)) },
    nativeTheme: {},
    protocol: { registerSchemesAsPrivileged: when(false) },
  };
  return { electron, ipcRenderer, state, becomeReady };
}
