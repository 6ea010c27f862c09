import { wrap, type Remote } from 'comlink';
import { library } from '../../blocks/library.ts';
import { own, type Graph, type Project } from '../../engine/index.ts';
import { portNamesOf, type PortNames } from '../../figures/diagram-geometry.ts';
import type { LayoutService } from './layout.worker.ts';

let service: Remote<LayoutService> | undefined;

/** Laying out hundreds of blocks takes a second, so it runs in a worker. */
function layoutService(): Remote<LayoutService> {
  return (service ??= wrap<LayoutService>(
    new Worker(new URL('./layout.worker.ts', import.meta.url), { type: 'module' }),
  ));
}

const drawnPart = ({ blocks, layout, notes }: Graph): Graph => ({ blocks, layout, notes });

export function arranged(
  graph: Graph,
  ports: ReadonlyMap<string, PortNames>,
): Promise<Pick<Graph, 'layout' | 'notes'>> {
  return layoutService().arrange(drawnPart(graph), ports);
}

/** The diagram with a place for every block and note. */
export async function withPlaces<G extends Graph>(graph: G): Promise<G> {
  const ports = portNamesOf(graph, library);
  const placed =
    [...ports.keys()].every((id) => own(graph.layout, id)) &&
    Object.values(graph.notes ?? {}).every(({ position }) => position);
  return placed ? graph : { ...graph, ...(await layoutService().placeMissing(drawnPart(graph), ports)) };
}

export async function projectWithPlaces(project: Project): Promise<Project> {
  const placed = await withPlaces(project);
  if (!project.subsystems) return placed;
  const subsystems = Object.entries(project.subsystems).map(
    async ([name, graph]) => [name, await withPlaces(graph)] as const,
  );
  return { ...placed, subsystems: Object.fromEntries(await Promise.all(subsystems)) };
}
