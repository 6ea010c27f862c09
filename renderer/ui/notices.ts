import { create } from 'zustand';
import { messageOf } from '../../engine/index.ts';

export interface Notice {
  readonly id: number;
  readonly text: string;
  readonly severity: 'info' | 'warning' | 'error';
}

export const useNotices = create<{ readonly notices: readonly Notice[] }>(() => ({ notices: [] }));

const MAX_NOTICES = 3;
let count = 0;

export function notify(text: string, severity: Notice['severity'] = 'info'): void {
  useNotices.setState(({ notices }) => ({
    notices: [...notices.filter((notice) => notice.text !== text), { id: ++count, text, severity }].slice(-MAX_NOTICES),
  }));
}

export function dismiss(id: number): void {
  useNotices.setState(({ notices }) => ({ notices: notices.filter((notice) => notice.id !== id) }));
}

/** Runs something the user asked for, and tells them if it fails. */
export function attempt(action: () => unknown): void {
  const report = (error: unknown): void => notify(messageOf(error), 'error');
  try {
    Promise.resolve(action()).catch(report);
  } catch (error) {
    report(error);
  }
}
