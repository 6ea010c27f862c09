import { bindDiagram } from '../../blocks/subsystem/index.ts';
import { diagramBehind } from '../../document/index.ts';
import {
  own,
  sourcesOf,
  upstreamOf,
  mapValues,
  type Diagram,
  type Engine,
  type EvaluateOptions,
  type Project,
  type Values,
} from '../../engine/index.ts';
import type { Level } from '../document/document-store.ts';

export interface InnerRun {
  readonly diagram: Diagram;
  readonly given: Values;
}

/** The diagram at the end of the trail, with the values that its enclosing block feeds it. */
export async function innerRun(
  engine: Engine,
  project: Project,
  trail: readonly Level[],
  options: EvaluateOptions,
): Promise<InnerRun> {
  let run: InnerRun = { diagram: project, given: {} };
  for (const { block, subsystem } of trail) {
    const entry = run.diagram.blocks[block];
    const outer = await engine.evaluate(run.diagram, { ...options, given: run.given, targets: upstreamOf(entry) });
    const inputs = mapValues(entry.inputs ?? {}, (_, port) => outer.value(sourcesOf(entry, port).at(0) ?? ''));
    const values = diagramBehind(project, engine.library, entry)?.values ?? {};
    const { graph, given } = bindDiagram(own(project.subsystems, subsystem) ?? { blocks: {} }, values, inputs);
    run = { diagram: { ...graph, files: project.files, subsystems: project.subsystems }, given };
  }
  return run;
}
