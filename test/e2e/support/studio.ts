import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Page } from 'playwright-core';
import { UserStore } from '../../../main/service/user-store.ts';
import { built } from '../../support/built.ts';
import { sharedBrowser } from './chromium.ts';
import { startServer } from './server.ts';

export interface StudioOptions {
  /** Written into the working folder, by relative path. An object is written as JSON. */
  readonly files?: Readonly<Record<string, string | Uint8Array | object>>;
  /** The project or data file to open: absolute, or relative to the working folder. */
  readonly open?: string;
  readonly example?: string;
  /** Lets the library and the inspector come and go, as they do by default. Otherwise they stay, and nothing shifts. */
  readonly idlePanes?: boolean;
  readonly colorScheme?: 'light' | 'dark';
  readonly viewport?: { readonly width: number; readonly height: number };
  readonly deviceScaleFactor?: number;
}

export interface Studio {
  readonly page: Page;
  /** The temporary working folder. Its parent is temporary too, and lies outside what the service reaches. */
  readonly folder: string;
  /** This launch's HANKEL_HOME. */
  readonly home: string;
  /** Uncaught errors and console errors. A test that expects some removes them. */
  readonly errors: string[];
  /** Kills the tab and the service, and starts both again on the same folders. */
  restart(open?: string): Promise<Page>;
  close(): Promise<void>;
}

/** The browser logs each refusal of the service, which the page handles. */
const HANDLED = /^Failed to load resource/;

/** Starts the built app on temporary folders, building it first if it is stale. */
export async function launchStudio({
  files = {},
  open,
  example,
  idlePanes,
  ...looks
}: StudioOptions = {}): Promise<Studio> {
  await built('node', 'window');
  const base = realpathSync(mkdtempSync(join(tmpdir(), 'hankel-')));
  const [folder, home] = [join(base, 'work'), join(base, 'home')];
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const raw = typeof content === 'string' || content instanceof Uint8Array;
    writeFileSync(join(folder, name), raw ? content : JSON.stringify(content));
  }
  if (!idlePanes) await new UserStore(home).set('preferences', 'window', { showsPalette: true, showsInspector: true });
  const errors: string[] = [];

  async function start(words: string[]): Promise<{ page: Page; stop: () => Promise<void> }> {
    const [server, browser] = await Promise.all([startServer(folder, home, words), sharedBrowser()]);
    const context = await browser.newContext({
      viewport: { width: 1280, height: 720 },
      permissions: ['clipboard-read', 'clipboard-write'],
      ...looks,
    });
    context.on('weberror', (failure) => errors.push(failure.error().stack ?? failure.error().message));
    context.on('console', (message) => {
      const handled = HANDLED.test(message.text()) && /\/api\/|favicon/.test(message.location().url);
      if (message.type() === 'error' && !handled) errors.push(`${message.text()} (${message.location().url})`);
    });
    const page = await context.newPage();
    await page.goto(server.address);
    return { page, stop: () => context.close().then(() => server.stop('SIGKILL')) };
  }

  let running = await start(open ? [open] : example ? ['--example', example] : []);
  return {
    get page() {
      return running.page;
    },
    folder,
    home,
    errors,
    async restart(file) {
      await running.stop();
      running = await start(file ? [file] : []);
      return running.page;
    },
    async close() {
      await running.stop();
      rmSync(base, { recursive: true, force: true });
    },
  };
}
