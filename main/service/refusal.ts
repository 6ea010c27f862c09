import { messageOf } from '../../engine/problem.ts';
import { isMissing, reasonOf } from '../files/system-error.ts';
import type { Refusal, RefusalCode } from './protocol.ts';

export class Refused extends Error {
  constructor(
    readonly refusal: RefusalCode,
    message: string,
  ) {
    super(message);
  }
}

export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refused) return { code: error.refusal, message: error.message };
  const path = (error as NodeJS.ErrnoException | undefined)?.path;
  const message = path === undefined ? messageOf(error) : `Cannot use "${path}": ${reasonOf(error)}.`;
  return { code: isMissing(error) ? 'missing' : 'failed', message };
}
