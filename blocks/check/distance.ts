import {
  BlockError,
  anyKind,
  countOf,
  defineBlock,
  kindNameOf,
  param,
  type ParamValues,
  type RunContext,
} from '../../engine/index.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { mean, norm } from '../../numerics/vector.ts';
import {
  numberKind,
  requireSameCount,
  requireSameSampleTime,
  type SizeFacts,
  type StateSpace,
} from '../kinds/index.ts';
import { kalmanGainError, markovError, poleError, requireNonzero } from './model-distance.ts';
import { isLines, isSampled, pairNumbers, pairResponses, pairSignals, type Pairs } from './pairs.ts';
import { PATH_HELP, pickNumbers } from './pick.ts';

const NORMS = {
  relative: ({ errors, sizes }: Pairs) => norm(errors) / requireNonzero(norm(sizes)),
  rms: ({ errors }: Pairs) => rootMeanSquare(errors),
  largest: ({ errors }: Pairs) => errors.reduce((a, b) => Math.max(a, b)),
  'mean-absolute': ({ errors }: Pairs) => mean(errors),
};

const LABELS = {
  poles: 'Pole error',
  markov: 'Relative impulse-response error',
  'kalman-gain': 'Relative Kalman-gain error',
  'frequency-response': 'Relative frequency-response error',
  relative: 'Relative error',
  rms: 'RMS error',
  largest: 'Largest error',
  'mean-absolute': 'Mean absolute error',
};

const byNorm = { advanced: true, when: { measure: ['auto', ...Object.keys(NORMS)] } };
const inBand = {
  advanced: true,
  min: 0,
  unit: 'Hz',
  when: { measure: ['frequency-response', ...byNorm.when.measure] },
};
const params = {
  measure: param.choice(
    ['auto', ...(Object.keys(LABELS) as (keyof typeof LABELS)[])],
    'Auto is the pole error of two linear models, and else the relative error.',
  ),
  lags: param.integer(20, 'How many samples of the impulse response count.', {
    min: 1,
    max: 10_000,
    when: { measure: ['markov', 'kalman-gain'] },
  }),
  lowFrequency: param.or('auto', param.number(0, 'Frequency responses count from here.', inBand)),
  highFrequency: param.or('auto', param.number(1, 'Frequency responses count up to here.', inBand)),
  channels: param.channels([], 'The estimate’s signals to compare. Empty means its outputs.', {
    ...byNorm,
    port: 'estimate',
  }),
  truthChannels: param.channels([], 'Their partners. Empty pairs them by name, or else by position.', {
    ...byNorm,
    port: 'truth',
  }),
  skip: param.integer(0, 'Leaves out the start of each signal, while an estimate settles.', {
    ...byNorm,
    min: 0,
    unit: 'samples',
    aliases: ['warmUp'],
  }),
  path: param.text('', 'Compares this part of the estimate’s JSON form instead.', byNorm),
  truthPath: param.text(
    '',
    'And this part of the truth’s. Empty uses the same path, if it is of the same kind.',
    byNorm,
  ),
};
type Settings = ParamValues<typeof params>;

const isModel = (value: unknown): value is StateSpace => kindNameOf(value) === 'StateSpace';

function measureOf(estimate: unknown, truth: unknown, { measure, path }: Settings): keyof typeof LABELS {
  return measure !== 'auto' ? measure : isModel(estimate) && isModel(truth) && !path ? 'poles' : 'relative';
}

function pairsOf(estimate: unknown, truth: unknown, settings: Settings, context: RunContext): Pairs {
  const { path, truthPath, measure } = settings;
  if (measure === 'frequency-response') return pairResponses(estimate, truth, settings, context);
  if (!path && !truthPath) {
    if (isSampled(estimate) && isSampled(truth)) return pairSignals(estimate, truth, settings);
    if ([estimate, truth].some((value) => isModel(value) || isLines(value)))
      return pairResponses(estimate, truth, settings, context);
  }
  const [ours, theirs] = [estimate, truth].map((value) => context.library.toJson(value));
  const otherPath = truthPath || (kindNameOf(estimate) === kindNameOf(truth) ? path : '');
  return pairNumbers(pickNumbers(ours, path), pickNumbers(theirs, otherPath, 'truthPath'));
}

