// What a diagram answers, and what bears on that answer: the same for the window's Summary and the report's first page.
import { own, upstreamOf, withDescendants, type BlockEntry, type Graph } from '../engine/index.ts';

/** The main blocks of the jobs, by id. A loop is tuned on a model, so it comes before the model. */
const MAIN_BLOCKS: Readonly<Record<string, readonly string[]>> = {
  pid: ['control.pid'],
  monitor: ['fault.isolator'],
  modes: ['modal.identify'],
  identify: ['automatic.identify', 'nonlinear.identify'],
  fit: ['frequency.fit'],
};
const COMPARE = 'model.compare';

/** Whether the block's first view answers a user's question. */
export const givesAnswer = ({ type, params }: BlockEntry): boolean =>
  Object.values(MAIN_BLOCKS).flat().includes(type) &&
  (type !== 'control.pid' || (params?.tuning ?? 'manual') !== 'manual');

/** The main block, if the diagram is a job on data files. */
export function jobBlockOf({ blocks }: Graph): string | undefined {
  if (!Object.values(blocks).some(({ type }) => /^data\.(frequency-)?file$/.test(type))) return undefined;
  return Object.keys(MAIN_BLOCKS).find((id) => {
    const entry = own(blocks, id);
    return entry && MAIN_BLOCKS[id].includes(entry.type) && givesAnswer(entry);
  });
}

/** A diagram's conclusion: the block `result`, a job's main block, a comparison or a study, or its last real result. */
export function headlineOf(graph: Graph, inOrder: readonly string[]): string | undefined {
  const typeOf = (id: string): string => own(graph.blocks, id)?.type ?? '';
  const ids = inOrder.filter((id) => !/^(check|export)\.|^subsystem\.(in|out)put$/.test(typeOf(id)));
  return (
    ids.find((id) => id === 'result') ??
    jobBlockOf(graph) ??
    ids.find((id) => id === 'compare') ??
    ids.findLast((id) => [COMPARE, 'study.run'].includes(typeOf(id))) ??
    ids.at(-1)
  );
}

/** The Compare blocks that test the block's model. */
export const comparisonsOf = (graph: Graph, id: string): string[] =>
  [...withDescendants(graph, [id])].filter(
    (other) => graph.blocks[other].type === COMPARE && upstreamOf(graph.blocks[other]).includes(id),
  );

/** The blocks whose problems bear on an answer: its own block, those that test it, and all that it rests on. */
export function blocksBearingOn(graph: Graph, id: string): string[] {
  const found = new Set([id]);
  const addSources = (): void => {
    for (const block of found)
      for (const source of upstreamOf(graph.blocks[block])) if (own(graph.blocks, source)) found.add(source);
  };
  addSources();
  for (const comparison of comparisonsOf(graph, id)) found.add(comparison);
  addSources();
  // A rival in the same comparison has its own summary.
  const rivals = comparisonsOf(graph, id).flatMap((comparison) => upstreamOf(graph.blocks[comparison]));
  return [...found].filter((other) => other === id || !(rivals.includes(other) && givesAnswer(graph.blocks[other])));
}
