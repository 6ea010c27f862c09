import type { Family } from '../../engine/index.ts';
import { factorKind, factorViews, hankelKind, hankelViews, subspaceKind, subspaceViews } from '../kinds/index.ts';
import { bdBlock, hankelBlock, initialStateBlock, kalmanGainBlock, lqBlock, shiftBlock, svdBlock } from './blocks.ts';
import { oneBlockMethods } from './one-block.ts';

export { solveToeplitzEquation } from './bd-factor.ts';
export { requireMatchingData, solveBd, solveBdBySimulation, type BdOptions } from './bd.ts';
export { checkExcitation } from './excitation.ts';
export { buildHankel, longestHorizon, planHankel, suggestHorizon, type HankelOptions } from './hankel.ts';
export {
  identifySubspace,
  SubspaceIdentifier,
  type SubspaceIdentification,
  type SubspaceIdentificationOptions,
} from './identify.ts';
export { solveInitialState } from './initial-state.ts';
export { solveKalmanGain } from './kalman-gain.ts';
export { factorHankel, type FactorOptions } from './lq.ts';
export { requireOrder, suggestOrder, type OrderLimits, type OrderOptions } from './order.ts';
export { subspaceByPrediction } from './predicting-order.ts';
export { shiftMatrices, solveShift, type ShiftOptions } from './shift.ts';
export { estimateSubspace, subspaceOfMatrix, type SubspaceOptions } from './svd.ts';
export { estimateVarx, requireVarxData, varxResiduals, type VarxEstimate, type VarxOptions } from '../core/index.ts';

export const subspaceFamily: Family = {
  title: 'Subspace',
  blocks: [...oneBlockMethods, hankelBlock, lqBlock, svdBlock, shiftBlock, bdBlock, kalmanGainBlock, initialStateBlock],
  kinds: [hankelKind, factorKind, subspaceKind],
  views: [...hankelViews, ...factorViews, ...subspaceViews],
};
