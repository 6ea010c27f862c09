import type { Engine } from '../../engine/index.ts';
import { Progress } from './progress.ts';

/**
 * Lends the engine with a progress display, and ends both. Ctrl+C is left to the system: a handler could not run while a
 * block computes, workers end with their parent, and files are replaced whole.
 */
export async function withEngine<T>(
  engine: Engine,
  use: (engine: Engine, progress: Progress) => Promise<T>,
): Promise<T> {
  const progress = new Progress();
  try {
    return await use(engine, progress);
  } finally {
    progress.clear();
    engine.host.close?.();
  }
}
