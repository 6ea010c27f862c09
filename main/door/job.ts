// Runs a job's diagram on records that are already in memory.
import { planJob, type DataFile, type JobDiagram } from '../../blocks/jobs/index.ts';
import { timeSeriesKind, type TimeSeries } from '../../blocks/kinds/index.ts';
import { isRecord, kindNameOf, type Evaluation, type Graph, type Values } from '../../engine/index.ts';
import { evaluateOrReject, freshEngine } from './call.ts';

/** One record, or several experiments on one plant. */
export type Records = TimeSeries | readonly TimeSeries[];

/** Lets records stand where a job expects files. */
export class RecordsAsFiles {
  private readonly records = new Map<string, unknown>();

  /** `method` names the caller in a refusal. */
  constructor(private readonly method: string) {}

  fileOf(record: TimeSeries): DataFile {
    if (kindNameOf(record) !== timeSeriesKind.name)
      throw new Error(`${this.method} takes a record. Read one with readRecord, or make one with timeSeries.`);
    const named = (role: string): string[] =>
      record.channels.filter((each) => each.role === role).map(({ name }) => name);
    return {
      path: this.pathOf(record),
      inputs: named('input'),
      outputs: named('output'),
      references: named('reference'),
    };
  }

  filesOf(records: Records): DataFile[] {
    const list = [records].flat();
    if (list.length === 0) throw new Error(`${this.method} was given an empty list. Give at least one record.`);
    return list.map((record) => this.fileOf(record));
  }

  /** The path under which any value stands in for the output of the block that would read it. */
  pathOf(value: unknown): string {
    const path = `record ${this.records.size + 1}`;
    this.records.set(path, value);
    return path;
  }

  /** The doubts raised in reading the records come first among the warnings. */
  async run(diagram: JobDiagram): Promise<{ evaluation: Evaluation; warnings: string[] }> {
    const engine = freshEngine();
    const givenIn = ({ blocks }: Graph): Values =>
      Object.fromEntries(
        Object.entries(blocks).flatMap(([id, { type, params }]) => {
          const value = typeof params?.path === 'string' ? this.records.get(params.path) : undefined;
          const [port] = Object.keys(engine.library.blocks.get(type)?.outputs ?? {});
          return value === undefined ? [] : [[`${id}.${port}`, value]];
        }),
      );
    const project = await planJob(diagram, {
      check: async (draft) => (await engine.evaluate(draft, { given: givenIn(draft), targets: [] })).check,
    });
    const { evaluation, warnings } = await evaluateOrReject(project, givenIn(project), engine);
    return { evaluation, warnings: [...new Set([...[...this.records.values()].flatMap(warningsOn), ...warnings])] };
  }
}

const warningsOn = (value: unknown): string[] =>
  isRecord(value) && Array.isArray(value.warnings) ? (value.warnings as string[]) : [];
