import { BlockError, defineBlock, formatNumber, param, type InferContext } from '../../../engine/index.ts';
import { scaleColumns } from '../../../numerics/matrix.ts';
import {
  hankelKind,
  markovKind,
  numberKind,
  requireMarkovForm,
  requireModel,
  requireSameCount,
  requireSameSampleTime,
  spectrumKind,
  stateSpaceKind,
  subspaceKind,
  type Markov,
  type MarkovSequence,
  type SizeFacts,
} from '../../kinds/index.ts';
import { VAN_OVERSCHEE } from '../sources.ts';
import { circleSpectrum } from './circle-spectrum.ts';
import { covarianceRows, covariancesOfSpectrum, hankelOfCovariances, requireCircular } from './covariance-hankel.ts';
import { covarianceModel, covarianceModelKind } from './covariance-model.ts';
import { repairPositivity } from './positivity.ts';
import { realizeSpectrum } from './realize-spectrum.ts';
import { CHECK_POINTS, requireStationary } from './spectral-factor.ts';
import { fitCovarianceGains } from './spectrum-equations.ts';
import { positivityPlot, smoothSpectrum, spectrumOverlay } from './spectrum-views.ts';

const weighting = param.choice(
  ['none', 'relative'],
  'Relative divides the error by the power nearby, so that valleys count too. Beyond 40 dB they take over.',
);

export function requireMatchingSpectrum(
  model: Partial<SizeFacts>,
  spectrum: Partial<SizeFacts>,
  check: InferContext,
): void {
  requireSameCount('outputs', ['the model', model], ['the spectrum', spectrum], check);
  requireSameSampleTime(['the model', model], ['the spectrum', spectrum], check);
}

function sequenceOf(markov: Markov): MarkovSequence {
  if (markov.form === 'covariance') return markov;
  throw new BlockError('This block needs covariances. Wire it to Spectrum to covariances.');
}

export const covariancesBlock = defineBlock({
  type: 'frequency.covariances',
  title: 'Spectrum to covariances',
  summary: 'The inverse Fourier transform of a spectrum.',
  help: String.raw`From $N + 1$ evenly spaced lines between 0 and the Nyquist frequency, extended round the circle by $\Phi_{N+k} = \overline{\Phi_{N-k}}$, it gives

$$s_i = \frac{1}{2N} \sum_{k=0}^{2N-1} \Phi_k\, e^{\,j \pi i k / N}, \qquad i = 0, \dots, 2N - 1 .$$

$\Phi$ is the one-sided density per hertz times half the sample rate, so that white noise of unit variance has $\Phi = 1$. A Welch estimate with an even segment length has the grid needed.`,
  source: VAN_OVERSCHEE,
  keywords: ['autocorrelation', 'idft', 'psd', 'wiener-khinchin'],
  inputs: { spectrum: spectrumKind },
  outputs: { markov: markovKind },
  params: {},
  infer: ({ spectrum: { outputs, lines, sampleTime, timeUnit } }) => ({
    markov: {
      form: 'covariance' as const,
      inputs: 0,
      outputs,
      lags: lines && 2 * lines - 3,
      sampleTime: sampleTime ?? undefined,
      timeUnit,
    },
  }),
  run: ({ spectrum }, _params, context) => ({ markov: covariancesOfSpectrum(circleSpectrum(spectrum, context)) }),
});

