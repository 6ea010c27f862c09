import { runTrial } from '../../blocks/study/trial.ts';
import {
  Engine,
  runBlock,
  serveRequests,
  type Host,
  type Library,
  type TrialPlan,
  type WorkerPort,
} from '../../engine/index.ts';
import { detachedContext } from '../detached-context.ts';
import type { PoolRequest } from './client.ts';

/** Enough to keep what neighbouring trials share; most results are never asked for again. */
const CACHE_BYTES = 2 ** 27;

function named<T>(known: ReadonlyMap<string, T>, name: string): T {
  const found = known.get(name);
  if (!found) throw new Error(`The workers know only what is built in, and "${name}" is not.`);
  return found;
}

/** The whole of a pool's worker, on any platform. Its `host` has no workers, so work within work runs in place. */
export function servePool(port: WorkerPort, library: Library, host: Host): void {
  const engine = new Engine(library, host, CACHE_BYTES);
  let held: PoolRequest['shared'];
  serveRequests(port, async (request: PoolRequest, reporter) => {
    held = request.shared ?? held;
    if (!held) throw new Error('The worker was restarted between two pieces of work. Run the diagram again.');
    if (request.type === 'task') return named(library.tasks, request.name).run(held.value, request.item, reporter);
    if (request.type === 'block') {
      const { call } = request;
      const block = named(library.blocks, call.type);
      return runBlock(block, call.inputs, call.params, detachedContext(block, call, library, reporter, 'on a worker'));
    }
    const plan = held.value as TrialPlan;
    const { folder, files, subsystems } = plan.scope;
    return runTrial(plan, request.settings, (graph) =>
      engine.evaluate({ ...graph, files, subsystems }, { folder, given: plan.given }),
    );
  });
}
