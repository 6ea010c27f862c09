import { parse } from 'node:path';
import { joinPath, listOf, own } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import type { LoadedProject } from '../files/load-project.ts';
import { packageVersion } from '../package-files.ts';
import type { Call, Outcome } from './command.ts';
import { evaluateStudiesWith, type NamedRun } from './named-studies.ts';
import { projectOfCall } from './project-call.ts';
import { outcomeOfRun, requireAddresses } from './run.ts';
import { fileMark, projectMark, readShard, shardPaths, type Shard } from './shard-file.ts';

type Found = Shard & { readonly path: string };
const MOST_NAMED = 20;

/** Evaluates a project with the trials of its studies taken from shards. A study that reads another runs here. */
export async function execute(call: Call): Promise<Outcome> {
  const [projectPath, ...operands] = call.operands;
  const found: Found[] = [];
  for (const path of await shardPaths(operands, `${parse(projectPath).name}.`))
    found.push({ ...(await readShard(path)), path });
  const shards = wholeSet(found);
  const loaded = await projectOfCall(call, shards[0].settings);
  await requireSameInputs(shards, loaded);

  const replay: NamedRun = async (name, plan, trials, watcher, pool) => {
    if (!shards.some(({ studies }) => own(studies, name))) return pool.run(plan, trials, watcher);
    const outcomes = shards.flatMap(({ studies }) => own(studies, name) ?? []);
    if (outcomes.length !== trials.length) {
      throw new Error(`The shards hold ${outcomes.length} of the ${trials.length} trials. Run them again.`);
    }
    outcomes.forEach((outcome, k) => watcher.finished(k, outcome));
  };
  const evaluation = await evaluateStudiesWith(replay, call, loaded.project, { folder: loaded.folder });
  requireAddresses(call.all('get'), evaluation.check);
  return outcomeOfRun(call, loaded.project, evaluation);
}

/** The shards in order, if they are each part of one split exactly once. */
function wholeSet(found: readonly Found[]): Found[] {
  const [{ count, path }] = found;
  const other = found.find((shard) => shard.count !== count);
  if (other)
    throw new Error(
      `"${path}" is one of ${count} shards and "${other.path}" one of ${other.count}. Give the shards of one run.`,
    );
  const byIndex = new Map(found.map((shard) => [shard.index, shard]));
  const twice = found.find((shard) => byIndex.get(shard.index) !== shard);
  if (twice) throw new Error(`Shard ${twice.index} is given twice. Leave out "${twice.path}".`);
  const missing = range(count).flatMap((k) => (byIndex.has(k + 1) ? [] : [`${k + 1}/${count}`]));
  if (missing.length > 0) {
    const named =
      missing.length > MOST_NAMED ? [...missing.slice(0, MOST_NAMED), `${missing.length - MOST_NAMED} more`] : missing;
    throw new Error(
      `Of ${count} shards, ${missing.length} ${missing.length === 1 ? 'is' : 'are'} missing. Run --shard ${listOf(named)}.`,
    );
  }
  return found.toSorted((a, b) => a.index - b.index);
}

async function requireSameInputs(shards: readonly Found[], { project, folder }: LoadedProject): Promise<void> {
  const mark = projectMark(project);
  const marks = new Map<string, string>();
  for (const shard of shards) {
    const stale = (reason: string): Error => new Error(`"${shard.path}" was made ${reason}. Run that shard again.`);
    if (shard.release !== packageVersion()) throw stale(`by release ${shard.release}, and this is ${packageVersion()}`);
    if (shard.project !== mark) throw stale('from another state of the project, or with other --set options');
    for (const [path, then] of Object.entries(shard.files)) {
      if (!marks.has(path)) marks.set(path, await fileMark(joinPath(folder, path)));
      if (marks.get(path) !== then) throw stale(`when "${path}" was different`);
    }
  }
}
