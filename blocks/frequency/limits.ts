import { formatBytes } from '../../engine/index.ts';

const MOST_BYTES = 2 ** 29;

/** Refuses, before it is allocated, a table of `numbers` values that would crowd out the rest of the program. */
export function requireMemory(numbers: number, what: string, remedy: string): void {
  if (8 * numbers <= MOST_BYTES) return;
  throw new RangeError(
    `${what} would take ${formatBytes(8 * numbers)}, and the limit is ${formatBytes(MOST_BYTES)}. ${remedy}`,
  );
}
