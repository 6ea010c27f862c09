import type { Engine } from '../../engine/index.ts';
import { createEngine } from '../node-engine.ts';
import { wholeNumber, type Call } from './command.ts';
import { Progress } from './progress.ts';

export const workersOfCall = (call: Call): number | undefined => call.number('workers', wholeNumber(1, 256));

/**
 * Lends an engine and a progress display, and ends both. Ctrl+C is left to the system: a handler could not run while a
 * block computes, workers end with their parent, and files are replaced whole.
 */
export async function withEngine<T>(
  use: (engine: Engine, progress: Progress) => Promise<T>,
  workers?: number,
): Promise<T> {
  const engine = createEngine({ workers });
  const progress = new Progress();
  try {
    return await use(engine, progress);
  } finally {
    progress.clear();
    engine.host.close?.();
  }
}
