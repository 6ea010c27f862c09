/** How a long or fallible method talks to its caller. A block's context is one. */
export interface Monitor {
  /** Reports the share done, from 0 to 1. Throws when the work was cancelled, so call it every few milliseconds. */
  readonly progress: (share: number) => void;
  /** Reports a result that was repaired, fell back or is doubtful. */
  readonly warn: (message: string) => void;
}

export const silent: Monitor = { progress: () => undefined, warn: () => undefined };

/** A monitor for one stage of a longer job, which covers the shares `from` to `to` of it. */
export function stageOf(monitor: Monitor, from: number, to: number): Monitor {
  return { progress: (share) => monitor.progress(from + share * (to - from)), warn: monitor.warn };
}
