import { castDraft, produce } from 'immer';
import { library } from '../../blocks/library.ts';
import { withProjectPaths } from '../../blocks/subsystem/index.ts';
import { diagramBehind } from '../../document/index.ts';
import {
  formatProject,
  joinPath,
  mapValues,
  newProject,
  own,
  parseProject,
  splitAddress,
  isAbsolutePath,
  type BlockEntry,
  type EmbeddedFile,
  type Graph,
  type Point,
  type Project,
} from '../../engine/index.ts';
import { blockBox, overlaps, portNamesOf, snap } from '../../figures/diagram-geometry.ts';
import { holdViewport, itemBoxes, reveal, visibleBox } from '../canvas/viewport.ts';
import { currentGraph, edit, useDocument } from '../document/document-store.ts';
import { extractGraph, freeId, insertGraph, rewire, type Items } from '../document/graph-edits.ts';
import { projectWithPlaces } from '../document/layout.ts';
import { pathInProject } from '../files/choose-file.ts';
import { select, useSelection } from '../document/selection.ts';

const OFFSET = 32;

/** The name of the embedded subsystem that a block stands for, if it does. */
function subsystemOf(entry: BlockEntry, project: Project): string | undefined {
  return diagramBehind(project, library, entry)?.origin === 'embedded'
    ? (entry.params?.subsystem as string)
    : undefined;
}

export const selectionText = (): string => itemsText(useSelection.getState());

/** Blocks and notes as the text of a project, with the subsystems and embedded files that they need. */
export function itemsText(items: Items): string {
  const { project, folder } = useDocument.getState();
  const graph = produce(extractGraph(currentGraph(), items), (draft) =>
    rewire(draft, (source) => (items.blocks.includes(splitAddress(source)[0]) ? source : undefined)),
  );
  const needed = new Map<string, Graph>();
  const gather = (diagram: Graph): void => {
    for (const name of Object.values(diagram.blocks).flatMap((entry) => subsystemOf(entry, project) ?? [])) {
      const inner = own(project.subsystems, name);
      if (!inner || needed.has(name)) continue;
      needed.set(name, inner);
      gather(inner);
    }
  };
  gather(graph);
  const files: Record<string, EmbeddedFile> = {};
  // Whole paths mean the same file in whichever project they are pasted.
  const fragment = withProjectPaths(
    { ...newProject(graph), subsystems: needed.size ? Object.fromEntries(needed) : undefined },
    library,
    (path) => {
      const embedded = own(project.files, path);
      if (embedded) files[path] = embedded;
      return embedded ? path : joinPath(folder, path);
    },
  );
  return formatProject({ ...fragment, files: Object.keys(files).length ? files : undefined });
}

/** Where pasted items go: where they were if that is in view, else to the middle; and from there down, until they cover no block. */
function shiftFor(fragment: Graph, at?: Point): Point {
  const { layout, notes } = fragment;
  const corners = [
    ...Object.values(layout ?? {}),
    ...Object.values(notes ?? {}).flatMap(({ position }) => (position ? [position] : [])),
  ];
  const [x, y] = [0, 1].map((axis) => Math.min(...corners.map((corner) => corner[axis])));
  const view = visibleBox();
  const target =
    at ??
    (overlaps(view, { x, y, width: 1, height: 1 }) ? [x, y] : [view.x + view.width / 4, view.y + view.height / 4]);
  const { blocks, notes: noteBoxes } = itemBoxes();
  const taken = new Set([...blocks.values(), ...noteBoxes.values()].map((box) => `${box.x} ${box.y}`));
  let shift: Point = [snap(target[0] - x), snap(target[1] - y)];
  while (corners.some(([left, top]) => taken.has(`${left + shift[0]} ${top + shift[1]}`)))
    shift = [shift[0] + OFFSET, shift[1] + OFFSET];
  const pasted = [...portNamesOf(fragment, library)].map(([id, ports]) => blockBox(fragment, id, ports));
  const covers = ([right, down]: Point): boolean =>
    pasted.some((box) =>
      [...blocks.values()].some((other) => overlaps({ ...box, x: box.x + right, y: box.y + down }, other)),
    );
  while (covers(shift)) shift = [shift[0], shift[1] + OFFSET];
  return shift;
}

export async function pasteText(text: string, at?: Point): Promise<void> {
  if (!text.includes('hankel-studio')) throw new Error('The clipboard holds no blocks. Copy some first.');
  const copied = await projectWithPlaces(parseProject(text));
  const { project } = useDocument.getState();
  const differs = (a: unknown, b: unknown): boolean => a !== undefined && JSON.stringify(a) !== JSON.stringify(b);
  const fileNames = mapValues(copied.files ?? {}, (file, path) =>
    differs(own(project.files, path), file) ? `${crypto.randomUUID().slice(0, 8)}/${path}` : path,
  );
  const fragment = withProjectPaths(
    copied,
    library,
    (path) => own(fileNames, path) ?? (isAbsolutePath(path) ? pathInProject(path) : path),
  );
  const shift = shiftFor(fragment, at);
  holdViewport();
  const items = edit((graph, draft) => {
    // A pasted subsystem is a copy of its own, so that editing it leaves the original alone.
    const names = mapValues(fragment.subsystems ?? {}, (inner, name) => {
      const free = freeId(draft.subsystems, name);
      (draft.subsystems ??= {})[free] = castDraft(inner);
      return free;
    });
    const renamed = (diagram: Graph): Graph => ({
      ...diagram,
      blocks: mapValues(diagram.blocks, (entry) => {
        const name = own(names, subsystemOf(entry, fragment) ?? '');
        return name === undefined ? entry : { ...entry, params: { ...entry.params, subsystem: name } };
      }),
    });
    for (const [name, inner] of Object.entries(fragment.subsystems ?? {}))
      (draft.subsystems ??= {})[names[name]] = castDraft(renamed(inner));
    for (const [path, file] of Object.entries(fragment.files ?? {})) (draft.files ??= {})[fileNames[path]] = file;
    return insertGraph(graph, renamed(fragment), shift).items;
  });
  select(items);
  if (items.blocks.length > 0) reveal(items.blocks[0]);
}

/** Unlike a pasted copy, a duplicate keeps the wires that come from outside the selection. */
export function duplicate(): void {
  const fragment = extractGraph(currentGraph(), useSelection.getState());
  const shift = shiftFor(fragment);
  holdViewport();
  select(edit((graph) => insertGraph(graph, fragment, shift, (source) => [source]).items));
}

let lastCopied = '';

export async function copySelection(): Promise<void> {
  lastCopied = selectionText();
  // Where the system's clipboard is closed to the page, pasting within the window still works.
  await navigator.clipboard.writeText(lastCopied).catch(() => undefined);
}

export async function pasteClipboard(): Promise<void> {
  await pasteText(await navigator.clipboard.readText().catch(() => lastCopied));
}
