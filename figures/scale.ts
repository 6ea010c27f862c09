import { range, ticks } from 'd3-array';
import { formatNumber, type Axis } from '../engine/index.ts';
import type { Interval } from './series.ts';

/** Maps an axis to pixels. */
export class Scale {
  private readonly start: number;
  private readonly slope: number;

  constructor(
    readonly domain: Interval,
    readonly pixels: Interval,
    readonly log = false,
  ) {
    const [low, high] = log ? domain.map(Math.log10) : domain;
    this.start = low;
    this.slope = (pixels[1] - pixels[0]) / (high - low);
  }

  /** NaN for a value that has no place on the axis. */
  toPixel(value: number): number {
    const place = this.log ? Math.log10(value) : value;
    return Number.isFinite(place) ? this.pixels[0] + (place - this.start) * this.slope : NaN;
  }

  toValue(pixel: number): number {
    const place = this.start + (pixel - this.pixels[0]) / this.slope;
    return this.log ? 10 ** place : place;
  }

  covers(value: number): boolean {
    const slack = 1e-9 * (this.log ? value : this.domain[1] - this.domain[0]);
    return value >= this.domain[0] - slack && value <= this.domain[1] + slack;
  }
}

export interface Tick {
  readonly value: number;
  /** Empty for a minor tick. */
  readonly text: string;
}

const DEGREE_STEPS = [15, 30, 45, 90, 180, 360, 720];

/** About `count` ticks on round values. */
export function ticksOf(axis: Axis, [low, high]: Interval, count: number): Tick[] {
  if (axis.categories) {
    const stride = Math.ceil((high - low) / (3 * count));
    return axis.categories
      .map((text, value) => ({ value, text }))
      .filter(({ value }) => value >= low && value <= high && value % stride === 0);
  }
  if (axis.log && high / low > 8) return logTicks(low, high, count);
  const degrees =
    /^(°|deg)/.test(axis.unit ?? '') && high - low > 45
      ? DEGREE_STEPS.find((step) => (high - low) / step <= count + 1)
      : undefined;
  const values = degrees ? range(Math.ceil(low / degrees) * degrees, high, degrees) : ticks(low, high, count);
  const shown = axis.integer ? values.filter(Number.isInteger) : values;
  const step = shown.length > 1 ? shown[1] - shown[0] : high - low;
  const largest = Math.max(Math.abs(low), Math.abs(high));
  const digits = Math.min(15, Math.max(3, Math.ceil(Math.log10(largest / step)) + 2));
  return shown.map((value) => ({ value, text: tickText(value, digits, largest) }));
}

/** One notation for a whole axis. */
function tickText(value: number, digits: number, largest: number): string {
  const rounded = Number(value.toPrecision(digits));
  const exponential = rounded !== 0 && digits < 7 && (largest >= 1e5 || largest < 2e-3);
  return (exponential ? rounded.toExponential().replace('e+', 'e') : String(rounded)).replace(/^-/, '−');
}

function logTicks(low: number, high: number, count: number): Tick[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const decades = Math.log10(high / low);
  const stride = Math.ceil(decades / (1.4 * count));
  const labelled = decades * 2.2 < count || decades < 1.5 ? [1, 2, 5] : [1];
  return range(first, last + 1)
    .filter((power) => power % stride === 0)
    .flatMap((power) =>
      (decades <= count ? range(1, 10) : [1]).map((multiple) => {
        const value = Number(`${multiple}e${power}`);
        const text = Math.abs(power) > 3 ? `${multiple}e${power}` : formatNumber(value);
        return { value, text: labelled.includes(multiple) ? text : '' };
      }),
    )
    .filter(({ value }) => value >= low && value <= high);
}
