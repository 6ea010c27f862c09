// The part of choosing a job that reads the files. It runs in the engine's worker, which keeps them for the run.
import { nothingKnown, planJob, readingFront, type DataFile, type ReadingFront } from '../../blocks/jobs/index.ts';
import type { TimeSeries } from '../../blocks/kinds/index.ts';
import { looksLikeStructure } from '../../blocks/modal/index.ts';
import { folderOf, newProject, type Engine, type Project } from '../../engine/index.ts';
import { jobDiagram, type JobRequest } from './jobs.ts';

const inFolder = (engine: Engine, folder: string): Pick<Engine, 'check'> => ({
  check: (project) => engine.check(project, { folder }),
});

export const planRequest = (engine: Engine, request: JobRequest, folder: string): Promise<Project> =>
  planJob(jobDiagram(request), inFolder(engine, folder));

export async function planReading(engine: Engine, file: DataFile, folder: string): Promise<ReadingFront> {
  let front = readingFront([file], nothingKnown);
  await planJob(
    (known) => newProject({ blocks: (front = readingFront([file], known)).blocks }),
    inFolder(engine, folder),
  );
  return front;
}

/** Whether the record rings like a struck or shaken structure. */
export async function isStructure(engine: Engine, file: DataFile): Promise<boolean> {
  const folder = folderOf(file.path);
  const { blocks, data } = await planReading(engine, file, folder);
  const record = (await engine.evaluate(newProject({ blocks }), { folder })).value(data);
  return record !== undefined && looksLikeStructure(record as TimeSeries) !== undefined;
}
