import fc from 'fast-check';
import { expect, it } from 'vitest';
import { library } from '../../blocks/library.ts';
import { blockBox, noteBox, overlaps, portNamesOf } from '../../figures/diagram-geometry.ts';
import { placeMissing } from '../../figures/diagram-layout.ts';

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
