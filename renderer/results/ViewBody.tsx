import { ZoomOut } from 'lucide-react';
import {
  Fragment,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
  type MouseEvent,
  type ReactNode,
  type RefObject,
} from 'react';
import type { Axis, Figure, Plot } from '../../engine/index.ts';
import { angularFactor } from '../../figures/angular.ts';
import { drawHeatMap } from '../../figures/heat-map-svg.ts';
import { sharedLegend } from '../../figures/legend.ts';
import type { Zoom } from '../../figures/plot-domain.ts';
import { drawPlot } from '../../figures/plot-svg.ts';
import { cellText, inChosenUnits } from '../../figures/prepare.ts';
import { windowKey, type Interval } from '../../figures/series.ts';
import { PAGE_THEME, THEMES } from '../../figures/theme.ts';
import type { ViewAddress } from '../evaluation/reports.ts';
import { showsInterim, stateOf, useRun } from '../evaluation/run-store.ts';
import { ask } from '../evaluation/runner.ts';
import { usePreferences } from '../shell/preferences.ts';
import { Drawing } from '../ui/Drawing.tsx';
import { IconButton } from '../ui/IconButton.tsx';
import { attempt } from '../ui/notices.ts';
import { Formula } from '../ui/RichText.tsx';
import { useSize } from '../ui/use-size.ts';
import { applyAction, applyGesture, offers } from './actions.ts';
import { isPicture, pictureGrid, tableBeside } from './figure-grid.ts';
import { EXPORT_SIZE, FigureMenu } from './FigureMenu.tsx';
import { PlotView } from './PlotView.tsx';
import { TableView } from './TableView.tsx';
import { useFigures } from './use-figures.ts';

type Windows = Readonly<Record<string, Interval>>;

/** Thinning to whole hundreds of pixels spares a request for every step of a resize. */
const COLUMN_STEP = 200;

const scaled = (interval: Interval | undefined, factor: number): Interval | undefined =>
  interval && factor !== 1 ? [interval[0] * factor, interval[1] * factor] : interval;

function withWindow(windows: Windows, key: string, interval: Interval | undefined): Windows {
  const others = Object.fromEntries(Object.entries(windows).filter(([name]) => name !== key));
  return interval ? { ...others, [key]: interval } : others;
}

/** The height of all but the pictures, as it is laid out. */
function useTextHeight(figures: readonly Figure[], width: number): [number, RefObject<HTMLDivElement | null>] {
  const list = useRef<HTMLDivElement>(null);
  const [height, setHeight] = useState(0);
  useLayoutEffect(() => {
    const texts = list.current?.querySelectorAll(':scope > :not(.plot-figure, .heatmap-figure)') ?? [];
    setHeight([...texts].reduce((sum, text) => sum + text.getBoundingClientRect().height, 0));
  }, [figures, width]);
  return [height, list];
}

