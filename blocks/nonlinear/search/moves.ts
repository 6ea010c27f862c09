/** The ways in which a network can grow by one step. */
import { fromRows, rowOf, sliceColumns, submatrix, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import type { Random } from '../../../numerics/random.ts';
import { mean, range, standardDeviation } from '../../../numerics/vector.ts';
import {
  alongEntry,
  productsOf,
  rescaled,
  signalAlong,
  splineAlong,
  withSpline,
  withStates,
  withUnits,
} from './edits.ts';
import { hasInputCurves, hasOutputCurves, MOST_DENSE_STATES } from './freedom.ts';
import type { Draft } from './machine.ts';
import { constantIndex, curveValue, type CurveShape, type CurveUnit, type Network } from './network.ts';

/** Moves of one `kind` compete first among themselves, since some kinds show their gain later than others. */
export interface Move {
  readonly kind: string;
  readonly make: () => Draft;
}

/** A draft with v at each of its samples. */
export interface Ground {
  readonly draft: Draft;
  readonly trace: Mat;
  readonly correlationTime: number;
  readonly random: Random;
}

const FIRST_INTERVALS = 6;
const MOST_INTERVALS = 48;
const SAMPLES_PER_INTERVAL = 15;
const RANDOM_DIRECTIONS = 24;
const MOST_NEW_PRODUCTS = 21;
const NONE = new Float64Array(0);

export const shuffled = <T>(items: readonly T[], random: Random): T[] =>
  items
    .map((item) => ({ item, place: random.uniform() }))
    .sort((a, b) => a.place - b.place)
    .map(({ item }) => item);

/** Weights on [u; x; 1] for the linear part of each output and of its rate, and for each input. */
function namedDirections(network: Network): Float64Array[] {
  const { inputs, states, outputs, W } = network;
  const linear = sliceColumns(W, 0, constantIndex(network) + 1);
  const next = multiply(submatrix(W, states, inputs, outputs, states), submatrix(linear, 0, 0, states, linear.cols));
  const levels = range(outputs).map((i) =>
    hasOutputCurves(network.form)
      ? (network.units[network.units.length - outputs + i] as CurveUnit).weights.slice(0, linear.cols)
      : rowOf(linear, states + i).slice(),
  );
  const rates = levels.map((level, i) => rowOf(next, i).map((weight, j) => weight - (j < inputs ? 0 : level[j])));
  return [...levels, ...rates, ...range(inputs).map((j) => alongEntry(network, j))];
}

/** Half of them leave the inputs out: a curve inside a plant seldom sees those directly. */
export function randomDirection(network: Network, random: Random): Float64Array {
  const direction = random.normals(constantIndex(network) + 1);
  return random.uniform() < 0.5 ? direction.fill(0, 0, network.inputs) : direction;
}

/** A curve along a direction. Unless `centred`, a step or a hinge bends at a value that the data pass through. */
export function curveAlong(
  { draft: { network }, trace, random }: Ground,
  shape: CurveShape,
  direction: Float64Array,
  centred = false,
): CurveUnit {
  const z = signalAlong(direction, trace);
  const [level, size] = [mean(z), standardDeviation(z) || 1];
  if (shape === 'cubic')
    return { shape, weights: rescaled(network, direction, level, size), coefficients: Float64Array.of(0.15, 0.2) };
  if (shape === 'spline') {
    const bent = (value: number): number =>
      curveValue({ shape: 'hinge', coefficients: NONE }, (2 * (value - level)) / size) / 2 +
      Math.tanh((2 * (value - level)) / size);
    return splineAlong(network, direction, trace, FIRST_INTERVALS, bent);
  }
  const bend = centred ? level : z[random.integer(z.length)];
  return { shape, weights: rescaled(network, direction, bend, size / random.uniform(1, 4)), coefficients: NONE };
}

export function curveMoves(ground: Ground, shapes: readonly CurveShape[]): Move[] {
  const { draft, random } = ground;
  const { network } = draft;
  const move = (shape: CurveShape, direction: Float64Array, centred = false): Move => ({
    kind: shape,
    make: () => withUnits(draft, [curveAlong(ground, shape, direction, centred)]),
  });
  const anyShape = (): CurveShape => shapes[random.integer(shapes.length)];
  const named = namedDirections(network);
  const taken = network.units.flatMap((unit) => (unit.shape === 'product' ? [] : [unit.weights]));
  const aimed = shuffled(
    named.flatMap((direction) => shapes.map((shape) => move(shape, direction, true))),
    random,
  );
  const offCentre = shapes.includes('hinge')
    ? [...named, ...taken].flatMap((direction) => [move('hinge', direction), move('step', direction)])
    : [];
  const blind = range(RANDOM_DIRECTIONS).map(() => move(anyShape(), randomDirection(network, random)));
  const others = shuffled([...offCentre, ...blind], random);
  // In turn, so that a short budget still tries some of each.
  return range(Math.max(aimed.length, others.length)).flatMap((k) => [
    ...aimed.slice(k, k + 1),
    ...others.slice(k, k + 1),
  ]);
}

/** Each curve as a spline, and each spline with intervals half as long. */
function refiningMoves({ draft, trace }: Ground): Move[] {
  const most = Math.min(MOST_INTERVALS, trace.rows / SAMPLES_PER_INTERVAL);
  return draft.network.units.flatMap((unit, j) => {
    if (unit.shape === 'product') return [];
    const intervals = 2 * (unit.shape === 'spline' ? unit.coefficients.length - 3 : FIRST_INTERVALS);
    return intervals <= most ? [{ kind: 'refine', make: () => withSpline(draft, j, intervals, trace) }] : [];
  });
}

export const lagOf = (timeConstant: number): Mat => fromRows([[Math.exp(-1 / timeConstant)]]);

export function resonanceOf(omega: number, damping: number): Mat {
  const radius = Math.exp(-damping * omega);
  const [c, s] = [radius * Math.cos(omega), radius * Math.sin(omega)];
  return fromRows([
    [c, -s],
    [s, c],
  ]);
}

/** A fast, a middling and a slow state, and a resonant pair, driven by an input, a unit or a mixture of states. */
export function stateMoves({ draft, trace, correlationTime, random }: Ground): Move[] {
  const { network } = draft;
  const { form, inputs, states, units } = network;
  const firstUnit = constantIndex(network) + 1;
  const entering = range(inputs).map((j) => alongEntry(network, hasInputCurves(form) ? firstUnit + j : j));
  const curves = form === 'free' ? range(units.length).map((j) => alongEntry(network, firstUnit + j)) : [];
  const mixture = states > 0 && states < MOST_DENSE_STATES ? [randomDirection(network, random).fill(0, 0, inputs)] : [];
  const drives = [entering, curves, mixture].filter((group) => group.length > 0);
  const omega = Math.min(2, random.uniform(0.5, 3) / correlationTime);
  const dynamics = [
    lagOf(0.5),
    lagOf(correlationTime),
    lagOf(correlationTime * random.uniform(3, 10)),
    resonanceOf(omega, 0.4),
  ];
  const moves = dynamics.flatMap((A) =>
    drives.map((group) => {
      const drive = group[random.integer(group.length)];
      return { kind: A.rows === 1 ? 'state' : 'pair', make: () => withStates(draft, A, drive, trace) };
    }),
  );
  return shuffled(moves, random);
}

/** Sets of products that mean the same in any coordinates: an input times every state, or all pairs. */
function productMoves({ draft }: Ground): Move[] {
  const { inputs, states, units } = draft.network;
  const present = new Set(units.flatMap((unit) => (unit.shape === 'product' ? [unit.factors.join()] : [])));
  const bilinear = range(inputs).map((j) => range(states).map((i) => [j, inputs + i]));
  return [...bilinear, productsOf(range(inputs), 2), productsOf(range(inputs + states), 2)]
    .map((set) => set.filter((factors) => !present.has(factors.join())))
    .filter((set) => set.length > 0 && set.length <= MOST_NEW_PRODUCTS)
    .map((set) => ({
      kind: 'product',
      make: () =>
        withUnits(
          draft,
          set.map((factors) => ({ shape: 'product', factors })),
        ),
    }));
}

/** The likeliest to pay come first. With no `shapes`, the network keeps its form. */
export function growthMoves(ground: Ground, shapes: readonly CurveShape[]): Move[] {
  const refining = shapes.length === 0 || shapes.includes('spline') ? refiningMoves(ground) : [];
  const states = stateMoves(ground);
  if (shapes.length === 0) return [...refining, ...states];
  const curves = curveMoves(ground, shapes);
  const rest = shuffled([...states, ...productMoves(ground)], ground.random);
  const mixed = range(Math.max(rest.length, curves.length)).flatMap((k) => [
    ...curves.slice(2 * k, 2 * k + 2),
    ...rest.slice(k, k + 1),
  ]);
  return [...shuffled(refining, ground.random).slice(0, 4), ...mixed];
}
