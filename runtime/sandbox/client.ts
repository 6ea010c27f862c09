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

/** The caller's side of the sandbox. `start` starts a worker that runs `serveSandbox`. */
export class WorkerSandbox implements Sandbox {
  private readonly worker: RemoteWorker;

  constructor(start: StartWorker) {
    this.worker = new RemoteWorker(start);
  }

  describe(call: SandboxCall, reporter: Reporter): Promise<Description> {
    return this.ask({ step: 'describe', ...call }, reporter) as Promise<Description>;
  }

  run(call: SandboxRun, reporter: Reporter): Promise<Record<string, unknown>> {
    return this.ask({ step: 'run', ...call }, reporter) as Promise<Record<string, unknown>>;
  }

  close(): void {
    this.worker.end();
  }

  private ask(request: SandboxRequest, reporter: Reporter): Promise<unknown> {
    return this.worker.call(request, reporter, deadlineOf(request));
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
