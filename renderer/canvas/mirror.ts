import type { GetSchemes, NodeEditor } from 'rete';
import { splitAddress, own, type Graph, type Point } from '../../engine/index.ts';
import { placeOf, wiresOf, type Wire } from '../../figures/diagram-geometry.ts';

export type Schemes = GetSchemes<{ id: string }, { id: string; source: string; target: string } & Wire>;

/** The part of rete's area that places nodes. */
export interface NodePlacer {
  readonly nodeViews: ReadonlyMap<string, { readonly position: { readonly x: number; readonly y: number } }>;
  translate(id: string, position: { x: number; y: number }): Promise<unknown>;
}

/** Keeps a rete editor equal to the document. rete's edits are asynchronous, so they are made one pass at a time. */
export class Mirror {
  private latest: Graph | undefined;
  private pass: Promise<void> | undefined;

  constructor(
    readonly editor: NodeEditor<Schemes>,
    private readonly placer: NodePlacer,
    private readonly onSettled: (graph: Graph) => void,
  ) {}

  /** Resolves once the editor shows this diagram, or a later one. */
  show(graph: Graph): Promise<void> {
    this.latest = graph;
    return (this.pass ??= this.catchUp());
  }

  private async catchUp(): Promise<void> {
    do {
      const graph = this.latest as Graph;
      this.latest = undefined;
      await this.apply(graph);
      this.onSettled(graph);
    } while (this.latest);
    this.pass = undefined;
  }

  private async apply(graph: Graph): Promise<void> {
    const { editor, placer } = this;
    const connections = new Map(
      wiresOf(graph)
        .map((wire) => ({
          ...wire,
          id: `${wire.from}>${wire.to}`,
          source: splitAddress(wire.from)[0],
          target: splitAddress(wire.to)[0],
        }))
        .filter(({ source }) => own(graph.blocks, source))
        .map((connection) => [connection.id, connection]),
    );
    // Wires go first: rete leaves them behind when their node is removed.
    for (const { id } of editor.getConnections()) if (!connections.delete(id)) await editor.removeConnection(id);
    const missing = new Set(Object.keys(graph.blocks));
    for (const { id } of editor.getNodes()) if (!missing.delete(id)) await editor.removeNode(id);
    for (const id of missing) await editor.addNode({ id });
    for (const connection of connections.values()) await editor.addConnection(connection);
    for (const [id, { position }] of placer.nodeViews) {
      const [x, y]: Point = placeOf(graph, id);
      if (position.x !== x || position.y !== y) await placer.translate(id, { x, y });
    }
  }
}
