import { countOf, defineKind, defineView, type Axis, type Plot, type Series } from '../../engine/index.ts';
import { bareSignal, type Signal } from './signal.ts';

export interface Track extends Signal {
  readonly values: Float64Array;
  /** Tracks of one group share a plot, which bears this name. */
  readonly group?: string;
  /** One standard deviation, drawn as a 95 % band. */
  readonly deviation?: Float64Array;
  /** The values are frequencies in Hz (or cycles/sample). */
  readonly frequency?: boolean;
  readonly log?: boolean;
  /** NaN marks a moment at which the quantity does not exist. */
  readonly hasGaps?: boolean;
}

/** Estimates that change along an axis: states or parameters over time, a cost over iterations. */
export interface Trajectory {
  readonly kind: 'Trajectory';
  readonly axis: Axis;
  readonly positions: Float64Array;
  readonly tracks: readonly Track[];
}

export function trajectory(axis: Axis, positions: ArrayLike<number>, tracks: readonly Track[]): Trajectory {
  return {
    kind: 'Trajectory',
    axis,
    positions: positions instanceof Float64Array ? positions : Float64Array.from(positions),
    tracks,
  };
}

export const trajectoryKind = defineKind<Trajectory, { channels: readonly Signal[]; points: number }>({
  name: 'Trajectory',
  group: 'signal',
  help: 'Estimates that change along an axis, such as states or parameters over time, or a cost over iterations.',
  jsonForm:
    '`{ axis: { label, unit }, positions, tracks: [{ name, unit, values, group?, deviation? }] }`; a gap is null. A Kalman filter adds `parameters` (how many of the last tracks are parameters), `measured` (1 at a sample with a measurement) and `covariances` (a flattened row for each sample).',
  allowsMissing: true,
  facts: ({ tracks, positions }) => ({
    channels: tracks.map(bareSignal),
    points: positions.length,
  }),
  describe: ({ channels, points }) =>
    [channels && countOf(channels.length, 'track'), points !== undefined && countOf(points, 'point')]
      .filter(Boolean)
      .join(', '),
  validate: ({ tracks, positions }) => {
    if (!tracks || !positions) return 'it needs positions and tracks. Build it with trajectory().';
    for (const { name, values, deviation, hasGaps } of tracks) {
      if (values.length !== positions.length)
        return `"${name}" has ${values.length} values for ${positions.length} positions.`;
      if (!hasGaps && (values.includes(NaN) || deviation?.includes(NaN)))
        return `"${name}" holds NaN: the computation broke down.`;
    }
    return undefined;
  },
});

/** One plot for each group of tracks. */
export function trajectoryPlots({ axis, positions: x, tracks }: Trajectory): Plot[] {
  const groupOf = (track: Track): string => track.group ?? track.name;
  return [...new Set(tracks.map(groupOf))].map((label) => {
    const members = tracks.filter((track) => groupOf(track) === label);
    const series = members.flatMap(({ name, values, deviation }, color): Series[] => {
      const line: Series = { type: 'line', name, color, x, y: values };
      if (!deviation) return [line];
      const edge = (sign: number): Float64Array => values.map((value, k) => value + sign * 1.96 * deviation[k]);
      return [{ type: 'band', name, color, x, low: edge(-1), high: edge(1) }, line];
    });
    const { unit, frequency, log } = members[0];
    return { type: 'plot', x: axis, y: { label, unit, frequency, log }, series };
  });
}

export const trajectoryViews = [defineView(trajectoryKind, { title: 'History', draw: trajectoryPlots })];
