import { range } from '../numerics/vector.ts';

/** The least processor time of several runs, in milliseconds. */
export function processorTime(work: () => unknown, runs = 7): number {
  const times = range(runs).map(() => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  });
  return Math.min(...times);
}
