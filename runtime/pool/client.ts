import {
  Cancelled,
  messageOf,
  RemoteWorker,
  type Crew,
  type JsonObject,
  type Library,
  type Pool,
  type Reporter,
  type SandboxRun,
  type StartWorker,
  type TrialOutcome,
  type TrialPlan,
  type TrialWatcher,
  type Values,
} from '../../engine/index.ts';

type Work =
  | { readonly type: 'trial'; readonly settings: JsonObject }
  | { readonly type: 'task'; readonly name: string; readonly item: unknown }
  | { readonly type: 'block'; readonly call: SandboxRun };

/** `shared` is a study's plan or what a search's items share. It is left out when the worker holds it already. */
export type PoolRequest = Work & { readonly shared?: { readonly value: unknown } };

export type Habits = Pick<Crew, 'patience' | 'worthMoving' | 'freesThread'>;

interface Seat {
  readonly worker: RemoteWorker;
  holds?: { readonly value: unknown };
}

/** A worker that is lost this often in a row is not the fault of one trial. */
const MOST_LOSSES = 3;

/** The caller's side of the workers, which studies, searches and slow blocks share. `start` starts one that runs `servePool`. */
export class WorkerPool implements Pool, Crew {
  private readonly seats: readonly Seat[];
  private readonly free: Seat[];
  private readonly queue: ((seat: Seat) => void)[] = [];
  readonly patience: number;
  readonly worthMoving: number;
  readonly freesThread: boolean;

  constructor(
    start: StartWorker,
    readonly size: number,
    private readonly library: Library,
    habits: Habits,
  ) {
    this.seats = Array.from({ length: size }, () => ({ worker: new RemoteWorker(start) }));
    this.free = [...this.seats];
    ({ patience: this.patience, worthMoving: this.worthMoving, freesThread: this.freesThread } = habits);
  }

  knows(type: string): boolean {
    return this.library.blocks.has(type);
  }

  knowsTask(name: string): boolean {
    return this.library.tasks.has(name);
  }

  runTask(name: string, shared: unknown, item: unknown, reporter: Reporter): Promise<unknown> {
    return this.ask({ type: 'task', name, item }, shared, reporter);
  }

  runBlock(call: SandboxRun, reporter: Reporter): Promise<Values> {
    return this.ask({ type: 'block', call }, undefined, reporter) as Promise<Values>;
  }

  async run(plan: TrialPlan, trials: readonly JsonObject[], watcher: TrialWatcher): Promise<void> {
    let next = 0;
    let failure: { readonly error: unknown } | undefined;
    const ignore = (): void => undefined;
    const reporter = { progress: ignore, warn: ignore, log: ignore, cancelled: () => !!failure || watcher.cancelled() };
    const feed = async (): Promise<void> => {
      let losses = 0;
      while (next < trials.length) {
        const index = next++;
        let outcome: TrialOutcome;
        try {
          outcome = (await this.ask({ type: 'trial', settings: trials[index] }, plan, reporter)) as TrialOutcome;
          losses = 0;
        } catch (error) {
          if (error instanceof Cancelled || ++losses >= MOST_LOSSES) throw error;
          outcome = { error: messageOf(error), warnings: [] };
        }
        watcher.finished(index, outcome);
      }
    };
    await Promise.all(this.seats.map(() => feed().catch((error: unknown) => (failure ??= { error }))));
    if (failure) throw failure.error;
  }

  close(): void {
    for (const seat of this.seats) {
      seat.worker.end();
      seat.holds = undefined;
    }
  }

  /** Waits for a free worker. The one used last comes first, since it is started and warm. */
  private async ask(work: Work, shared: unknown, reporter: Reporter): Promise<unknown> {
    const seat = this.free.pop() ?? (await new Promise<Seat>((resolve) => this.queue.push(resolve)));
    const isHeld = seat.holds !== undefined && seat.holds.value === shared && seat.worker.isStarted;
    seat.holds = undefined;
    try {
      const request: PoolRequest = isHeld ? work : { ...work, shared: { value: shared } };
      const answer = await seat.worker.call(request, reporter);
      seat.holds = { value: shared };
      return answer;
    } finally {
      const waiting = this.queue.shift();
      if (waiting) waiting(seat);
      else this.free.push(seat);
    }
  }
}
