/** Fits a Box–Jenkins equation by the prediction error, and takes its gains' errors from the cost's curvature. */
import { matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import { disturbanceAngles, disturbanceAt } from '../../core/disturbance.ts';
import { allPassSystem, anglesOf, degreeOf, factorsAt, slopesOf, valueAtOne } from '../../core/factors.ts';
import { minimize, vectorCoordinates } from '../../core/fit.ts';
import { eliminate, inverseForm, inverseRootColumn } from './elimination.ts';
import { plantRadius, samplesOf, type Equation, type Estimate, type OutputRecord } from './equation.ts';
import { Regression, type Scratch } from './regression.ts';

/** A variance below this, of an output of unit size, is rounding. */
export const EXACT = 1e-13;
/** A start is kept off the flat ends of the disturbance's angles, from which it would not return. */
const LOOSE_ANGLE = 4.5;

export interface EstimateOptions {
  /** 0 keeps F, C and D. */
  readonly iterations?: number;
  /** Holds back the response to inputs that the record says little of. */
  readonly shrinks?: boolean;
  readonly scratch?: Scratch;
}

function anglesIn(record: OutputRecord, { F, disturbance, isPrefiltered }: Equation): Float64Array {
  const own = isPrefiltered ? [] : disturbanceAngles(disturbance, samplesOf(record));
  const loose = own.map((angle) => Math.max(-LOOSE_ANGLE, Math.min(LOOSE_ANGLE, angle)));
  return Float64Array.from([...anglesOf(F, plantRadius(record)), ...loose]);
}

function equationAt(record: OutputRecord, like: Equation, angles: Float64Array): Equation {
  const disturbance = like.isPrefiltered
    ? like.disturbance
    : disturbanceAt(angles.subarray(degreeOf(like.F)), like.disturbance, samplesOf(record));
  return { ...like, F: factorsAt(angles, like.F, plantRadius(record)), disturbance };
}

function descended(record: OutputRecord, regression: Regression, start: Equation, iterations: number): Equation {
  const [angles, { samples, shared }] = [anglesIn(record, start), regression];
  if (angles.length === 0) return start;
  let last = { at: angles, equation: equationAt(record, start, angles) };
  let squares = regression.solve(last.equation);
  if (!Number.isFinite(squares)) return last.equation;
  const { point } = minimize<Float64Array>(
    {
      ...vectorCoordinates(angles.length),
      cost(at) {
        if (at !== last.at) last = { at, equation: equationAt(record, start, at) };
        return (squares = regression.solve(last.equation) + EXACT * samples);
      },
      linearize(_, { hessian, gradient }) {
        const { rows: size, data } = eliminate(regression.linearize(), shared);
        const product = (i: number, j: number): number =>
          data[(shared + Math.min(i, j)) * size + shared + Math.max(i, j)];
        // A unit step of an angle costs a little, so that one without effect does not run away.
        const reluctance = (0.3 * squares) / samples;
        hessian.data.set(
          matrixOf(angles.length, angles.length, (i, j) => product(i, j) + (i === j ? reluctance : 0)).data,
        );
        gradient.set(range(angles.length).map((i) => product(i, angles.length)));
      },
    },
    angles,
    {
      maxIterations: iterations,
      tolerance: Math.max(0.4 / samples, 5e-5),
      damping: 1e-4,
      exact: 1.1 * EXACT * samples,
    },
  );
  return last.at === point ? last.equation : equationAt(record, start, point);
}

/** The regression's curvature, factored. The disturbance's angles count as known to within about 2. */
function curvatureOf(regression: Regression, { F }: Equation, variance: number): Mat {
  const products = regression.linearize();
  const size = products.rows;
  for (let i = regression.shared + degreeOf(F); i < size - 1; i++) products.data[i * size + i] += 0.3 * variance;
  return eliminate(products, size - 1);
}

function varianceOf(regression: Regression, equation: Equation): number {
  return regression.solve(equation) / Math.max(1, regression.samples) + EXACT;
}

/** Makes up for the unknowns that the errors were fitted by. */
function freedomOf({ samples, shared, sheets }: Regression): number {
  return samples / Math.max(1, samples - shared - sheets[0].slopes.length - sum(sheets.map(({ own }) => own.length)));
}

function gainsOf(
  record: OutputRecord,
  regression: Regression,
  equation: Equation,
  variance: number,
): Pick<Estimate, 'gains' | 'gainErrors'> {
  const { F, integrators, direct } = equation;
  const [curvature, { steady }, radius] = [
    curvatureOf(regression, equation, variance),
    allPassSystem(F),
    plantRadius(record),
  ];
  // With B held, the gain B(1) / F(1) falls by the share by which F(1) rises. The slopes are those of e, not of ŷ.
  const byAngle = F.flatMap((factor) => slopesOf(factor, radius).map(([s1, s2]) => (s1 + s2) / valueAtOne(factor)));
  let first = 0;
  const results = regression.numerators.map((numerator, j) => {
    const weights = new Float64Array(numerator.length);
    if (integrators > 0) weights[steady.length + integrators - 1] = 1;
    else weights.set(direct[j] ? [...steady, 1] : steady);
    const [gain, slopes] = [dot(weights, numerator), new Float64Array(curvature.rows - 1)];
    slopes.set(weights, first);
    if (integrators === 0)
      slopes.set(
        byAngle.map((share) => gain * share),
        regression.shared,
      );
    first += numerator.length;
    return { gain, error: Math.sqrt(variance * freedomOf(regression) * inverseForm(curvature, slopes)) };
  });
  return { gains: results.map(({ gain }) => gain), gainErrors: results.map(({ error }) => error) };
}

/**
 * For each input, the ridge that the evidence favours for a response of unknown energy (MacKay, 1992). It leaves a
 * clear response alone, and draws one that is mostly noise towards 0.
 */
function ridgesOf(record: OutputRecord, equation: Equation, variance: number): number[] {
  const n = degreeOf(equation.F);
  let ridges = equation.delays.map(() => 0);
  for (let round = 0; round < 4 && n > 0; round++) {
    const regression = new Regression(record, equation, undefined, ridges);
    regression.solve();
    const products = eliminate(regression.linearize(), regression.shared);
    let first = 0;
    ridges = regression.numerators.map((numerator, j) => {
      const unit = (i: number): Float64Array => new Float64Array(regression.shared).fill(1, first + i, first + i + 1);
      const determined = n - ridges[j] * sum(range(n).map((i) => inverseForm(products, unit(i))));
      const states = numerator.subarray(0, n);
      first += numerator.length;
      return (Math.max(0, determined) * variance) / (dot(states, states) + 1e-12);
    });
  }
  return ridges;
}

/** The fit of an equation, from its present F, C and D. It depends on its arguments alone. */
export function estimateEquation(record: OutputRecord, start: Equation, options: EstimateOptions = {}): Estimate {
  const { iterations = 25, shrinks = false, scratch } = options;
  const regression = new Regression(record, start, scratch);
  const equation = iterations > 0 ? descended(record, regression, start, iterations) : start;
  const variance = varianceOf(regression, equation);
  const strengths = start.delays.map((_, j, { length }) =>
    length === 1 ? Infinity : sum(regression.responses(j).map((share) => dot(share, share))) / variance,
  );
  const found = { equation, variance, strengths, ...gainsOf(record, regression, equation, variance) };
  if (!shrinks) return { ...found, numerators: regression.numerators, work: regression.work };
  const shrunk = new Regression(record, equation, scratch, ridgesOf(record, equation, variance));
  shrunk.solve();
  const { gains } = gainsOf(record, shrunk, equation, variance);
  return { ...found, gains, numerators: shrunk.numerators, work: regression.work + 5 * shrunk.work };
}

export type Response = Pick<Estimate, 'equation' | 'numerators'>;

/** Responses that differ from the estimate by `share` of each of its independent errors. */
export function perturbedResponses(record: OutputRecord, estimate: Estimate, share: number): Response[] {
  const { equation, numerators, variance } = estimate;
  const regression = new Regression(record, equation);
  regression.solve();
  const [best, n, { shared }] = [regression.numerators, degreeOf(equation.F), regression];
  const curvature = curvatureOf(regression, equation, variance);
  const size = share * Math.sqrt(variance * freedomOf(regression));
  const errorOf = (k: number): Float64Array => inverseRootColumn(curvature, shared + n, k).map((entry) => size * entry);
  const linear = range(shared).map((k) => {
    const error = errorOf(k);
    let next = 0;
    return { equation, numerators: numerators.map((numerator) => numerator.map((value) => value + error[next++])) };
  });
  // The numerators follow the poles, as the record would have them.
  const angles = anglesOf(equation.F, plantRadius(record), 1);
  const nonlinear = range(n).map((k) => {
    const error = errorOf(shared + k).subarray(shared);
    const held = Math.min(1, (3 * share) / Math.max(...error.map(Math.abs)));
    const moved = angles.map((angle, i) => angle + held * error[i]);
    const other = { ...equation, F: factorsAt(moved, equation.F, plantRadius(record)) };
    regression.solve(other);
    const follow = (numerator: Float64Array, j: number): Float64Array =>
      numerator.map((value, i) => value + regression.numerators[j][i] - best[j][i]);
    return { equation: other, numerators: numerators.map(follow) };
  });
  return [...linear, ...nonlinear];
}
