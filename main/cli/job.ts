// What the commands of all jobs share: the data files of a call, running the diagram, and saving it.
import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { planJob, type DataFile, type JobDiagram } from '../../blocks/jobs/index.ts';
import {
  completeProject,
  Engine,
  formatProject,
  hasError,
  messageOf,
  relativePath,
  slashed,
  withParam,
  type Evaluation,
  type JsonObject,
  type Library,
  type Problem,
  type Project,
} from '../../engine/index.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { fileKindOf } from '../files/file-kind.ts';
import { hostOfCall } from './command-host.ts';
import { UsageError, type Call, type Outcome } from './command.ts';
import { paragraphs } from './layout.ts';
import { withFlagNames } from './reading-options.ts';
import { readingSettingsOf } from './reading-settings.ts';
import { withEngine } from './with-engine.ts';

export interface JobAnswer {
  /** What `--json` prints beside the problems. Its keys are there after a failure too, with null. */
  readonly json: JsonObject;
  /** What people read. It is not asked for under `--json`; leave it out when there is no answer. */
  readonly text?: () => string;
}

export interface Job {
  /** Holds every block of the diagram. A small one loads faster. */
  readonly library: Library;
  readonly diagram: JobDiagram;
  /** Reads the results. `evaluation.value(port)` is undefined where a block failed. */
  readonly answer: (evaluation: Evaluation) => JobAnswer | Promise<JobAnswer>;
}

/** A name that holds a comma stands in double quotes, as it does in a CSV file. */
function splitNames(list: string): string[] {
  return [...list.matchAll(/(?<=^|,)(?:\s*"[^"]*"\s*(?=,|$)|[^,]*)/g)].map(([name]) =>
    name.trim().replace(/^"(.*)"$/, '$1'),
  );
}

/** The columns that an option such as `--inputs` lists. */
export function namesOf(call: Call, flag: string): string[] {
  const names = call.all(flag).flatMap((list) => (list === '' ? [] : splitNames(list)));
  if (names.includes('')) throw new UsageError(`--${flag} holds an empty name. Write it as --${flag} a,b or c2,c3.`);
  return names;
}

export const absolutePath = (path: string): string => slashed(resolve(path));

/** The files, each with the call's `--inputs`, `--outputs`, `--references` and reading options. */
export function dataFilesOf(call: Call, paths: readonly string[] = call.operands): DataFile[] {
  const [inputs, outputs, references] = ['inputs', 'outputs', 'references'].map((flag) => namesOf(call, flag));
  const settings = readingSettingsOf(call);
  return paths.map((path) => ({ path: absolutePath(path), inputs, outputs, references, ...settings }));
}

/** The files that a diagram reads, by the parameter that names each. */
function filesOf({ blocks }: Project): [address: string, path: string][] {
  return Object.entries(blocks).flatMap(([id, { params }]): [string, string][] =>
    typeof params?.path === 'string' ? [[`${id}.path`, params.path]] : [],
  );
}

/** Refuses an option's file if the diagram reads it. */
export function refuseToReplaceSource(flag: string, path: string, project: Project): void {
  if (filesOf(project).some(([, source]) => source === absolutePath(path)))
    throw new UsageError(`--${flag} would replace "${path}", which this command reads. Give another name.`);
}

async function refuseToReplaceData(path: string): Promise<void> {
  const status = await stat(path).catch(() => undefined);
  if (status?.isFile() && status.size > 0 && (await fileKindOf(path)) === 'data') {
    throw new UsageError(`--save would replace "${path}", which is not a project. Give another name.`);
  }
}

function save(project: Project, library: Library, path: string): Promise<void> {
  const folder = slashed(dirname(resolve(path)));
  const beside = filesOf(project).reduce(
    (moved, [address, source]) => withParam(moved, address, relativePath(folder, source)),
    project,
  );
  return writeAtomically(path, formatProject(completeProject(beside, library)));
}

/** Fits the job's diagram to the files, runs it, and saves it if `--save` asks and nothing failed. */
export async function runJob(call: Call, job: Job): Promise<Outcome> {
  const { library, diagram } = job;
  const target = call.text('save');
  const { project, evaluation } = await withEngine(
    new Engine(library, hostOfCall(call, library)),
    async (engine, observer) => {
      if (target !== undefined) await refuseToReplaceData(target);
      const planned = await planJob(diagram, engine);
      if (target !== undefined) refuseToReplaceSource('save', target, planned);
      return { project: planned, evaluation: await engine.evaluate(planned, { observer }) };
    },
  );
  // Two blocks may raise the same doubt.
  const problems: Problem[] = evaluation.problems
    .filter(({ message }, k, all) => all.findIndex((other) => other.message === message) === k)
    .map(withFlagNames);
  if (target !== undefined && !hasError(problems)) {
    await save(project, library, target).catch((error: unknown) =>
      problems.push({ block: null, severity: 'error', message: messageOf(error) }),
    );
  }
  const { json, text } = await job.answer(evaluation);
  if (!text || call.has('json')) return { problems, json };
  const next =
    target === undefined ? 'Add --json for all the figures, or --save PROJECT for the diagram.' : `Saved ${target}`;
  return { problems, text: paragraphs(text(), !hasError(problems) && next) };
}
