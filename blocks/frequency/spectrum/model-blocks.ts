import { BlockError, defineBlock, oneOf, param, type InferContext } from '../../../engine/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { linspace } from '../../../numerics/vector.ts';
import {
  estimateFacts,
  numberKind,
  requireModel,
  requireSameCount,
  spectrumKind,
  stateSpaceKind,
  tableKind,
  unlessAuto,
  type Spectrum,
  type StateSpaceFacts,
} from '../../kinds/index.ts';
import { requireMemory } from '../limits.ts';
import { orderPlot, orderTable } from '../order-choice.ts';
import { LARIMORE, VAN_OVERSCHEE } from '../sources.ts';
import { requireMatchingSpectrum } from './chain-blocks.ts';
import { densityAt, relativeSpectrumError, spectrumOfCovariances } from './circle-spectrum.ts';
import { covarianceModelKind } from './covariance-model.ts';
import { withoutMeanLines } from './filled-lines.ts';
import { fitSpectrum } from './fit-spectrum.ts';
import { covariancesOf, spectrumOfModel, type SpectrumModel } from './model-spectrum.ts';
import { spectralFactor } from './spectral-factor.ts';
import { smoothSpectrum, spectrumOverlay } from './spectrum-views.ts';

const form = param.choice(
  ['filter', 'innovation'],
  'A filter has unit white noise as its inputs. The innovation form has no inputs but a K, and can predict.',
);

function factorFacts(
  { order, outputs, sampleTime, timeUnit }: Partial<StateSpaceFacts>,
  isFilter: boolean,
): Partial<StateSpaceFacts> {
  const inputs = isFilter ? outputs : 0;
  return estimateFacts({ inputs, outputs, sampleTime: sampleTime ?? undefined, timeUnit }, { order, hasK: !isFilter });
}

function requireSpectrumModel(model: Partial<StateSpaceFacts>, check: InferContext): void {
  requireModel(model, { B: true, K: model.inputs === 0, domains: ['discrete'] }, check);
}

export const spectrumSourceBlock = defineBlock({
  type: 'frequency.spectrum-source',
  title: 'Spectrum source',
  summary: 'Samples the power spectrum of a model, and adds noise if asked.',
  help: String.raw`Gives the one-sided density $2 T\, W W^*$ of a stable discrete filter $W$ driven by white noise of unit variance, evenly from 0 to the Nyquist frequency. The noise enters at the model's inputs, or, if it has none, as its innovation.

Relative noise multiplies each line by $1 + \sigma e_k$ with a normal $e_k$, or by 0 should that be negative.`,
  keywords: ['psd', 'power', 'noise model', 'synthetic'],
  inputs: { model: oneOf(stateSpaceKind, covarianceModelKind) },
  outputs: { spectrum: spectrumKind },
  params: {
    lines: param.integer(65, 'How many frequencies, both ends included.', { min: 3, max: 1_000_000 }),
    relativeNoise: param.number(0, 'The deviation σ, as a share of each line.', { min: 0 }),
    drive: param.choice(
      ['auto', 'innovation'],
      'Innovation gives the noise spectrum of a model that also has inputs.',
      { advanced: true },
    ),
    seed: param.seed(),
  },
  caption: ({ lines }) => `${lines} lines`,
  infer({ model }, { lines, drive }, check) {
    requireSpectrumModel(drive === 'innovation' ? { ...model, inputs: 0 } : model, check);
    const { outputs, sampleTime, timeUnit } = model;
    requireMemory(40 * lines * (outputs ?? 1) ** 2, 'These lines', 'Ask for fewer.');
    return { spectrum: { inputs: 0, outputs, sampleTime, timeUnit, lines } };
  },
  run({ model }, { lines, relativeNoise, drive, seed }) {
    const covariances = covariancesOf(model, drive);
    const spectrum = spectrumOfCovariances(covariances, linspace(0, 0.5 / covariances.sampleTime, lines));
    createRandom(seed)
      .normals(lines, relativeNoise)
      .forEach((error, k) => {
        const { re, im } = densityAt(spectrum, k);
        for (const part of [re, im]) part.set(part.map((value) => value * Math.max(0, 1 + error)));
      });
    return { spectrum };
  },
});

export const spectralFactorBlock = defineBlock({
  type: 'frequency.spectral-factor',
  title: 'Spectral factor',
  summary: 'The stable minimum-phase filter that makes a spectrum from white noise.',
  help: String.raw`Solves

$$P = A P A^T + (G - A P C^T)(L_0 - C P C^T)^{-1}(G - A P C^T)^T$$

and takes $D = (L_0 - C P C^T)^{1/2}$ and $B = (G - A P C^T) D^{-1}$. The factor is unique but for an orthogonal matrix on its right; this one has a symmetric $D$.

A spectrum that is not positive has no factor, and is refused.`,
  source: VAN_OVERSCHEE,
  keywords: ['spectralfact', 'shaping filter', 'minimum phase', 'riccati', 'disturbance model', 'weighting filter'],
  inputs: { model: covarianceModelKind },
  outputs: { model: stateSpaceKind },
  params: { form },
  caption: (settings) => settings.form,
  infer: ({ model }, settings) => ({ model: factorFacts(model, settings.form === 'filter') }),
  run: ({ model }, settings, context) => ({ model: spectralFactor(model, settings.form, context) }),
});

