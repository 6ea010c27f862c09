import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { library } from '../../blocks/library.ts';
import { messageOf, own, slashed, splitAddress, withParam, type Json } from '../../engine/index.ts';
import { loadProject, type LoadedProject } from '../files/load-project.ts';
import { UsageError, type Call } from './command.ts';

function jsonOrText(text: string): Json {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return text;
  }
}

/** Paths are relative to the project. One that leads nowhere from there may be as the shell completed it. */
function located(value: Json, address: string, { project, folder }: LoadedProject): Json {
  const [id, name] = splitAddress(address);
  const field = own(library.blocks.get(own(project.blocks, id)?.type ?? '')?.params, name);
  if (field?.type !== 'path' && field?.type !== 'paths') return value;
  const locate = (path: Json): Json =>
    typeof path === 'string' && !own(project.files, path) && !existsSync(resolve(folder, path)) && existsSync(path)
      ? slashed(resolve(path))
      : path;
  return Array.isArray(value) ? value.map(locate) : locate(value);
}

/** The project that a call names, with each `--set` applied. */
export async function projectOfCall(call: Call, sets = call.all('set')): Promise<LoadedProject> {
  const settings = sets.map((setting) => {
    const [, address, text] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
    if (!address) throw new UsageError(`--set needs block.param=VALUE, and got "${setting}".`);
    return { address, value: jsonOrText(text) };
  });
  const loaded = await loadProject(call.operands[0]);
  let { project } = loaded;
  for (const { address, value } of settings) {
    try {
      project = withParam(project, address, located(value, address, loaded));
    } catch (error) {
      throw new UsageError(`--set ${address}: ${messageOf(error)}`);
    }
  }
  return { ...loaded, project };
}
