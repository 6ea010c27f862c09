import { fileNameOf } from '../../engine/index.ts';
import { writeFile } from '../platform/index.ts';
import { notify } from '../ui/notices.ts';
import { chooseDestination } from './choose-file.ts';

/** Saves a picture, a table or an export where the user chooses. */
export async function saveFileAs(name: string, content: string | Uint8Array): Promise<void> {
  const path = await chooseDestination('Save', name);
  if (path === undefined) return;
  await writeFile(path, content);
  notify(`Saved ${fileNameOf(path)}.`);
}
