import {
  Engine,
  hashOf,
  type EvaluateOptions,
  type Evaluation,
  type JsonObject,
  type Observer,
  type Pool,
  type Project,
  type TrialPlan,
  type TrialWatcher,
} from '../../engine/index.ts';
import { engineOfCall } from './whole-engine.ts';
import type { Call } from './command.ts';
import { withEngine } from './with-engine.ts';

/** Stands in for the pool. `name` is the same for a study in every process that evaluates the same project. */
export type NamedRun = (
  name: string,
  plan: TrialPlan,
  trials: readonly JsonObject[],
  watcher: TrialWatcher,
  pool: Pool,
) => Promise<void>;

/** Evaluates a project with the trials of its studies handed to `run`. */
export function evaluateStudiesWith(
  run: NamedRun,
  call: Call,
  project: Project,
  options: EvaluateOptions,
): Promise<Evaluation> {
  return withEngine(engineOfCall(call), ({ library, host }, progress) => {
    const { pool } = host;
    if (!pool) throw new Error('Shards need at least one worker.');
    const uses = new Map<string, number>();
    let working = '';
    const standIn: Pool = {
      knows: (type) => pool.knows(type),
      run: (plan, trials, watcher) => {
        // Results are left out of the name: their last digits may differ between machines.
        const name = `${working} ${hashOf([plan.graph, trials])}`;
        uses.set(name, (uses.get(name) ?? 0) + 1);
        return run(`${name} ${uses.get(name)}`, plan, trials, watcher, pool);
      },
    };
    const observer: Observer = {
      progress: (block, share, overall) => progress.progress((working = block), share, overall),
      finished: (block, result) => progress.finished(block, result),
    };
    return new Engine(library, { ...host, pool: standIn }).evaluate(project, { ...options, observer });
  });
}
