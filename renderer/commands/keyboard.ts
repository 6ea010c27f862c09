import type { Point } from '../../engine/index.ts';
import { GRID } from '../../figures/diagram-geometry.ts';
import { selectionMover } from '../canvas/gestures.ts';
import { centreOf, focusCanvas, itemBoxes, reveal, visibleBox } from '../canvas/viewport.ts';
import { useDocument } from '../document/document-store.ts';
import { select, useSelection } from '../document/selection.ts';
import { isDialogOpen } from '../ui/dialogs.tsx';
import { attempt } from '../ui/notices.ts';
import { isInField } from '../ui/track-pointer.ts';
import { pasteText, selectionText } from './clipboard.ts';
import { hasItems, isEnabled } from './command.ts';
import { deleteSelection } from './edit-commands.ts';
import { allCommands, runCommand } from './registry.ts';
import { shortcutOf } from './shortcuts.ts';

const DIRECTIONS: Partial<Record<string, Point>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** These arrive as clipboard events, which need no permission. */
const CLIPBOARD_COMMANDS = ['cut', 'copy', 'paste'];

const onCanvas = (target: EventTarget | null): boolean =>
  target === document.body || (target instanceof Element && target.matches('.canvas'));
const inMenu = (target: EventTarget | null): boolean =>
  target instanceof Element && target.closest('[role=menu]') !== null;

const hasSelectedText = (): boolean =>
  Boolean(document.getSelection()?.toString()) && !onCanvas(document.activeElement);

/** Whether Undo, Copy and their like belong to text, and not to the diagram. */
export const textHasFocus = (): boolean => isInField(document.activeElement) || hasSelectedText();

/** Lets a field hand over what was typed in it, before a command such as Save reads the document. */
export function commitFocusedField(): void {
  const field = document.activeElement;
  if (!(field instanceof HTMLElement) || !isInField(field)) return;
  field.blur();
  field.focus();
}

function onKeyDown(event: KeyboardEvent): void {
  if (event.defaultPrevented || isDialogOpen() || inMenu(event.target)) return;
  const shortcut = shortcutOf(event);
  const [id, command] = allCommands().find(([, { keys }]) => keys?.includes(shortcut)) ?? [];
  const inField = isInField(event.target);
  if (id && command) {
    // A key without a modifier may mean something to whichever control has the focus.
    const plain = !/^(Mod|F\d)/.test(shortcut);
    if (CLIPBOARD_COMMANDS.includes(id) || (!command.global && (inField || (plain && !onCanvas(event.target))))) return;
    event.preventDefault();
    commitFocusedField();
    if (isEnabled(command)) runCommand(id);
  } else if (event.key === 'Escape' && !(event.target as Element).closest('.monaco-editor')) {
    if (onCanvas(event.target)) select();
    focusCanvas();
  } else if (onCanvas(event.target) && useDocument.getState().open) onArrow(event);
}

let nudging = {};

/** Arrows go from block to block; with Shift they add to the selection, and with Ctrl they move it. */
function onArrow(event: KeyboardEvent): void {
  const direction = DIRECTIONS[event.key];
  if (!direction) return;
  event.preventDefault();
  if (event.ctrlKey || event.metaKey) {
    if (!event.repeat) nudging = {};
    return selectionMover(nudging)([2 * GRID * direction[0], 2 * GRID * direction[1]]);
  }
  const { blocks } = useSelection.getState();
  const next = neighbour(blocks.at(-1), direction);
  if (next === undefined) return;
  select({ blocks: event.shiftKey ? [...blocks.filter((id) => id !== next), next] : [next] });
  reveal(next);
}

function neighbour(from: string | undefined, [dx, dy]: Point): string | undefined {
  const boxes = itemBoxes().blocks;
  const origin = boxes.get(from ?? '');
  const view = visibleBox();
  const [x, y] = origin ? centreOf(origin) : [view.x, view.y];
  const candidates = [...boxes].map(([id, box]) => {
    const [cx, cy] = centreOf(box);
    const [along, across] = [(cx - x) * dx + (cy - y) * dy, Math.abs((cx - x) * dy + (cy - y) * dx)];
    return { id, cost: !origin ? Math.hypot(along, across) : along > 3 * GRID ? along + 2 * across : Infinity };
  });
  return candidates
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
    .at(0)?.id;
}

function onClipboard(event: ClipboardEvent): void {
  if (isInField(event.target) || isInField(document.activeElement) || isDialogOpen() || !useDocument.getState().open)
    return;
  if (event.type === 'paste') return attempt(() => pasteText(event.clipboardData?.getData('text/plain') ?? ''));
  if (!hasItems() || hasSelectedText()) return;
  event.preventDefault();
  event.clipboardData?.setData('text/plain', selectionText());
  if (event.type === 'cut') deleteSelection();
}

export function listenToKeyboard(): void {
  window.addEventListener('keydown', onKeyDown);
  for (const type of ['copy', 'cut', 'paste'] as const) document.addEventListener(type, onClipboard);
}
