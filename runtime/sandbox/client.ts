import {
  BlockError,
  formatNumber,
  isRecord,
  RemoteWorker,
  type Deadline,
  type Description,
  type Reporter,
  type Sandbox,
  type SandboxCall,
  type SandboxRun,
  type StartWorker,
} from '../../engine/index.ts';
import { DEFAULT_TIME_LIMIT } from '../../blocks/script/time-limit.ts';

export type SandboxRequest = ({ readonly step: 'describe' } & SandboxCall) | ({ readonly step: 'run' } & SandboxRun);

export interface SandboxSeats {
  /** How many scripts may run at once. */
  readonly size: number;
  /** So many more may, unless they are items of a search, so that one never holds up an edit. */
  readonly spare: number;
  /** How many milliseconds a script waits for a worker that is started, before it starts another. */
  readonly patience: number;
}

interface Waiting {
  readonly mostBusy: number;
  readonly take: (worker: RemoteWorker) => void;
  mayStart: boolean;
}

/** The caller's side of the sandbox. `start` starts a worker that runs `serveSandbox`. */
export class WorkerSandbox implements Sandbox {
  private readonly workers: RemoteWorker[];
  private readonly busy = new Set<RemoteWorker>();
  private readonly waiting = new Set<Waiting>();

  constructor(
    start: StartWorker,
    private readonly seats: SandboxSeats = { size: 1, spare: 0, patience: 0 },
  ) {
    this.workers = Array.from({ length: seats.size + seats.spare }, () => new RemoteWorker(start));
  }

  describe(call: SandboxCall, reporter: Reporter): Promise<Description> {
    return this.ask({ step: 'describe', ...call }, reporter) as Promise<Description>;
  }

  run(call: SandboxRun, reporter: Reporter): Promise<Record<string, unknown>> {
    return this.ask({ step: 'run', ...call }, reporter) as Promise<Record<string, unknown>>;
  }

  close(): void {
    for (const worker of this.workers) worker.end();
  }

  private async ask(request: SandboxRequest, reporter: Reporter): Promise<unknown> {
    const { size, spare, patience } = this.seats;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const worker = await new Promise<RemoteWorker>((take) => {
      const waiting = { mostBusy: 'task' in request ? size : size + spare, take, mayStart: false };
      this.waiting.add(waiting);
      timer = setTimeout(() => ((waiting.mayStart = true), this.seatWaiting()), patience);
      this.seatWaiting();
    });
    clearTimeout(timer);
    try {
      return await worker.call(request, reporter, deadlineOf(request));
    } finally {
      this.busy.delete(worker);
      this.seatWaiting();
    }
  }

  private seatWaiting(): void {
    for (const waiting of this.waiting) {
      const idle = this.workers.filter((worker) => !this.busy.has(worker));
      const mayStart = waiting.mayStart || this.busy.size === 0;
      const worker = idle.find(({ isStarted }) => isStarted) ?? (mayStart ? idle[0] : undefined);
      if (!worker || this.busy.size >= waiting.mostBusy) continue;
      this.waiting.delete(waiting);
      this.busy.add(worker);
      waiting.take(worker);
    }
  }
}

const limitIn = (holder: unknown): number[] =>
  isRecord(holder) && typeof holder.timeLimit === 'number' && holder.timeLimit > 0 ? [holder.timeLimit] : [];

/** The block's own limit, or else the longest that its inputs carry. */
function deadlineOf(request: SandboxRequest): Deadline {
  const own = limitIn(request.params).at(0);
  const carried = request.step === 'run' ? Object.values(request.inputs).flat().flatMap(limitIn) : [];
  const seconds = own ?? (carried.length > 0 ? Math.max(...carried) : DEFAULT_TIME_LIMIT);
  const where = own === undefined ? ' on the block that holds the script' : '';
  const message = `The script was stopped at its time limit of ${formatNumber(seconds)} s. Look for an endless loop, or raise "timeLimit"${where}.`;
  return { seconds, error: new BlockError(message, own === undefined ? {} : { param: 'timeLimit' }) };
}
