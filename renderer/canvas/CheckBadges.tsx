import { Check, CircleDashed, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { own, type Point } from '../../engine/index.ts';
import { BLOCK, boundsOf, placeOf, snap } from '../../figures/diagram-geometry.ts';
import { blockCaption, blockTitle } from '../../figures/diagram-labels.ts';
import { edit, graphOf, useDocument } from '../document/document-store.ts';
import { moveBlock } from '../document/graph-edits.ts';
import { select, useSelection } from '../document/selection.ts';
import { stateOf, statusOf, useRun } from '../evaluation/run-store.ts';
import { itemBoxes, reveal } from './viewport.ts';

const GAP = 32;

/** Gives a folded check a place below the diagram, so that it is drawn as a block. */
function unfold(id: string, host: string): void {
  const { y, height } = boundsOf([...itemBoxes().blocks.values()]);
  edit((graph) => moveBlock(graph, id, [placeOf(graph, host)[0] + BLOCK.pitch, snap(y + height + GAP)] as Point));
  reveal(id);
}

/** The checks that are folded into a block, on its upper edge. */
export function CheckBadges({ host, ids }: { readonly host: string; readonly ids: readonly string[] }): ReactNode {
  return (
    <div className="check-badges">
      {ids.map((id) => (
        <Badge key={id} id={id} host={host} />
      ))}
    </div>
  );
}

function Badge({ id, host }: { readonly id: string; readonly host: string }): ReactNode {
  const entry = useDocument((document) => own(graphOf(document).blocks, id));
  const status = useRun((run) => statusOf(stateOf(run, id), false));
  const selected = useSelection(({ blocks }) => blocks.includes(id));
  if (!entry) return null;
  const Icon = status === 'waiting' ? CircleDashed : status === 'error' || status === 'blocked' ? X : Check;
  const name = `${blockTitle(entry, library)}: ${blockCaption(entry, library)}`;
  return (
    <button
      className="check-badge"
      data-check={id}
      data-status={status}
      aria-label={`${name}, ${status}`}
      aria-current={selected}
      title={`${name}\nClick to see it, or double-click to draw it as a block.`}
      onClick={() => select({ blocks: [id] })}
      onDoubleClick={(event) => {
        event.stopPropagation();
        unfold(id, host);
      }}
    >
      <Icon />
    </button>
  );
}
