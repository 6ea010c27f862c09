import type { JsonObject } from './json.ts';
import type { BlockEntry } from './project.ts';

/** Figures are plain data. The window, the report and SVG export all draw them with one renderer. */
export type Figure = Plot | HeatMap | Table | Readout | TextFigure;

export type Tone = 'good' | 'warning' | 'bad' | 'muted';

export interface Axis {
  readonly label: string;
  readonly unit?: string;
  readonly log?: boolean;
  /** Values are in Hz (or cycles/sample, if `unit` says so); the renderer converts when the user prefers radians. */
  readonly frequency?: boolean;
  readonly min?: number;
  readonly max?: number;
  /** Ticks only at whole numbers. */
  readonly integer?: boolean;
  /** Names for the positions 0, 1, 2, … */
  readonly categories?: readonly string[];
}

/** Evenly spaced positions, so that a long record needs no array of times. */
export interface EvenSteps {
  readonly start: number;
  readonly step: number;
}

interface SeriesBase {
  /** Shown in the legend; series of one name share an entry. */
  readonly name?: string;
  /** A place in the palette (default: the next free one) or a tone. */
  readonly color?: number | Tone;
  /** Drawn thin and pale, as one of a crowd. */
  readonly faint?: boolean;
}

/** Hand over every point: long series are thinned to the pixels shown. NaN in `y` breaks a line. */
export interface Curve extends SeriesBase {
  readonly type: 'line' | 'dashed' | 'steps' | 'dots' | 'crosses' | 'circles' | 'bars' | 'stems';
  readonly x: ArrayLike<number> | EvenSteps;
  readonly y: ArrayLike<number>;
  /** A line drawn wide and pale, so that it still shows under the models that follow it. */
  readonly underlay?: boolean;
}

export interface Band extends SeriesBase {
  readonly type: 'band';
  readonly x: ArrayLike<number> | EvenSteps;
  readonly low: ArrayLike<number>;
  readonly high: ArrayLike<number>;
}

export interface Boxes extends SeriesBase {
  readonly type: 'boxes';
  readonly boxes: readonly {
    readonly x: number;
    /** Lower whisker, lower quartile, median, upper quartile, upper whisker. */
    readonly levels: readonly [number, number, number, number, number];
    readonly outliers?: readonly number[];
  }[];
}

/** Horizontal bars at height `y`: a timeline. */
export interface Spans extends SeriesBase {
  readonly type: 'spans';
  readonly spans: readonly { readonly y: number; readonly from: number; readonly to: number }[];
}

export type Series = Curve | Band | Boxes | Spans;

/** A line across the plot at `at` on an axis or, with `to`, a shaded strip. */
export interface Guide {
  readonly axis: 'x' | 'y';
  readonly at: number;
  readonly to?: number;
  readonly label?: string;
  readonly tone?: Tone;
}

/** A gesture that sets parameters of the block being viewed. It is offered only if that block has them. */
export type Gesture = { readonly hint: string } & (
  | { readonly type: 'pick'; readonly param: string; readonly axis?: 'x' | 'y' }
  | { readonly type: 'range'; readonly from: string; readonly to: string }
  /** A click adds the nearest point's x to a list of numbers, or removes an entry within 1 % of it. */
  | { readonly type: 'toggle'; readonly param: string }
);

/** One coordinate of points that swing: rest + cosine · cos φ + sine · sin φ. NaN in `rest` breaks the line. */
export type Swing = Readonly<Record<'rest' | 'cosine' | 'sine', readonly number[]>>;
export type Motion = Readonly<Record<'x' | 'y', Swing>>;

export interface Plot {
  readonly type: 'plot';
  readonly title?: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  readonly guides?: readonly Guide[];
  /** One unit is as long on both axes, as in the complex plane. */
  readonly equalAxes?: boolean;
  readonly unitCircle?: boolean;
  /** A line that is animated over the series, such as a mode's shape. */
  readonly motion?: Motion;
  readonly gesture?: Gesture;
}

export interface HeatMap {
  readonly type: 'heatmap';
  readonly title?: string;
  readonly rows: number;
  readonly cols: number;
  readonly data: ArrayLike<number>;
  readonly rowLabels?: readonly string[];
  readonly columnLabels?: readonly string[];
  /** Default: diverging when signs are mixed, else sequential. `log` shows the magnitude's logarithm. */
  readonly scale?: 'diverging' | 'sequential' | 'log';
}

export type Action = { readonly label: string } & (
  | { readonly type: 'set'; readonly params: JsonObject }
  | {
      /** Replaces the viewed block. In `blocks`, the source `$.port` is whatever was wired to its input `port`. */
      readonly type: 'replace';
      readonly blocks: Readonly<Record<string, BlockEntry>>;
      /** Which new `block.port` takes over each output's wires. */
      readonly outputs: Readonly<Record<string, string>>;
    }
);

export type Cell = string | number | null;

export interface Table {
  readonly type: 'table';
  readonly title?: string;
  readonly columns: readonly Pick<Axis, 'label' | 'unit' | 'frequency'>[];
  readonly rows: readonly { readonly cells: readonly Cell[]; readonly tone?: Tone; readonly action?: Action }[];
}

/** A few headline figures, or a verdict. */
export interface Readout {
  readonly type: 'readout';
  readonly title?: string;
  readonly items: readonly {
    readonly label: string;
    readonly value: Cell;
    readonly unit?: string;
    readonly frequency?: boolean;
    readonly tone?: Tone;
  }[];
}

export interface TextFigure {
  readonly type: 'text';
  readonly title?: string;
  readonly text: string;
  /** `tex` is a displayed formula, and must not hold a user's text. */
  readonly format?: 'plain' | 'code' | 'tex';
  readonly tone?: Tone;
}
