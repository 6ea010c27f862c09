import { app, BrowserWindow, dialog, ipcMain, Menu, nativeTheme, protocol, session } from 'electron';
import { join } from 'node:path';
import { examplesFolder, packageRoot } from '../package-files.ts';
import { userFolder } from '../service/user-store.ts';
import { startShell } from './shell.ts';

// Not awaited: Electron becomes ready only after this module has been evaluated.
startShell(
  { app, BrowserWindow, dialog, ipcMain, Menu, nativeTheme, protocol, session },
  {
    platform: process.platform,
    argv: process.argv,
    workingFolder: process.cwd(),
    home: userFolder(),
    loadedMark: process.env.HANKEL_LOADED_MARK,
    preload: join(packageRoot, 'dist', 'shell', 'preload', 'preload.cjs'),
    // Beside the archive, since files inside it have no stable fingerprint.
    examplesFolder: app.isPackaged ? join(process.resourcesPath, 'projects') : examplesFolder,
  },
).catch((error: unknown) => {
  dialog.showErrorBox('Hankel Studio cannot start', String(error));
  app.exit(1);
});
