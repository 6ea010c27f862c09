import {
  BlockError,
  countOf,
  defineBlock,
  defineKind,
  formatNumber,
  listOf,
  param,
  type Plot,
  type Table,
} from '../../engine/index.ts';
import { cAbs, cAdd, complex, cScale, type Complex } from '../../numerics/complex.ts';
import { dot, norm, range } from '../../numerics/vector.ts';
import { wholeText } from '../data/index.ts';
import { frequencyAxis, modesKind, type Modes } from '../kinds/index.ts';
import {
  geometryOfTable,
  geometryOfUff,
  isUniversalFile,
  nodeOfChannel,
  type Geometry,
  type Vector,
} from './geometry.ts';
import { normalizedShape, type Shape } from './shapes.ts';

const [MOST_SHAPES, LARGEST_FILE] = [12, 200e6];

/** The sensors that stand at one position move it together. */
interface Placement {
  readonly positions: readonly Vector[];
  /** Chains of indices into `positions`. */
  readonly lines: readonly (readonly number[])[];
  /** For each output that has a place. */
  readonly sensors: readonly { readonly output: number; readonly point: number; readonly direction: Vector }[];
}

function placementOf({ outputs }: Modes, { points, lines }: Geometry): Placement {
  const places = new Map([...points.values()].map(({ position }) => [position.join(), position]));
  const indices = new Map([...places.keys()].map((key, k) => [key, k]));
  const indexOf = (name: string): number => indices.get(points.get(name)?.position.join() ?? '') ?? -1;
  const sensors = outputs.flatMap(({ name }, output) => {
    const named = nodeOfChannel(name);
    const point = indexOf(points.has(name) ? name : (named?.node ?? name));
    const direction = points.get(name)?.direction ?? named?.direction;
    return point >= 0 && direction ? [{ output, point, direction }] : [];
  });
  const chains = lines.length > 0 ? lines.map((line) => line.map(indexOf)) : [range(places.size)];
  return { positions: [...places.values()], lines: chains, sensors };
}

const [X, Y, Z] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
/** What runs to the right, and what runs up. */
const VIEWS = {
  xz: [X, Z],
  yz: [Y, Z],
  xy: [X, Y],
  oblique: [
    [0.866, 0.5, 0],
    [-0.25, 0.433, 0.866],
  ],
} as const;
type View = keyof typeof VIEWS | 'auto';

/** A flat view if the structure and its motion lie in that plane. */
function axesOf({ positions, sensors }: Placement, view: View): readonly Vector[] {
  if (view !== 'auto') return VIEWS[view];
  const isUnused = (axis: number): boolean =>
    positions.every((position) => position[axis] === positions[0][axis]) &&
    sensors.every(({ direction }) => !direction[axis]);
  return isUnused(1) ? VIEWS.xz : isUnused(0) ? VIEWS.yz : isUnused(2) ? VIEWS.xy : VIEWS.oblique;
}

function shapePlot(shape: Shape, placement: Placement, axes: readonly Vector[], size: number): Omit<Plot, 'title'> {
  const { positions, lines, sensors } = placement;
  const extent = norm(
    range(3).map((axis) => Math.max(...positions.map((at) => at[axis])) - Math.min(...positions.map((at) => at[axis]))),
  );
  const placed = normalizedShape(sensors.map(({ output }) => shape[output]));
  const [across, up] = axes.map((axis) => {
    const swings = positions.map(() => complex(0));
    sensors.forEach(({ point, direction }, k) => {
      swings[point] = cAdd(swings[point], cScale(placed[k], size * (extent || 1) * dot(direction, axis)));
    });
    const rest = positions.map((position) => dot(position, axis));
    const along = (valueOf: (swing: Complex, k: number) => number): number[] =>
      lines.flatMap((line) => [...line.map((k) => valueOf(swings[k], k)), NaN]);
    const reach = rest.flatMap((at, k) => [at - cAbs(swings[k]), at + cAbs(swings[k])]);
    const margin = 0.05 * (extent || 1);
    return {
      motion: { rest: along((_, k) => rest[k]), cosine: along(({ re }) => re), sine: along(({ im }) => -im) },
      points: rest,
      extreme: along(({ re }, k) => rest[k] + re),
      axis: {
        // In an oblique view, the distances on the page are none of the structure's.
        ...(axis.includes(1) ? { label: 'xyz'[axis.indexOf(1)] } : { label: '', categories: [] }),
        min: Math.min(...reach) - margin,
        max: Math.max(...reach) + margin,
      },
    };
  });
  return {
    type: 'plot',
    x: across.axis,
    y: up.axis,
    equalAxes: true,
    series: [
      { type: 'dashed', color: 'muted', x: across.motion.rest, y: up.motion.rest },
      { type: 'dots', color: 'muted', x: across.points, y: up.points },
      { type: 'line', color: 0, faint: true, x: across.extreme, y: up.extreme },
    ],
    motion: { x: across.motion, y: up.motion },
  };
}

