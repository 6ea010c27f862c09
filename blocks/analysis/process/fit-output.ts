/** The paths to one output: their form, their coordinates with a covariance, and the simulation that they give. */
import { joined } from '../../../numerics/arrays.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { blockDiagonal, columnVector, hstack, identity, zeros, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { numericalJacobian } from '../../../numerics/optimize/index.ts';
import { multiply } from '../../../numerics/product.ts';
import { sum } from '../../../numerics/vector.ts';
import { explainerOf, weightSpread } from '../drift-evidence.ts';
import { WHITE_NOISE, whitenerOf } from '../drift.ts';
import { lagResponse, slowestTime, type Lag } from './lag.ts';
import {
  coordinatesOf,
  forcedResponse,
  hasImbalance,
  lagsAt,
  lengthsOf,
  linearized,
  outputOf,
  projector,
  unforcedSignals,
  weightsFor,
  without,
  type Lags,
  type ProcessProblem,
} from './regressors.ts';
import { likelier, polished, pricedMisfit, searchLags, settled, type LagFit } from './search-lags.ts';
import { fitWithZero, roughLag } from './zero.ts';

export interface OutputFit {
  readonly problem: ProcessProblem;
  /** For each input, the zero that the plant has shown and a first-order model cannot hold. Empty if there is none. */
  readonly lostZeros: readonly number[];
  /** The coordinates of the lags, then the gains, with a square root of their covariance. */
  readonly x: Float64Array;
  readonly root: Mat;
  /** At inputs of zero: the output's level or, if it integrates, its slope. */
  readonly level: number;
  /** Over the whole record, with the level and the start fitted. */
  readonly simulated: Float64Array;
  /** The slow part of what the simulation leaves. */
  readonly drift: Float64Array;
}

/** A lag beyond this share of the record may be an integrator. */
const SUSPICIOUSLY_SLOW = 0.1;
/** One of this many records is taken for one. */
const AS_GOOD_AS_ENDLESS = 10;
/** Akaike's: most integrators are found out of balance, so that needs little proof. */
const PRICE_OF_IMBALANCE = 2;
/** Further lags may move a gain by this share of what the second did. */
const FURTHER_LAGS = 0.3;

/**
 * In a record that starts on the move, the output first answers inputs from before the record, which are unknown. Once
 * the dead times are roughly known, those samples are left out.
 */
function withoutUnknownPast(fit: LagFit, monitor: Monitor): LagFit {
  const { problem, lags, explanation } = fit;
  const unknown = Math.ceil(Math.max(...lags.map(({ deadTime }) => deadTime))) + 1;
  if (problem.start !== 'free' || lengthsOf(problem).some((length) => length < 3 * unknown)) return fit;
  const runs = problem.runs.map((run) => ({ ...run, output: run.output.subarray(unknown) }));
  return settled({ ...problem, runs }, [lags], explanation, monitor);
}

/** The lags with part of each dead time turned into a second lag. */
const withSecondLag = (lags: Lags): Lags =>
  lags.map(({ integrating, timeConstant: slow, deadTime }): Lag => {
    const fast = Math.max(0.3, 0.8 * Math.min(deadTime, slow ?? Infinity));
    const rest = { integrating, deadTime: Math.max(0.25, deadTime - 0.7 * fast) };
    if (slow === undefined) return { ...rest, timeConstant: fast };
    const timeConstant = Math.sqrt(slow * fast);
    return { ...rest, timeConstant, damping: (slow + fast) / (2 * timeConstant) };
  });

interface Form {
  /** Of the order asked for, and of the order that fits best. */
  readonly asked: LagFit;
  readonly best: LagFit;
  readonly plain: Lags;
  /** The lags that simulate best, in the form of `best`, if that has a zero. */
  readonly plainWithZero?: Lags;
  /** The misfit, with a price for every parameter. */
  readonly criterion: number;
}

/**
 * A first-order fit takes the lags that it lacks for a disturbance, and that biases its gain. So the gains come from
 * the second order wherever that fits better.
 */
function formOfPoles(problem: ProcessProblem, monitor: Monitor, hint?: LagFit): Form {
  const { fit, plain } = searchLags(problem, monitor);
  const asked = hint ? likelier(fit, hint) : fit;
  const price = asked.lags.length * Math.log(sum(lengthsOf(problem)));
  const ofForm = problem.integrating ? Number(hasImbalance(problem)) * PRICE_OF_IMBALANCE : price;
  const simple = { asked, best: asked, plain, criterion: pricedMisfit(asked) + ofForm };
  if (problem.order === 2) return simple;
  const richer = settled({ ...problem, order: 2 }, [plain, asked.lags].map(withSecondLag), WHITE_NOISE, monitor);
  const criterion = pricedMisfit(richer) + ofForm + price / 2;
  return criterion < simple.criterion ? { ...simple, best: richer, criterion } : simple;
}

/** Poles alone take an inverse response or an overshoot for a disturbance, and their gain may even have the wrong sign. */
function fitForm(problem: ProcessProblem, monitor: Monitor, hint?: LagFit): Form {
  const form = formOfPoles(problem, monitor, hint);
  const found = fitWithZero(form.best, monitor);
  if (!found) return form;
  const asked = problem.order === 2 ? found.fit : form.asked;
  return { ...form, asked, best: found.fit, plainWithZero: found.plain, criterion: form.criterion - found.lead };
}

