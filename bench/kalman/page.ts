import { WorkerSandbox } from '../../runtime/sandbox/client.ts';
import { webWorker } from '../../renderer/host/web-worker.ts';
import { timeFilters, type FilterSpeed } from './duffing.ts';

/** `workerCode` is the window's script worker, bundled. */
export function timeInPage(workerCode: string): Promise<FilterSpeed[]> {
  const address = URL.createObjectURL(new Blob([workerCode], { type: 'text/javascript' }));
  return timeFilters({
    openFile: () => Promise.reject(new Error('The benchmark reads no files.')),
    sandbox: new WorkerSandbox(webWorker(() => new Worker(address))),
  });
}
