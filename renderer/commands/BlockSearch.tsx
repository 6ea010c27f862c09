import { library } from '../../blocks/library.ts';
import type { Block } from '../../engine/index.ts';
import { withKindWords } from '../../figures/screen-words.ts';
import type { Socket } from '../canvas/canvas-store.ts';
import { placeBlock, type Placement } from '../canvas/placing.ts';
import { describeInput, factsAt, matchingPort, portsOf, specAt, splicePorts } from '../canvas/ports.ts';
import { useUserLibrary } from '../files/user-library.ts';
import { showDialog } from '../ui/dialogs.tsx';
import { attempt } from '../ui/notices.ts';
import { pasteText } from './clipboard.ts';
import { BlockItem, Finder, SavedItem } from './Finder.tsx';
import { findBlocks, matchScore } from './matching.ts';

function prompt({ socket, wire }: Placement): string {
  if (wire) return 'Search the blocks that fit this wire';
  if (!socket) return 'Search the library';
  return socket.side === 'outputs'
    ? `Search the blocks that take ${withKindWords(factsAt(socket.address).kind ?? 'this', library)}`
    : `Search the blocks that give ${describeInput(specAt(socket))}`;
}

/** With `pasting`, the user's own library is offered too. */
function pickBlock(
  label: string,
  offered: (query: string) => Block[],
  pasting?: Placement,
): Promise<Block | undefined> {
  const saved = pasting ? useUserLibrary.getState().blocks : [];
  return showDialog<Block>((answer) => (
    <Finder
      label={label}
      onClose={answer}
      results={(query) => [
        ...saved
          .filter(({ name }) => matchScore(query, name) > 0)
          .map(({ name, text }) => (
            <SavedItem
              key={`saved ${name}`}
              name={name}
              onSelect={() => attempt(() => (answer(), pasteText(text, pasting?.at)))}
            />
          )),
        ...offered(query).map((block) => <BlockItem key={block.type} block={block} onSelect={() => answer(block)} />),
      ]}
    />
  ));
}

/** 0 when the block does not fit. One made for this very kind ranks above one that takes anything. */
function affinity(block: Block, socket: Socket | undefined): number {
  const port = socket && matchingPort(block, socket);
  const spec = port ? block[socket.side === 'outputs' ? 'inputs' : 'outputs'][port] : undefined;
  return !spec ? 0 : spec.kinds.length > 0 || spec.ability ? 1.5 : 0.6;
}

/** Lets the user pick among the blocks that can be wired as asked, and adds it. */
export async function searchBlocks(placement: Placement): Promise<void> {
  const { socket, wire } = placement;
  const fits = (block: Block): boolean => (wire ? !!splicePorts(block, wire) : !socket || affinity(block, socket) > 0);
  const block = await pickBlock(
    prompt(placement),
    (query) => findBlocks(query, (found) => affinity(found, socket)).filter(fits),
    socket || wire ? undefined : placement,
  );
  if (block) placeBlock({ type: block.type }, placement);
}

/** Lets the user pick any block, and wires it to whichever output of block `id` suits it best. */
export async function searchBlocksAfter(id: string): Promise<void> {
  const outputs = Object.keys(portsOf(id).outputs).map((port): Socket => ({
    address: `${id}.${port}`,
    side: 'outputs',
  }));
  const best = (block: Block): Socket | undefined =>
    outputs.toSorted((a, b) => affinity(block, b) - affinity(block, a)).at(0);
  const block = await pickBlock(prompt({}), (query) => findBlocks(query, (found) => affinity(found, best(found))), {});
  if (block) placeBlock({ type: block.type }, { socket: best(block) });
}
