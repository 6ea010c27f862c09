import { castDraft, produce, type Draft } from 'immer';
import { create } from 'zustand';
import { fileNameOf, newProject, own, type Graph, type Project } from '../../engine/index.ts';

/** One step down into a subsystem: the block that was opened, and the embedded definition it stands for. */
export interface Level {
  readonly block: string;
  readonly subsystem: string;
}

export interface DocumentState {
  /** False on the start screen. */
  readonly open: boolean;
  /** Names this document's recovery file. */
  readonly id: string;
  readonly project: Project;
  /** The project as it is on disk, or as it was opened; null when it exists nowhere else. */
  readonly saved: Project | null;
  readonly path: string | null;
  /** What the project's paths are relative to. */
  readonly folder: string;
  /** Of the file when it was last read or written. */
  readonly fingerprint: string | null;
  readonly past: readonly Project[];
  readonly future: readonly Project[];
  /** Edits in a row that name the same gesture make one undo step. */
  readonly gesture: unknown;
  readonly trail: readonly Level[];
}

const CLOSED: DocumentState = {
  open: false,
  id: '',
  project: newProject(),
  saved: null,
  path: null,
  folder: '',
  fingerprint: null,
  past: [],
  future: [],
  gesture: undefined,
  trail: [],
};

export const useDocument = create<DocumentState>(() => CLOSED);

export function openDocument(project: Project, place: Pick<DocumentState, 'folder'> & Partial<DocumentState>): void {
  useDocument.setState({ ...CLOSED, open: true, id: crypto.randomUUID(), project, saved: project, ...place });
}

export const closeDocument = (): void => useDocument.setState(CLOSED);
export const isEdited = ({ open, project, saved }: DocumentState): boolean => open && project !== saved;

export const documentName = ({ path, project }: DocumentState): string =>
  path ? fileNameOf(path) : (project.title ?? 'Untitled');

/** The diagram on the canvas: the project, or the subsystem that is open. */
export function graphOf({ project, trail }: Pick<DocumentState, 'project' | 'trail'>): Graph {
  return own(project.subsystems, trail.at(-1)?.subsystem ?? '') ?? project;
}

export const currentGraph = (): Graph => graphOf(useDocument.getState());

/** Makes `project` the document, as one undoable step. */
export function commit(project: Project, gesture?: unknown): void {
  const state = useDocument.getState();
  if (project === state.project) return;
  const continues = gesture !== undefined && gesture === state.gesture;
  useDocument.setState({
    project,
    past: continues ? state.past : [...state.past, state.project],
    future: [],
    gesture,
    trail: validTrail(project, state.trail),
  });
}

/** Edits the diagram on the canvas. A recipe that throws changes nothing. */
export function edit<T>(recipe: (graph: Draft<Graph>, project: Draft<Project>) => T, gesture?: unknown): T {
  const { project, trail } = useDocument.getState();
  let result: T | undefined;
  const next = produce(project, (draft) => {
    result = recipe(castDraft(graphOf({ project: draft, trail })), draft);
  });
  commit(next, gesture);
  return result as T;
}

export function undo(): void {
  const { project, past, future, trail } = useDocument.getState();
  const previous = past.at(-1);
  if (previous)
    useDocument.setState({ ...restored(previous, trail), past: past.slice(0, -1), future: [...future, project] });
}

export function redo(): void {
  const { project, past, future, trail } = useDocument.getState();
  const next = future.at(-1);
  if (next) useDocument.setState({ ...restored(next, trail), past: [...past, project], future: future.slice(0, -1) });
}

function restored(project: Project, trail: readonly Level[]): Partial<DocumentState> {
  return { project, gesture: undefined, trail: validTrail(project, trail) };
}

/** The trail as far as its blocks and subsystems still exist. */
function validTrail(project: Project, trail: readonly Level[]): readonly Level[] {
  const broken = trail.findIndex(
    ({ block, subsystem }, depth) =>
      !own(project.subsystems, subsystem) || !own(graphOf({ project, trail: trail.slice(0, depth) }).blocks, block),
  );
  return broken < 0 ? trail : trail.slice(0, broken);
}
