import type { Reporter } from './host.ts';

export type TaskMonitor = Pick<Reporter, 'progress' | 'warn'>;

/** A pure function of plain data, which may therefore run on any worker. A family lists it among its `tasks`. */
export interface Task<Shared = unknown, Item = unknown, Result = unknown> {
  readonly name: string;
  /** `shared` is the same for all the items of a search, and is sent to each worker once. */
  run(shared: Shared, item: Item, monitor: TaskMonitor): Result;
}

export function defineTask<Shared, Item, Result>(
  name: string,
  run: Task<Shared, Item, Result>['run'],
): Task<Shared, Item, Result> {
  return { name, run };
}

/** A search that hands out batches of independent items, and is given their results in the same order. */
export type Batches<Item, Result, Answer> = Generator<readonly Item[], Answer, readonly Result[]>;

/** Runs a search in this thread. `share` tells how much of it is done. */
export function runBatches<Shared, Item, Result, Answer>(
  task: Task<Shared, Item, Result>,
  shared: Shared,
  batches: Batches<Item, Result, Answer>,
  monitor: TaskMonitor,
  share = (): number => 0,
): Answer {
  const polling = { warn: monitor.warn, progress: () => monitor.progress(share()) };
  let batch = batches.next();
  while (!batch.done) batch = batches.next(batch.value.map((item) => task.run(shared, item, polling)));
  return batch.value;
}
