import type { DescribeContext } from './context.ts';
import type { Reporter } from './host.ts';

export type TaskMonitor = Pick<Reporter, 'progress' | 'warn'>;

/** A pure function of plain data, which may therefore run on any worker. A family lists it among its `tasks`. */
export interface Task<Shared = unknown, Item = unknown, Result = unknown> {
  readonly name: string;
  /** `shared` is the same for all the items of a search, and is sent to each worker once. */
  run(shared: Shared, item: Item, monitor: TaskMonitor): Result;
  /** A guess in any unit. The costliest items of a batch go to the workers first, so that none is left waiting for one. */
  cost?(shared: Shared, item: Item): number;
  /** Made by `defineScriptTask`. */
  readonly sandboxed?: boolean;
}

export function defineTask<Shared, Item, Result>(
  name: string,
  run: Task<Shared, Item, Result>['run'],
  cost?: Task<Shared, Item, Result>['cost'],
): Task<Shared, Item, Result> {
  return { name, run, cost };
}

/** A task that loads a user's script, and so runs in the sandboxes. It shares the inputs and parameters of its block. */
export function defineScriptTask<Shared extends { inputs: unknown; params: unknown }, Item, Result>(
  name: string,
  run: (shared: Shared, item: Item, context: TaskMonitor & Pick<DescribeContext, 'loadScript'>) => Result,
): Task<Shared, Item, Result> {
  return { name, run, sandboxed: true };
}

/** A search that hands out batches of independent items, and is given their results in the same order. */
export type Batches<Item, Result, Answer> = Generator<readonly Item[], Answer, readonly Result[]>;

/** Independent searches as one, whose every batch holds the next batch of each. That keeps more workers busy. */
export function* sideBySide<Item, Result, Answer>(
  searches: readonly Batches<Item, Result, Answer>[],
): Batches<Item, Result, Answer[]> {
  let steps = searches.map((search) => search.next());
  while (steps.some(({ done }) => !done)) {
    const results = [...(yield steps.flatMap((step) => (step.done ? [] : step.value)))];
    steps = steps.map((step, k) => (step.done ? step : searches[k].next(results.splice(0, step.value.length))));
  }
  return steps.flatMap((step) => (step.done ? [step.value] : []));
}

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
