import { vstack } from '../../../numerics/matrix.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import type { Spectrum, StateSpace } from '../../kinds/index.ts';
import { noiseFilterOf } from '../response/frequency-hankel.ts';
import { spectrumOfCovariances } from './circle-spectrum.ts';
import { covarianceModel, covariancesOfNoise, type CovarianceModel } from './covariance-model.ts';
import { requireStationary } from './spectral-factor.ts';

export type SpectrumModel = StateSpace | CovarianceModel;

/** A state-space model must be discrete. It is driven by unit white noise at its inputs, or else by its innovation. */
export function covariancesOf(model: SpectrumModel, drive?: 'auto' | 'innovation'): CovarianceModel {
  if (model.kind === 'CovarianceModel') return model;
  requireStationary(model.A);
  const { A, B, C, D } = noiseFilterOf(model, drive);
  const entry = vstack(B, D);
  return covarianceModel(covariancesOfNoise(A, C, multiplyTransposed(entry, entry)), {
    ...model,
    sampleTime: model.sampleTime ?? 1,
  });
}

export const spectrumOfModel = (model: SpectrumModel, frequencies: Float64Array): Spectrum =>
  spectrumOfCovariances(covariancesOf(model), frequencies);
