import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Project } from '../../engine/index.ts';
import { suggest } from '../../engine/wording.ts';
import { unlessMissing } from '../files/system-error.ts';
import { forWindow } from './grants.ts';
import type { Example } from './protocol.ts';
import { Refused } from './refusal.ts';

async function exampleNames(folder: string): Promise<string[]> {
  const files = (await readdir(folder).catch(unlessMissing)) ?? [];
  return files.flatMap((file) => (file.endsWith('.json') ? [file.slice(0, -'.json'.length)] : [])).sort();
}

export async function exampleText(folder: string, name: string): Promise<string> {
  const names = await exampleNames(folder);
  if (!names.includes(name)) throw new Refused('missing', `There is no example "${name}". ${suggest(name, names)}`);
  return readFile(join(folder, `${name}.json`), 'utf8');
}

export async function listExamples(folder: string): Promise<Example[]> {
  const read = async (name: string): Promise<Example> => {
    const path = join(folder, `${name}.json`);
    const { title = name, description = '', task = 'Other' } = JSON.parse(await readFile(path, 'utf8')) as Project;
    return { name, path: forWindow(path), title, description, task };
  };
  // One damaged file must not empty the gallery.
  const outcomes = await Promise.allSettled((await exampleNames(folder)).map(read));
  return outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
}
