import { mkdir, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { fileKind, type FileValue } from '../../blocks/kinds/index.ts';
import { library } from '../../blocks/library.ts';
import { formatJson, kindNameOf, type Evaluation } from '../../engine/index.ts';
import { safeFileName } from '../files/add-file.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { reasonOf } from '../files/system-error.ts';

const isFile = (value: unknown): value is FileValue => kindNameOf(value) === fileKind.name;
const realOrGiven = (path: string): Promise<string> => realpath(path).catch(() => path);

/** By file name: every File value, and each other value that was asked for, as JSON. */
function contentsOf(evaluation: Evaluation, asked: readonly string[]): Map<string, FileValue['content']> {
  const contents = new Map<string, FileValue['content']>();
  const taken = new Set<string>();
  const add = (address: string, wanted: string, content: FileValue['content']): void => {
    let name = safeFileName(wanted);
    // Many disks do not tell capitals from small letters.
    while (taken.has(name.toLowerCase())) name = safeFileName(`${address}-${name}`);
    taken.add(name.toLowerCase());
    contents.set(name, content);
  };
  const seen = new Set<unknown>();
  for (const [id, { outputs }] of evaluation.blocks) {
    for (const [port, value] of Object.entries(outputs)) {
      const address = `${id}.${port}`;
      if (value === undefined || seen.has(value)) continue;
      if (isFile(value)) {
        seen.add(value);
        add(address, value.name, value.content);
      } else if (asked.includes(address)) add(address, `${address}.json`, `${formatJson(library.toJson(value))}\n`);
    }
  }
  return contents;
}

export async function makeFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw new Error(`Cannot make the folder "${folder}": ${reasonOf(error)}.`, { cause: error });
  });
}

/** Writes a run's results into `folder` and gives their paths. It never replaces the project or a file that it read. */
export async function saveResults(
  evaluation: Evaluation,
  asked: readonly string[],
  folder: string,
  projectPath: string,
): Promise<string[]> {
  const files = [...contentsOf(evaluation, asked)].map(([name, content]) => ({ path: join(folder, name), content }));
  const read = [projectPath, ...evaluation.dependencies.flatMap(({ file }) => file ?? [])];
  const sources = new Set(await Promise.all(read.map(realOrGiven)));
  for (const { path } of files) {
    if (sources.has(await realOrGiven(path))) {
      throw new Error(
        `Nothing was saved: "${path}" would replace a file that this run read. Give --out another folder.`,
      );
    }
  }
  await makeFolder(folder);
  for (const { path, content } of files) await writeAtomically(path, content);
  return files.map(({ path }) => path);
}
