// The library and the inspector give their room back while they are idle, unless the user has pinned or hidden them.
import { graphOf, useDocument, type DocumentState } from '../document/document-store.ts';
import { useSelection } from '../document/selection.ts';
import { usePreferences } from './preferences.ts';

type Pane = 'showsPalette' | 'showsInspector';

/** The documents that began empty, and so are being built from the library. */
const begunEmpty = new Set<string>();

function needsLibrary(document: DocumentState): boolean {
  if (Object.keys(graphOf(document).blocks).length === 0) begunEmpty.add(document.id);
  return begunEmpty.has(document.id);
}

const needsInspector = ({ blocks, notes, wire }: ReturnType<typeof useSelection.getState>): boolean =>
  blocks.length + notes.length > 0 || Boolean(wire);

export function usePaneShown(pane: Pane): boolean {
  const needed = { showsPalette: useDocument(needsLibrary), showsInspector: useSelection(needsInspector) }[pane];
  const setting = usePreferences((preferences) => preferences[pane]);
  return setting === 'auto' ? needed : setting;
}

/** Shows a hidden pane or hides a shown one, and leaves it to come and go by itself where that does the same. */
export function togglePane(pane: Pane): void {
  const needed =
    pane === 'showsPalette' ? needsLibrary(useDocument.getState()) : needsInspector(useSelection.getState());
  const setting = usePreferences.getState()[pane];
  const wanted = !(setting === 'auto' ? needed : setting);
  usePreferences.setState({ [pane]: wanted === needed ? 'auto' : wanted });
}
