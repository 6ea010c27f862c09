// The buttons that edit the diagram for the user, and then show what came of it.
import type { BlockEntry, Remedy } from '../../engine/index.ts';
import { zoomToFit } from '../canvas/viewport.ts';
import { addWired, applyRemedy } from '../document/guided-edits.ts';
import { select } from '../document/selection.ts';
import { useResults } from './results-store.ts';

/** Shows a block's result without opening its settings. */
export function showResultOf(id: string): void {
  select();
  useResults.setState({ viewed: id });
}

export function addAndShow(entry: BlockEntry, rivalOf?: string): void {
  const id = addWired(entry, rivalOf);
  showResultOf(id);
  // An export has a format to choose, so its settings open too.
  if (entry.type.includes('export')) select({ blocks: [id] });
  zoomToFit();
}

export function applyAndShow(ids: readonly string[], remedy: Remedy): void {
  const added = applyRemedy(ids, remedy);
  if (added !== undefined) showResultOf(added);
  if (!('set' in remedy)) zoomToFit();
}