function withoutGaps({ errors, sizes }: Pairs, warn: RunContext['warn']): Pairs {
  const isKnown = (_: number, k: number): boolean => !Number.isNaN(errors[k]);
  const known = errors.includes(NaN)
    ? { errors: errors.filter(isKnown), sizes: sizes.filter(isKnown) }
    : { errors, sizes };
  if (known.errors.length === 0)
    throw new BlockError('Nothing is left to compare. Skip fewer samples, or widen the band.');
  const lost = errors.length - known.errors.length;
  if (lost > 0) warn(`${countOf(lost, 'sample')} of ${errors.length} had no value on one side, and did not count.`);
  return known;
}

export const distanceBlock = defineBlock({
  type: 'check.distance',
  title: 'Distance',
  summary: 'How far an estimate is from a known truth, as one number.',
  help: String.raw`Two models of one system can have quite different matrices, so models are compared by what does not depend on the choice of states.

| Measure | Is |
| --- | --- |
| poles | the largest distance from a pole of either model to the nearest of the other |
| markov | the relative Frobenius error of $D, CB, CAB, \dots$ |
| kalman-gain | the same of $CK, CAK, \dots$ |
| frequency-response | the relative error over 512 frequencies, or over the lines of frequency data |
| relative | $\lVert \hat x - x \rVert / \lVert x \rVert$ |
| rms, largest, mean-absolute | those of $\lvert \hat x - x \rvert$ |

The last four take signals, trajectories, matrices, numbers and spectra; of models they take the frequency response. A continuous model beside a discrete one is sampled through a zero-order hold for the first three.

${PATH_HELP}`,
  keywords: ['error', 'difference', 'norm', 'rmse', 'accuracy', 'truth', 'pole error', 'markov'],
  common: true,
  inputs: { estimate: anyKind, truth: anyKind },
  outputs: { distance: numberKind },
  params,
  caption: ({ measure }) => (measure === 'auto' ? '' : LABELS[measure].toLowerCase()),
  infer({ estimate, truth }, { measure, path }, check) {
    if (estimate.kind !== 'StateSpace' || truth.kind !== 'StateSpace' || path) return;
    const sides = [
      ['the estimate', estimate as Partial<SizeFacts>],
      ['the truth', truth as Partial<SizeFacts>],
    ] as const;
    if (measure in NORMS || measure === 'frequency-response' || measure === 'markov')
      requireSameCount('inputs', ...sides, check);
    if (measure !== 'auto' && measure !== 'poles') requireSameCount('outputs', ...sides, check);
    if (!(measure in NORMS) && measure !== 'frequency-response') requireSameSampleTime(...sides, check);
  },
  run({ estimate, truth }, settings, context) {
    const measure = measureOf(estimate, truth, settings);
    if (measure === 'poles' || measure === 'markov' || measure === 'kalman-gain') {
      if (!isModel(estimate) || !isModel(truth)) {
        throw new BlockError(
          `This measure needs two state-space models, and was given ${kindNameOf(estimate)} and ${kindNameOf(truth)}.`,
          { param: 'measure' },
        );
      }
      return {
        distance: { poles: poleError, markov: markovError, 'kalman-gain': kalmanGainError }[measure](
          estimate,
          truth,
          settings.lags,
        ),
      };
    }
    const pairs = withoutGaps(pairsOf(estimate, truth, settings, context), context.warn);
    return { distance: NORMS[measure === 'frequency-response' ? 'relative' : measure](pairs) };
  },
  views: [
    {
      title: 'Distance',
      draw: ({ inputs, outputs, params: settings }) => [
        {
          type: 'readout',
          items: [{ label: LABELS[measureOf(inputs.estimate, inputs.truth, settings)], value: outputs.distance }],
        },
      ],
    },
  ],
});
