import { BookmarkPlus, Dices, Group, SquareArrowOutUpRight, Ungroup } from 'lucide-react';
import { library } from '../../blocks/library.ts';
import { addStudyOf } from '../../document/index.ts';
import {
  collapseToSubsystem,
  diagramBehind,
  embedInstance,
  expandSubsystem,
  type DiagramBehind,
} from '../../document/index.ts';
import { fileNameOf, joinPath, own, type Project } from '../../engine/index.ts';
import { arrangeAll, coversAnother } from '../canvas/placing.ts';
import { portsOf } from '../canvas/ports.ts';
import { commit, currentGraph, useDocument } from '../document/document-store.ts';
import { projectWithPlaces } from '../document/layout.ts';
import { select, soleBlock, useSelection } from '../document/selection.ts';
import { openPath } from '../files/open.tsx';
import { readProject } from '../files/read-project.ts';
import { saveToLibrary } from '../files/user-library.ts';
import { focusInspector } from '../inspector/focus.ts';
import { openScript } from '../script-editor/editor-store.ts';
import { askUser } from '../ui/dialogs.tsx';
import { notify } from '../ui/notices.ts';
import { hasBlocks, type Commands } from './command.ts';

const within = (): string | undefined => useDocument.getState().trail.at(-1)?.subsystem;
const selectedId = (): string => soleBlock(useSelection.getState()) ?? '';

function behind(id: string): DiagramBehind | undefined {
  const entry = own(currentGraph().blocks, id);
  return entry && diagramBehind(useDocument.getState().project, library, entry);
}

/** Steps into a subsystem, or opens a script. For any other block, goes to its settings. */
export async function openBlock(id: string): Promise<void> {
  const diagram = behind(id);
  if (!diagram) return openScript(id) ? undefined : focusInspector();
  const { folder } = useDocument.getState();
  if (diagram.origin !== 'embedded') {
    const path = diagram.origin === 'linked' ? joinPath(folder, diagram.path) : undefined;
    const answer =
      path &&
      (await askUser(
        'Linked project',
        `This block runs "${fileNameOf(path)}". Open that file, or embed a copy to edit here?`,
        ['Open the file', 'Embed a copy'],
      ));
    if (path && answer !== 'Embed a copy') return answer ? openPath(path) : undefined;
    const linked = path ? (await readProject(path)).project : undefined;
    commit(
      await projectWithPlaces(
        embedInstance(useDocument.getState().project, library, id, { within: within(), linked }).project,
      ),
    );
    notify('This block now has its own copy of the diagram. Undo brings the original back.');
  }
  const subsystem = currentGraph().blocks[id].params?.subsystem as string;
  useDocument.setState(({ trail }) => ({ trail: [...trail, { block: id, subsystem }] }));
}

/** Steps out to the diagram at `depth`, with the block that was left selected. */
export function leaveTo(depth: number): void {
  const { trail } = useDocument.getState();
  useDocument.setState({ trail: trail.slice(0, depth) });
  select({ blocks: [trail[depth].block] });
}

function collapsed(): { project: Project; id: string } {
  const { blocks, notes } = useSelection.getState();
  const outputsOf = (id: string): string[] => Object.keys(portsOf(id).outputs);
  return collapseToSubsystem(useDocument.getState().project, library, blocks, {
    within: within(),
    notes,
    outputsOf,
  });
}

async function adopt({ project, id }: { project: Project; id: string }): Promise<void> {
  commit(await projectWithPlaces(project));
  select({ blocks: [id] });
}

/** A selection that is not one subsystem becomes one first. */
async function study(): Promise<void> {
  const { project, id } = behind(selectedId())
    ? { project: useDocument.getState().project, id: selectedId() }
    : collapsed();
  await adopt(addStudyOf(project, library, id, within()));
}

async function expand(): Promise<void> {
  const { project, ids } = expandSubsystem(useDocument.getState().project, library, selectedId(), within());
  const gesture = Symbol();
  commit(await projectWithPlaces(project), gesture);
  select({ blocks: ids });
  if (ids.some(coversAnother)) await arrangeAll(gesture);
}

export const subsystemCommands: Commands = {
  'open-block': {
    label: 'Open',
    keys: ['Enter'],
    icon: SquareArrowOutUpRight,
    run: () => openBlock(selectedId()),
    enabled: () => selectedId() !== '',
  },
  leave: {
    label: 'Leave the subsystem',
    keys: ['Alt+Up'],
    run: () => leaveTo(useDocument.getState().trail.length - 1),
    enabled: () => within() !== undefined,
  },
  collapse: {
    label: 'Collapse into a subsystem',
    keys: ['Mod+G'],
    icon: Group,
    run: () => adopt(collapsed()),
    enabled: hasBlocks,
  },
  study: { label: 'Repeat in a study', icon: Dices, run: study, enabled: hasBlocks },
  expand: {
    label: 'Expand the subsystem',
    keys: ['Mod+Shift+G'],
    icon: Ungroup,
    run: expand,
    enabled: () => (behind(selectedId())?.origin ?? 'linked') !== 'linked',
  },
  'save-to-library': {
    label: 'Save to my library',
    icon: BookmarkPlus,
    run: () => saveToLibrary(selectedId()),
    enabled: () => selectedId() !== '',
  },
};
