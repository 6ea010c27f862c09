/**
 * Least squares on the simulation error of a stable fractional model, over α, the poles, B, C, D and the levels at which
 * the plant rested. A pole is ω^α e^(jθ), and B is scaled by its size, so corners and gains stay put while α moves.
 */
import { cAbs, cArg, complex, polar, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { hstack, matrixOf, scale, scaleRows, zeros, type Mat } from '../../../numerics/matrix.ts';
import { stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiply } from '../../../numerics/product.ts';
import { axpy, range } from '../../../numerics/vector.ts';
import { minimize, runsOf, shiftedFrame, vectorCoordinates, type Fit, type Run } from '../../core/index.ts';
import {
  frameOf,
  modelInUserUnits,
  type FractionalKernel,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { mirrored, sectorAngle } from '../plane.ts';
import { orderOf, sectionMatrix, sectionsOf, type Section } from '../sections.ts';
import { transformRun, type SectionModel } from './transform-run.ts';

export interface PolishSettings {
  readonly order: number;
  readonly feedthrough: boolean;
  readonly lowAlpha: number;
  readonly highAlpha: number;
  readonly tolerance: number;
  readonly kernel?: FractionalKernel;
}

interface Start {
  readonly alpha: number;
  readonly poles: readonly Complex[];
}

interface Resting extends SectionModel {
  /** The levels of the inputs and of the outputs. */
  readonly u0: Mat;
  readonly y0: Mat;
}

type Search = (from: Float64Array, maxIterations: number, monitor: Monitor) => Fit<Float64Array>;

/** Every start gets the first so many steps, and the best of them the rest. */
const [TRIAL_STEPS, MOST_STEPS] = [7, 100];
/** A corner may lie this far beyond the band that the record shows. */
const BEYOND = 1e4;
/** The rounding of the transforms, as a mean square in outputs of unit size. */
const EXACT = 1e-19;

/** Real poles, and resonances, spread over the band of the record. */
function plainStarts({ order, lowAlpha, highAlpha }: PolishSettings, slowest: number, fastest: number): Start[] {
  return [
    [0.6, 0],
    [1.3, 0],
    [0.9, Math.floor(order / 2)],
  ]
    .slice(0, order === 1 ? 2 : 3)
    .map(([usual, pairs]) => {
      const alpha = Math.min(Math.max(usual, lowAlpha), highAlpha);
      const poles = range(order - pairs).map((k) => {
        const size = (slowest * (fastest / slowest) ** ((k + 1) / (order - pairs + 1))) ** alpha;
        return k < pairs ? polar(size, (Math.PI + sectorAngle({ alpha })) / 2) : complex(-size);
      });
      return { alpha, poles };
    });
}

/** The parameters are α; each section's log ω and, for a pair, the share of the stable angles below θ; then the matrices. */
function modelAt(x: Float64Array, shape: readonly Section[], m: number, l: number, feedthrough: boolean): Resting {
  const [alpha, n] = [x[0], orderOf(shape)];
  const edge = sectorAngle({ alpha });
  const sections = shape.map((section) => {
    const size = Math.exp(alpha * x[1 + section.state]);
    return {
      ...section,
      pole: section.paired ? polar(size, edge + (Math.PI - edge) * x[2 + section.state]) : complex(-size),
    };
  });
  const sizes = sections.flatMap(({ pole, paired }) => (paired ? [cAbs(pole), cAbs(pole)] : [cAbs(pole)]));
  let used = 1 + n;
  const next = (rows: number, cols: number): Mat => ({ rows, cols, data: x.subarray(used, (used += rows * cols)) });
  const B = scaleRows(next(n, m), sizes);
  return {
    alpha,
    sections,
    B,
    C: next(l, n),
    u0: next(m, 1),
    y0: next(l, 1),
    D: feedthrough ? next(l, m) : zeros(l, m),
  };
}

/** ŷ − y of each experiment and output. One more input, constant at 1, carries the levels. */
function errorFunction(
  runs: readonly Run[],
  sampleTime: number,
  kernel?: FractionalKernel,
): (model: Resting) => Float64Array[] {
  const simulators = runs.map(({ u }) => transformRun([...u, u[0].map(() => 1)], sampleTime, kernel));
  return ({ B, D, u0, y0, ...rest }) => {
    const [pull, level] = [B, D].map((M) => scale(multiply(M, u0), -1));
    axpy(1, y0.data, level.data);
    const model = { ...rest, B: hstack(B, pull), D: hstack(D, level) };
    return runs.flatMap(({ y }, e) => simulators[e](model).map((errors, i) => (axpy(-1, y[i], errors), errors)));
  };
}

/** The best stable model from the poles of the `estimates` and from plain starts. `data` has channels of unit size. */
export function polishFractional(
  estimates: readonly StateSpace[],
  data: TimeSeries,
  settings: PolishSettings,
  monitor: Monitor,
): StateSpace {
  const { order: n, feedthrough, lowAlpha, highAlpha, tolerance, kernel } = settings;
  const runs = runsOf(data);
  const [m, l, samples] = [runs[0].u.length, runs[0].y.length, Math.max(...runs.map(({ y }) => y[0].length))];
  const [slowest, fastest] = [1 / (samples * data.sampleTime), 1 / data.sampleTime];
  const errorsOf = errorFunction(runs, data.sampleTime, kernel);
  const size = 1 + n * (1 + m + l) + m + l + (feedthrough ? l * m : 0);
  const corners = [Math.log(slowest / BEYOND), Math.log(fastest * BEYOND)];

  const searchFrom = ({ alpha, poles }: Start): { first: Float64Array; run: Search; shape: Section[] } => {
    const shape = sectionsOf(poles);
    const edge = sectorAngle({ alpha });
    const limits = [
      [lowAlpha, highAlpha],
      ...shape.flatMap(({ paired }) => (paired ? [corners, [1e-6, 1]] : [corners])),
    ];
    const [lower, upper] = [-Infinity, Infinity].map((none, side) =>
      range(size).map((j) => limits.at(j)?.[side] ?? none),
    );
    const coordinates = vectorCoordinates(size, { lower, upper });
    const own = shape.flatMap(({ pole, paired }) =>
      [Math.log(cAbs(pole)) / alpha, (cArg(pole) - edge) / (Math.PI - edge)].slice(0, paired ? 2 : 1),
    );
    // With C at zero, the first step is the linear fit of C, D and the outputs' levels.
    const first = new Float64Array(size);
    first.set([alpha, ...own, ...matrixOf(n, m, (s, j) => Math.cos(2.4 * s * j)).data]);
    const errors = (x: Float64Array): Float64Array[] => errorsOf(modelAt(x, shape, m, l, feedthrough));
    const options = {
      tolerance,
      patience: 2,
      damping: 1e-4,
      exact: EXACT * samples,
      leastScale: 1e-3 * Math.sqrt(samples),
    };
    const run: Search = (from, maxIterations, stage) =>
      minimize({ ...coordinates, errors, difference: 1e-6 }, from, { ...options, maxIterations }, stage);
    return { first: coordinates.move(first, new Float64Array(size)), run, shape };
  };

  const starts = [
    ...estimates.map(({ alpha = 1, ...model }) => ({
      alpha,
      poles: eigenvalues(model.A).flatMap((pole) => (pole.im < 0 ? [] : mirrored({ ...model, alpha }, pole))),
    })),
    ...plainStarts(settings, slowest, fastest),
  ];
  const [best] = starts
    .map(searchFrom)
    .map((search, k) => {
      const stage = stageOf(monitor, (0.7 * k) / starts.length, (0.7 * (k + 1)) / starts.length);
      return { ...search, ...search.run(search.first, TRIAL_STEPS, stage) };
    })
    .sort((a, b) => a.cost - b.cost);
  const { point } = best.converged ? best : best.run(best.point, MOST_STEPS, stageOf(monitor, 0.7, 1));

  const { alpha, sections, B, C, D, u0, y0 } = modelAt(point, best.shape, m, l, feedthrough);
  const model = modelInUserUnits(
    { A: sectionMatrix(sections), B, C, D },
    shiftedFrame(frameOf(data), u0.data, y0.data),
  );
  return { ...model, domain: 'fractional', sampleTime: null, alpha, ...(kernel && { kernel }) };
}
