import {
  ClipboardPaste,
  Copy,
  CopyPlus,
  CornerDownRight,
  Frame,
  PenLine,
  Plus,
  Redo2,
  Scissors,
  StickyNote,
  Trash2,
  Undo2,
  Workflow,
} from 'lucide-react';
import { boundsOf, snap, type Box } from '../../figures/diagram-geometry.ts';
import { useCanvas } from '../canvas/canvas-store.ts';
import { arrangeAll } from '../canvas/placing.ts';
import { centreOf, itemBoxes, visibleBox } from '../canvas/viewport.ts';
import { currentGraph, edit, redo, undo, useDocument } from '../document/document-store.ts';
import { addNote, disconnect, removeItems } from '../document/graph-edits.ts';
import { select, soleBlock, useSelection } from '../document/selection.ts';
import { searchBlocks, searchBlocksAfter } from './BlockSearch.tsx';
import { copySelection, duplicate, pasteClipboard } from './clipboard.ts';
import { hasBlocks, hasItems, type Commands } from './command.ts';

export function deleteSelection(): void {
  const selection = useSelection.getState();
  edit((graph) => (selection.wire ? disconnect(graph, selection.wire) : removeItems(graph, selection)));
}

function toggleBypass(): void {
  const { blocks } = useSelection.getState();
  edit((graph) => {
    const bypass = blocks.some((id) => !graph.blocks[id].bypass);
    for (const id of blocks) {
      if (bypass) graph.blocks[id].bypass = true;
      else delete graph.blocks[id].bypass;
    }
  });
}

/** With a block selected, the new one is wired to it; with a wire selected, it is spliced in. */
function addAtSelection(): Promise<void> {
  const selection = useSelection.getState();
  const id = soleBlock(selection);
  return id === undefined ? searchBlocks({ wire: selection.wire ?? undefined }) : searchBlocksAfter(id);
}

const FRAME_MARGIN = { side: 24, top: 48 };

function framing(boxes: readonly Box[]): Box {
  const { x, y, width, height } = boundsOf(boxes);
  const { side, top } = FRAME_MARGIN;
  return { x: x - side, y: y - top, width: width + 2 * side, height: height + top + side };
}

function addAnnotation(frame: boolean): void {
  const boxes = itemBoxes().blocks;
  const framed = frame ? useSelection.getState().blocks.flatMap((id) => boxes.get(id) ?? []) : [];
  const [x, y] = centreOf(visibleBox()).map(snap);
  const box = framed.length > 0 ? framing(framed) : { x: x - 160, y: y - 48, width: 320, height: frame ? 200 : 96 };
  const id = edit((graph) =>
    addNote(graph, {
      text: frame ? 'Frame' : 'Note',
      frame: frame || undefined,
      position: [box.x, box.y],
      size: [box.width, box.height],
    }),
  );
  select({ notes: [id] });
  useCanvas.setState({ typing: { note: id } });
}

function rename(): void {
  const { blocks, notes } = useSelection.getState();
  useCanvas.setState({ typing: blocks.length > 0 ? { block: blocks[0] } : { note: notes[0] } });
}

function selectAll(): void {
  const { blocks, notes = {} } = currentGraph();
  select({ blocks: Object.keys(blocks), notes: Object.keys(notes) });
}

async function cut(): Promise<void> {
  const copying = copySelection();
  deleteSelection();
  await copying;
}

export const editCommands: Commands = {
  undo: {
    label: 'Undo',
    keys: ['Mod+Z'],
    icon: Undo2,
    run: undo,
    enabled: () => useDocument.getState().past.length > 0,
  },
  redo: {
    label: 'Redo',
    keys: ['Mod+Shift+Z', 'Mod+Y'],
    icon: Redo2,
    run: redo,
    enabled: () => useDocument.getState().future.length > 0,
  },
  cut: { label: 'Cut', keys: ['Mod+X'], icon: Scissors, run: cut, enabled: hasItems },
  copy: { label: 'Copy', keys: ['Mod+C'], icon: Copy, run: copySelection, enabled: hasItems },
  paste: { label: 'Paste', keys: ['Mod+V'], icon: ClipboardPaste, run: pasteClipboard },
  duplicate: { label: 'Duplicate', keys: ['Mod+D'], icon: CopyPlus, run: duplicate, enabled: hasItems },
  delete: {
    label: 'Delete',
    keys: ['Delete', 'Backspace'],
    icon: Trash2,
    run: deleteSelection,
    enabled: () => hasItems() || useSelection.getState().wire !== null,
  },
  'select-all': { label: 'Select all', keys: ['Mod+A'], run: selectAll },
  rename: { label: 'Rename', keys: ['F2'], icon: PenLine, run: rename, enabled: hasItems },
  bypass: { label: 'Bypass', keys: ['Mod+B'], icon: CornerDownRight, run: toggleBypass, enabled: hasBlocks },
  'add-block': { label: 'Add a block…', keys: ['A'], icon: Plus, run: addAtSelection },
  'add-note': { label: 'Add a note', keys: ['N'], icon: StickyNote, run: () => addAnnotation(false) },
  'add-frame': { label: 'Add a frame', keys: ['Shift+N'], icon: Frame, run: () => addAnnotation(true) },
  arrange: { label: 'Arrange automatically', keys: ['L'], icon: Workflow, run: () => arrangeAll() },
};
