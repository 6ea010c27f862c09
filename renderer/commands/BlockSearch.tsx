import type { Block } from '../../engine/index.ts';
import { placeBlock, type Placement } from '../canvas/placing.ts';
import { describeInput, factsAt, matchingPort, specAt, splicePorts } from '../canvas/ports.ts';
import { showDialog } from '../ui/dialogs.tsx';
import { BlockItem, Finder } from './Finder.tsx';
import { findBlocks } from './matching.ts';

function prompt({ socket, wire }: Placement): string {
  if (wire) return 'Search the blocks that fit this wire';
  if (!socket) return 'Search the library';
  return socket.side === 'outputs'
    ? `Search the blocks that take ${factsAt(socket.address).kind ?? 'this'}`
    : `Search the blocks that give ${describeInput(specAt(socket))}`;
}

/** Lets the user pick a block, and adds it. Unless `onlyFitting` is off, those that cannot be wired are left out. */
export async function searchBlocks(placement: Placement, onlyFitting = true): Promise<void> {
  const { socket, wire } = placement;
  const fits = (block: Block): boolean =>
    wire ? !!splicePorts(block, wire) : !socket || !!matchingPort(block, socket);
  /** A block made for this very kind comes before one that takes anything. */
  const bonus = (block: Block): number => {
    const port = socket && matchingPort(block, socket);
    const spec = port ? block[socket.side === 'outputs' ? 'inputs' : 'outputs'][port] : undefined;
    return !spec ? 0 : spec.kinds.length > 0 || spec.ability ? 1.5 : 0.6;
  };
  const type = await showDialog<string>((answer) => (
    <Finder
      label={prompt(onlyFitting ? placement : {})}
      onClose={answer}
      results={(query) =>
        findBlocks(query, bonus)
          .filter((block) => !onlyFitting || fits(block))
          .map((block) => <BlockItem key={block.type} block={block} onSelect={() => answer(block.type)} />)
      }
    />
  ));
  if (type !== undefined) placeBlock({ type }, placement);
}
