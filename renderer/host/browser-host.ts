import { library } from '../../blocks/library.ts';
import { WorkerPool } from '../../runtime/pool/client.ts';
import type { Host } from '../../engine/index.ts';
import { openFile } from '../platform/files.ts';
import { serviceStore } from '../platform/results.ts';
import { browserSandbox } from './browser-sandbox.ts';
import { webWorker } from './web-worker.ts';

/** They share the page's memory, which the browser limits. */
const MOST_WORKERS = 8;
/** The engine's thread also draws the views and checks the edits, so nothing may hold it for long. */
const HABITS = { patience: 100, worthMoving: 0, freesThread: true };

/** The engine's host in the window. Workers start when first needed, and end with the worker that calls this. */
export function createBrowserHost(): Host {
  const start = webWorker(
    () => new Worker(new URL('./study.worker.ts', import.meta.url), { type: 'module', name: 'study' }),
  );
  const pool = new WorkerPool(start, Math.min(navigator.hardwareConcurrency || 1, MOST_WORKERS), library, HABITS);
  const sandbox = browserSandbox({ size: pool.size, spare: 1, patience: HABITS.patience });
  return { openFile, sandbox, pool, crew: pool, store: serviceStore() };
}
