// Lays out the named example projects afresh and writes them in the app's own format.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { library } from '../blocks/library.ts';
import { Engine, formatProject, parseProject, slashed, type Graph } from '../engine/index.ts';
import { portNamesOf } from '../figures/diagram-geometry.ts';
import { arrange } from '../figures/diagram-layout.ts';
import { createNodeHost } from '../main/host/node-host.ts';

const engine = new Engine(library, createNodeHost());

for (const path of process.argv.slice(2)) {
  const project = parseProject(readFileSync(path, 'utf8'));
  const arranged = async <G extends Graph>(graph: G): Promise<G> => {
    const { blocks } = await engine.check({ ...project, ...graph }, { folder: slashed(dirname(resolve(path))) });
    return {
      ...graph,
      ...arrange(
        graph,
        portNamesOf({ ...graph, layout: {} }, library, (id) => blocks.get(id)),
      ),
    };
  };
  const subsystems: [string, Graph][] = [];
  for (const [name, graph] of Object.entries(project.subsystems ?? {})) subsystems.push([name, await arranged(graph)]);
  writeFileSync(
    path,
    formatProject({ ...(await arranged(project)), subsystems: project.subsystems && Object.fromEntries(subsystems) }),
  );
}
engine.host.close?.();