export const covarianceHankelBlock = defineBlock({
  type: 'frequency.covariance-hankel',
  title: 'Covariance Hankel builder',
  summary: 'Arranges covariances into a block Hankel matrix, for the LQ and SVD.',
  help: String.raw`Block $(a, b)$ is $s_{a+b+1}$.

The **full** matrix uses all $2N$ circular covariances. Its rank is twice the order, so keep $2n$ singular values and go on to Spectrum realisation. That is exact for a rational spectrum however few the lines, but fails from a few percent of noise on.

A **short** horizon, such as 20 with $N$ well above it, has the rank $n$. Go on to the shift solver and Covariance gains. Use this for measured spectra.

The matrix may have 2048 rows.`,
  source: VAN_OVERSCHEE,
  keywords: ['spectrum', 'ssi-cov', 'stochastic realisation', 'psd'],
  inputs: { markov: markovKind },
  outputs: { hankel: hankelKind },
  params: { horizon: param.or('full', param.integer(20, 'Block rows and block columns.', { min: 2 })) },
  caption: ({ horizon }) => `horizon ${horizon}`,
  infer({ markov }, { horizon }, check) {
    requireMarkovForm(markov, 'covariance', check);
    const { lags, outputs, sampleTime, timeUnit } = markov;
    const blocks = lags && outputs && covarianceRows(lags, outputs, horizon);
    const columns = blocks && outputs && blocks * outputs;
    const groups = columns ? [{ name: 'future-outputs' as const, rows: columns }] : undefined;
    const form = horizon === 'full' ? ('spectrum' as const) : ('covariance' as const);
    return { hankel: { form, horizon: blocks, inputs: 0, outputs, sampleTime, timeUnit, groups, columns } };
  },
  run: ({ markov }, { horizon }) => ({ hankel: hankelOfCovariances(sequenceOf(markov), horizon) }),
});

export const spectrumRealizationBlock = defineBlock({
  type: 'frequency.spectrum-realization',
  title: 'Spectrum realisation',
  summary: 'A rational spectrum from the subspace of the full covariance Hankel matrix.',
  help: String.raw`Finds $\Phi = H + H^*$ with $H(z) = L_0 / 2 + C (zI - A)^{-1} G$. The order is half the number of singular values kept.

The shift of the subspace has the poles and their reciprocals as eigenvalues. **eigen** takes those inside the unit circle. **polynomial** fits a symmetric polynomial, whose roots come in reciprocal pairs; they can still land on the circle, although the paper says otherwise.

The paper's claim of consistency does not hold up at high noise: at 10 %, eigen seldom finds enough stable poles and polynomial stays about 30 % off. Use a short horizon or Fit spectrum there, and also for repeated poles or poles at zero.

The result need not be positive. Follow it with Positivity repair.`,
  source: VAN_OVERSCHEE,
  keywords: ['psd', 'rational', 'subspace', 'covariance model'],
  inputs: { subspace: subspaceKind, markov: markovKind },
  outputs: { model: covarianceModelKind },
  params: { poles: param.choice(['eigen', 'polynomial'], 'How the poles are found.') },
  caption: ({ poles }) => poles,
  infer({ subspace, markov }, _params, check) {
    const { form, order, horizon, outputs, sampleTime, timeUnit } = subspace;
    requireMarkovForm(markov, 'covariance', check);
    requireSameCount('outputs', ['the subspace', subspace], ['the covariances', markov], check);
    if (form && form !== 'spectrum')
      check.error(
        'This block needs the subspace of a full covariance Hankel matrix. For any other, use the shift solver.',
      );
    else if (horizon && markov.lags !== undefined && markov.lags + 1 !== 2 * horizon)
      check.error(
        `The subspace came from ${2 * horizon} covariances, and these are ${markov.lags + 1}. Wire the ones it came from.`,
      );
    else if (order && order % 2 === 1)
      check.error(
        `The singular values come in pairs, and ${order} were kept. Set the order of the SVD to twice the number of states.`,
      );
    else if (order && horizon && horizon <= order)
      check.error(
        `Order ${order / 2} needs more than ${order + 1} lines, and the spectrum has ${horizon + 1}. Lower the order.`,
      );
    return { model: { order: order && order / 2, inputs: 0, outputs, sampleTime, timeUnit } };
  },
  run({ subspace: { G, singularValues }, markov }, { poles }) {
    const sequence = sequenceOf(markov);
    requireCircular(sequence);
    const Uc = scaleColumns(G, singularValues.slice(0, G.cols).map(Math.sqrt));
    return { model: covarianceModel(realizeSpectrum(Uc, sequence.terms, poles), sequence) };
  },
});

