import { Engine, serveRequests, type Host, type Library, type TrialPlan, type WorkerPort } from '../../engine/index.ts';
import { runTrial } from '../../blocks/study/trial.ts';
import type { TrialRequest } from './client.ts';

/** Enough to keep what neighbouring trials share; most results are never asked for again. */
const CACHE_BYTES = 2 ** 27;

/** The whole of a pool's worker, on any platform. Its `host` has no pool, so a study within a study runs in place. */
export function serveTrials(port: WorkerPort, library: Library, host: Host): void {
  const engine = new Engine(library, host, CACHE_BYTES);
  let current: TrialPlan | undefined;
  serveRequests(port, ({ plan = current, settings }: TrialRequest) => {
    if (!plan) return Promise.reject(new Error('The study worker was restarted between two trials.'));
    current = plan;
    const { folder, files, subsystems } = plan.scope;
    return runTrial(plan, settings, (graph) =>
      engine.evaluate({ ...graph, files, subsystems }, { folder, given: plan.given }),
    );
  });
}
