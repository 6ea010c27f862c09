/**
 * The linear model of any plant about an operating point: A = ∂f/∂x, B = ∂f/∂u, C = ∂h/∂x and D = ∂h/∂u, by central
 * differences. The point is a rest, where dx/dt = 0 or x⁺ = x, found by Newton's method with damping.
 */
import { BlockError, formatNumber, param, quotedList, type ParamValues } from '../../engine/index.ts';
import { entry, fromColumns, matrixOf, pickColumns, pickRows, rowOf, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { dot, largestMagnitude, range } from '../../numerics/vector.ts';
import { minimize, vectorCoordinates } from '../core/index.ts';
import { oneForEach, stateSpace, type Plant, type Signal, type StateSpace } from '../kinds/index.ts';

export const linearizeParams = {
  at: param.choice(
    ['inputs', 'outputs', 'state'],
    'What fixes the point: the rest under these inputs, the rest that gives these outputs, or this very state.',
    { label: 'At' },
  ),
  inputs: param.numbers([], 'The inputs there, or a guess when the outputs fix the point. Empty: the model’s own.'),
  outputs: param.numbers([], 'The outputs to rest at.', { when: { at: ['outputs'] } }),
  state: param.numbers([], 'The state, or where to start looking for the rest. Empty: the model’s own.'),
};

export type LinearizeSettings = ParamValues<typeof linearizeParams>;

export interface Linearization {
  /** Its offsets are the operating point. It is continuous if the plant is. */
  readonly model: StateSpace;
  readonly state: Float64Array;
}

/** From z = [x; u] to [dx/dt or x⁺ − x; y]. */
type Equations = (z: Float64Array, k?: number) => Float64Array;

const DIFFERENCE = 1e-5;
const AT_REST = 1e-7;
/** A continuous plant is stepped a second at a time, which may be many of its cycles. */
const SETTLING_STEPS = { discrete: 2000, continuous: 30 };

function equationsOf(plant: Plant): Equations {
  const n = plant.states.length;
  const dt = plant.sampleTime ?? 1;
  const { step, measure } = plant.sampled(dt);
  return (z, k = 0) => {
    const [x, u] = [z.slice(0, n), z.slice(n)];
    const change = plant.rates
      ? Array.from(plant.rates(x, u, k * dt))
      : Array.from(step(x, u, k), (value, i) => value - x[i]);
    return Float64Array.of(...change, ...Array.from(measure(x, u, k)));
  };
}

/** A value that is all but zero says nothing of its variable's size. */
const sizesAt = (z: Float64Array, start: Float64Array): Float64Array =>
  z.map((value, j) => Math.max(Math.abs(value), Math.abs(start[j]), 0.01));

/** Differences over `behind` steps back and `ahead` steps on. */
function slopesOf(equations: Equations, z: Float64Array, sizes: Float64Array, [behind, ahead] = [1, 1], k = 0): Mat {
  return fromColumns(
    Array.from(z, (value, j) => {
      const h = DIFFERENCE * sizes[j];
      const [low, high] = [equations(z.with(j, value - behind * h), k), equations(z.with(j, value + ahead * h), k)];
      return high.map((top, i) => (top - low[i]) / ((behind + ahead) * h));
    }),
  );
}

/** How much each equation moves when every variable moves by its size. */
const rowSizesOf = (J: Mat, sizes: Float64Array): number[] =>
  range(J.rows).map((i) => dot(rowOf(J, i).map(Math.abs), sizes) || 1);

/** The z near `start` whose first `free` entries make the first equations equal to `wanted`, if there is one. */
function solved(
  equations: Equations,
  start: Float64Array,
  free: number,
  wanted: readonly number[],
): Float64Array | undefined {
  let z = start;
  // A second round measures the equations by their sizes where the first one ended.
  for (let round = 0; round < 2; round++) {
    const [from, sizes] = [z, sizesAt(z, start)];
    const rowSizes = rowSizesOf(slopesOf(equations, from, sizes), sizes);
    const pointAt = (c: Float64Array): Float64Array => from.map((value, j) => value + (j < free ? c[j] * sizes[j] : 0));
    const errorsAt = (c: Float64Array): Float64Array => {
      try {
        return equations(pointAt(c)).map((value, i) => (i < wanted.length ? (value - wanted[i]) / rowSizes[i] : 0));
      } catch {
        // A trial may stray to where the model is undefined.
        return Float64Array.of(NaN);
      }
    };
    const structure = { ...vectorCoordinates(free), errors: (c: Float64Array) => [errorsAt(c)] };
    const { point } = minimize(structure, new Float64Array(free), { maxIterations: 200, exact: 1e-30 });
    z = pointAt(point);
    if (round === 1 && !(largestMagnitude(errorsAt(point)) < AT_REST)) return undefined;
  }
  return z;
}

/** Where the plant's own motion leads, as a second place to look for a rest. */
function settled(plant: Plant, z: Float64Array): Float64Array {
  const { step } = plant.sampled(plant.sampleTime ?? 1);
  const [x, u] = [z.slice(0, plant.states.length), z.slice(plant.states.length)];
  try {
    for (let k = 0; k < SETTLING_STEPS[plant.rates ? 'continuous' : 'discrete']; k++) x.set(step(x, u, k));
  } catch {
    return z;
  }
  return x.every((value) => Math.abs(value) < 1e100) ? Float64Array.of(...x, ...u) : z;
}

function operatingPoint(plant: Plant, start: Float64Array, { at, outputs }: LinearizeSettings): Float64Array {
  if (at === 'state') return start;
  if (at === 'outputs' && outputs.length === 0)
    throw new BlockError('"outputs" is empty. Give the outputs to rest at.', { param: 'outputs' });
  const equations = equationsOf(plant);
  const targets = at === 'outputs' ? oneForEach(outputs, plant.outputs.length, 'outputs', 'output') : [];
  const [free, wanted] = [
    at === 'outputs' ? start.length : plant.states.length,
    [...plant.states.map(() => 0), ...targets],
  ];
  const rest = solved(equations, start, free, wanted) ?? solved(equations, settled(plant, start), free, wanted);
  if (rest) return rest;
  throw new BlockError(
    `No rest was found at these ${at}: the model may integrate, or never reach them. Change "${at}", give a nearer "state", or set "at" to "state".`,
    { param: at },
  );
}

/** The states that the outputs depend on, directly or through others. */
function observedStates(J: Mat, n: number): number[] {
  const rows = range(n, J.rows);
  for (const i of rows) rows.push(...range(n).filter((j) => entry(J, i, j) !== 0 && !rows.includes(j)));
  const seen = range(n).filter((j) => rows.includes(j));
  return seen.length > 0 ? seen : range(n);
}

export function linearizePlant(
  plant: Plant,
  settings: LinearizeSettings,
  { warn }: Pick<Monitor, 'warn'> = silent,
): Linearization {
  const { states, inputs, outputs, timeUnit } = plant;
  const n = states.length;
  const given = (name: 'state' | 'inputs', own: readonly number[]): readonly number[] =>
    settings[name].length > 0 ? oneForEach(settings[name], own.length, name, name.slice(0, 5)) : own;
  const start = Float64Array.of(
    ...given('state', Array.from(plant.initialState)),
    ...given(
      'inputs',
      inputs.map(({ offset }) => offset),
    ),
  );
  const z = operatingPoint(plant, start, settings);
  const [equations, sizes] = [equationsOf(plant), sizesAt(z, start)];
  const [values, J] = [equations(z), slopesOf(equations, z, sizes)];
  const rowSizes = rowSizesOf(J, sizes);
  const differing = (other: Mat, share: number): Signal[] =>
    [...states, ...inputs].filter((_, j) =>
      rowSizes.some((size, i) => {
        const [slope, gap] = [Math.abs(entry(J, i, j)), Math.abs(entry(other, i, j) - entry(J, i, j))];
        return gap > share * slope && gap * sizes[j] > 1e-4 * size;
      }),
    );

  if ([1, 7].some((k) => differing(slopesOf(equations, z, sizes, [1, 1], k), 1e-6).length > 0))
    throw new BlockError(
      'The model changes with time, so no one linear model describes it. Make the varying term an input.',
    );
  if ([1, 7].some((k) => equations(z, k).some((value, i) => Math.abs(value - values[i]) > AT_REST * rowSizes[i])))
    warn(
      'The equations hold a term that changes with time. The point is that of time 0, and the linear model leaves the term out.',
    );
  const kinked = differing(slopesOf(equations, z, sizes, [0, 1]), 0.05);
  if (kinked.length > 0)
    warn(
      `The model has a corner in ${quotedList(kinked)} at this point, and the slopes are the mean of both sides. Move the point off it.`,
    );
  const moving = states.filter((_, i) => Math.abs(values[i]) > 1e3 * AT_REST * rowSizes[i]);
  if (moving.length > 0) {
    const rate = formatNumber(values[states.indexOf(moving[0])], 3);
    warn(
      `This is no rest: "${moving[0].name}" changes by ${rate} a ${plant.rates ? 'second' : 'sample'}, which the linear model leaves out.`,
    );
  }

  // A scripted model keeps its named states. Of a median of three, only the middle one acts here.
  const kept = plant.rates ? range(n) : observedStates(J, n);
  const part = (rows: readonly number[], columns: readonly number[]): Mat => pickColumns(pickRows(J, rows), columns);
  const [driving, measuring] = [range(n, z.length), range(n, J.rows)];
  const A = matrixOf(kept.length, kept.length, (i, j) => entry(J, kept[i], kept[j]) + Number(!plant.rates && i === j));
  const model = stateSpace({
    ...{ A, B: part(kept, driving), C: part(measuring, kept), D: part(measuring, driving), timeUnit },
    sampleTime: plant.rates ? null : plant.sampleTime,
    inputs: inputs.map((input, j) => ({ ...input, offset: z[n + j] })),
    outputs: outputs.map((output, i) => ({ ...output, offset: values[n + i] })),
  });
  return { model, state: z.slice(0, n) };
}
