import { mkdir } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { library } from '../../blocks/library.ts';
import { referenceOf } from '../../blocks/subsystem/index.ts';
import { countOf, hasError, relativePath, type TrialOutcome } from '../../engine/index.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { packageVersion } from '../package-files.ts';
import { UsageError, type Call, type Outcome } from './command.ts';
import { evaluateStudiesWith, type NamedRun } from './named-studies.ts';
import { projectOfCall } from './project-call.ts';
import { encodeShard, fileMark, projectMark, SHARD_EXTENSION, type Shard } from './shard-file.ts';

/** Ends a study once this shard has done its part, which keeps whatever reads the study from running. */
const LEFT_TO_MERGE = 'The rest of this study is left to the other shards.';
const MOST_SHARDS = 100_000;

function shardOfCall(call: Call): Pick<Shard, 'index' | 'count'> {
  const text = call.text('shard') ?? '';
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (!(index >= 1 && index <= count && count <= MOST_SHARDS)) {
    throw new UsageError(`--shard needs i/n, with i from 1 to n and n up to ${MOST_SHARDS}, and got "${text}".`);
  }
  if (call.has('get')) throw new UsageError('A shard has no values to print. Give --get to "hankel merge".');
  return { index, count };
}

/** `hankel run --shard`: runs one part of each study's trials, and saves their outcomes. */
export async function runShard(call: Call): Promise<Outcome> {
  const { index, count } = shardOfCall(call);
  const { project, folder } = await projectOfCall(call);
  const studies: Record<string, TrialOutcome[]> = {};
  const runPart: NamedRun = async (name, plan, trials, watcher, pool) => {
    const [from, to] = [index - 1, index].map((edge) => Math.floor((edge * trials.length) / count));
    const outcomes: TrialOutcome[] = [];
    await pool.run(plan, trials.slice(from, to), {
      cancelled: watcher.cancelled,
      finished: (k, outcome) => {
        outcomes[k] = outcome;
        watcher.finished(from + k, outcome);
      },
    });
    studies[name] = outcomes;
    throw new Error(LEFT_TO_MERGE);
  };
  const targets = Object.keys(project.blocks).filter((id) => referenceOf(project.blocks[id], library));
  const evaluation = await evaluateStudiesWith(runPart, call, project, { folder, targets });

  const problems = evaluation.problems.filter(({ message }) => !message.endsWith(LEFT_TO_MERGE));
  if (hasError(problems)) return { problems };
  if (Object.keys(studies).length === 0)
    throw new Error('The project has no study, so there is nothing to spread over shards. Run it without --shard.');
  const paths = new Set(evaluation.dependencies.flatMap(({ file }) => file ?? []));
  const files: Record<string, string> = {};
  for (const path of paths) files[relativePath(folder, path)] = await fileMark(path);

  const out = call.text('out') ?? '.';
  const path = join(out, `${parse(call.operands[0]).name}.${index}-of-${count}${SHARD_EXTENSION}`);
  await mkdir(out, { recursive: true });
  await writeAtomically(
    path,
    encodeShard({
      release: packageVersion(),
      index,
      count,
      settings: call.all('set'),
      project: projectMark(project),
      files,
      studies,
    }),
  );
  const outcomes = Object.values(studies).flat();
  const failed = outcomes.filter(({ outputs }) => !outputs).length;
  return {
    problems,
    json: { shard: path, trials: outcomes.length, failed },
    text: `Ran ${countOf(outcomes.length, 'trial')}${failed ? `, of which ${failed} failed` : ''}. Saved ${path}`,
  };
}