function sensorTable({ outputs }: Modes, { positions, sensors }: Placement): Table {
  return {
    type: 'table',
    columns: ['Sensor', 'x', 'y', 'z', 'Along x', 'Along y', 'Along z'].map((label) => ({ label })),
    rows: sensors.map(({ output, point, direction }) => ({
      cells: [outputs[output].name, ...positions[point], ...direction],
    })),
  };
}

export const structureKind = defineKind<Placement & { kind: 'Structure' }, { points: number }>({
  name: 'Structure',
  group: 'result',
  help: 'The points and lines of a structure, and where on it each sensor is.',
  jsonForm:
    '`{ positions: [[x, y, z]], lines: [[point]], sensors: [{ output, point, direction }] }`, with indices from 0.',
  facts: ({ positions }) => ({ points: positions.length }),
  describe: ({ points }) => (points === undefined ? '' : countOf(points, 'point')),
});

export const animateBlock = defineBlock({
  type: 'modal.animate',
  title: 'Animate modes',
  summary: 'Draws each mode on the structure, and sets it moving.',
  help: `Type the geometry, paste it from a spreadsheet, or choose a file: such a table, or a universal file with nodes (dataset 15 or 2411) and trace lines (82).

A row is a name, x, y, z and a direction: \`floor 1, 0, 0, 3, x\`. The direction is an axis, such as \`-y\`, or three numbers. A row named after a channel places that sensor, and sensors at one position move it together. A row without a direction is a fixed point, or a node for channels named like \`12Z\`. A row such as \`line, base, floor 1, floor 2\` joins points; without any, they are joined in order.

Directions are taken in the global axes: a universal file's local coordinate systems are not read.`,
  keywords: ['mode shape', 'geometry', 'wireframe', 'animation', 'uff', 'nodes', 'deflection', 'modal'],
  inputs: { modes: modesKind },
  unviewed: ['structure'],
  outputs: { structure: structureKind },
  params: {
    geometry: param.text('', 'One row for each point: name, x, y, z, direction.', { multiline: true }),
    path: param.path('', 'A universal file or a table, in place of the typed geometry.', { label: 'Geometry file' }),
    first: param.integer(1, `The first of the ${MOST_SHAPES} modes that are shown.`, { min: 1, label: 'First mode' }),
    size: param.number(0.15, 'The largest deflection, as a share of the structure’s size.', { above: 0, max: 1 }),
    view: param.choice(['auto', 'oblique', 'xz', 'yz', 'xy'], 'The plane that is drawn.'),
  },
  async describe({ geometry, path }, context) {
    if (!path) return { content: geometryOfTable(geometry, 'geometry') };
    const file = await context.openFile(path);
    if (file.size > LARGEST_FILE)
      throw new BlockError('The geometry file is larger than 200 MB. Export the geometry alone.', { param: 'path' });
    const text = await wholeText(file);
    return { content: (isUniversalFile(text) ? geometryOfUff : geometryOfTable)(text, 'path') };
  },
  run({ modes }, { path }, { content, warn }) {
    const placement = placementOf(modes, content);
    const names = modes.outputs.map(({ name }) => `"${name}"`);
    const unplaced = listOf(names.filter((_, i) => !placement.sensors.some(({ output }) => output === i)).slice(0, 8));
    if (placement.sensors.length === 0) {
      throw new BlockError(
        `The geometry places no sensor. Give a row with a name, x, y, z and a direction for ${unplaced}.`,
        {
          param: path ? 'path' : 'geometry',
        },
      );
    }
    if (placement.sensors.length < names.length)
      warn(`The geometry has no position and direction for ${unplaced}, so the drawing leaves that out.`);
    return { structure: { kind: 'Structure' as const, ...placement } };
  },
  views: [
    {
      title: 'On the structure',
      draw: ({ inputs: { modes }, outputs: { structure }, params: { first, size, view } }) =>
        modes.modes
          .flatMap(({ shape, ...mode }, k) => (shape && k + 1 >= first ? [{ ...mode, shape, k }] : []))
          .slice(0, MOST_SHAPES)
          .map(({ shape, frequency, damping, doubt, k }) => ({
            ...shapePlot(shape, structure, axesOf(structure, view), size),
            title: `${doubt ? 'Doubtful' : 'Mode'} ${k + 1}: ${formatNumber(frequency)} ${frequencyAxis(modes.timeUnit).unit}, ζ ${formatNumber(100 * damping, 2)} %`,
          })),
    },
    { title: 'Sensors', draw: ({ inputs, outputs }) => [sensorTable(inputs.modes, outputs.structure)] },
  ],
});
