import { own, splitAddress, type CheckResult, type Graph, type Library } from '../engine/index.ts';
import { BLOCK, blockBox, boundsOf, portNamesOf, placeOf, socketPoint, wiresOf } from './diagram-geometry.ts';
import { blockCaption, blockTitle } from './diagram-labels.ts';
import { placeMissing } from './diagram-layout.ts';
import { label, shorten, svg, tag } from './markup.ts';
import { groupColor, type Theme } from './theme.ts';
import { routeWires } from './wire-routes.ts';

const MARGIN = 48;

/** The diagram as a picture, with each block's thumbnail. */
export function drawDiagram(
  saved: Graph,
  library: Library,
  check: CheckResult,
  thumbnails: ReadonlyMap<string, string | undefined>,
  theme: Theme,
): string {
  const ports = portNamesOf(saved, library, (id) => check.blocks.get(id));
  const graph = { ...saved, ...placeMissing(saved, ports) };
  const colorAt = (address: string): string => {
    const [id, port] = splitAddress(address);
    return groupColor(library.kinds.get(own(check.blocks.get(id)?.facts, port)?.kind ?? '')?.group, theme);
  };
  const wires = routeWires(graph, ports, wiresOf(graph)).map(({ from, path }) =>
    tag('path', { d: path, fill: 'none', stroke: colorAt(from), 'stroke-width': 1.8 }),
  );
  const blocks = [...ports].map(([id, names]) => {
    const box = blockBox(graph, id, names);
    const entry = graph.blocks[id];
    const sockets = (['inputs', 'outputs'] as const).flatMap((side) =>
      names[side].map((port) => {
        const [cx, cy] = socketPoint(placeOf(graph, id), names, side, port);
        const text = side === 'inputs' ? { x: cx + 9 } : { x: cx - 9, 'text-anchor': 'end' };
        return (
          tag('circle', { cx, cy, r: 4, fill: theme.muted }) +
          label(shorten(port, BLOCK.width / 2 - 10), { ...text, y: cy + 4, fill: theme.muted })
        );
      }),
    );
    return [
      tag('rect', {
        ...box,
        rx: 8,
        fill: theme.paper,
        stroke: theme.axis,
        'stroke-dasharray': entry.bypass ? '4 3' : undefined,
      }),
      label(shorten(blockTitle(entry, library), BLOCK.width - 12, 12), {
        x: box.x + 8,
        y: box.y + 19,
        fill: theme.ink,
        'font-size': 12,
        'font-weight': 600,
      }),
      label(shorten(blockCaption(entry, library), BLOCK.width - 12), {
        x: box.x + 8,
        y: box.y + 35,
        fill: theme.muted,
      }),
      tag(
        'g',
        { transform: `translate(${box.x + 8} ${box.y + box.height - BLOCK.thumbnail.height - 6})` },
        thumbnails.get(id) ?? '',
      ),
      ...sockets,
    ].join('');
  });
  const { x, y, width, height } = boundsOf([...ports].map(([id, names]) => blockBox(graph, id, names)));
  return svg(
    { width: width + 2 * MARGIN, height: height + 2 * MARGIN },
    'Diagram',
    tag('g', { transform: `translate(${MARGIN - x} ${MARGIN - y})` }, ...wires, ...blocks),
  );
}
