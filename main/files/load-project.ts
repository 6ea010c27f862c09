import { dirname, resolve } from 'node:path';
import { decodeProject, refuseOversized, slashed, type Project } from '../../engine/index.ts';
import { openNodeFile } from '../host/node-files.ts';

export interface LoadedProject {
  readonly project: Project;
  /** What the project's paths are relative to. Hand it to `check` and `evaluate`. */
  readonly folder: string;
}

export async function loadProject(path: string): Promise<LoadedProject> {
  const file = await openNodeFile(slashed(path));
  refuseOversized(file.size);
  return { project: decodeProject(await file.bytes()), folder: slashed(dirname(resolve(path))) };
}
