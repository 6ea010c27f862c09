import type { Family } from '../../engine/index.ts';
import { refineBlock } from './refine/refine-block.ts';

export { modelCovariance } from './matrix-covariance.ts';
export { refineModel, type Refinement, type RefinementOptions } from './refine/refine.ts';

export const analysisFamily: Family = { title: 'Refine and validate', blocks: [refineBlock] };
