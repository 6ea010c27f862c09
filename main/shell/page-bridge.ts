import type * as Electron from 'electron';
import type { DesktopBridge } from './bridge.ts';
import type { ShellCalls, ShellEvents } from './channels.ts';

/** The page gets these few functions, and never `ipcRenderer` or its events. */
export function pageBridge(
  { ipcRenderer, webUtils }: Pick<typeof Electron, 'ipcRenderer' | 'webUtils'>,
  platform: string,
): DesktopBridge {
  const call = <Name extends keyof ShellCalls>(
    name: Name,
    ...values: Parameters<ShellCalls[Name]>
  ): Promise<Awaited<ReturnType<ShellCalls[Name]>>> => ipcRenderer.invoke(name, ...values) as Promise<never>;

  function listen<Name extends keyof ShellEvents>(
    name: Name,
    listener: (value: ShellEvents[Name]) => void,
  ): () => void {
    const receive = (_event: unknown, value: ShellEvents[Name]): void => listener(value);
    ipcRenderer.on(name, receive);
    return () => void ipcRenderer.removeListener(name, receive);
  }

  let mayClose: (() => Promise<boolean>) | undefined;
  listen('closeRequest', () => {
    // Without an answer the shell asks the user itself, at the next attempt.
    void mayClose?.()
      .catch(() => false)
      .then((agreed) => call('answerClose', agreed));
  });

  return {
    showOpenDialog: (request) => call('showOpenDialog', request),
    showSaveDialog: (request) => call('showSaveDialog', request),
    pathOfFile(file) {
      const path = webUtils.getPathForFile(file);
      return (platform === 'win32' ? path.replaceAll('\\', '/') : path) || undefined;
    },
    setMenu: (commands) => void call('setMenu', commands),
    setDocument: (state) => void call('setDocument', state),
    editText: (edit) => void call('editText', edit),
    onCommand: (listener) => listen('command', listener),
    onOpenFile(listener) {
      const stop = listen('openFile', listener);
      void call('listenForFiles');
      return stop;
    },
    onCloseRequest(listener) {
      mayClose = listener;
      void call('listenForClose');
      return () => {
        if (mayClose === listener) mayClose = undefined;
      };
    },
  };
}
