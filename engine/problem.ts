import type { JsonObject } from './json.ts';

interface NewBlock {
  readonly type: string;
  readonly params?: JsonObject;
}

/** An edit that deals with a problem. The window offers it as a button with this label. */
export type Remedy = { readonly label: string } & (
  | { /** Parameters of the block itself. */ readonly set: JsonObject }
  | { /** A block from `data` to `data`, for the whole record to pass through first. */ readonly insert: NewBlock }
  | { /** Another method, to try on the same data. */ readonly add: NewBlock }
);

/** Where inside a block a problem lies. `line` counts from 1 in the block's script. */
export interface Place {
  readonly param?: string;
  readonly port?: string;
  readonly line?: number;
  readonly remedy?: Remedy;
}

export interface Issue extends Place {
  readonly severity: 'error' | 'warning';
  readonly message: string;
}

export interface Problem extends Issue {
  /** The block's id, or null for a problem of the whole project or call. */
  readonly block: string | null;
}

/** An error that points at a parameter, port or line. Any other thrown error is shown on the block too. */
export class BlockError extends Error {
  constructor(
    message: string,
    readonly place: Place = {},
  ) {
    super(message);
  }
}

/** Thrown by `progress` once the work is no longer wanted. Code that catches errors must let it through. */
export class Cancelled extends Error {
  constructor() {
    super('Stopped.');
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
export const hasError = (issues: readonly Issue[]): boolean => issues.some((issue) => issue.severity === 'error');

export function issueOf(error: unknown): Issue {
  if (error instanceof Cancelled) throw error;
  return { severity: 'error', message: messageOf(error), ...(error instanceof BlockError ? error.place : {}) };
}

export function distinctIssues<T extends Issue>(issues: readonly T[]): T[] {
  if (issues.length < 2) return [...issues];
  return [...new Map(issues.map((issue) => [issue.message, issue])).values()];
}
