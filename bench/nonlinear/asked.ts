// The options after a suite's name, as in: npm run bench nonlinear -- --record=emps --seed=2
import type { NonlinearSearchOptions } from '../../blocks/nonlinear/index.ts';

const option = (name: string): string[] | undefined =>
  process.argv
    .find((word) => word.startsWith(`--${name}=`))
    ?.slice(name.length + 3)
    .split(',');

export const askedSeeds = (): number[] => option('seed')?.map(Number) ?? [1, 2, 3];
export const askedEffort = (): NonlinearSearchOptions['effort'] =>
  option('effort')?.[0] as NonlinearSearchOptions['effort'];
export const isAsked = (record: string): boolean => option('record')?.some((part) => record.includes(part)) ?? true;
export const showsRivals = (): boolean => process.argv.includes('--rivals');

/** The result, and the processor time it took in seconds. */
export function withProcessorTime<T>(work: () => T): { result: T; seconds: number } {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}
