// From healthy and suspect files to a verdict: what `hankel monitor` runs.
import { newProject, type BlockEntry, type Project } from '../../engine/index.ts';
import { nothingKnown } from './plan.ts';
import { readingFront, titleOfFile, type DataFile, type ReadingFront } from './reading.ts';

export interface MonitorChoices {
  /** With none, a stretch of the suspect file is the healthy data. */
  readonly healthy: readonly DataFile[];
  readonly suspect: DataFile;
  /** That stretch, in the record's own time. Default: the first third. */
  readonly healthyFrom?: number;
  readonly healthyTo?: number;
  /** The share of healthy samples that may alarm. */
  readonly falseAlarmRate?: number;
  /** A column of the suspect file that is 0 in health, to score the alarms against. */
  readonly truth?: string;
  /** Adds a block that writes the monitor as code. */
  readonly export?: { readonly format: 'c' | 'python'; readonly name: string };
}

export const monitorPorts = {
  suspect: 'suspectData.data',
  verdict: 'monitor.verdict',
  monitor: 'monitor.monitor',
  file: 'export.file',
} as const;

/**
 * The rows stay as they are. A filled gap or an interpolated value would look like a fault or hide one, a frozen
 * reading is a fault, and a monitor in service gets no mended data either.
 */
const unmended = (files: readonly DataFile[], name?: string): ReadingFront =>
  readingFront(
    files.map((file) => ({ repair: 'warn', keepFrozen: true, ...file })),
    nothingKnown,
    name,
  );

function withColumn(file: DataFile, column: string | undefined): DataFile {
  const { inputs = [], outputs = [], references = [] } = file;
  const chosen = [...inputs, ...outputs, ...references];
  return !column || chosen.length === 0 || chosen.includes(column)
    ? file
    : { ...file, references: [...references, column] };
}

export function monitorDiagram(choices: MonitorChoices): Project {
  const { healthyFrom, healthyTo, falseAlarmRate, truth } = choices;
  const suspect = unmended([withColumn(choices.suspect, truth)], 'suspect');
  const healthy = choices.healthy.length > 0 ? unmended(choices.healthy) : undefined;
  const given = Object.entries({ healthyFrom, healthyTo, falseAlarmRate, truth });
  const monitor: BlockEntry = {
    type: 'fault.isolator',
    params: Object.fromEntries(given.flatMap(([name, value]) => (value === undefined ? [] : [[name, value]]))),
    inputs: { ...(healthy && { healthy: healthy.data }), suspect: suspect.data },
  };
  return newProject({
    title: titleOfFile(choices.suspect),
    blocks: {
      ...healthy?.blocks,
      ...suspect.blocks,
      monitor,
      ...(choices.export && {
        export: { type: 'fault.export', params: { ...choices.export }, inputs: { monitor: monitorPorts.monitor } },
      }),
    },
  });
}
