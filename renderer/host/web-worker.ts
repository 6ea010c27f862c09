import type { StartWorker, WorkerPort, WorkerReport } from '../../engine/index.ts';

/** `create` spells out `new Worker(new URL(…))`, which is how the bundler finds a worker's entry. */
export function webWorker(create: () => Worker): StartWorker {
  return ({ report, lost }) => {
    const worker = create();
    worker.addEventListener('message', ({ data }) => report(data as WorkerReport));
    worker.addEventListener('messageerror', () => lost('A result was too large to leave its worker. Make it smaller.'));
    worker.addEventListener('error', (event) => {
      // Left alone, it would count as a crash of the worker that started this one.
      event.preventDefault();
      lost(`A worker stopped: ${event.message || 'it could not be loaded'}. Run the diagram again.`);
    });
    return { send: (request) => worker.postMessage(request), end: () => worker.terminate() };
  };
}

/** The port of a worker that `webWorker` started. */
export const parentPort: WorkerPort = {
  post: (report) => postMessage(report),
  listen: (receive) => addEventListener('message', ({ data }) => receive(data)),
};
