/** What a grey-box fit found, and how far to trust it. */
import { countOf, defineKind, formatNumber, listOf, plainJson, quotedList } from '../../../engine/index.ts';
import { entry, submatrix, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import type { Signal } from '../../kinds/index.ts';
import { BAND } from '../views/plots.ts';
import { unknownsOf, withinBounds } from './problem.ts';
import type { Found } from './search.ts';
import type { GreyBoxSettings } from './settings.ts';
import { linkedSets, type Uncertainty } from './uncertainty.ts';

export interface FittedValue extends Signal {
  readonly value: number;
  /** The 95 % interval. Null where the data leave the value free. */
  readonly low: number | null;
  readonly high: number | null;
  readonly guess: number;
  readonly standing: 'determined' | 'uncertain' | 'at a bound' | 'not separable' | 'no effect';
}

export interface OutputFit extends Signal {
  readonly percent: number;
  readonly rmsError: number;
}

export interface GreyBoxReport {
  readonly kind: 'GreyBoxReport';
  readonly method: GreyBoxSettings['method'];
  readonly parameters: readonly FittedValue[];
  /** For each experiment. */
  readonly initialStates: readonly (readonly FittedValue[])[];
  /** Sets of names that the data cannot tell apart. */
  readonly inseparable: readonly (readonly string[])[];
  readonly correlation: Mat;
  readonly fits: readonly OutputFit[];
  /** How many starts were tried, how many were run to the end, and how many of those reached the best cost. */
  readonly starts: { readonly tried: number; readonly finished: number; readonly agreeing: number };
  /** The warnings. */
  readonly doubts: readonly string[];
}

export const greyBoxReportKind = defineKind<GreyBoxReport>({
  name: 'GreyBoxReport',
  group: 'result',
  help: 'The fitted parameters and initial states of your own equations, with their intervals and what the data cannot tell apart.',
  jsonForm:
    '`{ method, parameters, initialStates, inseparable, correlation, fits: [{ name, unit, percent, rmsError }], starts: { tried, finished, agreeing }, doubts }`. A parameter or initial state is `{ name, unit, value, low, high, guess, standing }`; `low` and `high` bound its 95 % interval, and are null where the data leave it free. `initialStates` has a list for each experiment.',
  facts: () => ({}),
  describe: () => '',
  toJson: (report) => plainJson(report),
});

/** An interval is wide when it reaches this share of the value to either side. */
const WIDE = 0.5;
const STRONG_CORRELATION = 0.98;
/** Costs within this share of each other are the same minimum, or one as good. */
const SAME_COST = 0.01;
/** A parameter that is off by less than this share of itself is not worth a warning. */
const LEAST_SHIFT = 0.005;

/** The parameters to which another start gives clearly other values, at the same cost. */
function rivalled({ finalists: [best, ...others] }: Found, { deviations }: Uncertainty, count: number): number[] {
  const equals = others.filter(({ cost, converged }) => converged && cost <= (1 + SAME_COST / 10) * best.cost);
  const differs = (j: number, value: number): boolean =>
    Math.abs(value - best.point[j]) > Math.max(3 * BAND * deviations[j], 0.05 * Math.abs(best.point[j]));
  return range(count).filter((j) => equals.some(({ point }) => differs(j, point[j])));
}

function doubtsOfOffsets(
  { parameters, fits }: Pick<GreyBoxReport, 'parameters' | 'fits'>,
  { offsets, deviations }: Uncertainty,
): string[] {
  return offsets.flatMap(({ output, size, shifts }) => {
    const moved = parameters.filter(
      ({ value }, j) => shifts[j] > Math.max(BAND * deviations[j], LEAST_SHIFT * Math.abs(value)),
    );
    if (moved.length === 0) return [];
    const { name, unit } = fits[output];
    const amount = `${formatNumber(Math.abs(size), 2)} ${unit}`.trim();
    return `"${name}" seems to read about ${amount} ${size > 0 ? 'higher' : 'lower'} than the equations allow, which would put the truth outside the interval of ${quotedList(moved.map((each) => each.name))}. Add a parameter for the sensor's offset to "measure", or check the inputs' zeros.`;
  });
}

function doubtsOf(
  { parameters, inseparable, starts }: Omit<GreyBoxReport, 'doubts'>,
  rivals: readonly string[],
  converged: boolean,
): string[] {
  const named = (standing: FittedValue['standing']): string[] =>
    parameters.filter((each) => each.standing === standing).map(({ name }) => name);
  const [idle, bound, uncertain] = [named('no effect'), named('at a bound'), named('uncertain')];
  const boundValues = parameters.filter(({ name }) => bound.includes(name)).map(({ value }) => formatNumber(value));
  return [
    ...inseparable.map(
      (names) =>
        `The data cannot tell ${quotedList(names)} apart: a change in one is made up by the rest. Fix one at a known value, or measure another signal.`,
    ),
    idle.length > 0 &&
      `The outputs do not depend on ${quotedList(idle)} in these data. Leave that out of "estimate", or record a test in which it acts.`,
    bound.length > 0 &&
      `The fit ends at a bound of ${quotedList(bound)} (${listOf(boundValues)}). Widen the bound, or check that the equations suit the plant.`,
    uncertain.length > 0 &&
      `The data fix ${quotedList(uncertain)} no better than ±${100 * WIDE} %. Record longer, or drive the plant harder.`,
    rivals.length > 0 &&
      `Another start fits as well with other values of ${quotedList(rivals)}. Set bounds that rule the wrong ones out.`,
    starts.finished > 1 &&
      starts.agreeing === 1 &&
      `Only one of ${countOf(starts.tried, 'start')} reached this fit, so a better one may exist. Raise "starts", or improve the guesses.`,
    !converged && 'The fit was still improving at its last step. Raise "maxIterations", or improve the guesses.',
  ].filter((doubt) => doubt !== false);
}

export function reportOf(
  found: Found,
  uncertainty: Uncertainty,
  fits: readonly OutputFit[],
  settings: GreyBoxSettings,
): GreyBoxReport {
  const { problem, point, finalists } = found;
  const { deviations, correlation, idle, tied } = uncertainty;
  const [unknowns, count, states] = [unknownsOf(problem), problem.parameters.length, problem.states.length];
  const isWide = (j: number): boolean => j < count && BAND * deviations[j] > WIDE * Math.abs(point[j]);
  const nearlyTied = linkedSets(
    range(count).filter((j) => isWide(j) && deviations[j] < Infinity),
    (a, b) => Math.abs(entry(correlation, a, b)) > STRONG_CORRELATION,
  );
  const sets = [...tied, ...nearlyTied];
  const standingOf = (j: number): FittedValue['standing'] => {
    const { min, max } = unknowns[j];
    if (idle.includes(j)) return 'no effect';
    if (deviations[j] === Infinity || sets.some((set) => set.includes(j))) return 'not separable';
    if (Math.min(point[j] - min, max - point[j]) <= 1e-6 * deviations[j]) return 'at a bound';
    return isWide(j) ? 'uncertain' : 'determined';
  };
  const values = unknowns.map((unknown, j): FittedValue => {
    const edge = (sign: number): number | null =>
      deviations[j] < Infinity ? withinBounds(point[j] + sign * BAND * deviations[j], unknown) : null;
    const { name, unit, guess } = unknown;
    return { name, unit, value: point[j], low: edge(-1), high: edge(1), guess, standing: standingOf(j) };
  });
  const nameOf = (j: number): string => (j < count ? unknowns[j].name : `initial ${unknowns[j].name}`);
  // On noise-free data the costs are rounding, and differ by any factor.
  const sameCost = (1 + SAME_COST) * finalists[0].cost + 1e-8;
  const report = {
    kind: 'GreyBoxReport' as const,
    method: settings.method,
    parameters: values.slice(0, count),
    initialStates: problem.experiments.map((_, e) => values.slice(count + e * states, count + (e + 1) * states)),
    inseparable: sets.filter(([first]) => first < count).map((set) => [...new Set(set.map(nameOf))]),
    correlation: submatrix(correlation, 0, 0, count, count),
    fits,
    starts: {
      tried: settings.starts,
      finished: finalists.length,
      agreeing: finalists.filter(({ cost }) => cost <= sameCost).length,
    },
  };
  const rivals = rivalled(found, uncertainty, count).map(nameOf);
  return { ...report, doubts: [...doubtsOfOffsets(report, uncertainty), ...doubtsOf(report, rivals, found.converged)] };
}
