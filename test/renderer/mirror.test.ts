import fc from 'fast-check';
import { NodeEditor } from 'rete';
import { expect, it } from 'vitest';
import { formatProject, newProject } from '../../engine/index.ts';
import { wiresOf } from '../../figures/diagram-geometry.ts';
import { Mirror } from '../../renderer/canvas/mirror.ts';
import { currentGraph, edit, openDocument, redo, undo, useDocument } from '../../renderer/document/document-store.ts';
import * as edits from '../../renderer/document/graph-edits.ts';

/** A real rete editor, with an area that only keeps positions. */
function reteCanvas() {
  const editor = new NodeEditor();
  const nodeViews = new Map();
  editor.addPipe((signal) => {
    if (signal.type === 'nodecreated') nodeViews.set(signal.data.id, { position: { x: 0, y: 0 } });
    if (signal.type === 'noderemoved') nodeViews.delete(signal.data.id);
    return signal;
  });
  const translate = async (id, position) => nodeViews.set(id, { position });
  return { editor, nodeViews, mirror: new Mirror(editor, { nodeViews, translate }, () => undefined) };
}

const STEPS = {
  add: (_a, _b, n) => edit((graph) => edits.addBlock(graph, { type: 'signal.merge' }, [n, 0])),
  connect: (a, b, n) => edit((graph) => edits.connect(graph, { from: `${a}.data`, to: `${b}.data` }, n % 2 === 0)),
  disconnect: (a, b) => edit((graph) => edits.disconnect(graph, { from: `${a}.data`, to: `${b}.data` })),
  move: (a, _b, n) => edit((graph) => edits.moveBlock(graph, a, [n, -n]), n % 3),
  remove: (a, b) => edit((graph) => edits.removeItems(graph, { blocks: [a, b], notes: [] })),
  rename: (a) => edit((graph) => edits.changeId(graph, a, edits.freeId(graph.blocks, 'constructor'))),
  duplicate: (a, b) => {
    const fragment = edits.extractGraph(currentGraph(), { blocks: [a, b], notes: [] });
    edit((graph) => edits.insertGraph(graph, fragment, [8, 8], (source) => [source]));
  },
  undo,
  redo,
};

it('holds canvas and document equal under random edits and undos', async () => {
  const step = fc.tuple(
    fc.constantFrom(...Object.keys(STEPS), 'add', 'connect', 'connect'),
    fc.nat(50),
    fc.nat(50),
    fc.nat(50),
    fc.boolean(),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 60, size: 'max' }), async (steps) => {
      const start = newProject({
        blocks: { a: { type: 'signal.merge' }, b: { type: 'signal.merge', inputs: { data: ['a.data'] } } },
        layout: { a: [0, 0], b: [8, 8] },
      });
      openDocument(start, { folder: '' });
      const { editor, nodeViews, mirror } = reteCanvas();
      for (const [name, i, j, n, waits] of steps) {
        const ids = Object.keys(currentGraph().blocks);
        STEPS[ids.length > 0 || name === 'undo' ? name : 'add'](ids[i % ids.length], ids[j % ids.length], n);
        // Edits often arrive while rete is still busy with earlier ones.
        const shown = mirror.show(currentGraph());
        if (!waits) continue;
        await shown;
        const graph = currentGraph();
        const names = (wires) => wires.map(({ from, to }) => `${from} ${to}`).sort();
        expect(
          editor
            .getNodes()
            .map(({ id }) => id)
            .sort(),
        ).toEqual(Object.keys(graph.blocks).sort());
        expect(names(editor.getConnections())).toEqual(names(wiresOf(graph)));
        expect(
          Object.fromEntries([...nodeViews].map(([id, { position }]) => [id, [position.x + 0, position.y + 0]])),
        ).toEqual(JSON.parse(JSON.stringify(graph.layout)));
      }
      while (useDocument.getState().past.length > 0) undo();
      expect(formatProject(useDocument.getState().project)).toBe(formatProject(start));
    }),
    { seed: 7, numRuns: 60 },
  );
});
