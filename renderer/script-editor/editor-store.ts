import { create } from 'zustand';
import { library } from '../../blocks/library.ts';
import { own } from '../../engine/index.ts';
import { currentGraph, useDocument } from '../document/document-store.ts';
import { soleBlock, useSelection } from '../document/selection.ts';

/** A code parameter of a block on the canvas. */
export interface ScriptTarget {
  readonly block: string;
  readonly param: string;
  /** False when the editor only followed the selection, and must leave the keyboard to the canvas. */
  readonly takesFocus: boolean;
}

export const useScriptEditor = create<{ readonly target?: ScriptTarget }>(() => ({}));

export function codeParamOf(block: string): string | undefined {
  const fields = library.blocks.get(own(currentGraph().blocks, block)?.type ?? '')?.params ?? {};
  return Object.keys(fields).find((name) => fields[name].type === 'code');
}

/** Opens a block's script beside the canvas. False if it has none. */
export function openScript(block: string, takesFocus = true): boolean {
  const param = codeParamOf(block);
  if (param !== undefined) useScriptEditor.setState({ target: { block, param, takesFocus } });
  return param !== undefined;
}

export const closeScript = (): void => useScriptEditor.setState({ target: undefined });

/** While it is open, the editor moves to a script block that is selected, and closes when its own is gone. */
export function followScriptBlock({ block }: ScriptTarget): () => void {
  const stops = [
    useSelection.subscribe((selection) => {
      const selected = soleBlock(selection);
      if (selected !== undefined && selected !== block) openScript(selected, false);
    }),
    useDocument.subscribe((now, before) => {
      const level = ({ trail }: typeof now): string => trail.map((step) => step.block).join('/');
      if (now.id !== before.id || level(now) !== level(before) || codeParamOf(block) === undefined) closeScript();
    }),
  ];
  return () => stops.forEach((stop) => stop());
}
