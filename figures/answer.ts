// What a diagram answers, and what bears on that answer: the same for the window's Summary and the report's first page.
import {
  own,
  sourcesOf,
  splitAddress,
  upstreamOf,
  withDescendants,
  type BlockEntry,
  type Graph,
} from '../engine/index.ts';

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
  const ids = inOrder.filter((id) => !/^check\.|\bexport\b|^subsystem\.(in|out)put$/.test(typeOf(id)));
  return (
    ids.find((id) => id === 'result') ??
    jobBlockOf(graph) ??
    ids.find((id) => id === 'compare') ??
    ids.findLast((id) => [COMPARE, 'study.run'].includes(typeOf(id))) ??
    ids.at(-1)
  );
}

/** Whether the diagram opens on a summary, which takes more of the window than other views. */
export function opensOnAnswer(graph: Graph): boolean {
  const headline = headlineOf(graph, Object.keys(graph.blocks));
  return headline !== undefined && givesAnswer(graph.blocks[headline]);
}

/** The Compare blocks that test the block's model. */
export const comparisonsOf = (graph: Graph, id: string): string[] =>
  [...withDescendants(graph, [id])].filter(
    (other) => graph.blocks[other].type === COMPARE && upstreamOf(graph.blocks[other]).includes(id),
  );

function withSources(graph: Graph, ids: readonly string[]): string[] {
  const found = new Set(ids);
  for (const id of found)
    for (const source of upstreamOf(graph.blocks[id])) if (own(graph.blocks, source)) found.add(source);
  return [...found];
}

/** The Compare blocks that test an answer, or the model that it rests on. */
export function testsOf(graph: Graph, id: string): string[] {
  const answers = withSources(graph, [id]).filter((other) => givesAnswer(graph.blocks[other]));
  return [...new Set(answers.flatMap((answer) => comparisonsOf(graph, answer)))];
}

/** The blocks whose problems bear on an answer: its own, all that it rests on, and its tests, but not their other models. */
export function blocksBearingOn(graph: Graph, id: string): string[] {
  const tests = testsOf(graph, id);
  const records = tests.flatMap((test) => sourcesOf(graph.blocks[test], 'data').map((data) => splitAddress(data)[0]));
  const sources = withSources(graph, [id, ...records.filter((record) => own(graph.blocks, record))]);
  return [...new Set([id, ...tests, ...sources])];
}
