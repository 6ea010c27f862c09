/** What a user should know before trusting the model that the search chose. */
import { formatNumber, type Reporter } from '../../../engine/index.ts';
import { extentOf, joined } from '../../../numerics/arrays.ts';
import { columnOf } from '../../../numerics/matrix.ts';
import { robustDeviation } from '../../../numerics/statistics.ts';
import { dot, sum } from '../../../numerics/vector.ts';
import { warnOfPoorFit } from '../../core/index.ts';
import type { DataFrame } from '../../kinds/index.ts';
import type { LinearModels } from './linear-rival.ts';
import type { NonlinearReport } from './report.ts';
import { errorsByStretch, type Stretch } from './stretches.ts';
import type { Verdict } from './verdict.ts';

export interface Findings {
  readonly verdict: Verdict;
  readonly linear: LinearModels;
  /** Nonlinear models were tried. */
  readonly searched: boolean;
  /** By output, as `loadsIn` gives them. Empty if the search allowed for none. */
  readonly loads: readonly number[];
}

/** So many of the samples lie within this share of the range from either end. */
const TWO_LEVELS = { samples: 0.97, near: 0.05 };
/** A spike leaps so many robust deviations from both its neighbours, and together they make this share of the squared error. */
const SPIKES = { leap: 10, share: 0.5 };

function hasTwoLevels(values: Float64Array): boolean {
  const [low, high] = extentOf([values]);
  const atEnds = values.filter((value) => Math.min(value - low, high - value) < TWO_LEVELS.near * (high - low));
  return atEnds.length > TWO_LEVELS.samples * values.length;
}

function hasSpikes(errors: Float64Array): boolean {
  const least = SPIKES.leap * robustDeviation(errors);
  const leaps = (k: number, side: number): boolean =>
    Math.abs(errors[k + side]) < Math.abs(errors[k]) / 3 && Math.abs(errors[k]) > Math.max(least, 0.5);
  const spikes = errors.filter((_, k) => leaps(k, -1) && leaps(k, 1));
  return sum(spikes.map((spike) => spike ** 2)) > SPIKES.share * dot(errors, errors);
}

function doubtsOfModel({ verdict: { chosen, gains, followsNoise }, linear, searched }: Findings): (string | false)[] {
  return [
    !searched &&
      'The plant integrates, and the record repeats one motion. A nonlinear model could fit that motion and drift away on any other, and no held-out sample would show it, so this is the small linear model. Record a second, different motion, or choose a form.',
    searched &&
      linear.integrates &&
      'The plant integrates, or settles more slowly than the record is long. The smallest bias then grows into drift: check the model on another record before you trust a long simulation. A load step or drift in the record can look the same, and then pass for a nonlinearity.',
    !gains &&
      (followsNoise
        ? 'The errors wander slowly, and the record is too short to tell a nonlinearity from drift or slow noise. Record for longer, or move the inputs more often.'
        : chosen[0].family !== 'linear' &&
          'A linear model is as good as this form on held-out samples. Use the output "linear".'),
    chosen[0].candidate.fragile &&
      'This model is fragile: a faster input than the record’s moves its output far more than a linear model’s. Use it only on inputs like the record’s.',
  ];
}

export function warnOfDoubts(
  findings: Findings,
  stretches: readonly Stretch[],
  { inputs, outputs }: DataFrame,
  report: NonlinearReport,
  monitor: Pick<Reporter, 'warn'>,
): void {
  const { warn } = monitor;
  findings.loads.forEach((share, i) => {
    if (share > 0)
      warn(
        `"${outputs[i].name}" drifts or changes with a load that no input explains, by about ${formatNumber(100 * share, 2)} % of its deviation. The model and its held-out error leave that out, and with it any response whose time constant is over a fifteenth of the record. A free run will not follow it. If the cause is measured, add it as an input.`,
      );
  });
  for (const doubt of doubtsOfModel(findings)) if (doubt) warn(doubt);
  const switched = inputs.find((_, j) => hasTwoLevels(joined(stretches.map(({ U }) => columnOf(U, j)))));
  if (switched)
    warn(
      `"${switched.name}" takes only two levels, so the record cannot show what the plant does between them. If the model is to hold there, drive that input at five levels or more.`,
    );
  const spiked = outputs.find((_, i) => hasSpikes(joined(errorsByStretch(findings.verdict.response, stretches, i))));
  if (spiked)
    warn(
      `Single wild samples of "${spiked.name}" make most of the error, and can hide a nonlinearity. Take them out with Remove outliers.`,
      { remedy: { label: 'Remove the outliers', insert: { type: 'signal.outliers' } } },
    );
  const fits = report.outputs.map(({ name, error, deviation }) => ({ name, percent: 100 * (1 - error / deviation) }));
  warnOfPoorFit(fits, 'Check that every input that matters is in the data, or raise the effort.', monitor);
}
