// Work starts in the engine's thread, and moves to the workers once it proves long. So short work starts no worker.
import type { Values } from './block.ts';
import type { Cache } from './cache.ts';
import type { RunContext } from './context.ts';
import { hashOf, keyOf } from './hash.ts';
import type { Crew, Reporter, SandboxRun } from './host.ts';
import { Cancelled, type Place } from './problem.ts';
import { runBatches, type Batches, type Task, type TaskMonitor } from './task.ts';

/** A kind of `Cancelled`, since a method lets that through whatever else it catches. */
class ProvedLong extends Cancelled {}

interface Reported<T> {
  readonly value: T;
  readonly warnings: readonly (readonly [message: string, place?: Place])[];
}

/** Holds warnings back, so that work which is begun again, or ends out of turn, reports as it would in one thread. */
async function reported<T>(work: (warn: Reporter['warn']) => T | Promise<T>): Promise<Reported<T>> {
  const warnings: [string, Place?][] = [];
  return { value: await work((message, place) => void warnings.push([message, place])), warnings };
}

function told<T>({ value, warnings }: Reported<T>, { warn }: TaskMonitor): T {
  for (const [message, place] of warnings) warn(message, place);
  return value;
}

/** A `progress` that ends the work once it has taken, and will still take, long enough to be worth moving. */
function onProbation({ patience, worthMoving }: Crew, progress: Reporter['progress']): Reporter['progress'] {
  const started = performance.now();
  return (share) => {
    progress(share);
    const spent = performance.now() - started;
    const left = share > 0 ? spent / share - spent : spent;
    if (spent > patience && Math.max(left, spent) >= worthMoving) throw new ProvedLong();
  };
}

function unlessLong(error: unknown): undefined {
  if (error instanceof ProvedLong) return undefined;
  throw error;
}

export interface Workplace {
  readonly crew: Crew | undefined;
  readonly reporter: Reporter;
  /** Runs an item of a task that is `sandboxed`. */
  readonly inSandbox: (task: NonNullable<SandboxRun['task']>, reporter: Reporter) => Promise<unknown>;
  /** Tells the evaluator that the thread is free for other blocks. */
  readonly leave: () => void;
  /** Keeps each item's result, so that a search which is stopped and cut short need not compute it again. */
  readonly memory?: Cache;
}

/** Runs a slow block here, or else again on a worker. */
export async function runSlowBlock(
  call: SandboxRun,
  runHere: (context: RunContext) => Promise<Values>,
  context: RunContext,
  crew: Crew,
  leave: () => void,
): Promise<Values> {
  const progress = onProbation(crew, context.progress);
  const done = await reported((warn) => runHere({ ...context, progress, warn })).catch(unlessLong);
  if (done) return told(done, context);
  leave();
  return crew.runBlock(call, context);
}

export async function spread<Shared, Item, Result, Answer>(
  { crew, reporter, inSandbox, leave, memory }: Workplace,
  task: Task<Shared, Item, Result>,
  shared: Shared,
  batches: Batches<Item, Result, Answer>,
  share = (): number => 0,
): Promise<Answer> {
  const helpers = crew?.knowsTask(task.name) && (crew.size > 1 || crew.freesThread) ? crew : undefined;
  if (!helpers && !task.sandboxed) return runBatches(task, shared, batches, reporter, share);
  const probation = helpers && onProbation(helpers, reporter.progress);
  const keyFor = (item: Item): string => hashOf([task.name, keyOf(shared), item]);
  const here = (item: Item): Promise<Reported<Result>> =>
    reported((warn) => task.run(shared, item, { warn, progress: () => probation?.(share()) }));
  // A script is loaded for every item, and would print its lines each time.
  let { log } = reporter;
  const send = (item: Item, heard: Reporter): unknown =>
    task.sandboxed ? inSandbox({ name: task.name, item }, heard) : helpers?.runTask(task.name, shared, item, heard);
  // Items after one that failed are dropped. Else an endless loop would cost its time limit once for each of them.
  let firstFailed = Infinity;
  const away = (item: Item, place: number): Promise<Reported<Result>> => {
    const progress = (): void => reporter.progress(share());
    const cancelled = (): boolean => place > firstFailed || reporter.cancelled();
    return reported((warn) => send(item, { warn, log, progress, cancelled }) as Promise<Result>).catch(
      (error: unknown) => {
        firstFailed = Math.min(firstFailed, place);
        throw error;
      },
    );
  };
  const remembered = async (item: Item, run: typeof here): Promise<Reported<Result>> => {
    const key = memory ? keyFor(item) : '';
    const known = memory?.get(key) as Reported<Result> | undefined;
    const done = known ?? (await run(item));
    // A copy, since a search may change what it is given.
    if (!known) memory?.set(key, structuredClone(done));
    return known ? structuredClone(known) : done;
  };

  let isAway = task.sandboxed === true;
  let batch = batches.next();
  while (!batch.done) {
    const items = batch.value;
    const done: Reported<Result>[] = [];
    while (!isAway && done.length < items.length) {
      const next = await remembered(items[done.length], here).catch(unlessLong);
      if (next) done.push(next);
      else isAway = true;
    }
    if (isAway) leave();
    const sent = items
      .slice(done.length)
      .map((item, place) => ({ item, place, cost: task.cost?.(shared, item) ?? 0 }))
      .sort((a, b) => b.cost - a.cost)
      .map(({ item, place }) => ({ place, result: remembered(item, () => away(item, place)) }))
      .sort((a, b) => a.place - b.place);
    // The first failure in the order of the items, and not the earliest, is the one that a single thread would meet.
    for (const outcome of await Promise.allSettled(sent.map(({ result }) => result))) {
      if (outcome.status === 'rejected') throw outcome.reason;
      done.push(outcome.value);
    }
    log = () => undefined;
    reporter.progress(share());
    batch = batches.next(done.map((each) => told(each, reporter)));
  }
  return batch.value;
}
