import { create } from 'zustand';
import { library } from '../../blocks/library.ts';
import { hashOf } from '../../engine/index.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { itemsText } from '../commands/clipboard.ts';
import { currentGraph } from '../document/document-store.ts';
import { service } from '../platform/index.ts';
import { askUser } from '../ui/dialogs.tsx';
import { notify } from '../ui/notices.ts';

/** A block with its settings, such as a script or a subsystem, kept for use in any project. */
export interface SavedBlock {
  readonly name: string;
  /** As on the clipboard: a project that holds the one block. */
  readonly text: string;
}

export const useUserLibrary = create<{ readonly blocks: readonly SavedBlock[] }>(() => ({ blocks: [] }));

export async function loadUserLibrary(): Promise<void> {
  const blocks = (await service.listStored('library')).map(({ value }) => value as SavedBlock);
  useUserLibrary.setState({ blocks: blocks.sort((a, b) => a.name.localeCompare(b.name)) });
}

export async function saveToLibrary(id: string): Promise<void> {
  const name = blockTitle(currentGraph().blocks[id], library);
  const text = itemsText({ blocks: [id], notes: [] });
  const taken = useUserLibrary.getState().blocks.some((block) => block.name === name);
  const question = `Your library has a block called "${name}". To keep both, rename this one first.`;
  if (taken && (await askUser('Replace the saved block?', question, ['Cancel', 'Replace'])) !== 'Replace') return;
  await service.setStored('library', hashOf(name), { name, text } satisfies SavedBlock);
  await loadUserLibrary();
  notify(`"${name}" is now in your library.`);
}

export async function removeFromLibrary(name: string): Promise<void> {
  if (
    (await askUser('Remove the saved block?', `Projects that use "${name}" keep their own copy.`, [
      'Cancel',
      'Remove',
    ])) !== 'Remove'
  )
    return;
  await service.removeStored('library', hashOf(name));
  await loadUserLibrary();
}
