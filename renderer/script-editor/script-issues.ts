import { own, sourcesOf, splitAddress, type Graph, type Issue } from '../../engine/index.ts';
import { issuesOf, stateOf, type RunState } from '../evaluation/run-store.ts';

/** A script's own problems, and what it threw while a block wired to it, such as a filter, was calling it. */
export function scriptIssues(run: RunState, graph: Graph, block: string): Issue[] {
  const thrownDownstream = [...run.blocks].flatMap(([reader, state]) =>
    issuesOf(state).filter(({ line, port }) => {
      const entry = own(graph.blocks, reader);
      return line && port && entry && sourcesOf(entry, port).some((source) => splitAddress(source)[0] === block);
    }),
  );
  return [...issuesOf(stateOf(run, block)), ...thrownDownstream];
}
