import { decodeProject, fileNameOf, messageOf, refuseOversized, type Project } from '../../engine/index.ts';
import { projectWithPlaces } from '../document/layout.ts';
import { openFile } from '../platform/index.ts';

/** A project file, with a place for every block. */
export async function readProject(path: string): Promise<{ project: Project; fingerprint: string }> {
  try {
    const file = await openFile(path);
    refuseOversized(file.size);
    return { project: await projectWithPlaces(decodeProject(await file.bytes())), fingerprint: file.fingerprint };
  } catch (cause) {
    throw new Error(`"${fileNameOf(path)}" was not opened. ${messageOf(cause)}`, { cause });
  }
}
