import type { Family } from '../../engine/index.ts';
import { gainsBlock, steadyGainsKind, steadyGainsView } from './gains-block.ts';
import { polynomialBlock } from './polynomial/polynomial-block.ts';
import { processBlock } from './process/process-block.ts';
import { refineBlock } from './refine/refine-block.ts';
import { residualAnalysisKind, residualViews } from './residuals/residual-views.ts';
import { residualsBlock } from './residuals/residuals-block.ts';

export { residualAnalysisKind } from './residuals/residual-views.ts';
export { fitAutoregression } from './autoregression.ts';
export { whitenerOf, type Drift } from './drift.ts';
export { gainsTable, type SteadyGains } from './gains-block.ts';
export { steadyGains } from './steady-gains.ts';
export { modelCovariance } from './matrix-covariance.ts';
export type { EstimatedParameter, ParametricFit } from './parameter-table.ts';
export { fitPolynomialModel, type PolynomialOptions } from './polynomial/fit-polynomial.ts';
export { fitProcessModel, type ProcessFit, type ProcessOptions } from './process/fit-process.ts';
export { refineModel, type Refinement, type RefinementOptions } from './refine/refine.ts';
export { analyseResiduals, type ResidualAnalysis, type ResidualOptions } from './residuals/residual-tests.ts';

export const analysisFamily: Family = {
  title: 'Refine and validate',
  blocks: [refineBlock, residualsBlock, processBlock, polynomialBlock, gainsBlock],
  kinds: [residualAnalysisKind, steadyGainsKind],
  views: [...residualViews, steadyGainsView],
};
