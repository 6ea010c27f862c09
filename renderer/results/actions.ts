import { library } from '../../blocks/library.ts';
import {
  own,
  sourcesOf,
  splitAddress,
  withDescendants,
  type Action,
  type Gesture,
  type Graph,
} from '../../engine/index.ts';
import { BLOCK, placeOf } from '../../figures/diagram-geometry.ts';
import { currentGraph, edit } from '../document/document-store.ts';
import { insertGraph, moveBlock, removeItems, rewire } from '../document/graph-edits.ts';
import { withPlaces } from '../document/layout.ts';
import { setBlockParams } from '../document/set-params.ts';
import { select } from '../document/selection.ts';
import { stateOf, useRun } from '../evaluation/run-store.ts';
import { zoomToFit } from '../canvas/viewport.ts';

/** Whether the block has the parameters that a gesture sets. */
export function offers(block: string, gesture: Gesture): boolean {
  const fields =
    stateOf(useRun.getState(), block).check?.fields ??
    library.blocks.get(own(currentGraph().blocks, block)?.type ?? '')?.params;
  return (gesture.type === 'range' ? [gesture.from, gesture.to] : [gesture.param]).every((name) => own(fields, name));
}

const tidy = (value: number): number => Number(value.toPrecision(6));

/** Applies a click at `from`, or a drag from there to `to`. */
export function applyGesture(block: string, gesture: Gesture, from: number, to = from): void {
  if (gesture.type === 'range') return setBlockParams(block, { [gesture.from]: tidy(from), [gesture.to]: tidy(to) });
  if (gesture.type === 'pick') return setBlockParams(block, { [gesture.param]: tidy(from) });
  const current = stateOf(useRun.getState(), block).check?.params[gesture.param];
  const picks = Array.isArray(current) ? (current as number[]) : [];
  const others = picks.filter((pick) => Math.abs(pick - from) > 0.01 * Math.abs(from));
  setBlockParams(block, {
    [gesture.param]: others.length < picks.length ? others : [...picks, tidy(from)].sort((a, b) => a - b),
  });
}

export async function applyAction(block: string, action: Action): Promise<void> {
  if (action.type === 'set') return setBlockParams(block, action.params);
  const fragment = await withPlaces<Graph>({ blocks: action.blocks });
  const places = Object.values(fragment.layout ?? {});
  const extra = Math.max(0, ...places.map(([x]) => x));
  const before = currentGraph();
  const [x, y] = placeOf(before, block);
  const items = edit((graph) => {
    const followers = withDescendants(before, [block]);
    for (const id of Object.keys(before.blocks)) {
      const [left, top] = placeOf(before, id);
      if (id !== block && (left > x + BLOCK.width || (left >= x && followers.has(id))))
        moveBlock(graph, id, [left + extra, top]);
    }
    const { ids, items } = insertGraph(graph, fragment, [x, y], (source) =>
      sourcesOf(before.blocks[block], splitAddress(source)[1]),
    );
    rewire(graph, (source) => {
      const [id, port] = splitAddress(source);
      const [heir, output] = splitAddress((id === block && own(action.outputs, port)) || '');
      return own(ids, heir) ? `${ids[heir]}.${output}` : source;
    });
    removeItems(graph, { blocks: [block], notes: [] });
    return items;
  });
  select(items);
  zoomToFit();
}
