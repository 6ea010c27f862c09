/** What LTspice exports of a stepped simulation: one table, with a line of "Step Information" before each run. */
import type { FileSource } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { requireColumns } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileColumn, type FileTable, fileRow, info } from '../table.ts';
import { readExcerpt } from './excerpt.ts';
import { linesOf, wholeText } from './signatures.ts';

const STEP = /^\s*"?Step Information:\s*(.*?)[\s",;]*(?:\((?:Run|Step):.*)?$/;

interface Run {
  readonly label: string;
  readonly from: number;
  readonly to: number;
}

/** Each run of an AC analysis is a response of its own, on the same frequencies. */
function sideBySide([frequency, ...traces]: readonly FileColumn[], runs: readonly Run[]): FileColumn[] {
  requireColumns(runs.length * (traces.length + 1));
  const sweepOf = ({ from, to }: Run): string =>
    `${to - from} lines from ${frequency.values[from]} to ${frequency.values[to - 1]}`;
  const during = (column: FileColumn, run: Run): FileColumn => ({
    ...column,
    values: column.values.subarray(run.from, run.to),
    imaginary: column.imaginary?.subarray(run.from, run.to),
    axis: sweepOf(run),
  });
  const sweeps = runs.filter((run, k) => runs.findIndex((other) => sweepOf(other) === sweepOf(run)) === k);
  return [
    ...sweeps.map((run): FileColumn => ({ ...during(frequency, run), unit: 'Hz', meaning: 'frequency' })),
    ...runs.flatMap((run) =>
      traces.map((trace): FileColumn => {
        const own = during(trace, run);
        const imaginary = own.imaginary ?? new Float64Array(own.values.length);
        return { ...own, imaginary, name: `${trace.name} ${run.label}`, alias: trace.name, meaning: 'response' };
      }),
    ),
  ];
}

export async function readTable(file: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  const lines = linesOf(await wholeText(file, settings.encoding));
  const steps = lines.flatMap((line, k) =>
    line.length < 1000 && STEP.test(line) ? [{ line: k + 1, label: STEP.exec(line)?.[1] ?? '' }] : [],
  );
  const firstLine = (steps.at(0)?.line ?? 1) + 1;
  const marks = new Set(steps.map(({ line }) => line));
  const body = lines.slice(firstLine - 1).map((line, k) => (marks.has(firstLine + k) ? '#' : line));
  const table = await readExcerpt(file, { header: lines.slice(0, 1), body, firstLine }, settings, monitor);

  const [first, ...traces] = table.columns;
  let row = 0;
  const rowAfter = (line: number): number => {
    while (row < first.values.length && fileRow(table, row) < line) row++;
    return row;
  };
  const runs = steps
    .map(({ line, label }, k): Run => ({
      label,
      from: rowAfter(line),
      to: rowAfter(steps.at(k + 1)?.line ?? Infinity),
    }))
    .filter(({ from, to }) => to > from);
  if (runs.length === 0) return table;
  const notices = [
    info(`The file has ${runs.length} runs, from ${runs[0].label} to ${runs[runs.length - 1].label}.`),
    ...table.notices,
  ];
  if (/^freq/i.test(first.name))
    return { ...table, columns: sideBySide(table.columns, runs), lines: undefined, notices };
  const rises = ({ from, to }: Run): boolean =>
    first.values.subarray(from + 1, to).every((time, k) => time >= first.values[from + k]);
  if (!/^time$/i.test(first.name) || !runs.every(rises)) return { ...table, notices };
  const time: FileColumn = { ...first, unit: 's', meaning: 'time', runs: runs.map(({ from }) => from) };
  return { ...table, columns: [time, ...traces], notices };
}
