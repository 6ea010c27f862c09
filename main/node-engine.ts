import { library } from '../blocks/library.ts';
import { Engine, withParam, type Evaluation, type Json } from '../engine/index.ts';
import { loadProject } from './files/load-project.ts';
import { createNodeHost, type NodeHostOptions } from './host/node-host.ts';

/** An engine with every built-in block, which reads files and runs scripts. Keep it, and it reuses its results. */
export function createEngine(options?: NodeHostOptions): Engine {
  return new Engine(library, createNodeHost(options));
}

/** Evaluates a project file, with `settings` by `block.param`. Rejects if a block fails, naming every one that did. */
export async function runProject(path: string, settings: Readonly<Record<string, Json>> = {}): Promise<Evaluation> {
  const { project, folder } = await loadProject(path);
  const edited = Object.entries(settings).reduce(
    (graph, [address, value]) => withParam(graph, address, value),
    project,
  );
  const engine = createEngine();
  const evaluation = await engine.evaluate(edited, { folder }).finally(() => engine.host.close?.());
  const errors = evaluation.problems.filter(({ severity }) => severity === 'error');
  if (errors.length > 0) throw new Error(errors.map(({ block, message }) => `${block}: ${message}`).join('\n'));
  return evaluation;
}
