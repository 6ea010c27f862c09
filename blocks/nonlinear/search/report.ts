/** What the search found and how far to trust it, as plain data. */
import { defineKind, formatNumber, plainJson } from '../../../engine/index.ts';
import { columnOf, sliceRows, type Mat } from '../../../numerics/matrix.ts';
import { mean } from '../../../numerics/vector.ts';
import type { DataFrame, Signal, TimeUnit } from '../../kinds/index.ts';
import type { Contest } from './contest.ts';
import { describeDraft, sizeInWords, type Description } from './describe.ts';
import type { Errors } from './fit-task.ts';
import type { Finalist, Verdict } from './verdict.ts';

/** RMS errors of a free run on the held-out samples, in the output's unit, beside the output's standard deviation. */
export interface OutputGain extends Signal {
  readonly error: number;
  readonly linearError: number;
  readonly deviation: number;
}

export interface Rival {
  readonly family: string;
  readonly size: string;
  readonly parameters: number;
  /** The RMS error on the held-out samples, in per cent of the outputs' standard deviations. Null if it diverged. */
  readonly error: number | null;
  readonly standing: 'chosen' | 'in the median' | 'beaten' | 'fragile' | 'diverged';
}

/** The first stretch of the record, with the free runs that were scored on it. One array for each output. */
export interface HeldOutRun {
  readonly start: number;
  readonly step: number;
  readonly timeUnit: TimeUnit;
  readonly held: Uint8Array;
  readonly measured: readonly Float64Array[];
  readonly model: readonly Float64Array[];
  readonly linear: readonly Float64Array[];
}

export interface NonlinearReport extends Description {
  readonly kind: 'NonlinearReport';
  readonly isNonlinear: boolean;
  /** The verdict in a sentence or two. */
  readonly verdict: string;
  readonly outputs: readonly OutputGain[];
  readonly rivals: readonly Rival[];
  readonly run: HeldOutRun;
}

export const nonlinearReportKind = defineKind<NonlinearReport>({
  name: 'NonlinearReport',
  group: 'result',
  help: 'What the nonlinear search found: the structure, its curves, its gain over the best linear model on held-out samples, and its rivals.',
  jsonForm:
    '`{ isNonlinear, verdict, structure, equations, outputs: [{ name, unit, error, linearError, deviation }], rivals: [{ family, size, parameters, error, standing }], curves: [{ title, argument, value, covered, x, y }] }`. An output’s errors are RMS values in its unit, and a rival’s is in per cent of the outputs’ standard deviations.',
  facts: () => ({}),
  describe: () => '',
  toJson: ({ isNonlinear, verdict, words, equations, outputs, rivals, curves }) =>
    plainJson({ isNonlinear, verdict, structure: words, equations, outputs, rivals, curves }),
});

export const FAMILY_NAMES: Readonly<Record<Finalist['family'], string>> = {
  linear: 'Linear',
  hammerstein: 'Hammerstein',
  wiener: 'Wiener',
  'hammerstein-wiener': 'Hammerstein–Wiener',
  narx: 'Polynomial NARX',
  curves: 'State space with curves',
  cubics: 'State space with cubics',
  polynomial: 'Polynomial state space',
  network: 'Small network',
};

const SHOWN_SAMPLES = 4096;

/** Outputs are scaled to a deviation of 1. */
export const errorInPercent = ({ heldByOutput }: Errors): number => 100 * mean(heldByOutput.map(Math.sqrt));

export function rivalOf(finalist: Finalist, chosen: readonly Finalist[]): Rival {
  const { family, candidate } = finalist;
  const isFinite = Number.isFinite(candidate.held);
  const beaten = !isFinite ? 'diverged' : candidate.fragile ? 'fragile' : 'beaten';
  return {
    family: FAMILY_NAMES[family],
    size: sizeInWords(candidate.network),
    parameters: candidate.parameters,
    error: isFinite ? errorInPercent(candidate) : null,
    standing: !chosen.includes(finalist) ? beaten : chosen.length > 1 ? 'in the median' : 'chosen',
  };
}

function verdictInWords({ finalists, chosen, errors, gains, followsNoise }: Verdict): string {
  if (finalists.length === 1) return 'No nonlinear model could be judged on this record, so this is a linear one.';
  if (chosen[0].family === 'linear' && followsNoise)
    return 'A linear model is as good: nonlinear ones have smaller errors, but no more so than a fit to slow noise or drift gives.';
  if (chosen[0].family === 'linear')
    return 'A linear model is as good: no nonlinear one did clearly better on held-out samples.';
  const ratio = errorInPercent(finalists[0].candidate) / errorInPercent(errors);
  const gain =
    ratio >= 2 ? `${formatNumber(ratio, 2)} times smaller than` : `${formatNumber(100 * (1 - 1 / ratio), 2)} % below`;
  if (!gains) return 'This is the form you asked for, but a linear model is as good on held-out samples.';
  const median = chosen.length > 1 ? ' This is the median of three models, and the best is described.' : '';
  return `The plant is nonlinear. The held-out error is ${gain} the best linear model’s.${median}`;
}

/** `starts` holds the time of each experiment's first sample. */
export function reportOf(
  contest: Contest,
  verdict: Verdict,
  frame: DataFrame,
  starts: readonly number[],
): NonlinearReport {
  const { finalists, chosen, errors, refitted } = verdict;
  const { unseen, whole } = contest.parts;
  const [{ experiment, from, Y, held }] = unseen;
  const shown = Math.min(Y.rows, SHOWN_SAMPLES);
  const inUserUnits = (scaled: Mat): Float64Array[] =>
    frame.outputs.map(({ offset, scale }, i) =>
      columnOf(sliceRows(scaled, 0, shown), i).map((value) => offset + scale * value),
    );
  return {
    kind: 'NonlinearReport',
    isNonlinear: verdict.gains,
    verdict: verdictInWords(verdict) + (contest.record.wander ? ' The errors leave out a load or drift.' : ''),
    ...describeDraft(refitted[0], whole, frame, contest.delays),
    outputs: frame.outputs.map(({ name, unit, scale }, i) => ({
      name,
      unit,
      error: scale * Math.sqrt(errors.heldByOutput[i]),
      linearError: scale * Math.sqrt(finalists[0].candidate.heldByOutput[i]),
      deviation: scale,
    })),
    rivals: finalists.map((finalist) => rivalOf(finalist, chosen)),
    run: {
      start: starts[experiment] + from * frame.sampleTime,
      step: frame.sampleTime,
      timeUnit: frame.timeUnit,
      held: held.slice(0, shown),
      measured: inUserUnits(Y),
      model: inUserUnits(verdict.response),
      linear: inUserUnits(verdict.linearResponse),
    },
  };
}
