import { WorkerSandbox } from '../../runtime/sandbox/client.ts';
import { webWorker } from './web-worker.ts';

export function browserSandbox(): WorkerSandbox {
  return new WorkerSandbox(
    webWorker(() => new Worker(new URL('./script.worker.ts', import.meta.url), { type: 'module', name: 'script' })),
  );
}