export const covarianceGainsBlock = defineBlock({
  type: 'frequency.covariance-gains',
  title: 'Covariance gains',
  summary: 'Fits a rational spectrum with the A and C of a model.',
  help: String.raw`With $A$ and $C$ given, $\Phi = H + H^*$ and $H(z) = L_0 / 2 + C (zI - A)^{-1} G$ are linear in $G$ and $L_0$, which are fitted to the spectrum by least squares. The result need not be positive; follow it with Positivity repair.`,
  source: VAN_OVERSCHEE,
  keywords: ['psd', 'G', 'L0', 'short hankel', 'least squares'],
  inputs: { model: stateSpaceKind, spectrum: spectrumKind },
  outputs: { model: covarianceModelKind },
  params: { weighting },
  infer({ model, spectrum }, _params, check) {
    requireModel(model, { domains: ['discrete'] }, check);
    requireMatchingSpectrum(model, spectrum, check);
    const { outputs, sampleTime, timeUnit } = spectrum;
    return { model: { order: model.order, inputs: 0, outputs, sampleTime: sampleTime ?? undefined, timeUnit } };
  },
  run({ model, spectrum }, settings, context) {
    requireStationary(model.A);
    const circle = circleSpectrum(spectrum, context);
    return { model: covarianceModel(fitCovarianceGains(model, circle.samples, settings.weighting, context), circle) };
  },
  views: [
    {
      title: 'Fit',
      draw: ({ inputs, outputs }) =>
        spectrumOverlay(inputs.spectrum, [{ name: 'Model', spectrum: smoothSpectrum(outputs.model, inputs.spectrum) }]),
    },
  ],
});

export const positivityBlock = defineBlock({
  type: 'frequency.positivity',
  title: 'Positivity repair',
  summary: 'Makes a fitted spectrum positive, so that a filter can produce it.',
  help: String.raw`A model that is positive passes untouched. Otherwise $A$ and $C$ stay, and with $L = [C (zI - A)^{-1},\ I]$:

- **nls** minimises $\sum_k \lVert \Phi_k - L_k \Theta \Theta^T L_k^* \rVert_F^2$ over $\Theta = [B; D]$ by Levenberg–Marquardt.
- **lmi** minimises the same over any positive semidefinite $Z$ in place of $\Theta \Theta^T$, by 3000 rounds of operator splitting.
- **shift** adds to $L_0$ the least multiple of $I$ that works. It is instant, and fits worse.

The best positive spectrum touches zero, so $L_0$ is then multiplied by one plus the margin. **before** and **after** are the lowest eigenvalue of $\Phi$ at any frequency.`,
  source: VAN_OVERSCHEE,
  keywords: ['positive real', 'lmi', 'negative spectrum', 'psd', 'passivity'],
  inputs: { model: covarianceModelKind, spectrum: spectrumKind },
  outputs: { model: covarianceModelKind, before: numberKind, after: numberKind },
  params: {
    method: param.choice(['nls', 'lmi', 'shift'], 'How the spectrum is repaired.'),
    weighting: { ...weighting, when: { method: ['nls', 'lmi'] } },
    margin: param.number(1e-6, 'Keeps the repaired spectrum this share clear of zero.', {
      min: 0,
      max: 1,
      advanced: true,
    }),
    points: param.integer(CHECK_POINTS, 'The frequencies at which positivity is checked.', {
      min: 16,
      max: 1_000_000,
      advanced: true,
    }),
  },
  caption: ({ method }) => method,
  infer({ model, spectrum }, _params, check) {
    requireMatchingSpectrum(model, spectrum, check);
    return { model };
  },
  run({ model, spectrum }, settings, context) {
    const repair = repairPositivity(model, circleSpectrum(spectrum, context).samples, settings, context);
    const { before, after } = repair;
    if (before <= 0)
      context.warn(
        `The fitted spectrum fell to ${formatNumber(before)}, and was made positive by the ${settings.method} method.`,
      );
    return { model: covarianceModel(repair.model, model), before, after };
  },
  views: [
    {
      title: 'Repair',
      draw: ({ inputs, outputs }) => [
        ...spectrumOverlay(inputs.spectrum, [
          { name: 'After', spectrum: smoothSpectrum(outputs.model, inputs.spectrum) },
          { name: 'Before', spectrum: smoothSpectrum(inputs.model, inputs.spectrum) },
        ]),
        positivityPlot([
          ['After', outputs.model],
          ['Before', inputs.model],
        ]),
      ],
    },
  ],
});
