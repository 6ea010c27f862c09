const POLL_MILLISECONDS = 10;

export interface Schedule<Result> {
  /** In topological order. */
  readonly ids: readonly string[];
  readonly upstreamOf: (id: string) => readonly string[];
  /** A run calls `leave` once it only waits for a worker. */
  readonly start: (id: string, leave: () => void) => Promise<Result>;
  readonly finish: (id: string, result: Result) => void | Promise<void>;
  /** Called again and again while only workers are at work. It throws to give up. */
  readonly waiting: () => void;
}

const AWAY = Symbol();

/** Runs blocks in turn, and while one is away on a worker, goes on with those that do not need it. */
export async function runInTurn<Result>({ ids, upstreamOf, start, finish, waiting }: Schedule<Result>): Promise<void> {
  const away = new Map<string, Promise<readonly [string, Result]>>();
  let queue = new Set(ids);
  while (queue.size > 0 || away.size > 0) {
    const deferred = new Set<string>();
    for (const id of queue) {
      if (away.size > 0 && upstreamOf(id).some((source) => away.has(source) || deferred.has(source))) {
        deferred.add(id);
        continue;
      }
      let running!: Promise<Result>;
      const result = await new Promise<Result | typeof AWAY>((resolve, reject) => {
        (running = start(id, () => resolve(AWAY))).then(resolve, reject);
      });
      if (result !== AWAY) await finish(id, result);
      else away.set(id, handled(running.then((late) => [id, late] as const)));
    }
    queue = deferred;
    if (away.size === 0) continue;
    const [id, result] = await firstOf([...away.values()], waiting);
    away.delete(id);
    await finish(id, result);
  }
}

/** A run may fail after the evaluation has given up on it. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

function firstOf<T>(promises: readonly Promise<T>[], waiting: () => void): Promise<T> {
  let timer: ReturnType<typeof setInterval> | undefined;
  const givenUp = new Promise<never>((_, reject) => {
    const poll = (): void => void Promise.resolve().then(waiting).catch(reject);
    timer = setInterval(poll, POLL_MILLISECONDS);
    poll();
  });
  return Promise.race([...promises, givenUp]).finally(() => clearInterval(timer));
}
