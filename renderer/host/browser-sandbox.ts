import { WorkerSandbox, type SandboxSeats } from '../../runtime/sandbox/client.ts';
import { webWorker } from './web-worker.ts';

export function browserSandbox(seats?: SandboxSeats): WorkerSandbox {
  return new WorkerSandbox(
    webWorker(() => new Worker(new URL('./script.worker.ts', import.meta.url), { type: 'module', name: 'script' })),
    seats,
  );
}
