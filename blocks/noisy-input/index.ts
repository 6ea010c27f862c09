import type { Family } from '../../engine/index.ts';
import { frischBlock, recursiveFrischBlock } from './frisch-blocks.ts';
import { polynomialBlock, robustHammersteinBlock } from './hammerstein-blocks.ts';

export { RecursiveFrisch, type RecursiveFrischOptions } from './frisch-recursion.ts';
export { identifyFrisch, trackFrisch, type FrischEstimate, type FrischOptions } from './frisch.ts';
export { correctedMonomials, RobustHammerstein, type RobustHammersteinOptions } from './hammerstein-recursion.ts';
export { trackRobustHammerstein, type RobustHammersteinEstimate } from './hammerstein.ts';
export { applyStaticPolynomial, type StaticPolynomialOptions } from './static-polynomial.ts';

export const noisyInputFamily: Family = {
  title: 'Noisy inputs',
  blocks: [frischBlock, recursiveFrischBlock, robustHammersteinBlock, polynomialBlock],
};
