import { countOf, defineBlock, listOf, param } from '../../engine/index.ts';
import { cAbs, formatComplex } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { subtract } from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import { instabilityOf, isStable, reflectUnstablePoles } from '../../numerics/systems/index.ts';
import { requireModel, stateSpaceKind, withoutUncertainty } from '../kinds/index.ts';
import { ORDINARY_DOMAINS, timeDomainOf } from './linear-system.ts';
import { modelBeforeAndAfter } from './views.ts';

export const stabilizeBlock = defineBlock({
  type: 'model.stabilize',
  title: 'Stabilise model',
  summary: 'Mirrors unstable poles into the stable region.',
  help: String.raw`For a plant that you know to be stable, whose estimate is not. Each unstable pole moves to $1 / \bar z$ (or $-\bar s$), which keeps its frequency of oscillation. The stable modes stay exactly as they were, and a stable model passes unchanged.

B is not refitted, so check the result with Compare. In a subspace chain, put this block between the shift solver and the B/D solver: B is then fitted to the stable A. Do not use it on a plant that integrates.`,
  keywords: ['stabilize', 'stability', 'enforce', 'reflect', 'unstable poles'],
  inputs: { model: stateSpaceKind },
  outputs: { model: stateSpaceKind },
  params: {
    margin: param.number(
      1e-6,
      'Poles end at least this far inside the unit circle; in continuous time, as a share of the fastest pole.',
      { above: 0, below: 1 },
    ),
  },
  infer({ model }, _params, check) {
    requireModel(model, { domains: ORDINARY_DOMAINS }, check);
    return { model };
  },
  run({ model }, settings, { warn }) {
    const [domain, poles] = [timeDomainOf(model), eigenvalues(model.A)];
    const margin = settings.margin * (domain === 'discrete' ? 1 : Math.max(0, ...poles.map(cAbs)) || 1);
    const A = reflectUnstablePoles(model.A, domain, margin);
    if (A === model.A) return { model };
    const moved = poles.filter((pole) => instabilityOf(pole, domain) >= -margin);
    const places = moved.filter(({ im }) => im >= 0).map((pole) => formatComplex(pole, 6).replace(' + ', ' ± '));
    warn(`Moved ${countOf(moved.length, 'pole')} into the stable region, from ${listOf(places)}. Check the fit again.`);
    if (model.K && !isStable(subtract(A, multiply(model.K, model.C)), domain)) {
      warn('With the new A, the predictor A − K C is unstable. Estimate the Kalman gain again.');
    }
    return { model: { ...withoutUncertainty(model), A } };
  },
  views: [modelBeforeAndAfter('Poles and zeros')],
});