const gainsOfSimulation = (lags: Lags, problem: ProcessProblem): Float64Array =>
  projector(problem, whitenerOf(WHITE_NOISE, lengthsOf(problem)), false)(lags).weights;

/** An integrator, unless a lag fits better by the price of its time constant. */
function simplestForm(problem: ProcessProblem, mayIntegrate: boolean, monitor: Monitor): Form {
  const lagging = fitForm(problem, monitor);
  if (!mayIntegrate || problem.integrating) return lagging;
  const outlast = (share: number, lags: Lags): boolean =>
    lags.every((lag) => slowestTime(lag) > share * Math.max(...lengthsOf(problem)));
  const isSlow = outlast(SUSPICIOUSLY_SLOW, lagging.best.lags);
  const simulatesSlow = outlast(SUSPICIOUSLY_SLOW, lagging.plainWithZero ?? lagging.plain);
  // An integrator's inverse response passes for a quick lag of the other sign, under a drift.
  const signsDiffer = lagging.best.lags.some(
    (_, j) => lagging.best.projection.weights[j] * gainsOfSimulation(lagging.plain, problem)[j] < 0,
  );
  if (!(isSlow && simulatesSlow) && !signsDiffer) return lagging;
  const other = { ...problem, integrating: true };
  const limit = lagging.asked.lags.map(({ timeConstant = 1, damping, deadTime }): Lag => ({
    integrating: true,
    timeConstant: damping && timeConstant / Math.max(1, 2 * damping),
    deadTime,
  }));
  const integrating = fitForm(other, monitor, settled(other, [limit], lagging.asked.explanation, monitor));
  if (!(isSlow && simulatesSlow) && !integrating.plainWithZero) return lagging;
  return integrating.criterion < lagging.criterion || outlast(AS_GOOD_AS_ENDLESS, lagging.best.lags)
    ? integrating
    : lagging;
}

/** The first-order lag whose response to this input is nearest to a richer one's, and its slopes along that one's coordinates. */
function nearestLag(
  start: Lag,
  rich: Lag,
  j: number,
  [plain, richer]: readonly ProcessProblem[],
  monitor: Monitor,
): { lag: Lag; slopes: Mat } {
  const responseOf = (lag: Lag): Float64Array => joined(plain.runs.map(({ moves }) => lagResponse(lag, moves[j])));
  const target = responseOf(rich);
  const [lag] = polished([start], plain, ([trial]) => without(target, [responseOf(trial)], [1]), monitor).lags;
  const [own, other] = [coordinatesOf([lag], plain), coordinatesOf([rich], richer)];
  if (own.length === 0) return { lag, slopes: zeros(0, other.length) };
  const jacobian = (x: Float64Array, problem: ProcessProblem): Mat =>
    numericalJacobian((at) => responseOf(lagsAt(at, 1, problem)[0]), x);
  return { lag, slopes: leastSquares(jacobian(own, plain), jacobian(other, richer)).X };
}

export function fitOutput(whole: ProcessProblem, mayIntegrate: boolean, monitor: Monitor): OutputFit {
  const form = simplestForm(whole, mayIntegrate, monitor);
  const best = withoutUnknownPast(form.best, monitor);
  const asked = form.asked === form.best ? best : form.asked;
  const gains = best.projection.weights.subarray(0, best.lags.length);
  const count = coordinatesOf(best.lags, best.problem).length + gains.length;
  const spread = weightSpread(
    explainerOf(linearized(best.lags, best.problem, best.projection), monitor),
    best.explanation,
    new Float64Array(count),
  );
  const reduced =
    best === asked
      ? undefined
      : best.lags.map((rich, j) =>
          nearestLag(
            rich.zero === undefined ? form.plain[j] : roughLag(rich),
            rich,
            j,
            [asked.problem, best.problem],
            monitor,
          ),
        );
  const lags = reduced?.map(({ lag }) => lag) ?? best.lags;
  const x = Float64Array.from([...coordinatesOf(lags, asked.problem), ...gains]);
  const unmodelled = x.map((value, p) => {
    const j = p - (x.length - gains.length);
    return j < 0 || best.problem.withZero
      ? 0
      : FURTHER_LAGS * Math.min(Math.abs(value - asked.projection.weights[j]), Math.abs(value) / 2);
  });
  const root = reduced
    ? hstack(
        multiply(blockDiagonal(...reduced.map(({ slopes }) => slopes), identity(gains.length)), spread),
        columnVector(unmodelled),
      )
    : spread;

  const problem = { ...asked.problem, runs: whole.runs };
  const output = outputOf(problem);
  const unforced = without(
    output,
    lags.map((lag, j) => forcedResponse(lag, j, problem)),
    gains,
  );
  const signals = unforcedSignals(lags, problem, best.freeStart);
  const weights = weightsFor(signals, unforced);
  const errors = without(unforced, signals, weights);
  const drift = new Float64Array(errors.length);
  whitenerOf(best.explanation.drift, lengthsOf(problem)).whiten(errors, undefined, drift);
  const balanced = -sum(gains.map((gain, j) => gain * whole.runs[0].levels[j]));
  return {
    problem,
    lostZeros: reduced && best.problem.withZero ? best.lags.map(({ zero = 0 }) => zero) : [],
    x,
    root,
    level: problem.integrating ? (hasImbalance(problem) ? weights[1] : balanced) : weights[0],
    simulated: without(output, [errors], [1]),
    drift,
  };
}
