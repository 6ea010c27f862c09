// The measured records, and their split into two thirds to estimate on and a third to forecast.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { sliceExperiment, timeSeries, totalSamples, type TimeSeries } from '../../blocks/kinds/index.ts';

export function thirds(data: TimeSeries): { estimation: TimeSeries; validation: TimeSeries } {
  const cut = Math.floor((2 * totalSamples(data)) / 3);
  const part = (from: number, to?: number): TimeSeries => ({
    ...data,
    experiments: [sliceExperiment(data.experiments[0], data.sampleTime, from, to)],
  });
  return { estimation: part(0, cut), validation: part(cut) };
}

export interface ListedRecord {
  readonly name: string;
  readonly data: TimeSeries;
  readonly order: number;
  readonly horizon: number;
}

interface Listing {
  readonly file: string;
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  readonly sampleTime: number;
  readonly order: number;
  readonly horizon: number;
}

/** The records that `datasets.json` in the folder lists, or none if there is no such file. */
export function listedRecords(folder: string): ListedRecord[] {
  if (!existsSync(resolve(folder, 'datasets.json'))) return [];
  const read = (file: string): string => readFileSync(resolve(folder, file), 'utf8');
  return (JSON.parse(read('datasets.json')) as Listing[]).map(
    ({ file, inputs, outputs, sampleTime, order, horizon }) => {
      const rows = read(file)
        .split('\n')
        .map((line) =>
          line
            .trim()
            .split(/\s*,\s*|\s+/)
            .map(parseFloat),
        )
        .filter(([first]) => Number.isFinite(first));
      const channels = [...inputs, ...outputs].map((column, k) => ({
        name: `c${column + 1}`,
        role: k < inputs.length ? ('input' as const) : ('output' as const),
        values: rows.map((row) => row[column]),
      }));
      return { name: file.replace(/\.\w+$/, ''), data: timeSeries(channels, { sampleTime }), order, horizon };
    },
  );
}
