import { useMemo, useState, type KeyboardEvent, type MouseEvent, type PointerEvent, type ReactNode } from 'react';
import type { Axis, Gesture, Plot, Point } from '../../engine/index.ts';
import { boundsOf, type Box } from '../../figures/diagram-geometry.ts';
import type { Size } from '../../figures/markup.ts';
import type { Zoom } from '../../figures/plot-domain.ts';
import { drawPlot, visiblePart, type DrawnPlot } from '../../figures/plot-svg.ts';
import { cellText } from '../../figures/prepare.ts';
import type { Interval } from '../../figures/series.ts';
import { colorOf, PAGE_THEME } from '../../figures/theme.ts';
import { Drawing } from '../ui/Drawing.tsx';
import { trackPointer } from '../ui/track-pointer.ts';
import { pickedAt, readingsAt } from './cursor.ts';

interface Props {
  readonly plot: Plot;
  readonly size: Size;
  readonly stacked: boolean;
  readonly unkeyed: boolean;
  readonly zoom: Zoom;
  readonly onZoom: (zoom: Zoom) => void;
  readonly hidden: ReadonlySet<string>;
  readonly onToggle: (name: string) => void;
  /** The plot's gesture, if the block can take it. Values are in the units shown. */
  readonly gesture?: Gesture;
  readonly onGesture: (from: number, to?: number) => void;
}

/** A drag that is flatter than this zooms along x alone. */
const FLAT_DRAG = 24;
const KEY_STEP = 8;

const clamp = (value: number, [a, b]: Interval): number => Math.max(Math.min(a, b), Math.min(Math.max(a, b), value));

