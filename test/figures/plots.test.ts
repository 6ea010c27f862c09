import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toAngular } from '../../figures/angular.ts';
import { overlay } from '../../figures/block-views.ts';
import { figureRows } from '../../figures/figure-rows.ts';
import { drawHeatMap } from '../../figures/heat-map-svg.ts';
import { drawPlot } from '../../figures/plot-svg.ts';
import { ticksOf } from '../../figures/scale.ts';
import { THEMES } from '../../figures/theme.ts';
import { thinPlot } from '../../figures/thin.ts';
import { drawThumbnail } from '../../figures/thumbnail.ts';

const style = { width: 600, height: 300, theme: THEMES.light };
const plotOf = (series, more = {}) => ({ type: 'plot', x: { label: 'x' }, y: { label: 'y' }, series, ...more });

describe('thinning', () => {
  const y = Float64Array.from({ length: 100_000 }, (_, k) => Math.sin(k / 500));
  y[31_337] = 40;
  y[60_001] = NaN;
  const plot = plotOf([{ type: 'line', x: { start: 0, step: 1 }, y }]);

  it('keeps a one-sample spike and a one-sample gap', () => {
    const [thin] = thinPlot(plot, { columns: 200 }).series;
    expect(thin.y.length).toBeLessThan(500);
    expect([thin.x[thin.y.indexOf(40)], thin.x[thin.y.findIndex(Number.isNaN)]]).toEqual([31_337, 60_001]);
  });

  it('gives every sample of a narrow window', () => {
    const [thin] = thinPlot(plot, { columns: 200, window: [1000.5, 1020.5] }).series;
    expect([...thin.x]).toEqual(Array.from({ length: 22 }, (_, k) => 1000 + k));
  });
});

describe('drawing', () => {
  it('never writes NaN or Infinity, whatever the numbers', () => {
    const values = fc.array(fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 })), { maxLength: 6 });
    const type = fc.constantFrom('line', 'steps', 'dots', 'crosses', 'bars', 'stems', 'band');
    fc.assert(
      fc.property(values, type, fc.boolean(), fc.boolean(), (y, kind, log, equalAxes) => {
        const plot = plotOf([{ type: kind, x: { start: 0, step: 1 }, y, low: y, high: y }], {
          y: { label: 'y', log },
          equalAxes: equalAxes && !log,
        });
        expect(drawPlot(plot, style).svg + drawThumbnail([plot], style, style.theme)).not.toMatch(/NaN|Infinity/);
      }),
      { seed: 4, numRuns: 400 },
    );
  });

  it("keeps a user's text as text", () => {
    const name = '</svg><script>"&';
    const plot = plotOf([{ type: 'line', name, x: [0, 1], y: [0, 1] }], {
      title: name,
      x: { label: name, categories: [name] },
      guides: [{ axis: 'y', at: 0.5, label: name }],
    });
    const map = { type: 'heatmap', title: name, rows: 1, cols: 1, data: [1], rowLabels: [name], columnLabels: [name] };
    const readout = { type: 'readout', items: [{ label: name, value: name }] };
    for (const svg of [
      drawPlot(plot, style).svg,
      drawHeatMap(map, style, style.theme),
      drawThumbnail([readout], style, style.theme),
    ]) {
      expect(svg).toContain('&lt;/svg&gt;');
      expect(svg).not.toContain('<script');
    }
  });

  it('labels close ticks on large values distinctly, and phases in eighths of a turn', () => {
    expect(ticksOf({ label: '' }, [1e6, 1e6 + 0.02], 2).map(({ text }) => text)).toEqual([
      '1000000',
      '1000000.01',
      '1000000.02',
    ]);
    expect(ticksOf({ label: '', unit: '°' }, [-280, 10], 4).map(({ value }) => value)).toEqual([-270, -180, -90, 0]);
  });
});

it('moves curves, guides, limits and cells to rad/s together', () => {
  const x = { label: 'Frequency', unit: 'Hz', frequency: true, max: 4 };
  const plot = toAngular(
    plotOf([{ type: 'line', x: [1], y: [3] }], {
      x,
      guides: [
        { axis: 'x', at: 1 },
        { axis: 'y', at: 1 },
      ],
    }),
  );
  expect([
    plot.x.unit,
    plot.x.max,
    plot.series[0].x[0],
    plot.series[0].y[0],
    ...plot.guides.map(({ at }) => at),
  ]).toEqual(['rad/s', 8 * Math.PI, 2 * Math.PI, 3, 2 * Math.PI, 1]);
  expect(
    figureRows(toAngular({ type: 'table', columns: [x, { label: 'Damping' }], rows: [{ cells: [0.5, 2] }] })),
  ).toEqual([
    ['Frequency (rad/s)', 'Damping'],
    [Math.PI, 2],
  ]);
});

it('lays plots over one another, with one column of x in their table', () => {
  const drawing = (name, y) => ({ name, value: [plotOf([{ type: 'line', x: [1, 2], y }])] });
  expect(overlay([drawing('a', [3, 4]), drawing('b', [5, 6])]).map(figureRows)).toEqual([
    [
      ['x', 'a', 'b'],
      [1, 3, 5],
      [2, 4, 6],
    ],
  ]);
});