export const spectrumFitBlock = defineBlock({
  type: 'frequency.fit-spectrum',
  slow: true,
  title: 'Fit spectrum',
  summary: 'A noise filter of a measured power spectrum, in one go.',
  help: String.raw`Gives a stable minimum-phase filter $W$ whose output for unit white noise has the spectrum: a disturbance model, or a weighting filter. Wire a Welch estimate, or any evenly spaced spectrum. Where it stops short of 0 or of the Nyquist frequency, it is taken to stay level.

- **canonical** takes as states the combinations of past outputs that correlate most with the future. The fit is stable and positive by construction, and follows weak peaks and valleys over many decades of power.
- **least-squares** runs the chain for noisy data: a short Hankel matrix, the shift solver, covariance gains and the positivity repair. It fits the largest peaks best, and neglects the rest.

The automatic order is that of the Bayesian information criterion. A peak narrower than the sample rate over the horizon is found less surely, so resample a record whose content is all slow.

**error** is $\sqrt{\sum \lVert \hat\Phi - \Phi \rVert^2 / \sum \lVert \Phi \rVert^2}$, which cannot fall below the scatter of the estimate itself.`,
  source: `${VAN_OVERSCHEE} ${LARIMORE}`,
  keywords: ['psd', 'welch', 'fitmagfrd', 'shaping filter', 'disturbance model', 'arma', 'noise model'],
  common: true,
  inputs: { spectrum: spectrumKind },
  outputs: { model: stateSpaceKind, error: numberKind, orders: tableKind },
  params: {
    order: param.or('auto', param.integer(4, 'The number of states. A peak takes two.', { min: 1, max: 100 })),
    maxOrder: param.integer(30, 'The highest order tried.', { min: 1, max: 100, when: { order: ['auto'] } }),
    horizon: param.or(
      'auto',
      param.integer(40, 'Block rows of covariances. Auto grows with the number of lines, up to 400 rows.', {
        min: 2,
        advanced: true,
      }),
    ),
    method: param.choice(
      ['canonical', 'least-squares'],
      'Fits the spectrum as a logarithmic plot shows it, or as a linear one does.',
    ),
    form,
  },
  caption: ({ order }) => `order ${order}`,
  infer: ({ spectrum }, { order, form: chosen }) => ({
    model: factorFacts({ ...spectrum, order: unlessAuto(order) }, chosen === 'filter'),
  }),
  run({ spectrum }, settings, context) {
    const { model, errors } = fitSpectrum(spectrum, settings, context);
    const fitted = withoutMeanLines(spectrum, () => undefined);
    const error = relativeSpectrumError(spectrumOfCovariances(model, fitted.frequencies), fitted);
    return { model: spectralFactor(model, settings.form), error, orders: orderTable(errors) };
  },
  views: [
    {
      title: 'Fit',
      draw: ({ inputs, outputs }) =>
        spectrumOverlay(inputs.spectrum, [{ name: 'Model', spectrum: smoothSpectrum(outputs.model, inputs.spectrum) }]),
    },
    { title: 'Orders', draw: ({ outputs }) => [orderPlot(outputs.orders, outputs.model.A.rows)] },
  ],
});

function onLinesOf(reference: Spectrum, estimate: Spectrum | SpectrumModel): Spectrum {
  const { frequencies } = reference;
  if (estimate.kind !== 'Spectrum') return spectrumOfModel(estimate, frequencies);
  const isSame = (frequency: number, k: number): boolean =>
    Math.abs(frequency - frequencies[k]) <= 1e-6 * Math.abs(frequency);
  if (estimate.frequencies.length === frequencies.length && estimate.frequencies.every(isSame)) return estimate;
  throw new BlockError(
    `The spectra lie on different lines (${estimate.frequencies.length} against ${frequencies.length}). Give both the same frequencies, or wire a model as the estimate.`,
  );
}

export const compareSpectraBlock = defineBlock({
  type: 'frequency.compare-spectra',
  title: 'Compare spectra',
  summary: 'Lays a model or a spectrum over another spectrum, and measures the error.',
  help: String.raw`$$\text{relative} = \sqrt{\frac{\sum_k \lVert \hat\Phi_k - \Phi_k \rVert_F^2}{\sum_k \lVert \Phi_k \rVert_F^2}}$$

The sums run round the whole unit circle, so the lines at 0 and at the Nyquist frequency count once and the others twice. A state-space model is driven by unit white noise at its inputs, or by its innovation if it has none.`,
  keywords: ['psd', 'validate', 'overlay', 'error'],
  inputs: { estimate: oneOf(spectrumKind, covarianceModelKind, stateSpaceKind), reference: spectrumKind },
  outputs: { relative: numberKind },
  params: {},
  infer({ estimate, reference }, _params, check) {
    if (estimate.kind === 'Spectrum')
      return requireSameCount('outputs', ['the estimate', estimate], ['the reference', reference], check);
    requireSpectrumModel(estimate, check);
    requireMatchingSpectrum(estimate, reference, check);
  },
  run: ({ estimate, reference }) => ({ relative: relativeSpectrumError(onLinesOf(reference, estimate), reference) }),
  views: [
    {
      title: 'Spectra',
      draw: ({ inputs: { estimate, reference }, sources }) =>
        spectrumOverlay(
          reference,
          [
            {
              name: sources.estimate[0],
              spectrum: estimate.kind === 'Spectrum' ? estimate : smoothSpectrum(estimate, reference),
            },
          ],
          sources.reference[0],
        ),
    },
  ],
});
