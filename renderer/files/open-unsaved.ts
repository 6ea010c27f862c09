import type { Project } from '../../engine/index.ts';
import { openDocument } from '../document/document-store.ts';
import { projectWithPlaces } from '../document/layout.ts';
import { confirmClosing } from './save.ts';

/** Opens a project that has no file of its own. `worthKeeping` makes it count as unsaved work. */
export async function openUnsaved(project: Project, folder: string, worthKeeping: boolean): Promise<void> {
  if (await confirmClosing())
    openDocument(await projectWithPlaces(project), { folder, ...(worthKeeping && { saved: null }) });
}
