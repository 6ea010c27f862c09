import { Worker } from 'node:worker_threads';
import type { WorkerPort } from '../../engine/index.ts';

/** A busy thread cannot look after itself, so a second one ends the process when it is too large or an orphan. */
const WATCHDOG = `
const { workerData: { memoryBytes, parent } } = require('node:worker_threads');
const parentLives = () => { try { return process.ppid === parent && process.kill(parent, 0); } catch { return false; } };
setInterval(() => {
  const exhausted = process.memoryUsage.rss() > memoryBytes;
  if (exhausted) require('node:fs').writeSync(2, 'out of memory');
  if (exhausted || !parentLives()) process.kill(process.pid, 'SIGKILL');
}, 50);
`;

/** The port of a worker that `childProcess` started. */
export function connectToParent(): WorkerPort {
  const workerData = { memoryBytes: Number(process.argv[2]), parent: process.ppid };
  new Worker(WATCHDOG, { eval: true, execArgv: [], workerData }).unref();
  process.on('disconnect', () => process.exit());
  // Ctrl+C reaches the whole process group, and is the parent's to answer.
  process.on('SIGINT', () => undefined);
  return {
    post: (report) => void process.send?.(report),
    listen: (receive) => void process.on('message', receive),
  };
}
