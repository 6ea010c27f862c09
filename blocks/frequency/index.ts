import { provide, type Family } from '../../engine/index.ts';
import { provideStepping } from '../core/index.ts';
import {
  controllablePlant,
  exportableSystem,
  frequencyResponseAbility,
  simulateAbility,
  stateSpaceKind,
} from '../kinds/index.ts';
import { fractionalPrefilterBlock, fractionalSearchBlock, lambdaToFractionalBlock } from './fractional/blocks.ts';
import { fractionalResponse, fractionalSimulator } from './fractional/fractional-model.ts';
import { fractionalPlant } from './fractional/fractional-plant.ts';
import { fractionalViews } from './fractional/fractional-views.ts';
import { periodicModelBlock, periodicMultisineBlock, periodicSimulateBlock } from './periodic/experiment-blocks.ts';
import { floquetBlock, liftBlock, periodicRealizationBlock } from './periodic/identification-blocks.ts';
import { periodicStateSpaceKind } from './periodic/periodic-model.ts';
import { exportablePeriodic } from './periodic/periodic-export.ts';
import { periodicPlant } from './periodic/periodic-plant.ts';
import { periodicViews } from './periodic/periodic-views.ts';
import { frequencyBdBlock, frequencyHankelBlock } from './response/chain-blocks.ts';
import { compareResponseBlock, responseSourceBlock, selectLinesBlock } from './response/data-blocks.ts';
import { frequencyFitBlock, frequencyRefineBlock } from './response/fit-blocks.ts';
import {
  covarianceGainsBlock,
  covarianceHankelBlock,
  covariancesBlock,
  positivityBlock,
  spectrumRealizationBlock,
} from './spectrum/chain-blocks.ts';
import { covarianceModelKind } from './spectrum/covariance-model.ts';
import {
  compareSpectraBlock,
  spectralFactorBlock,
  spectrumFitBlock,
  spectrumSourceBlock,
} from './spectrum/model-blocks.ts';
import { selectSpectrumBlock } from './spectrum/select-spectrum.ts';
import { covarianceModelViews } from './spectrum/spectrum-views.ts';

export { fractionalFromLambda, fractionalSimulator } from './fractional/fractional-model.ts';
export { fractionalHankel } from './fractional/prefilter.ts';
export { identifyFractional, searchFractionalOrder, type FractionalSettings } from './fractional/search-alpha.ts';
export { continuousFloquetForm, floquetMultipliers } from './periodic/floquet.ts';
export { liftPeriodicData, type LiftSettings } from './periodic/lift.ts';
export type { PeriodicMatrix } from './periodic/periodic-matrix.ts';
export { periodicStateSpaceKind, type PeriodicStateSpace } from './periodic/periodic-model.ts';
export { realizePeriodic } from './periodic/realize-periodic.ts';
export {
  fitFrequencyResponse,
  refineOnResponse,
  type ResponseFit,
  type ResponseFitSettings,
} from './response/fit-response.ts';
export { frequencyHankel, type FrequencyHankelSettings } from './response/frequency-hankel.ts';
export { solveFrequencyBd } from './response/input-matrices.ts';
export { responseError, type ResponseError } from './response/response-error.ts';
export { circleSpectrum } from './spectrum/circle-spectrum.ts';
export { covariancesOfSpectrum, hankelOfCovariances } from './spectrum/covariance-hankel.ts';
export { covarianceModelKind, covarianceModel, type CovarianceModel } from './spectrum/covariance-model.ts';
export { fitSpectrum, type SpectrumFitSettings } from './spectrum/fit-spectrum.ts';
export { repairPositivity, type RepairSettings } from './spectrum/positivity.ts';
export { realizeSpectrum } from './spectrum/realize-spectrum.ts';
export { spectralFactor } from './spectrum/spectral-factor.ts';
export { fitCovarianceGains } from './spectrum/spectrum-equations.ts';

export const frequencyFamily: Family = {
  title: 'Frequency domain',
  blocks: [
    frequencyFitBlock,
    compareResponseBlock,
    spectrumFitBlock,
    fractionalSearchBlock,
    selectLinesBlock,
    selectSpectrumBlock,
    frequencyHankelBlock,
    frequencyBdBlock,
    frequencyRefineBlock,
    responseSourceBlock,
    covariancesBlock,
    covarianceHankelBlock,
    spectrumRealizationBlock,
    covarianceGainsBlock,
    positivityBlock,
    spectralFactorBlock,
    compareSpectraBlock,
    spectrumSourceBlock,
    periodicModelBlock,
    periodicMultisineBlock,
    periodicSimulateBlock,
    liftBlock,
    periodicRealizationBlock,
    floquetBlock,
    fractionalPrefilterBlock,
    lambdaToFractionalBlock,
  ],
  kinds: [covarianceModelKind, periodicStateSpaceKind],
  views: [...covarianceModelViews, ...periodicViews, ...fractionalViews],
  providers: [
    ...provideStepping(periodicStateSpaceKind, periodicPlant),
    provide(exportableSystem, periodicStateSpaceKind, exportablePeriodic),
    provide(simulateAbility, stateSpaceKind, (model, context) =>
      model.domain === 'fractional' ? fractionalSimulator(model, context) : undefined,
    ),
    provide(controllablePlant, stateSpaceKind, (model) =>
      model.domain === 'fractional' ? fractionalPlant(model) : undefined,
    ),
    provide(frequencyResponseAbility, stateSpaceKind, (model) =>
      model.domain === 'fractional' ? fractionalResponse(model) : undefined,
    ),
  ],
};
