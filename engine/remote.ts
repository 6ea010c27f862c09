import type { Reporter } from './host.ts';
import { BlockError, Cancelled, messageOf, type Place } from './problem.ts';

/** What a worker tells its caller. */
export type WorkerReport =
  | { readonly type: 'ready' }
  | { readonly type: 'progress'; readonly share: number }
  | { readonly type: 'warn'; readonly message: string; readonly place?: Place }
  | { readonly type: 'log'; readonly line: string }
  | { readonly type: 'done'; readonly value: unknown }
  | { readonly type: 'failed'; readonly message: string; readonly place?: Place };

export interface WorkerEvents {
  readonly report: (report: WorkerReport) => void;
  /** The worker ended by itself. `reason` is a message for the user. */
  readonly lost: (reason: string) => void;
}

export interface WorkerLink {
  send(request: unknown): void;
  end(): void;
  /** Whether the worker keeps the program alive, on a platform where it can. */
  hold?(held: boolean): void;
}

/** Starts a worker that runs `serveRequests`. This is all that a platform adds. */
export type StartWorker = (events: WorkerEvents) => WorkerLink;

export interface Deadline {
  readonly seconds: number;
  readonly error: Error;
}

const POLL_MILLISECONDS = 20;
const LONGEST_TIMER = 2 ** 31 - 1;

/** A worker that is started when needed, takes one request at a time, and is ended to stop one. */
export class RemoteWorker {
  private link?: WorkerLink;
  private ready = false;
  private listener?: WorkerEvents;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly start: StartWorker) {}

  get isStarted(): boolean {
    return this.link !== undefined;
  }

  /** The deadline counts from when the worker takes the request up. */
  call(request: unknown, reporter: Reporter, deadline?: Deadline): Promise<unknown> {
    const result = this.queue.then(() => this.exchange(request, reporter, deadline));
    this.queue = result.catch(() => undefined).then(() => undefined);
    return result;
  }

  end(): void {
    const { link, listener } = this;
    this.link = undefined;
    this.listener = undefined;
    link?.end();
    listener?.lost('The worker was closed.');
  }

  private connect(): WorkerLink {
    if (this.link) return this.link;
    this.ready = false;
    const link = this.start({
      report: (report) => {
        if (this.link !== link) return;
        this.ready ||= report.type === 'ready';
        this.listener?.report(report);
      },
      lost: (reason) => {
        if (this.link !== link) return;
        this.listener?.lost(reason);
        this.end();
      },
    });
    return (this.link = link);
  }

  private exchange(request: unknown, reporter: Reporter, deadline?: Deadline): Promise<unknown> {
    if (reporter.cancelled()) throw new Cancelled();
    const link = this.connect();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let poll: ReturnType<typeof setInterval> | undefined;
    link.hold?.(true);
    return new Promise((resolve, reject) => {
      const abort = (error: unknown): void => {
        reject(error instanceof Error ? error : new Error(String(error)));
        // A worker that is still starting has been given nothing to stop.
        if (this.ready) this.end();
      };
      const begin = (): void => {
        link.send(request);
        if (deadline) timer = setTimeout(abort, Math.min(1000 * deadline.seconds, LONGEST_TIMER), deadline.error);
      };
      const handle = (report: WorkerReport): void => {
        if (report.type === 'ready') begin();
        else if (report.type === 'progress') reporter.progress(report.share);
        else if (report.type === 'warn') reporter.warn(report.message, report.place);
        else if (report.type === 'log') reporter.log(report.line);
        else if (report.type === 'done') resolve(report.value);
        else reject(new BlockError(report.message, report.place));
      };
      this.listener = {
        report: (report) => {
          try {
            handle(report);
          } catch (error) {
            abort(error);
          }
        },
        lost: (reason) => reject(new Error(reason)),
      };
      poll = setInterval(() => reporter.cancelled() && abort(new Cancelled()), POLL_MILLISECONDS);
      if (this.ready) begin();
    }).finally(() => {
      clearTimeout(timer);
      clearInterval(poll);
      this.listener = undefined;
      link.hold?.(false);
    });
  }
}

/** A worker's end of the link. */
export interface WorkerPort {
  post(report: WorkerReport): void;
  listen(receive: (request: unknown) => void): void;
}

/** Bounds on what one request may report, so that a loop that only prints cannot flood the caller. */
const MAX_LINES = 501;
const MAX_WARNINGS = 50;
const MAX_CHARACTERS = 4000;
const PROGRESS_MILLISECONDS = 50;

const clipped = (text: string): string => (text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text);

function reporterOn(port: WorkerPort): Reporter {
  let lines = 0;
  let warnings = 0;
  let reported = -Infinity;
  return {
    progress: (share) => {
      const now = performance.now();
      if (now - reported < PROGRESS_MILLISECONDS || !Number.isFinite(share)) return;
      reported = now;
      port.post({ type: 'progress', share: Math.min(1, Math.max(0, share)) });
    },
    warn: (message, place) => {
      if (warnings++ < MAX_WARNINGS) port.post({ type: 'warn', message: clipped(message), place });
    },
    log: (line) => {
      if (lines++ < MAX_LINES) port.post({ type: 'log', line: clipped(line) });
    },
    // The caller stops a request by ending the worker.
    cancelled: () => false,
  };
}

/** Answers a `RemoteWorker`'s requests. */
export function serveRequests<Request>(
  port: WorkerPort,
  answer: (request: Request, reporter: Reporter) => Promise<unknown>,
): void {
  const fail = (error: unknown): void => {
    const place = error instanceof BlockError ? error.place : undefined;
    port.post({ type: 'failed', message: clipped(messageOf(error)), place });
  };
  port.listen((request) => {
    answer(request as Request, reporterOn(port))
      .then((value) => port.post({ type: 'done', value }))
      .catch(fail);
  });
  port.post({ type: 'ready' });
}
