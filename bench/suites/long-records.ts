// Time and memory must grow no faster than the samples.
import { formatMegabytes, formatRatio, formatTime, printTable } from '../measure.ts';
import { timeInNode } from '../subspace/platforms.ts';
import { MILLION, describeSize } from '../subspace/record.ts';

export function run(): Promise<void> {
  const sizes = [MILLION, { ...MILLION, samples: 10 * MILLION.samples }];
  const timings = sizes.map((size) => timeInNode(size));
  const rows = sizes.map((size, k) => {
    const { total, peakBytes = 0 } = timings[k];
    const dataBytes = 8 * size.samples * (size.inputs + size.outputs);
    return [
      describeSize(size),
      formatTime(total),
      formatRatio(total / timings[0].total),
      formatMegabytes(dataBytes),
      formatMegabytes(peakBytes),
      formatRatio(peakBytes / dataBytes),
    ];
  });
  printTable(['Size', 'Time', 'Of a million', 'Data', 'Peak memory', 'Of the data'], rows);
  return Promise.resolve();
}
