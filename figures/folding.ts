// What a diagram leaves out to stay readable: its checks, and the ports that nothing uses.
import { own, splitAddress, upstreamOf, type BlockEntry, type Graph, type PortSpecs } from '../engine/index.ts';

const isCheck = ({ blocks }: Graph, id: string): boolean => own(blocks, id)?.type.startsWith('check.') ?? false;

/** The block that a check tests: the first that is no check, up its first wire. */
function testedBy(graph: Graph, id: string): string | undefined {
  const seen = new Set<string>();
  let at: string | undefined = id;
  while (at !== undefined && isCheck(graph, at) && !seen.has(at)) {
    seen.add(at);
    const inputs: BlockEntry['inputs'] = graph.blocks[at].inputs;
    const source: string | undefined = [inputs?.value ?? inputs?.estimate ?? []].flat().at(0);
    at = source && splitAddress(source)[0];
  }
  return at !== undefined && own(graph.blocks, at) && !isCheck(graph, at) ? at : undefined;
}

/** Each check that has no place of its own and feeds nothing that is drawn, with the block that wears its badge. */
export function foldedChecks(graph: Graph): Map<string, string> {
  const ids = Object.keys(graph.blocks);
  const folded = new Map(
    ids.flatMap((id): [string, string][] => {
      const tested = isCheck(graph, id) && !own(graph.layout, id) ? testedBy(graph, id) : undefined;
      return tested === undefined ? [] : [[id, tested]];
    }),
  );
  const drawn = ids.filter((id) => !folded.has(id));
  for (const id of drawn)
    for (const source of upstreamOf(graph.blocks[id])) if (folded.delete(source)) drawn.push(source);
  return folded;
}

/** A block with no more outputs than this shows them all. */
const FEW_OUTPUTS = 2;

/** The names of one side's ports: those that are always drawn, and those drawn only on request. */
export function portsInUse(
  specs: PortSpecs,
  side: 'inputs' | 'outputs',
  wired: readonly string[],
): { shown: string[]; folded: string[] } {
  const names = [...new Set([...Object.keys(specs), ...wired])];
  const isShown = (name: string, place: number): boolean =>
    wired.includes(name) ||
    place === 0 ||
    (!specs[name].optional && (side === 'inputs' || names.length <= FEW_OUTPUTS));
  return { shown: names.filter(isShown), folded: names.filter((name, place) => !isShown(name, place)) };
}
