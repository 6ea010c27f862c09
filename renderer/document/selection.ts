import { create } from 'zustand';
import { own } from '../../engine/index.ts';
import { wiresOf, type Wire } from '../../figures/diagram-geometry.ts';
import { graphOf, useDocument } from './document-store.ts';
import type { Items } from './graph-edits.ts';

export interface Selection extends Items {
  readonly wire: Wire | null;
}

const NOTHING: Selection = { blocks: [], notes: [], wire: null };

export const useSelection = create<Selection>(() => NOTHING);

export const select = (selection: Partial<Selection> = {}): void => useSelection.setState({ ...NOTHING, ...selection });
export const sameWire = (a: Wire | null, b: Wire | null): boolean => a?.from === b?.from && a?.to === b?.to;
export const soleBlock = ({ blocks }: Selection): string | undefined => (blocks.length === 1 ? blocks[0] : undefined);

// What no longer exists cannot stay selected.
useDocument.subscribe((state, before) => {
  if (state.id !== before.id || state.trail !== before.trail) return select();
  const graph = graphOf(state);
  const selection = useSelection.getState();
  const blocks = selection.blocks.filter((id) => own(graph.blocks, id));
  const notes = selection.notes.filter((id) => own(graph.notes, id));
  const wire =
    selection.wire && wiresOf(graph).some((other) => sameWire(other, selection.wire)) ? selection.wire : null;
  if (blocks.length < selection.blocks.length || notes.length < selection.notes.length || wire !== selection.wire)
    select({ blocks, notes, wire });
});