export function PlotView({
  plot,
  size,
  stacked,
  unkeyed,
  zoom,
  onZoom,
  hidden,
  onToggle,
  gesture,
  onGesture,
}: Props): ReactNode {
  const { width, height } = size;
  const { x: xZoom, y: yZoom } = zoom;
  const drawn = useMemo(
    () => drawPlot(plot, { width, height, stacked, unkeyed, hidden, zoom: { x: xZoom, y: yZoom }, theme: PAGE_THEME }),
    [plot, width, height, stacked, unkeyed, hidden, xZoom, yZoom],
  );
  const visible = useMemo(() => visiblePart(plot, hidden), [plot, hidden]);
  const [pointer, setPointer] = useState<Point>();
  const [band, setBand] = useState<Box>();
  const { x, y } = drawn;

  const pointIn = (frame: Element, event: { clientX: number; clientY: number }): Point => {
    const { left, top } = frame.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const inside = (point: Point): Point => [clamp(point[0], x.pixels), clamp(point[1], y.pixels)];
  const isInside = (point: Point): boolean => inside(point).join() === point.join();

  const pick = (point: Point): void => {
    if (!gesture || gesture.type === 'range') return;
    const reading = pickedAt(visible, drawn, point);
    const along = gesture.type === 'pick' ? (gesture.axis ?? 'x') : 'x';
    if (reading) onGesture(reading[along]);
  };

  const onPointerDown = (press: PointerEvent): void => {
    const frame = press.currentTarget;
    const start = pointIn(frame, press);
    if (press.button !== 0 || !isInside(start)) return;
    const ranging = gesture?.type === 'range' && !press.shiftKey;
    const boxTo = (event: { clientX: number; clientY: number }): Box => {
      const box = boundsOf(
        [start, inside(pointIn(frame, event))].map(([left, top]) => ({ x: left, y: top, width: 0, height: 0 })),
      );
      return ranging || (box.height < FLAT_DRAG && !plot.equalAxes)
        ? { ...box, y: y.pixels[1], height: y.pixels[0] - y.pixels[1] }
        : box;
    };
    trackPointer(press, {
      move: (event) => setBand(boxTo(event)),
      release: (event, dragged) => {
        if (!dragged) return pick(start);
        const box = boxTo(event);
        const span: Interval = [x.toValue(box.x), x.toValue(box.x + box.width)];
        if (box.width < 3 || box.height < 3 || span[1] - span[0] < 1e-12 * Math.abs(span[1])) return;
        if (ranging) return onGesture(...span);
        const whole = box.height === y.pixels[0] - y.pixels[1];
        onZoom({ x: span, y: whole ? undefined : [y.toValue(box.y + box.height), y.toValue(box.y)] });
      },
      finish: () => setBand(undefined),
    });
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    const [left, top] = pointer ?? [(x.pixels[0] + x.pixels[1]) / 2, (y.pixels[0] + y.pixels[1]) / 2];
    const zoomAround = (factor: number): void => {
      const [from, to] = x.pixels.map((edge) => x.toValue(left + (edge - left) * factor));
      onZoom({ x: [from, to] });
    };
    const keys: Partial<Record<string, () => void>> = {
      ArrowLeft: () => setPointer(inside([left - KEY_STEP, top])),
      ArrowRight: () => setPointer(inside([left + KEY_STEP, top])),
      ArrowUp: () => setPointer(inside([left, top - KEY_STEP])),
      ArrowDown: () => setPointer(inside([left, top + KEY_STEP])),
      Enter: () => pick([left, top]),
      '+': () => zoomAround(0.5),
      '-': () => zoomAround(2),
      '0': () => onZoom({}),
    };
    const act = event.ctrlKey || event.metaKey ? undefined : keys[event.key];
    if (act) event.preventDefault();
    act?.();
  };

  const onClick = ({ target }: MouseEvent): void => {
    const name = (target as Element).closest<SVGElement>('[data-series]')?.dataset.series;
    if (name !== undefined) onToggle(name);
  };

  return (
    <div
      className="plot"
      style={size}
      tabIndex={0}
      data-testid="plot"
      data-gesture={gesture?.type}
      onPointerMove={(event) => setPointer([pointIn(event.currentTarget, event)].find(isInside))}
      onPointerLeave={() => setPointer(undefined)}
      onBlur={() => setPointer(undefined)}
      onPointerDown={onPointerDown}
      onDoubleClick={() => onZoom({})}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      <Drawing svg={drawn.svg} />
      {band && (
        <div className="plot-band" style={{ left: band.x, top: band.y, width: band.width, height: band.height }} />
      )}
      {pointer && !band && <Cursor plot={visible} drawn={drawn} pointer={pointer} />}
    </div>
  );
}

function valueText(value: number, axis: Axis): string {
  return axis.categories?.[Math.round(value)] ?? `${cellText(value)} ${axis.unit ?? ''}`.trim();
}

function Cursor({
  plot,
  drawn,
  pointer,
}: {
  readonly plot: Plot;
  readonly drawn: DrawnPlot;
  readonly pointer: Point;
}): ReactNode {
  const { x, y } = drawn;
  const readings = readingsAt(plot, drawn, pointer).filter((reading) => x.covers(reading.x));
  const at = readings.at(0)?.x ?? x.toValue(pointer[0]);
  const left = x.toPixel(at);
  const flipped = left > (x.pixels[0] + x.pixels[1]) / 2;
  const colorFor = (color: Plot['series'][number]['color']): string => colorOf(color ?? 0, PAGE_THEME);
  return (
    <>
      <div className="cursor-line" style={{ left, top: y.pixels[1], height: y.pixels[0] - y.pixels[1] }} />
      {readings.map(
        (reading, k) =>
          y.covers(reading.y) && (
            <div
              key={k}
              className="cursor-dot"
              style={{
                left: x.toPixel(reading.x),
                top: y.toPixel(reading.y),
                background: colorFor(reading.series.color),
              }}
            />
          ),
      )}
      <dl
        className="cursor-box"
        data-testid="cursor"
        style={{ left, top: y.pixels[1] + 4, translate: flipped ? 'calc(-100% - 10px)' : '10px' }}
      >
        <div>
          <dt>{plot.x.label}</dt>
          <dd>{valueText(at, plot.x)}</dd>
        </div>
        {readings.map(({ series, y: value }, k) => (
          <div key={k}>
            <dt style={{ color: colorFor(series.color) }}>{series.name ?? plot.y.label}</dt>
            <dd>{valueText(value, plot.y)}</dd>
          </div>
        ))}
      </dl>
    </>
  );
}
