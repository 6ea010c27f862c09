import { useMemo, type PointerEvent, type ReactNode } from 'react';
import { useShallow } from 'zustand/shallow';
import type { Graph } from '../../engine/index.ts';
import { blockBox, boundsOf, type PortNames } from '../../figures/diagram-geometry.ts';
import { trackPointer } from '../ui/track-pointer.ts';
import { useCanvas } from './canvas-store.ts';
import { centreOn, visibleBox } from './viewport.ts';

const MARGIN = 80;

/** Shown only while part of the diagram is off screen, so that it never hides a block for nothing. */
export function Minimap({
  graph,
  ports,
}: {
  readonly graph: Graph;
  readonly ports: ReadonlyMap<string, PortNames>;
}): ReactNode {
  useCanvas(useShallow(({ transform, size }) => [transform, size]));
  const { bounds, outline } = useMemo(() => {
    const boxes = [...ports].map(([id, names]) => blockBox(graph, id, names));
    return {
      bounds: boundsOf(boxes),
      outline: boxes.map(({ x, y, width, height }) => `M${x} ${y}h${width}v${height}h${-width}z`).join(''),
    };
  }, [graph, ports]);
  const view = visibleBox();
  const whole = boundsOf([view, bounds]);
  if (ports.size === 0 || view.width === 0 || whole.width + whole.height <= view.width + view.height + 1) return null;

  const onPointerDown = (press: PointerEvent<SVGSVGElement>): void => {
    const toDiagram = press.currentTarget.getScreenCTM()?.inverse();
    const move = ({ clientX, clientY }: { clientX: number; clientY: number }): void => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toDiagram);
      centreOn([x, y]);
    };
    move(press);
    trackPointer(press, { move });
  };
  const viewBox = [bounds.x - MARGIN, bounds.y - MARGIN, bounds.width + 2 * MARGIN, bounds.height + 2 * MARGIN].join(
    ' ',
  );
  return (
    <svg className="minimap" role="img" aria-label="Minimap" viewBox={viewBox} onPointerDown={onPointerDown}>
      <path d={outline} />
      <rect {...view} />
    </svg>
  );
}
