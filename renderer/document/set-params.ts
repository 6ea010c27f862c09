import { castDraft } from 'immer';
import { library } from '../../blocks/library.ts';
import { exposedNameOf } from '../../blocks/subsystem/index.ts';
import { diagramBehind, renameSubsystem } from '../../document/index.ts';
import { currentParams, own, type JsonObject } from '../../engine/index.ts';
import { attempt } from '../ui/notices.ts';
import { commit, edit, graphOf, useDocument, type DocumentState } from './document-store.ts';
import { setParams } from './graph-edits.ts';

/** Inside a subsystem, the settings that the enclosing block gives its exposed parameters. */
function outerValues({ project, trail }: DocumentState): JsonObject {
  const entry = own(graphOf({ project, trail: trail.slice(0, -1) }).blocks, trail.at(-1)?.block ?? '');
  return (entry && diagramBehind(project, library, entry)?.values) ?? {};
}

/** A block's parameters as they are run: an exposed one has the enclosing block's setting. */
export function effectiveParams(state: DocumentState, id: string): JsonObject {
  const graph = graphOf(state);
  const entry = own(graph.blocks, id);
  const block = entry && library.blocks.get(entry.type);
  if (!block) return {};
  const outer = outerValues(state);
  const overrides = Object.keys(block.params).map(
    (name) => [name, own(outer, exposedNameOf(graph, `${id}.${name}`) ?? '')] as const,
  );
  return {
    ...currentParams(entry, block),
    ...Object.fromEntries(overrides.filter(([, value]) => value !== undefined)),
  };
}

/** A new name typed for a block's subsystem renames it. The name of another one makes the block use that. */
function renamesSubsystem(state: DocumentState, id: string, { subsystem: to }: JsonObject): boolean {
  const { project } = state;
  const entry = own(graphOf(state).blocks, id);
  const behind = entry && diagramBehind(project, library, entry);
  if (behind?.origin !== 'embedded' || typeof to !== 'string' || to === '' || own(project.subsystems, to)) return false;
  attempt(() => commit(renameSubsystem(project, library, behind.subsystem, to)));
  return true;
}

/** Sets parameters where they take effect: on the block, or on the enclosing one if that overrides them. */
export function setBlockParams(id: string, params: JsonObject, gesture?: unknown): void {
  const state = useDocument.getState();
  if (renamesSubsystem(state, id, params)) return;
  const { trail } = state;
  let outer = outerValues(state);
  edit((graph, project) => {
    for (const [name, value] of Object.entries(params)) {
      const exposed = exposedNameOf(graph, `${id}.${name}`) ?? '';
      if (own(outer, exposed) === undefined) {
        setParams(graph, id, { [name]: value });
      } else {
        outer = { ...outer, [exposed]: value };
        setParams(castDraft(graphOf({ project, trail: trail.slice(0, -1) })), trail[trail.length - 1].block, {
          values: outer,
        });
      }
    }
  }, gesture);
}
