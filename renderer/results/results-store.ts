import { create } from 'zustand';
import { useDocument } from '../document/document-store.ts';
import { soleBlock, useSelection } from '../document/selection.ts';
import type { ViewAddress } from '../evaluation/reports.ts';

export interface ResultsState {
  /** The block selected last. Its result stays in view when the selection is cleared. */
  readonly viewed: string | undefined;
  /** The tab chosen for each block. */
  readonly tabs: ReadonlyMap<string, string>;
  readonly pins: readonly ViewAddress[];
  readonly showsProblems: boolean;
}

const FRESH: ResultsState = { viewed: undefined, tabs: new Map(), pins: [], showsProblems: false };

export const useResults = create<ResultsState>(() => FRESH);

export const sameView = (a: ViewAddress, b: ViewAddress): boolean => a.block === b.block && a.view === b.view;

export function chooseTab({ block, view }: ViewAddress): void {
  useResults.setState(({ tabs }) => ({ tabs: new Map(tabs).set(block, view) }));
}

export function togglePin(address: ViewAddress): void {
  useResults.setState(({ pins }) => ({
    pins: pins.some((pin) => sameView(pin, address))
      ? pins.filter((pin) => !sameView(pin, address))
      : [...pins, address],
  }));
}

useSelection.subscribe((selection) => {
  const viewed = soleBlock(selection);
  if (viewed !== undefined) useResults.setState({ viewed });
});

useDocument.subscribe((state, before) => {
  if (state.id !== before.id || state.trail !== before.trail) useResults.setState(FRESH);
});