export function ViewBody({ address }: { readonly address: ViewAddress }): ReactNode {
  const [whole, wholeRef] = useSize();
  const [pane, paneRef] = useSize();
  const angular = usePreferences((preferences) => preferences.angular);
  // Zooms are kept in hertz, so they hold when the unit changes. Plots over the same axis share their x zoom.
  const [xWindows, setXWindows] = useState<Windows>({});
  const [yWindows, setYWindows] = useState<Windows>({});
  const [hidden, setHidden] = useState<ReadonlySet<string>>(new Set());
  const drawing = useFigures(address, COLUMN_STEP * Math.ceil(pane.width / COLUMN_STEP), xWindows);
  const stale = useRun(
    (run) =>
      (stateOf(run, address.block).stale && !showsInterim(run, address.block)) ||
      stateOf(run, address.block).run?.key !== drawing.key,
  );
  const figures = useMemo(() => drawing.figures.map((figure) => inChosenUnits(figure, angular)), [drawing, angular]);

  const gestureOf = (figure: Figure): Plot['gesture'] =>
    figure.type === 'plot' && figure.gesture && offers(address.block, figure.gesture) ? figure.gesture : undefined;
  const hint = figures.map(gestureOf).find(Boolean)?.hint;
  const legend = sharedLegend(figures, pane.width, PAGE_THEME, hidden);
  const beside = tableBeside(figures, whole);
  // An opening sentence spans the table too.
  const lead = beside !== undefined && figures[0].type === 'text' ? 0 : undefined;
  const [textHeight, listRef] = useTextHeight(figures, pane.width);
  const { columns, ...size } = pictureGrid(figures, pane, textHeight);
  const factor = (axis: Axis): number => angularFactor(axis, angular);
  const toggle = (name: string): void =>
    setHidden(new Set(hidden.has(name) ? [...hidden].filter((other) => other !== name) : [...hidden, name]));

  function plotParts(plot: Plot, index: number): { body: ReactNode; svg: () => string; tools: ReactNode } {
    const key = windowKey(drawing.figures[index] as Plot, index);
    const zoom: Zoom = { x: scaled(xWindows[key], factor(plot.x)), y: scaled(yWindows[index], factor(plot.y)) };
    const onZoom = ({ x, y }: Zoom): void => {
      setXWindows(withWindow(xWindows, key, scaled(x, 1 / factor(plot.x))));
      setYWindows(withWindow(yWindows, String(index), scaled(y, 1 / factor(plot.y))));
    };
    const gesture = gestureOf(plot);
    const unit = factor(gesture?.type === 'pick' && gesture.axis === 'y' ? plot.y : plot.x);
    const onGesture = (from: number, to = from): void =>
      gesture && applyGesture(address.block, gesture, from / unit, to / unit);
    const below = drawing.figures.at(index + columns);
    const stacked = below?.type === 'plot' && windowKey(below, index + columns) === key;
    return {
      body: (
        <PlotView
          {...{ plot, size, stacked, zoom, onZoom, hidden, gesture, onGesture }}
          unkeyed={!!legend}
          onToggle={toggle}
        />
      ),
      svg: () => drawPlot(plot, { ...EXPORT_SIZE, zoom, hidden, theme: THEMES.light }).svg,
      tools: zoom.x && <IconButton icon={ZoomOut} label="Reset zoom" onClick={() => onZoom({})} />,
    };
  }

  function partsOf(figure: Figure, index: number): { body: ReactNode; svg?: () => string; tools?: ReactNode } {
    if (figure.type === 'plot') return plotParts(figure, index);
    if (figure.type === 'table')
      return {
        body: <TableView table={figure} onAction={(action) => attempt(() => applyAction(address.block, action))} />,
      };
    if (figure.type !== 'heatmap') return { body: <Words figure={figure} /> };
    return {
      body: <Drawing svg={drawHeatMap(figure, size, PAGE_THEME)} />,
      svg: () => drawHeatMap(figure, EXPORT_SIZE, THEMES.light),
    };
  }

  function figureAt(index: number): ReactNode {
    const figure = figures[index];
    const { body, svg, tools } = partsOf(figure, index);
    return (
      <Fragment key={index}>
        {hint && index === figures.findIndex(isPicture) && <p className="view-hint">{hint}</p>}
        {legend && index === figures.findIndex(isPicture) && <SharedLegend svg={legend} onToggle={toggle} />}
        <figure className={`figure ${figure.type}-figure`} style={isPicture(figure) ? size : undefined}>
          {body}
          {(svg || figure.type === 'table') && (
            <div className="figure-tools">
              {tools}
              <FigureMenu
                name={`${address.block} ${figure.title ?? address.view}`}
                svg={svg}
                csv={() => ask<string | Uint8Array>((api) => api.csv(address, index, angular))}
              />
            </div>
          )}
        </figure>
      </Fragment>
    );
  }

  return (
    <div className="view-body" data-stale={stale} data-testid="view" ref={wholeRef}>
      {lead !== undefined && <div className="view-lead">{figureAt(lead)}</div>}
      <div className="view-main">
        <div className="view-measure" ref={paneRef} />
        <div className="figures" ref={listRef}>
          {figures.map((_, index) => index !== beside && index !== lead && figureAt(index))}
        </div>
      </div>
      {beside !== undefined && <div className="view-beside">{figureAt(beside)}</div>}
    </div>
  );
}

function SharedLegend({
  svg,
  onToggle,
}: {
  readonly svg: string;
  readonly onToggle: (name: string) => void;
}): ReactNode {
  const onClick = ({ target }: MouseEvent): void => {
    const name = (target as Element).closest<SVGElement>('[data-series]')?.dataset.series;
    if (name !== undefined) onToggle(name);
  };
  return (
    <div className="shared-legend" onClick={onClick}>
      <Drawing svg={svg} />
    </div>
  );
}

function Words({ figure }: { readonly figure: Extract<Figure, { type: 'readout' | 'text' }> }): ReactNode {
  return (
    <>
      {figure.title && <figcaption>{figure.title}</figcaption>}
      {figure.type === 'readout' ? (
        <dl className="readout">
          {figure.items.map(({ label, value, unit, tone }, k) => (
            <div key={k} data-tone={tone}>
              <dt>{label}</dt>
              <dd>
                {cellText(value, 4)} {unit && value !== null && <small>{unit}</small>}
              </dd>
            </div>
          ))}
        </dl>
      ) : figure.format === 'tex' ? (
        <Formula tex={figure.text} />
      ) : (
        <p className={figure.format === 'code' ? 'code' : 'prose'} data-tone={figure.tone}>
          {figure.text}
        </p>
      )}
    </>
  );
}
