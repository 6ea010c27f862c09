// The sizes that the subspace methods ask for alike.
import { param } from '../../engine/index.ts';

export const orderParam = param.or('auto', param.integer(4, 'The number of states.', { min: 1 }));

export const horizonParams = {
  horizon: param.or(
    'auto',
    param.integer(15, 'Block rows of the future. "auto" is 15, or less for a short record or a narrow-band input.', {
      min: 2,
      unit: 'samples',
    }),
  ),
  pastHorizon: param.or(
    'same',
    param.integer(15, 'Block rows of the past.', { min: 1, unit: 'samples', advanced: true }),
  ),
};
