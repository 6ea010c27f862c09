import { own, suggest, type BlockEntry, type Graph, type Point, type Project } from '../engine/index.ts';

/** Which diagram of a project an edit is made in: an embedded subsystem by name, or undefined for the top level. */
export type Within = string | undefined;

export function graphIn(project: Project, within: Within): Graph {
  const graph = within === undefined ? project : own(project.subsystems, within);
  if (graph) return graph;
  throw new Error(
    `The project has no subsystem "${within}". ${suggest(within ?? '', Object.keys(project.subsystems ?? {}))}`,
  );
}

export function entryIn(graph: Graph, id: string): BlockEntry {
  const entry = own(graph.blocks, id);
  if (entry) return entry;
  throw new Error(`There is no block "${id}". ${suggest(id, Object.keys(graph.blocks))}`);
}

/** The project with parts of one diagram replaced. A part left empty is removed, so that it is not saved. */
export function withGraph(project: Project, within: Within, parts: Partial<Graph>): Project {
  const before = within === undefined ? project : own(project.subsystems, within);
  const isEmpty = (key: string, part: unknown): boolean =>
    part === undefined || (key !== 'blocks' && typeof part === 'object' && Object.keys(part ?? {}).length === 0);
  const kept = Object.entries({ ...before, ...parts }).filter(([key, part]) => !(key in parts && isEmpty(key, part)));
  const graph = Object.fromEntries(kept) as unknown as Project;
  return within === undefined ? graph : { ...project, subsystems: { ...project.subsystems, [within]: graph } };
}

export function centreOf(points: readonly Point[]): Point | undefined {
  const mean = (axis: 0 | 1): number => Math.round(points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  return points.length > 0 ? [mean(0), mean(1)] : undefined;
}
