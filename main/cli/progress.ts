import type { BlockResult, Observer } from '../../engine/index.ts';
import { printable } from './layout.ts';

export interface ProgressStream {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

const ERASE_LINE = '\r\x1b[K';
const QUIET_MILLISECONDS = 500;
const BAR_WIDTH = 20;

/** Shows work that takes a while: one changing line on a terminal, and an occasional line in a log. */
export class Progress implements Observer {
  private due: number;
  private shown = false;

  constructor(
    private readonly stream: ProgressStream = process.stderr,
    private readonly now = (): number => performance.now(),
  ) {
    this.due = now() + QUIET_MILLISECONDS;
  }

  progress(block: string, share: number, overall: number): void {
    if (this.now() < this.due) return;
    const { isTTY = false } = this.stream;
    this.due = this.now() + (isTTY ? 100 : 2000);
    const state = `${block}: ${Math.floor(100 * share)} %`;
    const bar = '#'.repeat(Math.round(BAR_WIDTH * Math.min(1, Math.max(0, overall)))).padEnd(BAR_WIDTH, '.');
    this.stream.write(isTTY ? `${ERASE_LINE}[${bar}] ${state}` : `Running ${state}\n`);
    this.shown = isTTY;
  }

  /** Passes on what a script printed. */
  finished(block: string, { log }: BlockResult): void {
    if (log.length === 0) return;
    this.clear();
    this.stream.write(log.map((line) => `${block}: ${printable(line)}\n`).join(''));
  }

  clear(): void {
    if (this.shown) this.stream.write(ERASE_LINE);
    this.shown = false;
  }
}
