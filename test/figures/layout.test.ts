import fc from 'fast-check';
import { expect, it } from 'vitest';
import { library } from '../../blocks/library.ts';
import { blockBox, noteBox, overlaps, portNamesOf, withinRoom } from '../../figures/diagram-geometry.ts';
import { arrange, placeMissing } from '../../figures/diagram-layout.ts';

it('places every block and note clear of the others, and moves none that has a place', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(), { minLength: 1, maxLength: 25 }), (sources) => {
      const blocks = Object.fromEntries(
        sources.map((source, k) => [
          `b${k}`,
          { type: 'signal.split', inputs: { data: `b${source % sources.length}.estimation` } },
        ]),
      );
      const graph = {
        blocks,
        layout: { b0: [40, 80] },
        notes: { a: { text: 'word '.repeat(60) }, b: { text: 'short' } },
      };
      const ports = portNamesOf(graph, library);
      const placed = { ...graph, ...placeMissing(graph, ports) };
      const boxes = [
        ...[...ports].map(([id, names]) => blockBox(placed, id, names)),
        ...Object.values(placed.notes).map((note) => noteBox(note)),
      ];
      expect(placed.layout.b0).toEqual([40, 80]);
      expect(boxes.filter((box) => boxes.some((other) => other !== box && overlaps(box, other)))).toEqual([]);
    }),
    { seed: 5, numRuns: 25 },
  );
});

it.each([
  ['a', 'b'],
  ['b', 'a'],
])('stacks the sources of a block in the order of its sockets: %s above %s', (healthy, suspect) => {
  const monitor = { type: 'fault.isolator', inputs: { suspect: `${suspect}.data`, healthy: `${healthy}.data` } };
  const graph = { blocks: { a: { type: 'data.file' }, b: { type: 'data.file' }, monitor } };
  const { layout } = arrange(graph, portNamesOf(graph, library));
  expect(layout[healthy][1]).toBeLessThan(layout[suspect][1]);
});

it('unfolds the ports of any block without covering the one below', () => {
  const covering = [...library.blocks.keys()].filter((type) => {
    const blocks = { top: { type }, below: { type } };
    const folded = portNamesOf({ blocks }, library);
    const { height } = blockBox({ blocks }, 'top', folded.get('top'));
    const graph = { blocks, layout: { top: [0, 0], below: [0, height + 20] } };
    const ports = withinRoom(
      graph,
      folded,
      portNamesOf(graph, library, undefined, (id) => id === 'top'),
    );
    return overlaps(...['top', 'below'].map((id) => blockBox(graph, id, ports.get(id))));
  });
  expect(covering).toEqual([]);
});
