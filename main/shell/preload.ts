import { contextBridge, ipcRenderer, webUtils } from 'electron';
import { pageBridge } from './page-bridge.ts';

contextBridge.exposeInMainWorld('hankelDesktop', pageBridge({ ipcRenderer, webUtils }, process.platform));
