import {
  Cancelled,
  messageOf,
  RemoteWorker,
  type JsonObject,
  type Library,
  type Pool,
  type Reporter,
  type StartWorker,
  type TrialOutcome,
  type TrialPlan,
  type TrialWatcher,
} from '../../engine/index.ts';

export interface TrialRequest {
  /** Sent with a worker's first trial of a study, and kept for the rest. */
  readonly plan?: TrialPlan;
  readonly settings: JsonObject;
}

/** A worker that is lost this often in a row is not the fault of one trial. */
const MOST_LOSSES = 3;

/** The caller's side of the pool. `start` starts a worker that runs `serveTrials`. */
export class WorkerPool implements Pool {
  private readonly workers: readonly RemoteWorker[];
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    start: StartWorker,
    size: number,
    private readonly library: Library,
  ) {
    this.workers = Array.from({ length: size }, () => new RemoteWorker(start));
  }

  knows(type: string): boolean {
    return this.library.blocks.has(type);
  }

  /** Studies take turns, since a worker holds one plan at a time. */
  run(plan: TrialPlan, trials: readonly JsonObject[], watcher: TrialWatcher): Promise<void> {
    const result = this.queue.then(() => new Dispatch(plan, trials, watcher).across(this.workers));
    this.queue = result.catch(() => undefined);
    return result;
  }

  close(): void {
    for (const worker of this.workers) worker.end();
  }
}

/** Hands the trials of one study to whichever worker is free. */
class Dispatch {
  private next = 0;
  private failure?: { readonly error: unknown };

  constructor(
    private readonly plan: TrialPlan,
    private readonly trials: readonly JsonObject[],
    private readonly watcher: TrialWatcher,
  ) {}

  async across(workers: readonly RemoteWorker[]): Promise<void> {
    await Promise.all(
      workers.map((worker) => this.feed(worker).catch((error: unknown) => (this.failure ??= { error }))),
    );
    if (this.failure) throw this.failure.error;
  }

  private async feed(worker: RemoteWorker): Promise<void> {
    const ignore = (): void => undefined;
    const reporter: Reporter = {
      progress: ignore,
      warn: ignore,
      log: ignore,
      cancelled: () => this.failure !== undefined || this.watcher.cancelled(),
    };
    let plan: TrialPlan | undefined = this.plan;
    let losses = 0;
    while (this.next < this.trials.length) {
      const index = this.next++;
      let outcome: TrialOutcome;
      try {
        const request: TrialRequest = { plan, settings: this.trials[index] };
        outcome = (await worker.call(request, reporter)) as TrialOutcome;
        [plan, losses] = [undefined, 0];
      } catch (error) {
        if (error instanceof Cancelled || ++losses >= MOST_LOSSES) throw error;
        outcome = { error: messageOf(error), warnings: [] };
        plan = this.plan;
      }
      this.watcher.finished(index, outcome);
    }
  }
}
