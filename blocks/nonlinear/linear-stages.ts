/** The subspace chain, set up as each of the two nonlinear methods needs it. */
import { param, type Graph, type JsonObject, type Param } from '../../engine/index.ts';
import { standardizeParam, standardizing } from '../core/index.ts';
import { stateSpaceKind, subspaceKind, timeSeriesKind } from '../kinds/index.ts';
import { defineSubsystem } from '../subsystem/index.ts';
import { CHAIN_SOURCE } from './chain/blocks.ts';
import { FEEDBACK_SOURCE } from './feedback/blocks.ts';

function stages(settings: Partial<Record<'lq' | 'shift' | 'bd', JsonObject>>): Graph['blocks'] {
  const data: Record<string, string> = settings.bd?.method === 'simulation' ? { data: '$.data' } : {};
  return {
    hankel: { type: 'subspace.hankel', inputs: { data: '$.data' } },
    lq: { type: 'subspace.lq', params: settings.lq, inputs: { hankel: 'hankel.hankel' } },
    svd: { type: 'subspace.svd', inputs: { factor: 'lq.factor' } },
    shift: { type: 'subspace.shift', params: settings.shift, inputs: { subspace: 'svd.subspace' } },
    bd: {
      type: 'subspace.bd',
      params: settings.bd,
      inputs: { subspace: 'svd.subspace', model: 'shift.model', ...data },
    },
  };
}

const shared = {
  inputs: { data: timeSeriesKind },
  outputs: { model: stateSpaceKind, subspace: subspaceKind },
  caption: ({ order }: { order: number | 'auto' }) => `order ${order}`,
  results: { model: 'bd.model', subspace: 'svd.subspace' },
  exposed: { order: 'svd.order', horizon: 'hankel.horizon', standardize: 'hankel.standardize' },
  ...standardizing('order', 'horizon'),
};

const sizes = (orderHelp: string, horizon: number): { order: Param<number | 'auto'>; horizon: Param<number> } => ({
  order: param.or('auto', param.integer(4, orderHelp, { min: 1 })),
  horizon: param.integer(horizon, 'Block rows of past and future. About twice the order, or more.', {
    min: 2,
    unit: 'samples',
  }),
});

export const bestLinearBlock = defineSubsystem({
  ...shared,
  type: 'nonlinear.best-linear',
  title: 'Best linear model',
  summary: 'The linear model nearest to a nonlinear system, for the inputs it was measured with.',
  help: `The orthogonal decomposition method (ORT): a subspace chain whose only instruments are the past inputs. Nonlinear distortion and noise are uncorrelated with those, so no states are spent on them. The SVD is of $Y_f / (U_p \\Pi_{U_f}^\\perp)$, the future outputs projected on what the past inputs add to the future ones.

Use Gaussian inputs and a long record. The data must be free of feedback. Open the block to see or change a stage.`,
  source: CHAIN_SOURCE,
  keywords: ['bla', 'best linear approximation', 'ort', 'pi-moesp', 'wiener', 'hammerstein'],
  params: { ...sizes('The number of states: those of both filters together.', 18), standardize: standardizeParam },
  blocks: stages({ lq: { instruments: 'past-inputs' }, bd: { method: 'direct' } }),
});

export const nonlinearSubspaceBlock = defineSubsystem({
  ...shared,
  type: 'nonlinear.subspace',
  title: 'Nonlinear subspace',
  summary: 'Identifies a structure from the record that Nonlinear terms gives.',
  help: `The nonlinear subspace method (NSIM): MOESP with the nonlinear forces as inputs, no feedthrough, and B fitted by simulation. Lightly damped poles that land outside the unit circle are reflected, with a warning.

$$x^+ = A x + B \\begin{bmatrix} f \\\\ g(y) \\end{bmatrix}, \\qquad y = C x,$$

with $f$ the applied forces and $g$ the channels that Nonlinear terms adds.

Noise reaches the inputs through the terms, so on noisy data this is only a start and can misplace a mode. **Refine** it for prediction, which completes the method (NSPEM). Where the noise is slight and the force was not held between samples, turn on that block's feedthrough, or prediction errors will be bought with a worse free run. Open the block to see or change a stage.`,
  source: FEEDBACK_SOURCE,
  keywords: ['nsim', 'nsi', 'nspem', 'vibration', 'structure'],
  params: { ...sizes('The number of states: twice the number of modes.', 30), standardize: standardizeParam },
  blocks: stages({ shift: { reflectUnstable: true }, bd: { method: 'simulation', feedthrough: false } }),
});
